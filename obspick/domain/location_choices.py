"""How one event is located, where that is not as the project's others are."""

from obspick.domain.model import VelocityModel
from obspick.domain.settings import LocationSettings
from obspick.domain.value import Value


class LocationChoices(Value, frozen=True):
    """None leaves each to the project."""

    fixed_depth_km: float | None = None
    fixed_epicentre: tuple[float, float] | None = None
    """Latitude and longitude."""
    max_distance_km: float | None = None
    model: VelocityModel | None = None

    def applied_to(self, settings: LocationSettings) -> LocationSettings:
        names = ("fixed_depth_km", "fixed_epicentre", "max_distance_km")
        return settings.replace(**{name: value for name in names if (value := getattr(self, name)) is not None})

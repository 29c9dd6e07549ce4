"""Everything besides its own picks that an event's solution depends on."""

from dataclasses import dataclass, replace
from functools import cached_property

from obspick.domain.attachments import Bathymetry
from obspick.domain.comparing import basis
from obspick.domain.earth.bathymetry import trusted_grid
from obspick.domain.earth.model_errors import FittedErrors
from obspick.domain.event import Event
from obspick.domain.model import EarthModel, VelocityModel, rock_digest, seafloor_stations
from obspick.domain.network.clock import Clock
from obspick.domain.network.station import StationList
from obspick.domain.settings import Settings
from obspick.domain.value import digest_of


@dataclass(frozen=True, eq=False)
class Context:
    """Immutable, so a background task can hold one while the project moves on."""

    stations: StationList
    model: VelocityModel
    settings: Settings
    other_models: tuple[VelocityModel, ...] = ()
    has_own_model: bool = True
    """False where a built-in one stands in."""
    bathymetries: tuple[Bathymetry, ...] = ()
    fitted_errors: FittedErrors | None = None
    """Of the last calibration, whichever model that was of."""

    @property
    def own_model(self) -> VelocityModel | None:
        return self.model if self.has_own_model else None

    def for_event(self, event: Event) -> "Context":
        """With that event's own model, if it has one. Only the project's can be 3-D, since only that has tables."""
        model = event.locating.model
        if model is None:
            return self
        return replace(self, model=model.without_structure, other_models=(), has_own_model=True)

    @cached_property
    def corrected_clocks(self) -> list[Clock]:
        return [station.clock for station in self.stations if station.clock.corrects]

    @cached_property
    def all_earths(self) -> list[EarthModel]:
        return [self.earth, *(self.placed(model.without_structure) for model in self.other_models)]

    @cached_property
    def earth(self) -> EarthModel:
        earth = self.placed(self.model)
        if self.fitted_errors is None:
            return earth
        return earth.replace(fitted_errors=self.fitted_errors.holding_for(rock_digest(earth), self.stations))

    @cached_property
    def bathymetry(self) -> Bathymetry | None:
        """The one that locations use."""
        return trusted_grid(self.bathymetries, seafloor_stations(self.stations)) if self.bathymetries else None

    def placed(self, model: VelocityModel) -> EarthModel:
        return model.placed(self.stations, self.bathymetry)

    @cached_property
    def digest(self) -> str:
        settings = self.settings
        return digest_of(
            (list(self.stations), self.all_earths, settings.location, settings.magnitude, settings.mechanism)
        )

    @cached_property
    def stamp(self) -> str:
        """A solution is current only if it has this."""
        settings = self.settings
        return digest_of((self.digest, settings.before_s, settings.after_s, settings.swarms, basis.VERSIONS))

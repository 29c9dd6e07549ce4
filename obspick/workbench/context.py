"""Everything besides its own picks that an event's solution depends on."""

from dataclasses import dataclass
from functools import cached_property

from obspick.domain.comparing import basis
from obspick.domain.event import Event
from obspick.domain.model import EarthModel, VelocityModel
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

    @property
    def own_model(self) -> VelocityModel | None:
        return self.model if self.has_own_model else None

    def for_event(self, event: Event) -> "Context":
        """With that event's own model, if it has one."""
        model = event.locating.model
        return self if model is None else Context(self.stations, model, self.settings)

    @cached_property
    def corrected_clocks(self) -> list[Clock]:
        return [station.clock for station in self.stations if station.clock.corrects]

    @cached_property
    def all_earths(self) -> list[EarthModel]:
        return [self.earth, *(model.placed(self.stations) for model in self.other_models)]

    @cached_property
    def earth(self) -> EarthModel:
        return self.model.placed(self.stations)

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

"""What every writer is given."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from obspick.domain.attachments import Bathymetry
from obspick.domain.errors import Problem, Progress
from obspick.domain.event import Event
from obspick.domain.model import EarthModel, VelocityModel
from obspick.domain.network.station import Station, StationList
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase, Pick, Polarity
from obspick.domain.settings import Settings
from obspick.domain.solution import SolvedEvent


class ArrivalPair(NamedTuple):
    events: tuple[str, str]
    station: Station
    phase: Phase
    weight: float
    times_ns: tuple[int, int]
    """Of a correlated pair, only their difference means anything."""


@dataclass(frozen=True)
class ExportData:
    events: Sequence[SolvedEvent]
    stations: StationList
    model: VelocityModel
    settings: Settings
    delays: Callable[[bool], Iterable[ArrivalPair]] = lambda from_picks: ()
    bathymetry: Bathymetry | None = None
    """The one that locations use."""
    error_advice: Callable[[Origin, Event], str] = lambda origin, event: ""
    """Which part of an origin's errors dominates, and what would shrink it."""
    finders: Callable[[Event], str] = lambda event: event.found_by
    """What made an event, and the scans and searches that have met it since."""
    file_name: str = ""
    """The main file's, to which the control files refer. Empty if it is written without them."""

    @cached_property
    def earth(self) -> EarthModel:
        return self.model.placed(self.stations, self.bathymetry)

    def each_event(self, progress: Progress) -> Iterator[SolvedEvent]:
        for done, solved in enumerate(self.events):
            if done % 50 == 0:
                progress(done, len(self.events), "Writing events")
            yield solved

    def polarity(self, pick: Pick) -> Polarity | None:
        """Files hold the motion of the ground, since other programs know nothing of reversals."""
        return pick.polarity and pick.ground_polarity(self.stations.find(pick.network, pick.station))


Writer = Callable[[Path, ExportData, Progress], list[Problem]]

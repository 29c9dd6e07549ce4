"""What every writer is given."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from obspick.domain.errors import Progress
from obspick.domain.event import SolvedEvent
from obspick.domain.model import VelocityModel
from obspick.domain.pick import Pick, Polarity
from obspick.domain.settings import Settings
from obspick.domain.station import StationList


@dataclass(frozen=True)
class ExportData:
    events: Sequence[SolvedEvent]
    stations: StationList
    model: VelocityModel
    settings: Settings

    def each_event(self, progress: Progress) -> Iterator[SolvedEvent]:
        for done, solved in enumerate(self.events):
            if done % 50 == 0:
                progress(done, len(self.events), "Writing events")
            yield solved

    def polarity(self, pick: Pick) -> Polarity | None:
        """Files hold the motion of the ground, since other programs know nothing of reversals."""
        return pick.polarity and pick.ground_polarity(self.stations.find(pick.network, pick.station))

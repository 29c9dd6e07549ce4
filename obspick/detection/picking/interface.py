"""What every picker offers."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from obspick.domain.errors import Progress
from obspick.domain.pick import Phase, Polarity
from obspick.waveforms.record import StationRecord


class Candidate(NamedTuple):
    """A possible onset. A picker may give several for a station and phase, and of several events."""

    station: str
    """Its key."""
    phase: Phase
    time_ns: int
    method: str
    score: float
    """From 0 to 1 on the picker's own scale, such as a coefficient or a network's output. It is no probability."""
    channel: str = ""
    polarity: Polarity | None = None
    """Of the ground."""
    accord: float = 0.0
    """From 0 to 1: how far the picker's other tries, in other bands or with other templates, give the same time."""
    width_s: float = 0.0
    """How far the time could move and suit the picker as well."""
    event: int | None = None
    """Shared by those that the picker knows to be of one event."""


class Picker(Protocol):
    """It may be called from several threads, and is sent to a cluster's workers."""

    @property
    def name(self) -> str:
        """Short, with no `+`: it becomes the `method` of its candidates."""

    def candidates(
        self, records: Mapping[str, StationRecord], window_ns: tuple[int, int], progress: Progress
    ) -> list[Candidate]:
        """Within the window. The records, by station key, are unfiltered and may reach beyond it."""

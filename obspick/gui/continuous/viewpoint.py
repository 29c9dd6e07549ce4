"""Where the workspace's views look: the time, the channel, and the span that is marked."""

from PySide6.QtCore import QObject, Signal

from obspick.domain.errors import ObspickError
from obspick.domain.network.channel import Role
from obspick.domain.time import MINUTE
from obspick.domain.wording import listed
from obspick.workbench.continuous.archive import Availability
from obspick.workbench.solution.records import Window

NO_RECORDS = "There are no records yet. Drop an SDS tree, or any folder of waveforms, on this window."
_OPENING_NS = 10 * MINUTE


class Viewpoint(QObject):
    listed = Signal()
    """The archive's channels were listed anew."""
    channel_chosen = Signal()
    moved = Signal()
    """To another time. A view that follows its own wheel or keys only sets `window_ns`."""
    marked = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.channels: list[Availability] = []
        self.channel: Availability | None = None
        """For the views of one channel."""
        self.window_ns: Window = (0, _OPENING_NS)
        self.span_ns: Window | None = None

    def list_channels(self, channels: list[Availability]) -> None:
        is_first, self.channels = not self.channels, channels
        same = (c for c in channels if self.channel and c.id == self.channel.id)
        self.channel = next(same, None) or (self._at(channels[0].station, Role.VERTICAL) if channels else None)
        if channels and is_first:
            start_ns, end_ns = max((r for c in channels for r in c.runs_ns.tolist()), key=lambda r: r[1] - r[0])
            self.window_ns = start_ns, min(max(end_ns, start_ns + 1), start_ns + _OPENING_NS)
        self.listed.emit()

    def look_between(self, start_ns: int, end_ns: int) -> None:
        self.window_ns = start_ns, end_ns
        self.moved.emit()

    def mark(self, span_ns: Window | None) -> None:
        self.span_ns = span_ns
        self.marked.emit()

    def choose(self, channel: Availability) -> None:
        if channel is not self.channel:
            self.channel = channel
            self.channel_chosen.emit()

    def chosen(self) -> Availability:
        if self.channel is None:
            raise ObspickError("There are no records.")
        return self.channel

    def _at(self, station: str, role: Role | None) -> Availability:
        """The fastest channel in that role, or else the station's fastest."""
        return max((c for c in self.channels if c.station == station), key=lambda c: (c.role is role, c.rate_hz))

    def choose_station(self, code: str, role: Role | None) -> None:
        """By its key or its bare code."""
        keys = list(dict.fromkeys(c.station for c in self.channels))
        key = next((key for key in keys if code in (key, key.rpartition(".")[2])), None)
        if key is None:
            raise ObspickError(f"There are no records of {code}, only of {listed(keys, len(keys)) or 'nothing'}.")
        self.choose(self._at(key, role))

    def step_station(self, step: int) -> None:
        keys, now = list(dict.fromkeys(c.station for c in self.channels)), self.chosen()
        self.choose(self._at(keys[(keys.index(now.station) + step) % len(keys)], now.role))

    def step_channel(self) -> None:
        now = self.chosen()
        own = [c for c in self.channels if c.station == now.station]
        self.choose(own[([c.id for c in own].index(now.id) + 1) % len(own)])

    def show_records_of_channel(self) -> None:
        """Move to the channel's nearest records, if it has none in view."""
        (start_ns, end_ns), runs_ns = self.window_ns, self.chosen().runs_ns.tolist()
        first_ns, last_ns = min(runs_ns, key=lambda run: max(run[0] - end_ns, start_ns - run[1]))
        if first_ns >= end_ns or last_ns <= start_ns:
            self.look_between(first_ns, max(min(last_ns, first_ns + end_ns - start_ns), first_ns + 1))

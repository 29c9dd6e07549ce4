"""What a trace view shows, and where: lanes on a shared time axis."""

from dataclasses import dataclass, field
from functools import cached_property

from PySide6.QtCore import QRectF

from obspick.domain.merging.conflict import Conflict
from obspick.domain.origin import Arrival
from obspick.domain.pick import Phase, Pick, Polarity, phase_family
from obspick.domain.time import to_ns
from obspick.domain.wording import confidence_text, signed
from obspick.waveforms.record import Trace
from obspick.workbench.edits.picking import trace_of
from obspick.workbench.session import Session
from obspick.workbench.station_order import first_picks


@dataclass(frozen=True)
class PickMark:
    pick: Pick
    error_s: float
    polarity: Polarity | None
    arrival: Arrival | None
    """None in blind mode."""
    on_own_channel: bool
    station_is_off: bool = False
    conflict: Conflict | None = None

    @property
    def is_off(self) -> bool:
        return self.station_is_off or self.pick.switched_off

    @cached_property
    def label(self) -> str:
        pick, arrival = self.pick, self.arrival
        arrow = {Polarity.UP: "↑", Polarity.DOWN: "↓", None: ""}[self.polarity]
        onset, quality = (pick.onset or "")[:1], "" if pick.quality is None else pick.quality
        parts = [f"{onset}{pick.phase}{quality}{arrow}"]
        if arrival and arrival.residual_s is not None:
            parts.append(signed(arrival.residual_s))
        if pick.automatic:
            parts.append("suggested" if pick.pending else "auto")
            parts += [] if pick.confidence is None else [confidence_text(pick.confidence)]
        if arrival and arrival.located_as:
            parts.append(f"as {arrival.located_as}")
        if self.is_off and pick.family and not pick.pending:
            parts.append("off")
        elif self.is_outlier:
            parts.append("!")
        if self.conflict:
            parts.append(f"≠ {self.conflict.name_of(self.conflict.versions[0])}")
        return " ".join(parts)

    @cached_property
    def is_outlier(self) -> bool:
        return bool(self.arrival and self.arrival.is_outlier and not self.pick.switched_off)


@dataclass(frozen=True)
class Band:
    """A predicted arrival. It has no width where the phase is picked already, or for a later branch."""

    label: str
    phase: Phase
    time_ns: int
    half_width_s: float = 0.0
    is_later: bool = False


@dataclass
class Lane:
    station: str
    label: str
    trace: Trace | None
    zero_ns: int
    """The time that lies at zero on the shared axis."""
    place: float
    """Of its centre line, from 0 at the top of the plot to 1 at the bottom."""
    reach: float
    """Half its height, in the same measure."""
    marks: list[PickMark] = field(default_factory=list)
    bands: list[Band] = field(default_factory=list)
    note: str = ""
    others: list[tuple[str, Pick]] = field(default_factory=list)
    """Other events' picks at its station, with those events' names."""


@dataclass(frozen=True)
class Frame:
    """The mapping between a view's pixels and its lanes' times and places."""

    plot: QRectF
    left_s: float
    right_s: float
    top_place: float = 0.0
    bottom_place: float = 1.0

    @cached_property
    def pixels_per_s(self) -> float:
        return self.plot.width() / (self.right_s - self.left_s)

    @cached_property
    def _zero_x(self) -> float:
        return self.plot.left() - self.left_s * self.pixels_per_s

    @cached_property
    def _rows(self) -> tuple[float, float]:
        """The y of place zero, and the pixels from there to place one."""
        height = self.plot.height() / (self.bottom_place - self.top_place)
        return self.plot.top() - self.top_place * height, height

    def x_of_seconds(self, seconds: float) -> float:
        # Far enough out to be off any screen, near enough for Qt's fixed-point drawing.
        x = self._zero_x + seconds * self.pixels_per_s
        return -1e4 if x < -1e4 else 3e4 if x > 3e4 else x

    def x(self, lane: Lane, time_ns: int) -> float:
        return self.x_of_seconds((time_ns - lane.zero_ns) / 1e9)

    def seconds(self, x: float) -> float:
        return self.left_s + (x - self.plot.left()) / self.pixels_per_s

    def time_ns(self, lane: Lane, x: float) -> int:
        return lane.zero_ns + to_ns(self.seconds(x))

    def y(self, place: float) -> float:
        return self._rows[0] + place * self._rows[1]

    def place(self, y: float) -> float:
        return self.top_place + (y - self.plot.top()) / self.plot.height() * (self.bottom_place - self.top_place)

    def rows(self, lane: Lane) -> tuple[float, float]:
        """The lane's top and bottom in pixels."""
        zero_y, height = self._rows
        return zero_y + (lane.place - lane.reach) * height, zero_y + (lane.place + lane.reach) * height


class Annotations:
    """The open event's picks and predictions, ready to be put on lanes."""

    def __init__(self, session: Session) -> None:
        self._session, self._context = session, session.bench.context
        self._picks = session.picks_by_station()
        self._conflicts = {c.pick.id: c for c in session.event.conflicts if c.pick} if session.event else {}
        self._predictions = session.visible_predictions
        # Residuals of a pick that has just moved would be wrong until the new location comes.
        analysis = None if session.display.blind else session.analysis
        self._located = {pick.id: pick.time_ns for pick in analysis.solved.event.picks} if analysis else {}
        self._arrivals = analysis.arrivals if analysis else {}

    def others(self, station: str) -> list[tuple[str, Pick]]:
        return self._session.neighbours.picks.get(station, [])

    def picks(self, station: str) -> list[Pick]:
        return self._picks.get(station, [])

    def marks(self, station: str, trace: Trace | None, among: tuple[Trace, ...]) -> list[PickMark]:
        """`among` are the station's traces in view. A pick made on none of them goes on the first."""
        described = self._context.stations.get(station)
        return [
            PickMark(
                pick,
                self._context.settings.location.reading_error_s(pick),
                pick.ground_polarity(described),
                self._arrivals.get(pick.id) if self._located.get(pick.id) == pick.time_ns else None,
                len(among) < 2 or (trace_of(pick, among) or among[0]) is trace,
                bool(described and described.is_off(pick.time_ns)),
                self._conflicts.get(pick.id),
            )
            for pick in self.picks(station)
        ]

    def bands(self, station: str, with_later_branches: bool = False) -> list[Band]:
        """A later branch that is picked is always among them."""
        prediction = self._predictions.get(station)
        if prediction is None:
            return []
        picked = {pick.family for pick in first_picks(self._session, station)}
        bands = [
            Band("", phase, p.time_ns) if phase in picked else Band(phase, phase, p.time_ns, p.half_width_s)
            for phase, p in prediction.phases.items()
        ]
        for name, time_ns in prediction.later:
            if with_later_branches or any(pick.standard_phase == name for pick in self.picks(station)):
                bands.append(Band(name, phase_family(name) or Phase.P, time_ns, is_later=True))
        return bands

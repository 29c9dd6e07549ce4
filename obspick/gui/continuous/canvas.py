"""The archive on one time axis: traces where the span is short enough, and where there are data where it is not."""

import math
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QLineF, QMarginsF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen

from obspick.detection.triggers import BIN_S
from obspick.domain.errors import ObspickError
from obspick.domain.geodesy import Floats
from obspick.domain.network.channel import Role
from obspick.domain.settings import DetectionSettings
from obspick.domain.summary import EventSummary
from obspick.domain.time import DAY, MINUTE, SECOND, display_time, to_ns
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.lettering import colour_of, write
from obspick.gui.traces import axes, marks
from obspick.gui.traces.canvas import TraceCanvas
from obspick.gui.traces.gestures import Gestures
from obspick.gui.traces.lanes import Frame, Lane, PickMark
from obspick.workbench.continuous.archive import Availability, Stretch, StretchRequest, can_be_drawn, read_stretch
from obspick.workbench.session import Session
from obspick.workbench.solution.records import Window
from obspick.workbench.topics import Topic

_GRAB_PX = 6
_LEAST_LABEL_PX = 70
_MOST_RATIO_SPAN_S = 1800


class ArchiveCanvas(TraceCanvas):
    longest_span_s = 20 * 365 * 86_400.0

    clicked_event = Signal(str, bool)
    """Its name, and whether it was a double click."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, Topic.CATALOG | Topic.PROJECT | Topic.CHOICE)
        self.gestures = Gestures(self, zooms_lanes=True, edits=False)
        self.channels: list[Availability] = []
        self.roles: tuple[Role, ...] = (Role.VERTICAL,)
        self.detection: DetectionSettings | None = None
        self.stretch: Stretch | None = None
        self.zero_ns = 0
        self._events: list[EventSummary] = []
        self._times_ns = np.empty(0, np.int64)
        self._asked: StretchRequest | None = None
        self.reader = session.new_worker("archive")

    def show_channels(self, channels: list[Availability]) -> None:
        first_time, self.channels = not self.channels, channels
        if channels and first_time:
            self.zero_ns = min(int(c.runs_ns[0, 0]) for c in channels) // DAY * DAY
            start_ns, end_ns = max(
                (run for c in channels for run in c.runs_ns.tolist()), key=lambda run: run[1] - run[0]
            )
            self.look_between(start_ns, min(end_ns, start_ns + 10 * MINUTE))
        self.reload()

    def look_between(self, start_ns: int, end_ns: int) -> None:
        self.look_at((start_ns - self.zero_ns) / SECOND, (end_ns - self.zero_ns) / SECOND)

    def look_at(self, left_s: float, right_s: float) -> None:
        middle_s, half_s = (left_s + right_s) / 2, (right_s - left_s) / 2
        middle_s = min(max(middle_s, -self.longest_span_s), 2 * self.longest_span_s)
        super().look_at(middle_s - half_s, middle_s + half_s)
        self._load()

    @property
    def window_ns(self) -> Window:
        return self.zero_ns + to_ns(self.span_s[0]), self.zero_ns + to_ns(self.span_s[1])

    def home_span_s(self) -> tuple[float, float]:
        if not self.channels:
            return self.span_s
        first, last = (
            (end(int(c.runs_ns[at, at]) for c in self.channels) - self.zero_ns) / SECOND
            for end, at in ((min, 0), (max, -1))
        )
        return first - 0.02 * (last - first), last + 0.02 * (last - first) + 1

    def reset_view(self) -> None:
        super().reset_view()
        self._load()

    def reload(self) -> None:
        self._asked = None
        self._load()
        self.rebuild()

    def _refresh(self, topics: Topic) -> None:
        if Topic.CATALOG in topics:
            self._events = self.session.bench.summaries()
            self._times_ns = np.array([summary.time_ns for summary in self._events], np.int64)
        self.reload() if topics & (Topic.CATALOG | Topic.DISPLAY) else self.redraw()

    def _load(self) -> None:
        """With a margin, so that a small move reads nothing."""
        (start_ns, end_ns), asked = self.window_ns, self._asked
        if not can_be_drawn(self.channels, self.window_ns):
            self.reader.cancel()
            self._asked = None
            return self._arrived(None) if self.stretch else None
        if asked and asked.window_ns[0] <= start_ns and end_ns <= asked.window_ns[1]:
            return None
        margin_ns = min((end_ns - start_ns) // 4, 5 * MINUTE) + 2 * SECOND
        window_ns = start_ns - margin_ns, end_ns + margin_ns
        self._asked = request = StretchRequest(
            window_ns, self.roles, self.session.display.processing.filter, self.detection
        )
        names = [summary.name for summary in self.events_between(window_ns[0] - MINUTE, window_ns[1])]
        return self.reader.request(partial(read_stretch, self.session.bench, request, names), self._arrived)

    def _arrived(self, stretch: Stretch | None) -> None:
        self.stretch = stretch
        if stretch and stretch.problems:
            self.refused.emit(ObspickError(str(stretch.problems[0])))
        self.rebuild()

    def events_between(self, start_ns: int, end_ns: int) -> list[EventSummary]:
        return self._events[slice(*self._times_ns.searchsorted([start_ns, end_ns]))]

    def neighbour(self, step: int) -> EventSummary | None:
        """The event after, or before, the open one if that is in view, and else the middle of the view."""
        start_ns, end_ns = self.window_ns
        open_one = self.session.bench.summary(self.session.event.name) if self.session.event else None
        from_ns = open_one.time_ns if open_one and start_ns <= open_one.time_ns <= end_ns else (start_ns + end_ns) // 2
        at = int(self._times_ns.searchsorted(from_ns, "right" if step > 0 else "left")) - (step < 0)
        return self._events[at] if 0 <= at < len(self._events) else None

    def rebuild(self) -> None:
        context, stretch = self.session.bench.context, self.stretch
        rows = [(key, role) for key in dict.fromkeys(c.station for c in self.channels) for role in self.roles]
        if len(self.roles) > 1:
            recorded = {(c.station, c.role) for c in self.channels}
            rows = [row for row in rows if row in recorded or row[1] is Role.VERTICAL]
        self.lanes = []
        for at, (key, role) in enumerate(rows):
            trace = next((t for t in (stretch.traces.get(key, ()) if stretch else ()) if t.role is role), None)
            picks = (
                p for p in (stretch.picks if stretch else ()) if context.stations.key_of(p.network, p.station) == key
            )
            pick_marks = [PickMark(pick, 0.0, None, None, False) for pick in picks]
            label = f"{key.rpartition('.')[2][:8]} {role}"
            self.lanes.append(
                Lane(key, label, trace, self.zero_ns, (at + 0.5) / len(rows), 0.5 / len(rows), pick_marks)
            )
        self.redraw()

    def _message(self) -> str:
        return (
            ""
            if self.channels
            else "There are no records yet. Drop an SDS tree, or any folder of waveforms, on this window."
        )

    def margins(self) -> QMarginsF:
        metrics = self.fontMetrics()
        width = metrics.horizontalAdvance(max((lane.label for lane in self.lanes), key=len, default=""))
        return QMarginsF(width + 16, metrics.height() + 4, 6, metrics.height() + 7)

    def _x(self, frame: Frame, times_ns: np.ndarray) -> Floats:
        return np.clip(
            frame.plot.left() + ((times_ns - self.zero_ns) / 1e9 - frame.left_s) * frame.pixels_per_s, -10, 2e4
        )

    def paint_background(self, painter: QPainter, frame: Frame) -> None:
        for lane in self.lanes if self.stretch is None else ():
            top, bottom = frame.rows(lane)
            own = [channel for channel in self.channels if channel.station == lane.station]
            if len(self.roles) > 1:
                own = [channel for channel in own if channel.role == lane.label[-1]]
            height = 0.7 * (bottom - top) / max(len(own), 1)
            for at, channel in enumerate(own):
                for left, right in np.unique(self._x(frame, channel.runs_ns).astype(int), axis=0).tolist():
                    box = QRectF(
                        left, top + 0.15 * (bottom - top) + at * height, max(right - left, 1), max(height - 1, 1)
                    )
                    painter.fillRect(box, colour_of(theme().accent, 0.45))

    def paint_foreground(self, painter: QPainter, frame: Frame) -> None:
        if (stretch := self.stretch) and (detection := stretch.request.detection):
            for lane in (a for a in self.lanes if a.label[-1] == self.roles[0] and a.station in stretch.ratios):
                self._paint_detector(painter, frame, lane, stretch, detection.threshold)
        painter.setPen(QPen(faded(theme().w, 0.7), 0))
        start, end = self._times_ns.searchsorted(self.window_ns)
        depth = frame.plot.height() if end - start < frame.plot.width() / 8 else 12
        columns = np.unique(self._x(frame, self._times_ns[start:end]).astype(int)).tolist()
        painter.drawLines([QLineF(x, frame.plot.top(), x, frame.plot.top() + depth) for x in columns])

    def _paint_detector(self, painter: QPainter, frame: Frame, lane: Lane, stretch: Stretch, threshold: float) -> None:
        """The ratio rises from the lane's foot, and meets the threshold at a third of its height."""
        (top, bottom), (start_ns, values) = frame.rows(lane), stretch.ratios[lane.station]
        if frame.right_s - frame.left_s < _MOST_RATIO_SPAN_S:
            step = max(int(2 / frame.pixels_per_s / BIN_S), 1)
            peaks = np.maximum.reduceat(values.max(axis=0), starts := np.arange(0, values.shape[1], step))
            y = bottom - (bottom - top) * np.minimum(np.log1p(peaks) / math.log1p(threshold) / 3, 1)
            painter.strokePath(
                pg.arrayToQPath(self._x(frame, start_ns + starts * to_ns(BIN_S)), y), QPen(QColor(theme().t), 0)
            )
            painter.setPen(QPen(faded(theme().t, 0.5), 0, Qt.PenStyle.DotLine))
            painter.drawLine(QLineF(frame.plot.left(), level := bottom - (bottom - top) / 3, frame.plot.right(), level))
        for x in self._x(frame, np.array([trigger.time_ns for trigger in stretch.triggers[lane.station]], np.int64)):
            painter.fillRect(
                QRectF(x - 1, bottom - min(10, bottom - top), 3, min(10, bottom - top)), colour_of(theme().warning)
            )

    def paint_surround(self, painter: QPainter, frame: Frame) -> None:
        axes.paint_time_axis(painter, frame, f"{display_time(sum(self.window_ns) // 2, 0)[:10]} UTC", self.zero_ns)
        height, last_y = painter.fontMetrics().height(), -math.inf
        for lane in self.lanes:
            if max(last_y + height - 3, frame.plot.top()) <= (y := frame.y(lane.place)) <= frame.plot.bottom():
                write(painter, 6, (last_y := y) - height / 2, lane.label, theme().ink)
        start, end = self._times_ns.searchsorted(self.window_ns)
        free_x, open_name = -math.inf, self.session.event.name if self.session.event else None
        for summary in self._events[start:end] if end - start < frame.plot.width() / 8 else ():
            chosen = summary.name == open_name or summary.name in self.session.chosen_events
            if (x := frame.x_of_seconds((summary.time_ns - self.zero_ns) / SECOND)) > free_x or chosen:
                text = summary.name + ("" if summary.type == "earthquake" else f" {summary.type}")
                free_x = marks.paint_tag(painter, QPointF(x, 2), text, theme().w, filled=chosen).right()

    def _event_at(self, position: QPointF) -> str | None:
        """By its line, or by the tag to the right of it."""
        frame, reach_px = self.frame, _LEAST_LABEL_PX if position.y() < self.frame.plot.top() else _GRAB_PX
        near = self.events_between(
            *(self.zero_ns + to_ns(frame.seconds(position.x() + px)) for px in (-reach_px, _GRAB_PX))
        )
        return near[-1].name if near else None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if name := self._event_at(event.position()):
            self.clicked_event.emit(name, event.type() == QEvent.Type.MouseButtonDblClick)

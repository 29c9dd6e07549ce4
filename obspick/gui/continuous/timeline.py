"""The base of the views that lie along the archive's time axis: scrolling, the events' marks, and marking a span."""

import math
from typing import cast

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPen

from obspick.domain.geodesy import Floats
from obspick.domain.summary import EventSummary
from obspick.domain.time import DAY, SECOND, display_time, to_ns
from obspick.gui.common.theme import faded, is_figure, theme
from obspick.gui.continuous.viewpoint import NO_RECORDS, Viewpoint
from obspick.gui.traces import axes, marks
from obspick.gui.traces.canvas import TraceCanvas
from obspick.gui.traces.gestures import Gestures
from obspick.gui.traces.lanes import Frame
from obspick.workbench.session import Session
from obspick.workbench.solution.records import Window
from obspick.workbench.topics import Topic

_GRAB_PX = 6
_LEAST_LABEL_PX = 70
# With fewer pixels to each, events are only ticks.
_PX_PER_EVENT, _TICK_PX = 8, 12


class Timeline(TraceCanvas):
    longest_span_s = 20 * 365 * 86_400.0

    clicked_event = Signal(str, bool)
    """Its name, and whether it was a double click."""

    def __init__(self, session: Session, viewpoint: Viewpoint, zooms_lanes: bool) -> None:
        super().__init__(session, Topic.CATALOG | Topic.PROJECT | Topic.CHOICE)
        self.viewpoint = viewpoint
        self.gestures = Gestures(self, zooms_lanes=zooms_lanes, edits=False)
        self.installEventFilter(_SpanDrag(self))  # The later filter comes first.
        self.zero_ns = 0
        self._events: list[EventSummary] = []
        self._times_ns = np.empty(0, np.int64)
        self.reader = session.new_worker("archive")
        viewpoint.marked.connect(self.redraw)

    def load(self) -> None:
        """Ask for what the view now needs."""
        raise NotImplementedError

    def follow_viewpoint(self) -> None:
        channels = self.viewpoint.channels
        self.zero_ns = min((int(c.runs_ns[0, 0]) for c in channels), default=0) // DAY * DAY
        self.look_between(*self.viewpoint.window_ns)
        self.rebuild()

    def look_between(self, start_ns: int, end_ns: int) -> None:
        self.look_at((start_ns - self.zero_ns) / SECOND, (end_ns - self.zero_ns) / SECOND)

    def look_at(self, left_s: float, right_s: float) -> None:
        middle_s, half_s = (left_s + right_s) / 2, (right_s - left_s) / 2
        middle_s = min(max(middle_s, -Timeline.longest_span_s), 3 * Timeline.longest_span_s)
        super().look_at(middle_s - half_s, middle_s + half_s)
        self.viewpoint.window_ns = self.window_ns
        self.load()

    @property
    def window_ns(self) -> Window:
        return self.zero_ns + to_ns(self.span_s[0]), self.zero_ns + to_ns(self.span_s[1])

    def time_ns_at(self, x: float) -> int:
        return self.zero_ns + to_ns(self.frame.seconds(x))

    def home_span_s(self) -> tuple[float, float]:
        if not (channels := self.viewpoint.channels):
            return self.span_s
        first_s = (min(int(c.runs_ns[0, 0]) for c in channels) - self.zero_ns) / SECOND
        last_s = (max(int(c.runs_ns[-1, 1]) for c in channels) - self.zero_ns) / SECOND
        return first_s - 0.02 * (last_s - first_s), last_s + 0.02 * (last_s - first_s) + 1

    def reset_view(self) -> None:
        super().reset_view()
        self.look_at(*self.span_s)

    def _refresh(self, topics: Topic) -> None:
        if Topic.CATALOG in topics:
            self._events = self.session.bench.summaries()
            self._times_ns = np.array([summary.time_ns for summary in self._events], np.int64)
        self.redraw()

    def events_between(self, start_ns: int, end_ns: int) -> list[EventSummary]:
        return self._events[slice(*self._times_ns.searchsorted([start_ns, end_ns]))]

    def _message(self) -> str:
        return "" if self.viewpoint.channels else NO_RECORDS

    def columns_of(self, frame: Frame, times_ns: np.ndarray) -> Floats:
        """In pixels, and never far off the screen."""
        seconds = (times_ns - self.zero_ns) / SECOND
        return np.clip(frame.plot.left() + (seconds - frame.left_s) * frame.pixels_per_s, -10, 2e4)

    def paint_events(self, painter: QPainter, frame: Frame, depth_px: float) -> None:
        """The events' lines reach so far down."""
        painter.setPen(QPen(faded(theme().w, 0.7), 0))
        (start, end), top = self._times_ns.searchsorted(self.window_ns), frame.plot.top()
        depth_px = depth_px if end - start < frame.plot.width() / _PX_PER_EVENT else _TICK_PX
        columns = np.unique(self.columns_of(frame, self._times_ns[start:end]).astype(int)).tolist()
        painter.drawLines([QLineF(x, top, x, top + depth_px) for x in columns])

    def paint_span(self, painter: QPainter, frame: Frame, depth_px: float) -> None:
        if self.viewpoint.span_ns and not is_figure():
            left, right = self.columns_of(frame, np.array(self.viewpoint.span_ns))
            top = frame.plot.top()
            painter.fillRect(QRectF(left, top, right - left, depth_px), faded(theme().accent, 0.15))
            painter.setPen(QPen(faded(theme().accent, 0.9), 0))
            painter.drawLines([QLineF(x, top, x, frame.plot.bottom()) for x in (left, right)])

    def paint_surround(self, painter: QPainter, frame: Frame) -> None:
        axes.paint_time_axis(painter, frame, f"{display_time(sum(self.window_ns) // 2, 0)[:10]} UTC", self.zero_ns)
        in_view = self.events_between(*self.window_ns)
        free_x, open_name = -math.inf, self.session.event.name if self.session.event else None
        for summary in in_view if len(in_view) < frame.plot.width() / _PX_PER_EVENT else ():
            chosen = summary.name == open_name or summary.name in self.session.chosen_events
            if (x := frame.x_of_seconds((summary.time_ns - self.zero_ns) / SECOND)) > free_x or chosen:
                text = summary.name + ("" if summary.type == "earthquake" else f" {summary.type}")
                is_filled = chosen and not is_figure()
                free_x = marks.paint_tag(painter, QPointF(x, 2), text, theme().w, filled=is_filled).right()

    def _event_at(self, position: QPointF) -> str | None:
        """By its line, or by the tag to the right of it."""
        reach_px = _LEAST_LABEL_PX if position.y() < self.frame.plot.top() else _GRAB_PX
        near = self.events_between(self.time_ns_at(position.x() - reach_px), self.time_ns_at(position.x() + _GRAB_PX))
        return near[-1].name if near else None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if name := self._event_at(event.position()):
            self.clicked_event.emit(name, event.type() == QEvent.Type.MouseButtonDblClick)


class _SpanDrag(QObject):
    """Shift and a drag marks a span. Shift and a click clears it."""

    def __init__(self, timeline: Timeline) -> None:
        super().__init__(timeline)
        self._timeline = timeline
        self._from_x: float | None = None

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind, mouse, timeline = event.type(), cast(QMouseEvent, event), self._timeline
        if kind == QEvent.Type.MouseButtonPress and mouse.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._from_x = mouse.position().x() if timeline.lanes else None
            return True
        if self._from_x is None or kind not in (QEvent.Type.MouseMove, QEvent.Type.MouseButtonRelease):
            return False
        left, right = sorted((self._from_x, mouse.position().x()))
        # To whole seconds, as the panel shows it.
        span_ns = timeline.time_ns_at(left) // SECOND * SECOND, (timeline.time_ns_at(right) // SECOND + 1) * SECOND
        timeline.viewpoint.mark(span_ns if right - left > _GRAB_PX else None)
        if kind == QEvent.Type.MouseButtonRelease:
            self._from_x = None
        return False

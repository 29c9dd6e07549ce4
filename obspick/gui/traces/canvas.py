"""The base of the trace views: lanes on one time axis, painted alike on screen and in figures."""

from dataclasses import dataclass, field

import numpy as np
from PySide6.QtCore import QLineF, QMarginsF, QPoint, QPointF, QRect, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.time import display_time
from obspick.gui.common.controls import small_font
from obspick.gui.common.following import Follower
from obspick.gui.common.theme import faded, theme
from obspick.gui.traces import marks, raster
from obspick.gui.traces.lanes import Frame, Lane, PickMark
from obspick.gui.traces.version_marks import paint_other_versions
from obspick.gui.traces.wiggles import Wiggles
from obspick.workbench.session import Session
from obspick.workbench.topics import Topic

SHORTEST_SPAN_S = 0.02
_TOPICS = Topic.EVENT | Topic.PICKS | Topic.SELECTION | Topic.RECORDS | Topic.ANALYSIS | Topic.DISPLAY
_TOPICS |= Topic.NEIGHBOURS


@dataclass
class _Still:
    """What panning and zooming in time leave as it is."""

    in_view: list[Lane]
    colours: list[str]
    bands: marks.Bands
    picks: marks.Picks
    sides: list[tuple[slice, raster.Pixels]] = field(default_factory=list)
    """The scene's columns to either side of the plot, with only `paint_sides` on them."""


class TraceCanvas(QWidget):
    longest_span_s = 86400.0

    pointed = Signal(str)
    """Words for what is under the cursor."""
    refused = Signal(ObspickError)
    menu_wanted = Signal(QPoint, bool)
    """Where on the screen, and whether on a pick."""

    def __init__(self, session: Session, more_topics: Topic = _TOPICS) -> None:
        super().__init__(mouseTracking=True, focusPolicy=Qt.FocusPolicy.ClickFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(320, 110)
        self.setFont(small_font(self, 9))
        self.session = session
        self.lanes: list[Lane] = []
        self.span_s = (0.0, 10.0)
        self.places = (0.0, 1.0)
        self.gain = 1.0
        self.pointer: QPointF | None = None
        self.wiggles = Wiggles()
        self._scene, self._pixels = QImage(), np.empty((0, 0), np.uint32)
        self._still: _Still | None = None
        self._scene_outdated = True
        self._aiming = True
        Follower(self, session, _TOPICS | more_topics, self._refresh)

    # What each view decides.

    def build_lanes(self) -> list[Lane]:
        raise NotImplementedError

    def home_span_s(self) -> tuple[float, float]:
        raise NotImplementedError

    def margins(self) -> QMarginsF:
        raise NotImplementedError

    def paint_surround(self, painter: QPainter, frame: Frame) -> None:
        """Axes, titles and lane labels."""
        raise NotImplementedError

    def paint_sides(self, painter: QPainter, frame: Frame) -> None:
        """What lies left and right of the plot and owes nothing to the span of time. It is kept while panning."""

    def paint_background(self, painter: QPainter, frame: Frame) -> None:
        """Inside the plot, under the traces."""

    def paint_foreground(self, painter: QPainter, frame: Frame) -> None:
        """Inside the plot, over the traces and under the picks."""

    def home_places(self) -> tuple[float, float]:
        return 0.0, 1.0

    def pick_label(self, mark: PickMark) -> str:
        return mark.label

    def trace_colour(self, lane: Lane) -> str:
        return theme().muted if lane.trace and lane.trace.dead else theme().ink

    # Where it looks.

    @property
    def frame(self) -> Frame:
        return Frame(QRectF(self.rect()).marginsRemoved(self.margins()), *self.span_s, *self.places)

    def look_at(self, left_s: float, right_s: float) -> None:
        self._aiming = False
        self.span_s = (left_s, right_s)
        self._scene_outdated = True
        self.update()

    def zoom(self, factor: float, about_s: float) -> None:
        left_s, right_s = self.span_s
        factor = min(max(factor, SHORTEST_SPAN_S / (right_s - left_s)), self.longest_span_s / (right_s - left_s))
        self.look_at(about_s + (left_s - about_s) * factor, about_s + (right_s - about_s) * factor)

    def scroll_lanes(self, by: float) -> None:
        top, bottom = self.places
        by = min(max(by, -top), 1 - bottom)
        self.places = (top + by, bottom + by)
        self.redraw()

    def amplify(self, factor: float) -> None:
        self.gain = min(max(self.gain * factor, 0.1), 1e4)
        self.redraw()

    def reset_view(self) -> None:
        self.gain, self.places = 1.0, self.home_places()
        self.span_s = self.home_span_s()
        self.redraw()

    def lane_at(self, y: float) -> Lane | None:
        """The nearest lane; of several on top of each other, the selected station's."""
        frame, station = self.frame, self.session.station
        return min(self.lanes, key=lambda a: abs(frame.y(a.place) - y) - 3 * (a.station == station), default=None)

    def tell_pointed(self, lane: Lane | None) -> None:
        if lane and self.pointer is not None:
            time = display_time(self.frame.time_ns(lane, self.pointer.x()), 3)[11:]
            self.pointed.emit(f"{time}  {lane.trace.station} {lane.trace.channel}" if lane.trace else time)

    def rebuild(self) -> None:
        self.lanes = self.build_lanes() if self.session.event else []
        self.redraw()

    def _refresh(self, topics: Topic) -> None:
        self.rebuild()
        # A new event's records and location come separately. After both, only the analyst moves the view.
        self._aiming |= Topic.EVENT in topics
        if self._aiming:
            self.reset_view()
            session = self.session
            self._aiming = not (session.records and session.analysis and session.has_chosen_station)
        if self.pointer is not None:
            self.tell_pointed(self.lane_at(self.pointer.y()))

    # Painting.

    def redraw(self) -> None:
        self._scene_outdated, self._still = True, None
        self.update()

    def move_pointer(self, position: QPointF | None) -> None:
        for point in filter(None, (self.pointer, position)):
            self.update(QRect(int(point.x()) - 2, 0, 5, self.height()))
        self.pointer = position

    def paintEvent(self, event: QPaintEvent) -> None:
        scale = self.devicePixelRatioF()
        if self._scene.size() != self.size() * scale:
            width, height = (size := self.size() * scale).width(), size.height()
            pixels = np.empty((height, width), np.uint32)
            self._scene, self._pixels = QImage(pixels.data, width, height, QImage.Format.Format_RGB32), pixels
            self._scene.setDevicePixelRatio(scale)
            self._scene_outdated, self._still = True, None
        if self._scene_outdated:
            self._paint_scene()
            self._scene_outdated = False
            if not raster.ready.is_set():
                QTimer.singleShot(30, self, self.redraw)
        with QPainter(self) as painter:
            painter.drawImage(0, 0, self._scene)
            if self.pointer is not None and self.lanes:
                plot, armed = self.frame.plot, self.session.display.armed
                painter.setPen(QPen(QColor(theme().phase(armed)) if armed else faded(theme().ink, 0.45), 0))
                painter.drawLine(QLineF(self.pointer.x(), plot.top(), self.pointer.x(), plot.bottom()))

    def _paint_scene(self) -> None:
        frame, is_panning = self.frame, self._still is not None
        still = self._still = self._still or self._laid_out(frame, self.session.pick_id)
        with QPainter(self._scene) as painter:
            self._paint_paper(painter, frame, with_sides=not still.sides)
            for columns, pixels in still.sides:
                self._pixels[:, columns] = pixels
            if is_panning and not still.sides:
                left, right = (
                    round(x * self._scene.devicePixelRatio()) for x in (frame.plot.left(), frame.plot.right())
                )
                still.sides = [
                    (side, self._pixels[:, side].copy()) for side in (slice(left + 1), slice(right - 1, None))
                ]
            self._paint_plot(painter, frame, still, self._pixels)

    def paint_figure(self, painter: QPainter) -> None:
        frame = self.frame
        self._paint_paper(painter, frame, with_sides=True)
        self._paint_plot(painter, frame, self._laid_out(frame, ""))

    def _laid_out(self, frame: Frame, selected_id: str) -> _Still:
        in_view = [a for a in self.lanes if frame.top_place - a.reach < a.place < frame.bottom_place + a.reach]
        picks = marks.Picks(frame, in_view, selected_id, self.pick_label)
        return _Still(in_view, [self.trace_colour(lane) for lane in self.lanes], marks.Bands(frame, in_view), picks)

    def _paint_paper(self, painter: QPainter, frame: Frame, with_sides: bool) -> None:
        painter.setFont(self.font())
        painter.fillRect(self.rect(), QColor(theme().paper))
        if self.lanes and with_sides:
            self.paint_sides(painter, frame)

    def _paint_plot(self, painter: QPainter, frame: Frame, still: _Still, scene: raster.Pixels | None = None) -> None:
        if self.lanes:
            painter.save()
            painter.setClipRect(frame.plot)
            self.paint_background(painter, frame)
            still.bands.paint(painter, frame)
            self.wiggles.paint(painter, frame, self.lanes, still.colours, self.gain, scene)
            for lane in still.in_view:
                marks.paint_defects(painter, frame, lane)
            self.paint_foreground(painter, frame)
            marks.paint_other_events(painter, frame, still.in_view)
            if self.session.event and self.session.event.conflicts:
                paint_other_versions(painter, frame, still.in_view)
            still.picks.paint(painter, frame)
            painter.restore()
            self.paint_surround(painter, frame)
        if message := self._message():
            painter.setPen(QColor(theme().muted))
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(self.rect().adjusted(40, 0, -40, 0), flags, message)

    def _message(self) -> str:
        session = self.session
        if session.event is None and session.bench.store.waveform_span_ns():
            return "No event is open. Choose one in the list, or press Ctrl+N to open the records at a time."
        if session.event is None:
            return "No event is open. Drop waveform or pick files on this window."
        if session.records is None:
            return "Reading the records…"
        if not self.lanes:
            return "There are no records or picks at this time. Drop waveform files on this window."
        return "" if raster.ready.is_set() else "Preparing to draw. The first start takes longest…"

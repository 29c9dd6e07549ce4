"""The mouse on a trace view: zoom, pan, and place, move or widen a pick."""

from dataclasses import dataclass, replace
from html import escape
from typing import cast

from PySide6.QtCore import QEvent, QObject, QPointF, Qt
from PySide6.QtGui import QMouseEvent, QWheelEvent

from obspick.domain.errors import ObspickError
from obspick.domain.pick import Phase, Pick
from obspick.gui.traces.canvas import TraceCanvas
from obspick.gui.traces.lanes import Frame, Lane, PickMark
from obspick.waveforms.record import Trace
from obspick.workbench.edits import picking

_GRAB_PX = 5
_DRAG_PX = 3
_ZOOM_PER_NOTCH = 1.35
_SCROLL_PER_NOTCH = 0.2
_LEAST_UNCERTAINTY_S = 0.001


@dataclass(frozen=True)
class Grip:
    mark: PickMark
    by_edge: bool


@dataclass
class _Press:
    position: QPointF
    frame: Frame
    lane: Lane
    grip: Grip | None
    dragging: bool = False


class Gestures(QObject):
    def __init__(self, canvas: TraceCanvas, zooms_lanes: bool = False, edits: bool = True) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._zooms_lanes, self._edits = zooms_lanes, edits
        self._press: _Press | None = None
        canvas.installEventFilter(self)

    def pointed_sample(self) -> tuple[Trace, int]:
        """The trace and the time under the cursor."""
        canvas = self._canvas
        lane = canvas.lane_at(canvas.pointer.y()) if canvas.pointer is not None else None
        if lane is None or canvas.pointer is None:
            raise ObspickError("Point at a trace first.")
        if lane.trace is None:
            raise ObspickError(f"{lane.station} has no record here to pick on.")
        return lane.trace, canvas.frame.time_ns(lane, canvas.pointer.x())

    def pick_at_pointer(self, phase: Phase) -> None:
        picking.place_pick(self._canvas.session, phase, *self.pointed_sample())

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        try:
            if kind in (QEvent.Type.MouseMove, QEvent.Type.Enter):
                self._move(cast(QMouseEvent, event).position())
            elif kind in (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick):
                self._start(cast(QMouseEvent, event))
            elif kind == QEvent.Type.MouseButtonRelease:
                self._finish(cast(QMouseEvent, event).position())
            elif kind == QEvent.Type.Wheel:
                self._wheel(cast(QWheelEvent, event))
                return True
            elif kind == QEvent.Type.Leave:
                self._canvas.move_pointer(None)
                self._canvas.pointed.emit("")
        except ObspickError as error:
            self._canvas.rebuild()
            self._canvas.refused.emit(error)
        return False

    def _grip(self, lane: Lane, x: float) -> Grip | None:
        frame = self._canvas.frame
        offsets = [(abs(x - frame.x(lane, mark.pick.time_ns)), mark) for mark in lane.marks if self._edits]
        offset, nearest = min(offsets, key=lambda pair: pair[0], default=(_GRAB_PX + 1, None))
        if nearest and offset <= _GRAB_PX:
            return Grip(nearest, by_edge=False)
        for offset, mark in offsets:
            # However narrow the band, there is an edge to take just outside the line.
            if mark.on_own_channel and abs(offset - max(mark.error_s * frame.pixels_per_s, _GRAB_PX)) <= _GRAB_PX - 1:
                return Grip(mark, by_edge=True)
        return None

    def _start(self, event: QMouseEvent) -> None:
        canvas, position = self._canvas, event.position()
        if event.button() == Qt.MouseButton.LeftButton and (lane := canvas.lane_at(position.y())):
            canvas.move_pointer(position if canvas.frame.plot.contains(position) else None)
            self._press = _Press(position, canvas.frame, lane, self._grip(lane, position.x()))
        elif event.button() == Qt.MouseButton.RightButton and self._edits and (lane := canvas.lane_at(position.y())):
            self._offer_menu(lane, event)

    def _offer_menu(self, lane: Lane, event: QMouseEvent) -> None:
        canvas, position = self._canvas, event.position()
        canvas.move_pointer(position if canvas.frame.plot.contains(position) else None)
        grip = self._grip(lane, position.x())
        pick_id = grip.mark.pick.id if grip and not grip.by_edge else ""
        if pick_id or lane.station != canvas.session.station:
            canvas.session.select(lane.station, pick_id)
        canvas.menu_wanted.emit(event.globalPosition().toPoint(), bool(pick_id))

    def _other_event_at(self, lane: Lane, x: float) -> tuple[str, Pick] | None:
        frame = self._canvas.frame
        near = (other for other in lane.others if abs(frame.x(lane, other[1].time_ns) - x) <= _GRAB_PX)
        return next(near, None)

    def _move(self, position: QPointF) -> None:
        canvas, press = self._canvas, self._press
        lane = press.lane if press else canvas.lane_at(position.y())
        inside = canvas.frame.plot.contains(position)  # Even with no lanes yet, for a key that is typed ahead.
        canvas.move_pointer(position if inside else None)
        if press:
            press.dragging |= (position - press.position).manhattanLength() > _DRAG_PX
            if press.dragging and press.grip:
                self._preview(self._dragged(press, press.grip, position))
            elif press.dragging:
                self._pan(press, position)
        elif lane:
            grip = self._grip(lane, position.x()) if inside else None
            shape = Qt.CursorShape
            if grip:
                canvas.setCursor(shape.SplitHCursor if grip.by_edge else shape.SizeHorCursor)
            elif inside and (other := self._other_event_at(lane, position.x())):
                canvas.setCursor(shape.PointingHandCursor)
                canvas.setToolTip(f"<qt>{escape(other[1].phase)} of event {escape(other[0])}. A click opens it.")
            else:
                canvas.setCursor(shape.ArrowCursor)
                canvas.setToolTip("")
        canvas.tell_pointed(lane)

    def _finish(self, position: QPointF) -> None:
        press, self._press = self._press, None
        if press is None or not self._edits:
            return
        session, grip = self._canvas.session, press.grip
        if press.dragging:
            # The event may have changed under the drag, by a key.
            if grip and session.event and session.event.pick(grip.mark.pick.id) == grip.mark.pick:
                verb = "Set the uncertainty of" if grip.by_edge else "Move"
                picking.save_pick(session, f"{verb} {grip.mark.pick.phase}", self._dragged(press, grip, position))
        elif grip and not grip.by_edge:
            session.select(press.lane.station, grip.mark.pick.id)
        elif session.display.armed and self._canvas.pointer is not None:
            self.pick_at_pointer(session.display.armed)
        elif self._canvas.pointer is not None and (other := self._other_event_at(press.lane, position.x())):
            session.open_event(other[0], pick_id=other[1].id)
        elif press.lane.station != session.station:
            session.select(press.lane.station)

    def _dragged(self, press: _Press, grip: Grip, position: QPointF) -> Pick:
        pick, lane, frame = grip.mark.pick, press.lane, press.frame
        if grip.by_edge:
            error_s = abs(frame.time_ns(lane, position.x()) - pick.time_ns) / 1e9
            return pick.replace(uncertainty_s=max(round(error_s, 3), _LEAST_UNCERTAINTY_S))
        time_ns = pick.time_ns + frame.time_ns(lane, position.x()) - frame.time_ns(lane, press.position.x())
        record = self._canvas.session.records and self._canvas.session.records.raw.get(lane.station)
        trace = (picking.trace_of(pick, record.traces) if record else None) or lane.trace
        return picking.moved(pick, trace.nearest_sample_ns(time_ns) if trace else time_ns)

    def _preview(self, pick: Pick) -> None:
        for lane in self._canvas.lanes:
            lane.marks = [
                replace(mark, pick=pick, error_s=pick.uncertainty_s or mark.error_s, arrival=None)
                if mark.pick.id == pick.id
                else mark
                for mark in lane.marks
            ]
        self._canvas.redraw()

    def _pan(self, press: _Press, position: QPointF) -> None:
        frame = press.frame
        shift_s = frame.seconds(press.position.x()) - frame.seconds(position.x())
        shift = frame.place(press.position.y()) - frame.place(position.y())
        shift = min(max(shift, -frame.top_place), 1 - frame.bottom_place)
        self._canvas.places = (frame.top_place + shift, frame.bottom_place + shift)
        self._canvas.look_at(frame.left_s + shift_s, frame.right_s + shift_s)

    def _wheel(self, event: QWheelEvent) -> None:
        canvas, frame, turn = self._canvas, self._canvas.frame, event.angleDelta()
        factor = _ZOOM_PER_NOTCH ** ((turn.y() or turn.x()) / 120)
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:  # Some systems turn this into a sideways scroll.
            canvas.amplify(factor)
        elif event.modifiers() & Qt.KeyboardModifier.ControlModifier and self._zooms_lanes:
            about = frame.place(event.position().y())
            top, bottom = (about + (place - about) / factor for place in canvas.places)
            if bottom - top > 0.005:
                canvas.places = (max(top, 0.0), min(bottom, 1.0))
                canvas.redraw()
        elif event.position().x() < frame.plot.left() and self._zooms_lanes:
            canvas.scroll_lanes(-turn.y() / 120 * _SCROLL_PER_NOTCH * (frame.bottom_place - frame.top_place))
        elif abs(turn.x()) > abs(turn.y()):
            shift_s = -turn.x() / 1200 * (frame.right_s - frame.left_s)
            canvas.look_at(frame.left_s + shift_s, frame.right_s + shift_s)
        else:
            canvas.zoom(1 / factor, frame.seconds(event.position().x()))

"""The open event's focal sphere, whose planes can be dragged."""

from html import escape

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QMouseEvent, QResizeEvent

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.geodesy import Floats
from obspick.domain.wording import counted
from obspick.gui.common.following import Follower
from obspick.gui.common.theme import theme
from obspick.gui.plotting import stereonet
from obspick.gui.plotting.focal_sphere import FocalSphere
from obspick.mechanism.observations import Motion
from obspick.mechanism.search import Fit, misfits
from obspick.workbench.edits.measurements import choose_planes
from obspick.workbench.session import Session
from obspick.workbench.solution.origin_text import mechanism_details, mechanism_text, plane_text
from obspick.workbench.topics import Topic

_DRAG_PX = 4
_MARGIN_PX = 6
_RATIO_KEY = "Circles grow with ln(P/S), or ln(P/SV) at a V; dotted ones are predicted. Squares have no ratio."
_FIRST_GUESS = DoubleCouple(0, 45, -90)


class SpherePanel(FocalSphere):
    def __init__(self, session: Session) -> None:
        self._heading = ""  # First, since pyqtgraph resizes the view as it builds it.
        super().__init__()
        self._session = session
        self._grip: tuple[QPointF, DoubleCouple] | None = None
        self._dragged = False
        self._state: object = None
        Follower(self, session, Topic.EVENT | Topic.MECHANISM | Topic.SELECTION | Topic.DISPLAY, self._refresh)

    def _refresh(self, _: Topic) -> None:
        session, event = self._session, self._session.event
        fit = session.fit or Fit(remark="" if event else "No event is open.")
        mechanism = next(iter(session.analysis.solved.mechanisms), None) if session.analysis and session.fit else None
        plane, state = (
            mechanism.plane if mechanism else None,
            (mechanism, session.station, session.display.blind, theme()),
        )
        # Rays are too slow to compare, and move with every location anyway.
        is_same_fit = fit is self.fit_shown or (not (fit.motions or fit.ratios) and fit == self.fit_shown)
        if is_same_fit and (plane, state) == (self.plane, self._state):
            return
        self.fit_shown, self.plane, self.selected, self._state = fit, plane, session.station, state
        self.shows_misfit = not session.display.blind
        self._set_caption(mechanism_text(mechanism) if mechanism else "Not constrained")
        lines = [*(mechanism_details(mechanism) if mechanism else ()), fit.remark, fit.note]
        lines += [_RATIO_KEY if fit.ratios else "", "Drag to turn the planes by hand."]
        self.setToolTip("<qt>" + "<br>".join(escape(line) for line in lines if line))
        self.redraw(fit=True)

    def _set_caption(self, heading: str) -> None:
        """The note on first motions is given in full if there is room under the sphere, and always in the tooltip."""
        self._heading, fit, metrics = heading, self.fit_shown, self.fontMetrics()
        self.caption = [heading, self._tally()]
        if fit.note:
            spare_lines = (self.height() - self.width()) // metrics.height() - len(self.caption)
            lines = self._wrapped(fit.note)
            self.caption += lines if len(lines) <= spare_lines else self._wrapped(fit.brief_note)

    def _wrapped(self, text: str) -> list[str]:
        lines: list[str] = []
        for word in text.split():
            if lines and self.fontMetrics().horizontalAdvance(f"{lines[-1]} {word}") < self.width() - _MARGIN_PX:
                lines[-1] += f" {word}"
            else:
                lines.append(word)
        return lines

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._heading:
            self._set_caption(self._heading)
            self.redraw(fit=True)

    def _tally(self) -> str:
        motions, ratios = self.fit_shown.motions, self.fit_shown.ratios
        tally = (
            f"{sum(misfits(self.plane, motions))} of {len(motions)} wrong"
            if self.plane and self.shows_misfit
            else counted(len(motions), "first motion")
        )
        return f"{tally}, {counted(len(ratios), 'ratio')}" if ratios else tally

    def _open(self, motion: Motion) -> None:
        self._session.select(motion.ray.station_key, motion.pick_id)

    def _direction(self, position: QPointF) -> Floats:
        point = self.scene_transform().inverted()[0].map(position)
        return stereonet.unproject(point.x(), point.y())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (self.plane or self.fit_shown.motions):
            self._grip, self._dragged = (event.position(), self.plane or _FIRST_GUESS), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip and (self._dragged or (event.position() - self._grip[0]).manhattanLength() > _DRAG_PX):
            self._dragged = True
            self.plane = stereonet.turned(
                self._grip[1], self._direction(self._grip[0]), self._direction(event.position())
            )
            self._set_caption(plane_text(self.plane))
            self.redraw()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        grip, self._grip = self._grip, None
        if grip and self._dragged:
            choose_planes(self._session, self.plane)
        elif grip and (motion := self.key_at(event.position())):
            self._open(motion)

"""The open event's focal sphere, whose planes can be dragged."""

from html import escape

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QMouseEvent

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.geodesy import Floats
from obspick.domain.wording import counted
from obspick.gui.common.following import Follower
from obspick.gui.plotting import stereonet
from obspick.gui.plotting.focal_sphere import FocalSphere
from obspick.mechanism.observations import Motion
from obspick.mechanism.search import Fit, misfits
from obspick.workbench.edits.measurements import choose_planes
from obspick.workbench.session import Session, Topic
from obspick.workbench.solution.origin_text import mechanism_details, mechanism_text, plane_text

_DRAG_PX = 4
_FIRST_GUESS = DoubleCouple(0, 45, -90)


class SpherePanel(FocalSphere):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._grip: tuple[QPointF, DoubleCouple] | None = None
        self._dragged = False
        Follower(self, session, Topic.EVENT | Topic.MECHANISM | Topic.SELECTION, self._refresh)

    def _refresh(self, _: Topic) -> None:
        session, event = self._session, self._session.event
        self.fit_shown = fit = session.fit or Fit(remark="" if event else "No event is open.")
        mechanism = next(iter(session.analysis.solved.mechanisms), None) if session.analysis and session.fit else None
        self.plane, self.selected = mechanism.plane if mechanism else None, session.station
        self.caption = [mechanism_text(mechanism), self._tally()] if mechanism else ["Not constrained", self._tally()]
        lines = [*(mechanism_details(mechanism) if mechanism else ()), fit.remark, "Drag to turn the planes by hand."]
        self.setToolTip("<qt>" + "<br>".join(escape(line) for line in lines if line))
        self.redraw(fit=True)

    def _tally(self) -> str:
        motions, ratios = self.fit_shown.motions, self.fit_shown.ratios
        tally = (
            f"{sum(misfits(self.plane, motions))} of {len(motions)} wrong"
            if self.plane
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
            self.caption = [plane_text(self.plane), self._tally()]
            self.redraw()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        grip, self._grip = self._grip, None
        if grip and self._dragged:
            choose_planes(self._session, self.plane)
        elif grip and (motion := self.key_at(event.position())):
            self._open(motion)

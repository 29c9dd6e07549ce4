"""The path of the ground after the selected pick."""

import numpy as np
from PySide6.QtWidgets import QVBoxLayout, QWidget

from obspick.domain.network.channel import Role
from obspick.domain.time import to_ns
from obspick.gui.common.controls import chooser, fill_row
from obspick.gui.common.following import Follower
from obspick.gui.common.tasks import plain_label
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.chart import Chart
from obspick.gui.plotting.sketch import Sketch
from obspick.waveforms.particle_motion import particle_motion
from obspick.waveforms.rotation import why_not_rotatable
from obspick.workbench.session import Session
from obspick.workbench.topics import Topic

LENGTHS_S = (0.1, 0.2, 0.5, 1.0, 2.0, 5.0)
_SHADES = 4


class ParticleMotion(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.length = chooser([f"{length:g} s" for length in LENGTHS_S], "The path pales with time", self._refresh)
        self.length.setCurrentIndex(1)
        self.charts = [_Hodogram(session, self, in_plan) for in_plan in (True, False)]
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(fill_row(QWidget(), plain_label("From the pick for"), self.length, None))
        for chart in self.charts:
            layout.addWidget(chart)
        topics = Topic.PICKS | Topic.SELECTION | Topic.RECORDS | Topic.ANALYSIS | Topic.DISPLAY
        Follower(self, session, topics, self._refresh)

    def _refresh(self, _: object) -> None:
        for chart in self.charts:
            chart.redraw(fit=True)


class _Hodogram(Chart):
    """In plan, or in the vertical plane of the larger horizontal. Each is scaled to its peak."""

    def __init__(self, session: Session, panel: ParticleMotion, in_plan: bool) -> None:
        super().__init__(true_scale=True)
        self._session, self._panel, self._in_plan = session, panel, in_plan

    def draw(self, sketch: Sketch) -> None:
        session, pick = self._session, self._session.pick
        shown = session.records.shown.get(session.station) if session.records else None
        if pick is None or shown is None:
            sketch.message = "Select a pick on a station with records."
            return
        end_ns = pick.time_ns + to_ns(LENGTHS_S[self._panel.length.currentIndex()])
        motion, traces = (
            particle_motion(shown.traces, pick.time_ns, end_ns),
            {t.role: t for t in shown.traces},
        )
        values = {
            Role.VERTICAL: motion.vertical,
            Role.HORIZONTAL_1: motion.first,
            Role.HORIZONTAL_2: motion.second,
        }
        live = {role: v for role, v in values.items() if v is not None and np.isfinite(v).any()}
        horizontals = sorted(live.keys() - {Role.VERTICAL}, key=lambda role: -np.nanstd(live[role]))
        roles = [Role.HORIZONTAL_2, Role.HORIZONTAL_1] if self._in_plan else [*horizontals[:1], Role.VERTICAL]
        if len(roles) < 2 or not live.keys() >= set(roles):
            sketch.message = "A component is missing or dead here."
            return
        self.titles = (traces[roles[0]].label, traces[roles[1]].label)
        path = np.array([live[role] for role in roles])
        x, y = path / (np.nanmax(np.abs(path)) or 1)
        for shade, part in enumerate(np.array_split(np.arange(len(x)), _SHADES)):
            if len(part):
                piece = slice(max(part[0] - 1, 0), part[-1] + 1)
                sketch.line(x[piece], y[piece], faded(theme().phase(pick.family), 1 - 0.22 * shade), 1.5)
        sketch.points(x[:1], y[:1], theme().ink, 5)
        sketch.include([-1, 1], [-1, 1])
        prediction, pair = session.visible_predictions.get(session.station), [traces[role] for role in roles]
        if self._in_plan and prediction and not why_not_rotatable(*pair):
            across, up = np.cos(np.radians([prediction.back_azimuth_deg - (t.azimuth_deg or 0) for t in pair]))
            sketch.line([0, across], [0, up], theme().muted, dashed=True)
            sketch.label(across, up, "to the source", theme().muted)

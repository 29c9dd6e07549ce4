"""The selected station's P and S spectra, with Brune fits that can be dragged."""

from functools import partial
from typing import cast

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QMouseEvent, QPainter
from PySide6.QtWidgets import QGridLayout, QWidget

from obspick.domain.magnitude import SpectralFit
from obspick.domain.pick import Phase
from obspick.gui.common.controls import fill_row, tool_button
from obspick.gui.common.following import Follower
from obspick.gui.common.theme import faded, is_figure, theme
from obspick.gui.plotting.chart import Chart
from obspick.gui.plotting.lettering import write
from obspick.gui.plotting.sketch import Sketch
from obspick.magnitude.spectra import Spectrum, brune
from obspick.workbench.edits.measurements import set_spectral_fit
from obspick.workbench.session import Session
from obspick.workbench.solution.origin_text import source_parameter_lines
from obspick.workbench.topics import Topic

_CORNER, _TAIL = "corner", "tail"


class SpectrumChart(Chart):
    """The round handle sets the level and the corner, and the square one the attenuation."""

    def __init__(self, session: Session, phase: Phase) -> None:
        super().__init__("Hz", f"{phase} displacement, m·s", log=(True, True))
        self.session, self.phase = session, phase
        self._handle: str | None = None
        self._dragged: SpectralFit | None = None

    @property
    def spectrum(self) -> Spectrum | None:
        measured = self.session.measured
        return measured.spectra.get((self.session.station, self.phase.value)) if measured else None

    @property
    def spectral_fit(self) -> SpectralFit | None:
        measured = self.session.measured
        return self._dragged or (measured.fits.get((self.session.station, self.phase.value)) if measured else None)

    def draw(self, sketch: Sketch) -> None:
        spectrum, fit, measured = self.spectrum, self.spectral_fit, self.session.measured
        reason = measured.unfitted.get((self.session.station, self.phase.value), "") if measured else ""
        if spectrum is None:
            sketch.message = f"No spectrum: {reason or 'it needs a location and a record'}."
            return
        hz, colour = spectrum.frequencies_hz, theme().phase(self.phase)
        x, signal = np.log10(hz), np.log10(spectrum.signal)
        sketch.line(x, np.maximum(np.log10(spectrum.noise), signal.min() - 2), theme().muted, dashed=True)
        sketch.line(x, signal, faded(colour, 0.45))
        sketch.line(x, np.where(spectrum.usable, signal, np.nan), colour, 2)
        sketch.include(x[:1], signal.max() + 0.6)
        sketch.key = [(self.session.station.rpartition(".")[2], colour), ("noise", theme().muted)]
        if fit is None:
            sketch.caption = [f"No fit: {reason}"]
            return
        model = np.log10(brune(fit, hz))
        sketch.line(x, model, theme().muted if fit.excluded else theme().ink, fit=False)
        if not is_figure():  # The handles.
            corner_x = np.log10(fit.corner_hz) if fit.corner_hz else x[-1]
            sketch.points(corner_x, np.log10(fit.level_m_s), theme().ink, 9, filled=bool(fit.corner_hz), keys=[_CORNER])
            sketch.points(x[-1], model[-1], theme().ink, 8, "square", keys=[_TAIL], fit=False)
        corner = f"corner {fit.corner_hz:.3g} Hz" if fit.corner_hz else "corner unresolved"
        state = ", left out" if fit.excluded else ", by hand" if fit.by_hand else ""
        sketch.caption = [f"{corner}, t* {fit.t_star_s:.3f} s{state}"]

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._handle = self.key_at(event.position()) if event.button() == Qt.MouseButton.LeftButton else None
        if self._handle is None:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._handle and (fit := self.spectral_fit) and (spectrum := self.spectrum):
            self._dragged = self._moved(fit, float(spectrum.frequencies_hz[-1]), event.position()).replace(by_hand=True)
            self.redraw()
        else:
            super().mouseMoveEvent(event)

    def _moved(self, fit: SpectralFit, highest_hz: float, position: QPointF) -> SpectralFit:
        point = self.scene_transform().inverted()[0].map(position)
        hz, height = 10 ** min(point.x(), 9), 10 ** min(point.y(), 9)
        if self._handle == _CORNER:
            return fit.replace(level_m_s=height, corner_hz=hz if hz < 0.97 * highest_hz else None)
        unattenuated = brune(fit.replace(t_star_s=0.0), np.array([highest_hz]))[0]
        return fit.replace(t_star_s=max(float(np.log(unattenuated / height) / (np.pi * highest_hz)), 0.0))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        handle, fit, self._handle, self._dragged = self._handle, self._dragged, None, None
        if fit:
            set_spectral_fit(self.session, self.phase.value, fit)
        elif handle is None:
            super().mouseReleaseEvent(event)


class _SourceSummary(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("moment 0.0e+00 N·m ×/÷ 0.00") + 16)

    def paint_figure(self, painter: QPainter) -> None:
        painter.setFont(self.font())
        for row, line in enumerate(self.lines):
            write(painter, 6, 6 + row * (self.fontMetrics().height() + 2), line, theme().ink)

    def paintEvent(self, _: object) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), faded(theme().paper, 1))
            self.paint_figure(painter)


class SpectraPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.charts = [SpectrumChart(session, phase) for phase in (Phase.P, Phase.S)]
        self.summary = _SourceSummary()
        self.leave_out = [
            tool_button("Leave out", "Of the event's moment", partial(self._switch, c)) for c in self.charts
        ]
        self.refit = [
            tool_button("Fit again", "Drop what was set by hand", partial(self._reset, c), False) for c in self.charts
        ]
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for column, chart in enumerate(self.charts):
            chart.setToolTip("Drag the round handle for the level and corner, and the square one for t*")
            layout.addWidget(chart, 0, column)
            layout.addWidget(fill_row(QWidget(), None, self.leave_out[column], self.refit[column]), 1, column)
        layout.addWidget(self.summary, 0, 2)
        Follower(self, session, Topic.EVENT | Topic.MEASUREMENTS | Topic.SELECTION, self._refresh)

    def surroundings(self) -> list[QWidget]:
        """What a figure for print does without."""
        return [self.summary, *(cast(QWidget, button.parentWidget()) for button in self.leave_out)]

    def _refresh(self, _: Topic) -> None:
        for chart, leave_out, refit in zip(self.charts, self.leave_out, self.refit, strict=True):
            chart.redraw(fit=True)
            fit = chart.spectral_fit
            leave_out.setEnabled(fit is not None)
            leave_out.setChecked(bool(fit and fit.excluded))
            refit.setEnabled(bool(fit and (fit.by_hand or fit.excluded)))
        measured = self._session.measured
        self.summary.lines = (
            source_parameter_lines(measured.parameters) if measured and measured.parameters else ["No moment"]
        )
        self.summary.update()

    def _switch(self, chart: SpectrumChart) -> None:
        if fit := chart.spectral_fit:
            changed = fit.replace(excluded=not fit.excluded)
            set_spectral_fit(self._session, fit.phase, changed if changed.excluded or changed.by_hand else None)

    def _reset(self, chart: SpectrumChart) -> None:
        set_spectral_fit(self._session, chart.phase.value, None)

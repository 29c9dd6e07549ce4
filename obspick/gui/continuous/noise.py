"""One channel's noise: its spectra through the deployment, and their percentiles against frequency."""

from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtGui import QPainter

from obspick.domain.errors import ObspickError
from obspick.domain.time import MINUTE, SECOND, display_time, to_ns
from obspick.domain.wording import counted, duration_text
from obspick.gui.common.controls import check_box
from obspick.gui.common.theme import faded, is_figure, theme
from obspick.gui.continuous.noise_run import NoiseRun
from obspick.gui.continuous.pages import RecordsPage
from obspick.gui.continuous.spectrogram_picture import image_of
from obspick.gui.continuous.viewpoint import NO_RECORDS, Viewpoint
from obspick.gui.plotting.key_marks import LINE, Mark
from obspick.gui.plotting.plots import Plot
from obspick.gui.plotting.scales import Scale, colour_scale
from obspick.gui.plotting.sketch import Sketch, Surface
from obspick.waveforms.spectra.density import Quantity, why_in_counts
from obspick.waveforms.spectra.noise import CENTRES_HZ, EDGES_HZ, peterson_models
from obspick.workbench.continuous.archive import response_at
from obspick.workbench.continuous.noise import NoiseHistory, piece_length_ns
from obspick.workbench.session import Session
from obspick.workbench.solution.records import Window

_PERCENTS = (5, 25, 50, 75, 95)
_LEAST_FOR_PERCENTILES = 5
_WHOLE_SHARE = 0.9
_FROM_MEDIAN_DB = (-10, 20)
_COLUMNS_PER_PX_IN_FIGURES = 3
_AFTER_ZOOM_MS = 150
_FARTHEST_S = 4e9
"""From 1970. Such times and their differences still fit in 64 bits as nanoseconds."""


class _ThroughTime(Plot):
    """Only time zooms."""

    def fit(self) -> None:
        self.zoom, self.is_fitted = None, True
        for seconds, log_hz in self.sketch.extent:
            self.view_box.setRange(xRange=tuple(seconds), yRange=tuple(log_hz), padding=0)


def _draw_spread(sketch: Sketch, log_hz: np.ndarray, percentiles: np.ndarray) -> None:
    ink, known = theme().accent, np.isfinite(percentiles[0])
    sketch.line(log_hz, percentiles[2], ink, 1.5)
    sketch.key.append(("median", Mark(ink, LINE)))
    for outer, opacity in ((1, 0.3), (0, 0.15)):
        below, above = (np.column_stack([log_hz, percentiles[at]])[known] for at in (outer, -1 - outer))
        sketch.area([outline := np.vstack([below, above[::-1]])], faded(ink, opacity))
        sketch.include(*outline.T)
        sketch.key.append((f"{_PERCENTS[outer]}–{_PERCENTS[-1 - outer]}%", faded(ink, 1.4 * opacity)))


class NoisePage(RecordsPage):
    name, title = "noise", "Noise"

    def __init__(self, session: Session, viewpoint: Viewpoint) -> None:
        super().__init__(session, viewpoint)
        self.run = NoiseRun(session, self.refresh)
        self.from_median = check_box("Less the median", False, self.refresh)
        self.from_median.setToolTip("Each frequency against its own median, which brings out what comes and goes")
        self._shift_db = 0.0
        self._span_to_show_ns: Window | None = None
        self.through_time = _ThroughTime(self._draw_history, "", "frequency, Hz", dates=True, log=(False, True))
        self.through_time.view_box.setMouseEnabled(True, False)
        self.through_time.view_box.setLimits(xMin=-_FARTHEST_S, xMax=_FARTHEST_S)
        self.through_time.scene().sigMouseClicked.connect(self._clicked)
        self.spectrum = Plot(self._draw_percentiles, "frequency, Hz", "", log=(True, False))
        self._after_zoom = QTimer(self, singleShot=True, interval=_AFTER_ZOOM_MS)
        self._after_zoom.timeout.connect(self._follow_zoom)
        self.through_time.zoomed.connect(self._after_zoom.start)
        self.panels = {"time": self.through_time, "percentiles": self.spectrum}
        self.add_controls(self.from_median, None, self.run.bar, self.run.button)
        self.arrange([self.through_time] * 3 + [self.spectrum] * 2)

    @property
    def history(self) -> NoiseHistory:
        return self.run.history

    @property
    def busy(self) -> bool:
        return self.run.busy or self._after_zoom.isActive()

    def update_results(self) -> None:
        self.run.measure(self.viewpoint.channel)
        if self._span_to_show_ns and len(self.history.decibels):
            span_ns, self._span_to_show_ns = self._span_to_show_ns, None
            self._look_between(*span_ns)
        if (zoom := self.through_time.zoom) is not None and len(self.history.decibels):
            self._look_between(to_ns(zoom.left()), to_ns(zoom.right()))  # Another channel has other frequencies.

    def _follow_zoom(self) -> None:
        """The percentiles, and the dates under the axis, are those of what is in view."""
        self.through_time.refresh()
        self.spectrum.refresh()

    def start_with(self, span_ns: Window) -> None:
        self._span_to_show_ns = span_ns

    @property
    def _log_hz(self) -> tuple[float, float]:
        bands = self.history.bands
        return float(np.log10(EDGES_HZ[bands.start])), float(np.log10(EDGES_HZ[bands.stop]))

    @property
    def window_ns(self) -> Window:
        if (zoom := self.through_time.zoom) is not None:
            return to_ns(zoom.left()), to_ns(zoom.right())
        runs_ns = self.viewpoint.chosen().runs_ns
        return int(runs_ns[0, 0]), int(runs_ns[-1, 1])

    def _look_between(self, start_ns: int, end_ns: int) -> None:
        low, high = self._log_hz
        self.through_time.zoom_to(QRectF(start_ns / SECOND, low, (end_ns - start_ns) / SECOND, high - low))
        self._after_zoom.start()

    def pointed_ns(self) -> int:
        if (seconds := self.through_time.pointed_x) is None:
            raise ObspickError("Point at a time first.")
        return to_ns(seconds)

    def scroll_time(self, step: int) -> None:
        start_ns, end_ns = self.window_ns
        self._look_between(start_ns + step * (end_ns - start_ns) // 2, end_ns + step * (end_ns - start_ns) // 2)

    def zoom(self, step: int) -> None:
        (start_ns, end_ns), runs_ns = self.window_ns, self.viewpoint.chosen().runs_ns
        about_ns = (start_ns + end_ns) // 2 if self.through_time.pointed_x is None else self.pointed_ns()
        factor = max(4.0**-step, MINUTE / (end_ns - start_ns + 1))
        if factor * (end_ns - start_ns) >= runs_ns[-1, 1] - runs_ns[0, 0]:
            self.reset_view()
        else:
            self._look_between(*(about_ns + round(factor * (end - about_ns)) for end in (start_ns, end_ns)))

    def reset_view(self) -> None:
        self._shift_db, self.through_time.zoom = 0.0, None
        self.refresh(fit=True)

    def amplify(self, factor: float) -> None:
        self._shift_db += round(20 * np.log10(factor))
        self.refresh()

    def _clicked(self, click: Any) -> None:
        box = self.through_time.view_box
        is_inside = box.sceneBoundingRect().contains(click.scenePos())
        if click.button() == Qt.MouseButton.LeftButton and is_inside and len(self.history.decibels):
            self.clicked_time.emit(to_ns(box.mapSceneToView(click.scenePos()).x()))

    def _why_empty(self) -> str:
        if self.run.channel is None:
            return NO_RECORDS
        return (
            "Measuring…"
            if self.run.busy
            else f"{self.run.channel.id.label} has no record that is live and long enough."
        )

    def statements(self) -> list[str]:
        history, channel = self.history, self.run.channel
        if channel is None or not len(history.decibels):
            return self.run.caveats()
        piece_ns, longest_ns = piece_length_ns(channel), int(np.diff(history.spans_ns).max())
        if longest_ns > _WHOLE_SHARE * piece_ns:
            lines = [f"A spectrum for each {piece_ns // MINUTE} minutes, earthquakes included."]
        else:
            lines = [f"Spectra of only {duration_text(longest_ns / SECOND)} or less, earthquakes included."]
        if history.quantity is Quantity.COUNTS:
            lines.append(why_in_counts([response_at(self.session.bench, channel, int(history.spans_ns[0, 0]))]))
        if history.left_out:
            lines.append(f"Spectra in other units are left out: {history.left_out:,}.")
        return lines + self.run.caveats()

    def _draw_history(self, sketch: Sketch) -> None:
        history, channel = self.history, self.run.channel
        sketch.notes += self.statements()
        if channel is None or not len(history.decibels):
            sketch.message = self._why_empty()
            return
        sketch.heading = channel.id.label
        scale, reference = Scale.spanning(history.decibels, history.quantity.label), np.zeros(1)
        if self.from_median.isChecked():
            scale, reference = Scale(*_FROM_MEDIAN_DB, "dB above each frequency's median"), history.median
        low, high = scale.low - self._shift_db, scale.high - self._shift_db
        scale = scale._replace(low=low, high=high, open_ends=(True, True), palette=colour_scale)
        sketch.scales.append(scale)
        sketch.strokes.append(partial(self._paint_history, history, reference, scale))
        sketch.include(np.divide(self.window_ns, SECOND), self._log_hz)
        pieces = history.between(*self.window_ns)
        sketch.numbers.append(
            self._table("spectrum", history.spans_ns[pieces], history.decibels[pieces, history.bands])
        )

    def _paint_history(self, history: NoiseHistory, reference: np.ndarray, scale: Scale, surface: Surface) -> None:
        view, box = surface.view, surface.box
        count = max(round(box.width()), 1) * (_COLUMNS_PER_PX_IN_FIGURES if is_figure() else 1)
        edges_s = np.linspace(view.left(), view.right(), count + 1)
        levels = history.in_columns((edges_s * SECOND).astype(np.int64)) - reference[:, None]
        bottom, top = surface.pixels([0, 0], self._log_hz)[1]
        surface.painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, False)
        surface.painter.drawImage(QRectF(box.left(), top, box.width(), bottom - top), image_of(levels[::-1], scale))

    def _draw_percentiles(self, sketch: Sketch) -> None:
        history, ink = self.history, theme().accent
        self.spectrum.titles = ("frequency, Hz", history.quantity.label if len(history.decibels) else "")
        pieces = history.between(*self.window_ns) if len(history.decibels) else slice(0, 0)
        if not len(spans_ns := history.spans_ns[pieces]):
            sketch.message = "No spectrum is in view."
            return
        log_hz = np.log10(CENTRES_HZ[history.bands])
        sketch.has_key_inside = False
        if len(spans_ns) >= _LEAST_FOR_PERCENTILES:
            names, levels = [f"percentile {percent}" for percent in _PERCENTS], history.percentiles(_PERCENTS, pieces)
            _draw_spread(sketch, log_hz, levels)
        else:
            names, levels = (
                [f"spectrum {at + 1}" for at in range(len(spans_ns))],
                history.decibels[pieces, history.bands],
            )
            for spectrum in levels:
                sketch.line(log_hz, spectrum, ink)
            sketch.key.append(("each spectrum: too few for a median", Mark(ink, LINE)))
        if history.quantity is Quantity.ACCELERATION:
            models = [model[history.bands] for model in peterson_models()]
            for model in models:
                sketch.line(log_hz, model, theme().muted, dashed=True)
            sketch.key.append(("Peterson's low and high models", Mark(theme().muted, LINE)))
            names, levels = [*names, "Peterson low", "Peterson high"], np.vstack([levels, *models])
        first, last = (display_time(int(time_ns), 0)[:16] for time_ns in (spans_ns[0, 0], spans_ns[-1, 1]))
        sketch.heading = self.viewpoint.chosen().id.label
        spectra = counted(len(spans_ns), "spectrum").replace("spectrums", "spectra")
        sketch.notes.append(f"Of {spectra}, from {first} to {last}")
        sketch.numbers.append(self._table(names, np.array([[spans_ns[0, 0], spans_ns[-1, 1]]]), levels))

    def _table(self, what: str | list[str], spans_ns: np.ndarray, levels: np.ndarray) -> dict[str, Any]:
        """A column for each frequency."""
        starts, ends = (np.datetime_as_string(times.astype("datetime64[ns]"), "s", "UTC") for times in spans_ns.T)
        names = (f"{hz:.4g} Hz" for hz in CENTRES_HZ[self.history.bands])
        columns = dict(zip(names, levels.T.astype(float).round(1), strict=True))
        return {"what": what, "from": starts, "to": ends, "unit": self.history.quantity.label} | columns

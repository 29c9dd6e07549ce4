"""Painting the lanes' traces: as pixels on screen, and as lines in a vector figure."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from obspick.gui.plotting.lettering import colour_of
from obspick.gui.traces import raster
from obspick.gui.traces.lanes import Frame, Lane
from obspick.waveforms.record import Segment

_NO_COARSE_LEVEL = np.empty((2, 0), np.float32)
_SMOOTHING_COLUMNS = 3
_LEAST_SMOOTH_PX = 20
_MOST_SMOOTH_LANES = 20
_FILL = 0.92
"""The share of its lane that a trace takes at gain 1."""


class _Area(NamedTuple):
    """The plot within some rows of pixels."""

    rows: raster.Pixels
    left: int
    width: int
    scale: float


class Wiggles:
    """Traces that have moved are drawn straight into the scene. Once they stand still, they are kept as a layer."""

    def __init__(self) -> None:
        self.peaks: list[float] = []
        """For each lane, the largest swing in view, in the trace's units."""
        self._coarse: dict[int, tuple[Segment, raster.Samples]] = {}
        self._drawn: object = None
        self._held: list[object] = []
        self._layer: raster.Pixels | None = None

    def paint(
        self,
        painter: QPainter,
        frame: Frame,
        lanes: Sequence[Lane],
        colours: Sequence[str],
        gain: float,
        scene: raster.Pixels | None = None,
    ) -> None:
        """`scene` holds the pixels that the painter is painting on, where they are at hand."""
        if not raster.ready.is_set():
            self.peaks = [0.0] * len(lanes)
        elif painter.paintEngine().type() == painter.paintEngine().Type.Raster:
            self._paint_pixels(painter, frame, lanes, colours, gain, scene)
        else:
            self._paint_lines(painter, frame, lanes, colours, gain)

    def _paint_pixels(
        self,
        painter: QPainter,
        frame: Frame,
        lanes: Sequence[Lane],
        colours: Sequence[str],
        gain: float,
        scene: raster.Pixels | None,
    ) -> None:
        scale = painter.device().devicePixelRatioF()
        lengths = frame.plot.left(), frame.plot.top(), frame.plot.width(), frame.plot.height()
        left, top, width, height = (max(round(length * scale), 0) for length in lengths)
        if not (width and height):
            self.peaks = [0.0] * len(lanes)
            return
        wanted = frame, scale, gain, list(colours), [(id(a.trace), a.zero_ns, a.place, a.reach) for a in lanes]
        if wanted != self._drawn:
            # Holding the traces keeps their ids from being reused.
            self._drawn, self._held, self._layer = wanted, [lane.trace for lane in lanes], None
            if scene is not None and left + width <= scene.shape[1]:
                self._rasterise(_Area(scene[top : top + height], left, width, scale), frame, lanes, colours, gain)
                return
        if self._layer is None:
            self._layer = np.zeros((height, width), np.uint32)
            self._rasterise(_Area(self._layer, 0, width, scale), frame, lanes, colours, gain)
        image = QImage(self._layer.data, width, height, QImage.Format.Format_ARGB32_Premultiplied)
        # On whole pixels of the device, so that the traces do not twitch as they come to rest.
        painter.drawImage(QRectF(left / scale, top / scale, width / scale, height / scale), image)

    def _rasterise(self, area: _Area, frame: Frame, lanes: Sequence[Lane], colours: Sequence[str], gain: float) -> None:
        pixels, left, width, scale = area
        inks = {colour: colour_of(colour).rgba() for colour in set(colours)}
        plot_top, height = frame.plot.top(), len(pixels)
        self.peaks = [0.0] * len(lanes)
        for at, lane in enumerate(lanes):
            top, bottom = frame.rows(lane)
            top, bottom = (top - plot_top) * scale, (bottom - plot_top) * scale
            if lane.trace is None or not lane.trace.segments or bottom < 0 or top > height:
                continue
            # Picks are made where single samples show, so there the line is smoothed sideways too.
            roomy = bottom - top > _LEAST_SMOOTH_PX * scale
            zoomed_in = roomy and lane.trace.segments[0].sample_rate_hz < frame.pixels_per_s
            per_pixel, pen = (_SMOOTHING_COLUMNS, 1.2 * scale) if zoomed_in else (1, scale)
            extents = self._extents(frame, lane, width * per_pixel, pen * per_pixel)
            middle, peak = raster.middle_and_reach(extents)
            per_unit = (bottom - top) / 2 * _FILL * gain / peak if peak else 0.0
            dense = not zoomed_in and height > _MOST_SMOOTH_LANES * (bottom - top)
            fill = raster.fill_plainly if dense else raster.fill_smoothly
            fill(
                pixels, left, width, extents, (top + bottom) / 2, middle, per_unit, top, bottom, pen, inks[colours[at]]
            )
            self.peaks[at] = peak
        if self._coarse:
            in_use = {id(segment) for lane in lanes if lane.trace for segment in lane.trace.segments}
            self._coarse = {key: level for key, level in self._coarse.items() if key in in_use}

    def _extents(self, frame: Frame, lane: Lane, columns: int, pen_columns: float) -> raster.Samples:
        extents = raster.empty_extents(columns)
        column_s = (frame.right_s - frame.left_s) / columns
        for segment in lane.trace.segments if lane.trace else ():
            step = column_s * segment.sample_rate_hz
            first = (frame.left_s + (lane.zero_ns - segment.start_ns) / 1e9) * segment.sample_rate_hz + step / 2
            if first - step < len(segment.samples) and first + columns * step > 0:
                coarse = self._coarse_level(segment) if step > 2 * raster.BLOCK else _NO_COARSE_LEVEL
                raster.add_extents(segment.samples, coarse, first, step, step * pen_columns / 2, extents)
        return extents

    def _coarse_level(self, segment: Segment) -> raster.Samples:
        if id(segment) not in self._coarse:
            self._coarse[id(segment)] = segment, raster.coarse_level(segment.samples)
        return self._coarse[id(segment)][1]

    def _paint_lines(
        self, painter: QPainter, frame: Frame, lanes: Sequence[Lane], colours: Sequence[str], gain: float
    ) -> None:
        self.peaks, self._drawn = [], None
        for lane, colour in zip(lanes, colours, strict=True):
            middle, peak = raster.middle_and_reach(self._extents(frame, lane, round(frame.plot.width()), 1.0))
            self.peaks.append(peak)
            top, bottom = frame.rows(lane)
            per_unit = (bottom - top) / 2 * _FILL * gain / peak if peak else 0.0
            painter.setPen(QPen(QColor(colour), 0.6, j=Qt.PenJoinStyle.RoundJoin))
            for x, values in _polylines(frame, lane):
                y = np.clip((top + bottom) / 2 - (values - middle) * per_unit, top, bottom)
                painter.drawPolyline([QPointF(*point) for point in zip(x.tolist(), y.tolist(), strict=True)])


def _polylines(frame: Frame, lane: Lane) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each segment's samples in view, thinned to their extremes where there are over four to a pixel."""
    for segment in lane.trace.segments if lane.trace else ():
        start_s, rate = (segment.start_ns - lane.zero_ns) / 1e9, segment.sample_rate_hz
        first = max(int(np.ceil((frame.left_s - start_s) * rate)), 0)
        values = segment.samples[first : max(int((frame.right_s - start_s) * rate) + 1, 0)]
        kept = np.arange(len(values))
        if (width := int(rate / frame.pixels_per_s / 2)) > 2 and len(values) > width:
            blocks = values[: len(values) // width * width].reshape(-1, width)
            extremes = np.stack([blocks.argmin(axis=1), blocks.argmax(axis=1)]) + kept[: blocks.size : width]
            kept = np.unique(extremes)
        if len(kept):
            yield (
                frame.plot.left() + (start_s + (first + kept) / rate - frame.left_s) * frame.pixels_per_s,
                values[kept],
            )

"""From decibels by frequency to rows of pixels, their colours, and the axis beside them."""

import math
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QImage, QPainter

from obspick.domain.geodesy import Floats
from obspick.gui.common.theme import theme
from obspick.gui.plotting.lettering import write
from obspick.gui.plotting.scales import Scale, colour_scale
from obspick.gui.traces.axes import number_label, round_step, ticks

# The colours reach from the quiet end of the background to all but the loudest calls, within these bounds.
_PERCENTILES = (10, 99.8)
_LEAST_RANGE_DB, _MOST_RANGE_DB = 40, 80
_ROUND_DB = 5
_LINES_PER_LABEL = 2.5


class FrequencyAxis(NamedTuple):
    low_hz: float = 0.0
    high_hz: float = 0.0
    """Zero stands for Nyquist."""
    is_log: bool = False

    def within(self, bin_hz: float, nyquist_hz: float) -> "FrequencyAxis":
        """As much of it as such spectra have, or all that they have if that is nothing."""
        least_hz = bin_hz if self.is_log else 0
        low_hz, high_hz = max(self.low_hz, least_hz), min(self.high_hz or nyquist_hz, nyquist_hz)
        return FrequencyAxis(*((low_hz, high_hz) if low_hz < high_hz else (least_hz, nyquist_hz)), self.is_log)

    def hz_at(self, shares: Floats) -> Floats:
        """0 is the foot of the axis, and 1 its top."""
        if self.is_log:
            return self.low_hz * (self.high_hz / self.low_hz) ** shares
        return self.low_hz + (self.high_hz - self.low_hz) * shares

    def share_of(self, hz: float) -> float:
        if self.is_log:
            return math.log(hz / self.low_hz) / math.log(self.high_hz / self.low_hz)
        return (hz - self.low_hz) / (self.high_hz - self.low_hz)

    def marks(self, most: float) -> list[tuple[float, str]]:
        if self.is_log and self.high_hz > 5 * self.low_hz:
            decades = range(math.floor(math.log10(self.low_hz)), math.ceil(math.log10(self.high_hz)) + 1)
            values = [factor * 10.0**decade for decade in decades for factor in ((1, 2, 5) if most > 8 else (1,))]
            return [(hz, f"{hz:g}") for hz in values if self.low_hz <= hz <= self.high_hz]
        step = round_step((self.high_hz - self.low_hz) / max(most, 1))
        return [(hz, number_label(hz, step)) for hz in ticks(self.low_hz, self.high_hz, step)]


def fitted_scale(decibels: np.ndarray, title: str) -> Scale | None:
    known = decibels[np.isfinite(decibels)]
    if not len(known):
        return None
    low, high = (np.round(np.percentile(known, _PERCENTILES) / _ROUND_DB) * _ROUND_DB).tolist()
    high = min(max(high, low + _LEAST_RANGE_DB), low + _MOST_RANGE_DB)
    return Scale(low, high, title, open_ends=(True, True), palette=colour_scale)


def in_rows(decibels: np.ndarray, bin_hz: float, axis: FrequencyAxis, count: int) -> np.ndarray:
    """From the top down. A row that holds several frequencies has their mean power, so that no tone is skipped."""
    edges = axis.hz_at(np.linspace(0, 1, count + 1)) / bin_hz
    last = len(decibels) - 1
    middles = np.clip((edges[1:] + edges[:-1]) / 2, 1, last)
    below = np.minimum(middles.astype(int), last - 1)
    rows = decibels[below] + (middles - below).astype(np.float32)[:, None] * (decibels[below + 1] - decibels[below])
    firsts = np.clip(np.ceil(edges).astype(int), 1, last)
    if (is_wide := np.diff(edges) > 1).any():
        powers = np.add.reduceat(10 ** (decibels.astype(float) / 10), firsts)[:-1]
        rows[is_wide] = 10 * np.log10(powers / np.maximum(np.diff(firsts), 1)[:, None])[is_wide]
    return rows[::-1]


def image_of(decibels: np.ndarray, scale: Scale) -> QImage:
    """NaN is clear."""
    rgba = np.ascontiguousarray(scale.colours(decibels))
    image = QImage(rgba.data, rgba.shape[1], rgba.shape[0], QImage.Format.Format_RGBA8888)
    return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


def paint_axis(painter: QPainter, box: QRectF, axis: FrequencyAxis) -> None:
    """To the left of the box."""
    height = painter.fontMetrics().height()
    for hz, text in axis.marks(box.height() / height / _LINES_PER_LABEL):
        y = box.bottom() - axis.share_of(hz) * box.height()
        write(painter, box.left() - 6, y - height / 2, text, theme().muted, align=1)
        painter.drawLine(QLineF(box.left() - 4, y, box.left(), y))
    paint_side_title(painter, box, "frequency, Hz")


def paint_side_title(painter: QPainter, box: QRectF, text: str) -> None:
    """At the view's left edge."""
    painter.save()
    painter.translate(2, box.center().y())
    painter.rotate(-90)
    write(painter, 0, 0, text, theme().muted, align=0.5)
    painter.restore()

"""A lane's spectrogram, as a wash behind its trace."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QImage, QPainter

from obspick.gui.common.theme import faded, theme
from obspick.gui.traces.axes import number_label, round_step, ticks
from obspick.gui.traces.lanes import Frame, Lane
from obspick.gui.traces.marks import paint_tag, tag_width
from obspick.waveforms.record import Trace
from obspick.waveforms.spectrogram import spectrogram

RANGE_DB = 60
_PIXELS_PER_COLUMN = 4


def paint_spectrogram(painter: QPainter, frame: Frame, lane: Lane, trace: Trace) -> None:
    plot = frame.plot
    window_ns = frame.time_ns(lane, plot.left()), frame.time_ns(lane, plot.right())
    found = spectrogram(trace, *window_ns, max(int(plot.width() / _PIXELS_PER_COLUMN), 2))
    if not np.isfinite(found.decibels).any():
        return
    # The lowest rows hold the microseism, which would take the whole range.
    loudest = np.nanpercentile(found.decibels, 99.5)
    strength = np.nan_to_num(np.clip(1 + (found.decibels[::-1] - loudest) / RANGE_DB, 0, 1))
    levels = np.ascontiguousarray(strength**2 * 255, dtype=np.uint8)
    image = QImage(levels.data, levels.shape[1], levels.shape[0], levels.shape[1], QImage.Format.Format_Indexed8)
    image.setColorTable([faded(theme().accent, level / 255).rgba() for level in range(256)])
    top, bottom = frame.rows(lane)
    left, right = frame.x(lane, found.start_ns), frame.x(lane, found.end_ns)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    painter.drawImage(QRectF(left, top, right - left, bottom - top), image.copy())
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, False)


def paint_frequency_axis(painter: QPainter, frame: Frame, lane: Lane, max_hz: float) -> None:
    plot, (top, bottom), height = frame.plot, frame.rows(lane), painter.fontMetrics().height()
    step = round_step(max_hz * 1.5 * height / (bottom - top))
    for hz in ticks(step, max_hz, step):
        y, text = bottom - hz / max_hz * (bottom - top) - height / 2, f"{number_label(hz, step)} Hz –"
        if y > top:
            paint_tag(painter, QPointF(plot.right() - tag_width(painter, text), y), text, theme().muted)

"""Painting the coda's envelope and end, and amplitude readings."""

from collections.abc import Iterable

import numpy as np
from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QPainter, QPen

from obspick.domain.magnitude import Amplitude
from obspick.gui.common.theme import theme
from obspick.gui.plotting.lettering import colour_of
from obspick.gui.traces.lanes import Frame, Lane
from obspick.gui.traces.marks import paint_tag, tag_width
from obspick.magnitude.coda import Coda


def _tag_before(painter: QPainter, frame: Frame, x: float, y: float, text: str, colour: str) -> None:
    """Ending at x, or at the edge of the plot if x lies beyond it."""
    text = f"{text} →" if x > frame.plot.right() else text
    paint_tag(painter, QPointF(min(x, frame.plot.right()) - tag_width(painter, text) - 2, y), text, colour)


def paint_coda_ends(painter: QPainter, frame: Frame, lane: Lane, labelled: bool) -> None:
    top, bottom = frame.rows(lane)
    for pick in (mark.pick for mark in lane.marks):
        if pick.duration_s:
            x = frame.x(lane, pick.time_ns + round(pick.duration_s * 1e9))
            painter.setPen(QPen(colour_of(theme().ink, 0.7), 1))
            painter.drawLine(QLineF(x, top, x, bottom))
            if labelled:
                _tag_before(painter, frame, x, top + 1, f"coda {pick.duration_s:.1f} s", theme().muted)


def paint_envelope(painter: QPainter, frame: Frame, lane: Lane, coda: Coda) -> None:
    """On a log scale across the whole plot, with the noise level and the suggested end."""
    plot, colour = frame.plot, theme().t
    known = coda.envelope > 0
    if not known.any():
        return
    levels = np.log10(coda.envelope[known])
    floor = np.log10(coda.noise or coda.envelope[known].min()) - 0.4
    pixels_per_decade = 0.92 * plot.height() / max(levels.max() - floor, 1)
    zero_s = (coda.start_ns - lane.zero_ns) / 1e9
    heights = plot.bottom() - (levels - floor) * pixels_per_decade
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(colour_of(colour), 1))
    line = [QPointF(frame.x_of_seconds(zero_s + t), y) for t, y in zip(coda.times_s[known], heights, strict=True)]
    for shift in (0, 1):  # Two thin lines are far quicker than a wide one.
        painter.drawPolyline([point + QPointF(0, shift) for point in line])
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.setPen(QPen(colour_of(colour), 1, Qt.PenStyle.DashLine))
    noise_y, height = plot.bottom() - 0.4 * pixels_per_decade, painter.fontMetrics().height()
    x = frame.x(lane, coda.end_ns) if coda.end_ns else plot.right()
    if coda.noise:
        painter.drawLines(
            [QLineF(plot.left(), noise_y, plot.right(), noise_y), QLineF(x, plot.top(), x, plot.bottom())]
        )
        _tag_before(painter, frame, plot.right(), noise_y + 1, "noise", colour)
    words = f"suggested end {coda.duration_s:.1f} s (Shift+C)" if coda.duration_s else "no end is suggested"
    for row, text in enumerate(filter(None, (words, coda.remark)), 1):
        _tag_before(painter, frame, x, plot.top() + row * (height + 1), text, colour)


def paint_amplitudes(painter: QPainter, frame: Frame, lane: Lane, amplitudes: Iterable[Amplitude]) -> None:
    _, bottom = frame.rows(lane)
    for amplitude in amplitudes:
        x, height = frame.x(lane, amplitude.time_ns), painter.fontMetrics().height()
        colour = theme().warning if amplitude.clipped else theme().muted if amplitude.automatic else theme().ink
        text = "A clipped" if amplitude.clipped else "A" if amplitude.automatic else f"A {amplitude.nanometres:,.0f} nm"
        paint_tag(painter, QPointF(x, bottom - height - 1), text, colour)
        painter.drawLine(QLineF(x, bottom - 1.6 * height, x, bottom))

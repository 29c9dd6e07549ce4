"""Painting what lies under and over the traces: predictions, gaps, clipping and picks."""

from collections import defaultdict
from collections.abc import Sequence

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from obspick.domain.pick import Phase
from obspick.gui.theme import faded, theme
from obspick.gui.traces.lanes import Frame, Lane, PickMark

_LEAST_HEIGHT_FOR_WORDS = 22


def paint_tag(painter: QPainter, corner: QPointF, text: str, colour: str, filled: bool = False) -> QRectF:
    """Words on a patch that keeps them readable over a trace. `corner` is the top left."""
    box = QRectF(corner.x(), corner.y(), tag_width(painter, text), painter.fontMetrics().height())
    painter.fillRect(box, QColor(colour) if filled else faded(theme().paper, 0.8))
    painter.setPen(QColor(theme().paper if filled else colour))
    painter.drawText(QPointF(box.left() + 3, box.top() + painter.fontMetrics().ascent()), text)
    return box


def tag_width(painter: QPainter, text: str) -> int:
    return painter.fontMetrics().horizontalAdvance(text) + 6


def paint_bands(painter: QPainter, frame: Frame, lanes: Sequence[Lane]) -> None:
    lines: dict[Phase, list[QLineF]] = defaultdict(list)
    boxes: dict[Phase, list[QRectF]] = defaultdict(list)
    pixels_per_s = frame.pixels_per_s
    for lane in lanes:
        top, bottom = frame.rows(lane)
        for band in lane.bands:
            x = frame.x(lane, band.time_ns)
            lines[band.phase].append(QLineF(x, top, x, bottom))
            if band.half_width_s:
                half = min(band.half_width_s * pixels_per_s, 1e4)
                boxes[band.phase].append(QRectF(x - half, top, 2 * half, bottom - top))
    for phase, phase_lines in lines.items():
        tint = faded(theme().phase(phase), 0.14)
        for box in boxes[phase]:
            painter.fillRect(box, tint)
        painter.setPen(QPen(faded(theme().phase(phase), 0.8), 0, Qt.PenStyle.DotLine))
        painter.drawLines(phase_lines)


def paint_band_labels(painter: QPainter, frame: Frame, lane: Lane) -> None:
    """Along the foot of a lane. A label that would cover an earlier one in the list is left off."""
    y, taken = frame.rows(lane)[1] - painter.fontMetrics().height() - 1, list[QRectF]()
    for band in lane.bands:
        x = frame.x(lane, band.time_ns) + 1
        box = QRectF(x, y, tag_width(painter, band.label), 1)
        if band.label and not any(box.intersects(other) for other in taken):
            taken.append(paint_tag(painter, QPointF(x, y), band.label, theme().phase(band.phase)))


def paint_faults(painter: QPainter, frame: Frame, lane: Lane) -> None:
    """Gaps as grey boxes, and clipping as bars along the top."""
    if lane.trace is None or not (len(lane.trace.segments) > 1 or lane.trace.clipped):
        return
    top, bottom = frame.rows(lane)
    for word, spans, colour, height in (
        ("gap", lane.trace.gaps, faded(theme().muted, 0.25), bottom - top),
        ("clipped", lane.trace.clipped, QColor(theme().warning), 3),
    ):
        edges = [(frame.x(lane, start_ns), frame.x(lane, end_ns)) for start_ns, end_ns in spans]
        edges = [(left, right) for left, right in edges if right > frame.plot.left() and left < frame.plot.right()]
        for left, right in edges:
            painter.fillRect(QRectF(left, top, max(right - left, 2), height), colour)
        if edges and bottom - top > 2.5 * _LEAST_HEIGHT_FOR_WORDS:
            corner = QPointF(max(edges[0][0], frame.plot.left()), top + painter.fontMetrics().height() + 4)
            paint_tag(painter, corner, word, theme().warning if word == "clipped" else theme().muted)


def paint_picks(painter: QPainter, frame: Frame, lanes: Sequence[Lane], selected_id: str) -> None:
    labels = []
    for lane in lanes:
        top, bottom = frame.rows(lane)
        for mark in lane.marks:
            x = frame.x(lane, mark.pick.time_ns)
            if frame.plot.left() - 200 < x < frame.plot.right() + 200:
                selected, roomy = mark.pick.id == selected_id, bottom - top >= _LEAST_HEIGHT_FOR_WORDS
                _paint_pick(painter, mark, QLineF(x, top, x, bottom), frame.pixels_per_s * roomy, selected)
                if mark.on_own_channel and (roomy or selected or mark.is_flagged):
                    labels.append((not selected, not mark.is_flagged, QPointF(x, top + 1), mark))
    taken: list[QRectF] = []
    for unselected, _, corner, mark in sorted(labels, key=lambda label: label[:2]):
        # To the left, because the first motion is to the right.
        width, height = tag_width(painter, mark.label), painter.fontMetrics().height()
        places = (QRectF(corner.x() + offset, corner.y(), width, height) for offset in (-width - 2, 3))
        if box := next((box for box in places if not any(box.intersects(other) for other in taken)), None):
            colour = theme().warning if mark.is_flagged else _colour(mark)
            taken.append(paint_tag(painter, box.topLeft(), mark.label, colour, not unselected))


def _colour(mark: PickMark) -> str:
    return theme().muted if mark.pick.switched_off else theme().phase(mark.pick.family)


def _paint_pick(painter: QPainter, mark: PickMark, line: QLineF, pixels_per_s: float, selected: bool) -> None:
    colour, half = _colour(mark), min(mark.error_s * pixels_per_s, 1e4)
    if mark.on_own_channel and half > 2:
        painter.fillRect(QRectF(line.x1() - half, line.y1(), 2 * half, line.dy()), faded(colour, 0.13))
        if selected:
            painter.setPen(QPen(faded(colour, 0.5), 0))
            painter.drawLines([line.translated(-half, 0), line.translated(half, 0)])
    width = 2 if mark.on_own_channel and selected else 1
    style = Qt.PenStyle.DashLine if mark.pick.switched_off or mark.pick.automatic else Qt.PenStyle.SolidLine
    painter.setPen(QPen(faded(colour, 1 if mark.on_own_channel else 0.55), width, style, Qt.PenCapStyle.FlatCap))
    painter.drawLine(line)

"""Painting what lies under and over the traces: predictions, gaps, clipping and picks."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from obspick.domain.pick import Phase
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.lettering import colour_of, laid_out
from obspick.gui.traces.lanes import Frame, Lane, PickMark
from obspick.gui.traces.uprights import Upright, Uprights

_LEAST_HEIGHT_FOR_WORDS = 22
_LEAST_HEIGHT_FOR_NAMES = 12
_LEAST_HEIGHT_FOR_BANDS = 45
_BAR_PX = 3
_REACH_PX = 200
"""A pick this far outside the plot may still show its label or its uncertainty."""
_TAG_INSET = QPointF(3, 0)


def paint_tag(painter: QPainter, corner: QPointF, text: str, colour: str, filled: bool = False) -> QRectF:
    """Words on a patch that keeps them readable over a trace. `corner` is the top left."""
    static = laid_out(text, painter.font())
    box = QRectF(corner, static.size()).adjusted(0, 0, 6, 0)
    painter.fillRect(box, colour_of(colour) if filled else colour_of(theme().paper, 0.8))
    painter.setPen(colour_of(theme().paper if filled else colour))
    painter.drawStaticText(corner + _TAG_INSET, static)
    return box


def tag_width(painter: QPainter, text: str) -> float:
    return laid_out(text, painter.font()).size().width() + 6


class Bands:
    """The lanes' predictions, sorted once, and then painted for any span of time."""

    def __init__(self, frame: Frame, lanes: Sequence[Lane]) -> None:
        self._lines: dict[Phase, Uprights] = defaultdict(Uprights)
        self._boxes: dict[Phase, list[tuple[Upright, float]]] = defaultdict(list)
        for lane in lanes:
            top, bottom = frame.rows(lane)
            cramped = bottom - top < _LEAST_HEIGHT_FOR_WORDS
            # On a low trace a wide band would hide more than it tells.
            box_top = top if bottom - top >= _LEAST_HEIGHT_FOR_BANDS else bottom - _BAR_PX
            for band in lane.bands:
                if cramped and not band.label:
                    continue  # It would only blur the pick beside it.
                seconds = (band.time_ns - lane.zero_ns) / 1e9
                self._lines[band.phase].places.append((seconds, top, bottom))
                if band.half_width_s:
                    self._boxes[band.phase].append(((seconds, box_top, bottom), band.half_width_s))

    def paint(self, painter: QPainter, frame: Frame) -> None:
        pixels_per_s = frame.pixels_per_s
        for phase, lines in self._lines.items():
            tint = colour_of(theme().phase(phase), 0.14)
            for (seconds, top, bottom), half_s in self._boxes[phase]:
                if half_s * pixels_per_s > 1:
                    x, half = frame.x_of_seconds(seconds), min(half_s * pixels_per_s, 1e4)
                    painter.fillRect(QRectF(x - half, top, 2 * half, bottom - top), tint)
            painter.setPen(QPen(colour_of(theme().phase(phase), 0.8), 0, Qt.PenStyle.DotLine))
            lines.paint(painter, frame)


def paint_band_labels(painter: QPainter, frame: Frame, lane: Lane) -> None:
    """Along the foot of a lane. A label that would cover an earlier one in the list is left off."""
    y, taken = frame.rows(lane)[1] - painter.fontMetrics().height() - 1, list[QRectF]()
    for band in lane.bands:
        x = frame.x(lane, band.time_ns) + 1
        box = QRectF(x, y, tag_width(painter, band.label), 1)
        if band.label and not any(box.intersects(other) for other in taken):
            taken.append(paint_tag(painter, QPointF(x, y), band.label, theme().phase(band.phase)))


def paint_defects(painter: QPainter, frame: Frame, lane: Lane) -> None:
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


def paint_other_events(painter: QPainter, frame: Frame, lanes: Sequence[Lane]) -> None:
    """Their picks, faintly, with a notch to click on."""
    left, right = frame.plot.left(), frame.plot.right()
    for lane in (lane for lane in lanes if lane.others):
        top, bottom = map(round, frame.rows(lane))
        for x, phase in {(round(frame.x(lane, pick.time_ns)), pick.family) for _, pick in lane.others}:
            if left <= x <= right:
                painter.fillRect(x, top, 1, bottom - top, colour_of(theme().phase(phase), 0.3))
                painter.fillRect(x - 2, bottom - 4, 5, 4, colour_of(theme().phase(phase), 0.45))


class Picks:
    """The lanes' picks, sorted once, and then painted for any span of time."""

    def __init__(
        self, frame: Frame, lanes: Sequence[Lane], selected_id: str, label_of: Callable[[PickMark], str]
    ) -> None:
        self._selected_id = selected_id
        self._lines: dict[tuple[str, float, int, bool], Uprights] = defaultdict(Uprights)
        """By colour, opacity, width and whether they are dashed."""
        self._errors: list[tuple[Upright, PickMark, str]] = []
        self._labels: list[tuple[float, float, PickMark, str]] = []
        for lane in lanes:
            top, bottom = frame.rows(lane)
            for mark in lane.marks:
                pick, own, colour = mark.pick, mark.on_own_channel, _colour(mark)
                seconds = (pick.time_ns - lane.zero_ns) / 1e9
                selected = own and pick.id == selected_id
                dashed = (mark.is_off and bool(pick.family)) or pick.automatic
                self._lines[colour, 1 if own else 0.55, 1 + selected, dashed].places.append((seconds, top, bottom))
                if own and bottom - top >= _LEAST_HEIGHT_FOR_WORDS:
                    self._errors.append(((seconds, top, bottom), mark, colour))
                if own and bottom - top >= _LEAST_HEIGHT_FOR_NAMES and (text := label_of(mark)):
                    self._labels.append((seconds, top + 1, mark, text))
        self._labels.sort(key=lambda label: (label[2].pick.id != selected_id, not label[2].is_outlier))

    def paint(self, painter: QPainter, frame: Frame) -> None:
        first_s, last_s = frame.seconds(frame.plot.left() - _REACH_PX), frame.seconds(frame.plot.right() + _REACH_PX)
        for (seconds, top, bottom), mark, colour in self._errors:
            if first_s < seconds < last_s and (half := min(mark.error_s * frame.pixels_per_s, 1e4)) > 2:
                x = frame.x_of_seconds(seconds)
                painter.fillRect(QRectF(x - half, top, 2 * half, bottom - top), colour_of(colour, 0.13))
                if mark.pick.id == self._selected_id:
                    painter.setPen(_pen(colour, 0.5, 1, False))
                    painter.drawLines([QLineF(edge, top, edge, bottom) for edge in (x - half, x + half)])
        for style, lines in self._lines.items():
            painter.setPen(_pen(*style))
            lines.paint(painter, frame)
        near = [label for label in self._labels if first_s < label[0] < last_s]
        _paint_labels(painter, frame, [(frame.x_of_seconds(label[0]), *label[1:]) for label in near], self._selected_id)


@lru_cache(maxsize=64)
def _pen(colour: str, opacity: float, width: int, dashed: bool) -> QPen:
    style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
    return QPen(colour_of(colour, opacity), width, style, Qt.PenCapStyle.FlatCap)


def _paint_labels(
    painter: QPainter, frame: Frame, labels: Sequence[tuple[float, float, PickMark, str]], selected_id: str
) -> None:
    """Left of the line, because the first motion is to the right. One that would cover an earlier is left off."""
    height, font = painter.fontMetrics().height(), painter.font()
    taken: dict[float, list[tuple[float, float, float]]] = defaultdict(list)
    for x, y, mark, text in labels:
        width, row = laid_out(text, font).size().width() + 6, y // height
        near = [box for other in (row - 1, row, row + 1) for box in taken[other] if abs(box[2] - y) < height]
        follows_p = mark.pick.standard_phase == "Ps"  # On the left it would cover P.
        left = x + 2 if follows_p else max(x - width - 2, min(frame.plot.left(), x))
        if not any(left < end and start < left + width for start, end, _ in near):
            taken[row].append((left, left + width, y))
            colour = theme().warning if mark.is_outlier else _colour(mark)
            paint_tag(painter, QPointF(left, y), text, colour, mark.pick.id == selected_id)


def _colour(mark: PickMark) -> str:
    return theme().muted if mark.is_off and not mark.pick.pending else theme().phase(mark.pick.family)

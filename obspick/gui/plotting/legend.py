"""What explains a plot, in the margins above and below it, where it covers no data."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen

from obspick.gui.common.theme import is_figure, theme
from obspick.gui.plotting.chart import Chart
from obspick.gui.plotting.colour_bar import bar_height_px, paint_colour_bar
from obspick.gui.plotting.key_marks import Mark
from obspick.gui.plotting.lettering import colour_of, write
from obspick.gui.plotting.scales import Scale, SizeKey
from obspick.gui.plotting.sketch import Colour, Sketch
from obspick.gui.plotting.symbols import outline_of

_INDENT_PX, _GAP_PX, _SWATCH_PX = 8, 10, 13
_LEAST_BAR_PX, _MOST_BAR_PX, _BAR_SHARE = 135, 240, 0.27
_LEAST_SQUEEZED_BAR_PX = 80
_MARGINS_PX = (3, 4, 6, 1)
_are_notes_shown = [True]


@contextmanager
def notes_shown(are_shown: bool) -> Iterator[None]:
    _are_notes_shown.append(are_shown)
    try:
        yield
    finally:
        _are_notes_shown.pop()


class _Block(NamedTuple):
    width: float
    height: float
    paint: Callable[[QPainter, QRectF], None]


class Key:
    """The colour bars, keys and notes of a sketch, in lines of some width."""

    def __init__(self, sketch: Sketch, notes: list[str], metrics: QFontMetrics, width_px: float) -> None:
        width = width_px - 2 * _INDENT_PX
        self._placed, self.height_px = _flowed(
            [*_blocks(sketch, metrics, width), *_words(notes, metrics, width)], width
        )

        self._spare_px = width - max((box.right() for _, box in self._placed), default=0)

    def paint(self, painter: QPainter, top_px: float, left_px: float = 0) -> None:
        """It starts at `left_px` if there is room."""
        left_px = _INDENT_PX + max(min(left_px - _INDENT_PX, self._spare_px), 0)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for block, box in self._placed:
            block.paint(painter, box.translated(left_px, top_px))


class Legend(pg.GraphicsObject):
    """The sketch's heading goes above the axes, and its `Key` below them."""

    def __init__(self, chart: Chart) -> None:
        super().__init__(chart.axes_box)
        self._chart = chart
        self._key = Key(chart.sketch, [], chart.fontMetrics(), chart.width())
        self._room = (0, 0, 0)
        self._box = QRectF()
        self.notes: list[str] = []
        """As last laid out."""
        self.inset_px = 0
        """Left empty on each side of the axes."""
        self.least_px = 0
        """Kept below the axes, so that they line up with a neighbour's."""

    @property
    def needed_px(self) -> int:
        return round(self._key.height_px)

    @property
    def room_px(self) -> int:
        return self._room[1]

    def boundingRect(self) -> QRectF:
        return self._box

    def lay_out(self, may_shrink: bool = True) -> None:
        """A note that comes and goes with the view must not shrink it: the view would change, and the note again."""
        chart, sketch, metrics = self._chart, self._chart.sketch, self._chart.fontMetrics()
        view = chart.view_box.viewRect()
        self.notes = [text for note in sketch.notes if (text := note if isinstance(note, str) else note(view))]
        self._key = Key(sketch, self.notes, metrics, chart.width())
        # On the screen a line is kept for a note that may come, so that the plot does not jump as it is panned.
        spare_px = (metrics.height() + 4) * (not (self.notes or is_figure()) and any(map(callable, sketch.notes)))
        below = max(self.needed_px + spare_px, self.least_px, 0 if may_shrink else self._room[1])
        if (box := QRectF(chart.rect())) != self._box:
            self.prepareGeometryChange()
            self._box = box
        if (room := (metrics.height() * bool(sketch.heading), below, self.inset_px)) != self._room:
            self._room, (left, top, right, bottom) = room, _MARGINS_PX
            layout = chart.axes_box.grid
            layout.setContentsMargins(left + self.inset_px, top + room[0], right + self.inset_px, bottom + below)
            layout.activate()
        self.update()

    def paint(self, painter: QPainter, *_: object) -> None:
        chart = self._chart
        painter.setFont(chart.font())
        if heading := chart.sketch.heading:
            spare_px = chart.width() - painter.fontMetrics().horizontalAdvance(heading) - 2
            write(painter, max(min(chart.view_box.x(), spare_px), 0), 1, heading, theme().ink)
        self._key.paint(painter, chart.height() - self._room[1], chart.view_box.x())


def _blocks(sketch: Sketch, metrics: QFontMetrics, width: float) -> Iterator[_Block]:
    bar_px = min(max(_BAR_SHARE * width, _LEAST_BAR_PX), _MOST_BAR_PX)
    # Bars are shortened to share a line: in a small figure, a second one takes much from the plot.
    spare_px = width - sum(metrics.horizontalAdvance(scale.title) + _GAP_PX for scale in sketch.scales) + _GAP_PX - 1
    squeezed_px = spare_px / max(sum(1 + scale.is_time / 2 for scale in sketch.scales), 1)
    if squeezed_px >= _LEAST_SQUEEZED_BAR_PX:
        bar_px = min(bar_px, squeezed_px)
    for scale in sketch.scales:
        wanted = metrics.horizontalAdvance(scale.title) + bar_px * (1 + scale.is_time / 2)
        yield _Block(min(wanted, width), bar_height_px(metrics), partial(_paint_bar, scale))
    if sizes := sketch.size_key:
        wanted = metrics.horizontalAdvance(sizes.title) + sum(_cell_px(sample, metrics) for sample in sizes.samples)
        yield _Block(wanted, bar_height_px(metrics), partial(_paint_sizes, sizes))
    swatches = [partial(_paint_symbol, *entry) for entry in sketch.symbol_key]
    swatches += [] if sketch.has_key_inside else [partial(_swatch, *entry) for entry in sketch.key]
    for paint in swatches:
        yield _Block(_SWATCH_PX + metrics.horizontalAdvance(paint.args[0]), metrics.height(), paint)


def _flowed(blocks: list[_Block], width: float) -> tuple[list[tuple[_Block, QRectF]], float]:
    """Each block's place, in lines as text is set, and where the last line ends."""
    placed, x, top, bottom = [], 0.0, 0.0, 0.0
    for block in blocks:
        if x and x + block.width > width:
            x, top = 0, bottom
        placed.append((block, QRectF(x, top + 2, block.width, block.height)))
        x, bottom = x + block.width + _GAP_PX, max(bottom, top + block.height + 2)
    return placed, bottom


def _words(notes: list[str], metrics: QFontMetrics, width: float) -> Iterator[_Block]:
    if notes and _are_notes_shown[-1]:
        text = " ".join(f"{note.rstrip('.')}." for note in notes)
        needed = metrics.boundingRect(0, 0, max(int(width), 1), 0, Qt.TextFlag.TextWordWrap, text)
        yield _Block(min(needed.width() + 2, width), needed.height() + 2, partial(_paint_words, text))


def _paint_words(text: str, painter: QPainter, box: QRectF) -> None:
    painter.setPen(colour_of(theme().ink if is_figure() else theme().muted))
    painter.drawText(box, Qt.TextFlag.TextWordWrap | Qt.TextFlag.TextDontClip, text)


def _paint_bar(scale: Scale, painter: QPainter, box: QRectF) -> None:
    paint_colour_bar(painter, scale, box)


def _cell_px(sample: tuple[str, float], metrics: QFontMetrics) -> float:
    return max(metrics.horizontalAdvance(sample[0]), sample[1]) + _GAP_PX / 2 + 2


def _paint_sizes(sizes: SizeKey, painter: QPainter, box: QRectF) -> None:
    metrics, largest_px = painter.fontMetrics(), max(size_px for _, size_px in sizes.samples)
    middle = box.top() + max(largest_px / 2, 6)
    write(painter, box.left(), middle - metrics.height() / 2, sizes.title, theme().ink)
    x = box.left() + metrics.horizontalAdvance(sizes.title) + 2
    for text, size_px in sizes.samples:
        cell_px = _cell_px((text, size_px), metrics)
        painter.setPen(QPen(colour_of(theme().ink), 0.7))
        painter.drawEllipse(QPointF(x + cell_px / 2, middle), size_px / 2, size_px / 2)
        write(painter, x + cell_px / 2, box.top() + max(largest_px, 12), text, theme().ink, 0.5)
        x += cell_px


def _swatch(text: str, colour: Colour, painter: QPainter, box: QRectF) -> None:
    patch = QRectF(box.left(), box.center().y() - 4, 9, 9)
    if isinstance(colour, Mark):
        colour.paint(painter, patch.center())
    else:
        painter.fillRect(patch, QColor(colour))
    write(painter, box.left() + _SWATCH_PX, box.top(), text, theme().ink)


def _paint_symbol(text: str, symbol: str, painter: QPainter, box: QRectF) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour_of(theme().ink))
    painter.drawPolygon(outline_of(symbol, 8).translated(box.left() + 5, box.top() + 7))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    write(painter, box.left() + _SWATCH_PX, box.top(), text, theme().ink)

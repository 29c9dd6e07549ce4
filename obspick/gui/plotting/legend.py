"""What explains a plot, in the margins above and below it, where it covers no data."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen

from obspick.gui.common.theme import theme
from obspick.gui.plotting.chart import Chart
from obspick.gui.plotting.colour_bar import bar_height_px, paint_colour_bar
from obspick.gui.plotting.lettering import colour_of, write
from obspick.gui.plotting.scales import Scale, SizeKey
from obspick.gui.plotting.sketch import Colour

_INDENT_PX, _GAP_PX, _SWATCH_PX = 8, 10, 13
_BAR_PX = 150
_MARGINS_PX = (1, 4, 6, 1)


class _Block(NamedTuple):
    width: float
    height: float
    paint: Callable[[QPainter, QRectF], None]


class Legend(pg.GraphicsObject):
    """The sketch's heading goes above the axes. Its colour bars, keys and notes flow in lines below them."""

    def __init__(self, chart: Chart) -> None:
        super().__init__(chart.getPlotItem())
        self._chart = chart
        self._placed: list[tuple[_Block, QRectF]] = []
        self._room = (0, 0)
        self._box = QRectF()
        self.notes: list[str] = []
        """As last laid out."""

    def boundingRect(self) -> QRectF:
        return self._box

    def lay_out(self, may_shrink: bool = True) -> None:
        """A note that comes and goes with the view must not shrink it: the view would change, and the note again."""
        chart, sketch, metrics = self._chart, self._chart.sketch, self._chart.fontMetrics()
        view = chart.view_box.viewRect()
        self.notes = [text for note in sketch.notes if (text := note if isinstance(note, str) else note(view))]
        width = chart.width() - 2 * _INDENT_PX
        self._placed, below = _flowed(list(self._blocks(metrics, width)), width, 0)
        self._placed += (lines := _flowed(list(_words(self.notes, metrics, width)), width, below))[0]
        room = (metrics.height() * bool(sketch.heading), round(max(lines[1], 0 if may_shrink else self._room[1])))
        if (box := QRectF(chart.rect())) != self._box:
            self.prepareGeometryChange()
            self._box = box
        if room != self._room:
            self._room, (left, top, right, bottom) = room, _MARGINS_PX
            chart.getPlotItem().layout.setContentsMargins(left, top + room[0], right, bottom + room[1])
            chart.getPlotItem().layout.activate()
        self.update()

    def _blocks(self, metrics: QFontMetrics, width: float) -> Iterator[_Block]:
        sketch = self._chart.sketch
        for scale in sketch.scales:
            wanted = metrics.horizontalAdvance(scale.title) + _BAR_PX * (1 + scale.is_time / 2)
            yield _Block(min(wanted, width), bar_height_px(metrics), partial(_paint_bar, scale))
        if sizes := sketch.size_key:
            wanted = metrics.horizontalAdvance(sizes.title)
            wanted += sum(_cell_px(sample, metrics) for sample in sizes.samples)
            height = max(size_px for _, size_px in sizes.samples) + metrics.height() + 2
            yield _Block(wanted, height, partial(_paint_sizes, sizes))
        for text, colour in [] if sketch.has_key_inside else sketch.key:
            yield _Block(_SWATCH_PX + metrics.horizontalAdvance(text), metrics.height(), partial(_swatch, text, colour))

    def paint(self, painter: QPainter, *_: object) -> None:
        chart = self._chart
        painter.setFont(chart.font())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if heading := chart.sketch.heading:
            spare_px = chart.width() - painter.fontMetrics().horizontalAdvance(heading) - 2
            write(painter, max(min(chart.view_box.x(), spare_px), 0), 1, heading, theme().ink)
        for block, box in self._placed:
            block.paint(painter, box.translated(_INDENT_PX, chart.height() - self._room[1]))


def _flowed(blocks: list[_Block], width: float, top: float) -> tuple[list[tuple[_Block, QRectF]], float]:
    """Each block's place, in lines as text is set, and where the last line ends."""
    placed, x, bottom = [], 0.0, top
    for block in blocks:
        if x and x + block.width > width:
            x, top = 0, bottom
        placed.append((block, QRectF(x, top + 2, block.width, block.height)))
        x, bottom = x + block.width + _GAP_PX, max(bottom, top + block.height + 2)
    return placed, bottom


def _words(notes: list[str], metrics: QFontMetrics, width: float) -> Iterator[_Block]:
    if notes:
        text = " ".join(f"{note.rstrip('.')}." for note in notes)
        needed = metrics.boundingRect(0, 0, max(int(width), 1), 0, Qt.TextFlag.TextWordWrap, text)
        yield _Block(width, needed.height(), partial(_paint_words, text))


def _paint_words(text: str, painter: QPainter, box: QRectF) -> None:
    painter.setPen(colour_of(theme().muted))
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
    painter.fillRect(QRectF(box.left(), box.center().y() - 4, 9, 9), QColor(colour))
    write(painter, box.left() + _SWATCH_PX, box.top(), text, theme().ink)

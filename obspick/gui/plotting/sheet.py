"""Several plots as one figure: lettered, with one key at its foot."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from string import ascii_lowercase

from PySide6.QtCore import QCoreApplication, QEvent, QRect, QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from obspick.gui.common.controls import small_font
from obspick.gui.common.theme import is_figure, theme
from obspick.gui.plotting.legend import Key
from obspick.gui.plotting.plots import Plot
from obspick.gui.plotting.sketch import Sketch

Arrangement = Callable[[QRectF], dict[Plot, QRectF]]
"""Where in a box each plot goes, in the order of their letters. One that is left out is hidden."""


class Sheet(QWidget):
    """A plot that is exported alone has its own key, and no letter."""

    def __init__(self, plots: Sequence[Plot], arrangement: Arrangement) -> None:
        super().__init__()
        self.setFont(small_font(self, 8))
        self._plots, self._arrangement = plots, arrangement
        self._shown: list[Plot] = []
        self._sketches: dict[Plot, Sketch] = {}
        self._is_whole = False
        self.key = Sketch()
        """What its plots' keys have between them."""
        self._key = self._laid_out_key()
        for plot in plots:
            plot.setParent(self)
            plot.setMinimumSize(1, 1)
            plot.after_drawing = partial(self._take_key, plot)
            plot.after_laying_out = self._line_up_on_screen

    def shown_together(self) -> list[Plot]:
        """None while one is exported alone."""
        return [] if is_figure() and not self._is_whole else self._shown

    def _take_key(self, plot: Plot, sketch: Sketch) -> None:
        if is_figure() and not self._is_whole:
            sketch.notes += [note for note in sketch.sheet_notes if note]
            if plot.legend:
                plot.legend.least_px = 0
            return
        own = self._sketches[plot] = Sketch()
        own.scales, own.size_key, own.symbol_key = sketch.scales, sketch.size_key, sketch.symbol_key
        sketch.scales, sketch.size_key, sketch.symbol_key = [], None, []
        own.sheet_notes = sketch.sheet_notes
        if self._is_whole and len(self._shown) > 1 and plot in self._shown and sketch.strokes:
            sketch.heading = f"({ascii_lowercase[self._shown.index(plot)]}) {sketch.heading}".strip()
        self._gather_key()

    def _gather_key(self) -> None:
        parts, height_px = list(self._sketches.values()), self._key.height_px
        self.key.scales = list(dict.fromkeys(scale for part in parts for scale in part.scales))
        self.key.sheet_notes = list(dict.fromkeys(note for part in parts for note in part.sheet_notes if note))
        self.key.size_key = next((part.size_key for part in parts if part.size_key), None)
        self.key.symbol_key = list(dict.fromkeys(entry for part in parts for entry in part.symbol_key))
        self._key = self._laid_out_key()
        self.update(QRect(0, self.height() - round(height_px), self.width(), round(height_px)))
        if self._key.height_px != height_px:
            self.lay_out()

    def _laid_out_key(self) -> Key:
        return Key(self.key, self.key.sheet_notes, self.fontMetrics(), self.width())

    def lay_out(self) -> None:
        self._key = self._laid_out_key()
        places = self._arrangement(QRectF(0, 0, self.width(), max(self.height() - self._key.height_px, 1)))
        self._shown = list(places)
        for plot in self._plots:
            if plot in places:
                plot.setGeometry(places[plot].toRect())
            plot.setVisible(plot in places)

    @contextmanager
    def painted_once(self) -> Iterator[None]:
        """For redrawing its plots. Each of their scenes would otherwise have the others painted again."""
        self.setUpdatesEnabled(False)
        try:
            yield
            for plot in self._plots:
                QCoreApplication.sendPostedEvents(plot.scene(), QEvent.Type.MetaCall)
        finally:
            self.setUpdatesEnabled(True)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.lay_out()
        self._line_up_on_screen()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._paint_key(painter)

    def _paint_key(self, painter: QPainter) -> None:
        painter.fillRect(self.rect(), QColor(theme().paper))
        painter.setFont(self.font())
        self._key.paint(painter, self.height() - self._key.height_px)

    def paint_figure(self, painter: QPainter) -> None:
        self._is_whole = True
        try:
            self.lay_out()
            for plot in self._shown:
                plot.settle(plot.zoom)
            self._line_up()
            self._paint_key(painter)
            for plot in self._shown:
                painter.save()
                painter.translate(plot.pos())
                plot.paint_figure(painter)
                painter.restore()
        finally:
            self._is_whole = False

    def _line_up_on_screen(self) -> None:
        if not is_figure():
            self._line_up()

    def _line_up(self) -> None:
        """Plots of one height get axes of one height, however long their notes are."""
        legends = {plot: plot.legend for plot in self._shown if plot.legend}
        for plot, legend in legends.items():
            peers = (other for each, other in legends.items() if abs(each.height() - plot.height()) <= 1)
            legend.least_px = max(other.needed_px for other in peers)
            if legend.room_px != legend.least_px:
                legend.lay_out()


def parted(box: QRectF, share: float, is_beside: bool) -> tuple[QRectF, QRectF]:
    """Into left and right, or else top and bottom. The first gets `share` of it."""
    if is_beside:
        return box.adjusted(0, 0, (share - 1) * box.width(), 0), box.adjusted(share * box.width(), 0, 0, 0)
    return box.adjusted(0, 0, 0, (share - 1) * box.height()), box.adjusted(0, share * box.height(), 0, 0)


def tiled(box: QRectF, count: int, aspect: float, spent_px: tuple[float, float]) -> list[QRectF]:
    """Equal cells, in as many columns as show data of this width over height largest. Axes take up `spent_px`."""

    def cell(columns: int) -> tuple[float, float]:
        return box.width() / columns, box.height() / -(-count // columns)

    def height_px(columns: int) -> float:
        return min((cell(columns)[0] - spent_px[0]) / aspect, cell(columns)[1] - spent_px[1])

    return tiled_in(box, count, max(range(1, count + 1), key=height_px))


def tiled_in(box: QRectF, count: int, columns: int) -> list[QRectF]:
    width, height = box.width() / columns, box.height() / -(-count // columns)
    places = (divmod(at, columns) for at in range(count))
    return [QRectF(box.left() + column * width, box.top() + row * height, width, height) for row, column in places]

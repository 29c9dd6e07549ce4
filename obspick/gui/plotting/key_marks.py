"""Entries of a key that look like the points or lines that they stand for."""

from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from obspick.gui.plotting.symbols import outline_of

LINE = "line"
_LINE_PX, _SYMBOL_PX = 10, 6


class Mark(QColor):
    """A colour for `Sketch.key` that is shown as a symbol or a `LINE`, and not as a patch."""

    def __init__(self, colour: str | QColor, symbol: str = "circle", filled: bool = True) -> None:
        super().__init__(QColor(colour))
        self.symbol, self.filled = symbol, filled

    def paint(self, painter: QPainter, centre: QPointF) -> None:
        painter.save()
        painter.translate(centre)
        painter.setPen(QPen(self, 1.5 if self.symbol == LINE else 1))
        painter.setBrush(self if self.filled else Qt.BrushStyle.NoBrush)
        if self.symbol == LINE:
            painter.drawLine(QLineF(-_LINE_PX / 2, 0, _LINE_PX / 2, 0))
        elif self.symbol == "circle":
            painter.drawEllipse(QPointF(), _SYMBOL_PX / 2, _SYMBOL_PX / 2)
        else:
            painter.drawPolygon(outline_of(self.symbol, _SYMBOL_PX))
        painter.restore()

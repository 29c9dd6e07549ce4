"""Short labels, laid out once: shaping the text again costs more than all the traces of a frame."""

from functools import lru_cache

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QStaticText

from obspick.gui.common.theme import faded

_MOST_KEPT = 4096
_laid_out: dict[tuple[str, float, bool], QStaticText] = {}
_advances: dict[tuple[str, float, bool], int] = {}


def laid_out(text: str, font: QFont) -> QStaticText:
    # The window has one font family, and whole fonts are slow to hash and compare.
    if (static := _laid_out.get(key := (text, font.pointSizeF(), font.bold()))) is None:
        if len(_laid_out) > _MOST_KEPT:
            _laid_out.clear()
        static = _laid_out[key] = QStaticText(text)
        static.setTextFormat(Qt.TextFormat.PlainText)
        static.prepare(font=font)
    return static


def advance(text: str, font: QFont) -> int:
    """Its width on the screen, in pixels."""
    if (width := _advances.get(key := (text, font.pointSizeF(), font.bold()))) is None:
        if len(_advances) > _MOST_KEPT:
            _advances.clear()
        width = _advances[key] = QFontMetrics(font).horizontalAdvance(text)
    return width


@lru_cache(maxsize=256)
def colour_of(name: str, opacity: float = 1.0) -> QColor:
    """Shared, so never to be changed."""
    return faded(name, opacity)


def write(painter: QPainter, x: float, y: float, text: str, colour: str, align: float = 0) -> None:
    """With its top at y. `align` is 0 to start at x, 0.5 to centre on it and 1 to end there."""
    static = laid_out(text, painter.font())
    painter.setPen(colour_of(colour))
    painter.drawStaticText(QPointF(x - align * static.size().width() if align else x, y), static)

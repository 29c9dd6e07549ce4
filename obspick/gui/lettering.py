"""Short labels, laid out once: shaping the text again costs more than all the traces of a frame."""

from functools import lru_cache

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QStaticText

from obspick.gui.theme import faded


def laid_out(text: str, font: QFont) -> QStaticText:
    return _laid_out(text, font.toString())


@lru_cache(maxsize=4096)
def _laid_out(text: str, font_key: str) -> QStaticText:
    # Keyed by text, since fonts are slow to hash and compare.
    font = QFont()
    font.fromString(font_key)
    static = QStaticText(text)
    static.setTextFormat(Qt.TextFormat.PlainText)
    static.prepare(font=font)
    return static


@lru_cache(maxsize=256)
def colour_of(name: str, opacity: float = 1.0) -> QColor:
    """Shared, so never to be changed."""
    return faded(name, opacity)


def write(painter: QPainter, x: float, y: float, text: str, colour: str, align: float = 0) -> None:
    """With its top at y. `align` is 0 to start at x, 0.5 to centre on it and 1 to end there."""
    static = laid_out(text, painter.font())
    painter.setPen(colour_of(colour))
    painter.drawStaticText(QPointF(x - align * static.size().width() if align else x, y), static)

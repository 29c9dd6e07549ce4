"""A study's result under headings, with its warnings first."""

from collections.abc import Mapping, Sequence

from PySide6.QtGui import QColor, QFont, QTextCharFormat, QTextCursor

from obspick.gui.common.pages import Words
from obspick.gui.common.theme import theme


class ResultWords(Words):
    def __init__(self) -> None:
        super().__init__()
        self.setUndoRedoEnabled(False)
        self._shown: object = None

    def show_result(self, warnings: Sequence[str], sections: Mapping[str, Sequence[str]]) -> None:
        """All of it is plain text. If nothing has changed, it stays where it was scrolled to."""
        if self._shown == (warnings, sections, theme()):
            return
        self._shown = warnings, sections, theme()
        plain, warning, heading = QTextCharFormat(), QTextCharFormat(), QTextCharFormat()
        warning.setForeground(QColor(theme().warning))
        heading.setFontWeight(QFont.Weight.Bold)
        paragraphs = [(f"⚠ {line}", warning) for line in warnings]
        for title, lines in sections.items():
            if lines:
                paragraphs += [(title, heading), *((line, plain) for line in lines)]
        self.clear()
        cursor = QTextCursor(self.document())
        for at, (text, style) in enumerate(paragraphs):
            if at:
                cursor.insertBlock()
            cursor.insertText(text, style)
        self.moveCursor(QTextCursor.MoveOperation.Start)

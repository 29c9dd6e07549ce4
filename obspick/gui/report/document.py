"""What a report is written to. Its text is plain, and is marked up here alone."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from PySide6.QtWidgets import QWidget

from obspick.domain.wording import cell_text
from obspick.gui.plotting.figures import PrintSize

Rows = Sequence[Mapping[str, Any]]


class Document:
    def __init__(self) -> None:
        self.words: list[str] = []
        """All its sentences, in which the citations are looked for."""
        self._n_figures = 0

    def heading(self, text: str, level: int = 2) -> None:
        self.add_heading(f"<h{level}>{escape(text)}</h{level}>")

    def paragraph(self, *sentences: str) -> None:
        if text := " ".join(filter(None, sentences)):
            self.words.append(text)
            self.add_text(f"<p>{escape(text)}</p>")

    def items(self, texts: Sequence[str]) -> None:
        self.words += texts
        for text in texts:
            self.add_text(f'<p class="item">{escape(text)}</p>')

    def table(self, rows: Rows) -> None:
        names = list(dict.fromkeys(name for row in rows for name in row))
        if names:
            self.add_table(_row("th", names), [_row("td", [_cell(name, row) for name in names]) for row in rows])

    def figure(self, view: QWidget, size: PrintSize, title: str, sentences: Sequence[str] = ()) -> None:
        self._n_figures += 1
        self.words += sentences
        caption = f"<b>Figure {self._n_figures}. {escape(title)}.</b> {escape(' '.join(sentences))}"
        self.add_figure(view, size, f'<p class="caption">{caption}</p>', title)

    def add_heading(self, html: str) -> None:
        self.add_text(html)

    def add_text(self, html: str) -> None:
        raise NotImplementedError

    def add_table(self, head: str, rows: list[str]) -> None:
        raise NotImplementedError

    def add_figure(self, view: QWidget, size: PrintSize, caption: str, title: str) -> None:
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError


def _cell(name: str, row: Mapping[str, Any]) -> str:
    text = cell_text(name, row.get(name))
    return f"−{text[1:]}" if text.startswith("-") and text[1:2].isdigit() else text


def _row(tag: str, texts: Sequence[str]) -> str:
    cells = (f'<{tag} align="{"right" if at else "left"}">{escape(text)}</{tag}>' for at, text in enumerate(texts))
    return f"<tr>{''.join(cells)}</tr>"

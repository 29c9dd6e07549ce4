"""A report on A4 pages, with its figures as vector graphics."""

from pathlib import Path

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QTextDocument
from PySide6.QtWidgets import QApplication, QWidget

from obspick.gui.common.theme import LIGHT
from obspick.gui.plotting.figures import PrintSize, paint_view, pdf_writer
from obspick.gui.report.document import Document

_PAGE, _WRITTEN = PrintSize(21.0, 29.7), PrintSize(17.0, 25.7)
_TEXT_PT = 9
_GAP_PX = 7
_LEAST_ROWS = 4
"""Of a table, at the foot of a page."""
_STYLE = """
h1 { font-size: 18pt } h2 { font-size: 13pt } h3 { font-size: 10pt }
p { margin: 0 }
.caption, td, th { font-size: 8pt }
.item { font-size: 8.5pt; margin-left: 14px; text-indent: -14px }
td, th { padding: 0 7px; white-space: nowrap }
th { background-color: #e8eaed }
"""


class PdfDocument(Document):
    def __init__(self, path: Path, title: str) -> None:
        super().__init__()
        self._title, self._dpi = title, round(QApplication.primaryScreen().logicalDotsPerInch())
        page_px, written_px = _PAGE.on_paper_px(self._dpi), _WRITTEN.on_paper_px(self._dpi)
        self._area = QRectF(0, 0, written_px.width(), written_px.height())
        self._area.moveCenter(QRectF(0, 0, page_px.width(), page_px.height()).center())
        self._writer = pdf_writer(path, page_px, self._dpi)
        self._writer.setTitle(title)
        self._painter = QPainter(self._writer)
        self._down, self._page = self._area.top(), 1
        self._headings: list[QTextDocument] = []
        """They wait for what follows them, so that none ends a page."""

    def add_heading(self, html: str) -> None:
        self._headings.append(self._laid_out(html))

    def add_text(self, html: str) -> None:
        text = self._laid_out(html)
        self._make_room(text.size().height())
        self._write(text)

    def add_table(self, head: str, rows: list[str]) -> None:
        def part(n_rows: int) -> QTextDocument:
            return self._laid_out(f'<table cellspacing="0">{head}{"".join(rows[:n_rows])}</table>')

        head_px = part(0).size().height()
        row_px = part(1).size().height() - head_px
        while rows:
            self._make_room(head_px + row_px * min(len(rows), _LEAST_ROWS))
            n_rows = max(int((self._area.bottom() - self._down - head_px) / row_px), 1)
            self._write(part(n_rows))
            rows = rows[n_rows:]

    def add_figure(self, view: QWidget, size: PrintSize, caption: str, title: str) -> None:
        height_px, words = size.on_paper_px(self._dpi).height(), self._laid_out(caption)
        self._make_room(height_px + _GAP_PX + words.size().height())
        self._painter.save()
        self._painter.translate(self._area.left(), self._down)
        paint_view(view, self._painter, size)
        self._painter.restore()
        self._down += height_px + _GAP_PX
        self._write(words)
        self._down += _GAP_PX

    def close(self) -> None:
        self._number_the_page()
        self._painter.end()
        del self._writer  # Closes the file.

    def _laid_out(self, html: str) -> QTextDocument:
        text, font = QTextDocument(), QApplication.font()
        font.setPointSize(_TEXT_PT)
        text.setDefaultFont(font)
        text.setUseDesignMetrics(True)
        text.setDocumentMargin(0)
        text.setDefaultStyleSheet(_STYLE)
        text.setHtml(f'<body style="color: {LIGHT.ink}">{html}</body>')
        text.setTextWidth(self._area.width())
        return text

    def _make_room(self, height_px: float) -> None:
        height_px += sum(heading.size().height() + 2 * _GAP_PX for heading in self._headings)
        if self._down > self._area.top() and self._down + height_px > self._area.bottom():
            self._turn_the_page()
        while self._headings:
            self._down += _GAP_PX
            self._write(self._headings.pop(0))

    def _write(self, text: QTextDocument) -> None:
        """What is longer than the rest of the page goes on, at a line's end, on the next."""
        written_px = 0.0
        while True:
            until_px = _last_break_px(text, written_px, written_px + self._area.bottom() - self._down)
            self._painter.save()
            self._painter.translate(self._area.left(), self._down - written_px)
            text.drawContents(self._painter, QRectF(0, written_px, text.size().width(), until_px - written_px))
            self._painter.restore()
            self._down += until_px - written_px + _GAP_PX
            if (written_px := until_px) >= text.size().height():
                return
            self._turn_the_page()

    def _turn_the_page(self) -> None:
        self._number_the_page()
        self._writer.newPage()
        self._down, self._page = self._area.top(), self._page + 1

    def _number_the_page(self) -> None:
        font = QApplication.font()
        font.setPointSize(_TEXT_PT - 2)
        self._painter.setFont(font)
        self._painter.setPen(QColor(LIGHT.muted))
        foot = QRectF(self._area.left(), self._area.bottom(), self._area.width(), self._area.top())
        self._painter.drawText(foot, Qt.AlignmentFlag.AlignCenter, f"{self._title} · {self._page}")


def _last_break_px(text: QTextDocument, after_px: float, most_px: float) -> float:
    """Only a single paragraph is ever broken."""
    whole_px = text.size().height()
    if whole_px <= most_px or text.blockCount() > 1:
        return whole_px
    lines = text.firstBlock().layout()
    tops_px = (lines.lineAt(number).y() for number in range(lines.lineCount()))
    return max((top for top in tops_px if after_px < top <= most_px), default=whole_px)

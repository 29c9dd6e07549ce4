"""The open event's hypocentre in words, with its warnings."""

from html import escape

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from obspick.gui.common.controls import small_font
from obspick.gui.common.following import Follower
from obspick.gui.common.theme import theme
from obspick.location.locate import is_warm
from obspick.workbench.session import Session, Topic
from obspick.workbench.solution.origin_text import (
    authors_line,
    comparison_line,
    heading_line,
    origin_lines,
    origin_remarks,
)

_LINES = 7


class OriginHeader(QWidget):
    """Painted, at a fixed height, so that new words never lay the window out again."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.heading = self.authors = self.remarks = ""
        self.lines: list[str] = []
        self.setFont(small_font(self, 9))
        self.setFixedHeight(_LINES * self.fontMetrics().height() + 8)
        Follower(self, session, Topic.ANALYSIS | Topic.MEASUREMENTS | Topic.DISPLAY, self._refresh)

    def _refresh(self, _: Topic) -> None:
        session, analysis = self._session, self._session.analysis
        if analysis:
            self.heading = heading_line(session.solved or analysis.solved)
            self.lines = origin_lines(analysis.solved, session.bench.context, session.display.blind)
            self.authors = authors_line(session.solved or analysis.solved)
            remarks = origin_remarks(analysis.solved)
            others = [comparison_line(analysis.solved), "H lists all its origins and magnitudes."]
        else:
            self.heading, self.lines = "Locating…" if session.event else "No event is open", []
            self.authors, others = "", []
            remarks = (
                []
                if session.event is None or is_warm()
                else ["The first start compiles the locator, in some 20 s. You can pick meanwhile."]
            )
        self.remarks = " ".join(remarks)
        self.setToolTip(
            "".join(f"<p>{escape(line)}</p>" for line in [*self.lines, self.authors, *remarks, *others] if line)
        )
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        metrics, width = self.fontMetrics(), self.width() - 12
        bold = QFont(self.font())
        bold.setBold(True)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme().paper))
            painter.setPen(QColor(theme().ink))
            lines = [self.heading, *self.lines, *filter(None, [self.authors])]
            for row, line in enumerate(lines):
                painter.setFont(self.font() if row else bold)
                text = QFontMetrics(painter.font()).elidedText(line, Qt.TextElideMode.ElideRight, width)
                painter.drawText(QPointF(6, 4 + metrics.ascent() + row * metrics.height()), text)
            painter.setFont(self.font())
            painter.setPen(QColor(theme().warning if self.lines else theme().muted))
            rows = _LINES - len(lines)
            text = metrics.elidedText(self.remarks, Qt.TextElideMode.ElideRight, rows * (width - 30))
            top = 4 + len(lines) * metrics.height()
            painter.drawText(6, top, width, rows * metrics.height(), Qt.TextFlag.TextWordWrap, text)

"""The open event's hypocentre in words, with its warnings."""

from html import escape

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from obspick.gui.common.controls import small_font
from obspick.gui.common.following import Follower
from obspick.gui.common.theme import theme
from obspick.location.locate import is_warm
from obspick.workbench.continuous.lapses import unheeded_lapse
from obspick.workbench.session import Session
from obspick.workbench.solution.error_text import error_advice, error_details
from obspick.workbench.solution.origin_text import (
    authors_line,
    comparison_line,
    heading_line,
    origin_lines,
    template_line,
)
from obspick.workbench.solution.remarks import Rank, Remark, remarks_on
from obspick.workbench.topics import Topic

_LINES = 9
_COMPILING = "The first start compiles the locator, which is slow for half a minute. You can pick meanwhile."
_MAKING_TABLES = "They are made once, and kept. You can pick meanwhile. A click on their progress, below, stops them."
_TABLES_STOPPED = "You stopped making them. Project ▸ Locate the stale events goes on."
_TOPICS = Topic.ANALYSIS | Topic.MEASUREMENTS | Topic.DISPLAY | Topic.NEIGHBOURS


class OriginHeader(QWidget):
    """Painted, at a fixed height, so that new words never lay the window out again."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.heading = self.authors = self.advice = ""
        self.ranked: list[Remark] = []
        self.lines: list[str] = []
        self._shown: object = None
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFont(small_font(self, 9))
        self.setFixedHeight(_LINES * self.fontMetrics().height() + 8)
        Follower(self, session, _TOPICS, self._refresh)

    @property
    def remarks(self) -> str:
        return " ".join(remark.text for remark in self.ranked)

    def _refresh(self, _: Topic) -> None:
        session, solved = self._session, self._session.solved
        if solved:
            context, blind = session.bench.context, session.display.blind
            self.heading, self.authors = heading_line(solved), authors_line(solved)
            self.lines = [line for line in (*origin_lines(solved, context, blind), template_line(solved)) if line]
            lapsed = [Remark(Rank.ALARM, text) for text in unheeded_lapse(session.bench, solved.event)]
            self.ranked = lapsed + remarks_on(solved, context, session.duplicates, blind)
            self.advice = error_advice(solved.origin, solved.event) if solved.origin else ""
            details = error_details(solved.origin) if solved.origin else []
            others = [comparison_line(solved), "H lists all its origins and magnitudes."]
        else:
            self.heading, self.ranked = self._why_waiting()
            self.authors = self.advice = ""
            self.lines, details, others = [], [], []
        lines = [*self.lines, self.advice, *details, self.authors, *(remark.text for remark in self.ranked), *others]
        if (shown := (self.heading, lines, self.ranked, theme())) != self._shown:
            self._shown = shown
            self.setToolTip("".join(f"<p>{escape(line)}</p>" for line in lines if line))
            self.update()

    def _why_waiting(self) -> tuple[str, list[Remark]]:
        session = self._session
        if session.event is None:
            return "No event is open", []
        if session.awaits_tables:
            remark = _TABLES_STOPPED if session.has_stopped_tables else _MAKING_TABLES
            return "Waiting for the 3-D travel-time tables", [Remark(Rank.ACTION, remark)]
        return "Locating…", [] if is_warm() else [Remark(Rank.NOTE, _COMPILING)]

    def _remark_lines(self, room: int, width: int) -> list[tuple[str, str]]:
        """Text and colour. A remark is given whole or, but for the first, left to the tooltip."""
        colours = {Rank.ALARM: theme().warning, Rank.ACTION: theme().accent, Rank.NOTE: theme().muted}
        lines: list[tuple[str, str]] = []
        for at, remark in enumerate(self.ranked):
            wrapped = [(line, colours[remark.rank]) for line in _wrapped(remark.text, self.fontMetrics(), width)]
            if lines and len(lines) + len(wrapped) > room:
                more = (f"and {len(self.ranked) - at} more: point here", colours[remark.rank])
                if len(lines) < room:
                    return [*lines, more]
                last, colour = lines[room - 1]
                return [*lines[: room - 1], (f"{last} (+{len(self.ranked) - at})", colour)]
            lines += wrapped
        return lines[:room]

    def paintEvent(self, event: QPaintEvent) -> None:
        metrics, width = self.fontMetrics(), self.width() - 12
        bold = QFont(self.font())
        bold.setBold(True)
        lines = [(line, theme().ink) for line in (self.heading, *self.lines, self.advice, self.authors) if line]
        lines += self._remark_lines(_LINES - len(lines), width - metrics.horizontalAdvance(" (+9)"))
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme().paper))
            for row, (line, colour) in enumerate(lines):
                painter.setFont(self.font() if row else bold)
                painter.setPen(QColor(colour))
                text = QFontMetrics(painter.font()).elidedText(line, Qt.TextElideMode.ElideRight, width)
                painter.drawText(QPointF(6, 4 + metrics.ascent() + row * metrics.height()), text)


def _wrapped(text: str, metrics: QFontMetrics, width: int) -> list[str]:
    first, *words = text.split()
    lines = [first]
    for word in words:
        if metrics.horizontalAdvance(longer := f"{lines[-1]} {word}") <= width:
            lines[-1] = longer
        else:
            lines.append(word)
    return lines

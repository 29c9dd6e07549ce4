"""Each pick's residual as a bar, nearest station first."""

from html import escape

from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QColor, QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QAbstractScrollArea, QFrame, QToolTip

from obspick.domain.time import display_time
from obspick.domain.wording import confidence_text, signed
from obspick.gui.common.controls import small_font
from obspick.gui.common.following import Follower
from obspick.gui.common.theme import theme
from obspick.gui.pick.pick_rows import Row, pick_rows
from obspick.gui.plotting.lettering import colour_of, write
from obspick.gui.traces.axes import round_step
from obspick.location.readings import SEDIMENT_UNKNOWN
from obspick.workbench.session import Session
from obspick.workbench.topics import Topic

_TOPICS = Topic.PICKS | Topic.ANALYSIS | Topic.SELECTION | Topic.DISPLAY


def _tip(row: Row) -> str:
    pick, arrival = row.mark.pick, row.mark.arrival
    entered = f" on {display_time(pick.entered_ns, 0)}" if pick.entered_ns else ""
    chance = arrival.outlier_probability if arrival else None
    lines = [
        f"{pick.station} {pick.channel} {pick.phase} {display_time(pick.time_ns, 3)} ± {row.mark.error_s:.3g} s",
        f"By {pick.author}{entered}" if pick.author else "",
        "Automatic, and not yet accepted" if pick.automatic else "",
        f"Timed by {pick.method}" if pick.method else "",
        "" if pick.confidence is None else f"Confidence {confidence_text(pick.confidence)}",
        f"Outlier probability {chance:.0%}" if chance is not None else "",
        row.note,
        row.left_out or ("Not used in the location" if row.unused else ""),
    ]
    return "<qt>" + "<br>".join(escape(line) for line in lines if line)


class Residuals(QAbstractScrollArea):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFont(small_font(self))
        self.rows: list[Row] = []
        self.row_height = self.fontMetrics().height() + 1
        self._letter_width = self.fontMetrics().horizontalAdvance("0")
        self._session = session
        Follower(self, session, _TOPICS, self._refresh)

    def _refresh(self, topics: Topic) -> None:
        session = self._session
        self.rows = [row for row in pick_rows(session) if row.mark.pick.family]
        self._set_scroll_range()
        selected = next((i for i, row in enumerate(self.rows) if row.mark.pick.id == session.pick_id), None)
        if selected is not None:
            bar = self.verticalScrollBar()
            bar.setValue(min(max(bar.value(), selected - bar.pageStep() + 1), selected))
        self.viewport().update()

    def _set_scroll_range(self) -> None:
        fitting = max(self.viewport().height() // self.row_height, 1)
        self.verticalScrollBar().setPageStep(fitting)
        self.verticalScrollBar().setRange(0, max(len(self.rows) - fitting, 0))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._set_scroll_range()

    def _row_at(self, y: float) -> Row | None:
        index = self.verticalScrollBar().value() + int(y // self.row_height)
        return self.rows[index] if 0 <= index < len(self.rows) else None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if row := self._row_at(event.position().y()):
            self._session.select(pick_id=row.mark.pick.id)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and (row := self._row_at(event.y())):
            QToolTip.showText(event.globalPos(), _tip(row), self)
            return True
        return super().viewportEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self.viewport()) as painter:
            painter.setFont(self.font())
            if not self.rows:
                painter.setPen(QColor(theme().muted))
                painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, "Residuals need picks.")
            # Scaled to the good picks, so that one outlier does not flatten the rest.
            good = [abs(row.residual_s or 0) for row in self.rows if not (row.unused or row.mark.is_outlier)]
            full_s, first = round_step(max([0.2, *good])), self.verticalScrollBar().value()
            for index, row in enumerate(self.rows[first : first + self.verticalScrollBar().pageStep() + 1]):
                self._paint_row(
                    painter,
                    QRectF(0, index * self.row_height, self.viewport().width(), self.row_height),
                    row,
                    full_s,
                )

    def _paint_row(self, painter: QPainter, box: QRectF, row: Row, full_s: float) -> None:
        pick, letter, top, unused = row.mark.pick, self._letter_width, box.top(), row.unused
        if pick.id == self._session.pick_id:
            painter.fillRect(box, colour_of(theme().selection))
        ink, colour = (theme().muted,) * 2 if unused else (theme().ink, theme().phase(pick.family))
        write(painter, 6, top, pick.station[:6], ink)
        grade = ("" if pick.quality is None else str(pick.quality)) + "*" * pick.automatic
        write(painter, 6 + 7 * letter, top, f"{pick.phase[:3]}{grade}", colour)
        left, right = 6 + 11 * letter, box.right() - 8 * letter
        if row.residual_s is None:
            reason = "sediment?" if row.left_out == SEDIMENT_UNKNOWN else "cannot be used"
            write(painter, left, top, reason if row.left_out else "", colour)
            return
        if row.mark.is_outlier:
            ink = colour = theme().warning
            write(painter, box.right() - 1.4 * letter, top, "!", ink)
        middle, length = (left + right) / 2, min(max(row.residual_s / full_s, -1), 1) * (right - left) / 2
        bar = QRectF(middle, top + 3, length, box.height() - 6).normalized()
        painter.fillRect(bar, colour_of(colour, 0.4 if unused else 0.9))
        painter.fillRect(QRectF(middle, top, 1, box.height()), colour_of(theme().muted))
        write(painter, box.right() - 2 * letter, top, signed(row.residual_s), ink, align=1)

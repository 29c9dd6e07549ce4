"""Painting the versions of a pick that wait for a choice after a merge."""

from collections.abc import Sequence

from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from obspick.gui.common.theme import theme
from obspick.gui.traces.lanes import Frame, Lane
from obspick.gui.traces.marks import paint_tag, tag_width

_LEAST_ROWS_FOR_WORDS = 3


def paint_other_versions(painter: QPainter, frame: Frame, lanes: Sequence[Lane]) -> None:
    """Each on the channel of the one in use, and named below that one's label."""
    row_px = painter.fontMetrics().height() + 2
    for lane in lanes:
        for mark in lane.marks:
            if mark.conflict is None:
                continue
            top, bottom = frame.rows(lane)
            for row, version in enumerate(mark.conflict.versions[1:], 1):
                pick = version.pick
                x = frame.x(lane, (pick or mark.pick).time_ns)
                if not frame.plot.left() <= x <= frame.plot.right():
                    continue
                if pick:
                    painter.setPen(QPen(QColor(theme().warning), 1 + mark.on_own_channel, Qt.PenStyle.DashDotLine))
                    painter.drawLine(QLineF(x, top, x, bottom))
                if mark.on_own_channel and bottom - top >= _LEAST_ROWS_FOR_WORDS * row_px:
                    grade = "" if pick is None or pick.quality is None else pick.quality
                    text = f"{f'{pick.phase}{grade}' if pick else 'deleted'} ≠ {mark.conflict.name_of(version)}"
                    # On the side away from the pick in use, whose line would cross it.
                    width, is_later = tag_width(painter, text), pick and pick.time_ns > mark.pick.time_ns
                    left = min(x + 2, frame.plot.right() - width) if is_later else max(x - width - 2, frame.plot.left())
                    paint_tag(painter, QPointF(left, top + row * row_px), text, theme().warning)

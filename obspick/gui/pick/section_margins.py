"""The words around a record section: stations and residuals, phases, and the height axis. None lies on a trace."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter

from obspick.domain.pick import Branch, Phase
from obspick.domain.wording import signed
from obspick.gui.common.theme import faded, theme
from obspick.gui.pick.section_layout import SectionLayout
from obspick.gui.plotting.lettering import advance, write
from obspick.gui.traces import axes
from obspick.gui.traces.lanes import Frame, Lane, PickMark
from obspick.gui.traces.marks import paint_tag

_LONGEST_NAME = 8
_WIDEST_RESIDUAL = " +0.00* "
_TICK_PX = 26


class Row(NamedTuple):
    """One station."""

    station: str
    place: float
    height: float
    """Its travel time or distance."""
    lanes: list[Lane]


def _name(station: str) -> str:
    return station.rpartition(".")[2][:_LONGEST_NAME]


def _name_width(font: QFont, layout: SectionLayout) -> int:
    letters = min(layout.longest_code, _LONGEST_NAME)
    return letters * advance("O", font) + 12


def margins(font: QFont, layout: SectionLayout, with_channels: bool) -> QMarginsF:
    height = QFontMetrics(font).height()
    left = _name_width(font, layout) + 2 * advance(_WIDEST_RESIDUAL, font) + 4
    left += advance(" H", font) if with_channels else 0
    right = advance("00.0", font) + height + 12 if layout.height_title else 8
    return QMarginsF(left, height, right, height + 7)


def _in_view(frame: Frame, rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if frame.top_place <= row.place <= frame.bottom_place]


def labelled_rows(frame: Frame, rows: Sequence[Row], selected: str, line_px: float) -> list[Row]:
    """The selected one, and as many others as have a line to themselves."""
    rows, labelled, last_y = _in_view(frame, rows), [], -np.inf
    selected_y = next((frame.y(row.place) for row in rows if row.station == selected), np.inf)
    for row in rows:
        y = frame.y(row.place)
        if row.station == selected or min(y - last_y, abs(y - selected_y)) >= line_px:
            labelled.append(row)
            last_y = y
    return labelled


def paint_rows(painter: QPainter, frame: Frame, rows: Sequence[Row], selected: str, layout: SectionLayout) -> None:
    font, height = painter.font(), painter.fontMetrics().height()
    left, width = _name_width(font, layout), advance(_WIDEST_RESIDUAL, font)
    columns = {Phase.P: left + 2, Phase.S: left + width + 2}
    for phase, x in columns.items():
        write(painter, x + width / 2 - 4, 0, phase, theme().phase(phase), 0.5)
    for row in labelled_rows(frame, rows, selected, height - 2):
        top = frame.y(row.place) - height / 2
        if row.station == selected:
            paint_tag(painter, QPointF(3, top), _name(row.station), theme().accent, filled=True)
        else:
            write(painter, 6, top, _name(row.station), theme().ink if row.lanes[0].trace else theme().muted)
        direct = [mark for mark in row.lanes[0].marks if mark.pick.branch is not Branch.CONVERTED]
        for phase, x in columns.items():
            if own := [mark for mark in direct if mark.pick.family is phase]:
                text, colour = _residual(own)
                is_name = text[0].isalpha()
                write(painter, x + is_name * (width / 2 - 4), top, text, colour, 0.5 * is_name)
    for lane in (lane for row in _in_view(frame, rows) for lane in row.lanes if lane.label):
        top, bottom = frame.rows(lane)
        if bottom - top >= height - 2 and frame.top_place <= lane.place <= frame.bottom_place:
            write(painter, frame.plot.left() - 3, (top + bottom - height) / 2, lane.label, theme().muted, 1)


def _residual(marks: Sequence[PickMark]) -> tuple[str, str]:
    """Text and colour for the pick that fits worst, of those that are used if any is."""

    def misfit(mark: PickMark) -> tuple[bool, float]:
        return not mark.pick.switched_off, abs((mark.arrival and mark.arrival.residual_s) or 0)

    mark = max(marks, key=misfit)
    pick, residual_s = mark.pick, mark.arrival.residual_s if mark.arrival else None
    text = pick.phase if residual_s is None else signed(residual_s)[:5]
    if mark.is_outlier:
        return f"{text}!", theme().warning
    return text + "*" * pick.automatic, theme().muted if mark.is_off else theme().phase(pick.family)


def paint_phase_names(painter: QPainter, frame: Frame, rows: Sequence[Row]) -> None:
    """Above the top trace's predictions."""
    room_px, taken = advance("PmP", painter.font()), list[float]()
    for lane in (row.lanes[0] for row in _in_view(frame, rows)[:1]):
        for band in lane.bands:
            x = frame.x(lane, band.time_ns)
            if frame.plot.left() <= x <= frame.plot.right() and all(abs(x - other) > room_px for other in taken):
                write(painter, x, 0, band.label or band.phase, theme().phase(band.phase), 0.5)
                taken.append(x)


def paint_scroll_bar(painter: QPainter, frame: Frame, rows: Sequence[Row]) -> None:
    plot, shown = frame.plot, len(_in_view(frame, rows))
    if shown < len(rows):
        share = frame.bottom_place - frame.top_place
        bar = QRectF(0, plot.top() + frame.top_place * plot.height(), 3, share * plot.height())
        painter.fillRect(bar, faded(theme().accent, 0.7))
        write(painter, 6, plot.bottom() + 6, f"{shown} of {len(rows)}", theme().muted)


def paint_height_axis(painter: QPainter, frame: Frame, rows: Sequence[Row], title: str, width: int) -> None:
    """It is stretched where traces had to be moved apart, so that it holds for each of them."""
    plot, metrics = frame.plot, painter.fontMetrics()
    heights, places = [row.height for row in rows], [row.place for row in rows]
    low, high = np.interp([frame.top_place, frame.bottom_place], places, heights).tolist()
    step = axes.round_step(max(high - low, 1e-3) * _TICK_PX / plot.height())
    painter.setPen(QColor(theme().muted))
    painter.drawLine(QLineF(plot.topRight(), plot.bottomRight()))
    last_y = -np.inf
    for value in axes.ticks(low, high, step):
        y = frame.y(float(np.interp(value, heights, places)))
        if y - last_y >= metrics.height():
            painter.drawLine(QLineF(plot.right(), y, plot.right() + 3, y))
            painter.drawText(QPointF(plot.right() + 5, y + metrics.ascent() / 2 - 1), axes.number_label(value, step))
            last_y = y
    painter.save()
    painter.translate(width - 2, plot.top())
    painter.rotate(90)
    painter.drawText(QRectF(0, 0, plot.height(), metrics.height()), Qt.AlignmentFlag.AlignCenter, title)
    painter.restore()

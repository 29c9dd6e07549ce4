"""One channel's day, in rows."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QWheelEvent

from obspick.domain.errors import ObspickError
from obspick.domain.event import EVENT_TYPES
from obspick.domain.summary import EventSummary
from obspick.domain.time import DAY, HOUR, MINUTE, SECOND, display_time, format_time
from obspick.domain.wording import rounded
from obspick.gui.common.controls import chooser, push_button
from obspick.gui.common.following import Follower
from obspick.gui.common.theme import is_figure, theme
from obspick.gui.continuous.envelopes import paint_envelope
from obspick.gui.continuous.pages import RecordsPage
from obspick.gui.continuous.viewpoint import NO_RECORDS, Viewpoint
from obspick.gui.plotting.axes import Ticks
from obspick.gui.plotting.key_marks import Mark
from obspick.gui.plotting.names import write_over
from obspick.gui.plotting.plots import Plot, segments
from obspick.gui.plotting.sketch import Sketch, Surface
from obspick.waveforms.spectra.columns import Columns
from obspick.workbench.continuous.channel_views import Strip, StripRequest, read_strip, wild_notes
from obspick.workbench.session import Session
from obspick.workbench.solution.records import Window
from obspick.workbench.topics import Topic

_COLUMN_NS = SECOND // 2
_ROW_MINUTES = (60, 30, 15)
# The day's median second fills so much of a row, and nothing reaches further than so many rows from its own.
_BACKGROUND_ROWS, _REACH_ROWS = 0.1, 1.0
_GAIN_PER_NOTCH = 1.35
_MOST_NAMED = 80
_MARK_ROWS = 0.5
"""How far above its row an event's mark stands."""
_NAME_GAP_PX = 8
_FEW_HOURS = 12
_PX_PER_HOUR_LABEL = 16
_SYMBOLS = ("circle", "square", "diamond", "star", "triangle", "triangle")


class _Label(NamedTuple):
    minutes: float
    hours: float
    name: str
    colour: str


def _paint_names(labels: list[_Label], surface: Surface) -> None:
    """Each right above its mark, or not at all: beside it, it would cover the next marks."""
    metrics = surface.painter.fontMetrics()
    for label in labels:
        (x,), (y,) = surface.pixels(label.minutes, label.hours)
        width, height = metrics.horizontalAdvance(label.name), metrics.ascent()
        box = QRectF(x - width / 2, y - _NAME_GAP_PX - height, width, height)
        box.moveLeft(max(min(box.left(), surface.box.right() - width), surface.box.left()))
        if not any(box.adjusted(-_NAME_GAP_PX, 0, _NAME_GAP_PX, 0).intersects(other) for other in surface.taken):
            surface.taken.append(box)
            write_over(surface.painter, box, label.name, label.colour)


class _HoursAxis(pg.AxisItem):
    def tickValues(self, low: float, high: float, size: float) -> Ticks:
        step = next(
            (hours for hours in (1, 2, 3, 6) if size * hours / max(abs(high - low), 1) >= _PX_PER_HOUR_LABEL), 12
        )
        return [(step, [hour for hour in range(0, 24, step) if min(low, high) < hour < max(low, high)])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [f"{hour:02.0f}:00" for hour in values]


class _Rows(Plot):
    """Minutes across, and down the hour at which each row starts."""

    def __init__(self, page: "DayPlotPage") -> None:
        self._page = page
        super().__init__(page.draw, "minutes", "UTC", y_down=True, axes={"left": _HoursAxis("left")})
        self.view_box.setMouseEnabled(False, False)

    def fit(self) -> None:
        row_hours, hours = self._page.row_ns / HOUR, self._page.hours_shown()
        down = hours.start - _REACH_ROWS * row_hours, hours.stop + (_REACH_ROWS - 1) * row_hours
        self.view_box.setRange(xRange=(0, 60 * row_hours), yRange=down, padding=0)

    def time_ns_at(self, position: QPointF | None) -> int | None:
        if position is None or not self.view_box.sceneBoundingRect().contains(position):
            return None
        point, row_ns = self.view_box.mapSceneToView(position), self._page.row_ns
        row = min(max(round(point.y() * HOUR / row_ns), 0), DAY // row_ns - 1)
        return self._page.day_ns + row * row_ns + round(point.x() * MINUTE)

    @property
    def pointed_ns(self) -> int | None:
        return self.time_ns_at(self._pointer)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        self._page.pointed.emit("" if (time_ns := self.pointed_ns) is None else display_time(time_ns, 0))

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self._page.pointed.emit("")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            super().mousePressEvent(event)
        elif self._page.viewpoint.channel and (time_ns := self.time_ns_at(event.position())) is not None:
            summary = self._page.session.bench.summary(self.key_at(event.position()) or "")
            if summary:
                self._page.clicked_event.emit(summary.name, False)
            self._page.clicked_time.emit(summary.time_ns if summary else time_ns)

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        self._page.amplify(_GAIN_PER_NOTCH ** ((turn.y() or turn.x()) / 120))


class DayPlotPage(RecordsPage):
    name, title = "day-plot", "Day plot"

    def __init__(self, session: Session, viewpoint: Viewpoint) -> None:
        super().__init__(session, viewpoint)
        self.strip: Strip | None = None
        self.gain = 1.0
        self._events: list[EventSummary] = []
        self._asked: StripRequest | None = None
        self._reader = session.new_worker("day plot")
        labels = [f"{minutes} minutes a row" for minutes in _ROW_MINUTES]
        self.rows = chooser(labels, "Z and Shift+Z", lambda _: self.refresh())
        self.plot = _Rows(self)
        before = push_button("◂ Day before", partial(self.scroll_time, -1), "With records (Left)")
        after = push_button("Day after ▸", partial(self.scroll_time, 1), "With records (Right)")
        self.add_controls(before, after, 14, self.rows, None)
        self.arrange([self.plot])
        viewpoint.listed.connect(self._reread)
        Follower(self, session, Topic.CATALOG | Topic.DISPLAY | Topic.EVENT, lambda _: self.refresh())

    @property
    def day_ns(self) -> int:
        return sum(self.viewpoint.window_ns) // 2 // DAY * DAY

    @property
    def row_ns(self) -> int:
        return _ROW_MINUTES[self.rows.currentIndex()] * MINUTE

    @property
    def window_ns(self) -> Window:
        return self.day_ns, self.day_ns + DAY

    def hours_shown(self) -> range:
        """All of them, unless the day's records lie within a few."""
        channel, starts_ns = self.viewpoint.channel, range(self.day_ns, self.day_ns + DAY, HOUR)
        hours = [hour for hour, t in enumerate(starts_ns) if channel and channel.has_records((t + SECOND, t + HOUR))]
        return range(hours[0], hours[-1] + 1) if hours and hours[-1] - hours[0] < _FEW_HOURS else range(24)

    @property
    def busy(self) -> bool:
        return self._reader.busy

    def pointed_ns(self) -> int:
        if (time_ns := self.plot.pointed_ns) is None:
            raise ObspickError("Point at a row first.")
        return time_ns

    def scroll_time(self, step: int) -> None:
        """To the next day on which the channel has records."""
        if (channel := self.viewpoint.channel) is None:
            return
        days_ns = [day_ns for day_ns in channel.days_ns if (day_ns - self.day_ns) * step > 0]
        if not days_ns:
            self.refused.emit(ObspickError(f"{channel.id.label} has no {'later' if step > 0 else 'earlier'} records."))
            return
        shift_ns, (start_ns, end_ns) = days_ns[0 if step > 0 else -1] - self.day_ns, self.viewpoint.window_ns
        self.viewpoint.look_between(start_ns + shift_ns, end_ns + shift_ns)

    def zoom(self, step: int) -> None:
        self.rows.setCurrentIndex(min(max(self.rows.currentIndex() + step, 0), len(_ROW_MINUTES) - 1))
        self.refresh()

    def reset_view(self) -> None:
        self.gain = 1.0
        self.zoom(-len(_ROW_MINUTES))

    def amplify(self, factor: float) -> None:
        self.gain = min(max(self.gain * factor, 1e-6), 1e3)
        self.refresh()

    def _reread(self) -> None:
        self._asked = None
        self.refresh()

    def update_results(self) -> None:
        self._events = self.session.bench.summaries_between(self.day_ns, self.day_ns + DAY - 1)
        channel, band = self.viewpoint.channel, self.session.display.processing.filter
        request = channel and StripRequest(channel.id, Columns(self.day_ns, _COLUMN_NS, DAY // _COLUMN_NS), band)
        if request != self._asked:
            self._asked, self.strip = request, None
            if request:
                self._reader.request(partial(read_strip, self.session.bench, request), self._arrived)

    def _arrived(self, strip: Strip) -> None:
        self.strip = strip
        if strip.problems:
            self.refused.emit(ObspickError(str(strip.problems[0])))
        self.refresh()

    def counts_per_row(self) -> float | None:
        """One scale serves the whole day. None if nothing moves."""
        heights = np.diff(self.strip.extremes, axis=0) if self.strip else np.empty(0)
        moving = heights[heights >= np.finfo(np.float32).eps * np.nan_to_num(heights).max(initial=1e-30)]
        return float(np.median(moving)) / _BACKGROUND_ROWS / self.gain if len(moving) else None

    def statements(self) -> list[str]:
        counts = self.counts_per_row()
        scale = [f"Rows are {rounded(counts)} counts apart, and traces are cut at the next row."] if counts else []
        return scale + wild_notes(self.strip.wild_ns if self.strip else [])

    def draw(self, sketch: Sketch) -> None:
        if self._asked is None:
            sketch.message = NO_RECORDS
            return
        channel, strip = self._asked.channel, self.strip
        sketch.heading = f"{channel.label}   {display_time(self.day_ns, 0)[:10]}   {self._asked.filter.label}"
        sketch.notes += self.statements() or [" "]
        if strip and (counts := self.counts_per_row()):
            sketch.strokes.append(
                partial(self._paint_rows, np.clip(strip.extremes / counts, -_REACH_ROWS, _REACH_ROWS))
            )
        elif strip:
            is_flat = self.viewpoint.chosen().has_records(self.window_ns) and not strip.problems
            sketch.message = f"{channel.label} {'is flat' if is_flat else 'has no records'} on this day."
        else:
            sketch.message = "Reading the records…"
        self._mark_events(sketch)

    def _paint_rows(self, extremes_rows: np.ndarray, surface: Surface) -> None:
        row_ns = self.row_ns
        minutes = np.arange(row_ns // _COLUMN_NS) * _COLUMN_NS / MINUTE
        for row, (least, most) in enumerate(extremes_rows.reshape(2, -1, len(minutes)).swapaxes(0, 1)):
            x, top = surface.pixels(minutes, (row - most) * row_ns / HOUR)
            bottom = surface.pixels(minutes, (row - least) * row_ns / HOUR)[1]
            paint_envelope(surface.painter, x, top, bottom, QColor(theme().accent if row % 2 else theme().ink))

    def _mark_events(self, sketch: Sketch) -> None:
        events, row_ns, colours = self._events, self.row_ns, theme()
        open_name = self.session.event.name if self.session.event and not is_figure() else None
        sketch.has_key_inside = False
        inks = (colours.p, colours.s, colours.t, colours.w, colours.muted, colours.muted)
        labels: list[_Label] = []
        for kind in dict.fromkeys(event.type for event in events):
            style = EVENT_TYPES.index(kind) if kind in EVENT_TYPES else -1
            names = [event.name for event in events if event.type == kind]
            rows, within_ns = np.divmod([event.time_ns - self.day_ns for event in events if event.type == kind], row_ns)
            minutes, hours = within_ns / MINUTE, (rows - _MARK_ROWS) * row_ns / HOUR
            sizes = [12 if name == open_name else 7 for name in names]
            sketch.line(*segments(minutes, hours, minutes, rows * row_ns / HOUR), inks[style])
            sketch.points(minutes, hours, colours.paper, np.add(sizes, 2), _SYMBOLS[style])
            sketch.points(minutes, hours, inks[style], sizes, _SYMBOLS[style], keys=names)
            sketch.key.append((kind, Mark(inks[style], _SYMBOLS[style])))
            labels += [_Label(*place, inks[style]) for place in zip(minutes, hours, names, strict=True)]
        if len(events) <= _MOST_NAMED:
            sketch.labels.append(partial(_paint_names, sorted(labels, key=lambda label: label.name != open_name)))

    def numbers(self) -> Iterator[Mapping[str, Any]]:
        """Second by second."""
        if self.strip is None:
            return
        least, most = self.strip.extremes.reshape(2, -1, SECOND // _COLUMN_NS)
        least, most = np.fmin.reduce(least, axis=1), np.fmax.reduce(most, axis=1)
        for second in np.flatnonzero(np.isfinite(least)).tolist():
            time = format_time(self.day_ns + second * SECOND, 0)
            yield {"time": time, "least_counts": least[second], "most_counts": most[second]}

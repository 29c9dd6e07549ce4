"""The archive on one time axis: traces where the span is short enough, and where there are data where it is not."""

import math
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QMarginsF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from obspick.detection.triggers import BIN_S
from obspick.domain.errors import ObspickError
from obspick.domain.network.channel import Role
from obspick.domain.settings import DetectionSettings
from obspick.domain.time import MINUTE, SECOND, to_ns
from obspick.gui.common.theme import faded, theme
from obspick.gui.continuous.timeline import Timeline
from obspick.gui.continuous.viewpoint import Viewpoint
from obspick.gui.plotting.lettering import colour_of, write
from obspick.gui.traces.lanes import Frame, Lane, PickMark
from obspick.workbench.continuous.archive import Availability, Stretch, StretchRequest, can_be_drawn, read_stretch
from obspick.workbench.session import Session
from obspick.workbench.topics import Topic

_MOST_RATIO_SPAN_S = 1800
_WILD_MARK = "✕"
_KEY_GAP_PX = 16


class ArchiveCanvas(Timeline):
    def __init__(self, session: Session, viewpoint: Viewpoint) -> None:
        super().__init__(session, viewpoint, zooms_lanes=True)
        self.roles: tuple[Role, ...] = (Role.VERTICAL,)
        self.detection: DetectionSettings | None = None
        self.stretch: Stretch | None = None
        self._asked: StretchRequest | None = None
        viewpoint.listed.connect(self._forget)

    @property
    def channels(self) -> list[Availability]:
        return self.viewpoint.channels

    def _forget(self) -> None:
        self._asked = None

    def reload(self) -> None:
        self._forget()
        if self.isVisible():
            self.load()
            self.rebuild()

    def _refresh(self, topics: Topic) -> None:
        super()._refresh(topics)
        if topics & (Topic.CATALOG | Topic.DISPLAY):
            self.reload()

    def load(self) -> None:
        """With a margin, so that a small move reads nothing."""
        (start_ns, end_ns), asked = self.window_ns, self._asked
        if not can_be_drawn(self.channels, self.window_ns):
            self.reader.cancel()
            self._asked = None
            return self._arrived(None) if self.stretch else None
        if asked and asked.window_ns[0] <= start_ns and end_ns <= asked.window_ns[1]:
            return None
        margin_ns = min((end_ns - start_ns) // 4, 5 * MINUTE) + 2 * SECOND
        window_ns = start_ns - margin_ns, end_ns + margin_ns
        self._asked = request = StretchRequest(
            window_ns, self.roles, self.session.display.processing.filter, self.detection
        )
        names = [summary.name for summary in self.events_between(window_ns[0] - MINUTE, window_ns[1])]
        return self.reader.request(partial(read_stretch, self.session.bench, request, names), self._arrived)

    def _arrived(self, stretch: Stretch | None) -> None:
        self.stretch = stretch
        if stretch and stretch.problems:
            self.refused.emit(ObspickError(str(stretch.problems[0])))
        self.rebuild()

    def rebuild(self) -> None:
        context, stretch = self.session.bench.context, self.stretch
        rows = [(key, role) for key in dict.fromkeys(c.station for c in self.channels) for role in self.roles]
        if len(self.roles) > 1:
            recorded = {(c.station, c.role) for c in self.channels}
            rows = [row for row in rows if row in recorded or row[1] is Role.VERTICAL]
        self.lanes = []
        for at, (key, role) in enumerate(rows):
            trace = next((t for t in (stretch.traces.get(key, ()) if stretch else ()) if t.role is role), None)
            picks = (
                p for p in (stretch.picks if stretch else ()) if context.stations.key_of(p.network, p.station) == key
            )
            pick_marks = [PickMark(pick, 0.0, None, None, False) for pick in picks]
            label = f"{key.rpartition('.')[2][:8]} {role}"
            self.lanes.append(
                Lane(key, label, trace, self.zero_ns, (at + 0.5) / len(rows), 0.5 / len(rows), pick_marks)
            )
        self.redraw()

    def margins(self) -> QMarginsF:
        metrics = self.fontMetrics()
        width = metrics.horizontalAdvance(max((lane.label for lane in self.lanes), key=len, default=""))
        return QMarginsF(width + 16, metrics.height() + 4, 6, 2 * metrics.height() + 7)

    def paint_background(self, painter: QPainter, frame: Frame) -> None:
        for lane in self.lanes if self.stretch is None else ():
            top, bottom = frame.rows(lane)
            own = [channel for channel in self.channels if channel.station == lane.station]
            if len(self.roles) > 1:
                own = [channel for channel in own if channel.role == lane.label[-1]]
            height = 0.7 * (bottom - top) / max(len(own), 1)
            for at, channel in enumerate(own):
                for left, right in np.unique(self.columns_of(frame, channel.runs_ns).astype(int), axis=0).tolist():
                    box = QRectF(
                        left, top + 0.15 * (bottom - top) + at * height, max(right - left, 1), max(height - 1, 1)
                    )
                    painter.fillRect(box, colour_of(theme().accent, 0.45))

    def paint_foreground(self, painter: QPainter, frame: Frame) -> None:
        if (stretch := self.stretch) and (detection := stretch.request.detection):
            for lane in (a for a in self.lanes if a.label[-1] == self.roles[0] and a.station in stretch.ratios):
                self._paint_detector(painter, frame, lane, stretch, detection.threshold)
        for lane in self.lanes:
            for x in self.columns_of(frame, np.array(self._wild_ns(lane), np.int64)):
                write(painter, x, frame.y(lane.place) - painter.fontMetrics().height(), _WILD_MARK, theme().s, 0.5)
        self.paint_events(painter, frame, frame.plot.height())
        self.paint_span(painter, frame, frame.plot.height())

    def _wild_ns(self, lane: Lane) -> list[int]:
        return self.stretch.wild_ns.get((lane.station, lane.trace.role), []) if self.stretch and lane.trace else []

    def key(self) -> list[tuple[str, str]]:
        """The words for what is drawn over the traces, each with its colour."""
        entries = []
        if self.stretch and self.stretch.request.detection:
            if self.span_s[1] - self.span_s[0] < _MOST_RATIO_SPAN_S:
                entries.append(("— STA/LTA, with its threshold dotted", theme().t))
            entries.append(("▮ trigger", theme().warning))
        if any(map(self._wild_ns, self.lanes)):
            entries.append((f"{_WILD_MARK} wild sample, left out", theme().s))
        return entries

    def _paint_detector(self, painter: QPainter, frame: Frame, lane: Lane, stretch: Stretch, threshold: float) -> None:
        """The ratio rises from the lane's foot, and meets the threshold at a third of its height."""
        (top, bottom), (start_ns, values) = frame.rows(lane), stretch.ratios[lane.station]
        if frame.right_s - frame.left_s < _MOST_RATIO_SPAN_S:
            step = max(int(2 / frame.pixels_per_s / BIN_S), 1)
            peaks = np.maximum.reduceat(values.max(axis=0), starts := np.arange(0, values.shape[1], step))
            y = bottom - (bottom - top) * np.minimum(np.log1p(peaks) / math.log1p(threshold) / 3, 1)
            painter.strokePath(
                pg.arrayToQPath(self.columns_of(frame, start_ns + starts * to_ns(BIN_S)), y), QPen(QColor(theme().t), 0)
            )
            painter.setPen(QPen(faded(theme().t, 0.5), 0, Qt.PenStyle.DotLine))
            painter.drawLine(QLineF(frame.plot.left(), level := bottom - (bottom - top) / 3, frame.plot.right(), level))
        for x in self.columns_of(
            frame, np.array([trigger.time_ns for trigger in stretch.triggers[lane.station]], np.int64)
        ):
            painter.fillRect(
                QRectF(x - 1, bottom - min(10, bottom - top), 3, min(10, bottom - top)), colour_of(theme().warning)
            )

    def paint_surround(self, painter: QPainter, frame: Frame) -> None:
        super().paint_surround(painter, frame)
        height, last_y = painter.fontMetrics().height(), -math.inf
        for lane in self.lanes:
            if max(last_y + height - 3, frame.plot.top()) <= (y := frame.y(lane.place)) <= frame.plot.bottom():
                write(painter, 6, (last_y := y) - height / 2, lane.label, theme().ink)
        x = frame.plot.left()
        for text, colour in self.key():
            write(painter, x, self.height() - height - 1, text, colour)
            x += painter.fontMetrics().horizontalAdvance(text) + _KEY_GAP_PX

"""One channel of every station, arranged so that a bad pick stands out."""

from PySide6.QtCore import QLineF, QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from obspick.domain.channel import Role
from obspick.domain.pick import Phase
from obspick.domain.preference import OWN
from obspick.gui.common.theme import faded, theme
from obspick.gui.pick.section_layout import Arrangement, SectionLayout, lay_out
from obspick.gui.plotting.lettering import write
from obspick.gui.traces import axes, marks
from obspick.gui.traces.canvas import TraceCanvas
from obspick.gui.traces.gestures import Gestures
from obspick.gui.traces.lanes import Annotations, Frame, Lane
from obspick.workbench.session import Session
from obspick.workbench.station_order import first_arrivals_ns

_LEADER_PX = 12
_MOST_JOINED_LANES = 100


class RecordSection(TraceCanvas):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.gestures = Gestures(self, zooms_lanes=True)
        self.arrangement = Arrangement.PSEUDO
        self.role = Role.VERTICAL
        self._layout = SectionLayout({}, {}, "")
        self._height_range = (0.0, 1.0)
        self._label_width = 40

    def show_role(self, role: Role) -> None:
        self.role = role
        self.rebuild()

    def arrange(self, arrangement: Arrangement) -> None:
        self.arrangement = arrangement
        self.rebuild()

    def rebuild(self) -> None:
        time_title = self._layout.time_title
        super().rebuild()
        if self._layout.time_title != time_title:  # The axis has a new meaning, so the old span has none.
            self.reset_view()

    def build_lanes(self) -> list[Lane]:
        session = self.session
        if session.records is None:
            return []
        self._layout = layout = lay_out(session, self.arrangement)
        if not layout.heights:
            return []
        annotations, lanes = Annotations(session), []
        reach = 0.5 / len(layout.heights) if not layout.height_title else 0.62 / (len(layout.heights) + 1)
        lowest, highest = min(layout.heights.values()), max(layout.heights.values())
        whole = (highest - lowest) / (1 - 2 * reach) if highest > lowest else 1.0
        self._height_range = ((lowest + highest - whole) / 2, (lowest + highest + whole) / 2)
        for key, zero_ns in layout.zeros_ns.items():
            shown = session.records.shown.get(key)
            trace = next((trace for trace in shown.traces if trace.role is self.role), None) if shown else None
            place, label = self._place(layout.heights[key]), key.rpartition(".")[2]
            lanes.append(
                Lane(
                    key,
                    label,
                    trace,
                    zero_ns,
                    place,
                    reach,
                    annotations.marks(key, trace, ()),
                    annotations.bands(key),
                )
            )
        self._label_width = self.fontMetrics().horizontalAdvance(max((lane.label[:8] for lane in lanes), key=len))
        return lanes

    def _place(self, height: float) -> float:
        top, bottom = self._height_range
        return (height - top) / (bottom - top)

    def home_span_s(self) -> tuple[float, float]:
        if not self.lanes or self.session.records is None:
            return self.span_s
        arrivals = first_arrivals_ns(self.session)
        recorded = [lane for lane in self.lanes if lane.trace] or self.lanes
        offsets_s = [
            (time_ns - lane.zero_ns) / 1e9
            for lane in recorded
            for time_ns in (
                arrivals.get(lane.station),
                *(band.time_ns for band in lane.bands if band.phase is not Phase.T),
                *(mark.pick.time_ns for mark in lane.marks if mark.pick.family is not Phase.T),
            )
            if time_ns is not None
        ]
        start_ns, end_ns = self.session.records.window_ns
        if not offsets_s:
            return 0.0, (end_ns - start_ns) / 1e9
        first_s, last_s = min(*offsets_s, 0), max(*offsets_s, 0)
        last_s = max(last_s + (0 if any(lane.bands for lane in recorded) else 6), first_s + 2)
        return first_s - 0.14 * (last_s - first_s), last_s + 0.2 * (last_s - first_s)

    def margins(self) -> QMarginsF:
        metrics = self.fontMetrics()
        right = metrics.horizontalAdvance("00.0") + metrics.height() + 10 if self._layout.height_title else 6
        return QMarginsF(self._label_width + _LEADER_PX + 14, 4, right, metrics.height() + 7)

    def trace_colour(self, lane: Lane) -> str:
        return theme().accent if lane.station == self.session.station else super().trace_colour(lane)

    def paint_background(self, painter: QPainter, frame: Frame) -> None:
        painter.setPen(QColor(theme().grid))
        for lane in self.lanes:
            if lane.trace is None:
                painter.drawLine(QLineF(frame.plot.left(), y := frame.y(lane.place), frame.plot.right(), y))
        # Among many traces the picks themselves draw these lines.
        if self._layout.height_title and len(self.lanes) <= _MOST_JOINED_LANES:
            for phase in (Phase.P, Phase.S):
                painter.setPen(QPen(faded(theme().phase(phase), 0.5), 0))
                painter.drawPolyline(
                    [
                        QPointF(frame.x(lane, band.time_ns), frame.y(lane.place))
                        for lane in self.lanes
                        for band in lane.bands
                        if band.phase is phase
                    ]
                )

    def paint_foreground(self, painter: QPainter, frame: Frame) -> None:
        for lane in self.lanes:
            if lane.station == self.session.station:
                marks.paint_band_labels(painter, frame, lane)

    def paint_surround(self, painter: QPainter, frame: Frame) -> None:
        axes.paint_time_axis(painter, frame, self._time_title(), None)
        self._paint_station_labels(painter, frame)
        if self._layout.height_title:
            self._paint_height_axis(painter, frame)

    def lane_at(self, y: float) -> Lane | None:
        # Over the labels, which are spread apart, each of several overlapping traces can be reached.
        if self.pointer is None and self.lanes:
            rows = self._label_rows(self.frame)
            return min(rows, key=lambda row: abs(row[1] - y))[0] if rows else None
        return super().lane_at(y)

    def _time_title(self) -> str:
        """It says whose origin the traces are laid out by, unless that is obspick's absolute one."""
        layout, analysis = self._layout, self.session.analysis
        author = analysis.solved.origin_author if analysis and layout.height_title else ""
        return layout.time_title if author in ("", OWN) else f"{layout.time_title} (origin by {author})"

    def _label_rows(self, frame: Frame) -> list[tuple[Lane, float]]:
        """As many labels as fit, each as near its trace as its neighbours allow."""
        plot, height = frame.plot, self.fontMetrics().height() - 2
        lanes = [lane for lane in self.lanes if frame.top_place <= lane.place <= frame.bottom_place]
        every = 1 + int(len(lanes) * height / (plot.height() + 1))
        selected = next((i for i, lane in enumerate(lanes) if lane.station == self.session.station), 0)
        lanes = lanes[selected % every :: every]
        rows = [frame.y(lane.place) for lane in lanes]
        for index in range(len(rows)):
            rows[index] = max(rows[index], rows[index - 1] + height if index else plot.top() + height / 2)
        for index in reversed(range(len(rows))):
            rows[index] = min(rows[index], rows[index + 1] - height if index + 1 < len(rows) else plot.bottom())
        return list(zip(lanes, rows, strict=True))

    def _paint_station_labels(self, painter: QPainter, frame: Frame) -> None:
        left, height = frame.plot.left(), painter.fontMetrics().height()
        rows = self._label_rows(frame)
        painter.setPen(QColor(theme().muted))
        painter.drawLines([QLineF(left - _LEADER_PX, y, left - 2, frame.y(lane.place)) for lane, y in rows])
        for lane, y in rows:
            if lane.station == self.session.station:
                marks.paint_tag(painter, QPointF(3, y - height / 2), lane.label[:8], theme().accent, filled=True)
            else:
                write(painter, 6, y - height / 2, lane.label[:8], theme().ink if lane.trace else theme().muted)

    def _paint_height_axis(self, painter: QPainter, frame: Frame) -> None:
        plot, metrics = frame.plot, painter.fontMetrics()
        top, bottom = self._height_range
        low, high = (top + place * (bottom - top) for place in self.places)
        step = axes.round_step((high - low) * 32 / plot.height())
        painter.setPen(QColor(theme().muted))
        painter.drawLine(QLineF(plot.topRight(), plot.bottomRight()))
        for value in axes.ticks(low, high, step):
            y = frame.y(self._place(value))
            painter.drawLine(QLineF(plot.right(), y, plot.right() + 3, y))
            painter.drawText(
                QPointF(plot.right() + 5, max(y + metrics.ascent() / 2 - 1, metrics.ascent())),
                axes.number_label(value, step),
            )
        painter.save()
        painter.translate(self.width() - 2, plot.top())
        painter.rotate(90)
        painter.drawText(
            QRectF(0, 0, plot.height(), metrics.height()),
            Qt.AlignmentFlag.AlignCenter,
            self._layout.height_title,
        )
        painter.restore()

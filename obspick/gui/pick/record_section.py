"""One channel of every station, or all, arranged so that a bad pick stands out. No two traces overlap."""

from PySide6.QtCore import QLineF, QMarginsF, QPointF
from PySide6.QtGui import QColor, QPainter, QPen, QResizeEvent

from obspick.domain.network.channel import Role
from obspick.domain.pick import Phase
from obspick.domain.preference import OWN
from obspick.gui.common.theme import faded, theme
from obspick.gui.pick import section_margins
from obspick.gui.pick.section_layout import Arrangement, SectionLayout, lay_out, spread
from obspick.gui.pick.section_margins import Row
from obspick.gui.traces import axes
from obspick.gui.traces.canvas import TraceCanvas
from obspick.gui.traces.gestures import Gestures
from obspick.gui.traces.lanes import Annotations, Frame, Lane, PickMark
from obspick.waveforms.record import Trace
from obspick.workbench.session import Session
from obspick.workbench.station_order import first_arrivals_ns

_MOST_JOINED_LANES = 100
_GOOD_LANE_PX = 36
_LEAST_SHARE, _USUAL_MOST_SHARE, _MOST_SHARE = 0.45, 0.8, 0.95
"""Of the height that the traces take. The rest lets them lie near their true heights."""


class RecordSection(TraceCanvas):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.gestures = Gestures(self, zooms_lanes=True)
        self.arrangement = Arrangement.PSEUDO
        self.role: Role | None = Role.VERTICAL
        """None shows all components."""
        self.scrolls = True
        """Whether it shows some of the stations at a readable height, if all do not fit."""
        self.rows: list[Row] = []
        self._layout = SectionLayout({}, {}, "")
        self._share_in_view = 1.0
        self._followed = ""

    def show_role(self, role: Role | None) -> None:
        self.role = role
        self.rebuild()

    def arrange(self, arrangement: Arrangement) -> None:
        self.arrangement = arrangement
        self.rebuild()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.rebuild()

    def rebuild(self) -> None:
        time_title, share_in_view = self._layout.time_title, self._share_in_view
        super().rebuild()
        if self._layout.time_title != time_title:  # The axis has a new meaning, so the old span has none.
            self.reset_view()
        elif self._share_in_view != share_in_view:
            self.places = self.home_places()
        elif self._followed != self.session.station:
            self.places = self._holding_selection(*self.places)
        self._followed = self.session.station

    def build_lanes(self) -> list[Lane]:
        session, self.rows = self.session, []
        if session.records is None:
            return []
        self._layout = layout = lay_out(session, self.arrangement)
        traces = {key: self._traces_of(key) for key in layout.zeros_ns}
        if not traces:
            return []
        annotations, lanes = Annotations(session), []
        lanes_per_row = max(len(each) for each in traces.values()) or 1
        row_height = self._row_height(len(traces), lanes_per_row)
        places = spread([layout.heights[key] for key in traces], row_height)
        for (key, own), place in zip(traces.items(), places, strict=True):
            reach, bands = row_height / lanes_per_row / 2, annotations.bands(key)
            top = place - reach * max(len(own), 1)
            row = [
                Lane(
                    key,
                    _channel_label(trace) if self.role is None else "",
                    trace,
                    layout.zeros_ns[key],
                    top + (2 * at + 1) * reach,
                    reach,
                    annotations.marks(key, trace, own),
                    bands,
                    others=annotations.others(key),
                )
                for at, trace in enumerate(own or (None,))
            ]
            self.rows.append(Row(key, place, layout.heights[key], row))
            lanes += row
        return lanes

    def _traces_of(self, station: str) -> tuple[Trace, ...]:
        shown = self.session.records.shown.get(station) if self.session.records else None
        return tuple(trace for trace in shown.traces if self.role in (None, trace.role)) if shown else ()

    def _row_height(self, n_rows: int, lanes_per_row: int) -> float:
        """As a share of the whole section, of which it also works out how much fits in view."""
        margins = self.margins()
        even_px = max(self.height() - margins.top() - margins.bottom(), 1) / n_rows / lanes_per_row
        least_px = self.fontMetrics().height() - 1
        share = min(max(_GOOD_LANE_PX / even_px, _LEAST_SHARE), _USUAL_MOST_SHARE)
        share = min(max(share, least_px / even_px), _MOST_SHARE) if self._layout.height_title else 1.0
        self._share_in_view = min(share * even_px / least_px, 1.0) if self.scrolls else 1.0
        return share / n_rows

    def home_places(self) -> tuple[float, float]:
        return self._holding_selection(0.0, self._share_in_view)

    def _holding_selection(self, top: float, bottom: float) -> tuple[float, float]:
        """The same stretch, moved as little as shows the selected station."""
        lanes = [lane for lane in self.lanes if lane.station == self.session.station]
        if not lanes:
            return top, bottom
        above = lanes[0].place - lanes[0].reach - top
        below = lanes[-1].place + lanes[-1].reach - bottom
        shift = min(above, 0.0) or max(below, 0.0)
        return top + shift, bottom + shift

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
                *(mark.pick.time_ns for mark in lane.marks if mark.pick.family not in (Phase.T, None)),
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
        return section_margins.margins(self.font(), self._layout, with_channels=self.role is None)

    def trace_colour(self, lane: Lane) -> str:
        return theme().accent if lane.station == self.session.station else super().trace_colour(lane)

    def pick_label(self, mark: PickMark) -> str:
        """The colour tells P from S, and the margin has the residuals."""
        return "" if mark.pick.phase == mark.pick.family else mark.pick.phase

    def paint_background(self, painter: QPainter, frame: Frame) -> None:
        painter.setPen(QColor(theme().grid))
        for row in self.rows:
            first = row.lanes[0]
            if first.trace is None or self.role is None:
                y = frame.y(first.place) if first.trace is None else frame.rows(first)[0]
                painter.drawLine(QLineF(frame.plot.left(), y, frame.plot.right(), y))
        # Among many traces the picks themselves draw these lines.
        if self._layout.height_title and len(self.rows) <= _MOST_JOINED_LANES:
            for phase in (Phase.P, Phase.S):
                painter.setPen(QPen(faded(theme().phase(phase), 0.5), 0))
                painter.drawPolyline(
                    [
                        QPointF(frame.x(row.lanes[0], band.time_ns), frame.y(row.place))
                        for row in self.rows
                        for band in row.lanes[0].bands
                        if band.phase is phase and not band.is_later
                    ]
                )

    def paint_surround(self, painter: QPainter, frame: Frame) -> None:
        axes.paint_time_axis(painter, frame, self._time_title(), None)
        section_margins.paint_phase_names(painter, frame, self.rows)

    def paint_sides(self, painter: QPainter, frame: Frame) -> None:
        section_margins.paint_rows(painter, frame, self.rows, self.session.station, self._layout)
        section_margins.paint_scroll_bar(painter, frame, self.rows)
        if self._layout.height_title:
            section_margins.paint_height_axis(painter, frame, self.rows, self._layout.height_title, self.width())

    def _time_title(self) -> str:
        """It says whose origin the traces are laid out by, unless that is obspick's absolute one."""
        layout, analysis = self._layout, self.session.analysis
        author = analysis.solved.origin_author if analysis and layout.height_title else ""
        return layout.time_title if author in ("", OWN) else f"{layout.time_title} (origin by {author})"


def _channel_label(trace: Trace | None) -> str:
    return "" if trace is None else "H" if trace.role is Role.HYDROPHONE else trace.label

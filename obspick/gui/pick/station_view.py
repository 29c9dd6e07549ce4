"""The four-channel view of the selected station."""

from PySide6.QtCore import QLineF, QMarginsF, QPointF, Qt
from PySide6.QtGui import QColor, QFont, QPainter

from obspick.domain.magnitude import Amplitude
from obspick.domain.network.channel import Role
from obspick.domain.pick import Phase
from obspick.domain.time import HOUR, display_time, to_ns
from obspick.gui.common.theme import theme
from obspick.gui.pick.probabilities import Probabilities
from obspick.gui.plotting.lettering import advance, write
from obspick.gui.traces import marks, measurement_marks
from obspick.gui.traces.axes import paint_time_axis
from obspick.gui.traces.canvas import TraceCanvas
from obspick.gui.traces.gestures import Gestures
from obspick.gui.traces.lanes import Annotations, Frame, Lane
from obspick.gui.traces.spectrogram import paint_frequency_axis, paint_spectrogram
from obspick.magnitude.coda import Coda
from obspick.waveforms.record import Trace
from obspick.waveforms.roles import role_of_code
from obspick.workbench.edits.measurements import coda_of
from obspick.workbench.session import Session
from obspick.workbench.solution.conversions import conversion_note
from obspick.workbench.station_order import first_arrivals_ns
from obspick.workbench.topics import Topic

_LEAST_HOME_SPAN_S = 5.0
_SPAN_WITHOUT_CLUES_S = 14.0


class StationView(TraceCanvas):
    def __init__(self, session: Session) -> None:
        super().__init__(session, Topic.MEASUREMENTS)
        self.gestures = Gestures(self)
        self._zero_ns = 0
        self._shown_station = ""
        self._shown_pick = ""
        self.coda: Coda | None = None
        self._timing_codas = False
        self._amplitudes: list[Amplitude] = []
        self.probabilities = Probabilities(session, self.redraw)

    def build_lanes(self) -> list[Lane]:
        session, station = self.session, self.session.station
        if not station or session.event is None or session.records is None:
            return []
        self._zero_ns = session.records.window_ns[0] // HOUR * HOUR
        self._follow_selection()
        annotations = Annotations(session)
        shown = session.records.shown.get(station)
        traces = tuple(shown.traces) if shown else ()
        bands, reach = annotations.bands(station, with_later_branches=True), 0.5 / max(len(traces), 1)
        return [
            Lane(
                station,
                _label(trace),
                trace,
                self._zero_ns,
                (2 * index + 1) * reach,
                reach,
                annotations.marks(station, trace, traces),
                bands,
                _note(trace),
                annotations.others(station),
            )
            for index, trace in enumerate(traces or (None,))
        ]

    def _refresh(self, topics: Topic) -> None:
        # Of all that is measured on the records it shows only this station's amplitudes, which few edits change.
        if topics != Topic.MEASUREMENTS or self._own_amplitudes() != self._amplitudes:
            super()._refresh(topics)

    def _own_amplitudes(self) -> list[Amplitude]:
        session, key_of = self.session, self.session.bench.context.stations.key_of
        every = (
            *(session.event.amplitudes if session.event else ()),
            *(session.measured.amplitudes if session.measured else ()),
        )
        return [a for a in every if key_of(a.network, a.station) == session.station]

    def rebuild(self) -> None:
        session = self.session
        self.coda = coda_of(session, session.station) if session.display.coda else None
        self._amplitudes = self._own_amplitudes()
        self.probabilities.follow()
        super().rebuild()
        if self._timing_codas != session.display.coda:
            self._timing_codas = session.display.coda
            self.reset_view()

    def _follow_selection(self) -> None:
        """Keep the zoom from station to station, with the next onset where the last one was."""
        session, (left_s, right_s) = self.session, self.span_s
        shift_s = 0.0
        if session.station != self._shown_station:
            arrivals = first_arrivals_ns(session)
            old_ns, new_ns = arrivals.get(self._shown_station), arrivals.get(session.station)
            if old_ns is not None and new_ns is not None:
                shift_s = (new_ns - old_ns) / 1e9
        pick, is_first = session.pick, session.pick in session.picks_by_station().get(session.station, [])[:1]
        if pick and pick.id != self._shown_pick and not (is_first and shift_s):
            pick_s = (pick.time_ns - self._zero_ns) / 1e9
            if not left_s + shift_s <= pick_s <= right_s + shift_s:
                shift_s = pick_s - (left_s + right_s) / 2
        self.span_s = (left_s + shift_s, right_s + shift_s)
        self._shown_station, self._shown_pick = session.station, session.pick_id

    def home_span_s(self) -> tuple[float, float]:
        session = self.session
        if not self.lanes or session.records is None:
            return self.span_s
        start_ns = first_arrivals_ns(session).get(session.station)
        if start_ns is None:
            return self._whole_span_s()
        lane = self.lanes[0]
        if session.display.coda:
            first_s, last_s = self._whole_span_s()
            length_s = max([(self.coda and self.coda.duration_s) or 0, *(m.pick.duration_s or 0 for m in lane.marks)])
            start_s = (start_ns - self._zero_ns) / 1e9
            return (start_s - 0.2 * length_s, start_s + 1.4 * length_s) if length_s else (first_s, last_s)
        later = [mark.pick.time_ns for mark in lane.marks if mark.pick.family is not Phase.T]
        later += [band.time_ns for band in lane.bands if band.phase in (Phase.S, Phase.W)]
        last_s = (max(later, default=start_ns) - start_ns) / 1e9
        width_s = max(1.8 * last_s, _LEAST_HOME_SPAN_S) if last_s > 0 else _SPAN_WITHOUT_CLUES_S
        start_s = (start_ns - self._zero_ns) / 1e9
        return start_s - 0.18 * width_s, start_s + 0.82 * width_s

    def show_whole_record(self) -> None:
        self.look_at(*self._whole_span_s())

    def _whole_span_s(self) -> tuple[float, float]:
        if self.session.records is None:
            return self.span_s
        start_ns, end_ns = self.session.records.window_ns
        start_s = (start_ns - self._zero_ns) / 1e9
        return start_s, start_s + max((end_ns - start_ns) / 1e9, 1.0)

    def margins(self) -> QMarginsF:
        height = self.fontMetrics().height()
        return QMarginsF(advance("hyd EDH", self.font()) + 18, height + 8, 6, height + 7)

    def paint_background(self, painter: QPainter, frame: Frame) -> None:
        session = self.session
        raw = session.records.raw.get(session.station) if session.records else None
        for lane in self.lanes:
            if session.display.spectrogram and lane.trace and raw:
                # Unfiltered, so that it shows which filter to choose. A rotated trace exists only filtered.
                plain = raw.trace(lane.trace.role)
                paint_spectrogram(
                    painter, frame, lane, plain if plain and plain.label == lane.trace.label else lane.trace
                )
            painter.setPen(QColor(theme().grid))
            painter.drawLine(QLineF(0, top := frame.rows(lane)[0], frame.plot.right(), top))

    def paint_foreground(self, painter: QPainter, frame: Frame) -> None:
        self.probabilities.paint(painter, frame, self.lanes)
        self._paint_measurements(painter, frame)
        marks.paint_band_labels(painter, frame, self.lanes[-1])
        for lane, peak in zip(self.lanes, self.wiggles.peaks, strict=True):
            corner = QPointF(frame.plot.left(), frame.rows(lane)[1] - painter.fontMetrics().height() - 1)
            if lane.trace and peak:
                corner = marks.paint_tag(
                    painter, corner, _amount(peak / self.gain, lane.trace.unit), theme().muted
                ).topRight()
            if self.session.display.spectrogram and lane.trace and lane.trace.segments:
                paint_frequency_axis(painter, frame, lane, lane.trace.segments[0].sample_rate_hz / 2)
            if lane.note:
                is_dead = lane.trace and lane.trace.dead
                marks.paint_tag(painter, corner, lane.note, theme().warning if is_dead else theme().accent)

    def _paint_measurements(self, painter: QPainter, frame: Frame) -> None:
        for lane in self.lanes:
            measurement_marks.paint_coda_ends(painter, frame, lane, labelled=lane is self.lanes[0])
            role = lane.trace.role if lane.trace else None
            measurement_marks.paint_amplitudes(
                painter, frame, lane, (a for a in self._amplitudes if role_of_code(a.channel) is role)
            )
        if self.coda:
            measurement_marks.paint_envelope(painter, frame, self.lanes[0], self.coda)

    def trace_colour(self, lane: Lane) -> str:
        return theme().muted if self.coda else super().trace_colour(lane)

    def paint_surround(self, painter: QPainter, frame: Frame) -> None:
        date = display_time(frame.time_ns(self.lanes[0], frame.plot.left()))[:10]
        paint_time_axis(painter, frame, f"{date} UTC", self._zero_ns)
        font, metrics = self.font(), painter.fontMetrics()
        for lane in (lane for lane in self.lanes if lane.label):
            lines = lane.label.split("\n")
            top = frame.y(lane.place) - len(lines) * metrics.height() / 2
            for row, line in enumerate(lines):
                write(painter, 6, top + row * metrics.height(), line, theme().ink)
        bold = QFont(font)
        bold.setBold(True)
        painter.setFont(bold)
        write(painter, 6, 4, self.session.station, theme().ink)
        painter.setFont(font)
        x = advance(self.session.station, bold) + 18
        for text, colour in zip(self._title(), (theme().muted, theme().accent), strict=True):
            if text:
                if advance(text, font) > self.width() - x - 6:
                    text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, self.width() - x - 6)
                write(painter, x, 4, text, colour)
            x += advance(text, font) + 12

    def _title(self) -> tuple[str, str]:
        """Facts about the station, then whatever is not as asked."""
        session, parts = self.session, []
        if prediction := session.visible_predictions.get(session.station):
            parts.append(f"{prediction.distance_km:.1f} km  az {prediction.azimuth_deg:.0f}°")
        station = session.bench.context.stations.get(session.station)
        site = station.site(self._zero_ns) if station else None
        if site and site.elevation_m < 0:
            parts.append(f"{-site.elevation_m:,.0f} m deep")
        parts.append(self._processing_text())
        shown = session.records.shown.get(session.station) if session.records else None
        unguided = ["The coda guide needs a P pick."] if session.display.coda and not self.coda else []
        is_off = station and session.event and station.is_off(session.event.first_pick_ns)
        own = session.picks_by_station().get(session.station, [])
        conversion = conversion_note(session.pick, own, station) if session.pick else ""
        in_view_ns = (self._zero_ns + to_ns(edge_s) for edge_s in self.span_s)
        notes = [
            *filter(None, [self.probabilities.words(*in_view_ns)]),
            *(["Switched off at this time."] if is_off else []),
            *unguided,
            *filter(None, [conversion]),
            *([] if site else ["No coordinates."]),
            *(shown.notes if shown else ()),
        ]
        return "  ·  ".join(parts), " ".join(notes)

    def _processing_text(self) -> str:
        session, processing = self.session, self.session.display.processing
        if processing.is_simulated:
            return f"{processing.units}, above {session.bench.context.settings.magnitude.ml_high_pass_hz:g} Hz"
        own = {phase: processing.own_filter(session.station, phase) for phase in (Phase.P, Phase.S)}
        if not any(own.values()):
            return processing.filter.label
        return ", ".join(
            f"{phase} {each.label} (its own)" if each else f"{phase} {processing.filter.label}"
            for phase, each in own.items()
        )


def _label(trace: Trace | None) -> str:
    if trace is None:
        return ""
    return f"{'hyd' if trace.role is Role.HYDROPHONE else trace.label}\n{trace.channel}"


def _note(trace: Trace | None) -> str:
    if trace is None:
        return "no record of this station at this time"
    has_first_motion = trace.role in (Role.VERTICAL, Role.HYDROPHONE)
    facts = (
        ("dead", trace.dead),
        ("flipped", trace.flipped),
        ("polarity unknown", has_first_motion and not trace.polarity_known),
    )
    return ", ".join(word for word, holds in facts if holds)


def _amount(value: float, unit: str) -> str:
    if unit == "counts":
        return f"±{value:,.0f} counts" if value >= 10 else f"±{value:.2g} counts"
    size, prefix = next(((s, p) for s, p in ((1, ""), (1e-3, "m"), (1e-6, "µ")) if value >= s), (1e-9, "n"))
    return f"±{float(f'{value / size:.3g}'):g} {prefix}{unit}"

"""One channel's spectrogram, under its trace."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from PySide6.QtCore import QMarginsF, QPointF, QRectF
from PySide6.QtGui import QColor, QImage, QPainter, QResizeEvent

from obspick.domain.errors import ObspickError
from obspick.domain.time import DAY, SECOND, display_time, format_time
from obspick.domain.wording import duration_text, rounded, signed
from obspick.gui.common.theme import is_figure, theme
from obspick.gui.continuous import spectrogram_picture as picture
from obspick.gui.continuous.envelopes import paint_envelope
from obspick.gui.continuous.spectrogram_picture import FrequencyAxis
from obspick.gui.continuous.strips import Strips, strips_for
from obspick.gui.continuous.timeline import Timeline
from obspick.gui.continuous.viewpoint import Viewpoint
from obspick.gui.plotting.legend import Key
from obspick.gui.plotting.scales import Scale
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.traces.lanes import Frame, Lane
from obspick.gui.traces.marks import paint_tag
from obspick.waveforms.spectra.density import Quantity, why_in_counts
from obspick.workbench.continuous.channel_views import ChannelId, Strip, wild_notes
from obspick.workbench.session import Session
from obspick.workbench.topics import Topic

LONGEST_NS = 2 * DAY
_TRACE_SHARE = 0.16
_SIDES_PX = (52, 6)
_ROWS_PER_PX_IN_FIGURES = 3
_KEPT_PICTURES = 24
# The foot of the axis is left out of the colours' fit, since its microseism would take their whole range.
_MICROSEISM_SHARE = np.array(0.04)


class SpectrogramCanvas(Timeline):
    """The colours are fitted to the first view of each channel, and then stay, so that times can be compared."""

    def __init__(self, session: Session, viewpoint: Viewpoint) -> None:
        super().__init__(session, viewpoint, zooms_lanes=False)
        self.wanted_axis = FrequencyAxis()
        self.window_s: float | None = None
        self.strips = Strips(session.bench, self.reader, self._arrived)
        self._scales: dict[tuple[ChannelId, Quantity], Scale] = {}
        self._picture = lru_cache(_KEPT_PICTURES)(_picture_of)
        viewpoint.listed.connect(self.strips.forget)

    def rebuild(self) -> None:
        channel = self.viewpoint.channel
        self.lanes = [Lane(channel.station, channel.id.label, None, self.zero_ns, 0.5, 0.5)] if channel else []
        self.redraw()

    def _refresh(self, topics: Topic) -> None:
        super()._refresh(topics)
        if Topic.DISPLAY in topics and self.lanes:
            self.load()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.lanes and self.isVisible() and not is_figure():
            self.load()

    def load(self) -> None:
        (start_ns, end_ns), channel = self.window_ns, self.viewpoint.channel
        if channel is None or end_ns - start_ns > LONGEST_NS + SECOND:
            self.strips.want([])
            return
        band, width_px = self.session.display.processing.filter, self.width() - sum(_SIDES_PX)
        self.strips.want(strips_for(channel.id, self.window_ns, width_px, band, self.window_s))
        self._fit_first_view()

    def home_span_s(self) -> tuple[float, float]:
        """As much of the channel's records as it can show, around those that are nearest."""
        if (channel := self.viewpoint.channel) is None:
            return self.span_s
        middle_ns = sum(self.window_ns) // 2
        nearest_ns = min(np.clip(middle_ns, *channel.runs_ns.T).tolist(), key=lambda t: abs(t - middle_ns))
        start_ns = max(min(nearest_ns - LONGEST_NS // 2, channel.runs_ns[-1, 1] - LONGEST_NS), channel.runs_ns[0, 0])
        within_ns = np.clip(channel.runs_ns, start_ns, start_ns + LONGEST_NS)
        ends_s = (within_ns[within_ns[:, 1] > within_ns[:, 0]] - self.zero_ns) / SECOND
        return (float(ends_s.min()), float(ends_s.max())) if len(ends_s) else self.span_s

    def _arrived(self, strip: Strip) -> None:
        if strip.problems:
            self.refused.emit(ObspickError(str(strip.problems[0])))
        self._fit_first_view()
        self.redraw()

    @property
    def quantity(self) -> Quantity | None:
        """That of most of the view."""
        found = Counter(strip.quantity for strip in self.strips.ready or self.strips.stand_ins if strip.quantity)
        return found.most_common(1)[0][0] if found else None

    @property
    def scale(self) -> Scale | None:
        quantity = self.quantity
        return self._scales.get((self.viewpoint.chosen().id, quantity)) if quantity else None

    @property
    def axis(self) -> FrequencyAxis:
        request = self.strips.wanted[0]
        return self.wanted_axis.within(request.bin_hz, request.channel.rate_hz / 2)

    def _in_view(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The middle time of each column, the frequencies, and the decibels. There must be a `quantity`."""
        strips, axis = [strip for strip in self.strips.ready if strip.quantity is self.quantity], self.axis
        times_ns = np.concatenate([strip.request.columns.middles_ns for strip in strips])
        decibels = np.hstack([strip.decibels for strip in strips])
        hz = np.arange(len(decibels)) * strips[0].request.bin_hz
        rows = (hz > 0) & (hz >= axis.low_hz) & (hz <= axis.high_hz)
        columns = (times_ns >= self.window_ns[0]) & (times_ns <= self.window_ns[1])
        return times_ns[columns], hz[rows], decibels[rows][:, columns]

    def _fit_first_view(self) -> None:
        if self.scale is None:
            self.fit_colours()

    def fit_colours(self) -> None:
        if not self.strips.is_whole or not (quantity := self.quantity):
            return
        _, hz, decibels = self._in_view()
        if scale := picture.fitted_scale(decibels[hz > self.axis.hz_at(_MICROSEISM_SHARE)], quantity.label):
            self._scales[self.viewpoint.chosen().id, quantity] = scale
            self.redraw()

    def amplify(self, factor: float) -> None:
        if (scale := self.scale) and (quantity := self.quantity):
            shift_db = round(20 * math.log10(factor))
            shifted = scale._replace(low=scale.low - shift_db, high=scale.high - shift_db)
            self._scales[self.viewpoint.chosen().id, quantity] = shifted
            self.redraw()

    def notes(self) -> list[str]:
        if not (strips := self.strips.ready or self.strips.stand_ins) or not self.quantity:
            return []
        request = strips[0].request
        notes = [f"Windows of {duration_text(1 / request.bin_hz)}, {rounded(request.bin_hz)} Hz a row."]
        if self.quantity is Quantity.COUNTS:
            notes.append(why_in_counts(response for strip in strips for response in strip.responses))
        if any(strip.responses and strip.quantity is not self.quantity for strip in strips):
            notes.append("The response is known for only a part of this time, so a part is blank.")
        start_ns, end_ns = self.window_ns
        return notes + wild_notes([t for strip in strips for t in strip.wild_ns if start_ns <= t <= end_ns])

    def numbers(self) -> Iterator[Mapping[str, Any]]:
        if not self.strips.ready or not (quantity := self.quantity):
            return
        times_ns, hz, decibels = self._in_view()
        names, levels = [f"{each:.6g} Hz" for each in hz], decibels.T.astype(float).round(1).tolist()
        for time_ns, row in zip(times_ns.tolist(), levels, strict=True):
            yield {"time": format_time(time_ns), "unit": quantity.label} | dict(zip(names, row, strict=True))

    def tell_pointed(self, lane: Lane | None) -> None:
        if lane is None or self.pointer is None:
            return
        time_ns, box = self.time_ns_at(self.pointer.x()), self._boxes(self.frame)[1]
        words = [display_time(time_ns, 1)[11:]]
        for strip in self.strips.ready if box.contains(self.pointer) else ():
            hz = float(self.axis.hz_at(np.array((box.bottom() - self.pointer.y()) / box.height())))
            if math.isfinite(level := strip.level_at(time_ns, hz)):
                words += [f"{hz:.3g} Hz", f"{signed(level, 0).lstrip('+')} dB"]
        self.pointed.emit(" ".join(words))

    def _message(self) -> str:
        if not self.lanes:
            return super()._message()
        if not self.strips.wanted:
            return f"A spectrogram shows up to {LONGEST_NS // DAY} days: zoom in. The Noise page shows all."
        if not self.strips.is_whole:
            return "" if self.scale else "Reading the records…"
        if self.quantity and np.isfinite(self._in_view()[2]).any():
            return ""
        if self.viewpoint.chosen().has_records(self.window_ns):
            return f"{self.lanes[0].label} is flat here, or shorter than a window."
        return f"{self.lanes[0].label} has no records here. Home goes to the nearest."

    def _key(self) -> Key:
        sketch = Sketch()
        sketch.scales = [scale] if (scale := self.scale) else []
        return Key(sketch, self.notes(), self.fontMetrics(), self.width())

    def margins(self) -> QMarginsF:
        height = self.fontMetrics().height()
        key_px = max(self._key().height_px, 2 * height + 2)  # Kept even with no key, so that the axes do not jump.
        return QMarginsF(_SIDES_PX[0], height + 4, _SIDES_PX[1], height + 7 + key_px)

    def _boxes(self, frame: Frame) -> tuple[QRectF, QRectF]:
        """The trace's, and the spectrogram's."""
        plot, trace_px = frame.plot, round(_TRACE_SHARE * frame.plot.height()) + self.fontMetrics().height()
        return plot.adjusted(0, 0, 0, trace_px - plot.height() - 2), plot.adjusted(0, trace_px, 0, 0)

    def paint_background(self, painter: QPainter, frame: Frame) -> None:
        trace_box, box = self._boxes(frame)
        self.paint_events(painter, frame, trace_box.height())  # First, so that the title covers them.
        if not self.strips.wanted:
            return
        self._paint_trace(painter, frame, trace_box, self.strips.stand_ins or self.strips.ready)
        scale, quantity, axis = self.scale, self.quantity, self.axis
        rows = max(round(box.height() * (_ROWS_PER_PX_IN_FIGURES if is_figure() else self.devicePixelRatioF())), 1)
        for strip in (*self.strips.stand_ins, *self.strips.ready):
            if scale and strip.quantity is quantity:
                columns = strip.request.columns
                left, right = (round(frame.x(self.lanes[0], t)) for t in (columns.start_ns, columns.end_ns))
                target = QRectF(left, box.top(), right - left, box.height())
                painter.drawImage(target, self._picture(strip, axis, scale, rows))

    def _paint_trace(self, painter: QPainter, frame: Frame, box: QRectF, strips: list[Strip]) -> None:
        if not strips:
            return
        starts_ns = np.concatenate([s.request.columns.middles_ns - s.request.columns.step_ns // 2 for s in strips])
        x, extremes = self.columns_of(frame, starts_ns), np.hstack([strip.extremes for strip in strips])
        in_view = (x >= box.left() - 2) & (x <= box.right())
        under_label = box.adjusted(0, painter.fontMetrics().height(), 0, 0)
        if peak := float(np.nan_to_num(np.abs(extremes[:, in_view])).max(initial=0)):
            bottom, top = (
                under_label.center().y() - extremes[:, in_view].astype(float) / peak * under_label.height() / 2
            )
            paint_envelope(painter, x[in_view], top, bottom, QColor(theme().ink))
        label = f"{self.lanes[0].label}   {strips[0].request.filter.label}   ±{rounded(peak)} counts"
        paint_tag(painter, box.topLeft() + QPointF(2, 0), label, theme().ink)

    def paint_foreground(self, painter: QPainter, frame: Frame) -> None:
        self.paint_span(painter, frame, self._boxes(frame)[0].height())

    def paint_surround(self, painter: QPainter, frame: Frame) -> None:
        super().paint_surround(painter, frame)
        if self.strips.wanted:
            picture.paint_axis(painter, self._boxes(frame)[1], self.axis)
        key = self._key()
        key.paint(painter, self.height() - key.height_px, frame.plot.left())


def _picture_of(strip: Strip, axis: FrequencyAxis, scale: Scale, rows: int) -> QImage:
    return picture.image_of(picture.in_rows(strip.decibels, strip.request.bin_hz, axis, rows), scale)

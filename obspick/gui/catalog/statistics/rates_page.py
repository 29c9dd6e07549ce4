"""Rates, station uptime, magnitudes and totals through time."""

import math
from collections.abc import Callable

import numpy as np

from obspick.domain.catalog_table import evenly
from obspick.domain.errors import Progress
from obspick.domain.geodesy import Floats
from obspick.domain.time import format_time, to_ns
from obspick.domain.wording import counted, rounded
from obspick.gui.catalog.statistics.page import StatisticsPage
from obspick.gui.catalog.statistics.shared import Statistics
from obspick.gui.catalog.statistics.uptime_rows import (
    FEW_STATIONS,
    MOST_STATIONS,
    StationAxis,
    draw_number_up,
    draw_rows,
)
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.key_marks import LINE, Mark
from obspick.gui.plotting.plots import Plot, steps
from obspick.gui.plotting.sketch import Colour, Sketch
from obspick.workbench.statistics.rates import LEAST_UP, Rates, rates_of
from obspick.workbench.statistics.sample import Declustering, Sample

_AXIS_PX = 58
"""One width for the panels that share their time, so that they line up."""
_MOST_STEPS = 1500
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def _times_text(times_s: Floats) -> list[str]:
    return [format_time(to_ns(time_s), 0) for time_s in times_s]


class RatesPage(StatisticsPage[Rates]):
    name, title = "rates", "Rates"

    def __init__(self, shared: Statistics) -> None:
        super().__init__(shared)
        self._stations = StationAxis()
        self.rate = Plot(self.drawing(self._draw_rate), dates=True)
        self.uptime = Plot(self.drawing(self._draw_uptime), dates=True, y_down=True, axes={"left": self._stations})
        self.magnitudes = self.view.linked(Plot(self._draw_magnitudes, dates=True))
        self.count = self.view.linked(Plot(self._draw_count, "", "total events", dates=True))
        self.moment = self.view.linked(Plot(self._draw_moment, dates=True))
        panels = {
            "rate": (self.rate, (0, 0, 0.55, 0.5)),
            "uptime": (self.uptime, (0, 0.5, 0.55, 0.5)),
            "magnitudes": (self.magnitudes, (0.55, 0, 0.45, 0.42)),
            "count": (self.count, (0.55, 0.42, 0.45, 0.28)),
            "moment": (self.moment, (0.55, 0.7, 0.45, 0.3)),
        }
        self.lay_out(panels)

    @property
    def has_result(self) -> bool:
        return bool(self.result and len(self.result.sample.events.name) > 1)

    def work(self) -> Callable[[Sample, Progress], Rates]:
        return lambda sample, _: rates_of(sample)

    @staticmethod
    def _period_s(rates: Rates) -> tuple[float, float]:
        """What the rate and the uptime both show."""
        start_s, end_s = rates.sample.uptime.period_s
        if rates.sample.shown.limits.start_ns is not None:
            start_s = rates.sample.period_s[0]
        if rates.sample.shown.limits.end_ns is not None:
            end_s = rates.sample.period_s[1]
        return start_s, end_s

    def _draw_rate(self, rates: Rates, sketch: Sketch) -> None:
        sample, title = rates.sample, f"events per {rates.period}"
        self.rate.titles = ("", title)
        _shade_down_time(sketch, rates)
        layers = [("all sizes", rates.rate, faded(theme().accent, 0.4))]
        if sample.least is not None:
            layers.append((f"{sample.size_text(sample.least)} or more", rates.complete_rate, faded(theme().accent, 1)))
        for text, values, colour in layers:
            sketch.area([np.column_stack(steps(rates.edges_s, np.nan_to_num(values)))], colour)
            sketch.key.append((text, colour))
        sketch.include(np.append(rates.edges_s[[0, -1]], self._period_s(rates)), 0)
        sketch.include(rates.edges_s[0], np.nan_to_num(rates.rate).max())
        if (rates.up_share < 0.99).any():
            sketch.notes.append(
                f"Counts are divided by the share of time up, and blank where it is under {LEAST_UP:.0%}"
            )
        if sample.choices.declustering is not Declustering.NONE:
            sketch.notes.append(f"Declustered ({sample.choices.declustering})")
        sketch.numbers.append(
            {"from": _times_text(rates.edges_s[:-1]), title: rates.rate, "counted": rates.counted}
            | {"share_up": rates.up_share.round(4)}
            | ({} if sample.least is None else {f"complete {title}": rates.complete_rate})
        )

    def _draw_uptime(self, rates: Rates, sketch: Sketch) -> None:
        stations, period_s = rates.sample.uptime.stations, self._period_s(rates)
        are_named = len(stations) <= MOST_STATIONS
        codes = [each.station.rpartition(".")[2] for each in stations if are_named]
        self._stations.codes, self._stations.picture = codes, None
        self.uptime.view_box.invertY(are_named)
        self.uptime.titles = ("", "" if are_named else f"stations up, of {len(stations):,}")
        for plot in (self.rate, self.uptime):
            plot.getAxis("left").setWidth(_AXIS_PX + self._stations.column_px * (len(codes) > FEW_STATIONS))
        if not stations:
            sketch.message = "No station has records or picks."
            return
        _shade_down_time(sketch, rates)
        (draw_rows if are_named else draw_number_up)(sketch, stations, period_s)
        sketch.include(np.append(rates.edges_s[[0, -1]], period_s), 0)
        for each in stations:
            columns = {"up_from": _times_text(each.spans_s[:, 0]), "up_until": _times_text(each.spans_s[:, 1])}
            sketch.numbers.append(
                {"station": each.station, "evidence": each.evidence, "uptime": each.share(*period_s)} | columns
            )

    def _draw_magnitudes(self, sketch: Sketch) -> None:
        self.magnitudes.titles = ("", self.scale or "magnitude")
        if not self.view.is_empty(sketch):
            magnitudes = self.scatter_magnitudes(sketch, self.view.events.time_s)
            sketch.include(self.view.events.time_s[[0, -1]], np.nan)
            sketch.numbers.append({"event": self.view.events.name, "magnitude": magnitudes, "type": self.scale})

    def _draw_count(self, sketch: Sketch) -> None:
        events, sketch.has_key_inside = self.view.events, False
        if self.view.is_empty(sketch):
            return
        totals = np.arange(1, len(events.name) + 1)
        self._draw_total(sketch, totals)
        sketch.numbers.append({"event": events.name, "total_events": totals})
        sample = self.result.sample if self.result else None
        if sample and sample.events is events and not sample.is_kept.all():
            _draw_steps(sketch, events.time_s, sample.is_kept.cumsum(), theme().p)
            sketch.key += [("all", Mark(theme().accent, LINE)), ("declustered", Mark(theme().p, LINE))]
            sketch.numbers[-1]["kept"] = sample.is_kept

    def _draw_moment(self, sketch: Sketch) -> None:
        if self.view.is_empty(sketch):
            return
        totals = np.cumsum(moments_nm := self.view.moments_nm)
        if not totals[-1]:
            sketch.message = "No event here has a moment or a magnitude."
            return
        power = int(math.log10(max(totals[-1], 1)))
        self.moment.titles = ("", f"total, 10{str(power).translate(_RAISED)} N·m")
        self._draw_total(sketch, totals / 10.0**power)
        if (known := np.count_nonzero(moments_nm)) < len(totals):
            sketch.notes.append(f"From {known:,} of {counted(len(totals), 'event')}")
        sketch.notes += self._outsize_moment()
        sketch.numbers.append({"event": self.view.events.name, "total_nm": totals})

    def _outsize_moment(self) -> list[str]:
        """They stay in the total, since one of them may be a main shock."""
        sample = self.result.sample if self.result else None
        if not (sample and sample.events is self.view.events and sample.tail.is_outsize.any()):
            return []
        rest_nm = self.view.moments_nm[~sample.tail.is_outsize].sum()
        power = int(math.log10(max(rest_nm, 1)))
        rest = f"{rounded(rest_nm / 10.0**power)} × 10{str(power).translate(_RAISED)} N·m"
        return [f"Without the {sample.tail.is_outsize.sum():,} outsize magnitudes, the total moment is {rest}."]

    def _draw_total(self, sketch: Sketch, totals: np.ndarray) -> None:
        _draw_steps(sketch, self.view.events.time_s, totals, theme().accent)
        sketch.targets.append((self.view.events.time_s, totals, np.arange(len(totals))))

    def statements(self) -> list[str]:
        view, said = self.view, super().statements()
        measured = np.isfinite(view.events.moment_nm)
        derived = int((~measured & np.isfinite(view.events.magnitude)).sum())
        if not self.result or not (derived or measured.any()):
            return said
        parts = [f"is measured for {counted(int(measured.sum()), 'event')}"] if measured.any() else []
        parts += [f"comes from the preferred magnitude for {derived:,}, by {view.relation}"] if derived else []
        return [*said, f"The moment {' and '.join(parts)}.", *self._outsize_moment()]


def _shade_down_time(sketch: Sketch, rates: Rates) -> None:
    """Outages too short to see are still allowed for."""
    lengths_s = np.diff(rates.down_s).ravel()
    seen = rates.down_s[lengths_s > np.ptp(rates.edges_s) / _MOST_STEPS]
    for start_s, end_s in seen:
        sketch.band(theme().grid, start_s, end_s, upright=True)
    if len(seen):
        sketch.key.append(("array down", theme().grid))


def _draw_steps(sketch: Sketch, times_s: Floats, totals: Floats, colour: Colour) -> None:
    """Some of them, and always the highest, each at its own time."""
    rises = np.diff(totals, prepend=0)
    highest = np.argpartition(-rises, min(_MOST_STEPS // 10, len(rises) - 1))[: _MOST_STEPS // 10]
    rows = np.union1d(evenly(np.arange(len(totals)), _MOST_STEPS), highest)
    sketch.line(np.repeat(times_s[rows], 2), np.append(0, np.repeat(totals[rows], 2)[:-1]), colour)

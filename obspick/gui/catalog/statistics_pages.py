"""Rates, magnitudes and stress axes."""

import math
from functools import partial

import numpy as np
from PySide6.QtCore import QSignalBlocker

from obspick.domain.catalog_table import evenly
from obspick.domain.time import format_time, to_ns
from obspick.gui.catalog.base_map import BaseMap
from obspick.gui.catalog.view import CatalogPage, CatalogView
from obspick.gui.common.controls import check_box, number_box
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting import stereonet
from obspick.gui.plotting.plots import Plot, steps, xy
from obspick.gui.plotting.sketch import Sketch
from obspick.seismicity.axes import azimuths_and_plunges_deg, mean_axis, p_and_t_axes
from obspick.seismicity.frequency import (
    BIN,
    LEAST_EVENTS,
    YEAR_S,
    binned,
    completeness,
    fault_length_km,
    least_squares,
    maximum_likelihood,
)

_PERIODS_S = {
    "minute": 60,
    "10 minutes": 600,
    "hour": 3600,
    "6 hours": 21_600,
    "day": 86_400,
    "week": 604_800,
    "year": YEAR_S,
}
_MOST_BARS = 130


class RatesPage(CatalogPage):
    name, title = "rates", "Rates"

    def __init__(self, view: CatalogView) -> None:
        super().__init__(view)
        self.rate = Plot(self._draw_rate, dates=True)
        counts, moments = (view.linked(Plot(partial(self._draw_total, at), dates=True)) for at in range(2))
        self._totals = counts, moments
        self.magnitudes = view.linked(Plot(self._draw_magnitudes, dates=True))
        self.arrange([self.rate, counts], [self.magnitudes, moments])

    def _draw_rate(self, sketch: Sketch) -> None:
        if self.view.is_empty(sketch):
            return
        times_s = self.view.events.time_s
        name, period_s = next(
            ((n, s) for n, s in _PERIODS_S.items() if np.ptp(times_s) < _MOST_BARS * s), ("year", YEAR_S)
        )
        edges = np.arange(times_s[0] // period_s, times_s[-1] // period_s + 2) * period_s
        outline = steps(edges, counts := np.histogram(times_s, edges)[0])
        sketch.area([np.column_stack(outline)], faded(theme().accent, 0.5), theme().accent)
        sketch.include(*outline)
        self.rate.titles = ("", f"events per {name}")
        sketch.numbers.append(
            {"from": [format_time(to_ns(edge), 0) for edge in edges[:-1]], f"events per {name}": counts}
        )

    def _draw_magnitudes(self, sketch: Sketch) -> None:
        self.magnitudes.titles = ("", self.view.magnitude_title)
        if not self.view.is_empty(sketch):
            self.view.scatter(sketch, self.view.events.time_s, self.view.events.magnitude)
            sketch.message = "" if np.isfinite(self.view.events.magnitude).any() else "No event has a magnitude."

    def _draw_total(self, by_moment: int, sketch: Sketch) -> None:
        events = self.view.events
        if self.view.is_empty(sketch):
            return
        totals = np.cumsum(self.view.moments_nm if by_moment else np.ones(len(events.name)))
        power = int(math.log10(max(totals[-1], 1))) * by_moment
        self._totals[by_moment].titles = ("", f"total moment, 1e{power} N·m" if by_moment else "total events")
        rows = evenly(np.arange(len(totals)), 1500)
        sketch.line(
            np.repeat(events.time_s[rows], 2),
            np.append(0, np.repeat(totals[rows], 2)[:-1]) / 10.0**power,
            theme().accent,
        )
        sketch.targets.append((events.time_s, totals / 10.0**power, np.arange(len(totals))))
        sketch.numbers.append({"event": events.name, "total_nm" if by_moment else "total_events": totals})


class FrequencyMagnitudePage(CatalogPage):
    name, title = "frequency-magnitude", "Frequency and magnitude"

    def __init__(self, view: CatalogView) -> None:
        super().__init__(view)
        self.own_cut = check_box("Complete from M", changed=self.refresh)
        self.own_cut.setToolTip("Unticked, it is the fullest bin plus 0.2")
        self.cut = number_box(
            0,
            -9,
            9,
            "",
            lambda: self.own_cut.setChecked(True) if not self.own_cut.isChecked() else self.refresh(),
            step=BIN,
        )
        self.add_controls(self.own_cut, self.cut, None)
        self.add_note("")
        self.frequency = Plot(self._draw_frequency, "magnitude", "events", log=(False, True))
        self.range = view.linked(Plot(self._draw_range))
        self.arrange([self.frequency, self.range])

    def _draw_frequency(self, sketch: Sketch) -> None:
        magnitudes = self.view.events.magnitude[np.isfinite(self.view.events.magnitude)]
        self.note.setText("")
        self.frequency.titles = (self.view.magnitude_title, "events")
        symbol = self.view.magnitude_symbol
        mixed = " It mixes magnitude types, which biases b." if len(self.view.magnitude_types) > 1 else ""
        if not len(magnitudes):
            sketch.message = "No event here has a magnitude."
            return
        if not self.own_cut.isChecked():
            with QSignalBlocker(self.cut):
                self.cut.setValue(completeness(magnitudes))
        (centres, counts), least, years = binned(magnitudes), self.cut.value(), self.view.years
        totals = counts[::-1].cumsum()[::-1]
        sketch.rule(theme().muted, x=least, dashed=True)
        sketch.points(centres[counts > 0], np.log10(counts[counts > 0]), theme().muted, 6, "square", filled=False)
        sketch.points(centres, np.log10(totals), theme().ink, 6)
        sketch.include(centres[:1], np.log10(3 * totals[:1]))
        sketch.key = [("this magnitude or more", theme().ink), ("in the bin", theme().muted)]
        sketch.numbers.append({"magnitude": centres.round(1), "events": counts, "this_size_or_more": totals})
        self.note.setText(f"A b-value needs {LEAST_EVENTS} events above the completeness magnitude.")
        for label, estimate, colour in (
            ("least squares", least_squares, theme().s),
            ("likelihood", maximum_likelihood, theme().p),
        ):
            if fit := estimate(magnitudes, least, years):
                sketch.line(ends := [least, centres[-1]], np.log10(years * fit.per_year(ends)), colour, 1.5, fit=False)
                sketch.key.append((f"b {fit.b:.2f} ± {fit.error:.2f}, {label}", colour))
                sketch.numbers.append(
                    {"method": label, "completeness": least, "a_per_year": fit.a, "b": fit.b, "b_error": fit.error}
                )
                sizes = np.floor(centres[-1]) + np.arange(3)
                waits = (
                    f"{symbol} {m:g} ({fault_length_km(m):.2g} km of fault) every {_period(1 / float(fit.per_year(m)))}"
                    for m in sizes
                )
                self.note.setText(f"log N = {fit.a:.2f} − {fit.b:.2f} {symbol} a year: {'; '.join(waits)}.{mixed}")

    def _draw_range(self, sketch: Sketch) -> None:
        self.range.titles = ("slant range to the nearest station, km", self.view.magnitude_title)
        events, seafloor_km = self.view.events, self.session.bench.context.earth.seafloor_km or 0
        if not self.view.is_empty(sketch):
            self.view.scatter(
                sketch, ranges_km := np.hypot(events.nearest_km, events.depth_km - seafloor_km), events.magnitude
            )
            sketch.numbers.append({"event": events.name, "magnitude": events.magnitude, "range_km": ranges_km})


def _period(years: float) -> str:
    unit, count = next(
        ((u, n * years) for u, n in (("years", 1), ("days", 365.25)) if n * years >= 1), ("hours", 8766 * years)
    )
    return f"{float(f'{count:.2g}'):g} {unit}"


class AxesPage(CatalogPage):
    name, title = "axes", "P and T axes"

    def __init__(self, view: CatalogView) -> None:
        super().__init__(view)
        self.plot = view.linked(Plot(self._draw, true_scale=True))
        for side in ("left", "bottom"):
            self.plot.hideAxis(side)
        self.arrange([self.plot])

    def _draw(self, sketch: Sketch) -> None:
        events = self.view.events
        if not len(rows := np.flatnonzero(np.isfinite(events.plane[:, 0]))):
            sketch.message = (
                "No event here has a mechanism. Project ▸ Compute all magnitudes and mechanisms finds them."
            )
            return
        sketch.line(*xy(stereonet.RIM), theme().ink)
        sketch.label(0, 1, "N", theme().muted)
        for name, axes in p_and_t_axes(events.plane[rows]).items():
            colour = theme().p if name == "P" else theme().s
            x, y = stereonet.project(axes).T
            sketch.points(x, y, colour, 7, filled=name == "P", keys=rows)
            sketch.points(x[self.view.chosen[rows]], y[self.view.chosen[rows]], theme().warning, 12, filled=False)
            mean = mean_axis(axes)
            sketch.key.append((f"{name}: mean {mean.azimuth_deg:.0f}/{mean.plunge_deg:.0f}", colour))
            azimuths, plunges = azimuths_and_plunges_deg(axes)
            sketch.numbers.append(
                {"event": events.name[rows], "axis": name, "azimuth_deg": azimuths, "plunge_deg": plunges}
            )


def statistics_pages(view: CatalogView, base: BaseMap) -> list[CatalogPage]:
    return [RatesPage(view), FrequencyMagnitudePage(view), AxesPage(view)]

"""The frequency–magnitude distribution, b against the cut, and magnitude against range."""

from collections.abc import Callable

import numpy as np

from obspick.domain.errors import Progress
from obspick.gui.catalog.statistics.page import StatisticsPage
from obspick.gui.catalog.statistics.shared import Statistics
from obspick.gui.common.theme import theme
from obspick.gui.plotting.key_marks import LINE, Mark
from obspick.gui.plotting.plots import Plot, segments
from obspick.gui.plotting.sketch import Sketch
from obspick.seismicity.completeness import b_by_cut
from obspick.seismicity.frequency import binned
from obspick.workbench.statistics.basis import basis_note
from obspick.workbench.statistics.frequency import Frequency, frequency_of
from obspick.workbench.statistics.sample import Sample

_SYMBOLS = {
    "maximum curvature": "triangle",
    "b stability": "square",
    "goodness of fit": "diamond",
    "detection curve": "star",
}
_ROW_SHARE = 0.06
"""Of the panel's height, for each method's mark."""


class FrequencyMagnitudePage(StatisticsPage[Frequency]):
    name, title = "frequency-magnitude", "Magnitudes"

    def __init__(self, shared: Statistics) -> None:
        super().__init__(shared)
        self.frequency = Plot(self.drawing(self._draw_frequency), log=(False, True))
        self.stability = Plot(self.drawing(self._draw_stability))
        self.range = self.view.linked(Plot(self._draw_range))
        panels = {
            "frequency": (self.frequency, (0, 0, 0.5, 1)),
            "completeness": (self.stability, (0.5, 0, 0.5, 0.55)),
            "range": (self.range, (0.5, 0.55, 0.5, 0.45)),
        }
        self.lay_out(panels)

    @property
    def has_result(self) -> bool:
        return bool(self.result and self.result.likelihood)

    def work(self) -> Callable[[Sample, Progress], Frequency]:
        return lambda sample, _: frequency_of(sample)

    def _draw_frequency(self, found: Frequency, sketch: Sketch) -> None:
        sample, least = found.sample, found.sample.least
        self.frequency.titles = (sample.choices.scale or "magnitude", "events")
        if not len(sample.rows):
            sketch.message = f"No event here has {sample.choices.scale or 'a magnitude'}."
            return
        centres, counts = binned(sample.magnitudes[sample.rows], sample.bins)
        totals, is_filled = counts[::-1].cumsum()[::-1], counts > 0
        sketch.points(centres[is_filled], np.log10(counts[is_filled]), theme().muted, 6, "square", filled=False)
        sketch.points(centres[is_filled], np.log10(totals[is_filled]), theme().ink, 6)
        sketch.key = [("this size or more", Mark(theme().ink)), ("in the bin", Mark(theme().muted, "square", False))]
        if len(outsize := sample.magnitudes[sample.is_rated & ~sample.is_fitted]):
            sizes, numbers = binned(outsize, sample.bins)
            sizes, numbers = sizes[numbers > 0], numbers[numbers > 0]
            sketch.points(sizes, np.log10(numbers), theme().warning, 6, "diamond", filled=False)
            sketch.key.append(("outsize, not fitted", Mark(theme().warning, "diamond", False)))
            sketch.numbers.append({"magnitude": sizes, "outsize_events": numbers})
        sketch.notes.append(basis_note(sample))
        sketch.numbers.append({"magnitude": centres, "events": counts, "this_size_or_more": totals})
        if least is None:
            return
        sketch.rule(theme().muted, x=least, dashed=True)
        sketch.notes.append(f"Dashed: complete from {sample.size_text(least)}")
        basis = {"completeness": least, "type": sample.choices.scale}
        for label, fit, colour in (
            ("least squares", found.squares, theme().s),
            ("likelihood", found.likelihood, theme().p),
        ):
            if fit:
                ends = [least, centres[-1]]
                sketch.line(ends, np.log10(found.years * fit.per_year(ends)), colour, 1.5, fit=False)
                sketch.key.append((f"b {fit.b:.2f} ± {fit.error:.2f}, {label}", Mark(colour, LINE)))
                values = {"a_per_year": fit.a, "b": fit.b, "b_error": fit.error, "events_fitted": fit.events}
                sketch.numbers.append({"method": label} | basis | values)
        if positive := found.positive:
            sketch.notes.append(f"b-positive {positive.b:.2f} ± {positive.error:.2f}")
            values = {"b": positive.b, "b_error": positive.error, "events_fitted": positive.events}
            sketch.numbers.append({"method": "b-positive"} | basis | values)

    def _draw_stability(self, found: Frequency, sketch: Sketch) -> None:
        sample = found.sample
        self.stability.titles = (f"least {sample.choices.scale or 'magnitude'} taken", "b, all events")
        if sample.least is None or not sample.estimates:
            sketch.message = "Too few magnitudes for a completeness."
            return
        centres, counts = binned(sample.magnitudes[sample.is_fitted], sample.bins)
        b, error, _ = b_by_cut(counts, sample.bins.width)
        centres, b, error = (column[np.isfinite(b)] for column in (centres, b, error))
        sketch.rule(theme().muted, x=sample.least, dashed=True)
        sketch.line(*segments(centres, b - error, centres, b + error), theme().muted)
        sketch.points(centres, b, theme().p, 5)
        sketch.numbers.append({"cut": centres, "b_above_cut": b, "b_above_cut_error": error})
        low, high = (np.min(b - error), np.max(b + error)) if len(b) else (0, 1)
        for row, (method, (magnitude, spread)) in enumerate(sample.estimates.items(), 1):
            sketch.numbers.append({"estimate": method, "completeness": magnitude, "completeness_error": spread})
            if method in _SYMBOLS:
                y = low - row * _ROW_SHARE * (high - low)
                sketch.line([magnitude - spread, magnitude + spread], [y, y], theme().ink)
                sketch.points([magnitude], [y], theme().ink, 7, _SYMBOLS[method])
                sketch.symbol_key.append((method, _SYMBOLS[method]))

    def _draw_range(self, sketch: Sketch) -> None:
        self.range.titles = ("slant range to the nearest station, km", self.scale or "magnitude")
        events, seafloor_km = self.view.events, self.session.bench.context.earth.seafloor_km or 0
        if not self.view.is_empty(sketch):
            ranges_km = np.hypot(events.nearest_km, events.depth_km - seafloor_km)
            magnitudes = self.scatter_magnitudes(sketch, ranges_km)
            if unknown := int(np.sum(np.isnan(ranges_km) & np.isfinite(magnitudes))):
                sketch.notes.append(f"{unknown:,} have no range")
            sketch.numbers.append({"event": events.name, "magnitude": magnitudes, "range_km": ranges_km})

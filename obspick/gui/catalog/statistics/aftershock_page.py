"""The decay of aftershocks, and its Omori fit."""

from collections.abc import Callable

import numpy as np

from obspick.domain.catalog_table import evenly
from obspick.domain.errors import Progress
from obspick.domain.geodesy import Floats
from obspick.gui.catalog.statistics.page import AUTOMATIC, StatisticsPage
from obspick.gui.catalog.statistics.shared import Statistics
from obspick.gui.common.controls import chooser, number_box
from obspick.gui.common.tasks import plain_label
from obspick.gui.common.theme import theme
from obspick.gui.plotting.key_marks import LINE, Mark
from obspick.gui.plotting.plots import Plot, segments
from obspick.gui.plotting.sketch import Sketch
from obspick.seismicity import spans
from obspick.seismicity.omori import DAY_S
from obspick.workbench.statistics.aftershocks import Aftershocks, aftershocks_of, c_text
from obspick.workbench.statistics.sample import Sample

_MAIN_SHOCKS = ("the largest event", "the first event")
_BINS_PER_DECADE, _FIRST_EVENTS = 5, 4
_MOST_STEPS = 1500
_HOURS = 24


class AftershockPage(StatisticsPage[Aftershocks]):
    name, title = "aftershocks", "Aftershocks"
    is_declustered = False

    def __init__(self, shared: Statistics) -> None:
        super().__init__(shared)
        self.main = chooser(
            _MAIN_SHOCKS, "Of those shown. Filter by time and place for another", lambda _: self.refresh()
        )
        self.start = number_box(-0.01, -0.01, 9999, " h", self.refresh, AUTOMATIC, 0.01)
        self.start.setToolTip("Auto is when small events stop being hidden")
        self.keep(main_shock=self.main, start_h=self.start)
        self.decay = Plot(self.drawing(self._draw_decay), "", "events a day", log=(True, True))
        self.count = Plot(self.drawing(self._draw_count), "", "total events", log=(True, False))
        self.magnitudes = self.view.linked(Plot(self._draw_magnitudes, log=(True, False)))
        panels = {
            "decay": (self.decay, (0, 0, 0.5, 1)),
            "count": (self.count, (0.5, 0, 0.5, 0.5)),
            "magnitudes": (self.magnitudes, (0.5, 0.5, 0.5, 0.5)),
        }
        self.lay_out(panels, plain_label("After"), self.main, 10, plain_label("Fit from"), self.start, None)

    @property
    def has_result(self) -> bool:
        return bool(self.result and self.result.fit)

    def work(self) -> Callable[[Sample, Progress], Aftershocks]:
        after_first, start_h = self.main.currentIndex() == 1, self.start.value()
        return lambda sample, _: aftershocks_of(sample, after_first, start_h / _HOURS if start_h >= 0 else None)

    @property
    def _time_title(self) -> str:
        """Without a decay, nothing makes it a main shock."""
        found = self.result
        if found is None:
            return "days"
        return "days after the main shock" if found.fit else f"days after event {found.sample.events.name[found.main]}"

    def _lacks_events(self, found: Aftershocks, sketch: Sketch) -> bool:
        if len(found.days) < 2 or found.days[0] == found.days[-1]:
            sketch.message = found.lack
        elif found.start_days:
            sketch.rule(theme().muted, x=np.log10(found.start_days), dashed=True)
        return bool(sketch.message)

    def _draw_decay(self, found: Aftershocks, sketch: Sketch) -> None:
        self.decay.titles = (self._time_title, "events a day")
        if self._lacks_events(found, sketch):
            return
        edges = _log_edges(found)
        counts, lengths = np.histogram(found.days, edges)[0], np.diff(spans.elapsed_s(found.watched_days, edges))
        rates = counts / np.where(lengths > 0, lengths, np.nan)
        seen = rates > 0
        x, y = np.log10((edges[:-1] + edges[1:]) / 2)[seen], np.log10(rates[seen])
        error = np.log10(1 + counts[seen] ** -0.5)
        sketch.line(*segments(x, y - error, x, y + error), theme().muted)
        sketch.points(x, y, theme().ink, 6)
        sketch.numbers.append({"from_days": edges[:-1], "until_days": edges[1:], "events": counts, "per_day": rates})
        sample, fit = found.sample, found.fit
        sizes = "" if sample.least is None else f" of {sample.size_text(sample.least)} or more"
        sketch.notes.append(f"{len(found.days):,} events{sizes} after event {sample.events.name[found.main]}")
        sketch.notes += ["Dashed: the start of the fit"] * bool(found.start_days)
        if fit is None:
            sketch.notes.append(found.lack)
            return
        days = np.geomspace(max(found.start_days, edges[1] / 2), edges[-1], 100)
        sketch.line(np.log10(days), np.log10(fit.per_day(days)), theme().p, 1.5, fit=False)
        sketch.key.append((f"p = {fit.p:.2f} ± {fit.p_error:.2f}, {c_text(fit)}", Mark(theme().p, LINE)))
        names = ("p", "p_error", "c_days", "c_error_days", "k", "k_factor", "background", "background_error")
        sketch.numbers.append(
            {"main_shock": sample.events.name[found.main], "completeness": sample.least, "start_days": found.start_days}
            | {name: getattr(fit, name) for name in names}
            | {"events_fitted": fit.events, "fit_chance": fit.fit_chance}
        )

    def _draw_count(self, found: Aftershocks, sketch: Sketch) -> None:
        self.count.titles = (self._time_title, "total events")
        if self._lacks_events(found, sketch):
            return
        rows = evenly(np.arange(len(found.days)), _MOST_STEPS)
        sketch.line(np.repeat(np.log10(found.days[rows]), 2), np.append(0, np.repeat(rows + 1, 2)[:-1]), theme().ink)
        sketch.key.append(("counted", Mark(theme().ink, LINE)))
        sketch.numbers.append({"days": found.days, "total_events": np.arange(1, len(found.days) + 1)})
        if found.fit:
            days = np.geomspace(max(found.start_days, found.days[0]), found.watched_days[-1, 1], 200)
            expected = found.fit.expected(found.watched_days, np.append(found.start_days, days)).cumsum()
            sketch.line(np.log10(days), found.days.searchsorted(found.start_days) + expected, theme().p, 1.5)
            sketch.key.append(("fitted", Mark(theme().p, LINE)))

    def _draw_magnitudes(self, sketch: Sketch) -> None:
        """Its points are rows of the view, so it waits for a result that is of the same."""
        self.magnitudes.titles = (self._time_title, self.scale or "magnitude")
        found, events = self.result, self.view.events
        if self.view.is_empty(sketch) or found is None or found.sample.events is not events:
            return
        if self._lacks_events(found, sketch):
            return
        days = (events.time_s - events.time_s[found.main]) / DAY_S
        magnitudes = self.scatter_magnitudes(sketch, np.log10(np.where(days > 0, days, np.nan)))
        if found.sample.least is not None:
            sketch.rule(theme().muted, y=found.sample.least, dashed=True)
        sketch.numbers.append(
            {"event": events.name[days > 0], "days": days[days > 0], "magnitude": magnitudes[days > 0]}
        )


def _log_edges(found: Aftershocks) -> Floats:
    """The first bin runs from the main shock and holds a few events, since narrower ones would be mostly empty."""
    last = max(found.watched_days[-1, 1], found.days[-1])
    first = min(found.days[: _FIRST_EVENTS + 1].max(), last / 2)
    return np.append(0, np.geomspace(first, last, int(_BINS_PER_DECADE * np.log10(last / first)) + 2))

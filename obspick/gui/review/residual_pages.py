"""Residuals of one station or of all: against time, distance, azimuth and depth; as histograms; over the curves."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtGui import QColor

from obspick.calibration.trends import in_trend, trends_of
from obspick.domain.catalog_table import PickColumns, evenly
from obspick.domain.geodesy import Floats
from obspick.domain.pick import Phase
from obspick.domain.time import format_time, to_ns
from obspick.gui.common.catalog_feed import CatalogFeed
from obspick.gui.common.theme import faded, is_figure, theme
from obspick.gui.plotting.plots import Plot, shade, steps
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.review.base import ReviewPage
from obspick.traveltime.rays import travel_times, velocity_at
from obspick.workbench.session import Session

_MOST_POINTS = 60_000
_MOST_BINS_A_SIDE = 25
_HISTOGRAM_PERCENT, _HISTOGRAM_MARGIN = 97, 1.3
_LEAST_REACH_S = 0.01
_AGAINST = {
    "time": "",
    "distance_km": "distance, km",
    "azimuth_deg": "azimuth to the station, °",
    "depth_km": "depth, km",
}


class StationPage(ReviewPage):
    station = -1
    """Its number, or −1 for all."""
    marked: Sequence[int] = ()
    """The picks behind the selected finding."""

    def __init__(self, session: Session, feed: CatalogFeed) -> None:
        super().__init__(session, feed)
        self.add_byline(lambda: feed.byline)

    def update_results(self) -> None:
        picks = self.table.picks
        every = (np.flatnonzero(picks.is_s == is_s) for is_s in (False, True))
        both = self.table.by_station.get(self.station) or (evenly(rows, _MOST_POINTS) for rows in every)
        self.shown = [(phase, rows, picks.take(rows)) for phase, rows in zip((Phase.P, Phase.S), both, strict=True)]

    def scatter(self, sketch: Sketch, phase: Phase, rows: np.ndarray, picks: PickColumns, x: Floats, y: Floats) -> None:
        good, colour = picks.good, theme().phase(phase)
        sketch.points(x[good], y[good], faded(colour, 0.75), 5, keys=rows[good])
        sketch.points(x[~good], y[~good], colour, 6, filled=False, keys=rows[~good], fit=False)
        # A slip of minutes must not flatten the rest.
        sketch.include(x[~good], np.clip(y[~good], y[good].min(initial=0) - 2, y[good].max(initial=0) + 2))
        if len(self.marked) and not is_figure() and (ringed := np.isin(rows, self.marked)).any():
            sketch.points(x[ringed], y[ringed], theme().warning, 12, filled=False)

    def heading(self, sketch: Sketch) -> None:
        name = self.table.stations[self.station].code if self.station in self.table.by_station else "all stations"
        sketch.key = [(f"P at {name}", theme().p), ("S; open: off or outlier", theme().s)]
        if not len(self.table.picks.event):
            sketch.key, sketch.message = [], "Residuals need located events."


class ResidualsPage(StationPage):
    name, title = "residuals", "Residuals"

    def __init__(self, session: Session, feed: CatalogFeed) -> None:
        super().__init__(session, feed)
        self.plots = {
            name: self.linked(Plot(partial(self._draw, name), label, "residual, s", dates=name == "time"))
            for name, label in _AGAINST.items()
        }
        time, *others = self.plots.values()
        self.arrange([time] * 3, others)

    def _draw(self, against: str, sketch: Sketch) -> None:
        events, curves = self.table.events, []
        sketch.rule(theme().muted, y=0)
        for phase, rows, picks in self.shown:
            values = {"time": events.time_s, "depth_km": events.depth_km}
            x = values[against][picks.event] if against in values else getattr(picks, against)
            self.scatter(sketch, phase, rows, picks, x, picks.residual_s)
            taken = in_trend(picks)
            curves += [(theme().phase(phase), *trend) for trend in trends_of(x[taken], picks.residual_s[taken])]
        for colour, centres, means, spreads in (curve for curve in curves if len(curve[1])):
            edges = np.append(means - spreads, (means + spreads)[::-1])
            sketch.area([np.column_stack([np.append(centres, centres[::-1]), edges])], faded(colour, 0.12))
            sketch.line(centres, means, QColor(colour).darker(130), fit=False)
        if against == "time":
            self.heading(sketch)

    def numbers(self) -> Iterator[Mapping[str, Any]]:
        events = self.table.events
        for phase, _, picks in self.shown:
            for row, event in enumerate(picks.event):
                yield {
                    "event": events.name[event],
                    "time": format_time(to_ns(events.time_s[event])),
                    "depth_km": events.depth_km[event],
                    "station": self.table.stations[picks.station[row]].key,
                    "phase": phase,
                    "used": bool(picks.used[row]),
                    "residual_s": picks.residual_s[row],
                    "outlier_probability": picks.outlier_probability[row],
                    "distance_km": picks.distance_km[row],
                    "azimuth_deg": picks.azimuth_deg[row],
                    "origin_source": self.table.authors[event],
                }


def _histogram_edges(residuals_s: Floats) -> Floats:
    """Even about zero, and wide enough for all but the farthest outliers."""
    bins_a_side = min(int(len(residuals_s) ** 0.5) + 2, _MOST_BINS_A_SIDE)
    reach_s = max(_HISTOGRAM_MARGIN * np.percentile(np.abs(residuals_s), _HISTOGRAM_PERCENT), _LEAST_REACH_S)
    return np.linspace(-1, 1, 2 * bins_a_side) * reach_s


class HistogramsPage(StationPage):
    name, title = "histograms", "Histograms"

    def __init__(self, session: Session, feed: CatalogFeed) -> None:
        super().__init__(session, feed)
        self.arrange([Plot(partial(self._draw, at), f"{phase} residual, s", "picks") for at, phase in enumerate("PS")])

    def _draw(self, at: int, sketch: Sketch) -> None:
        phase, _, picks = self.shown[at]
        if not picks.used.any():
            sketch.message = f"There are no {phase} picks here."
            return
        edges = _histogram_edges(picks.residual_s[picks.used])
        for quality in np.unique(picks.quality[picks.used]).tolist():
            residuals_s = picks.residual_s[picks.used & (picks.quality == quality)]
            counts = np.histogram(residuals_s, edges)[0]
            colour = theme().phase(phase) if quality < 0 else shade(quality / 3.5)
            sketch.area([np.column_stack(outline := steps(edges, counts))], faded(QColor(colour).name(), 0.15), colour)
            sketch.include(outline[0], 1.15 * outline[1])
            label = "ungraded" if quality < 0 else f"quality {quality}"
            sketch.key.append((f"{label}: {len(residuals_s):,}", colour))
            sketch.numbers.append(
                {"phase": phase, "quality": label, "from_s": edges[:-1], "to_s": edges[1:], "picks": counts}
            )


class TravelTimesPage(StationPage):
    name, title = "travel-times", "Travel times"

    def __init__(self, session: Session, feed: CatalogFeed) -> None:
        super().__init__(session, feed)
        self.plots = [self.linked(Plot(partial(self._draw, at), "distance, km")) for at in range(2)]
        self.arrange(self.plots)

    def _draw(self, at: int, sketch: Sketch) -> None:
        (phase, rows, picks), earth = self.shown[at], self.session.bench.context.earth
        if not len(rows):
            sketch.message = f"There are no {phase} picks here."
            return
        depths_km = self.table.events.depth_km[picks.event]
        speed = round(float(velocity_at(earth, phase, np.median(depths_km))), 1)
        self.plots[at].titles = ("distance, km", f"{phase} time − distance / {speed:g} km/s, s")
        reduced_s = picks.travel_s - picks.distance_km / speed
        self.scatter(sketch, phase, rows, picks, picks.distance_km, reduced_s)
        distances_km = np.linspace(0, picks.distance_km.max(), 80)
        station_km = float(np.median(picks.site[:, 2]))
        # Draped layers begin at each station, so the median one is moved to their top, and the sources with it.
        shift_km = earth.top_km - station_km if earth.is_draped else 0.0
        for share, depth_km in zip((0, 0.4, 0.8), np.percentile(depths_km, [10, 50, 90]), strict=True):
            curve_s = travel_times(earth.layers_only, phase, distances_km, depth_km + shift_km, station_km + shift_km)
            sketch.line(distances_km, curve_s - distances_km / speed, shade(share), 1.5)
            sketch.key.append((f"source at {depth_km:.1f} km", shade(share)))
        if earth.varies_laterally:
            left_out = "3-D structure" if earth.grid or earth.correction else "relief"
            sketch.caption = [f"Curves of the layers alone, without the {left_out}"]
        sketch.numbers.append(
            {"phase": phase, "distance_km": picks.distance_km, "travel_s": picks.travel_s, "depth_km": depths_km}
        )

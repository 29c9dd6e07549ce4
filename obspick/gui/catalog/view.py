"""The events that pass the filters, and how the Catalog workspace's pages draw and link them."""

import math
from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from obspick.domain.catalog_table import CatalogTable
from obspick.domain.geodesy import Floats, LocalFrame, centre_of
from obspick.domain.magnitude import ASSUMED
from obspick.domain.time import SECOND, display_time, to_ns
from obspick.domain.wording import listed
from obspick.gui.common.catalog_feed import CatalogFeed
from obspick.gui.common.pages import Page
from obspick.gui.common.theme import theme
from obspick.gui.plotting.plots import Plot, shaded_points
from obspick.gui.plotting.sketch import Sketch
from obspick.seismicity.frequency import MOMENT_RELATIONS, YEAR_S, moment_from_magnitude_nm
from obspick.seismicity.selection import Limits
from obspick.workbench.session import Session

COLOURINGS = {"depth": "depth_km", "time": "time_s", "magnitude": "magnitude", "RMS": "rms_s"}


def _types_of(magnitude_authors: Iterable[str]) -> list[str]:
    """The commonest first. Each author reads like `ML by GNS`."""
    counts: Counter[str] = Counter()
    for author, count in Counter(filter(None, magnitude_authors)).items():
        counts[author.partition(" by ")[0] + ASSUMED * author.endswith(ASSUMED)] += count
    return [type or "M" for type, _ in counts.most_common()]


class CatalogView:
    def __init__(self, session: Session, feed: CatalogFeed) -> None:
        self.session, self.feed = session, feed
        self.limits = Limits()
        self.colouring = "depth"
        self.relation = next(iter(MOMENT_RELATIONS))
        self.frame = LocalFrame(0, 0)
        self._all_km = np.empty((0, 3))
        self._table: CatalogTable | None = None
        self.update()

    def update(self) -> None:
        table = self.feed.table
        if table is not self._table:
            self._table, every = table, table.events
            if len(every.name):
                self.frame = LocalFrame(*(round(angle, 1) for angle in centre_of(every.latitude, every.longitude)))
            self._all_km = np.column_stack([*self.frame.to_km(every.latitude, every.longitude), every.depth_km])
        rows = np.flatnonzero(self.limits.holds(table.events))
        self.events, self.places_km = table.events.take(rows), self._all_km[rows]
        self.authors, self.magnitude_authors = table.authors[rows], table.magnitude_authors[rows]
        self.magnitude_types = _types_of(self.magnitude_authors)
        magnitudes = self.events.magnitude
        least, most = np.nanpercentile(magnitudes, [2, 100]) if np.isfinite(magnitudes).any() else (0, 1)
        self.sizes_px = (4 if len(rows) < 500 else 2.5) + 8 * np.clip(
            np.nan_to_num((magnitudes - least) / (most - least or 1)), 0, 1
        )
        self.follow_choice()

    def follow_choice(self) -> None:
        chosen = self.session.chosen_events
        self.chosen = (
            np.fromiter(map(chosen.__contains__, self.events.name), bool)
            if chosen
            else np.zeros(len(self.events.name), bool)
        )

    @property
    def magnitude_symbol(self) -> str:
        """The type, if all the events in view have the same."""
        return self.magnitude_types[0].removesuffix(ASSUMED) if len(self.magnitude_types) == 1 else "M"

    @property
    def magnitude_title(self) -> str:
        """For an axis, so that a figure names the type, or says that it mixes several."""
        types = self.magnitude_types
        return f"mixed types: {listed(types, 3)}" if len(types) > 1 else next(iter(types), "magnitude")

    @property
    def years(self) -> float:
        """The period in view: as filtered, or from the first event to the last."""
        times_s, limits = self.feed.table.events.time_s, self.limits
        start_s = max(times_s[0], -math.inf if limits.start_ns is None else limits.start_ns / SECOND)
        end_s = min(times_s[-1], math.inf if limits.end_ns is None else limits.end_ns / SECOND)
        return max(end_s - start_s, 60) / YEAR_S

    @property
    def moments_nm(self) -> Floats:
        """As measured, or else from the magnitude, or else none."""
        derived = moment_from_magnitude_nm(self.events.magnitude, self.relation)
        return np.nan_to_num(np.where(np.isnan(self.events.moment_nm), derived, self.events.moment_nm))

    def is_empty(self, sketch: Sketch) -> bool:
        if not len(self.events.name):
            sketch.message = (
                "No event passes the filters."
                if len(self.feed.table.events.name)
                else "There are no located earthquakes yet."
            )
        return not len(self.events.name)

    def linked(self, plot: Plot) -> Plot:
        """For a plot whose keys are rows of `events`."""
        plot.chosen.connect(lambda row: self.session.reveal(str(self.events.name[row])))
        plot.lassoed.connect(lambda rows: self.session.choose_events(self.events.name[rows].tolist()))
        return plot

    def scatter(self, sketch: Sketch, x: Floats, y: Floats, rows: np.ndarray | None = None) -> None:
        """`x` and `y` are of all the events, of which `rows` are drawn."""
        rows = np.arange(len(x)) if rows is None else rows
        x, y, sizes_px, chosen = x[rows], y[rows], self.sizes_px[rows], self.chosen[rows]
        texts: dict[str, Callable[[float], str]] = {
            "depth": "{:.1f} km".format,
            "time": lambda seconds: display_time(to_ns(seconds), 0)[:16],
            "magnitude": lambda value: f"{self.magnitude_symbol} {value:z.1f}",
            "RMS": "{:.2f} s".format,
        }
        shaded_points(
            sketch, x, y, getattr(self.events, COLOURINGS[self.colouring])[rows], texts[self.colouring], sizes_px
        )
        sketch.points(x[chosen], y[chosen], theme().warning, sizes_px[chosen] + 4, filled=False, fit=False)
        sketch.targets.append((x, y, rows))
        if (known := np.isfinite(x + y)).any():  # A few strays must not shrink the rest.
            sketch.include(
                *np.percentile([x[known], y[known]], [0.3, 99.7] if known.sum() > 300 else [0, 100], axis=1).T
            )


class CatalogPage(Page):
    def __init__(self, view: CatalogView) -> None:
        super().__init__(view.session)
        self.view = view
        self.add_byline(lambda: view.feed.byline)

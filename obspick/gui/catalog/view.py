"""The events that pass the filters, and how the Catalog workspace's pages draw and link them."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtCore import QRectF

from obspick.domain.catalog_table import CatalogTable, EventColumns
from obspick.domain.geodesy import Floats, LocalFrame, centre_of
from obspick.domain.magnitude import ASSUMED
from obspick.domain.repeat import RELATIVE_MARK, RELATIVE_TO_TEMPLATE
from obspick.domain.solution import is_relative_author
from obspick.domain.time import SECOND
from obspick.domain.wording import counted, listed
from obspick.gui.catalog.base_map import stations_km
from obspick.gui.catalog.symbol_sizes import symbol_sizes
from obspick.gui.common.catalog_feed import CatalogFeed
from obspick.gui.common.pages import Page
from obspick.gui.common.theme import is_figure, theme
from obspick.gui.plotting.plots import Plot, shaded_points
from obspick.gui.plotting.scales import Scale, SizeKey
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.plotting.surface import within
from obspick.seismicity.frequency import MOMENT_RELATIONS, YEAR_S, moment_from_magnitude_nm
from obspick.seismicity.limits import Limits
from obspick.seismicity.swath import bulk_of
from obspick.workbench.session import Session

COLOURINGS = {"depth": "depth_km", "time": "time_s", "magnitude": "magnitude", "RMS": "rms_s"}
_BOX_PX = 7
"""How much wider than its symbol the box round a repeat is."""


def _type_of(magnitude_author: str) -> str:
    """From the likes of `ML by GNS`. Empty for an event with no magnitude."""
    type = magnitude_author.partition(" by ")[0] or "M" * bool(magnitude_author)
    is_relative = f" by {RELATIVE_TO_TEMPLATE}" in magnitude_author
    return type + RELATIVE_MARK * is_relative + ASSUMED * magnitude_author.endswith(ASSUMED)


class _Labels:
    """A column with few different texts, quick to count."""

    def __init__(self, column: np.ndarray) -> None:
        self._texts: dict[str, int] = {}
        self._numbers = np.array([self._texts.setdefault(each, len(self._texts)) for each in column], int)

    def counts(self, rows: np.ndarray) -> Counter[str]:
        """Without the empty text."""
        counts = zip(self._texts, np.bincount(self._numbers[rows]).tolist(), strict=False)
        return Counter({text: count for text, count in sorted(counts) if text and count})


@dataclass(frozen=True)
class Taken:
    """Some rows of a column, for `sketch.numbers`. They are gathered only if they are exported."""

    column: np.ndarray
    rows: np.ndarray

    def __array__(self, *_: object, **__: object) -> np.ndarray:
        return self.column[self.rows]

    def tolist(self) -> list:
        return self.column[self.rows].tolist()


class CatalogView:
    def __init__(self, session: Session, feed: CatalogFeed) -> None:
        self.session, self.feed = session, feed
        self.limits = Limits()
        self.colouring = "depth"
        self.relation = next(iter(MOMENT_RELATIONS))
        self.frame = LocalFrame(0, 0)
        self._all_km = np.empty((3, 0))
        self._table: CatalogTable | None = None
        self._placeholder = feed.table
        self.update()

    def _take_table(self, table: CatalogTable) -> None:
        """All that the filters do not change, laid out so that choosing rows is quick."""
        self._table, every = table, table.events
        if len(every.name):
            self.frame = LocalFrame(*(round(angle, 1) for angle in centre_of(every.latitude, every.longitude)))
        self._all_km = np.array([*self.frame.to_km(every.latitude, every.longitude), every.depth_km])
        self._names = every.name
        self._columns = [every.name.astype(str), *map(np.ascontiguousarray, every[1:])]
        self._all_authors, self._all_magnitude_authors = _Labels(table.authors), _Labels(table.magnitude_authors)
        self.stations = [table.stations[number] for number in table.by_station] or list(table.stations)
        """Those with picks, or else all."""
        _, self.stations_km = stations_km(self.frame, self.stations)
        self._chosen_for: object = None

    def update(self) -> None:
        table = self.feed.table
        if table is not self._table:
            self._take_table(table)
        self._rows = rows = np.flatnonzero(self.limits.holds(table))
        self.events = EventColumns._make(column.take(rows, axis=0) for column in self._columns)
        self.places_km = self._all_km.take(rows, axis=1).T  # Column by column in memory, as it is used.
        self.authors, self.magnitude_authors = Taken(table.authors, rows), Taken(table.magnitude_authors, rows)
        self.is_copied = table.is_copied[rows]
        self._origin_counts = self._all_authors.counts(rows)
        self._magnitude_counts = self._all_magnitude_authors.counts(rows)
        counts: Counter[str] = Counter()
        for author, count in self._magnitude_counts.items():
            counts[_type_of(author)] += count
        self.magnitude_types = [type for type, _ in counts.most_common()]
        """The commonest first."""
        self.sizes_px, self._size_samples = symbol_sizes(self.events.magnitude)
        self._by_size = np.argsort((16 * self.sizes_px).astype(np.uint8), kind="stable")
        self._scales: dict[str, Scale] = {}
        self.bulk = bulk_of(self.places_km)
        """The rows of the events that a fitted map holds: all but the strays."""
        self.follow_choice()

    def follow_choice(self) -> None:
        if (chosen := self.session.chosen_events) is not self._chosen_for:
            self._chosen_for, self._all_chosen = chosen, np.zeros(len(self._names), bool)
            if chosen:
                self._all_chosen = np.fromiter(map(chosen.__contains__, self._names), bool)
        self.chosen = self._all_chosen[self._rows]

    @property
    def byline(self) -> str:
        """Whose the origins and magnitudes of the events that pass the filters are."""
        parts = {
            "Origins": [f"{count:,} by {author}" for author, count in self._origin_counts.most_common()],
            "Magnitudes": [f"{count:,} {author}" for author, count in self._magnitude_counts.most_common()],
        }
        sentences = [f"{title}: {listed(tally, 3)}." for title, tally in parts.items() if tally]
        return " ".join(sentences + ["Some are being located again."] * bool(self.session.relocating))

    @property
    def epicentres_text(self) -> str:
        copied = int(self.is_copied.sum())
        text = counted(len(self.places_km) - copied, "epicentre")
        return f"{text} and {counted(copied, 'repeat')}" if copied else text

    @property
    def has_relative_origins(self) -> bool:
        return any(map(is_relative_author, self._origin_counts))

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
        if len(self.events.name):
            return False
        if self._table is self._placeholder:
            sketch.message = "Reading the catalog…"
        elif len(self._names):
            sketch.message = "No event passes the filters."
        else:
            sketch.message = "There are no located earthquakes yet."
        return True

    def linked(self, plot: Plot) -> Plot:
        """For a plot whose keys are rows of `events`."""
        plot.chosen.connect(lambda row: self.session.reveal(str(self.events.name[row])))
        plot.lassoed.connect(lambda rows: self.session.choose_events(self.events.name[rows].tolist()))
        return plot

    @property
    def scale(self) -> Scale:
        """Of all the events in view, so that a colour means the same in every plot."""
        if (by := self.colouring) not in self._scales:
            titles = {"depth": "depth, km", "time": "UTC", "magnitude": self.magnitude_symbol, "RMS": "RMS, s"}
            self._scales[by] = Scale.spanning(getattr(self.events, COLOURINGS[by]), titles[by], by == "time")
        return self._scales[by]

    def size_statements(self) -> list[str]:
        if self._size_samples:
            return [f"Symbols grow with the magnitude ({self.magnitude_title})."]
        count = int(np.isfinite(self.events.magnitude).sum())
        return [f"Symbols are of one size; {count:,} of {counted(len(self.places_km), 'event')} have a magnitude."]

    def scatter(
        self,
        sketch: Sketch,
        x: Floats,
        y: Floats,
        rows: np.ndarray | None = None,
        fit: bool = True,
        in_order: bool = False,
    ) -> None:
        """`x` and `y` are of all the events, of which `rows` are drawn: the largest on top, unless `in_order`.

        A note counts those that lie outside the view.
        """
        if rows is None:
            rows = self._by_size
        elif not in_order:
            is_drawn = np.zeros(len(x), bool)
            is_drawn[rows] = True
            rows = self._by_size[is_drawn[self._by_size]]
        if not (is_placed := np.isfinite(x + y)).all():
            rows = rows[is_placed[rows]]
        x, y, sizes_px = x[rows], y[rows], self.sizes_px[rows]
        values = getattr(self.events, COLOURINGS[self.colouring])[rows]
        shaded_points(sketch, x, y, values, self.scale, sizes_px)
        if self._size_samples:
            sketch.size_key = SizeKey(self.magnitude_symbol, self._size_samples)
        if np.isnan(values).any():
            sketch.notes.append(f"Grey events have no {self.colouring}")
        if (boxed := self.is_copied[rows]).any():
            sketch.points(x[boxed], y[boxed], theme().ink, sizes_px[boxed] + _BOX_PX, "square", filled=False, fit=False)
            sketch.notes.append(f"Boxed: {counted(int(boxed.sum()), 'repeat')} put at a template's place, not located")
        if self.chosen.any() and not is_figure():
            chosen = self.chosen[rows]
            sketch.points(x[chosen], y[chosen], theme().warning, sizes_px[chosen] + 4, filled=False, fit=False)
        sketch.targets.append((x, y, rows))
        sketch.notes.append(partial(_outside, x, y))
        if fit and len(rows):
            sketch.include([x.min(), x.max()], [y.min(), y.max()])


def _outside(x: Floats, y: Floats, view: QRectF) -> str:
    count = len(x) - int(np.count_nonzero(within(view, x, y)))
    return f"{counted(count, 'event')} outside the view" if count else ""


class CatalogPage(Page):
    def __init__(self, view: CatalogView) -> None:
        super().__init__(view.session)
        self.view = view
        self.add_byline(lambda: view.byline)

"""The events that statistics rest on: one type of magnitude, a completeness, and the time that was watched."""

import math
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from obspick.domain.catalog_table import CatalogTable, EventColumns
from obspick.domain.errors import Progress, no_progress
from obspick.domain.geodesy import Floats, LocalFrame
from obspick.domain.magnitude import ASSUMED
from obspick.domain.magnitude_scales import Scale
from obspick.domain.time import SECOND
from obspick.seismicity import spans
from obspick.seismicity.completeness import ADOPTED, Completeness, completeness_estimates
from obspick.seismicity.declustering import gardner_knopoff, nearest_neighbours
from obspick.seismicity.frequency import Bins, bins_of
from obspick.seismicity.limits import Limits
from obspick.seismicity.tail import Tail, tail_of
from obspick.workbench.bench import Workbench
from obspick.workbench.statistics.uptime import Uptime, uptime_of


class Declustering(StrEnum):
    NONE = "all events"
    NEIGHBOURS = "nearest neighbours"
    WINDOWS = "Gardner–Knopoff"


class Choices(NamedTuple):
    scale: str
    """A key of the table's scales."""
    least: float | None = None
    """The completeness, if the analyst has set it."""
    declustering: Declustering = Declustering.NONE


class Shown(NamedTuple):
    """The events that pass the filters."""

    table: CatalogTable
    limits: Limits
    events: EventColumns
    frame: LocalFrame
    places_km: Floats


def magnitudes_on(table: CatalogTable, scale: str) -> Floats:
    return table.scales[scale].values if scale in table.scales else np.full(len(table.events.name), np.nan)


@dataclass(frozen=True, eq=False)
class Sample:
    """Its arrays are by event shown."""

    shown: Shown
    choices: Choices
    uptime: Uptime
    is_kept: np.ndarray
    """By the declustering."""

    @property
    def events(self) -> EventColumns:
        return self.shown.events

    @property
    def scale(self) -> Scale | None:
        return self.shown.table.scales.get(self.choices.scale)

    @property
    def symbol(self) -> str:
        return self.scale.type.removesuffix(ASSUMED) if self.scale else "M"

    def size_text(self, magnitude: float) -> str:
        """`ML 1.2`."""
        return f"{self.symbol} {round(float(magnitude), 2):z}".replace("-", "−")

    @cached_property
    def magnitudes(self) -> Floats:
        """NaN where an event has none of the type."""
        return magnitudes_on(self.shown.table, self.choices.scale)[self.events.row]

    @cached_property
    def any_magnitudes(self) -> Floats:
        """Of the type or else the preferred one, only for finding the largest event."""
        return np.where(np.isnan(self.magnitudes), self.events.magnitude, self.magnitudes)

    @cached_property
    def is_rated(self) -> np.ndarray:
        return np.isfinite(self.magnitudes)

    @cached_property
    def tail(self) -> Tail:
        return tail_of(self.magnitudes)

    @cached_property
    def is_fitted(self) -> np.ndarray:
        """Those that have the magnitude, but for an outsize tail. A completeness set within that tail asks for it."""
        outsize, least = self.magnitudes[self.tail.is_outsize], self.choices.least
        if len(outsize) and least is not None and self.bins.first_from(least) >= self.bins.number(outsize.min()):
            return self.is_rated
        return self.is_rated & ~self.tail.is_outsize

    @cached_property
    def rows(self) -> np.ndarray:
        """Those that are fitted and kept."""
        return np.flatnonzero(self.is_fitted & self.is_kept)

    @cached_property
    def bins(self) -> Bins:
        return bins_of(self.magnitudes[self.is_rated])

    @cached_property
    def estimates(self) -> dict[str, Completeness]:
        """Before declustering, which has no bearing on what was detected. Nor have events too large for the law."""
        is_ordinary = self.is_rated & ~self.tail.is_outsize & ~self.tail.is_lone
        return completeness_estimates(self.magnitudes[is_ordinary], self.bins)

    @cached_property
    def least(self) -> float | None:
        """The centre of the first complete bin. None if there are too few magnitudes to tell."""
        least = self.choices.least
        if least is None:
            if ADOPTED not in self.estimates:
                return None
            least = self.estimates[ADOPTED].magnitude
        first = self.bins.first_from(least)
        if (cut := self.shown.limits.least_magnitude) is not None and self._has_any_within(cut):
            first = max(first, self.bins.first_from(cut + self.bins.width / 2))
        # Empty bins below the smallest event would pass for a very low b.
        smallest = self.bins.number(self.magnitudes[self.is_rated].min()) if self.is_rated.any() else first
        return float(self.bins.centre(max(first, smallest)))

    def _has_any_within(self, cut: float) -> bool:
        """Whether the filter has taken part of the bin that it lies in."""
        every = magnitudes_on(self.shown.table, self.choices.scale)
        return bool((self.bins.number(every[every < cut]) == self.bins.number(cut)).any())

    @cached_property
    def is_complete(self) -> np.ndarray:
        found = np.zeros(len(self.magnitudes), bool)
        if self.least is not None:
            found[self.is_rated] = self.bins.number(self.magnitudes[self.is_rated]) >= self.bins.first_from(self.least)
        return found

    @cached_property
    def period_s(self) -> tuple[float, float]:
        """From the catalog's first event to its last, within the filters. Records beyond may be unread."""
        times_s, limits = self.shown.table.events.time_s, self.shown.limits
        start_s = max(times_s[0], -math.inf if limits.start_ns is None else limits.start_ns / SECOND)
        end_s = min(times_s[-1], math.inf if limits.end_ns is None else limits.end_ns / SECOND)
        return float(start_s), float(end_s)

    @cached_property
    def watched_s(self) -> Floats:
        return spans.common(self.uptime.array_s, spans.between(*self.period_s))

    @cached_property
    def is_watched(self) -> np.ndarray:
        return spans.holds(self.watched_s, self.events.time_s)


class Sampler:
    """Remembers what is slow and does not depend on the filters. One thread at a time may use it."""

    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        self._made_from: tuple[CatalogTable, object] | None = None
        self._uptime: Uptime | None = None
        self._kept: dict[tuple[str, Declustering], np.ndarray] = {}

    def sample(self, shown: Shown, choices: Choices, progress: Progress = no_progress) -> Sample:
        made_from = shown.table, self._bench.shared_inputs
        if self._uptime is None or made_from != self._made_from:
            self._uptime, self._kept, self._made_from = uptime_of(self._bench, shown.table), {}, made_from
        key = choices.scale, choices.declustering
        if key not in self._kept:
            self._kept[key] = _declustered(shown, choices, self._uptime, progress)
        return Sample(shown, choices, self._uptime, self._kept[key][shown.events.row])


def _declustered(shown: Shown, choices: Choices, uptime: Uptime, progress: Progress) -> np.ndarray:
    """The whole catalog, since a main shock that the filters hide still has its aftershocks."""
    events = shown.table.events
    if choices.declustering is Declustering.NONE:
        return np.ones(len(events.name), bool)
    magnitudes = magnitudes_on(shown.table, choices.scale)
    magnitudes = np.where(np.isnan(magnitudes), events.magnitude, magnitudes)
    places_km = np.column_stack(shown.frame.to_km(events.latitude, events.longitude))
    if choices.declustering is Declustering.WINDOWS:
        return gardner_knopoff(events.time_s, places_km, magnitudes, progress)
    watched_s = spans.common(uptime.array_s, spans.between(events.time_s[0], events.time_s[-1]))
    return nearest_neighbours(events.time_s, places_km, magnitudes, watched_s, progress)

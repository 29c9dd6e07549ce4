"""The b-value through time and in space, and whether it varies by more than chance.

Detection varies too, and would pass for a change of b. So each group of events is cut at its own completeness, by
maximum curvature, wherever that is above the whole catalog's.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from obspick.domain.errors import Progress, no_progress, tracked
from obspick.domain.geodesy import Floats
from obspick.seismicity.frequency import Bins, BValue, b_positive, b_value, completeness

NODES = 48
"""Along a grid's longer side."""
_MOST_WINDOWS = 200
_STRAYS_PERCENT = 0.5
_MOST_NODE_GAP = 1.5
"""In node spacings. A node that is farther from every event is left blank."""
_WIDEST_SHARE = 0.25
"""Of the grid's longer side. So is a node whose events lie farther away than this."""


class LocalB(NamedTuple):
    rows: np.ndarray
    """Of its events, complete or not."""
    least: float
    classic: BValue | None
    positive: BValue | None


class BGrid(NamedTuple):
    """By row and column, and NaN where it is blank."""

    x_km: Floats
    y_km: Floats
    b: Floats
    error: Floats
    least: Floats
    radius_km: Floats
    covered: float
    """The share of the events whose nearest node has a value."""


class Grouping(NamedTuple):
    """Magnitudes in time order, and how they are grouped."""

    magnitudes: Floats
    bins: Bins
    least: float
    events: int
    """How many of `least` or more a group holds on average."""

    @property
    def size(self) -> int:
        """With the smaller events, which show a group's completeness."""
        complete = np.count_nonzero(self.bins.number(self.magnitudes) >= self.bins.first_from(self.least))
        return math.ceil(self.events * len(self.magnitudes) / max(int(complete), 1))

    def fit(self, rows: np.ndarray) -> LocalB:
        own = self.magnitudes[np.sort(rows)]
        least = max(self.least, completeness(own, self.bins))
        return LocalB(rows, least, b_value(own, least, self.bins), b_positive(own, least, self.bins))


def in_time(grouping: Grouping) -> list[LocalB]:
    """In windows that share no event, so that their errors are independent."""
    count = min(len(grouping.magnitudes) // grouping.size, _MOST_WINDOWS)
    return [grouping.fit(rows) for rows in np.array_split(np.arange(len(grouping.magnitudes)), count)] if count else []


def in_cells(grouping: Grouping, places_km: Floats) -> list[LocalB]:
    """In cells that share no event, made by halving the catalog across its longest side again and again."""
    waiting, cells, size = [np.arange(len(places_km))], [], grouping.size
    while waiting:
        rows = waiting.pop()
        if len(rows) < 2 * size:
            cells.append(grouping.fit(rows))
        else:
            along_km = places_km[rows, places_km[rows].std(axis=0).argmax()]
            waiting += np.array_split(rows[np.argsort(along_km, kind="stable")], 2)
    return cells


def chance_of_one_b(fits: Sequence[BValue | None]) -> float | None:
    """That independent groups with one b differ as much as these: Utsu's likelihood ratio, for any number of them."""
    known = [fit for fit in fits if fit]
    if len(known) < 2:
        return None
    events, means = np.array([(fit.events, 1 / fit.b) for fit in known]).T
    ratio = 2 * np.sum(events * np.log(np.average(means, weights=events) / means))
    return float(chdtrc(len(known) - 1, max(ratio, 0)))


def on_grid(grouping: Grouping, places_km: Floats, positive: bool, progress: Progress = no_progress) -> BGrid | None:
    """From the events nearest to each node of a plane. None if they make fewer than two groups."""
    from scipy.spatial import KDTree  # Slow to import, and the window opens without it.

    size = grouping.size
    if not 0 < 2 * size <= len(places_km):
        return None
    low_km, high_km = np.percentile(places_km, [_STRAYS_PERCENT, 100 - _STRAYS_PERCENT], axis=0)
    side_km = float((high_km - low_km).max())
    if not side_km:
        return None
    step_km = side_km / NODES
    x_km, y_km = (
        np.arange(low - step_km, high + 1.5 * step_km, step_km) for low, high in zip(low_km, high_km, strict=True)
    )
    nodes, tree = np.stack(np.meshgrid(x_km, y_km), axis=-1).reshape(-1, 2), KDTree(places_km)
    values = np.full((len(nodes), 4), np.nan)
    near = np.flatnonzero(tree.query(nodes)[0] <= _MOST_NODE_GAP * step_km)
    for node in tracked(near.tolist(), progress, "Mapping the b-value"):
        distances_km, rows = tree.query(nodes[node], size)
        local = grouping.fit(rows)
        fit = local.positive if positive else local.classic
        if fit and distances_km[-1] <= _WIDEST_SHARE * side_km:
            values[node] = fit.b, fit.error, local.least, distances_km[-1]
    b, error, least, radius_km = values.T.reshape(4, len(y_km), len(x_km))
    gaps_km, nearest = KDTree(nodes).query(places_km)
    covered = float(np.mean(np.isfinite(values[nearest, 0]) & (gaps_km <= step_km)))
    return BGrid(x_km, y_km, b, error, least, radius_km, covered)

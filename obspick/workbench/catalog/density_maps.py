"""Which events a map of density counts, and with what errors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from obspick.domain.catalog_table import EventColumns
from obspick.domain.geodesy import Floats
from obspick.domain.solution import is_relative_author
from obspick.seismicity.density import LEAST_PICKS, Density, Grid, extent_km, summed_probability
from obspick.workbench.bench import Workbench


class DensityMap(NamedTuple):
    rows: np.ndarray
    """Of the events that count."""
    counted_share: float
    """Of the weight of all the events."""
    density: Density | None


def scatter_covariances(bench: Workbench, events: EventColumns, authors: Sequence[str]) -> Floats:
    """The total errors, but for a relative origin, whose own are taken.

    Wrong velocities stretch a swarm as a whole. Taken for scatter, that would smear its streaks into rays.
    """
    covariances = events.matrices
    relative = {author for author in set(authors) if is_relative_author(author)}
    for row in (row for row, author in enumerate(authors) if author in relative):
        solved = bench.store.solved(str(events.name[row]))
        if solved and solved.origin and solved.origin.covariance:
            covariances[row] = solved.origin.covariance.matrix
    return covariances


def density_maps(
    places_km: Floats,
    covariances: Floats,
    n_picks: Floats,
    weightings: Sequence[Floats],
    depths_km: tuple[float, float] | None = None,
) -> list[DensityMap]:
    """One for each set of weights, all on one grid."""
    is_able = (n_picks >= LEAST_PICKS) & np.isfinite(covariances.sum(axis=(1, 2)) + places_km[:, 2])
    counted = [(np.flatnonzero(is_able & (weights > 0)), weights) for weights in weightings]
    corners_km = [
        extent_km(places_km[rows], covariances[rows], weights[rows]) for rows, weights in counted if len(rows)
    ]

    def summed(rows: np.ndarray, weights: Floats) -> DensityMap:
        if not len(rows):
            return DensityMap(rows, 0.0, None)
        grid = Grid.around(np.vstack(corners_km))
        density = summed_probability(places_km[rows], covariances[rows], weights[rows], depths_km, grid)
        return DensityMap(rows, float(weights[rows].sum() / weights.sum()), density)

    return [summed(rows, weights) for rows, weights in counted]

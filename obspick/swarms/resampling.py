"""Errors by the bootstrap: the residuals are dealt out to the traces again, and all events are solved for together.

It is traces that are drawn, and not pairs. A trace's noise enters every pair that it is in, so drawing pairs would make
the errors far too small.
"""

from typing import NamedTuple

import numpy as np

from obspick.domain.errors import Progress, tracked
from obspick.domain.geodesy import Floats
from obspick.swarms.equations import Equations
from obspick.swarms.observations import CORRELATED_P, UNKNOWNS
from obspick.swarms.robust import balanced, medians_by

_TINY = 1e-30
"""Guards against division by zero."""
_KINDS = 4

# The rest were chosen by trial.
_PRIOR_KM = 10.0
"""And as many seconds. It only keeps the errors of an event that nothing holds finite."""
_CAP = 20
"""On squared residuals, in upper quartiles: five standard errors. Outliers hardly move an event."""
_LEAST_FREEDOM = 0.5
_TELLING_FREEDOM = 0.05
"""With less, a residual is small only because its event has moved to fit it."""
_POOLED_FREEDOM = 4
"""The scatter of all events counts as so many residuals in that of each one."""
_UNCHECKED_S = 0.02
"""The error of a correlated trace that no other checks. It may be a cycle out, or on another wave."""
_LOOSE_VARIANCES = 1.0
_TOLERANCE = 1e-3
_BATCH = 25
_MANY_TRACES = 10_000


class Traces(NamedTuple):
    """As they are after a relocation."""

    equations: Equations
    slot: np.ndarray
    kind: np.ndarray
    quality: Floats
    """Among those of a kind, variances are in inverse proportion to it."""
    residuals_s: Floats


def resamplings_for(traces: Traces) -> int:
    return 200 if len(traces.slot) < _MANY_TRACES else 50


def _noise(traces: Traces, is_checked: np.ndarray) -> tuple[Floats, dict[int, Floats]]:
    """Each trace's standard error, and for each kind the residuals to draw from, of both signs and variance 1."""
    equations = traces.equations
    inverses = np.linalg.inv(equations.own_matrices + np.eye(UNKNOWNS) / _PRIOR_KM**2)
    slopes, event, count = equations.slopes, equations.event, len(equations.clusters)
    # The share of a trace's variance that its event's four unknowns leave in its residual.
    freedom = np.maximum(1 - equations.weights * np.einsum("ia,iab,ib->i", slopes, inverses[event], slopes), 0)
    squares = traces.quality * traces.residuals_s**2

    by_kind, pools = np.zeros(_KINDS), {}
    for kind in np.unique(traces.kind).tolist():
        own = traces.kind == kind
        squares[own] = np.minimum(squares[own], _CAP * np.quantile(squares[own], 0.75))
        by_kind[kind] = squares[own].sum() / max(freedom[own].sum(), _LEAST_FREEDOM) + _TINY
        telling = own & (freedom > _TELLING_FREEDOM)
        sizes = np.sqrt(squares[telling] / freedom[telling] + _TINY) if telling.any() else np.ones(1)
        pools[kind] = np.concatenate([sizes, -sizes]) / np.sqrt(np.mean(sizes**2))
    variances = balanced(by_kind**0.5)[traces.kind] ** 2

    # An event whose traces fit worse than most has larger errors. One whose few fit better may only be lucky.
    is_correlated = traces.kind >= CORRELATED_P
    label = 2 * event + is_correlated
    scatter = np.bincount(label, squares / variances, 2 * count) + _POOLED_FREEDOM
    factors = np.maximum(scatter / (np.bincount(label, freedom, 2 * count) + _POOLED_FREEDOM), 1)
    errors_s = np.sqrt(factors[label] * variances / traces.quality)
    return np.where(is_correlated & ~is_checked[event], np.maximum(errors_s, _UNCHECKED_S), errors_s), pools


def resampled_covariances(traces: Traces, is_checked: np.ndarray, progress: Progress) -> Floats:
    """Relative to each cluster's centre. `is_checked` says which events have a correlated trace to spare."""
    equations = traces.equations
    count, resamplings = len(equations.clusters), resamplings_for(traces)
    errors_s, pools = _noise(traces, is_checked)
    random = np.random.default_rng(0)
    sums = np.zeros((count, 3, 3))
    for _ in tracked(range(resamplings // _BATCH), progress, "Resampling"):
        drawn = np.empty((len(errors_s), _BATCH))
        for kind, pool in pools.items():
            own = traces.kind == kind
            drawn[own] = random.choice(pool, (own.sum(), _BATCH))
        sides = equations.sides(equations.compare(errors_s[:, None] * drawn))
        sides += random.standard_normal(sides.shape) / _PRIOR_KM
        moves_km = equations.solve(sides, _PRIOR_KM, _TOLERANCE)[:, :3]
        moves_km = _about_the_centre(equations.clusters, moves_km)
        sums += moves_km @ moves_km.transpose(0, 2, 1)
    return sums / resamplings


def _about_the_centre(clusters: np.ndarray, moves_km: Floats) -> Floats:
    """An event that swings far more than most of its cluster counts less in the centre, or all would swing with it."""
    variances = (moves_km**2).sum(axis=(1, 2)) + _TINY
    typical = medians_by(clusters, variances, clusters.max() + 1)[clusters]
    shares = np.minimum(_LOOSE_VARIANCES * typical / variances, 1)
    shares /= np.bincount(clusters, shares)[clusters]
    centres_km = np.zeros((clusters.max() + 1, *moves_km.shape[1:]))
    np.add.at(centres_km, clusters, shares[:, None, None] * moves_km)
    return moves_km - centres_km[clusters]

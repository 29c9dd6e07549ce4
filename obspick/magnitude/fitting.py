"""Fitting a catalog's magnitudes to each other: ML station corrections, and a duration relation."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from obspick.domain.errors import ObspickError
from obspick.domain.settings import DurationRelation
from obspick.domain.wording import counted

LEAST_EVENTS_FOR_A_CORRECTION = 5
LEAST_EVENTS_FOR_A_RELATION = 10
_LEAST_STATIONS = 3
_LEAST_RANGE = 1.0
"""Of the magnitudes, without the largest and the smallest. A narrower one says little of the slope."""
_LEAST_SLOPE_IN_ERRORS = 5


class Correction(NamedTuple):
    value: float
    """To be added to the station's ML."""
    error: float
    events: int


class Corrections(NamedTuple):
    by_station: dict[str, Correction]
    events: int
    scatter_before: float
    """Of the stations' magnitudes about their event's."""
    scatter_after: float


class FittedRelation(NamedTuple):
    relation: DurationRelation
    a_error: float
    b_error: float
    events: int
    least: float
    most: float
    """The magnitudes between which it holds."""
    scatter: float


def _well_recorded(events: Iterable[Mapping[str, float]]) -> list[dict[str, float]]:
    """Dropping a station may leave an event with too few, and the other way round, so this repeats."""
    kept = [dict(event) for event in events]
    while True:
        counts = Counter(key for event in kept for key in event)
        fewer = ({k: ml for k, ml in event.items() if counts[k] >= LEAST_EVENTS_FOR_A_CORRECTION} for event in kept)
        before, kept = kept, [event for event in fewer if len(event) >= _LEAST_STATIONS]
        if kept == before:
            return kept


def station_corrections(events: Iterable[Mapping[str, float]]) -> Corrections:
    """From each event's uncorrected MLs by station key: least squares for the events' and the stations' terms at once.

    Taking each event's mean away removes its term. The pseudo-inverse then gives the corrections that sum to zero, so
    that the network's scale stays where it is.
    """
    events = _well_recorded(events)
    if not events:
        wanted = f"{LEAST_EVENTS_FOR_A_CORRECTION} events that {_LEAST_STATIONS} stations measured"
        raise ObspickError(f"No ML station correction can be fitted: each takes {wanted}.")
    counts = Counter(key for event in events for key in event)
    numbers = {key: number for number, key in enumerate(sorted(counts))}
    normal, sums, squares = np.zeros((len(numbers), len(numbers))), np.zeros(len(numbers)), 0.0
    for event in events:
        own = [numbers[key] for key in event]
        residuals = np.array(list(event.values())) - np.mean(list(event.values()))
        normal[np.ix_(own, own)] += np.eye(len(own)) - 1 / len(own)
        sums[own] += residuals
        squares += float(residuals @ residuals)
    inverse = np.linalg.pinv(normal, 1e-10, hermitian=True)
    terms = inverse @ sums
    freedom = counts.total() - len(events)
    scatter = float(np.sqrt(max(squares - float(terms @ sums), 0) / (freedom - (len(numbers) - 1))))
    errors = scatter * np.sqrt(np.diag(inverse))
    found = {key: Correction(float(-terms[at]), float(errors[at]), counts[key]) for key, at in numbers.items()}
    return Corrections(found, len(events), float(np.sqrt(squares / freedom)), scatter)


def duration_relation(durations_s: Sequence[float], magnitudes: Sequence[float], type: str) -> FittedRelation:
    """M = a + b log₁₀ T, by least squares in M, since that is what it will predict."""
    refusal = "No duration relation can be fitted"
    if len(magnitudes) < LEAST_EVENTS_FOR_A_RELATION:
        found = f"{counted(len(magnitudes), 'event')} with both durations and {type}"
        raise ObspickError(f"{refusal} to {found}: it takes {LEAST_EVENTS_FOR_A_RELATION}.")
    in_order = np.sort(magnitudes)
    if (span := in_order[-2] - in_order[1]) < _LEAST_RANGE:
        raise ObspickError(f"{refusal}: the bulk of the events span only {span:.1f} in {type}, and it takes 1.")
    logs = np.log10(durations_s)
    if not np.ptp(logs):
        raise ObspickError(f"{refusal}: the durations are all the same.")
    (b, a), covariance = np.polyfit(logs, magnitudes, 1, cov=True)
    b_error, a_error = map(float, np.sqrt(np.diag(covariance)))
    if b < _LEAST_SLOPE_IN_ERRORS * b_error:
        raise ObspickError(f"{refusal}: {type} hardly follows the durations (slope {b:.2f} ± {b_error:.2f}).")
    relation = DurationRelation(f"fitted to {type}", round(float(a), 3), round(float(b), 3))
    scatter = float(np.std(magnitudes - (a + b * logs), ddof=2))
    return FittedRelation(relation, a_error, b_error, len(logs), float(in_order[0]), float(in_order[-1]), scatter)

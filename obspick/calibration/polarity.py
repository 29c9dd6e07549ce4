"""Stations whose first motions would agree with the others' if they were turned over."""

import math
from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np

from obspick.domain.catalog_table import CatalogTable, PickColumns, evenly
from obspick.domain.double_couple import ray_vectors
from obspick.domain.geodesy import Floats

_LEAST_POLARITIES = 6
_MOST_EVENTS = 1500
_MISREAD_SHARE = 0.1
_LEAST_ODDS = 1000


class Reversed(NamedTuple):
    station: int
    rows: np.ndarray
    """Of its picks in the period."""
    log_odds: float
    throughout: bool


@cache
def _mechanisms() -> tuple[Floats, Floats]:
    """Normals and slips, spread evenly."""
    normals, others = np.random.default_rng(0).standard_normal((2, 3000, 3))
    return normals, np.cross(normals, others)


def _log_odds(picks: PickColumns, rows: np.ndarray) -> Floats:
    """For each first motion of one event: that it is reversed, by what the others allow."""
    rays, (normals, slips) = ray_vectors(picks.azimuth_deg[rows], picks.takeoff_deg[rows]), _mechanisms()
    agrees = (rays @ normals.T) * (rays @ slips.T) * picks.polarity[rows, None] > 0
    chances = np.where(agrees, 1 - _MISREAD_SHARE, _MISREAD_SHARE)
    log_likelihood = np.log(chances).sum(axis=0)
    likelihood = np.exp(log_likelihood - log_likelihood.max())
    return np.log(((1 - chances) / chances) @ likelihood / likelihood.sum())


def reversed_stations(table: CatalogTable) -> list[Reversed]:
    picks = table.picks
    rows = np.flatnonzero((picks.polarity != 0) & np.isfinite(picks.takeoff_deg))
    events = [
        own for own in np.split(rows, np.flatnonzero(np.diff(picks.event[rows])) + 1) if len(own) >= _LEAST_POLARITIES
    ]
    events = [events[at] for at in evenly(np.arange(len(events)), _MOST_EVENTS)]
    found: list[Reversed] = []
    # One at a time, since a reversed station casts doubt on its neighbours.
    while events and len(found) < len(table.stations) // 2:
        # A swarm repeats one piece of evidence.
        patterns = [frozenset((picks.station[own] * 3 + picks.polarity[own]).tolist()) for own in events]
        repeats = Counter(patterns)
        odds = np.concatenate(
            [_log_odds(picks, own) / repeats[p] ** 0.5 for own, p in zip(events, patterns, strict=True)]
        )
        rows = np.concatenate(events)
        others = set(picks.station[rows].tolist()) - {known.station for known in found}
        periods = (_best_period(s, rows[own := picks.station[rows] == s], odds[own]) for s in sorted(others))
        best = max(periods, key=lambda period: period.log_odds)
        if best.log_odds < math.log(_LEAST_ODDS * len(others)):
            break
        found.append(best)
        picks = picks._replace(polarity=picks.polarity.copy())
        picks.polarity[best.rows] *= -1
    return found


def _best_period(station: int, rows: np.ndarray, odds: Floats) -> Reversed:
    totals = np.append(0, odds.cumsum())
    end = int(np.argmax(totals - np.minimum.accumulate(totals)))
    start = int(np.argmin(totals[: end + 1]))
    # A period has two free ends to pay for.
    part = float(totals[end] - totals[start]) - math.log(len(rows) + 1)
    whole = Reversed(station, rows, float(totals[-1]), True)
    return whole if whole.log_odds >= part else Reversed(station, rows[start:end], part, False)

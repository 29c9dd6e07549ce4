"""Stations whose first motions would agree with the others' if they were turned over.

An event's first motions give each of many double couples a likelihood. The odds that one of them is reversed are the
mean, by that likelihood, of the factor by which turning it over would change the likelihood. A station's log odds
are summed over its events: all of them, or the run in time that gives the most.
"""

import math
from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np

from obspick.domain.catalog_table import CatalogTable, PickColumns, evenly
from obspick.domain.double_couple import ray_vectors
from obspick.domain.geodesy import Floats

# Some double couple fits almost any fewer. Chosen by trial.
_LEAST_POLARITIES = 6
# These two bound the time that the search takes.
_MOST_EVENTS = 1500
_MECHANISMS = 3000
# The same share of wrong first motions that the search for a mechanism allows by default.
_MISREAD_SHARE = 0.1
# Multiplied by the stations tested, so that a sound network gets a finding about once in this many.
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
    normals, others = np.random.default_rng(0).standard_normal((2, _MECHANISMS, 3))
    return normals, np.cross(normals, others)


def _log_odds(picks: PickColumns, rows: np.ndarray) -> Floats:
    """For each first motion of one event: that it is reversed, by what the others allow."""
    rays = ray_vectors(picks.azimuth_deg[rows], picks.takeoff_deg[rows])
    normals, slips = _mechanisms()
    # P radiation goes as (ray · normal)(ray · slip).
    agrees = (rays @ normals.T) * (rays @ slips.T) * picks.polarity[rows, None] > 0
    chances = np.where(agrees, 1 - _MISREAD_SHARE, _MISREAD_SHARE)
    log_likelihood = np.log(chances).sum(axis=0)
    likelihood = np.exp(log_likelihood - log_likelihood.max())
    return np.log(((1 - chances) / chances) @ likelihood / likelihood.sum())


def _events_with_polarities(picks: PickColumns) -> list[np.ndarray]:
    """The rows of each event's first motions."""
    rows = np.flatnonzero((picks.polarity != 0) & np.isfinite(picks.takeoff_deg))
    cuts = np.flatnonzero(np.diff(picks.event[rows])) + 1
    events = [own for own in np.split(rows, cuts) if len(own) >= _LEAST_POLARITIES]
    return [events[at] for at in evenly(np.arange(len(events)), _MOST_EVENTS)]


def _discounted_log_odds(picks: PickColumns, events: list[np.ndarray]) -> Floats:
    """A swarm repeats one piece of evidence, so n events with the same first motions count as √n."""
    patterns = [
        frozenset(zip(picks.station[own].tolist(), picks.polarity[own].tolist(), strict=True)) for own in events
    ]
    repeats = Counter(patterns)
    parts = [_log_odds(picks, own) / repeats[pattern] ** 0.5 for own, pattern in zip(events, patterns, strict=True)]
    return np.concatenate(parts)


def reversed_stations(table: CatalogTable) -> list[Reversed]:
    picks = table.picks
    events = _events_with_polarities(picks)
    found: list[Reversed] = []
    # One at a time, since a reversed station makes its neighbours look wrong too.
    while events and len(found) < len(table.stations) // 2:
        log_odds = _discounted_log_odds(picks, events)
        rows = np.concatenate(events)
        others = set(picks.station[rows].tolist()) - {known.station for known in found}
        periods = []
        for station in sorted(others):
            own = picks.station[rows] == station
            periods.append(_best_period(station, rows[own], log_odds[own]))
        best = max(periods, key=lambda period: period.log_odds)
        if best.log_odds < math.log(_LEAST_ODDS * len(others)):
            break
        found.append(best)
        picks = picks._replace(polarity=picks.polarity.copy())
        picks.polarity[best.rows] *= -1
    return found


def _best_period(station: int, rows: np.ndarray, log_odds: Floats) -> Reversed:
    """The run of picks with the greatest sum, which is the greatest rise of the running total."""
    totals = np.append(0, log_odds.cumsum())
    end = int(np.argmax(totals - np.minimum.accumulate(totals)))
    start = int(np.argmin(totals[: end + 1]))
    # A period has two free ends to pay for.
    part = float(totals[end] - totals[start]) - math.log(len(rows) + 1)
    whole = Reversed(station, rows, float(totals[-1]), True)
    return whole if whole.log_odds >= part else Reversed(station, rows[start:end], part, False)

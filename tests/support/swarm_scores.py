"""How near a relocation of a timed swarm comes to the truth, and whether its errors say so."""

from typing import NamedTuple

import numpy as np
from scipy.stats import chi2

from obspick.domain.settings import LocationSettings
from tests.support.network import FRAME
from tests.support.timed_swarm import TimedSwarm


class Score(NamedTuple):
    """Of the resolved events of several swarms."""

    resolved_share: float
    misses_km: np.ndarray
    held: tuple[float, float]
    """The shares in their 50% and 95% ellipsoids."""
    held_in_total: tuple[float, float]


def held(misses_km, covariances):
    squares = (misses_km * np.linalg.solve(covariances, misses_km[..., None])[..., 0]).sum(axis=1)
    return tuple(float(np.mean(squares < chi2.ppf(level, 3))) for level in (0.5, 0.95))


def score(method, recipe, seeds):
    parts = []
    for seed in seeds:
        swarm = TimedSwarm(seed, recipe)
        observations = swarm.observations()
        found = method(observations, LocationSettings())
        events = np.setdiff1d(np.arange(recipe.events), [*found.left_out, *found.unresolved])
        east_km, north_km, depth_km, _ = found.states[events].T
        places_km = np.column_stack([*FRAME.to_km(*observations.frame.to_degrees(east_km, north_km)), depth_km])
        misses_km = swarm.misses_km(events, places_km, found.clusters[events])
        parts.append((misses_km, found.covariances[events], found.total_covariances[events]))
    misses_km, own, total = map(np.concatenate, zip(*parts, strict=True))
    share = len(misses_km) / (recipe.events * len(seeds))
    return Score(share, np.linalg.norm(misses_km, axis=1), held(misses_km, own), held(misses_km, total))

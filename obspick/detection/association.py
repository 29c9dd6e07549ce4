"""Which triggers belong together: a search over a grid of sources for the one that explains the most."""

import heapq
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from obspick.detection.triggers import Trigger
from obspick.domain.geodesy import Floats, LocalFrame, centre_of
from obspick.domain.model import EarthModel
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase
from obspick.domain.station import Station
from obspick.domain.time import SECOND, to_ns
from obspick.kernels import kernel
from obspick.location.readings import delay_s
from obspick.location.timing import Timing
from obspick.traveltime.rays import under_water
from obspick.traveltime.tables import look_up_many, tables_of

_NODES_ACROSS = 31
_DEEPEST_KM = 45.0
_LEAST_TOLERANCE_S = 0.15
_MODEL_SHARE = 0.025
"""Of a travel time: how wrong the velocity model may be."""
_S_WORTH, _MULTIPLE_WORTH, _SILENCE_COST = 0.8, 0.25, 0.2
_GOOD_ENOUGH = 0.6
"""A candidate with this share of the highest possible score need not wait for the others."""
_BOUNCES = 4
_MOST_BY_CHANCE = 0.3
_SHORTEST_LISTENING_S = 300
"""An event file was cut around its event, so the rate of its own triggers says little."""
_ECHO_S = 0.7
P, S, W = range(3)


class Candidate(NamedTuple):
    origin: Origin
    """A node of the grid."""
    arrivals: dict[tuple[str, Phase], Trigger]
    score: float
    by_chance: float = math.inf
    """Roughly how many such coincidences the unexplained triggers would give in an hour, if they were random."""


class Grid:
    """Fine under the array and coarse around it."""

    def __init__(self, stations: Sequence[Station], earth: EarthModel, time_ns: int) -> None:
        self.keys = [station.key for station in stations]
        sites = [site for station in stations if (site := station.site(time_ns))]
        latitudes, longitudes, heights_m = np.array([(s.latitude, s.longitude, s.elevation_m) for s in sites]).T
        self.frame = LocalFrame(*centre_of(latitudes, longitudes))
        places = np.array([*self.frame.to_km(latitudes, longitudes), -heights_m / 1000])
        radius_km = max(float(np.percentile(np.hypot(*places[:2]), 90)), 1.0)
        turns = np.linspace(-1, 1, _NODES_ACROSS)
        axis = radius_km * (1.3 * turns + 2.7 * turns**5)
        depths_km = (earth.seafloor_km or 0) + np.geomspace(min(radius_km / 8, 2), _DEEPEST_KM, 8)
        self.nodes = np.stack(np.meshgrid(axis, axis, depths_km), axis=-1).reshape(-1, 3)
        tables, times = tables_of(earth), []
        self.wet = under_water(earth, places[2])
        for phase in (Phase.P, Phase.S, Phase.W):
            time_grids, receivers = tables.receivers([phase] * len(sites), *places)
            delays_s = [delay_s(station, phase) for station in stations]
            times.append((look_up_many(time_grids, tables.depths_km, receivers, self.nodes) + delays_s).T)
        self.times_s = np.array(times)
        """By phase, station and node."""
        self.times_s[W, ~self.wet] = 1e6
        self.tolerance_s = _LEAST_TOLERANCE_S + 0.3 * float(np.diff(axis).min()) / 3.5
        self.moveout_s = float(np.percentile(self.times_s[S].max(axis=0) - self.times_s[P].min(axis=0), 75))
        self.longest_s = float(self.times_s[S].max())

    def slack_s(self, travel_ns: int) -> float:
        return self.tolerance_s + _MODEL_SHARE * abs(travel_ns) / SECOND


@kernel
def _best_node(
    times_s: Floats, tolerance_s: float, rows: Floats, seed: int, live: np.ndarray, least: int
) -> tuple[float, int, float, np.ndarray]:
    """The score, node and origin time that suit the seed best, and the trigger for each phase and station.

    `rows` hold a time, a station, and the worth as P and as S.
    """
    best, best_node, best_origin = 0.0, 0, 0.0
    chosen, owners = np.full((3, len(live)), -1), np.full((3, len(live)), -1)
    worths = np.zeros((3, len(live)))
    for seed_phase in (P, S):
        for node in range(times_s.shape[2] if rows[seed, 2 + seed_phase] > 0.4 else 0):
            origin_s = rows[seed, 0] - times_s[seed_phase, int(rows[seed, 1]), node]
            worths[:], owners[:] = 0.0, -1
            for i in range(len(rows)):
                station, top, top_phase = int(rows[i, 1]), 0.0, 0
                for phase in range(3):
                    travel_s = times_s[phase, station, node]
                    slack_s = tolerance_s + _MODEL_SHARE * min(travel_s, 99)
                    miss = (rows[i, 0] - origin_s - travel_s) / slack_s
                    if abs(miss) < 2:
                        worth = (rows[i, 2], _S_WORTH * rows[i, 3], _MULTIPLE_WORTH * rows[i, 2])[phase]
                        worth *= math.sqrt(tolerance_s / slack_s)  # Or a distant source would fit anything.
                        if worth * (1 - miss * miss / 4) > top:
                            top, top_phase = worth * (1 - miss * miss / 4), phase
                if top > worths[top_phase, station]:
                    worths[top_phase, station], owners[top_phase, station] = top, i
            score, seen, farthest_s = worths.sum(), 0, 0.0
            if score <= best:
                continue
            for station in range(len(live)):
                if worths[P, station] + worths[S, station] > 0:
                    seen, farthest_s = seen + 1, max(farthest_s, times_s[P, station, node])
            for station in range(len(live)):
                silent = live[station] and worths[P, station] + worths[S, station] == 0
                score -= _SILENCE_COST * (silent and times_s[P, station, node] < farthest_s)
            if seen >= least and score > best:
                best, best_node, best_origin = score, node, origin_s
                chosen[:] = owners
    return best, best_node, best_origin, chosen


class Associator:
    """Gives the best candidate that is left, again and again. The caller then says which triggers it explains."""

    def __init__(
        self, triggers: Iterable[Trigger], grid: Grid, live_s: Mapping[str, float], least_stations: int
    ) -> None:
        """`live_s` is how long each station was listening."""
        numbers = {key: number for number, key in enumerate(grid.keys)}
        self._triggers = sorted((t for t in triggers if t.station in numbers), key=lambda trigger: trigger[:2])
        self._zero_ns = self._triggers[0].time_ns if self._triggers else 0
        rows = [((t.time_ns - self._zero_ns) / SECOND, numbers[t.station], *_worths(t)) for t in self._triggers]
        self._rows, self._free = np.array(rows, float).reshape(-1, 4), np.ones(len(rows), bool)
        self._grid, self._least, self._live = grid, least_stations, np.isin(grid.keys, list(live_s))
        self._live_s, self._ratios = live_s, np.array([trigger.ratio for trigger in self._triggers])

    def _candidate(self, seed: int) -> Candidate | None:
        grid, time_s = self._grid, self._rows[seed, 0]
        near = np.arange(*self._rows[:, 0].searchsorted([time_s - grid.moveout_s / 2, time_s + grid.moveout_s + 5]))
        near = near[self._free[near]]
        if len(set(self._rows[near, 1].tolist())) < self._least:
            return None
        rows, at = self._rows[near], int(near.searchsorted(seed))
        score, node, origin_s, owners = _best_node(grid.times_s, grid.tolerance_s, rows, at, self._live, self._least)
        arrivals = {
            (grid.keys[station], (Phase.P, Phase.S)[phase]): self._triggers[near[owners[phase, station]]]
            for phase, station in zip(*np.nonzero(owners[:2] >= 0), strict=True)
        }
        latitude, longitude = map(float, grid.frame.to_degrees(*grid.nodes[node, :2]))
        origin = Origin(self._zero_ns + to_ns(origin_s), latitude, longitude, float(grid.nodes[node, 2]))
        return Candidate(origin, arrivals, score) if arrivals else None

    def _bound(self, seed: int) -> float:
        """No candidate of this seed can score more. Among equals, the earliest goes first."""
        time_s = self._rows[seed, 0]
        first, end = self._rows[:, 0].searchsorted(
            [time_s - self._grid.moveout_s / 2, time_s + self._grid.moveout_s + 5]
        )
        return float(end - first)

    def __iter__(self) -> Iterator[Candidate]:
        queue = sorted((-self._bound(seed), seed) for seed in range(len(self._rows)))
        while queue:
            promised, seed = heapq.heappop(queue)
            if self._free[seed] and (candidate := self._candidate(seed)):
                if queue and candidate.score < min(-queue[0][0], -promised, _GOOD_ENOUGH * self._bound(seed)):
                    heapq.heappush(queue, (-candidate.score, seed))
                elif (by_chance := self._by_chance(candidate)) < _MOST_BY_CHANCE:
                    yield candidate._replace(by_chance=by_chance)

    def _by_chance(self, candidate: Candidate) -> float:
        grid, triggers, seen = self._grid, candidate.arrivals.values(), len({key for key, _ in candidate.arrivals})
        widths_s = [2 * grid.slack_s(trigger.time_ns - candidate.origin.time_ns) for trigger in triggers]
        width_s = float(np.mean(widths_s))
        chances = math.comb(max(len(self._live_s), seen), seen) * 3600 / width_s
        chances *= max(grid.moveout_s / 2 / width_s, 1) ** min(len(widths_s) - 1, 3)
        for trigger, own_s in zip(triggers, widths_s, strict=True):
            alike = (
                self._free & (self._rows[:, 1] == grid.keys.index(trigger.station)) & (self._ratios > trigger.ratio / 2)
            )
            chances *= min(own_s * alike.sum() / max(self._live_s.get(trigger.station, 0), _SHORTEST_LISTENING_S), 1)
        return chances

    def take(self, triggers: Collection[Trigger]) -> None:
        for trigger in triggers:
            at = int(self._rows[:, 0].searchsorted((trigger.time_ns - self._zero_ns) / SECOND))
            self._free[self._triggers.index(trigger, at)] = False

    def explain(self, timings: Mapping[str, Timing]) -> None:
        """Take out the triggers on a located event's P, S, T and water multiples."""
        for number, key in enumerate(self._grid.keys):
            own = np.flatnonzero(self._free & (self._rows[:, 1] == number))
            for time_ns, before_s, after_s, in_water in _echoes(timings[key]) if key in timings else ():
                after = self._rows[own, 0] - (time_ns - self._zero_ns) / SECOND
                # A wave in the water hardly moves the horizontals.
                possible = self._rows[own, 2] >= 0.85 * in_water
                self._free[own[(after > -before_s) & (after < after_s) & possible]] = False


def _worths(trigger: Trigger) -> tuple[float, float]:
    if trigger.pick:
        return trigger.like_p, 1 - trigger.like_p
    return min(max(3.3 * trigger.like_p - 0.9, 0.1), 1.0), min(1.7 - 1.4 * trigger.like_p, 1.0)


def _echoes(timing: Timing) -> Iterator[tuple[int, float, float, bool]]:
    """Times, how long before and after each a trigger counts as the same, and whether it comes through the water."""
    times_ns, slack_s = timing.times_ns, _ECHO_S + 0.1 * timing.s_minus_p_s
    yield times_ns[Phase.P], slack_s, slack_s, False
    yield times_ns[Phase.S], slack_s, 2 * slack_s, False
    if Phase.W in times_ns:
        yield times_ns[Phase.T], _ECHO_S, 2 * _ECHO_S, True
        first_ns, bounce_ns = times_ns[Phase.W] - times_ns[Phase.P], to_ns(-timing.station.elevation_m / 750)
        for phase, bounce in product((Phase.P, Phase.S), range(_BOUNCES)):
            yield times_ns[phase] + first_ns + bounce * bounce_ns, _ECHO_S * 0.6, _ECHO_S * 0.6, True

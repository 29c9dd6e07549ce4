"""Which triggers belong together.

Each trigger seeds a search of the grid of sources. The best candidate is given out first, if it is unlikely to be
chance, and the triggers that it explains are withdrawn before the next is sought.
"""

import heapq
import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from obspick.detection.grid import NO_TRIGGER, P_WORTH, PHASES, S_WORTH, STATION, TIME, Grid, W, best_node
from obspick.detection.triggers import Trigger
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase
from obspick.domain.time import HOUR, SECOND, to_ns
from obspick.location.timing import Timing

# A seed's event has its triggers from half a moveout before it to a moveout and this after. Chosen by trial.
_AFTER_MOVEOUT_S = 5
# A candidate with this share of the highest possible score need not wait for the others.
_GOOD_ENOUGH = 0.6
# Coincidences an hour above which a candidate is dropped. Chosen by trial.
_MOST_BY_CHANCE = 0.3
# A free hypocentre can bring this many triggers into line with the first.
_FREE_COORDINATES = 3
# A station's rate counts its triggers of at least this share of a trigger's own ratio. Chosen by trial.
_ALIKE_RATIO_SHARE = 0.5
# An event file was cut around its event, so the rate of its own triggers says little.
_SHORTEST_LISTENING_S = 300

# A trigger's worth as P and as S are straight lines in `like_p`, at most 1. Chosen by trial.
_P_WORTH_SLOPE = 3.3
_P_WORTH_AT_ZERO = -0.9
_LEAST_P_WORTH = 0.1
_S_WORTH_SLOPE = -1.4
_S_WORTH_AT_ZERO = 1.7

# How near a located event's phases a trigger is put down to them. Chosen by trial.
_ECHO_S = 0.7
_ECHO_SHARE_OF_S_MINUS_P = 0.1
_MULTIPLE_ECHO_S = 0.6 * _ECHO_S
_BOUNCES = 4
# A wave in the water hardly moves the horizontals, so its trigger is worth this much as P. Chosen by trial.
_LEAST_P_WORTH_IN_WATER = 0.85
_WATER_M_PER_S = 1500


class Candidate(NamedTuple):
    origin: Origin
    """A node of the grid."""
    arrivals: dict[tuple[str, Phase], Trigger]
    score: float
    by_chance: float = math.inf
    """Roughly how many such coincidences the unexplained triggers would give in an hour, if they were random."""


class _Echo(NamedTuple):
    """An arrival of a located event, and how long before and after it a trigger counts as the same."""

    time_ns: int
    before_s: float
    after_s: float
    in_water: bool


class Associator:
    """Gives the best candidate that is left, again and again. The caller then says which triggers it explains."""

    def __init__(
        self, triggers: Iterable[Trigger], grid: Grid, live_s: Mapping[str, float], least_stations: int
    ) -> None:
        """`live_s` is how long each station was listening."""
        numbers = {key: number for number, key in enumerate(grid.keys)}
        on_grid = (trigger for trigger in triggers if trigger.station in numbers)
        self._triggers = sorted(on_grid, key=lambda trigger: (trigger.time_ns, trigger.station))
        self._zero_ns = self._triggers[0].time_ns if self._triggers else 0
        rows = [((t.time_ns - self._zero_ns) / SECOND, numbers[t.station], *_worths(t)) for t in self._triggers]
        self._rows = np.array(rows, float).reshape(-1, S_WORTH + 1)
        self._ratios = np.array([trigger.ratio for trigger in self._triggers])
        self._free = np.ones(len(rows), bool)
        self._grid = grid
        self._least = least_stations
        self._live_s = live_s
        self._live = np.isin(grid.keys, list(live_s))

    def _span(self, seed: int) -> np.ndarray:
        """The first trigger that could belong to the seed's event, and the one after the last."""
        time_s = self._rows[seed, TIME]
        moveout_s = self._grid.moveout_s
        return self._rows[:, TIME].searchsorted([time_s - moveout_s / 2, time_s + moveout_s + _AFTER_MOVEOUT_S])

    def _candidate(self, seed: int) -> Candidate | None:
        """None if the seed is spoken for, or makes no event."""
        if not self._free[seed]:
            return None
        near = np.arange(*self._span(seed))
        near = near[self._free[near]]
        if len(set(self._rows[near, STATION].tolist())) < self._least:
            return None
        grid = self._grid
        score, node, origin_s, owners = best_node(
            grid.times_s, grid.tolerance_s, self._rows[near], int(near.searchsorted(seed)), self._live, self._least
        )
        # Multiples add to the score, but are not picked.
        arrivals = {
            (grid.keys[station], PHASES[phase]): self._triggers[near[owners[phase, station]]]
            for phase, station in zip(*np.nonzero(owners[:W] != NO_TRIGGER), strict=True)
        }
        east_km, north_km, depth_km = grid.nodes[node]
        latitude, longitude = map(float, grid.frame.to_degrees(east_km, north_km))
        origin = Origin(self._zero_ns + to_ns(origin_s), latitude, longitude, float(depth_km))
        return Candidate(origin, arrivals, score) if arrivals else None

    def _bound(self, seed: int) -> float:
        """No candidate of this seed can score more, since a trigger is worth 1 at most."""
        first, end = self._span(seed)
        return float(end - first)

    def __iter__(self) -> Iterator[Candidate]:
        """Seeds queue by the most that they could score, and among equals the earliest goes first.

        One whose candidate falls short of that, and of the next in the queue, goes back with its true score.
        """
        queue = sorted((-self._bound(seed), seed) for seed in range(len(self._rows)))
        while queue:
            priority, seed = heapq.heappop(queue)
            candidate = self._candidate(seed)
            if candidate is None:
                continue
            if queue:
                next_priority, _ = queue[0]
                if candidate.score < min(-next_priority, -priority, _GOOD_ENOUGH * self._bound(seed)):
                    heapq.heappush(queue, (-candidate.score, seed))
                    continue
            by_chance = self._by_chance(candidate)
            if by_chance < _MOST_BY_CHANCE:
                yield candidate._replace(by_chance=by_chance)

    def _by_chance(self, candidate: Candidate) -> float:
        """The trials in an hour, times the chance that each trigger's window holds one like it at random.

        The trials are the choices of stations, times the distinct origin times, times the distinct places.
        """
        grid = self._grid
        triggers = candidate.arrivals.values()
        seen = len({key for key, _ in candidate.arrivals})
        widths_s = [2 * grid.slack_s(trigger.time_ns - candidate.origin.time_ns) for trigger in triggers]
        width_s = float(np.mean(widths_s))
        station_choices = math.comb(max(len(self._live_s), seen), seen)
        places_per_coordinate = max(grid.moveout_s / 2 / width_s, 1)
        expected = station_choices * (HOUR // SECOND) / width_s
        expected *= places_per_coordinate ** min(len(widths_s) - 1, _FREE_COORDINATES)
        for trigger, own_width_s in zip(triggers, widths_s, strict=True):
            at_station = self._rows[:, STATION] == grid.keys.index(trigger.station)
            alike = self._free & at_station & (self._ratios > _ALIKE_RATIO_SHARE * trigger.ratio)
            listening_s = max(self._live_s.get(trigger.station, 0), _SHORTEST_LISTENING_S)
            expected *= min(own_width_s * alike.sum() / listening_s, 1)
        return expected

    def take(self, triggers: Collection[Trigger]) -> None:
        for trigger in triggers:
            at = int(self._rows[:, TIME].searchsorted((trigger.time_ns - self._zero_ns) / SECOND))
            self._free[self._triggers.index(trigger, at)] = False

    def explain(self, timings: Mapping[str, Timing]) -> None:
        """Take out the triggers on a located event's P, S, T and water multiples."""
        for number, key in enumerate(self._grid.keys):
            if key not in timings:
                continue
            own = np.flatnonzero(self._free & (self._rows[:, STATION] == number))
            for echo in _echoes(timings[key]):
                late_s = self._rows[own, TIME] - (echo.time_ns - self._zero_ns) / SECOND
                explained = (late_s > -echo.before_s) & (late_s < echo.after_s)
                if echo.in_water:
                    explained &= self._rows[own, P_WORTH] >= _LEAST_P_WORTH_IN_WATER
                self._free[own[explained]] = False


def _worths(trigger: Trigger) -> tuple[float, float]:
    """As P and as S."""
    if trigger.pick:
        return trigger.like_p, 1 - trigger.like_p
    as_p = max(_P_WORTH_AT_ZERO + _P_WORTH_SLOPE * trigger.like_p, _LEAST_P_WORTH)
    as_s = _S_WORTH_AT_ZERO + _S_WORTH_SLOPE * trigger.like_p
    return min(as_p, 1.0), min(as_s, 1.0)


def _echoes(timing: Timing) -> Iterator[_Echo]:
    """S and T build up slowly, so they may trigger later."""
    times_ns = timing.times_ns
    slack_s = _ECHO_S + _ECHO_SHARE_OF_S_MINUS_P * timing.s_minus_p_s
    yield _Echo(times_ns[Phase.P], slack_s, slack_s, in_water=False)
    yield _Echo(times_ns[Phase.S], slack_s, 2 * slack_s, in_water=False)
    if Phase.W in times_ns:
        yield _Echo(times_ns[Phase.T], _ECHO_S, 2 * _ECHO_S, in_water=True)
        first_ns = times_ns[Phase.W] - times_ns[Phase.P]
        bounce_ns = to_ns(-2 * timing.station.elevation_m / _WATER_M_PER_S)
        for phase, bounce in product((Phase.P, Phase.S), range(_BOUNCES)):
            time_ns = times_ns[phase] + first_ns + bounce * bounce_ns
            yield _Echo(time_ns, _MULTIPLE_ECHO_S, _MULTIPLE_ECHO_S, in_water=True)

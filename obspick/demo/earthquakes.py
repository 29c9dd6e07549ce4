"""The synthetic earthquakes: the truth that the demo's records and picks are made from."""

from dataclasses import dataclass

import numpy as np

from obspick.demo.network import DAYS, START_NS
from obspick.domain.double_couple import DoubleCouple
from obspick.domain.geodesy import LocalFrame
from obspick.domain.magnitude import moment_of_nm
from obspick.domain.settings import DurationRelation
from obspick.domain.time import DAY, HOUR, to_ns

CONTINUOUS_START_NS = START_NS + 7 * DAY + 3 * HOUR
SWARM_PLANE = DoubleCouple(109.0, 53.0, -105.0)

_TIP = LocalFrame(2.56, -95.50)
_BACKGROUND_EVENTS, _SWARM_EVENTS, _CONTINUOUS_EVENTS = 47, 12, 24
_B_VALUE = 0.8
RELATION = DurationRelation("hyndman-rogers", -4.4, 3.2)
"""The codas are made to follow it, so the demo chooses it."""


@dataclass(frozen=True)
class Earthquake:
    time_ns: int
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float
    """Its moment magnitude, and also its duration magnitude by Hyndman and Rogers' relation."""
    mechanism: DoubleCouple
    family: int
    """Earthquakes of one family share their scattered waves."""

    @property
    def moment_nm(self) -> float:
        return moment_of_nm(self.magnitude)

    @property
    def duration_s(self) -> float:
        return float(10 ** ((self.magnitude - RELATION.a) / RELATION.b))


def _earthquake(
    time_ns: int, place_km: np.ndarray, magnitude: float, mechanism: DoubleCouple, family: int
) -> Earthquake:
    latitude, longitude = map(float, _TIP.to_degrees(place_km[0], place_km[1]))
    return Earthquake(int(time_ns), latitude, longitude, float(place_km[2]), magnitude, mechanism, family)


def _magnitude(random: np.random.Generator, least: float, most: float) -> float:
    return round(min(least + random.exponential(1 / (_B_VALUE * np.log(10))), most), 2)


def _scattered(random: np.random.Generator, time_ns: int, magnitude: float) -> Earthquake:
    """Most lie off the array's south-eastern corner, and the rest under it."""
    centre_km, spread_km = ((0, 0), (3.5, 2.5)) if random.random() < 0.55 else ((-6, 11), (5, 4))
    place_km = np.array([*random.normal(centre_km, spread_km), random.uniform(5.5, 12)])
    strike, dip, rake = random.normal((105, 55, -90) if random.random() < 0.6 else (10, 78, 0), (15, 6, 18))
    mechanism = DoubleCouple(float(strike % 360), float(min(dip, 90)), float(rake))
    return _earthquake(time_ns, place_km, magnitude, mechanism, int(random.integers(1, 2**31)))


def catalog(random: np.random.Generator) -> tuple[list[Earthquake], Earthquake]:
    """The events that have files of their own, in time order, and the one to open on."""
    hours = random.choice(
        np.setdiff1d(np.arange(DAYS * 24), [7 * 24 + 3, 9 * 24, 9 * 24 + 1, 12]),
        _BACKGROUND_EVENTS,
        False,
    )
    quakes = [
        _scattered(random, START_NS + hour * HOUR + to_ns(random.uniform(60, 3300)), _magnitude(random, 0.5, 2.3))
        for hour in hours.tolist()
    ]
    quakes[0] = _earthquake(quakes[0].time_ns, np.array([0.5, 5.0, 7.0]), 2.3, quakes[0].mechanism, 2)
    normal, _ = SWARM_PLANE.vectors
    along = np.cross(normal, [0, 0, 1]) / np.hypot(*normal[:2])
    for index in range(_SWARM_EVENTS):
        north, east, down = random.uniform(-0.5, 0.5) * along + random.uniform(-0.35, 0.35) * np.cross(normal, along)
        time_ns = START_NS + 9 * DAY + to_ns(540 * index + random.uniform(60, 300))
        place_km = np.array([east - 2, north + 8, down + 7.5])
        quakes.append(_earthquake(time_ns, place_km, _magnitude(random, 0.6, 1.4), SWARM_PLANE, 0))
    time_ns = START_NS + 12 * HOUR + to_ns(691.19)
    opening = _earthquake(time_ns, np.array([-4.5, 9.0, 8.2]), 1.5, DoubleCouple(137.0, 64.0, -75.0), 1)
    return sorted([*quakes, opening], key=lambda quake: quake.time_ns), opening


def continuous_hour(random: np.random.Generator) -> list[Earthquake]:
    """Events that are in no list. Two follow others within seconds, and some are too small to see."""
    times_s = np.linspace(90, 3480, _CONTINUOUS_EVENTS - 2) + random.uniform(-45, 45, _CONTINUOUS_EVENTS - 2)
    times_s = np.sort(np.append(times_s, times_s[[5, 14]] + [9, 14]))
    return [_scattered(random, CONTINUOUS_START_NS + to_ns(t), _magnitude(random, -0.3, 1.4)) for t in times_s]

"""The synthetic experiment behind the README's accuracy figures, generated here so that it needs no data set.

500 events lie at random in 50 × 50 km around the eight Galápagos stations, 0.5–14 km deep. Their times come from
`constant_layers` and their distances from pyproj, so the truth owes nothing to obspick's rays or geodesy.
`pytest -s` prints the figures.
"""

from typing import NamedTuple

import numpy as np
import pytest
from pyproj import Geod
from scipy.stats import chi2

from obspick.demo import network
from obspick.domain.model import EarthModel, Layer
from obspick.domain.network.station import Station, StationList
from obspick.domain.pick import Pick
from obspick.domain.settings import LocationSettings
from obspick.domain.time import to_ns
from obspick.location.locate import locate
from tests.support.constant_layers import first_arrival_s

EVENTS = 500
NOISE_S = {"P": 0.1, "S": 0.2}
TOPS_KM = np.array([0, 2.5, 7.25, 10])
VP = np.array([5.0, 6.5, 7.5, 8.1])
SPEEDS = {"P": VP, "S": VP / 1.74}
MODEL = EarthModel(tuple(map(Layer, TOPS_KM.tolist(), SPEEDS["P"].tolist(), SPEEDS["S"].tolist())))
STATIONS = StationList(Station(s.code, "", s.latitude, s.longitude, 0.0) for s in network.stations())
# Longitude and latitude: 4 km south of the middle of the array.
CENTRE = (-95.56, 2.62)
WGS84 = Geod(ellps="WGS84")


class Quake(NamedTuple):
    longitude: float
    latitude: float
    depth_km: float
    picks: list[tuple[Pick, Pick]]
    """P and S at each station, the nearest first."""


def random_quake(random):
    east_km, north_km, depth_km = random.uniform([-25, -25, 0.5], [25, 25, 14])
    azimuth_deg = np.degrees(np.arctan2(east_km, north_km))
    longitude, latitude, _ = WGS84.fwd(*CENTRE, azimuth_deg, 1000 * np.hypot(east_km, north_km))
    distances_km = np.array([WGS84.inv(longitude, latitude, s.longitude, s.latitude)[2] / 1000 for s in STATIONS])
    by_phase = []
    for phase, noise_s in NOISE_S.items():
        times_s = random.normal(first_arrival_s(TOPS_KM, SPEEDS[phase], depth_km, distances_km), noise_s)
        by_phase.append(
            [
                Pick(station.code + phase, station.code, phase, network.START_NS + to_ns(time_s), uncertainty_s=noise_s)
                for station, time_s in zip(STATIONS, times_s, strict=True)
            ]
        )
    pairs = list(zip(*by_phase, strict=True))
    return Quake(longitude, latitude, depth_km, [pairs[at] for at in np.argsort(distances_km)])


def full(quake, random):
    """The picks, and the ids of the planted outliers among them."""
    return [pick for pair in quake.picks for pick in pair], set()


def sparse(quake, random):
    """Five to eight picks: P at the three to five nearest stations, and S at one or more of those."""
    stations = random.integers(3, 5, endpoint=True)
    count = random.integers(max(5, stations + 1), min(8, 2 * stations), endpoint=True)
    p_picks, s_picks = zip(*quake.picks[:stations], strict=True)
    return [*p_picks, *(s_picks[at] for at in random.choice(stations, count - stations, replace=False))], set()


def with_outliers(quake, random):
    """Two of the sixteen picks are 0.8–3 s early or late."""
    picks, _ = full(quake, random)
    moved = random.choice(len(picks), 2, replace=False)
    for at in moved:
        off_s = random.choice([-1, 1]) * random.uniform(0.8, 3)
        picks[at] = picks[at].replace(time_ns=picks[at].time_ns + to_ns(off_s))
    return picks, {picks[at].id for at in moved}


def miss_km(origin, quake):
    """From the origin to the truth: east, north and down."""
    azimuth_deg, _, distance_m = WGS84.inv(origin.longitude, origin.latitude, quake.longitude, quake.latitude)
    azimuth, distance_km = np.radians(azimuth_deg), distance_m / 1000
    return np.array([distance_km * np.sin(azimuth), distance_km * np.cos(azimuth), quake.depth_km - origin.depth_km])


@pytest.fixture(scope="module")
def quakes():
    random = np.random.default_rng(0)
    return [random_quake(random) for _ in range(EVENTS)]


@pytest.mark.parametrize(
    ("choose_picks", "most_error_km", "coverage", "least_found", "most_false"),
    [
        (full, 1.29, 0.958, None, 0.0017),
        (sparse, 2.85, 0.962, None, 0.0007),
        (with_outliers, 1.43, 0.962, 0.972, 0.0015),
    ],
    ids=["full", "sparse", "with outliers"],
)
def test_errors_coverage_and_outliers(quakes, choose_picks, most_error_km, coverage, least_found, most_false):
    random = np.random.default_rng(1)
    errors_km, covered, found, false = [], [], [], []
    for quake in quakes:
        picks, planted = choose_picks(quake, random)
        origin = locate(picks, STATIONS, MODEL, LocationSettings(max_depth_km=20)).origin
        miss = miss_km(origin, quake)
        errors_km.append(np.linalg.norm(miss))
        covered.append(miss @ np.linalg.solve(origin.covariance.matrix, miss) < chi2.ppf(0.95, 3))
        found += [arrival.is_outlier for arrival in origin.arrivals if arrival.pick_id in planted]
        false += [arrival.is_outlier for arrival in origin.arrivals if arrival.pick_id not in planted]
    print(
        f"\n{choose_picks.__name__}: mean error {np.mean(errors_km):.3f} km, {np.mean(covered):.1%} in the 95%"
        f" ellipsoid, {sum(found)} of {len(found)} outliers found, {sum(false)} of {len(false)} good picks flagged"
    )
    assert np.mean(errors_km) <= most_error_km
    assert np.mean(covered) == pytest.approx(coverage, abs=0.007)
    assert np.mean(false) <= most_false
    if found:
        assert np.mean(found) >= least_found

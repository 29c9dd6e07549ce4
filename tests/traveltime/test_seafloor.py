"""Draped layers and corrections against eikonal solutions, and the water's paths against a search of the seafloor."""

import numpy as np
import pytest

from obspick.domain.pick import Phase
from obspick.traveltime.earth import Sources, trace
from obspick.traveltime.receivers import Receivers
from obspick.traveltime.relief import charted_depths_km, relief_of
from obspick.traveltime.shots import shot_paths
from obspick.traveltime.velocities import velocities_at
from tests.support import earths
from tests.support.earths import FRAME, receiver_at, rift_km, sources_at

DRAPED = earths.draped()
LEVEL = earths.CRUST.replace(seafloor_km=1.5, draped=False).placed([], DRAPED.bathymetry)
STATIONS_KM = [(east, north, float(rift_km(east, north))) for east, north in ((0, 0), (6, 3), (-3, -5))]
# Every 80 m, within 3.2 km.
AROUND_EAST, AROUND_NORTH = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-3.2, 3.2, 81)] * 2))


def misses_s(model, stations_km, seafloor_km):
    """Of obspick's times from those of fast marching through the same velocities."""

    def velocity(east_km, north_km, depth_km):
        return velocities_at(model, Phase.P, *FRAME.to_degrees(east_km, north_km), depth_km)

    places_km = np.random.default_rng(0).uniform([-11, -11, 0.3], [11, 11, 7], (300, 3))
    places_km[:, 2] += seafloor_km(places_km[:, 0], places_km[:, 1])
    return np.concatenate(
        [
            trace(model, sources_at(places_km), receiver_at(station_km, len(places_km))).time_s
            - earths.eikonal_times(velocity, station_km, (-12, -12, 1), (12, 12, 12), (0.35, 0.35, 0.12))(places_km)
            for station_km in stations_km
        ]
    )


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def test_draped_layers():
    misses = misses_s(DRAPED, STATIONS_KM, rift_km)
    assert rms(misses) < 0.007 and np.abs(misses).max() < 0.04


@pytest.mark.parametrize(("deviation", "limit_s"), [(0.05, 0.003), (0.1, 0.011)])
def test_a_correction(deviation, limit_s):
    model = earths.with_correction(earths.CRUST.replace(seafloor_km=2.5).placed([]), deviation)
    misses = misses_s(model, [(0, 0, 2.5), (6, 3, 2.5)], lambda east, north: 2.5)
    assert rms(misses) < limit_s


def test_holes_take_the_nearest_depth_and_the_edge_goes_on():
    def slope_km(east_km, north_km):
        return np.where(np.hypot(east_km - 5, north_km) < 2, np.nan, 2 + 0.02 * east_km)

    grid = earths.bathymetry_of(slope_km)
    places = FRAME.to_degrees([6.5, 0, 50], [0, 0, 0])
    assert relief_of(grid).depth_km(*places) == pytest.approx([2.14, 2, 2.4], abs=0.01)
    assert charted_depths_km(grid, *places) == pytest.approx([2.14, 2, np.nan], abs=0.01, nan_ok=True)
    line_km = [(east_km, 0, 6) for east_km in np.arange(1, 40, 0.02)]
    times_s = trace(earths.draped(slope_km), sources_at(line_km), receiver_at((0, 0, 2), len(line_km))).time_s
    assert np.abs(np.diff(times_s)).max() < 0.02 / 3.6


def seafloor_around(east_km, north_km):
    east_km, north_km = east_km + AROUND_EAST, north_km + AROUND_NORTH
    return np.column_stack([east_km, north_km, rift_km(east_km, north_km)])


@pytest.mark.parametrize("model", [DRAPED, LEVEL], ids=["draped", "level"])
@pytest.mark.parametrize("station_km", STATIONS_KM)
def test_the_water_multiple_takes_the_quickest_path(model, station_km):
    seafloor, sediment_km = seafloor_around(*station_km[:2]), 0.2
    sites = np.column_stack([*sources_at(seafloor)[:2], seafloor[:, 2] + sediment_km])
    exits = Receivers.of_sites(sites, np.zeros(len(sites), bool))
    water_s = np.linalg.norm(seafloor - np.multiply(station_km, [1, 1, -1]), axis=1) / 1.5
    for source in map(sources_at, ([(1, 1, 8)], [(-10, 4, 5)], [(3, -11, 6)])):
        found = trace(model, source, receiver_at(station_km, 1, Phase.W, sediment_km=sediment_km))
        assert found.time_s == pytest.approx((trace(model, source, exits).time_s + water_s).min(), abs=0.02)


@pytest.mark.parametrize("model", [DRAPED, LEVEL], ids=["draped", "level"])
@pytest.mark.parametrize("shot_km", [(-2, 8), (8, 4), (-12, 0)])
def test_a_shot_enters_the_rock_by_the_quickest_path(model, shot_km):
    seafloor, station_km = seafloor_around(*shot_km), STATIONS_KM[2]
    rock_s = trace(model, sources_at(seafloor), receiver_at(station_km, len(seafloor)), from_seafloor=True).time_s
    water_s = np.linalg.norm(seafloor - [*shot_km, 0.01], axis=1) / 1.5
    found = shot_paths(model, Sources(*FRAME.to_degrees(*shot_km), 0.01), receiver_at(station_km, 1))
    assert found.time_s == pytest.approx((rock_s + water_s).min(), abs=0.02)


@pytest.mark.parametrize("model", [DRAPED, LEVEL], ids=["draped", "level"])
def test_t_rises_to_the_seafloor_over_the_source_and_meets_no_sediment(model):
    depths_km = np.linspace(rift_km(6, 3), 7, 2000)
    rise_s = np.trapezoid(1 / velocities_at(model, Phase.P, *FRAME.to_degrees(6, 3), depths_km), depths_km)
    found = trace(model, sources_at([(6, 3, 7)]), receiver_at(STATIONS_KM[0], 1, Phase.T, sediment_km=0.5))
    assert found.time_s == pytest.approx(rise_s + np.hypot(6, 3) / 1.5, abs=0.005)

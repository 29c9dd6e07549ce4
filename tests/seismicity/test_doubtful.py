import numpy as np
import pytest

from obspick.seismicity.b_variation import Grouping, on_grid
from obspick.seismicity.depths import are_in_water, are_piled
from obspick.seismicity.frequency import Bins
from obspick.seismicity.tail import tail_of
from tests.support import coverage, network, sequences


@pytest.mark.parametrize("name", coverage.CATALOGS)
def test_no_catalog_that_follows_the_law_has_a_tail(name):
    random = np.random.default_rng(0)
    drawn = [coverage.CATALOGS[name][0](random, count) for count in (250, 1000) * 10]
    assert not any(tail_of(magnitudes).is_outsize.any() for magnitudes in drawn)


def test_a_wild_tail_is_found_but_a_main_shock_and_its_aftershocks_stay():
    ordinary = np.append(sequences.sizes(np.random.default_rng(0), 2000, 1.3, 0), np.nan)
    tail = tail_of(np.append(np.linspace(4, 9, 12), ordinary))
    assert tail.is_outsize[:12].all() and tail.is_outsize.sum() <= 13
    tail = tail_of(np.append([7.2, 6.0, 5.7], ordinary))
    assert not tail.is_outsize.any() and np.flatnonzero(tail.is_lone).tolist() == [0, 1, 2]
    assert not np.any(tail_of(np.full(200, 1.0))) and not np.any(tail_of(np.empty(0)))


def test_a_fixed_depth_is_told_from_rounding_and_from_a_thin_layer():
    random = np.random.default_rng(0)
    free_km = random.normal(4, 1, 1000)
    for digits in (1, 3):
        piled = are_piled(np.append(np.full(600, 3.0), free_km.round(digits)))
        assert piled[:600].all() and piled[600:].mean() < 0.04
    for depths_km in (free_km.round(), free_km.round(1), random.normal(4, 0.01, 1000), np.full(50, np.nan)):
        assert not are_piled(depths_km).any()


def test_only_an_origin_well_above_a_near_seafloor_station_is_in_the_water():
    station = network.STATIONS[0].replace(elevation_m=-2500.0)
    latitudes, longitudes = station.latitude + np.array([0, 0, 0, 0.2]), np.full(4, station.longitude)
    places = latitudes, longitudes, np.array([1.0, 2.4, 5.0, 1.0])
    assert are_in_water(*places, [station]).tolist() == [True, False, False, False]
    assert not are_in_water(*places, [station.replace(elevation_m=300.0)]).any()


def test_a_map_of_b_knows_how_few_events_it_covers():
    random = np.random.default_rng(0)
    knot_km, angles = random.normal(0, 0.01, (200, 2)), np.linspace(0, 2 * np.pi, 200)
    places_km = np.vstack([knot_km, 10 * np.column_stack([np.cos(angles), np.sin(angles)])])
    grid = on_grid(Grouping(sequences.sizes(random, 400, 1, 0), Bins(), 0, 150), places_km, False)
    assert grid.covered == 0.5

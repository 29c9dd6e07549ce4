import numpy as np
import pytest

from obspick.seismicity.density import summed_probability
from obspick.seismicity.selection import Profile
from obspick.seismicity.swath import Swath, bulk_of, depth_range_km, line_through, reach_for_km


def ridge_km(count=400):
    """10 km long and 1 km wide, towards 060°."""
    along, across, depths = np.random.default_rng(0).uniform([-5, -0.5, 2], [5, 0.5, 4], (count, 3)).T
    sine, cosine = np.sin(np.radians(60)), np.cos(np.radians(60))
    return np.column_stack([along * sine + across * cosine, along * cosine - across * sine, depths])


def test_the_line_follows_the_events_and_not_a_stray():
    places_km = np.vstack([ridge_km(), [0, 900, 300]])
    assert bulk_of(places_km).tolist() == list(range(400))
    assert depth_range_km(places_km[:, 2]) == pytest.approx((2, 4), abs=0.03)
    line = line_through(bulk_km := places_km[bulk_of(places_km)])
    swath = Swath(line, reach_for_km(line, bulk_km))
    assert swath.azimuth_deg == pytest.approx(60, abs=1) and swath.reach_km == 0.6
    assert swath.holds(places_km)[0].tolist() == list(range(400))


def test_a_second_cluster_is_no_stray():
    assert len(bulk_of(np.vstack([ridge_km(280), ridge_km(120) + np.array([80, 0, 0])]))) == 400


@pytest.mark.parametrize("places_km", [np.zeros((1, 3)), np.ones((50, 3))])
def test_events_at_one_place_still_get_a_swath(places_km):
    line = line_through(places_km[bulk_of(places_km)])
    assert len(Swath(line, reach_for_km(line, places_km)).holds(places_km)[0]) == len(places_km)


def test_a_series_shows_each_event_of_the_swath_once():
    places_km, swath = ridge_km(), Swath(Profile((-2, -2), (3, 1)), 0.8)
    held = swath.holds(places_km)[0].tolist()
    assert 100 < len(held) < 300 and swath.crossing.azimuth_deg == pytest.approx(swath.azimuth_deg + 90)
    for whole in (swath, swath.crossing):
        assert sorted(row for strip in whole.divided(5) for row in strip.holds(places_km)[0]) == held


def test_density_says_what_share_lies_beyond_its_grid():
    places_km = np.vstack([ridge_km(95), np.full((5, 3), 500)])
    density = summed_probability(places_km, np.tile(0.01 * np.eye(3), (100, 1, 1)), np.ones(100))
    assert np.ptp(density.east_km) < 12 and density.outside_share == pytest.approx(0.05, abs=0.002)

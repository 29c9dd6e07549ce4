"""When synthetic hypocentres define a plane, and how their stations surround them."""

import numpy as np
import pytest

from obspick.domain.geodesy import gap_and_nearest
from obspick.swarms.geometry import why_no_plane


def cloud(count, sizes_km, seed=0):
    return np.random.default_rng(seed).normal(size=(count, 3)) * sizes_km


def verdict(places_km, errors_km):
    return why_no_plane(places_km, np.tile(np.diag(np.ones(3) * errors_km) ** 2, (len(places_km), 1, 1)))


def test_a_plane_must_be_wider_than_its_errors_and_its_thickness():
    assert verdict(cloud(20, [1, 0.5, 0.03]), 0.03) == ""
    assert "less than twice" in verdict(cloud(40, [0.1, 0.1, 0.01]), [0.1, 0.1, 0.01])
    assert "line" in verdict(cloud(40, [1, 0.05, 0.01]), 0.05)
    assert "thick" in verdict(cloud(200, [1, 1, 0.7]), 0.01)


def test_a_knot_and_two_strays_are_no_plane():
    assert "less than twice" in verdict(np.vstack([cloud(6, 0.03), [[4, 0, 0], [0, 3, 0]]]), 0.05)


@pytest.mark.parametrize("count", [5, 8, 15])
def test_a_round_cloud_is_seldom_taken_for_a_plane(count):
    assert np.mean([not verdict(cloud(count, 1, seed), 0.01) for seed in range(300)]) < 0.03


def test_the_gap_may_span_north():
    """Stations to the east, south and west; 0.01° of the equator is 1.113 km."""
    assert gap_and_nearest(0, 0, [0, -0.1, 0], [0.01, 0, -0.1]) == pytest.approx((180, 1.113), abs=1e-3)
    assert gap_and_nearest(0, 0, [], []) == (None, None)

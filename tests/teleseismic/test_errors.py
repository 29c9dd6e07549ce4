"""A source's stated errors."""

import numpy as np
import pytest

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.source.study import SourceLayer, SourceModel, Structure, Subevent
from obspick.teleseismic.errors.plausible import Draws, matching_depth_km, plausible_structure
from obspick.teleseismic.errors.spread import angle_differences_deg, errors_of
from obspick.teleseismic.structures import STRUCTURES
from tests.support.distant_earthquakes import inverted_in_the_wrong_earth


def source(strike=100, dip=60, rake=-90, depth_km=10, moment_nm=1e18):
    return SourceModel((Subevent(DoubleCouple(strike, dip, rake), depth_km, 2.0, (moment_nm,)),), 3.0)


@pytest.mark.parametrize(
    ("plane", "other", "wanted"),
    [
        ((358, 45, 178), (3, 47, -176), (5, 2, 6)),
        ((98, 88, 175), (279, 85, -172), (1, 7, -3)),
        ((0, 30, 90), (180, 57, 90), (0, 3, 0)),
    ],
    ids=["across north", "past the vertical", "by the other plane"],
)
def test_angles_are_compared_however_the_mechanism_is_written(plane, other, wanted):
    differences = angle_differences_deg(DoubleCouple(*plane), DoubleCouple(*other))
    assert differences[:3] == pytest.approx(wanted, abs=1e-6)


def test_gaussian_members_give_1_96_standard_deviations_each_on_its_own_value():
    draws = [Draws(member, 200) for member in range(200)]
    members = [
        source(dip=60 + 3 * d.normal("a"), depth_km=10 + d.normal("b"), moment_nm=1e18 * d.factor("c", 0.1))
        for d in draws
    ]
    errors = errors_of(source(), members)
    found = errors.plane.dip_deg, errors.auxiliary.dip_deg, errors.depth_km, errors.moment_factor
    assert found == pytest.approx((5.88, 5.88, 1.96, np.exp(0.196)), rel=0.01)
    assert errors.plane.strike_deg == pytest.approx(0, abs=1e-6)


def test_a_tenth_of_the_members_in_another_minimum_sets_the_error():
    assert errors_of(source(), [source()] * 18 + [source(depth_km=4)] * 2).depth_km == pytest.approx(6)


def test_a_depth_is_carried_over_by_its_time_to_the_seafloor():
    slow = Structure("slow", 0, (SourceLayer(4, 4, 2.3, 2.4), SourceLayer(0, 8, 4.6, 3.3)))
    fast = Structure("fast", 0, (SourceLayer(0, 8, 4.6, 3.3),))
    assert [matching_depth_km(km, slow, fast) for km in (2, 12)] == pytest.approx([4, 16])


@pytest.mark.parametrize("name", STRUCTURES)
def test_plausible_structures_are_rock(name):
    for member in range(24):
        *crust, mantle = plausible_structure(STRUCTURES[name], Draws(member, 24)).layers
        assert all(layer.thickness_km > 0 and layer.vp > 1.5 * layer.vs > 0 for layer in crust)
        assert 7 < mantle.vp < 9


def test_errors_hold_a_ridge_earthquake_under_other_water_and_crust():
    misses, errors = inverted_in_the_wrong_earth(200, stations=10)
    assert (misses < errors).all() and errors[4] < 30


@pytest.mark.long
def test_errors_hold_the_truth_about_as_often_as_they_claim():
    misses, errors = np.array([inverted_in_the_wrong_earth(seed) for seed in range(100, 140)]).transpose(1, 0, 2)
    assert (misses <= errors).mean(axis=0).min() >= 0.9
    assert np.median(misses / errors, axis=0).min() > 0.13

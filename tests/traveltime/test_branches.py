"""The named branches, against closed forms."""

import numpy as np
import pytest

from obspick.domain.geodesy import LocalFrame
from obspick.domain.model import EarthModel, Layer
from obspick.domain.pick import Branch, Phase
from obspick.traveltime.lookup import look_up_many, lookup_for
from obspick.traveltime.moho import moho_of
from obspick.traveltime.rays import branch_arrivals, first_arrivals
from obspick.traveltime.receivers import Receivers, wave_number

ONE_LAYER = EarthModel((Layer(0, 6, 3.5), Layer(30, 8, 4.6)), flat_earth=True)
TWO_LAYERS = EarthModel((Layer(0, 5, 2.9), Layer(10, 6.5, 3.7), Layer(30, 8, 4.6)), flat_earth=True)
GRADIENT = EarthModel((Layer(0, 5.5, 3.2, 0.04, 0.02), Layer(30, 8, 4.6)), flat_earth=True)
DISTANCES_KM = np.linspace(0, 400, 81)
EXACT_S = 1e-6


@pytest.mark.parametrize(("phase", "crust", "mantle"), [(Phase.P, 6, 8), (Phase.S, 3.5, 4.6)])
@pytest.mark.parametrize(("source_km", "station_km"), [(0, 0), (10, 0), (29, -1.5), (1, 3), (12, 2.5)])
def test_one_layer(phase, crust, mantle, source_km, station_km):
    found = {b: branch_arrivals(ONE_LAYER, phase, b, DISTANCES_KM, source_km, station_km) for b in Branch}
    legs_km, critical = 60 - source_km - station_km, np.arcsin(crust / mantle)
    direct, reflected, head = (found[b][0] for b in (Branch.CRUST, Branch.REFLECTED, Branch.MANTLE))
    assert direct.time_s == pytest.approx(np.hypot(DISTANCES_KM, source_km - station_km) / crust, abs=EXACT_S)
    assert reflected.time_s == pytest.approx(np.hypot(DISTANCES_KM, legs_km) / crust, abs=EXACT_S)
    assert reflected.takeoff_deg == pytest.approx(np.degrees(np.arctan2(DISTANCES_KM, legs_km)), abs=1e-3)
    assert found[Branch.CRUST][1].all()
    assert found[Branch.REFLECTED][1].all()

    exists = found[Branch.MANTLE][1]
    assert list(exists) == list(legs_km * np.tan(critical) <= DISTANCES_KM)
    head_s = DISTANCES_KM / mantle + legs_km * np.cos(critical) / crust
    assert head.time_s[exists] == pytest.approx(head_s[exists], abs=EXACT_S)
    assert head.takeoff_deg[exists] == pytest.approx(np.degrees(critical))


def test_two_layers():
    def time_s(branch, distance_km):
        return branch_arrivals(TWO_LAYERS, Phase.P, branch, distance_km, 4, 0)[0].time_s

    speeds, legs_km = np.array([5, 6.5]), np.array([16, 40])
    sines = np.outer(np.linspace(0, 0.15, 30), speeds)
    cosines = np.sqrt(1 - sines**2)
    assert time_s(Branch.REFLECTED, sines / cosines @ legs_km) == pytest.approx(1 / cosines @ (legs_km / speeds))
    assert time_s(Branch.MANTLE, 250) == pytest.approx(250 / 8 + legs_km @ np.sqrt(speeds**-2 - 8.0**-2))
    assert time_s(Branch.CRUST, 250) == pytest.approx(250 / 6.5 + 16 * np.sqrt(5**-2 - 6.5**-2))


def test_pg_turns_in_a_gradient_behind_pn():
    distance_km, at_source = 150, 5.5 + 0.04 * 5
    rays, _ = branch_arrivals(GRADIENT, Phase.P, Branch.CRUST, distance_km, 5, 0)
    assert rays.time_s == pytest.approx(np.arccosh(1 + 0.04**2 * (150**2 + 5**2) / (2 * 5.5 * at_source)) / 0.04)
    assert rays.time_s > first_arrivals(GRADIENT, Phase.P, distance_km, 5, 0).time_s + 0.5


def test_from_the_mantle_there_is_only_pn():
    found = {b: branch_arrivals(ONE_LAYER, Phase.P, b, DISTANCES_KM, 45, 0) for b in set(Branch) - {Branch.CONVERTED}}
    assert {b for b, (_, exists) in found.items() if exists.any()} == {Branch.FIRST, Branch.MANTLE}
    assert found[Branch.MANTLE][0].time_s == pytest.approx(found[Branch.FIRST][0].time_s)


@pytest.mark.parametrize(
    ("layers", "moho"),
    [
        ([(0, 5), (10, 6.5), (30, 8), (100, 8.6)], (30, True)),
        ([(0, 5), (7, 7.5), (10, 8.1)], (10, True)),
        ([(0, 6), (12, 7.4)], (12, True)),
        ([(0, 6), (12, 7.4, 0.002)], (12, True)),
        ([(0, 6, 0.04)], (40, False)),
        ([(0, 6.6), (28, 6.6, 0.5), (31, 8.1)], (30, True)),
        ([(0, 5), (4, 6.5)], None),
        ([(0, 8), (50, 8.2)], None),
    ],
)
def test_where_the_moho_is(layers, moho):
    model = EarthModel(tuple(Layer(top, vp, vp / 1.75, *gradient) for top, vp, *gradient in layers))
    assert moho_of(model) == (moho and pytest.approx(moho))


@pytest.mark.parametrize("model", [TWO_LAYERS, GRADIENT])
@pytest.mark.parametrize("branch", [Branch.CRUST, Branch.MANTLE, Branch.REFLECTED])
def test_the_tables_follow_the_rays(model, branch):
    sources = np.random.default_rng(0).uniform([0, 0, 0], [300, 0, 45], (500, 3))
    lookup = lookup_for(model, LocalFrame(0, 0), Receivers.from_rows([(0, 0, 1.3, 1.3, wave_number(Phase.P, branch))]))
    exact, _ = branch_arrivals(model, Phase.P, branch, sources[:, 0], sources[:, 2], 1.3)
    errors_s = np.abs(look_up_many(lookup, sources)[:, 0] - exact.time_s)
    assert np.quantile(errors_s, 0.95) < 0.002

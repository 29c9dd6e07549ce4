"""Locating with Pg, Pn and PmP, whose times here come from closed forms for one layer on a mantle."""

from pathlib import Path

import numpy as np
import pytest

from obspick.domain.geodesy import distance_azimuth
from obspick.domain.model import Layer
from obspick.domain.network.station import StationList
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase, Pick
from obspick.domain.settings import Likelihood, LocationSettings, Method
from obspick.domain.time import SECOND, parse_time, to_ns
from obspick.formats.recognise import read_paths
from obspick.location.locate import locate
from obspick.location.predictions import predict
from obspick.location.residuals import arrivals_at
from obspick.location.result import Location
from obspick.location.timing import timings

LAYERS = (Layer(0, 6, 3.5), Layer(30, 8, 4.6))
SOURCE = (7, -4, 12)
ALL_NAMES = ("Pg", "Pn", "PmP", "Sg", "Sn", "SmS")
CASE = Path(__file__).parents[3] / "shared/cases/pg-as-first-arrival"


def closed_form_s(name, distance_km, depth_km):
    crust, mantle = (6, 8) if name[0] == "P" else (3.5, 4.6)
    legs_km, critical = 60 - depth_km, np.arcsin(crust / mantle)
    if name[1] == "n":
        exists = distance_km >= legs_km * np.tan(critical)
        return distance_km / mantle + legs_km * np.cos(critical) / crust if exists else None
    return np.hypot(distance_km, depth_km if name[1] == "g" else legs_km) / crust


def named_picks(net, names, source=SOURCE):
    picks = []
    for s in net.stations:
        distance_km = distance_azimuth(*net.frame.to_degrees(*source[:2]), s.latitude, s.longitude)[0]
        times_s = {name: closed_form_s(name, distance_km, source[2]) for name in names}
        picks += [Pick(s.code + name, s.code, name, net.time_ns + to_ns(t)) for name, t in times_s.items() if t]
    return picks


def renamed(picks, suffix):
    return [pick.replace(id=pick.id + suffix, phase=pick.phase[0] + suffix) for pick in picks]


@pytest.fixture(scope="module")
def regional(network):
    return network(count=10, radius_km=250, layers=LAYERS)


@pytest.fixture(scope="module")
def local(network):
    return network(radius_km=20, layers=LAYERS)


@pytest.mark.parametrize("method", Method)
@pytest.mark.parametrize("likelihood", Likelihood)
@pytest.mark.parametrize("names", [("Pg", "Pn", "PmP", "Sg"), ALL_NAMES, ("Pn", "Sg"), ("PmP", "SmS")])
@pytest.mark.parametrize("source", [SOURCE, (-60, 35, 3), (20, 90, 27)])
def test_exact_times_locate_with_every_pick_used(regional, method, likelihood, names, source):
    picks = named_picks(regional, names, source)
    origin = regional.locate(picks, method=method, likelihood=likelihood).origin
    assert np.linalg.norm(regional.miss(origin, source)) < 0.2
    assert origin.n_picks == len(picks)
    assert all(a.used and not a.is_outlier and not a.located_as for a in origin.arrivals)
    assert origin.rms_s < 0.02


def test_pg_alone_is_not_taken_for_the_first_arrival(regional):
    picks = named_picks(regional, ("Pg", "Sg"))
    pn_ns = {pick.station: pick.time_ns for pick in named_picks(regional, ("Pn",))}
    assert any(p.phase == "Pg" and p.time_ns > pn_ns.get(p.station, p.time_ns) + SECOND for p in picks)
    origin = regional.locate(picks).origin
    assert np.linalg.norm(regional.miss(origin, SOURCE)[:2]) < 0.3
    assert origin.depth_km == pytest.approx(SOURCE[2], abs=origin.covariance.depth_km)
    assert origin.rms_s < 0.02


@pytest.mark.skipif(not CASE.is_dir(), reason="the shared cases are absent")
def test_pg_beyond_the_crossover():
    contents = read_paths([CASE])
    stations = StationList(contents.stations)
    earth = contents.models[0].placed(stations)
    # Its times are those of a flat Earth.
    origin, curved = (
        locate(contents.events[0].picks, stations, earth.replace(flat_earth=flat), LocationSettings()).origin
        for flat in (True, False)
    )
    assert distance_azimuth(10, -40, curved.latitude, curved.longitude)[0] < 0.45
    assert distance_azimuth(10, -40, origin.latitude, origin.longitude)[0] < 0.3
    assert origin.depth_km == pytest.approx(10, abs=origin.covariance.depth_km / 2)
    assert origin.time_ns == pytest.approx(parse_time("2021-03-04T05:06:07"), abs=SECOND // 20, rel=0)
    assert origin.rms_s < 0.02


@pytest.mark.parametrize("likelihood", Likelihood)
@pytest.mark.parametrize("wrong", [1, 16])
def test_pn_short_of_its_critical_distance_is_the_first_arrival(local, likelihood, wrong):
    plain = local.picks(SOURCE, noise_s=0)
    misnamed = renamed(plain[:wrong], "n")
    origin = local.locate(misnamed + plain[wrong:], likelihood=likelihood).origin
    assert np.linalg.norm(local.miss(origin, SOURCE)) < 0.2
    assert {a.pick_id: a.located_as for a in origin.arrivals if a.located_as} == {p.id: p.family for p in misnamed}
    (warning,) = origin.warnings
    assert "first arrival: S0 Pn" in warning


def test_pg_from_the_mantle_is_the_first_arrival(network):
    net, source = network(radius_km=70, layers=LAYERS), (5, 5, 45)
    origin = net.locate(renamed(net.picks(source, noise_s=0), "g")).origin
    assert np.linalg.norm(net.miss(origin, source)) < 0.2
    assert {arrival.located_as for arrival in origin.arrivals} == {"P", "S"}


@pytest.mark.parametrize("layers", [LAYERS, (Layer(0, 5, 2.9), Layer(3, 6, 3.5))])
@pytest.mark.parametrize("suffix", ["g", "G", "b", "*", "1"])
def test_a_local_bulletin_of_pg_is_located_as_if_plain(network, layers, suffix):
    net = network(layers=layers)
    plain = net.picks((2, 1, 6))
    origin, expected = net.locate(renamed(plain, suffix)).origin, net.locate(plain).origin
    assert (origin.latitude, origin.depth_km) == pytest.approx((expected.latitude, expected.depth_km), abs=1e-3)
    assert origin.warnings == expected.warnings
    assert not any(arrival.located_as or arrival.is_later for arrival in origin.arrivals)


def test_one_arrival_under_two_names_counts_once(local):
    plain = local.picks(SOURCE, noise_s=0)
    once, twice = (local.locate(picks, method=Method.GEIGER).origin for picks in (plain, plain + renamed(plain, "g")))
    assert twice.covariance == pytest.approx(once.covariance, rel=0.02, abs=1e-4)
    assert any("counts once" in warning for warning in twice.warnings)


def test_later_branches_are_predicted_by_name_where_they_can_be_seen(network):
    net = network(places=[(15, 0), (100, 0), (250, 0)], layers=LAYERS)
    found = predict(Location(Origin(0, 2.6, -95.5, 12.0)), net.stations, net.model).values()
    assert [{name for name, _ in each.later} for each in found] == [
        set(),
        {"Pn", "PmP", "Sn", "SmS"},
        {"Pg", "PmP", "Sg", "SmS"},
    ]
    for each in found:
        for name, time_ns in each.later:
            assert time_ns / SECOND == pytest.approx(closed_form_s(name, each.distance_km, 12), abs=0.002)


def test_a_later_branch_never_times_the_first_arrival(regional):
    picks = named_picks(regional, ("Pg", "PmP", "SmS"))
    location = regional.locate(picks)
    predictions = predict(location, regional.stations, regional.model)
    found = timings(picks, location.origin, predictions, regional.stations)
    assert {timing.picked for timing in found.values()} == {frozenset(), frozenset({Phase.P})}
    for key, timing in found.items():
        assert abs(timing.times_ns[Phase.P] - predictions[key].phases[Phase.P].time_ns) < 0.06 * SECOND


def test_residuals_at_an_imported_origin_are_on_the_branches(regional):
    picks = named_picks(regional, ALL_NAMES)
    imported = Origin(regional.time_ns, *map(float, regional.frame.to_degrees(*SOURCE[:2])), SOURCE[2])
    arrivals = arrivals_at(imported, imported, picks, regional.stations, regional.model, LocationSettings())
    assert max(abs(arrival.residual_s) for arrival in arrivals) < 0.002
    assert all(arrival.is_later for arrival in arrivals if "m" in arrival.pick_id)


def test_range_circles_use_the_branches(network):
    net = network(places=[(250, 0)], layers=LAYERS)
    for names in (("Pg", "Sg"), ("Pn", "Sg"), ALL_NAMES):
        (circle,) = net.locate(named_picks(net, names, (0, 0, 0))).circles
        assert circle.radius_km == pytest.approx(250, abs=0.1)
    assert not net.locate(named_picks(net, ("PmP", "Sg"))).circles

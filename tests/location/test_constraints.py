"""A fixed epicentre, a distance limit and stations that are off; and each pick's weight and importance."""

import math

import numpy as np
import pytest

from obspick.domain.errors import ObspickError
from obspick.domain.geodesy import distance_azimuth
from obspick.domain.model import Layer
from obspick.domain.network.station import Period, StationList
from obspick.domain.settings import Likelihood, LocationSettings, Method, RegionKind
from obspick.domain.time import SECOND
from obspick.location.confidence.regions import regions
from obspick.location.locate import locate
from obspick.location.predictions import predict

SOURCE = (3, -2, 7)
HALF_SPACE = (Layer(0, 6, 3.5),)


def epicentre(net, source=SOURCE):
    return tuple(map(float, net.frame.to_degrees(*source[:2])))


@pytest.mark.parametrize("method", Method)
@pytest.mark.parametrize("kind", RegionKind)
def test_a_fixed_epicentre_leaves_depth_and_time(network, method, kind):
    net = network()
    location = net.locate(net.picks(SOURCE, noise_s=0), fixed_epicentre=epicentre(net), method=method, regions=kind)
    origin, outlines = location.origin, regions(location)
    assert (origin.latitude, origin.longitude) == epicentre(net)
    assert origin.depth_km == pytest.approx(7, abs=0.05)
    assert (origin.covariance.horizontal_km, origin.warnings) == (0, ())
    assert sum(arrival.importance for arrival in origin.arrivals) == pytest.approx(2)
    assert not outlines.map[0.95]
    assert np.ptp(outlines.east_section[0.95][0][:, 1]) == pytest.approx(
        3.92 * origin.total_covariance.depth_km, rel=0.15
    )


def test_the_depth_error_under_a_fixed_epicentre_is_honest(network):
    net = network()
    origins = [net.locate(net.picks(SOURCE, seed=seed), fixed_epicentre=epicentre(net)).origin for seed in range(150)]
    assert np.std([(o.depth_km - 7) / o.covariance.depth_km for o in origins]) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("method", Method)
@pytest.mark.parametrize("count", [1, 2, 4, 16])
def test_a_fixed_hypocentre_needs_one_pick(network, method, count):
    net = network()
    picks = net.picks(SOURCE, noise_s=0)[:count]
    location = net.locate(picks, fixed_epicentre=epicentre(net), fixed_depth_km=7, method=method)
    origin = location.origin
    assert (origin.latitude, origin.longitude, origin.depth_km) == (*epicentre(net), 7)
    assert abs(origin.time_ns - net.time_ns) < 1000
    assert not any(origin.covariance)
    if count > 2 or method is Method.GEIGER:
        assert origin.time_error_s == pytest.approx(0.05 / math.sqrt(count), rel=0.15)
    assert [arrival.importance for arrival in origin.arrivals] == pytest.approx([1 / count] * count, rel=0.01)
    widths_s = [p.half_width_s for s in predict(location, net.stations, net.model).values() for p in s.phases.values()]
    assert widths_s == pytest.approx([2 * 0.05 / math.sqrt(count)] * 16, rel=0.3)
    assert not regions(location).east_section[0.95]


def test_one_station_gives_a_depth_by_s_minus_p(network):
    net = network(layers=HALF_SPACE)
    picks, fixed = net.picks(SOURCE, 0.02, noise_s=0), epicentre(net)
    assert net.locate(picks[:2], fixed_epicentre=fixed, method=Method.GEIGER).origin.depth_km == pytest.approx(7, 0.01)
    assert "takes a second pick" in net.locate(picks[:1], fixed_epicentre=fixed).origin.warnings[0]
    assert "No usable picks" in net.locate([], fixed_epicentre=fixed).missing


def test_a_wrong_fixed_epicentre_stays_and_is_warned_of(network):
    net = network()
    origin = net.locate(net.picks(SOURCE), fixed_epicentre=epicentre(net, (-20, 15))).origin
    assert (origin.latitude, origin.longitude) == epicentre(net, (-20, 15))
    assert any("fit" in warning for warning in origin.warnings)


@pytest.mark.parametrize(
    "settings",
    [{"fixed_epicentre": place} for place in ((91, 0), (0, math.nan), (math.nan, 0))]
    + [{"max_distance_km": limit} for limit in (0, -5, math.nan)],
)
def test_impossible_constraints(network, settings):
    with pytest.raises(ObspickError, match=r"epicentre|distance limit"):
        network().locate([], **settings)


def test_picks_beyond_the_limit_keep_a_residual_and_pull_on_nothing(network):
    net = network(count=14, radius_km=60)
    far = {s.code for s in net.stations if distance_azimuth(*epicentre(net), s.latitude, s.longitude)[0] > 42}
    picks = [p.replace(time_ns=p.time_ns + SECOND // 2 * (p.station in far)) for p in net.picks(SOURCE, noise_s=0)]
    least_squares = {"likelihood": Likelihood.GAUSSIAN, "method": Method.GEIGER}
    origin = net.locate(picks, max_distance_km=42, **least_squares).origin
    alone = net.locate([pick for pick in picks if pick.station not in far], **least_squares).origin
    assert origin.key == alone.key
    unused = [arrival for arrival in origin.arrivals if not arrival.used]
    assert {arrival.pick_id[:-1] for arrival in unused} == far
    assert all(a.residual_s == pytest.approx(0.5, abs=0.005) and a.weight == a.importance == 0 for a in unused)
    assert "limit of 15 km leaves picks at 1 station" in net.locate(picks, max_distance_km=15).missing


def test_no_pick_beyond_the_limit_is_used_even_where_it_lies_on_it(network):
    net = network(count=8, radius_km=30)
    for seed in range(25):
        picks = net.picks(SOURCE, 0.2, seed=seed)
        limit_km = sorted(arrival.distance_km for arrival in net.locate(picks).origin.arrivals)[-3] + 0.01
        arrivals = net.locate(picks, max_distance_km=limit_km).origin.arrivals
        assert all(arrival.distance_km <= limit_km for arrival in arrivals if arrival.used)


@pytest.mark.parametrize(("period_s", "is_off"), [((-60, 60), True), ((-120, -60), False)])
def test_a_station_that_is_off(network, period_s, is_off):
    net = network()
    period = Period(*(net.time_ns + each * SECOND for each in period_s))
    stations = StationList(s.replace(off_periods=(period,)) if s.code == "S2" else s for s in net.stations)
    location = locate(net.picks(SOURCE), stations, net.model, LocationSettings())
    unused = {a.pick_id for a in location.origin.arrivals if not a.used and abs(a.residual_s) < 0.5}
    assert unused == ({"S2P", "S2S"} if is_off else set())
    assert dict(location.left_out) == dict.fromkeys(unused, "XX.S2 is switched off at that time.")


@pytest.mark.parametrize("fixed_depth_km", [None, 7])
def test_weights_and_importances_are_those_of_least_squares(network, fixed_depth_km):
    net = network(layers=HALF_SPACE)
    picks = [pick.replace(uncertainty_s=0.03 + 0.01 * at) for at, pick in enumerate(net.picks(SOURCE))]
    origin = net.locate(picks, likelihood=Likelihood.GAUSSIAN, fixed_depth_km=fixed_depth_km).origin
    source = np.array([*net.frame.to_km(origin.latitude, origin.longitude), origin.depth_km])
    rows = []
    for pick in picks:
        station = net.stations.find("", pick.station)
        ray = source - [*net.frame.to_km(station.latitude, station.longitude), 0]
        rows.append([1, *ray / np.linalg.norm(ray) / (6 if pick.phase == "P" else 3.5)])
    slopes = np.array(rows)[:, : 3 if fixed_depth_km else 4]
    weights = np.array([(0.03 / pick.uncertainty_s) ** 2 for pick in picks])
    hat = slopes @ np.linalg.inv(slopes.T * weights @ slopes) @ slopes.T * weights
    arrivals = {arrival.pick_id: arrival for arrival in origin.arrivals}
    assert [arrivals[pick.id].weight for pick in picks] == pytest.approx(weights)
    assert [arrivals[pick.id].importance for pick in picks] == pytest.approx(np.diag(hat), abs=1e-4)


def test_an_outlier_weighs_next_to_nothing(network):
    net = network()
    first, *rest = net.picks(SOURCE)
    outlier, *others = net.locate([first.replace(time_ns=first.time_ns + 2 * SECOND), *rest]).origin.arrivals
    assert 0 < outlier.weight < 0.005
    assert outlier.importance < 0.005
    assert max(arrival.weight for arrival in others) == 1

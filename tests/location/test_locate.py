import math
from concurrent.futures import ThreadPoolExecutor

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from obspick.domain.errors import ObspickError
from obspick.domain.geodesy import distance_azimuth
from obspick.domain.model import Layer
from obspick.domain.network.station import Station, StationList
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase, Pick
from obspick.domain.settings import Likelihood, Method, RegionKind
from obspick.domain.time import DAY, MINUTE, SECOND
from obspick.location.confidence.regions import regions
from obspick.location.predictions import predict
from obspick.location.seafloor import seafloor_depth_km
from obspick.traveltime.rays import travel_times

IMPORTED_FILE = (3, -2, 7)


def warned(location, words):
    return any(words in warning for warning in location.origin.warnings)


@pytest.mark.parametrize("method", Method)
@pytest.mark.parametrize(
    ("layout", "source", "error_s", "within_km"),
    [
        ({}, IMPORTED_FILE, 0.05, 0.7),
        ({"depths_km": (1.5, 3.5)}, (35, 10, 45), 0.05, 5),
        ({"radius_km": 30}, (-200, 220, 8), 0.05, 25),
        ({"radius_km": 150}, (40, 0, 400), 0.1, 8),
        ({"count": 50, "depths_km": (-2, 0)}, IMPORTED_FILE, 0.01, 0.06),
        ({"radius_km": 0.5}, (0.1, 0.2, 0.4), 0.002, 0.03),
        ({"centre": (-17, 179.99)}, (15, 0, 7), 0.05, 1.2),
        ({"centre": (89.97, 30)}, (9, 25, 7), 0.02, 1.5),
    ],
    ids=["inside", "deep", "regional", "slab", "sharp", "tiny", "date line", "pole"],
)
def test_finds_the_source_with_honest_errors(network, method, layout, source, error_s, within_km):
    net = network(**layout)
    origins = [net.locate(net.picks(source, error_s, seed=seed), method=method).origin for seed in range(7)]
    assert np.median([np.linalg.norm(net.miss(origin, source)) for origin in origins]) < within_km
    if method is Method.GEIGER and source[0] == -200:
        # Head waves alone leave a valley that bends at each layer, which no linearised ellipsoid follows.
        assert all("The depth is unconstrained" in " ".join(origin.warnings) for origin in origins)
    else:
        assert 0.5 < np.median([net.chi_square(origin, source) for origin in origins]) < 6


def test_mean_and_covariance_match_a_brute_force_grid(network):
    net = network(count=4)
    picks = net.picks((10, 8, 4), 0.1)
    origin = net.locate(picks, likelihood=Likelihood.GAUSSIAN, max_depth_km=15).origin
    east, north, depth = np.linspace(7, 14, 29), np.linspace(5, 12, 29), np.arange(0.125, 15, 0.25)
    grid = np.stack(np.meshgrid(east, north, depth), axis=-1).reshape(-1, 3)
    latitude, longitude = net.frame.to_degrees(grid[:, 0], grid[:, 1])
    offsets = []
    for pick in picks:
        station = net.stations.find("", pick.station)
        distance_km = distance_azimuth(latitude, longitude, station.latitude, station.longitude)[0]
        times_s = travel_times(net.model, pick.family, distance_km, grid[:, 2], 0)
        offsets.append((pick.time_ns - net.time_ns) / SECOND - times_s)
    weights = np.exp(-np.var(offsets, axis=0) * len(picks) / 0.1**2 / 2)
    spread = np.sqrt(np.diag(np.cov(grid.T, aweights=weights, bias=True)))
    assert (np.abs(net.miss(origin, weights @ grid / weights.sum())) < 0.12 * spread).all()
    assert np.sqrt(np.diag(origin.covariance.matrix)) == pytest.approx(spread, rel=0.1)


def test_the_same_answer_in_any_order_and_on_any_thread(network):
    net = network(depths_km=(1, 4), layers=(Layer(0, 5.1, 2.9, 0.1, 0.05),))
    picks = net.picks(IMPORTED_FILE)
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(net.locate, [picks, picks[::-1], picks[5:] + picks[:5]])
    assert others == [first, first]


@pytest.mark.parametrize("method", Method)
@pytest.mark.parametrize("slip_ns", [SECOND, -MINUTE, DAY, -DAY, 3650 * DAY])
@pytest.mark.parametrize("which", [0, 5])
def test_one_gross_pick_is_flagged_and_changes_little(network, method, slip_ns, which):
    net = network(count=5)
    picks = net.picks(IMPORTED_FILE)
    picks[which] = picks[which].replace(time_ns=picks[which].time_ns + slip_ns)
    origin = net.locate(picks, method=method).origin
    assert [a.pick_id for a in origin.arrivals if a.is_outlier] == [picks[which].id]
    assert np.linalg.norm(net.miss(origin, IMPORTED_FILE)) < 1.5
    assert origin.rms_s < 0.1


def test_understated_errors_widen_the_region_and_make_no_outliers(network):
    net = network(count=10)
    found = [net.locate(net.picks(IMPORTED_FILE, 0.02, noise_s=0.15, seed=seed)) for seed in range(30)]
    assert np.mean([a.is_outlier for one in found for a in one.origin.arrivals]) < 0.03
    assert np.mean([net.chi_square(one.origin, IMPORTED_FILE) < 7.81 for one in found]) >= 0.8
    assert all(warned(one, "times the stated pick errors") for one in found)
    assert warned(net.locate(net.picks(IMPORTED_FILE, 0.02, 0.15), likelihood=Likelihood.GAUSSIAN), "times the stated")


def test_a_line_of_stations_gives_a_split_region(network):
    net = network(places=[(-12, 0), (-4, 0), (4, 0), (12, 0)])
    location = net.locate(net.picks((1, 9, 6)), fixed_depth_km=6)
    assert warned(location, "split")
    assert abs(net.frame.to_km(location.origin.latitude, location.origin.longitude)[1]) == pytest.approx(9, abs=0.5)
    assert len(regions(location).map[0.95]) == 2
    assert (location.origin.depth_km, location.origin.depth_fixed, location.origin.covariance.zz) == (
        6,
        True,
        0,
    )


def test_bounds_hold_and_are_reported(network):
    net = network()
    assert not net.locate(net.picks(IMPORTED_FILE)).origin.warnings
    capped = net.locate(net.picks(IMPORTED_FILE), max_depth_km=6.5)
    assert capped.origin.depth_km <= 6.5
    assert warned(capped, "bottom bound")
    assert net.locate(net.picks(IMPORTED_FILE), min_depth_km=8).origin.depth_km >= 8


def test_no_hypocentre_lies_in_water_but_one_may_lie_in_a_mountain(network):
    sea = network(depths_km=(4.3, 4.6))
    for seed in range(5):
        location = sea.locate(sea.picks((2, 1, 4.45), seed=seed))
        origin = location.origin
        assert origin.depth_km >= seafloor_depth_km(origin.latitude, origin.longitude, sea.stations, sea.model) > 4.3
        assert warned(location, "top bound")
    land = network(radius_km=3, depths_km=(-3, -1.5))
    assert land.locate(land.picks((0, 1, -1), 0.01)).origin.depth_km == pytest.approx(-1, abs=0.2)
    assert seafloor_depth_km(2.6, -95.5, land.stations, land.model) is None


def test_delays_are_taken_off(network):
    net = network()
    picks = net.picks(IMPORTED_FILE, 0.01, noise_s=0)
    picks[1] = picks[1].replace(time_ns=picks[1].time_ns + SECOND // 2)
    net.stations = StationList(s.replace(s_delay_s=0.5 * (s.code == "S0")) for s in net.stations)
    origin = net.locate(picks).origin
    assert max(abs(a.residual_s) for a in origin.arrivals) < 0.003
    assert origin.time_ns == pytest.approx(net.time_ns, abs=0.005 * SECOND)
    assert [a.pick_id for a in origin.arrivals if a.delay_s] == ["S0S"]


def test_water_phases_have_residuals_and_join_only_when_asked(network):
    net = network(count=4, depths_km=(2, 3))
    picks = net.picks(IMPORTED_FILE, noise_s=0, phases="PSTW")
    picks[0] = picks[0].replace(quality=4)
    apart, joined = net.locate(picks).origin, net.locate(picks, use_t=True, use_water_multiples=True).origin
    assert (apart.n_picks, joined.n_picks, len(apart.arrivals)) == (7, 15, 16)
    assert max(abs(a.residual_s) for a in (*apart.arrivals, *joined.arrivals)) < 0.1
    assert joined.covariance.horizontal_km < apart.covariance.horizontal_km / 2


def test_too_few_picks_say_what_is_known_and_missing(network):
    net = network(places=[(0, 0), (9, 0), (0, 9)], layers=(Layer(0, 6, 3),))
    picks = net.picks((3, 0, 4), noise_s=0)
    assert "No usable picks" in net.locate([]).missing
    lone = net.locate(picks[:2])
    assert lone.origin is None
    assert "two more" in lone.missing
    (circle,) = lone.circles
    assert circle.station_key == "XX.S0"
    assert (circle.radius_km, circle.sigma_km) == pytest.approx((5, 6 * 0.05 * 2**0.5))
    three = net.locate(picks[::2])
    assert three.origin.depth_fixed
    assert warned(three, "fourth pick")


def test_each_pick_left_out_has_its_reason(network):
    net = network()
    picks = net.picks(IMPORTED_FILE)
    net.stations = StationList([*net.stations, Station("BARE"), Station("TWIN", "A", 1, 1), Station("TWIN", "B", 2, 2)])
    odd = {
        "not in the station list": {"station": "NONE"},
        "no coordinates": {"station": "BARE"},
        "A.TWIN or B.TWIN": {"station": "TWIN"},
        "PKP": {"phase": "PKP"},
        "impossible": {"uncertainty_s": math.nan},
        "quality": {"quality": 9},
        "not under water": {"phase": "T"},
    }
    location = net.locate(picks + [picks[0].replace(id=key, **change) for key, change in odd.items()], use_t=True)
    assert {key for key, reason in location.left_out if key in reason} == set(odd)
    assert location.origin.n_picks == len(picks)


@pytest.mark.parametrize(
    "settings",
    [
        {"min_depth_km": 9, "max_depth_km": 5},
        {"max_depth_km": 1},
        {"p_error_s": 0},
        {"fixed_depth_km": math.nan},
    ],
)
def test_impossible_settings_are_refused(network, settings):
    with pytest.raises(ObspickError):
        network(depths_km=(2, 3)).locate([], **settings)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(
    st.lists(
        st.tuples(
            st.integers(0, 7),
            st.sampled_from("PSTW"),
            st.floats(0, 9) | st.floats(-1e8, 1e8),
            st.sampled_from([None, 1e-9, 0.01, 500.0]),
        ),
        min_size=5,
        max_size=14,
    ),
    st.sampled_from(Method),
    st.sampled_from(Likelihood),
    st.sampled_from(RegionKind),
)
def test_nonsense_picks_give_plain_finite_numbers(network, rows, method, likelihood, kind):
    net = network(depths_km=(2, 2))
    picks = [Pick(str(i), f"S{s}", p, round(t * SECOND), uncertainty_s=e) for i, (s, p, t, e) in enumerate(rows)]
    location = net.locate(picks, method=method, likelihood=likelihood, regions=kind, use_t=True)
    assert location.origin or location.missing
    if location.origin:
        # JSON has no NaN and msgspec takes no NumPy scalar, so only plain finite numbers come back the same.
        assert msgspec.json.decode(msgspec.json.encode(location.origin), type=Origin) == location.origin
        assert all(np.isfinite(line).all() for line in regions(location).east_section[0.95])
        assert predict(location, net.stations, net.model)["XX.S0"].phases[Phase.P].half_width_s >= 0

"""Locating under a synthetic seafloor, in 3-D structure and at regional distances."""

import numpy as np
import pytest

from obspick.detection.grid import Grid
from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.network.station import Station, StationList
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase, Pick
from obspick.domain.settings import LocationSettings, Method, RegionKind
from obspick.domain.time import SECOND, to_ns
from obspick.formats.builtin_models import builtin_models
from obspick.location.confidence.regions import regions
from obspick.location.locate import locate
from obspick.location.predictions import predict
from obspick.location.seafloor import highest_rock_km, rock_top_km
from obspick.swarms.double_difference import double_difference
from obspick.swarms.observations import Delays, Observations
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.solution.solving import solve_stale
from tests.support import earths
from tests.support.earths import FRAME, network_on, picks_from, place_of, rift_km

SETTINGS = LocationSettings()
STATIONS = network_on(rift_km, sediment_km=0.15)
MODELS = {
    "draped": earths.draped(),
    "corrected": earths.with_correction(earths.draped(), 0.08),
    "gridded": earths.gridded(lambda east, north, depth: 4.5 + 0.04 * east + 0.2 * depth).replace(seafloor_km=2.5),
}
IASP91 = builtin_models()["iasp91"]


@pytest.fixture(params=MODELS, scope="module")
def model(request):
    with earths.coarse_tables():
        yield MODELS[request.param]


def scattered(count):
    places_km = np.random.default_rng(1).uniform([-12, -12, 1], [12, 12, 8], (count, 3))
    places_km[:, 2] += rift_km(places_km[:, 0], places_km[:, 1])
    return places_km


def test_exact_picks_give_their_source_back(model):
    places_km = scattered(30)
    origins = [
        locate(picks_from(place, STATIONS, model, 0.01), STATIONS, model, SETTINGS).origin for place in places_km
    ]
    misses_km = np.linalg.norm([place_of(origin) for origin in origins] - places_km, axis=1)
    assert np.median(misses_km) < 0.003 and misses_km.max() < 0.02
    assert not [warning for origin in origins for warning in origin.warnings if "widened" in warning]


@pytest.mark.parametrize(
    "choices",
    [
        {"fixed_depth_km": 6.0},
        {"fixed_epicentre": tuple(map(float, FRAME.to_degrees(4, 2)))},
        {"method": Method.GEIGER},
    ],
)
def test_constraints(model, choices):
    origin = locate(picks_from((4, 2, 6), STATIONS, model), STATIONS, model, SETTINGS.replace(**choices)).origin
    assert place_of(origin) == pytest.approx([4, 2, 6], abs=0.02)


def test_f_test_regions_lie_about_the_origin(model):
    picks = picks_from((4, 2, 6), STATIONS, model, random=np.random.default_rng(0))
    location = locate(picks, STATIONS, model, SETTINGS.replace(regions=RegionKind.F_TEST))
    assert location.misfit.best == pytest.approx([0, 0, location.origin.depth_km], abs=0.03)
    outline = regions(location).map[0.95][0]
    assert (outline.min(axis=0) < 0).all() and (outline.max(axis=0) > 0).all()


def test_relative_relocation(model):
    random = np.random.default_rng(2)
    places_km = random.normal([3, 2, 6], 0.4, (12, 3))
    picked_s = np.array([[pick.time_ns / SECOND for pick in picks_from(each, STATIONS, model)] for each in places_km])
    errors_km = random.normal(0, 0.2, places_km.shape)
    starts = np.array(earths.sources_at(places_km + errors_km - errors_km.mean(axis=0))).T
    slots = [(station, phase) for station in STATIONS for phase in (Phase.P, Phase.S)]
    origins = [Origin(0, *start) for start in starts.tolist()]
    observations = Observations(origins, slots, picked_s, np.full(picked_s.shape, 0.01), Delays.joined([]), model)
    east_km, north_km, depth_km, _ = double_difference(observations, SETTINGS).states.T
    found_km = np.column_stack([*FRAME.to_km(*observations.frame.to_degrees(east_km, north_km)), depth_km])
    assert found_km == pytest.approx(places_km, abs=0.005)


def test_conversions_are_predicted_and_located():
    model, lag_s = MODELS["draped"], 0.15 * STATIONS["S0"].lag_s_per_km
    direct = picks_from((4, 2, 6), STATIONS, model)
    names = {"P": ("Ps", lag_s), "S": ("Sp", -lag_s)}
    converted = [p.replace(phase=names[p.phase][0], time_ns=p.time_ns + to_ns(names[p.phase][1])) for p in direct]
    location = locate(converted, STATIONS, model, SETTINGS)
    assert place_of(location.origin) == pytest.approx([4, 2, 6], abs=0.02)
    assert abs(location.origin.time_ns) < to_ns(0.003)
    predictions = predict(location, STATIONS, model)
    for pick in converted:
        assert dict(predictions[pick.station].later)[pick.phase] == pytest.approx(pick.time_ns, abs=to_ns(0.003))


def test_no_hypocentre_or_trial_source_lies_in_the_water():
    model = MODELS["draped"]
    for east_km in (-1, 0.5, 2):
        origin = locate(picks_from((east_km, -4, 2), STATIONS, model, 0.1), STATIONS, model, SETTINGS).origin
        assert origin.depth_km >= rift_km(*place_of(origin)[:2]) - 0.005
    grid = Grid(list(STATIONS), model, 0)
    east_km, north_km = FRAME.to_km(*grid.frame.to_degrees(*grid.nodes[:, :2].T))
    assert (grid.nodes[:, 2] - rift_km(east_km, north_km)).min() > 1


def test_land_stays_dry_beside_seafloor_stations_and_boreholes():
    places = [(-100, 0, 400), (-60, 30, 200), (-60, -30, 100), (-40, 0, 50), (-70, 0, -300), (60, 0, -3000)]
    stations = StationList(
        Station(f"S{i}", "", *map(float, FRAME.to_degrees(e, n)), m) for i, (e, n, m) in enumerate(places)
    )
    for model in (IASP91.placed(stations), earths.CRUST.placed(stations)):
        tops_km = [rock_top_km(*FRAME.to_degrees(east_km, 0), stations, model) for east_km in (-160, -71, -20, 55)]
        assert tops_km == pytest.approx([-0.4, -0.2, -0.2, 3], abs=0.21)
        assert max(tops_km[:3]) < 0


def test_an_island_in_the_bathymetry_is_land():
    model = earths.draped(lambda east, north: 2.5 - 3.5 * np.exp(-(east**2 + north**2) / 9))
    stations = network_on(lambda east, north: 2.5 + 0 * east, radius_km=40)
    assert rock_top_km(FRAME.latitude, FRAME.longitude, stations, model) == pytest.approx(-1)
    assert highest_rock_km(stations, model) == pytest.approx(-1)


@pytest.mark.parametrize("place_km", [(300, 0, 15), (-900, 900, 20), (20, 0, 200), (200, 200, 600), (0, 1000, 550)])
def test_regional_and_deep_events_under_a_small_array(place_km):
    stations = network_on(lambda east, north: 0 * east, radius_km=25)
    model = IASP91.placed(stations)
    origin = locate(picks_from(place_km, stations, model, 0.05), stations, model, SETTINGS).origin
    assert np.linalg.norm(place_of(origin) - place_km) < 0.04 * np.linalg.norm(place_km)
    assert not [warning for warning in origin.warnings if "iasp91" in warning]


@pytest.mark.parametrize(("place_km", "warns"), [((5, 0, 150), True), ((600, 0, 10), True), ((150, 0, 40), False)])
def test_a_crustal_model_is_known_to_be_outgrown(place_km, warns):
    model = earths.CRUST.placed(STATIONS)
    origin = locate(picks_from(place_km, STATIONS, model), STATIONS, model, SETTINGS).origin
    assert any("iasp91 and ak135" in warning for warning in origin.warnings) == warns


def test_a_shot_gets_its_residuals_through_the_workbench(tmp_path):
    vp, water_km, gun_km, late_s = 5.0, 2.0, 0.01, 0.07
    stations = network_on(lambda east, north: water_km + 0 * east)
    model = earths.CRUST.replace(layers=(earths.CRUST.layers[0].replace(vp=vp, vp_gradient=0.0, vs_gradient=0.0),))
    picks = []
    for station in stations:
        range_km = np.hypot(*np.subtract(FRAME.to_km(station.latitude, station.longitude), (20, 0)))
        head_s = range_km / vp + (water_km - gun_km) * np.sqrt(1.5**-2 - vp**-2)
        for phase, time_s in (("Pg", head_s), ("W", np.hypot(range_km, water_km - gun_km) / 1.5)):
            picks.append(Pick(station.code + phase, station.code, phase, to_ns(time_s + late_s)))
    fix = Origin(0, *map(float, FRAME.to_degrees(20, 0)), gun_km)
    shot = Event("shot", 0, tuple(picks), type="shot", imported_origins=(fix,), id="shot")
    with Workbench(tmp_path / "project", create=True) as bench:
        plan_import(bench, Contents(tuple(stations), (model,), (shot,))).apply(bench)
        solve_stale(bench)
        origin = bench.solved("shot").solution.origin
    assert (origin.latitude, origin.depth_km) == (fix.latitude, gun_km)
    assert [arrival.residual_s for arrival in origin.arrivals] == pytest.approx([late_s] * len(picks), abs=0.002)

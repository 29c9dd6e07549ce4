import re

import numpy as np
import pytest

from obspick.calibration.resolution import Array, error_maps, synthetic_test
from obspick.domain.event import Event
from obspick.domain.geodesy import distance_azimuth
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase, Pick
from obspick.domain.settings import LocationSettings
from obspick.domain.time import MINUTE, to_ns
from obspick.project.history import Step
from obspick.project.items import EVENT
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog import instruments
from obspick.workbench.exchange.importing import import_paths, plan_import
from tests.support import network, surveys
from tests.support.command_line import obspick


def metres_from(site, latitude, longitude):
    return 1000 * distance_azimuth(site.latitude, site.longitude, latitude, longitude)[0]


def test_published_ranging_surveys(opened, real_data):
    bench = opened("obsrange-surveys", parts=["survey_files", "output"])
    positions = instruments.find_positions(bench)
    assert len(positions) == 2
    for position in positions:
        [path] = real_data("obsrange-surveys").rglob(f"{position.station}_location.txt")
        latitude, longitude, height = (
            float(re.search(rf"{w}: +(\S+)", path.read_text())[1]) for w in ("Lat", "Lon", "Depth")
        )
        assert metres_from(position.site, latitude, longitude) < 1
        assert position.site.elevation_m == pytest.approx(height, abs=1)


def test_a_synthetic_survey_with_bad_pings_moves_its_station(bench, tmp_path):
    lines = ["Site: A1", "Drop Point (Latitude): 2.6", "Drop Point (Longitude): -95.5", "Depth (meters): 2450"]
    for number, (radius, turn) in enumerate(np.random.default_rng(0).uniform([0, 0], [2.5, 6.3], (60, 2))):
        ship = radius * np.cos(turn), radius * np.sin(turn)
        two_way_ms = 2000 * np.linalg.norm([ship[0] - 0.2, ship[1] + 0.1, 2.5]) / 1.49 + 13 + 900 * (number % 20 == 0)
        north, west = (abs(float(angle)) % 1 * 60 for angle in network.FRAME.to_degrees(*ship))
        lines.append(f" {two_way_ms:.0f} msec. Lat: 2 {north:.4f} N  Lon: 95 {west:.4f} W  Alt: 0")
    (tmp_path / "log").write_text("\n".join(lines))
    import_paths(bench, [tmp_path / "log"])
    assert obspick("calibrate", bench.store.folder, "--solve", "positions", "--apply") == 0
    with Workbench(bench.store.folder) as after:
        site = after.context.stations["XX.A1"].site()
    assert metres_from(site, *network.FRAME.to_degrees(0.2, -0.1)) < 2 and site.elevation_m == pytest.approx(
        -2500, abs=5
    )


@pytest.mark.parametrize("free_shots", [False, True])
def test_shots_place_the_instruments_within_their_errors(bench, free_shots):
    random, writes = np.random.default_rng(0), {}
    true_km = {code: np.array([*km, 2.5]) + random.normal(0, 0.1, 3) for code, km in network.POSITIONS_KM.items()}
    for number, shot in enumerate(random.uniform([-9, -12, 0.01], [14, 12, 0.01], (150, 3))):
        fired_ns = number * MINUTE + to_ns(random.normal(0, 0.015 * free_shots))
        times_s = {code: np.linalg.norm(km - shot) / 1.495 + random.normal(0, 0.003) for code, km in true_km.items()}
        picks = tuple(Pick(code, code, "W", fired_ns + to_ns(time_s)) for code, time_s in times_s.items())
        fix = Origin(
            number * MINUTE, *map(float, network.FRAME.to_degrees(*random.normal(shot[:2], 0.01 * free_shots)))
        )
        name = str(number)
        writes[EVENT, name] = Event(name, fix.time_ns, picks, type="shot", imported_origins=(fix,), id=name)
    bench.write(Step("Shots"), writes)
    for position in instruments.find_positions(bench, free_shots):
        east, north, down = true_km[position.station[3:]]
        assert metres_from(position.site, *network.FRAME.to_degrees(east, north)) < 4 * max(position.errors_m[:2]) < 15
        assert abs(position.site.elevation_m + 1000 * down) < 4 * position.errors_m[2] < 25


def test_the_demos_horizontals_are_oriented(demo, tmp_path):
    true = {s.key: next(c.azimuth_deg for c in s.channels if c.code == "EH1") for s in demo.contents.stations}
    with Workbench(tmp_path, create=True) as bench:
        plan_import(bench, demo.in_true_earth).apply(bench)
        turned = instruments.find_orientations(bench)
        instruments.apply_orientations(bench, turned)
        assert len(turned) == 7
        for key, *_ in turned:
            assert bench.context.stations[key].overrides[0].azimuth_deg == pytest.approx(true[key], abs=4)


def test_the_resolution_map_predicts_the_synthetic_test():
    array = Array.of(surveys.STATIONS)
    alone, both = (error_maps(array, surveys.EARTH, 8, phases)[0] for phases in ([Phase.P], [Phase.P, Phase.S]))
    assert (both < alone).all() and both[30, 30] < both[0, 0] / 2
    trial = synthetic_test(array, surveys.EARTH, 8, LocationSettings())
    assert trial.covered.mean() == pytest.approx(0.95, abs=0.06)
    misses_km = np.hypot(*(trial.found_km - trial.true_km).T[:2])
    assert np.sqrt(np.mean(misses_km**2)) == pytest.approx(1.2 * both.mean(), rel=0.25)

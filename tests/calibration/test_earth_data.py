"""Total errors, calibration and findings on the shared data sets."""

import pytest

from obspick.calibration.findings import findings_of
from obspick.calibration.joint import Unknown
from obspick.domain.contents import Contents
from obspick.domain.geodesy import LocalFrame
from obspick.workbench.catalog.earth_calibrating import find_earth
from obspick.workbench.catalog.live_table import current_table
from obspick.workbench.edits.stations import change_stations
from obspick.workbench.exchange.importing import plan_import
from tests.support.calibrating import calibrate_all, halves_agreement, origins_of
from tests.support.field_data import orca_shots, rows_of
from tests.support.rough_seafloor import score

AT_FIRST = ("stations.csv", "model-start.csv", "bathymetry.nc", "picks.csv", "picks-converted.csv")
PLACE = ("latitude", "longitude", "depth_km")


def faults_of(bench):
    table = current_table(bench)
    found = findings_of(table, bench.context.earth)
    return {(f.kind, table.stations[f.station].code): f for f in found if f.kind in ("position", "drift")}


@pytest.mark.long
def test_the_rough_seafloor_before_and_after(opened, real_data):
    bench = opened("rough-seafloor", parts=AT_FIRST)
    truths = {
        row["event"]: [float(row[name]) for name in PLACE] for row in rows_of(real_data("rough-seafloor") / "truth.csv")
    }
    before = score(origins_of(bench), truths)
    assert before.covered > 0.98 and before.depth_error_km < 2.9
    assert not faults_of(bench)
    found = calibrate_all(bench)
    after = score(origins_of(bench), truths)
    assert after.median_km < 0.29 and after.less_shift_km < 0.28 and after.covered > 0.95 and after.depth_error_km < 0.4
    assert not found.drifts


@pytest.mark.long
def test_a_planted_misplacement_under_the_rough_seafloor(opened):
    bench = opened("rough-seafloor", parts=AT_FIRST)

    def misplaced(station):
        latitude, longitude = map(float, LocalFrame(station.latitude, station.longitude).to_degrees(0.6, -0.8))
        return station.replace(latitude=latitude, longitude=longitude) if station.code == "R02" else station

    change_stations(bench, "Misplace", misplaced)
    faults = faults_of(bench)
    assert list(faults) == [("position", "R02")]
    assert [term.value for term in faults["position", "R02"].terms[:2]] == pytest.approx([-0.6, 0.8], abs=0.15)


def test_the_total_errors_hold_calaveras(opened, real_data):
    bench = opened("hypodd-calaveras", parts=("station.dat", "hypoDD.inp", "Calaveras.pha"))
    lines = (real_data("hypodd-calaveras") / "hypoDD.reloc").read_text().splitlines()
    truths = {name: list(map(float, rest[:3])) for name, *rest in map(str.split, lines)}
    assert score(origins_of(bench), truths).covered > 0.82


def test_bransfields_halves_agree_before_calibration(opened):
    assert halves_agreement(opened("bransfield-obs"))[1] > 0.98


def test_no_land_station_in_new_zealand_is_misplaced(opened):
    assert not faults_of(opened("nz-alpine-seisan"))


@pytest.mark.long
def test_held_out_shots_fit_better_once_calibrated(opened, real_data):
    bathymetry = real_data("orca-bathymetry") / "orca-lonlat.nc"
    bench = opened("bransfield-obs", bathymetry, parts=("station_geometry.csv", "velocity_model.csv"))
    plan_import(bench, Contents(events=tuple(orca_shots(real_data("orca-shots"))[::3]))).apply(bench)
    trials = find_earth(bench, current_table(bench), set(Unknown)).trials
    [chosen] = [trial for trial in trials if trial.is_chosen]
    assert trials[0].rms_s["shot"] > 0.085 and chosen.rms_s["shot"] < 0.036

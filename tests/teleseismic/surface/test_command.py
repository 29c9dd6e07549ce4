"""`obspick source --surface-waves`, from records to the events CSV."""

import numpy as np
import pytest

from obspick.domain.network.channel import Response
from obspick.domain.source.surface import SurfaceStudy
from obspick.teleseismic.surface.measuring import measure
from obspick.teleseismic.surface.radiation import PERIODS_S
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.exchange.opening import new_project
from obspick.workbench.teleseismic.surface_waves import analysis_of, read_surface_waves
from tests.support import surface_waves as synthetic
from tests.support.command_line import exported, obspick
from tests.support.surface_waves import NAME, broadband, source
from tests.teleseismic.surface.test_modes import rows_of


def exported_row(folder):
    return next(row for row in exported(folder, "events-csv") if row["event"] == NAME)


def test_a_stored_mechanism_is_kept_and_the_moment_is_exported_until_that_changes(bench, tmp_path, capsys, monkeypatch):
    sensors = {0: None, 1: broadband(1), 2: Response(1.5e9, 1.0, "m/s"), 3: broadband(30)}
    stored = source(moment_nm=2.5e18)
    plan_import(bench, synthetic.project_contents(tmp_path, source(), stored, 18, sensors)).apply(bench)
    folder = bench.store.folder
    bench.close()
    assert obspick("source", folder, "--surface-waves") == 0
    printed, said = capsys.readouterr()
    assert "S0 G1: no response" in said and "S1 G1: narrow-band" in said and "S2 G1: only a gain" in said
    assert "30 of 36" in said and "slow slip" in printed and "140/85/183 and depth 10.0 km (set by hand)" in printed
    row = exported_row(folder)
    assert float(row["surface_wave_moment_nm"]) == pytest.approx(6.5e18, rel=0.02)
    assert float(row["moment_nm"]) == pytest.approx(2.5e18)
    assert obspick("figure", folder, "surface-waves", tmp_path / "m.csv", "--panel", "moment", "--event", NAME) == 0
    assert [float(row["moment_nm"]) for row in rows_of(tmp_path / "m.csv")] == pytest.approx([6.5e18] * 14, rel=0.04)

    with Workbench(folder) as reopened:
        turned = reopened.solved(NAME).event.source_study.replace(model=source(dip=60))
        reopened.edit_event("Turn", NAME, lambda event: event.replace(source_study=turned))
    row = exported_row(folder)
    assert not row["surface_wave_moment_nm"] and "outdated, and set aside (changed since: source)" in row["warnings"]

    inverted = []
    monkeypatch.setattr("obspick.cli.source._study_event", lambda _, name, *rest: inverted.append(name))
    assert obspick("source", folder, "--surface-waves", "--structure", "ridge") == 0 and inverted == [NAME]


def opened(real_data, name, tmp_path):
    parts = [real_data(name) / part for part in ("CMTSOLUTION", "stations.xml", "waveforms.mseed")]
    with new_project(tmp_path / name, parts)[0] as bench:
        solved = bench.solved(bench.event_names()[0])
        return solved, read_surface_waves(bench, solved)


def test_charlie_gibbs_gives_global_cmts_moment_and_strike(real_data, tmp_path):
    """For the body waves' solution, set by hand here. The benchmark inverts for it."""
    solved, read = opened(real_data, "charlie-gibbs-2015", tmp_path)
    found = analysis_of(solved, read, source(274, 81, 171, 15.0, 3.24e19, 6.8))
    assert 1.0 < found.moment.moment_nm / 5.15e19 < 1.15 and abs(274 + found.scan.turn_deg - 277) <= 2

    measured = {(each.record.wave.lower(), each.record.code): each for each in measure(read.records, SurfaceStudy())}
    dead = {key for key, each in measured.items() if each.why_left_out.startswith("dead")}
    theirs = rows_of(real_data("surface-wave-reference") / "charlie-gibbs-measured.csv")
    assert dead == measured.keys() - {(row["wave"], row["station"]) for row in theirs}
    ratios = [
        measured[row["wave"], row["station"]].amplitudes / [float(row[f"a90_{period:.0f}s"]) for period in PERIODS_S]
        for row in theirs
    ]
    assert np.median(np.abs(np.log(ratios)), axis=0).max() < 0.03

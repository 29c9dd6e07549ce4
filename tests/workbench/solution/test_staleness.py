"""A result that something has outdated is renewed, set aside or marked."""

import os
import shutil

import numpy as np
import obspy
import pytest

import obspick as api
from obspick.demo.ridge_earthquake import NAME, ridge_earthquake
from obspick.domain.comparing import basis
from obspick.domain.contents import Contents
from obspick.domain.network.channel import Response
from obspick.domain.network.station import Site
from obspick.domain.solution import Part
from obspick.domain.time import DAY
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.solution.analysis import analyse
from obspick.workbench.solution.solving import solve_events
from obspick.workbench.solution.staleness import checked
from tests.support import lab, network
from tests.support.command_line import exported, obspick
from tests.support.edits import set_stations
from tests.support.lab import event_of
from tests.support.swarm import PlantedSwarm


def row_of(project, name):
    return next(row for row in exported(project, "events-csv") if row["event"] == name)


def scale(path, factor):
    """Without changing the file's size."""
    stream = obspy.read(str(path))
    for trace in stream:
        trace.data = (trace.data * factor).astype(np.int32)
    stream.write(str(path), "MSEED", encoding="INT32")


@pytest.fixture
def relocated(bench, tmp_path):
    PlantedSwarm(6).add_to(bench, tmp_path)
    bench.close()
    assert obspick("relocate", bench.store.folder) == 0
    assert row_of(bench.store.folder, "s001")["origin_source"] == "obspick double-difference"
    return bench.store.folder


def move_the_stations(project, folder):
    assert obspick("add", project, lab.stations_file(folder, north_deg=0.1)) == 0


def give_a_station_another_epoch(project, folder):
    with Workbench(project) as bench:
        first, *others = bench.context.stations
        site = Site(first.latitude + 0.01, first.longitude, first.elevation_m, network.PICKED_NS + DAY)
        set_stations(bench, [first.replace(other_sites=(site,)), *others])


def change_the_model(project, folder):
    assert obspick("add", project, lab.model_file(folder, vp=6.3)) == 0


def change_the_settings(project, folder):
    with Workbench(project) as bench:
        settings = bench.context.settings
        bench.save_settings(settings.replace(swarms=settings.swarms.replace(least_coefficient=0.9)))


def replace_its_records(project, folder):
    scale(folder / "s001.mseed", -1)
    assert obspick("add", project, folder / "s001.mseed") == 0


def regrade_a_pick(project, folder):
    with api.Project(project) as opened:
        pick = opened.event("s001").picks[0]
        opened.add_picks("s001", [api.Pick(pick.station, pick.phase, pick.time, quality=3)])


@pytest.mark.parametrize(
    ("change", "part"),
    [
        (move_the_stations, "stations"),
        (give_a_station_another_epoch, "stations"),
        (change_the_model, "model"),
        (change_the_settings, "settings"),
        (replace_its_records, "records"),
        (regrade_a_pick, "picks"),
    ],
)
def test_a_relative_origin_is_set_aside_by_any_change_and_comes_back_with_its_undoing(
    relocated, tmp_path, change, part
):
    before = row_of(relocated, "s001")
    kept = (tmp_path / "s001.mseed").read_bytes()
    change(relocated, tmp_path)
    row = row_of(relocated, "s001")
    assert row["origin_source"] == "obspick" and f"changed since: {part}" in row["warnings"]
    (tmp_path / "s001.mseed").write_bytes(kept)
    with api.Project(relocated) as opened:
        opened.undo()
    assert row_of(relocated, "s001") == before


def test_the_list_the_map_and_the_api_show_the_relative_origins(relocated, tmp_path):
    depth_km = float(row_of(relocated, "s001")["depth_km"])
    assert obspick("figure", relocated, "map", tmp_path / "map.csv") == 0
    on_the_map = next(line for line in (tmp_path / "map.csv").read_text().splitlines() if line.startswith("s001"))
    assert f"{depth_km:.4f}"[:-1] in on_the_map
    with Workbench(relocated) as bench:
        assert [bench.summary("s001").depth_km, event_of(relocated, "s001").origin.depth_km] == pytest.approx(
            [depth_km] * 2
        )


def test_its_neighbours_keep_their_origins_and_the_export_says_so(relocated, tmp_path):
    regrade_a_pick(relocated, tmp_path)
    with api.Project(relocated) as opened:
        assert "1 event of it changed" in " ".join(opened.export(tmp_path / "out.csv", "events-csv"))
        assert opened.event("s002").origin.author == "obspick double-difference"


def test_a_new_version_of_a_method_outdates_its_results_and_keeps_one_off_options(relocated, monkeypatch):
    assert obspick("locate", relocated, "--event", "picked", "--fixed-depth", "9") == 0
    monkeypatch.setattr(basis, "VERSIONS", basis.VERSIONS._replace(solution=99, relocation=99))
    with Workbench(relocated) as bench:
        assert bench.is_stale(bench.summary("picked"))
    assert "changed since: method" in row_of(relocated, "s001")["warnings"]
    assert float(row_of(relocated, "picked")["depth_km"]) == 9


def test_copying_the_records_or_fitting_magnitude_terms_outdates_nothing(relocated, tmp_path):
    os.utime(tmp_path / "s001.mseed", (0, 0))
    with Workbench(relocated) as bench:
        set_stations(bench, [station.replace(duration_factor=1.2) for station in bench.context.stations])
    assert obspick("add", relocated, tmp_path / "s001.mseed") == 0
    assert row_of(relocated, "s001")["origin_source"] == "obspick double-difference"


@pytest.fixture
def measured(bench, tmp_path):
    """With an ML from the records of three stations."""
    response = Response(1e9, 5, "m/s")
    channels = tuple(channel.replace(response=response) for channel in network.CHANNELS[:3])
    set_stations(bench, [station.replace(channels=channels) for station in network.STATIONS])
    bench.close()
    scale(network.write_records(tmp_path / "records/picked.mseed", network.PICKED_NS, ["A1", "B2", "C3"]), 1)
    assert obspick("add", bench.store.folder, tmp_path / "records") == obspick("magnitude", bench.store.folder) == 0
    return bench.store.folder


def ml_of(project):
    return float(row_of(project, "picked")["ml"])


def test_new_waveforms_outdate_ml(measured, tmp_path):
    before = ml_of(measured)
    scale(network.write_records(tmp_path / "more.mseed", network.PICKED_NS, ["D4", "E5", "F6"]), 100)
    assert obspick("add", measured, tmp_path / "more.mseed") == 0
    with Workbench(measured) as bench:
        assert bench.is_stale(bench.summary("picked"))
    assert ml_of(measured) > before + 0.9


def test_waveforms_that_are_rewritten_in_place_outdate_ml(measured, tmp_path):
    before = ml_of(measured)
    scale(tmp_path / "records/picked.mseed", 10)
    assert ml_of(measured) == pytest.approx(before + 1, abs=0.01)


def test_ml_stays_while_the_waveforms_are_out_of_reach(measured, tmp_path):
    before = ml_of(measured)
    shutil.move(tmp_path / "records", tmp_path / "unplugged")
    assert obspick("figure", measured, "window", tmp_path / "window.png", "--event", "picked") == 0
    assert obspick("locate", measured) == 0
    assert ml_of(measured) == before


def test_a_script_never_reads_the_origin_of_earlier_picks(bench):
    with api.Project(bench.store.folder) as project:
        before = project.locate("picked")["picked"]
        project.add_picks("picked", [api.Pick(code, "S", lab.arrival(code, "S", 0.5)) for code in network.POSITIONS_KM])
        assert project.event("picked").origin.depth_km > before.depth_km + 2


def test_a_source_study_is_marked_once_a_distant_station_changes(tmp_path):
    project = tmp_path / "project"
    with Workbench(project, create=True) as bench:
        plan_import(bench, Contents.joined([ridge_earthquake(tmp_path)])).apply(bench)
    assert obspick("source", project, "--fix", "depth=2", "--fix", "duration=3") == 0
    assert row_of(project, NAME)["warnings"] == ""
    with Workbench(project) as bench:
        set_stations(bench, [station.replace(latitude=station.latitude + 1) for station in bench.context.stations])
    row = row_of(project, NAME)
    assert "source study is outdated (changed since: stations)" in row["warnings"]
    assert row["magnitude_source"] == "obspick teleseismic, outdated"


def test_rays_from_a_relative_origin_are_as_uncertain_as_the_absolute_one(relocated):
    with Workbench(relocated) as bench:
        analysis = analyse(checked(bench, bench.solved("s001")), bench.context)
    assert analysis.location.origin.depth_km == analysis.origin.depth_km
    assert analysis.location.origin.covariance.depth_km > 5 * analysis.origin.covariance.depth_km


def test_a_slower_locator_does_not_wipe_what_was_measured_meanwhile(bench):
    bare = analyse(bench.solved("picked"), bench.context).solved
    solve_events(bench, ["picked"], parts=frozenset(Part))
    bench.save_solutions([bare], bench.shared_inputs)
    assert bench.solved("picked").solution.parts == set(Part)

"""One origin and one magnitude are preferred, and every way of looking gives those."""

import csv
import json
from contextlib import closing

import obspy
import pytest
from obspy.io.quakeml.core import _validate

import obspick as api
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.events import merge_events
from tests.support import lab
from tests.support.command_line import exported, obspick
from tests.support.lab import AGENCY_DEPTH_KM, event_of

OWN_DEPTH_KM = pytest.approx(7.5, abs=0.3)


@pytest.fixture
def project(tmp_path):
    project = lab.new_project(tmp_path)
    assert obspick("add", project, lab.agency_file(tmp_path)) == 0
    return project


def written(project, format_name, *options):
    path = project.parent / f"out.{format_name}"
    assert obspick("export", project, path, "--format", format_name, *options) == 0
    return path


def depths_km(project):
    """As the API, four exports and the Catalog's map give it."""
    assert obspick("figure", project, "map", project.parent / "map.csv") == 0
    assert _validate(str(written(project, "quakeml")))
    return [
        event_of(project).origin.depth_km,
        float(exported(project, "events-csv")[0]["depth_km"]),
        obspy.read_events(str(written(project, "quakeml")))[0].preferred_origin().depth / 1000,
        obspy.read_events(str(written(project, "nordic")))[0].origins[0].depth / 1000,
        json.loads(written(project, "geojson").read_text())["features"][0]["properties"]["depth_km"],
        float(next(csv.DictReader((project.parent / "map.csv").open(encoding="utf-8-sig")))["depth_km"]),
    ]


def test_looking_at_an_event_or_measuring_it_leaves_the_agencys_origin(project):
    assert obspick("figure", project, "window", project.parent / "window.png") == 0
    assert event_of(project).magnitude == 3.1
    assert obspick("magnitude", project, "--relation", "hyndman-rogers") == obspick("mechanism", project) == 0
    assert depths_km(project) == [AGENCY_DEPTH_KM] * 6
    [row] = exported(project, "events-csv")
    assert (row["origin_source"], row["magnitude_type"], row["strike"]) == ("GNS", "Md", "10.0")


def test_locating_prefers_the_new_origin_and_is_no_step_to_undo(project):
    with api.Project(project) as opened:
        assert opened.locate()["1"].depth_km == OWN_DEPTH_KM
        assert depths_km(project) == [OWN_DEPTH_KM] * 6
        assert opened.event("1").magnitude == 3.1
        opened.undo()
        assert opened.event_names() == []


def test_an_edit_prefers_the_new_origin_until_it_is_undone(project):
    with api.Project(project) as opened:
        opened.add_picks("1", [api.Pick("B2", "S", lab.arrival("B2", "S", 0.01), network="XX")])
        assert opened.event("1").origin.depth_km == OWN_DEPTH_KM
        opened.undo()
        assert opened.event("1").origin.depth_km == AGENCY_DEPTH_KM


def test_the_user_prefers_another_origin_and_magnitude(project, capsys):
    assert obspick("locate", project) == obspick("prefer", project, "--origin", "isc", "--magnitude", "ML ISC") == 0
    assert depths_km(project) == [10] * 6
    event = event_of(project)
    assert [(origin.author, round(origin.depth_km)) for origin in event.origins[::2]] == [("ISC", 10), ("GNS", 15)]
    assert (event.magnitude, event.magnitudes[0].author) == (2.8, "ISC")
    assert obspy.read_events(str(written(project, "quakeml")))[0].preferred_magnitude().mag == 2.8
    with api.Project(project) as opened:
        assert opened.prefer(origin="relative") == ["1"] and opened.prefer(origin="absolute") == []
        assert opened.event("1").origin.depth_km == OWN_DEPTH_KM
    capsys.readouterr()
    assert obspick("prefer", project) == 0 and "* magnitude ML 2.80  by ISC" in capsys.readouterr().out
    assert obspick("prefer", project, "--origin", "nobody") == 1


@pytest.mark.parametrize(("origins", "wanted"), [("absolute", OWN_DEPTH_KM), ("imported", 15), ("relative", 15)])
def test_an_export_can_give_other_origins_and_changes_no_preference(project, origins, wanted):
    [row] = csv.DictReader(written(project, "events-csv", "--origins", origins).open(encoding="utf-8-sig"))
    assert (float(row["depth_km"]), event_of(project).origin.depth_km) == (wanted, AGENCY_DEPTH_KM)


def test_residuals_are_those_at_the_preferred_origin(project):
    assert obspick("magnitude", project) == 0
    # A1 lies 2 km from the agency's epicentre and 12.5 km above its hypocentre.
    wanted_s = (lab.arrival("A1", "P") - lab.NOON).total_seconds() - (2**2 + 12.5**2) ** 0.5 / 6
    assert event_of(project).picks[0].residual_s == pytest.approx(wanted_s, abs=0.002)
    assert float(exported(project, "picks-csv")[0]["residual_s"]) == pytest.approx(wanted_s, abs=0.002)


@pytest.mark.parametrize("format_name", ["quakeml", "events-csv", "nordic"])
def test_exports_keep_every_magnitude_with_its_agency(project, tmp_path, format_name):
    assert obspick("magnitude", project, "--relation", "hyndman-rogers") == 0
    assert obspick("new", tmp_path / "back", written(project, format_name)) == 0
    own, *theirs = event_of(tmp_path / "back").magnitudes
    assert (own.type, own.value) == ("Md", pytest.approx(event_of(project).magnitude, abs=0.05))
    assert [(m.type, m.value, m.author) for m in theirs] == [("ML", 3.1, "GNS"), ("ML", 2.8, "ISC"), ("mb", 3.4, "ISC")]


@pytest.mark.parametrize("format_name", ["hypoinverse", "hypodd", "hypo71-summary", "geojson", "nlloc"])
def test_other_exports_say_which_magnitudes_they_drop(project, format_name):
    with api.Project(project) as opened:
        assert "1 ML by ISC, 1 mb by ISC" in " ".join(opened.export(project.parent / "out", format_name))


def test_exporting_what_was_exported_adds_nothing(project, tmp_path):
    assert obspick("locate", project) == obspick("magnitude", project) == 0
    assert obspick("new", tmp_path / "back", written(project, "quakeml")) == 0
    [first], [second] = (obspy.read_events(str(written(each, "quakeml"))) for each in (project, tmp_path / "back"))
    assert (len(second.origins), len(second.magnitudes)) == (len(first.origins), len(first.magnitudes)) == (3, 4)
    assert second.preferred_origin().depth == pytest.approx(first.preferred_origin().depth)


@pytest.mark.parametrize("format_name", ["quakeml", "events-csv", "nordic", "hypodd"])
def test_an_export_that_comes_back_does_not_freeze_the_origin(tmp_path, format_name):
    project = lab.new_project(tmp_path, lab.pick_rows("1", duration_s=20))
    assert obspick("locate", project) == 0
    before = event_of(project)
    assert obspick("add", project, written(project, format_name)) == 0
    if format_name != "hypodd":  # It does not say whose its results are.
        assert (event_of(project).origins, event_of(project).magnitudes) == (before.origins, before.magnitudes)
    assert obspick("add", project, lab.model_file(tmp_path, vp=5.0)) == 0
    after = event_of(project)
    assert (after.origin.author, after.magnitudes[0].author[:7]) == ("obspick", "obspick")
    assert after.origin.rms_s > before.origin.rms_s + 0.01


def test_a_revised_bulletin_is_announced_and_can_be_chosen(project):
    row = {"event": "1", "time": lab.NOON.isoformat(), "latitude": 2.6, "longitude": -95.5, "depth_km": 12}
    revised = {**row, "origin_source": "GNS", "magnitude": 3.3, "magnitude_type": "ML", "magnitude_source": "GNS"}
    assert "not preferred were added to 1" in lab.add_rows(project, [revised])
    assert event_of(project).origin.depth_km == AGENCY_DEPTH_KM
    assert obspick("prefer", project, "--origin", "latest", "--magnitude", "ML latest") == 0
    assert (event_of(project).origin.depth_km, event_of(project).magnitude) == (12, 3.3)


def test_merging_keeps_the_agencys_magnitude(project):
    said = lab.add_rows(project, lab.pick_rows("again", duration_s=30))
    assert "already have had 1 event under another name: again (as 1)" in said
    with closing(Workbench(project)) as bench:
        name = merge_events(bench, ["1", "again"])
    assert (event_of(project, name).magnitude, event_of(project, name).origin.author) == (3.1, "GNS")


def test_an_export_names_the_origins_that_it_drops_and_the_events_never_located(project):
    lab.add_rows(project, lab.pick_rows("2", later_s=3600))
    with api.Project(project) as opened:
        notes = " ".join(opened.export(project.parent / "out.csv", "events-csv"))
        assert "left out: 1 by ISC" in notes
        assert "never been located, which `obspick locate` does: 2" in notes
        assert opened.export(project.parent / "out.csv", "stations-csv") == []

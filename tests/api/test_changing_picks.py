"""A script's changes lose nothing, are edits of the picks that are there, and are credited to whoever made them."""

from dataclasses import replace
from datetime import timedelta

import obspy
import pandas as pd
import pytest

import obspick
from obspick import Pick
from obspick.api.tables import _typed

LATER = timedelta(seconds=0.3)


def _stored(bench):
    bench.sync()
    return bench.solved("picked").event.picks


@pytest.fixture
def graded(project):
    first, second, third = project.event("picked").picks[:3]
    changes = replace(first, quality=0, duration_s=20), replace(second, quality=4), replace(third, excluded=True)
    project.add_picks("picked", changes)
    return project


def test_picks_that_come_back_unchanged_are_no_edit(graded, bench):
    before = _stored(bench)
    graded.update_settings(author="Ben")
    graded.add_picks("picked", graded.event("picked").picks)
    graded.add_picks("picked", graded.to_catalog("picked")[0].picks)
    assert _stored(bench) == before
    graded.undo()
    assert graded.settings()["author"] != "Ben"


def test_a_changed_obspy_pick_keeps_its_grade_and_its_codas_end(graded, bench):
    before, event = _stored(bench)[0], graded.to_catalog("picked")[0]
    event.picks[0].time += 0.5
    event.picks[0].time_errors.uncertainty = 0.123
    graded.add_picks(event, event.picks)
    after = _stored(bench)[0]
    assert (after.id, after.quality, after.uncertainty_s) == (before.id, 0, 0.123)
    assert after.duration_s == pytest.approx(19.5)


def test_a_change_keeps_the_id_and_is_the_changers(project, bench):
    ids = [pick.id for pick in _stored(bench)]
    project.update_settings(author="Ann")
    project.add_picks("picked", replace(project.event("picked").picks[0], quality=2))
    anns = project.event("picked").picks[0]
    assert anns.author == "Ann"
    project.update_settings(author="Ben")
    project.add_picks("picked", [replace(anns, time=anns.time + LATER), Pick("A1", "T", anns.time, author="Cy")])
    with pytest.warns(UserWarning, match="credited to Ben"):
        project.add_picks("picked", replace(anns, time=anns.time + 2 * LATER))
    *old, new = _stored(bench)
    assert [pick.id for pick in old] == ids
    assert (old[0].author, new.author) == ("Ben", "Cy")
    assert old[0].entered_ns


def test_a_pick_a_year_off_and_a_dropped_one_are_pointed_out(project):
    pick = project.event("picked").picks[0]
    with pytest.warns(UserWarning, match="365 days from"):
        project.add_picks("picked", replace(pick, time=pick.time + timedelta(days=365)))
    assert any("365 days from" in warning for warning in project.event("picked").warnings)
    project.undo()
    with pytest.warns(UserWarning, match="only the last"):
        project.add_picks("picked", [replace(pick, quality=2), replace(pick, quality=3)])


def test_an_obspy_catalog_of_s_files_reads_as_the_files_do(tmp_path):
    lines = [
        " 2013  9 1 0411 15.7 L -43.340 170.376  8.5  VUW  8 0.2 0.6LVUW".ljust(79) + "1",
        " ACTION:NEW 15- 8-11 13:39 OP:AN   STATUS:               ID:20130901041115".ljust(79) + "I",
        " STAT SP IPHASW D HRMM SECON CODA AMPLIT PERI AZIMU VELO AIN AR TRES W  DIS CAZ7",
        " AAA  SZ IP        411 17.24",
        " AAA  S1 IS   3    411 18.22",
        " BBB  SZ IP   4    411 17.43                                    0.06 0",
        " AAA  SZ  IAML     411 18.47         1.8 0.08",
    ]
    (path := tmp_path / "01-0411-15L.S201309").write_text("".join(f"{line:80}\n" for line in (*lines, "")))
    catalog = obspy.read_events(path, "NORDIC")

    def read(project):
        return [(p.station, p.phase, p.quality, p.excluded) for p in project.event("20130901041115").picks]

    expected = [("AAA", "P", 0, False), ("AAA", "S", 3, False), ("BBB", "P", 4, False)]
    with obspick.Project(tmp_path / "whole", create=True) as project:
        project.add_files(catalog)
        assert read(project) == expected
        back = project.to_catalog()[0]
        assert (len(back.picks), len(back.amplitudes)) == (4, 1)
    with obspick.Project(tmp_path / "picks", create=True) as project:
        with pytest.warns(UserWarning, match="1 amplitude reading"):
            project.add_picks("20130901041115", catalog[0].picks)
        assert read(project) == expected


def test_a_table_takes_an_unknown_column_of_text():
    assert _typed(pd, "novel", pd.Series(["1", "word", ""])).tolist() == ["1", "word", ""]


def test_an_event_says_why_it_has_no_mechanism(project):
    assert project.compute_mechanisms("picked") == {"picked": None}
    assert "No mechanism: its first motions" in project.event("picked").warnings[-1]

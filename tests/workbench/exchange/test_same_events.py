"""Which imported events and picks are ones that the project has, and that nothing is dropped in joining them."""

import shutil

import pytest

import obspick as api
from tests.support import lab, network
from tests.support.command_line import exported, obspick
from tests.support.lab import add_rows, event_of, new_project, pick_rows

CODES = list(network.POSITIONS_KM)


def names_in(project):
    return [row["event"] for row in exported(project, "events-csv")]


@pytest.mark.parametrize("later_s", [30, 300, 2400])
def test_two_earthquakes_of_one_name_stay_two(tmp_path, later_s):
    project = new_project(tmp_path, pick_rows("1"))
    assert "is called 1-2" in add_rows(project, pick_rows("1", later_s))
    add_rows(project, pick_rows("1", later_s))
    assert [len(event_of(project, name).picks) for name in names_in(project)] == [12, 12]


def test_they_stay_two_in_one_table_and_at_different_stations(tmp_path):
    project = new_project(tmp_path, pick_rows("1") + pick_rows("1", 2400), pick_rows("2", 9000, CODES[:3]))
    add_rows(project, pick_rows("2", 9000 + 2400, CODES[3:]))
    assert names_in(project) == ["1", "1-2", "2", "2-2"]


def test_an_origin_joins_the_namesake_whose_picks_it_fits(tmp_path):
    project = new_project(tmp_path, pick_rows("1"), pick_rows("1", 2400))
    add_rows(project, [{"event": "1", "time": "2020-01-01T12:40:00", "latitude": 2.6, "longitude": -95.5}])
    assert [event_of(project, name).origin is not None for name in names_in(project)] == [False, True]


def test_one_earthquake_in_parts_or_with_a_slip_of_the_clock_stays_one(tmp_path):
    slipped = pick_rows("1", 3600, CODES[:1], "S")
    project = new_project(tmp_path, pick_rows("1", 0, CODES[:3], "P") + slipped, pick_rows("1", 0, CODES[3:]))
    add_rows(project, pick_rows("1", 2, CODES[1:3], "P"))
    assert names_in(project) == ["1"] and len(event_of(project).picks) == 12


def test_an_id_survives_copies_and_exports_and_is_not_given_again(tmp_path):
    project = new_project(tmp_path, pick_rows("1"))
    first = event_of(project).id
    assert event_of(shutil.copytree(project, tmp_path / "copy")).id == first
    with api.Project(project) as opened, api.Project(tmp_path / "other", create=True) as other:
        other.add_catalog(opened.to_catalog())
        assert other.event("1").id == first
        opened.undo()
        opened.add_picks("1", [api.Pick("A1", "P", lab.NOON)])
        assert opened.event("1").id != first


def test_what_a_pick_lacks_is_filled_in(tmp_path):
    project = new_project(tmp_path, pick_rows("1"))
    said = add_rows(project, pick_rows("1", 0.003, ["A1"], "P", polarity="down", quality=2, duration_s=14))
    picks = event_of(project).picks
    assert (len(picks), picks[0].polarity, picks[0].quality, picks[0].duration_s) == (12, "down", 2, 14)
    assert "filled in from more.csv: A1 P" in said


def test_a_conflict_is_reported_with_both_values_and_a_repeat_is_not(tmp_path):
    rows = pick_rows("1", polarity="up", quality=0, duration_s=14)
    project = new_project(tmp_path, rows)
    assert add_rows(project, rows) == ""
    said = add_rows(project, pick_rows("1", 0, ["B2"], "P", polarity="down", quality=3, duration_s=30))
    assert "B2 P polarity up, not down; B2 P quality 0, not 3; B2 P duration 14.0, not 30.0" in said
    assert {(pick.polarity, pick.quality) for pick in event_of(project).picks} == {("up", 0)}


def test_a_persons_imported_pick_is_used_before_a_programs(tmp_path):
    project = new_project(tmp_path, pick_rows("1", automatic="yes"))
    add_rows(project, pick_rows("1", 0.2, ["A1"], "P"))
    used = [pick for pick in event_of(project).picks if (pick.station, pick.phase, pick.excluded) == ("A1", "P", False)]
    assert [pick.automatic for pick in used] == [False]


def test_two_files_of_delays_with_one_name_are_both_kept(tmp_path, capsys):
    project = new_project(tmp_path, pick_rows("1") + pick_rows("2", 600) + pick_rows("3", 1200))
    for other in "23":
        (tmp_path / "delays" / other).mkdir(parents=True)
        (tmp_path / "delays" / other / "dt.cc").write_text(f"# 1 {other} 0.0\nA1 0.01 0.9 P\n")
    assert obspick("add", project, tmp_path / "delays") == obspick("locate", project) == 0
    assert obspick("export", project, tmp_path / "out.cc", "--format", "dt.cc") == 0
    assert (tmp_path / "out.cc").read_text().count("#") == 2

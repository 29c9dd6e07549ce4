"""The window beside other programs."""

import sqlite3
import threading

import pytest
from PySide6.QtCore import QTimer

import obspick as api
from obspick.project.backups import back_up
from obspick.workbench.bench import Workbench
from obspick.workbench.swarms.edits import make_swarm
from tests.support import lab, network
from tests.support.command_line import obspick


@pytest.fixture
def project(analyst):
    return analyst.session.bench.store.folder


@pytest.fixture
def watching(analyst):
    """It looks for other programs' changes, as an opened window does."""
    analyst.window.project.start_background_work()
    analyst.wait()
    return analyst


def add_picks(project, *picks):
    with api.Project(project) as script:
        script.add_picks("picked", picks)


def test_a_key_pressed_before_the_window_has_heard_keeps_both_edits(analyst, project):
    analyst.session.select(pick_id="A1P")
    add_picks(project, api.Pick("B2", "T", lab.arrival("B2", "S", 3)))
    analyst.press("3")
    picks = analyst.session.event.picks
    assert (len(picks), picks[0].quality) == (13, 3)


def test_a_pick_that_a_script_moved_meanwhile_takes_the_analysts_grade_too(analyst, project):
    analyst.session.select(pick_id="A1P")
    before_ns = analyst.session.pick.time_ns
    add_picks(project, api.Pick("A1", "P", lab.arrival("A1", "P", 0.3)))
    analyst.press("3")
    [pick] = (pick for pick in analyst.session.event.picks if (pick.station, pick.phase) == ("A1", "P"))
    assert (pick.id, pick.quality, pick.excluded) == ("A1P", 3, False)
    assert pick.time_ns - before_ns == pytest.approx(0.3e9, abs=1e6)


def test_the_stations_dialog_keeps_a_station_that_was_added_meanwhile(analyst, project):
    dialog = analyst.dialog("stations")
    analyst.wait()
    lab.add_rows(project, [{"station": "NEW", "latitude": 2.7, "longitude": -95.4}])
    analyst.session.bench.sync()
    analyst.type_in_cell(dialog.stations, 0, 5, "0.25")
    analyst.confirm(dialog)
    stations = analyst.session.bench.context.stations
    assert (stations["XX.A1"].p_delay_s, stations["NEW"].latitude) == (0.25, 2.7)


def test_a_change_that_no_summary_shows_reaches_the_open_event(watching, project, qtbot):
    lab.add_rows(project, lab.pick_rows("picked", 0, ["A1"], "P", polarity="down"))
    qtbot.waitUntil(lambda: watching.session.event.picks[0].polarity == "down")
    add_picks(project, api.Pick("A1", "P", lab.arrival("A1", "P"), polarity="up"))
    qtbot.waitUntil(lambda: watching.session.event.picks[0].polarity == "up")


def test_a_location_from_the_command_line_reaches_the_header(watching, project, qtbot):
    assert obspick("locate", project, "--fixed-depth", "9") == 0
    qtbot.waitUntil(lambda: "depth 9.0 km (fixed)" in " ".join(watching.pick.header.lines))


def test_a_swarm_from_another_program_reaches_its_table(watching, project, qtbot):
    swarms = watching.window.project.show_workspace("Swarms")
    with Workbench(project) as other:
        make_swarm(other, ["picked", "unpicked"])
    qtbot.waitUntil(lambda: [row["name"] for row in swarms.list.table.rows] == ["selection 1"])
    watching.wait()


def test_a_restored_backup_reaches_the_window(watching, project, qtbot):
    backup = back_up(watching.session.bench.store.path)
    watching.session.select(pick_id="A1P")
    watching.press("Del")
    lab.add_rows(project, lab.pick_rows("later", 9000))
    qtbot.waitUntil(lambda: watching.pick.events.model.total == 3)
    assert obspick("restore", project, backup.name) == 0
    qtbot.waitUntil(lambda: (watching.session.event.picks, watching.pick.events.model.total) == (network.picks(), 2))


def test_an_edit_waits_for_a_long_write_and_the_window_says_so(analyst):
    other = sqlite3.connect(analyst.session.bench.store.path, isolation_level=None, check_same_thread=False)
    other.execute("BEGIN IMMEDIATE")
    release, said = threading.Timer(1, other.close), []
    release.start()
    QTimer.singleShot(600, lambda: said.append(analyst.window.status.message.text()))
    analyst.session.select(pick_id="A1P")
    analyst.press("3")
    release.join()
    assert analyst.session.event.picks[0].quality == 3 and "Waiting for another program" in said[0]

"""Total errors, sediment and its conversions, and the wait for a 3-D model's tables."""

import threading

import pytest
from PySide6.QtCore import QPoint, Qt

from obspick.domain.time import SECOND
from obspick.traveltime.grid_tables import GridTables, grid_tables_of
from obspick.workbench.edits.measurements import p_pick
from obspick.workbench.solution.origin_text import km_text
from obspick.workbench.solution.remarks import Rank
from tests.support import network, structures

P_NS, S_NS = (network.arrival_ns("A1", phase) for phase in "PS")
LAG_NS = SECOND // 4


def test_the_header_states_total_errors_and_the_settings_change_them(analyst):
    header, origin = analyst.pick.header, analyst.session.analysis.origin
    assert f"± {km_text(origin.total_covariance.depth_km)} km" in header.lines[1]
    assert header.advice.endswith("calibrate in Review")
    assert f"± {km_text(origin.covariance.depth_km)} km in depth" in header.toolTip()
    dialog = analyst.dialog("settings")
    for editor in dialog.priors.editors.values():
        analyst.type(editor, "0")
    analyst.confirm(dialog)
    assert header.advice == "± chiefly from picks: add more picks"
    assert f"± {km_text(origin.covariance.depth_km)} km" in header.lines[1]
    assert "picks 100%" in analyst.dialog("prefer").errors.text()


def test_conversions_give_the_sediment_and_count_once_it_is_entered(analyst):
    view, session = analyst.pick.station_view, analyst.session
    analyst.point(view, 0, P_NS + LAG_NS)
    analyst.press("Shift+P", "C")
    assert "0.11 km of sediment. Use a horizontal." in view._title()[1]
    analyst.press("U")
    assert session.pick.polarity is None and "no first motion" in analyst.window.status.message.text()
    analyst.point(view, 0, S_NS - LAG_NS)
    analyst.press("Shift+S", "C")
    assert view._title()[1].endswith("km of sediment at Vs 0.35.")
    assert [pick.phase for pick in session.picks_by_station()["XX.A1"]] == ["P", "Ps", "Sp", "S"]
    assert [remark.rank for remark in analyst.pick.header.ranked if "Ps and Sp" in remark.text] == [Rank.ACTION]

    dialog = analyst.dialog("stations")
    dialog.activateWindow()  # As a window manager would.
    analyst.qtbot.waitUntil(dialog.isActiveWindow)
    for column, text in ((7, "0.11"), (9, "2")):
        analyst.type_in_cell(dialog.stations, 0, column, text)
    assert "XX.A1 the sediment has Vp 1.75 and Vs 2" in analyst.confirm(dialog, accepted=False)
    analyst.type_in_cell(dialog.stations, 0, 9, "")
    analyst.confirm(dialog)
    assert session.analysis.origin.n_picks == 14
    assert {"Ps", "Sp"} <= {band.label for band in view.lanes[0].bands}
    analyst.press("Ctrl+Z")
    assert session.analysis.origin.n_picks == 12


def test_a_conversion_is_not_the_stations_p(analyst):
    session = analyst.session
    analyst.press("F2", "C", "Down", "Up")
    assert [pick.phase for pick in session.picks_by_station()["XX.A1"]] == ["Ps", "S"]
    assert session.pick.phase == "S" and p_pick(session, "XX.A1") is None
    assert "P" in [band.label for band in analyst.pick.station_view.lanes[0].bands]


@pytest.fixture
def slow_solver(monkeypatch):
    """Each table waits to be let through. The keys of those that were solved are listed."""
    solve, let_through, solved = GridTables.solve, threading.Event(), []

    def waiting(tables, key):
        solved.append(key)
        let_through.wait(60)
        return solve(tables, key)

    structures.use_small_tables(monkeypatch)
    monkeypatch.setattr(GridTables, "solve", waiting)
    yield let_through, solved
    let_through.set()


def test_picking_goes_on_while_tables_are_made_and_they_can_be_stopped(analyst, bench, qtbot, slow_solver):
    (let_through, solved), session, status = slow_solver, analyst.session, analyst.window.status
    bench.save_model(structures.gridded_model())
    qtbot.waitUntil(lambda: status.activity.text() == "Making travel-time tables: 0 of 12")
    assert "tables" in analyst.pick.header.heading
    qtbot.mouseClick(status.activity, Qt.LeftButton, pos=QPoint(8, 8))
    assert "You stopped" in analyst.pick.header.remarks and not session.busy

    analyst.window.menus.actions["locate-stale"].trigger()
    analyst.type_ahead("Down", "2")
    qtbot.waitUntil(lambda: session.event.pick("B2P").quality == 2)
    assert session.awaits_tables and session.busy
    let_through.set()
    analyst.wait()
    assert session.analysis.own_context.earth.grid and len(solved) == len(set(solved)) == 12

    grid_tables_of.cache_clear()  # As after a restart, when they come from the disk.
    analyst.press("1")
    assert session.analysis.origin and len(solved) == 12


def test_the_window_closes_while_a_table_is_in_hand(analyst, bench, qtbot, slow_solver):
    _, solved = slow_solver
    bench.save_model(structures.gridded_model())
    qtbot.waitUntil(lambda: bool(solved))
    analyst.window.close()
    assert analyst.window.project is None and grid_tables_of(bench.context.model.grid).lacks(solved[0])

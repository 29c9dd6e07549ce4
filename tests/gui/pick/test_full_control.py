"""Suggestions, named phases, the arrival table, an event's own choices, and its neighbours."""

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from obspick.domain.event import Event, Status
from obspick.domain.network.channel import Role
from obspick.domain.pick import Phase
from obspick.domain.time import SECOND
from obspick.gui.pick.arrival_table import COLUMNS
from obspick.project.history import Step
from obspick.project.items import CURRENT, EVENT, MODEL
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.overview import overview
from obspick.workbench.solution.remarks import Rank
from tests.support import network
from tests.support.edits import save_event
from tests.support.network import PICKED_NS, arrival_ns

P_NS = arrival_ns("A1", "P")


def add_event(analyst, name, later_ns):
    event = Event(name, PICKED_NS + later_ns, network.picks(PICKED_NS + later_ns), id=name)
    analyst.session.bench.write(Step("Add"), {(EVENT, name): event})
    analyst.wait()


@pytest.fixture
def half_picked(analyst, bench):
    save_event(bench, analyst.session.event.replace(picks=analyst.session.event.picks[:7]))
    analyst.wait()
    return analyst


def test_suggestions_beside_manual_picks_wait_outside_the_location(half_picked):
    analyst, session = half_picked, half_picked.session
    before = session.analysis.origin
    analyst.press("Q", "Q", "Return")
    assert sum(pick.pending for pick in session.event.picks) == 5
    assert session.analysis.origin.replace(arrivals=()) == before.replace(arrivals=())
    assert (session.event.name, session.event.status) == ("picked", Status.OPEN)
    assert "5 suggestions" in analyst.window.status.message.text() and "5 suggestions" in analyst.pick.header.remarks
    analyst.press("Shift+Q")
    assert session.event.picks == network.picks()[:7]
    analyst.press("Ctrl+Z", "Shift+Y")
    assert session.analysis.origin.n_picks == 12 and not any(pick.automatic for pick in session.event.picks)


def test_grading_a_suggestion_accepts_it(half_picked):
    analyst, session = half_picked, half_picked.session
    analyst.press("Q", "Up")
    assert "suggested" in analyst.pick.station_view.lanes[0].marks[0].label
    analyst.press("1")
    assert (session.pick.pending, session.pick.automatic, session.analysis.origin.n_picks) == (False, False, 8)


def test_a_station_takes_named_phases_and_markers(analyst):
    view, session = analyst.pick.station_view, analyst.session
    analyst.point(view, 0, P_NS + SECOND)
    analyst.press("Shift+P", "M")
    analyst.point(view, 0, P_NS + 2 * SECOND)
    analyst.press("Shift+K", *"x1", "Return")
    assert [pick.phase.lower() for pick in session.picks_by_station()["XX.A1"]] == ["p", "s", "pmp", "x1"]
    assert session.analysis.solved.solution.left_out == ()
    analyst.press("F2", "P")
    assert "already has P" in analyst.window.status.message.text()
    analyst.press("F2", "N")
    assert (session.pick.phase, session.pick.excluded) == ("Pn", False)


def test_the_arrival_table_sorts_and_switches_many_rows_at_once(analyst, qtbot):
    panel = analyst.pick.arrivals
    analyst.press("Shift+T")
    header, column = panel.table.horizontalHeader(), [column.title for column in COLUMNS].index("km")
    for _ in range(2):
        qtbot.mouseClick(header.viewport(), Qt.LeftButton, pos=QPoint(header.sectionViewportPosition(column) + 12, 8))
    assert [row.mark.pick.station for row in panel.model.rows[:2]] == ["F6", "F6"]
    assert panel.model.index(0, column).data() == "14.5"
    analyst.click(panel.table.viewport(), QPoint(20, 5))
    analyst.press("Shift+Down", "Shift+Down", "X")
    assert [row.use for row in panel.model.rows[:4]] == ["off", "off", "off", "yes"]
    assert analyst.session.analysis.origin.n_picks == 9
    analyst.press("X")
    assert analyst.session.analysis.origin.n_picks == 12
    assert sum(len(keys) for _, _, keys in panel.charts[1].sketch.targets) == 12


def test_a_fixed_depth_is_this_events_alone_and_the_origin_before_it_is_kept(analyst):
    analyst.press("Ctrl+L", "9", "Return")
    assert [(round(o.depth_km, 1), o.author) for o in analyst.session.solved.origins] == [
        (9, "obspick"),
        (pytest.approx(7.5, abs=0.15), "obspick, kept 1"),
    ]
    assert "fixed depth" in analyst.pick.header.remarks
    assert analyst.session.bench.context.settings.location.fixed_depth_km is None
    analyst.press("H")
    assert "1.5 km shallower" in [analyst.front.list.topLevelItem(1).text(at) for at in range(11)][9]
    analyst.press("Return")
    assert analyst.session.solved.origin_author == "obspick, kept 1"
    analyst.press("Ctrl+Z", "Ctrl+Z")
    assert [origin.depth_fixed for origin in analyst.session.solved.origins] == [False]


def test_a_station_is_switched_off_for_a_period(analyst):
    analyst.confirm(analyst.dialog("switch-station-off"))
    assert (analyst.session.analysis.origin.n_picks, len(analyst.session.event.picks)) == (10, 12)
    assert not analyst.session.bench.context.stations["XX.A1"].is_off(PICKED_NS + 86_400 * SECOND)


def test_another_events_pick_is_one_click_away(analyst):
    add_event(analyst, "after", 2 * SECOND)
    view = analyst.pick.station_view
    assert not analyst.session.duplicates
    analyst.click(view, analyst.spot(view, 0, P_NS + 2 * SECOND))
    assert (analyst.session.event.name, analyst.session.pick_id) == ("after", "A1P")


def test_a_duplicate_is_pointed_out_and_merged(analyst, bench):
    add_event(analyst, "again", SECOND // 10)
    assert "again" in analyst.pick.header.remarks
    assert any("1 pair of events" in str(problem) for problem in overview(bench).problems)
    analyst.press("Ctrl+M")
    assert bench.event_names() == ["picked", "unpicked"] and "again" not in analyst.pick.header.remarks


def test_a_filter_that_was_picked_with_comes_back_at_its_station(analyst, bench):
    view = analyst.pick.station_view
    usual = view.lanes[0].trace.segments[0].samples
    analyst.press("F", "F")
    analyst.point(view, 1, arrival_ns("A1", "S"))
    analyst.press("S", "Down", "Shift+F", "Shift+F", "Up")
    assert (view.lanes[0].trace.segments[0].samples == usual).all()
    assert "S 5–40 Hz (its own)" in view._title()[0]
    analyst.window.show_project(Workbench(bench.store.folder))
    analyst.wait()
    assert analyst.session.display.processing.own_filter("XX.A1", Phase.S).label == "5–40 Hz"
    analyst.window.menus.actions["forget-filters"].trigger()
    assert analyst.session.display.processing.filter_for("XX.A1", Role.HORIZONTAL_1).label == "above 2 Hz"


def test_a_right_click_offers_what_fits_there(analyst):
    view = analyst.pick.station_view
    for time_ns, label in ((P_NS + 3 * SECOND, "Pick T"), (P_NS, "Delete the pick")):
        analyst._mouse(QTest.mouseClick, view, analyst.spot(view, 0, time_ns), Qt.RightButton, Qt.NoModifier)
        menu = QApplication.activePopupWidget()
        action = next(action for action in menu.actions() if action.text().startswith(label))
        QTest.mouseClick(menu, Qt.LeftButton, pos=menu.actionGeometry(action).center())
        analyst.wait()
    assert [pick.phase for pick in analyst.session.picks_by_station()["XX.A1"]] == ["S", "T"]
    assert analyst.session.picks_by_station()["XX.A1"][1].time_ns == pytest.approx(P_NS + 3 * SECOND, abs=SECOND / 50)


def test_the_header_names_a_built_in_model_and_blind_mode_hides_the_misfit(analyst, bench):
    header = analyst.pick.header
    assert header.ranked == []
    late = [p.replace(time_ns=p.time_ns + at % 3 * SECOND // 2) for at, p in enumerate(analyst.session.event.picks)]
    save_event(bench, analyst.session.event.replace(picks=tuple(late)))
    bench.write(Step("No model"), {(MODEL, CURRENT): None})
    analyst.wait()
    ranks = {word: next(r.rank for r in header.ranked if word in r.text) for word in ("built-in", "misfit")}
    assert ranks == {"built-in": Rank.ACTION, "misfit": Rank.NOTE}
    analyst.press("B")
    assert "fit" not in header.remarks and "built-in" in header.remarks


def test_a_possible_doublet_is_pointed_out_and_not_merged_unasked(analyst, bench):
    add_event(analyst, "twin", 7 * SECOND // 10)
    assert "twin is 0.7 s off" in analyst.pick.header.remarks
    analyst.press("Ctrl+M")
    assert bench.event_names() == ["picked", "twin", "unpicked"]


def test_y_goes_to_the_next_suggestion_and_then_accepts_it(half_picked):
    half_picked.press("Q", "Y")
    assert (half_picked.session.station, half_picked.session.pick.pending) == ("XX.D4", True)
    half_picked.press("Y")
    assert (half_picked.session.station, half_picked.session.analysis.origin.n_picks) == ("XX.E5", 8)

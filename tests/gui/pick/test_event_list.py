import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu

from obspick.domain.contents import Contents
from obspick.domain.event import Event, Status
from obspick.domain.magnitude import Magnitude
from obspick.domain.time import DAY, SECOND
from obspick.gui.pick.events.event_table import COLUMNS
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.solution.solving import solve_events
from tests.support import network
from tests.support.edits import save_event

FIELDS = [column.field for column in COLUMNS]


@pytest.fixture
def lister(newcomer, bench):
    """At a catalog in which `day-2` has an outlier."""
    events = []
    for day in (1, 2, 3):
        picks = list(network.picks(time_ns := network.PICKED_NS + day * DAY))
        if day == 2:
            picks[5] = picks[5].replace(time_ns=picks[5].time_ns + 2 * SECOND)
        events.append(Event(f"day-{day}", time_ns, tuple(picks), imported_magnitudes=(Magnitude("ML", -0.4),)))
    plan_import(bench, Contents(events=tuple(events))).apply(bench)
    solve_events(bench, bench.event_names())
    newcomer.window.show_project(bench)
    newcomer.wait()
    return newcomer


def highlighted(analyst):
    events = analyst.pick.events
    rows = {index.row() for index in events.table.selectionModel().selectedRows()}
    return sorted({*(events.model.rows[row].name for row in rows), *events.model.chosen})


def click(analyst, name, button=Qt.LeftButton, keys=Qt.NoModifier):
    events = analyst.pick.events
    spot = events.table.visualRect(events.model.index(events.model.row_of[name], 1)).center()
    QTest.mouseClick(events.table.viewport(), button, keys, spot)
    analyst.wait()


def cell(analyst, name, field):
    model = analyst.pick.events.model
    return model.index(model.row_of[name], FIELDS.index(field)).data()


def choose_from_menu(text):
    menu = QApplication.activePopupWidget()
    assert isinstance(menu, QMenu)
    action = next(action for action in menu.actions() if action.text().startswith(text))
    QTest.mouseClick(menu, Qt.LeftButton, pos=menu.actionGeometry(action).center())
    QApplication.processEvents()


@pytest.mark.parametrize("before", ["nothing", "filter", "lasso", "lasso around it", "several rows"])
def test_after_the_next_outlier_the_list_and_its_commands_mean_the_event_that_is_shown(lister, bench, before):
    events = lister.pick.events
    if before == "filter":
        lister.type(events.filter, "to:2020-01-02")
    elif before.startswith("lasso"):
        lister.session.choose_events(["day-1", "day-2" if before == "lasso around it" else "day-3"])
    elif before == "several rows":
        click(lister, "day-1", keys=Qt.ShiftModifier)
    lister.press("J")
    assert [lister.session.event.name] == highlighted(lister) == events.selected_names() == ["day-2"]
    lister.window.menus.actions["set-rejected"].trigger()
    lister.wait()
    assert [summary.name for summary in bench.summaries() if summary.status is Status.REJECTED] == ["day-2"]
    click(lister, "picked")
    lister.press("Ctrl+Z")
    assert [lister.session.event.name] == highlighted(lister) == ["day-2"]


def test_an_open_event_that_the_filter_hides_is_listed_only_while_it_is_open(lister):
    events = lister.pick.events
    lister.type(events.filter, "from:2020-01-03")
    assert (highlighted(lister), events.filtered_names()) == (["picked"], ["day-2", "day-3"])
    assert events.count.text() == "2 of 5 events, and the open one"
    click(lister, "day-2")
    assert (highlighted(lister), [row.name for row in events.model.rows]) == (["day-2"], ["day-2", "day-3"])


def test_the_open_event_is_always_among_the_selected_ones(lister):
    click(lister, "picked", keys=Qt.ControlModifier)
    assert highlighted(lister) == ["picked"]
    lister.session.choose_events(["day-1", "day-3"])
    assert (lister.session.event.name, highlighted(lister)) == ("day-1", ["day-1", "day-3"])


def test_a_right_click_keeps_a_selection_that_it_is_on(lister):
    click(lister, "day-1", keys=Qt.ControlModifier)
    click(lister, "day-1", Qt.RightButton)
    assert (lister.session.event.name, highlighted(lister)) == ("picked", ["day-1", "picked"])
    assert lister.pick.events.count.text() == "5 events, 2 selected"
    click(lister, "day-3", Qt.RightButton)
    assert [lister.session.event.name] == highlighted(lister) == ["day-3"]


def test_the_filter_offers_its_terms_with_examples_to_type_over(lister):
    events = lister.pick.events
    lister.push(events.terms)
    choose_from_menu("From a time")
    assert (events.filter.text(), events.filter.selectedText()) == ("from:2020-01-01", "2020-01-01")
    QTest.keyClicks(events.filter, "2020-01-04 station:a1")
    assert events.filtered_names() == ["day-3"]
    QTest.keyClicks(events.filter, " to:soon")
    assert "2013-09-05" in events.count.text()


def test_whole_columns_fit_and_others_come_from_the_header(lister):
    table = lister.pick.events.table
    header = table.horizontalHeader()
    table.setVerticalScrollBarPolicy(Qt.ScrollBarAlwaysOn)  # As in any real catalog.
    lister.wait()

    def shown():
        return [field for index, field in enumerate(FIELDS) if not table.isColumnHidden(index)]

    assert shown()[:4] == ["status", "time_ns", "magnitude", "n_picks"] and "comment" not in shown()
    assert header.length() <= table.viewport().width() and not table.horizontalScrollBar().isVisible()
    assert all(table.sizeHintForColumn(at) <= table.columnWidth(at) for at in range(4))
    header.customContextMenuRequested.emit(QPoint(30, 5))
    choose_from_menu("RMS")
    assert "rms_s" in shown() and cell(lister, "day-2", "n_picks") == "12!"
    lister.press("B")
    assert "rms_s" not in shown() and cell(lister, "day-2", "n_picks") == "12"
    lister.press("B")
    assert "rms_s" in shown()


def test_rows_give_the_magnitudes_type_and_mark_suggestions_without_counting_them(lister, bench):
    assert cell(lister, "day-1", "magnitude") == "−0.4 ML"
    first, *rest = lister.session.event.picks
    waiting = first.replace(automatic=True, pending=True, excluded=True)
    save_event(bench, lister.session.event.replace(picks=(waiting, *rest)))
    lister.wait()
    assert cell(lister, "picked", "n_picks") == "11*"
    lister.press("Shift+Y")
    assert cell(lister, "picked", "n_picks") == "12"

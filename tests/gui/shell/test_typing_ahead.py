"""No key is lost, and each acts on what the analyst saw."""

import json
import random
import threading
import time

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from obspick.domain.contents import Contents
from obspick.domain.event import Status
from obspick.domain.solution import Part
from obspick.domain.time import HOUR, SECOND
from obspick.gui.common.tasks import TaskDialog, run_task
from obspick.gui.pick.commands import pick_commands
from obspick.waveforms.index import index_file
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.solution import located
from obspick.workbench.solution.records import RecordLoader
from obspick.workbench.solution.solving import current_events
from tests.support import network
from tests.support.network import UNPICKED_NS, arrival_ns

WEIGHTS = {
    **dict.fromkeys(["P", "S", "Down"], 8),
    **dict.fromkeys([*"0123UDIEXY", "Left", "Right", "Shift+Right", "Space", "Up", "Ctrl+Z", "PgUp", "PgDown"], 2),
    **dict.fromkeys([*"QCAFZ", "Shift+Y", "Shift+Q", "Del", "Return", "Home", "Ctrl+Shift+Z"], 1),
}


def project_of_three_events(folder):
    folder.mkdir()
    third = index_file(network.write_records(folder / "third.mseed", UNPICKED_NS + HOUR))
    bench = Workbench(folder / "project", create=True)
    plan_import(bench, Contents.joined([network.contents(folder), third])).apply(bench)
    return bench


def contents_of(bench):
    """But for ids and the times at which it was typed."""
    events = (bench.solved(name).event for name in bench.event_names())
    return [(e.name, e.status, e.amplitudes, [p.replace(id="", entered_ns=None) for p in e.picks]) for e in events], [
        json.loads(body)["label"] for (body,) in bench.store.database.query("SELECT body FROM steps ORDER BY id")
    ]


def sometimes_slow(monkeypatch, owner, name, share, delay_s):
    work, chance = getattr(owner, name), random.Random(1)

    def slow(*arguments, **options):
        time.sleep(delay_s if chance.random() < share else 0)
        return work(*arguments, **options)

    monkeypatch.setattr(owner, name, slow)


@pytest.mark.parametrize("key_count", [300, pytest.param(1000, marks=pytest.mark.long)])
def test_keys_without_delay_give_the_same_project_as_typed_slowly(newcomer, tmp_path, monkeypatch, key_count):
    chance = random.Random(0)
    keys = chance.choices(list(WEIGHTS), list(WEIGHTS.values()), k=key_count)
    spots = [QPoint(chance.randrange(330, 900), chance.randrange(100, 380)) for _ in keys]
    window, results = newcomer.window, []
    for is_fast in (False, True):
        window.show_project(bench := project_of_three_events(tmp_path / str(is_fast)))
        newcomer.press("Home")
        if is_fast:
            sometimes_slow(monkeypatch, RecordLoader, "load", 0.2, 0.1)
            sometimes_slow(monkeypatch, located, "analyse", 0.03, 0.15)
            sometimes_slow(monkeypatch, pick_commands, "suggest", 0.5, 0.3)
        for key, spot in zip(keys, spots, strict=True):
            QTest.mouseMove(window.windowHandle(), spot)
            newcomer.type_ahead(key)
            while not is_fast and (newcomer.front or not window.input.is_empty or not newcomer.session.is_ready):
                QTest.qWait(1)
            if is_fast and chance.random() < 0.01:
                time.sleep(0.1)  # The window itself stalls.
        assert window.input.is_empty != is_fast
        newcomer.wait()
        results.append(contents_of(bench))
    slowly, fast = results
    assert len(slowly[1]) > key_count / 4 and all(picks for *_, picks in slowly[0])
    assert fast[1] == slowly[1]
    assert fast[0] == slowly[0]


def test_mouse_moves_are_not_skipped_except_in_a_drag(analyst):
    skipping = Qt.ApplicationAttribute.AA_CompressHighFrequencyEvents
    for act, expected in ((QTest.mousePress, True), (QTest.mouseRelease, False)):
        act(analyst.window.windowHandle(), Qt.LeftButton, Qt.NoModifier, QPoint(900, 300))
        assert QApplication.testAttribute(skipping) == expected


def test_keys_typed_into_a_dialog_before_it_has_the_focus_reach_its_field(analyst, bench):
    analyst.type_ahead("Ctrl+N", *"2020-01-01", "Space", *"13:00:15", "Return", "Return")
    analyst.wait()
    assert (bench.summary("1").time_ns, bench.summary("1").status) == (UNPICKED_NS + 15 * SECOND, Status.REVIEWED)
    assert bench.solved("picked").event.picks == network.picks()


def test_a_menu_takes_the_key_that_was_typed_ahead_for_it(analyst):
    analyst.type_ahead("3", "F2", "G", "2")
    analyst.wait()
    assert (analyst.session.pick.phase, analyst.session.pick.quality) == ("Pg", 2)


@pytest.mark.parametrize(("last_key", "quality"), [("U", 3), ("Esc", 0)])
def test_keys_wait_for_a_progress_box_and_escape_drops_them(analyst, last_key, quality):
    finished = threading.Event()

    def work(progress):
        while not finished.wait(0.01):
            progress(0, 0, "")

    run_task(analyst.window, "Working", work)
    assert isinstance(analyst.front, TaskDialog)
    analyst.type_ahead("3", last_key)
    assert analyst.session.pick.quality == 0
    finished.set()
    analyst.wait()
    assert analyst.session.pick.quality == quality
    assert ("Dropped 1 key" in analyst.window.status.message.text()) == (last_key == "Esc")


def test_a_click_behind_a_dialog_does_nothing(analyst):
    view = analyst.pick.section
    dialog = analyst.dialog("new-event")
    analyst.click(view, analyst.spot(view, "XX.F6", arrival_ns("F6", "P") + SECOND))
    assert analyst.session.station == "XX.A1"
    dialog.reject()


def test_return_typed_into_a_dialog_is_not_taken_by_the_window_behind_it(analyst, bench):
    analyst.press("Home")
    analyst.type_ahead("Ctrl+L", "7", "Return")
    analyst.window.input._play()
    analyst.window.activateWindow()  # As when the window manager is slow to give the dialog the focus.
    analyst.wait()
    assert (bench.summary("picked").status, bench.summary("picked").depth_km) == (Status.OPEN, 7)


@pytest.mark.parametrize("is_closed_at_once", [False, True])
def test_an_event_that_is_left_at_once_is_still_measured(analyst, bench, is_closed_at_once):
    analyst.window.menus.actions["quality-3"].trigger()
    if is_closed_at_once:
        analyst.window.show_start_page()
        with Workbench(bench.store.folder) as later:
            assert current_events(later, ["picked"])[0].solution.parts == frozenset(Part)
    else:
        analyst.window.menus.actions["mark-reviewed"].trigger()
        analyst.wait()
        assert bench.solved("picked").solution.parts == frozenset(Part)

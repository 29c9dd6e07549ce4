import os
import random

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QInputDialog, QMessageBox, QPlainTextEdit

from obspick.demo.ridge_earthquake import ridge_earthquake
from obspick.gui.commands.key_editor import KeyEditor
from obspick.gui.common.tasks import TaskDialog
from obspick.gui.shell.crash_reports import watched
from obspick.gui.shell.main_window import MainWindow
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.events import change_events
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.swarms.edits import make_swarm
from tests.support.swarm import PlantedSwarm

LEAVING = {"quit", "close", "demo", "restore"}


def items(bench):
    return bench.store.database.query("SELECT * FROM items ORDER BY kind, key")


@pytest.mark.parametrize("seed", range(int(os.environ.get("OBSPICK_WALKS", 3))))
def test_a_random_walk_raises_nothing_and_undoing_it_restores_the_project(analyst, monkeypatch, caplog, tmp_path, seed):
    for name, cancelled in (("getOpenFileName", ""), ("getOpenFileNames", []), ("getSaveFileName", "")):
        monkeypatch.setattr(QFileDialog, name, lambda *_, cancelled=cancelled: (cancelled, ""))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: "")
    chance, bench, window = random.Random(seed), analyst.session.bench, analyst.window
    if seed % 3 == 1:
        make_swarm(bench, PlantedSwarm(6).add_to(bench, tmp_path).names)
    elif seed % 3 == 2:
        plan_import(bench, ridge_earthquake(tmp_path)).apply(bench)
    analyst.press(("Ctrl+1", "Ctrl+5", "Ctrl+6")[seed % 3])
    before, first_step = items(bench), bench.store.database.query("SELECT max(id) FROM steps")
    for _ in range(250):
        view = analyst.workspace.centralWidget()
        spots = [QPoint(chance.randrange(view.width()), chance.randrange(view.height())) for _ in range(2)]
        at_start = bench.store.database.query("SELECT max(id) FROM steps WHERE NOT undone") == first_step
        if (kind := chance.random()) < 0.1:
            analyst.drag(view, *spots, keys=chance.choice([Qt.NoModifier, Qt.ShiftModifier]))
        elif kind < 0.2:
            analyst.click(view, spots[0])
        else:
            analyst._mouse(QTest.mouseMove, view, spots[0])
            choices = [c for c in window.menus.commands if c.id not in LEAVING and (c.id != "undo" or not at_start)]
            window.menus.actions[chance.choices(choices, [1 + 3 * bool(c.keys) for c in choices])[0].id].trigger()
        if chance.random() < 0.7 or analyst.front:
            analyst.wait()
        while (dialog := analyst.front or QApplication.activePopupWidget()) and not isinstance(dialog, TaskDialog):
            dialog.close()
            analyst.wait()
    analyst.wait()
    assert not [record for record in caplog.records if record.exc_info]
    assert items(bench) != before
    while bench.store.database.query("SELECT max(id) FROM steps WHERE NOT undone") != first_step:
        bench.undo()
    assert items(bench) == before


def message(qtbot):
    qtbot.waitUntil(lambda: isinstance(QApplication.activeModalWidget(), QMessageBox), timeout=30_000)
    box = QApplication.activeModalWidget()
    texts = box.text(), box.detailedText()
    box.accept()
    return texts


def test_an_unexpected_exception_is_reported_and_logged_and_work_goes_on(analyst, qtbot, monkeypatch):
    with watched(analyst.window, print):
        monkeypatch.setattr(analyst.pick.section, "reset_view", lambda: 1 / 0)
        analyst.press("Home")
        assert "ZeroDivisionError" in message(qtbot)[1]
        analyst.press("3")
        assert analyst.session.pick.quality == 3
        analyst.window.menus.actions["show-log"].trigger()
        assert "ZeroDivisionError" in QApplication.activeModalWidget().findChild(QPlainTextEdit).toPlainText()
        QApplication.activeModalWidget().close()


def test_a_second_window_is_turned_away(analyst, qtbot):
    second = MainWindow()
    second.show()
    second.open([analyst.session.bench.store.folder])
    assert "open in another window" in message(qtbot)[0] and second.project is None
    second.close()
    analyst.press("3")
    assert analyst.session.pick.quality == 3


def test_another_programs_edit_is_shown_and_never_overwritten(analyst, qtbot):
    with Workbench(analyst.session.bench.store.folder) as other:
        change_events(other, ["picked"], comment="first")
        analyst.press("3")
        assert (analyst.session.event.comment, analyst.session.pick.quality) == ("first", 3)
        analyst.window.project.start_background_work()
        change_events(other, ["picked"], comment="second")
        qtbot.waitUntil(lambda: analyst.session.event.comment == "second", timeout=10_000)


def test_a_key_can_be_changed_and_stays_changed(analyst, qtbot):
    analyst.window.menus.actions["change-keys"].trigger()
    editor = analyst.window.findChild(KeyEditor)
    editor.table.setCurrentItem(editor.items[[command.id for command in editor.commands].index("quality-3")])
    qtbot.keyClick(editor.field, Qt.Key_B)
    assert "Blind" in editor.note.text()
    editor.accept()
    analyst.window.show_project(Workbench(analyst.session.bench.store.folder))
    analyst.wait()
    analyst.press("B")
    assert (analyst.session.pick.quality, analyst.session.display.blind) == (3, False)


def test_recent_projects_the_guide_and_a_restored_backup(analyst, qtbot, monkeypatch):
    window = analyst.window
    window.menus.actions["back-up"].trigger()
    analyst.wait()
    analyst.press("Del")
    window.menus.actions["close"].trigger()
    QApplication.processEvents()
    analyst.click(window.centralWidget().recent.viewport(), QPoint(20, 5))
    assert len(analyst.session.event.picks) == 11 and window.project.guide.isVisible()
    analyst.push(*[window.project.guide.onward] * 5)
    monkeypatch.setattr(QInputDialog, "getItem", lambda *a, **_: (a[3][-1], True))
    window.menus.actions["restore"].trigger()
    analyst.wait()
    assert len(analyst.session.event.picks) == 12 and not window.project.guide.isVisible()

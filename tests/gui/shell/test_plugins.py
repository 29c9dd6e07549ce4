import sys

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from obspick.domain.time import SECOND
from tests.support.examples import on_the_path, write_manuals_package, write_package

THREAD = (
    "import threading\ndef tell(event, stream, stations): return f'{len(stream)} {threading.current_thread().name}'"
)


@pytest.fixture(autouse=True)
def installed(tmp_path):
    write_manuals_package(site := tmp_path / "site")
    commands = {"tell": "other:tell", "absent": "nowhere:f"}
    write_package(site, "other", {"obspick.commands": commands}, {"other.py": THREAD})
    with on_the_path(site):
        yield


def _search_and_run(analyst, words):
    analyst.press("Ctrl+K")
    analyst.type(QApplication.focusWidget(), words)
    analyst.press("Return")


def test_a_command_is_in_the_menu_unimported_and_is_one_undo_step(analyst, bench):
    def late(event):
        return event.replace(
            picks=tuple(p.replace(time_ns=p.time_ns + 2 * SECOND * (p.id in ("A1S", "F6S"))) for p in event.picks)
        )

    bench.edit_event("Spoil", "picked", late)
    analyst.wait()
    before = analyst.session.event.picks
    assert not {"mylab", "other"} & set(sys.modules)
    _search_and_run(analyst, "leave out misfits")
    after = analyst.session.event.picks
    assert [(pick.station, pick.phase) for pick in after if pick.excluded] == [("A1", "S"), ("F6", "S")]
    assert len(set(before) & set(after)) == 10 and len(after) == 12
    analyst.press("Ctrl+Z")
    assert analyst.session.event.picks == before

    said = analyst.window.status.message.text
    _search_and_run(analyst, "plug-ins tell")
    assert said() == "Tell: 24 plug-in tell"
    for command, words in (("plug-in absent", "command absent (other 1.0)"), ("list-plug-ins", "(mylab 1.0): ready")):
        analyst.window.menus.actions[command].trigger()
        analyst.qtbot.waitUntil(lambda: QApplication.activeModalWidget() is not None)
        assert words in QApplication.activeModalWidget().text()
        QApplication.activeModalWidget().accept()


def test_the_dialogs_offer_a_picker_and_a_format(analyst, bench):
    dialog = analyst.dialog("settings")
    dialog.tabs.setCurrentWidget(dialog.pickers)
    QTest.keyClick(dialog.pickers.plugins["first-jump"], " ")
    analyst.confirm(dialog)
    assert bench.context.settings.picking.pickers == ("onsets", "templates", "first-jump")
    dialog = analyst.dialog("settings")
    assert dialog.pickers.value() == bench.context.settings.picking
    dialog.reject()
    dialog = analyst.dialog("export")
    dialog.format.setCurrentText("lab-picks (plug-in)")
    assert "mylab 1.0" in dialog.report.toPlainText()
    dialog.reject()

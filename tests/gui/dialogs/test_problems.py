from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from obspick.gui.common.preferences import preferences
from obspick.workbench.edits.stations import change_stations
from tests.support.mock_service import PASSWORD, USER, mock_service


def test_a_problem_is_fixed_undone_and_dismissed(analyst, qtbot):
    bench = analyst.session.bench
    before = list(bench.context.stations)
    change_stations(bench, "Slip", lambda s: s.replace(elevation_m=-s.elevation_m, p_delay_s=-999 * (s.code == "A1")))
    dialog = analyst.dialog("problems")

    def wait_for(words, is_listed):
        qtbot.waitUntil(lambda: analyst.front is dialog and (words in dialog.text()) == is_listed)

    wait_for("in the air", True)
    assert dialog.fix_buttons[0].text() == "Put them below sea level" and not dialog.fix_buttons[1].isVisible()
    QTest.mouseClick(dialog.fix_buttons[0], Qt.LeftButton)
    wait_for("in the air", False)
    assert [s.elevation_m for s in bench.context.stations] == [s.elevation_m for s in before]
    QTest.mouseDClick(dialog.no_fault, Qt.LeftButton)  # The second half of a double click.
    assert not bench.context.settings.dismissed_problems
    QTest.mouseClick(dialog.undo, Qt.LeftButton)
    wait_for("in the air", True)
    assert not dialog.undo.isEnabled()

    QTest.keyClick(dialog.listing, Qt.Key_Down)
    assert dialog.fix_buttons[0].text() == "Set these delays to 0"
    QTest.keyClick(dialog.no_fault, Qt.Key_Space)
    wait_for("delays", False)
    qtbot.waitUntil(lambda: f" {dialog.listing.count()} problem" in analyst.window.status.problems.text())
    QTest.mouseClick(dialog.restore, Qt.LeftButton)
    wait_for("delays", True)
    QTest.mouseClick(dialog.copy, Qt.LeftButton)
    assert "in the air" in QApplication.clipboard().text()
    QTest.keyClick(dialog, Qt.Key_Escape)
    assert not dialog.isVisible()


def test_fetching_with_a_login_saves_no_password(analyst, tmp_path, monkeypatch):
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    dialog, log = analyst.dialog("fetch"), []
    with mock_service(tmp_path, log=log) as address:
        analyst.type(dialog.form.editors["service"], address)
        analyst.type(dialog.form.editors["network"], "XX")
        QTest.keyClick(dialog.scope, Qt.Key_End)
        analyst.type(dialog.user, USER)
        assert "Give the password" in analyst.confirm(dialog, accepted=False)
        QApplication.clipboard().setText(PASSWORD)
        QTest.keyClick(dialog.password, Qt.Key_V, Qt.ControlModifier)
        assert PASSWORD not in dialog.password.displayText()
        analyst.confirm(dialog)
    analyst.confirm(analyst.open_dialog())
    assert any(asked.authorization for asked in log) and len(analyst.session.bench.store.waveform_files()) == 3
    assert PASSWORD not in [str(preferences().value(key)) for key in preferences().allKeys()]

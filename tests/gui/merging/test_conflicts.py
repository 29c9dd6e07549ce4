"""A colleague's copy is dropped on the window, and its conflicts are settled with keys."""

from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtTest import QTest

from obspick.gui.merging.conflict_list import ConflictList
from obspick.workbench.merging.conflicts import open_conflicts
from tests.support import network
from tests.support.copies import change_pick, change_station, copy_of


def drop(analyst, folder):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(folder))])
    analyst.window.dropEvent(QDropEvent(QPointF(9, 9), Qt.CopyAction, data, Qt.LeftButton, Qt.NoModifier))


def test_a_dropped_copy_is_merged_and_its_conflicts_are_chosen_between(analyst, bench, tmp_path):
    with copy_of(bench, tmp_path / "b", "ben") as ben:
        for each, later_ms in ((bench, -200), (ben, 200)):
            change_pick(each, "B2P", later_ms=later_ms)
            change_pick(each, "C3S", later_ms=later_ms)
            change_station(each, "A1", p_delay_s=later_ms / 1000)
        drop(analyst, ben.store.folder)
        preview = analyst.open_dialog()
        assert "3 conflicts" in preview.text.toPlainText() and not open_conflicts(bench)
        analyst.confirm(preview)
    session, notice, rows = analyst.session, analyst.window.project.conflict_notice, analyst.pick.events.model
    assert rows.data(rows.index(rows.row_of["picked"], 0)) == "≠" and notice.isVisible()
    assert session.analysis.solved.origin.n_picks == 12

    changes = []
    notice.conflicts_changed.connect(lambda: changes.append(True))
    analyst.press(",")
    assert session.pick.id == "B2P" and "Shift+I keeps ben’s" in notice.text.text()
    analyst.window.project.show_workspace("Review")
    assert "Shift+I" not in notice.text.text()
    analyst.window.project.show_workspace("Pick")
    view, ours_ns = analyst.pick.station_view, network.arrival_ns("B2", "P") - 200 * 10**6
    spot = analyst.spot(view, 0, ours_ns)
    with_both = view.grab().toImage().copy(spot.x() - 1, spot.y() - 20, 3, 40)
    analyst.press("Shift+I")
    assert view.grab().toImage().copy(spot.x() - 1, spot.y() - 20, 3, 40) != with_both
    analyst.press("Ctrl+Z", "Shift+O")
    assert session.pick.time_ns == ours_ns
    analyst.press(",", "Shift+I")
    assert session.pick.time_ns == network.arrival_ns("C3", "S") + 200 * 10**6
    assert rows.data(rows.index(rows.row_of["picked"], 0)) == "○" and "station XX.A1 P delay" in notice.text.text()

    assert len(changes) == 1  # The event's last conflict went, so the problems are counted again.
    analyst.push(notice.button)
    analyst.qtbot.waitUntil(lambda: isinstance(analyst.front, ConflictList))
    dialog = analyst.front
    QTest.keyClick(dialog.tree, Qt.Key_End)
    QTest.keyClick(dialog.tree, Qt.Key_Return)
    analyst.qtbot.waitUntil(lambda: dialog.tree.topLevelItemCount() == 0)
    dialog.reject()
    analyst.wait()
    assert bench.context.stations["XX.A1"].p_delay_s == -0.2 and not notice.isVisible()

    analyst.press("Shift+L")
    tree = analyst.front.tree
    assert {"ben"} < {tree.topLevelItem(row).text(1) for row in range(tree.topLevelItemCount())}
    analyst.front.reject()

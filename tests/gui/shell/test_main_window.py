import threading
import tomllib
from pathlib import Path

import pytest
from lxml import etree
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QColor, QDragEnterEvent, QDropEvent, QImage
from PySide6.QtWidgets import QApplication, QMessageBox

from obspick.domain.network.channel import Role
from obspick.domain.pick import Phase
from obspick.domain.time import DAY, SECOND, parse_time
from obspick.gui.commands.help import CommandSearch, KeysDialog
from obspick.gui.common.tasks import TaskDialog, run_task
from obspick.gui.common.theme import DARK, LIGHT, use_theme
from obspick.gui.plotting.figures import save_figure
from obspick.resource_files import resource_path
from tests.support import network
from tests.support.mayotte import MAYOTTE_ONSETS_S


def drop(window, *paths):
    mime = QMimeData()
    mime.setUrls([QUrl.fromLocalFile(path) for path in paths])
    for kind in (QDragEnterEvent, QDropEvent):
        QApplication.sendEvent(window, kind(QPointF(300, 300), Qt.CopyAction, mime, Qt.LeftButton, Qt.NoModifier))


def test_dropped_files_open_and_further_ones_are_added(newcomer, tmp_path):
    drop(newcomer.window, network.write_records(tmp_path / "one", network.PICKED_NS))
    newcomer.wait()
    assert [lane.trace.channel for lane in newcomer.pick.station_view.lanes] == ["EHZ", "EH1", "EH2", "EDH"]
    assert str(newcomer.session.bench.store.folder) in newcomer.window.status.message.text()
    drop(newcomer.window, network.write_records(tmp_path / "two", network.PICKED_NS + DAY))
    preview = newcomer.open_dialog()
    assert all(words in preview.text.toPlainText() for words in ("1 file of MSEED", "6 without coordinates"))
    assert newcomer.pick.events.filtered_names() == ["one"]
    newcomer.confirm(preview)
    assert newcomer.pick.events.filtered_names() == ["one", "two"]


def test_a_file_that_is_no_data_is_named_and_the_project_stays(analyst, tmp_path):
    (path := tmp_path / "<b>notes.txt").write_text("remember the batteries")
    drop(analyst.window, path)
    analyst.qtbot.waitUntil(lambda: analyst.window.findChild(QMessageBox) is not None)
    box = analyst.window.findChild(QMessageBox)
    assert "<b>notes.txt" in box.text()
    assert (box.textFormat(), analyst.session.event.name) == (Qt.PlainText, "picked")


def test_no_key_does_two_things_and_the_manual_lists_each(analyst):
    commands = analyst.window.menus.commands
    keys = [key.toString() for command in commands for key in command.keys]
    assert len(keys) == len(set(keys))
    analyst.press("?")
    listed = analyst.window.findChild(KeysDialog).text.toPlainText()
    manual = "".join(page.read_text() for page in (Path(__file__).parents[3] / "docs").glob("*.md"))
    keymap = tomllib.loads(resource_path("keymap.toml").read_text())
    for command in (command for command in commands if command.keys):
        assert command.keys_text in listed
        assert f"`{keymap[command.id][0]}`" in manual


def test_command_search_runs_the_match(analyst, qtbot):
    analyst.press("Ctrl+K")
    field = analyst.window.findChild(CommandSearch).field
    qtbot.keyClicks(field, "blind")
    qtbot.keyClick(field, Qt.Key_Return)
    assert analyst.session.display.blind


def test_long_work_can_be_cancelled(newcomer, qtbot):
    results, tick = [], threading.Event()

    def endless(progress):
        while not tick.wait(0.005):
            progress(1, 2, "Working")

    run_task(newcomer.window, "Test", endless, results.append)
    dialog = newcomer.window.findChild(TaskDialog)
    with qtbot.waitSignal(dialog.finished):
        qtbot.keyClick(dialog, Qt.Key_Escape)
    assert results == []


@pytest.mark.parametrize("name", ["station_view", "section"])
def test_figures_are_light_and_vector_where_they_can_be(analyst, tmp_path, name):
    view = getattr(analyst.pick, name)
    use_theme(DARK)
    try:
        for suffix in ("png", "svg", "pdf"):
            save_figure(view, tmp_path / f"figure.{suffix}")
    finally:
        use_theme(LIGHT)
    assert QImage(tmp_path / "figure.png").pixelColor(1, 1) == QColor("white")
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")
    svg = etree.parse(tmp_path / "figure.svg")
    long_lines = [line for line in svg.iterfind(".//{*}polyline") if len(line.get("points").split()) > 300]
    assert (len(long_lines), svg.find(".//{*}image")) == (len(view.lanes), None)


# Threshold triggers on the hydrophones, from the data set's own notes, in seconds after 06:10.


def test_mayotte_opens_with_four_roles_and_locates_from_the_keyboard(newcomer, real_data):
    newcomer.window.open([real_data("mayotte-obs")])
    newcomer.wait()
    session, view = newcomer.session, newcomer.pick.station_view
    roles = [[trace.role for trace in record.traces] for record in session.records.raw.values()]
    assert roles.count([Role.VERTICAL, Role.HORIZONTAL_1, Role.HORIZONTAL_2, Role.HYDROPHONE]) == 11
    for _ in session.records.raw:
        if onset_s := MAYOTTE_ONSETS_S.get(session.station.partition(".")[2]):
            newcomer.point(view, 3, parse_time("2019-06-29T06:10") + round(onset_s * SECOND))
            newcomer.press("P")
        newcomer.press("Down")
    origin = session.analysis.origin
    assert (origin.n_picks, origin.latitude, origin.longitude) == pytest.approx((10, -12.83, 45.42), abs=0.05)
    for pick in session.event.picks:
        station = session.bench.context.stations[session.station_of(pick)]
        phases = session.analysis.predictions[station.key].phases
        lag_s = (phases[Phase.W].time_ns - phases[Phase.P].time_ns) / SECOND
        assert lag_s == pytest.approx(-2 * station.elevation_m / 1500, rel=0.03)

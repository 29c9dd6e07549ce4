import csv
import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from obspick.domain.event import Status
from obspick.domain.time import DAY, HOUR, MINUTE, SECOND
from obspick.gui.common.pages import Words
from obspick.workbench.bench import Workbench
from obspick.workbench.continuous import noise, scanning
from obspick.workbench.continuous.finds import list_finds
from obspick.workbench.edits.events import change_events, delete_events, new_event
from obspick.workbench.exchange.opening import new_project
from tests.support import network, ocean
from tests.support.command_line import obspick


@pytest.fixture(scope="module")
def sea_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sea")
    days = [ocean.write_day(folder, hours=[1, 3]), ocean.write_day(folder, 2, hours=[5])]
    return [*days, ocean.write_day(folder, 2, "B2", hours=[0])]


@pytest.fixture
def at_sea(newcomer, sea_files, tmp_path):
    newcomer.window.show_project(new_project(tmp_path / "sea", sea_files)[0])
    newcomer.press("Ctrl+2")
    return newcomer


def test_from_a_day_to_a_whales_calls_and_on_to_a_t_phase(at_sea):
    analyst, workspace, pointed = at_sea, at_sea.workspace, []
    workspace.pointed.connect(pointed.append)
    analyst.press("D")
    plot, canvas = workspace.day_plot.plot, workspace.spectrogram.canvas
    analyst.click(plot, plot.position_of(20, ocean.WHALE_HOUR).toPoint())
    assert workspace.page is workspace.traces
    assert sum(workspace.canvas.window_ns) / 2 == pytest.approx(ocean.time_ns(1, 20 * 60), abs=5 * SECOND)

    analyst.press("G", "Z")
    scale, call_ns = canvas.scale, ocean.time_ns(1, 20 * 60 + 0.5)
    picture = canvas.grab().toImage()
    box = canvas._boxes(canvas.frame)[1]
    y = round(box.bottom() - box.height() * ocean.WHALE_HZ / 50)
    on, between = (QPoint(analyst.spot(canvas, 0, call_ns + s * SECOND).x(), y) for s in (0, 10))
    assert picture.pixelColor(on).lightness() > picture.pixelColor(between).lightness() + 30
    analyst.click(canvas, on)
    _, hz, _, level, _ = pointed[-1].split()
    assert float(hz) == pytest.approx(ocean.WHALE_HZ, abs=0.3) and 35 < float(level) < 42

    analyst.drag(canvas, on, on + QPoint(200, 0))
    moved, row = canvas.grab().toImage(), range(100, 500)
    assert canvas.scale == scale and [moved.pixel(x + 200, y) for x in row] == [picture.pixel(x, y) for x in row]

    name = new_event(analyst.session.bench, ocean.time_ns(ocean.T_PHASE_HOUR, 1800, day=2))
    analyst.press("D", "Right", "Down")
    assert plot.sketch.heading.startswith("B2 EDH   2021-03-03")
    analyst.press("Up")
    peak_s = np.nanargmax(workspace.day_plot.strip.extremes[1]) / 2
    assert peak_s == pytest.approx(ocean.T_PHASE_HOUR * 3600 + 1800, abs=25)
    analyst.click(plot, plot.position_of(30, ocean.T_PHASE_HOUR - 0.5).toPoint())
    analyst.press("3")
    assert (workspace.page, analyst.session.bench.summary(name).type) == (workspace.spectrogram, "T phase")


def test_noise_is_measured_in_the_background_and_can_be_stopped(at_sea, monkeypatch):
    analyst, page, may_go_on, measure = at_sea, at_sea.workspace.noise, threading.Event(), noise._noise_of

    def slow_after_the_first_day(day, progress):
        while day.pieces_ns[0][0] > ocean.START_NS + DAY and not may_go_on.wait(0.01):
            progress(0, 0, "")
        return measure(day, progress)

    monkeypatch.setattr(noise, "_noise_of", slow_after_the_first_day)
    analyst.type_ahead("K")
    analyst.qtbot.waitUntil(lambda: page.run.bar.value() == 1, timeout=60_000)
    analyst.push(page.run.button)
    assert "Only 1 of 2 days are measured." in page.statements() and page.run.button.text() == "Go on"
    may_go_on.set()
    analyst.push(page.run.button)
    assert len(page.history.decibels) == 18 and not page.run.bar.isVisible()
    assert "In counts" in " ".join(page.statements()) and "Peterson" not in str(page.spectrum.sketch.key)
    plot = page.through_time
    analyst.click(plot, plot.position_of(ocean.time_ns(5, day=2) / SECOND, 0).toPoint())
    assert analyst.workspace.page.window_ns[0] == ocean.START_NS + 2 * DAY


def test_figures_and_their_numbers(sea_files, tmp_path, capsys):
    new_project(project := tmp_path / "sea", sea_files)[0].close()

    def rows(*arguments):
        assert obspick("figure", project, arguments[0], tmp_path / "out.csv", "--channel", "H", *arguments[1:]) == 0
        with (tmp_path / "out.csv").open(encoding="utf-8") as file:
            return list(csv.DictReader(file))

    ship = "--from", "2021-03-01T03:00", "--to", "2021-03-01T04:00"
    columns = rows("spectrogram", *ship, "--size", "400x300")
    levels = {float(name.split()[0]): float(v) for name, v in columns[len(columns) // 2].items() if "Hz" in name}
    tones = {round(hz / ocean.SHIP_HZ, 1) for hz, level in levels.items() if hz > 2 and level > 30}
    assert tones == {1, 2, 3, 4, 5, 6}
    assert [row["what"] for row in rows("noise", *ship)][5:9] == ["spectrum", *(f"percentile {p}" for p in (5, 25, 50))]
    assert obspick("figure", project, "day-plot", tmp_path / "day.svg", "--channel", "H", "--size", "17x12cm") == 0
    assert "2021-03-01" in (tmp_path / "day.svg").read_text(encoding="utf-8")
    assert obspick("figure", project, "noise", tmp_path / "noise.pdf") != 0
    assert "XX.A1 has EDH" in capsys.readouterr().err


def test_a_span_is_scanned_and_searched_and_the_finds_are_dealt_with(analyst, monkeypatch):
    bench, scan_unit, weak_ns = analyst.session.bench, scanning.scan_unit, network.PICKED_NS + 15 * SECOND

    def with_weak_signals(unit, progress):
        own_ns = [t for t in (weak_ns, weak_ns + 3 * SECOND) if unit.start_ns <= t < unit.end_ns]
        return scan_unit(unit, progress)._replace(vague_ns=own_ns)

    def listed():
        return [(row["event"], row["outcome"], row["stations"], row["type"]) for row in found.numbers()]

    def click(row, keys=Qt.NoModifier):
        position = found.table.visualRect(found.model.index(row, 0)).center()
        QTest.mouseClick(found.table.viewport(), Qt.LeftButton, keys, position)
        analyst.wait()

    monkeypatch.setattr(scanning, "scan_unit", with_weak_signals)
    delete_events(bench, ["unpicked"])
    analyst.press("Ctrl+2")
    workspace, weak = analyst.workspace, (None, "weak, no event", None, None)
    canvas, found = workspace.canvas, workspace.found
    ends = (analyst.spot(canvas, 0, network.PICKED_NS + s * SECOND) for s in (-5, 19))
    analyst.drag(canvas, *ends, keys=Qt.ShiftModifier)
    analyst.press("S")
    assert listed() == [("picked", "known", 6, "earthquake"), weak, weak]
    analyst.push(found.report)
    assert "Weak signals that show only S" in analyst.front.findChild(Words).toPlainText()
    analyst.press("Esc")

    change_events(bench, ["picked"], status=Status.REVIEWED)
    start, end = workspace.detector.ends
    analyst.push(start)
    analyst.type(start, "2020-01-01 12:59")
    analyst.press("Tab")
    assert end.hasFocus()
    analyst.type(end, "2020-01-01 13:01")
    analyst.press("Tab")  # Not to the check box, where a digit would set the event's type.
    assert workspace.detector.form.editors["low_hz"].hasFocus()
    analyst.push(end)
    analyst.press("Return", "R")
    assert "The last run added 1." in found.tally.text()
    assert workspace.detector.templates.text() == "Finds repeats of 1 reviewed earthquake."
    [repeat] = [find for find in found.model.finds if find.outcome == "added"]
    assert repeat.found_by.startswith("template picked") and abs(repeat.time_ns - network.UNPICKED_NS) < SECOND

    click(1)
    assert canvas.window_ns[0] < weak_ns < canvas.window_ns[1] < weak_ns + 2 * MINUTE
    click(3, Qt.ControlModifier)
    analyst.press("4")
    assert listed()[1:] == [("2", "added", 0, "whale"), weak, ("1", "added", 6, "whale")]
    click(2)
    analyst.press("Del", "Space")
    assert len(listed()) == 3 and canvas.window_ns[0] > network.PICKED_NS + HOUR - 2 * MINUTE
    with Workbench(bench.store.folder) as reopened:
        assert [find.outcome for find in list_finds(reopened)] == ["known", "added", "added"]
    analyst.press("Ctrl+Z")
    click(2)
    analyst.press("Return")
    assert (analyst.workspace.title, analyst.session.event.time_ns) == ("Pick", weak_ns + 3 * SECOND)

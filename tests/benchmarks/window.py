"""How quickly the window answers. Run it on a real or virtual 1920×1080 screen.

Set SNUFFLER_PYTHON to a Python that has Pyrocko and PyQt5 to time Snuffler's panning in the same run.

A delay runs from just before the key is sent until the painting is done, and includes the wait for the disk. Each row
names its statistic and its clock. CPU time is that of all the program's threads, and leaves out the X server's.
"""

import gc
import os
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from obspy import Stream, Trace, UTCDateTime
from PySide6.QtCore import QEvent, QEventLoop, QObject, QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.network.station import Station
from obspick.domain.pick import Pick
from obspick.domain.time import HOUR, SECOND, to_ns
from obspick.gui.app import application
from obspick.gui.pick.record_section import RecordSection
from obspick.gui.shell.main_window import MainWindow
from obspick.gui.traces import raster
from obspick.waveforms.index import index_file
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.exchange.opening import demo_project
from obspick.workbench.solution.solving import solve_events
from obspick.workbench.topics import Topic
from tests.support import network
from tests.support.table_rows import row

SCREEN = (1920, 1080)
FRAMES = 40
PANNING_RUNS = 3
KEY_PRESSES = 100
EVENT_STEPS = 60
RATE_HZ = 200
FOUR_CHANNELS = ("EHZ", "EH1", "EH2", "EDH")
PAUSE_MS = 40


def synthetic_project(folder, n_stations, channels, n_events=1):
    """Events an hour apart with P and S on every station. Each has its own file, with 90 s of noise on each channel."""
    random = np.random.default_rng(0)
    places_km = {f"S{number:03d}": km for number, km in enumerate(random.uniform(-15, 15, (n_stations, 2)))}
    stations = [
        Station(code, "XX", *map(float, network.FRAME.to_degrees(*km)), -2500) for code, km in places_km.items()
    ]
    folder.mkdir()
    events, files = [], []
    for number in range(n_events):
        origin_ns, picks, stream = network.PICKED_NS + number * HOUR, [], Stream()
        epicentre_km = random.uniform(-8, 8, 2) if number else np.zeros(2)
        for code, km in places_km.items():
            for phase, velocity in network.VELOCITY.items():
                travel_s = np.hypot(np.hypot(*(km - epicentre_km)), 5) / velocity + random.normal(0, 0.03)
                picks.append(Pick(f"{number}{code}{phase}", code, phase, origin_ns + to_ns(travel_s), "XX", quality=0))
            for channel in channels:
                start = UTCDateTime(ns=origin_ns - 20 * SECOND)
                header = {"network": "XX", "station": code, "channel": channel, "sampling_rate": RATE_HZ}
                stream += Trace(random.normal(0, 99, 90 * RATE_HZ).astype(np.int32), header | {"starttime": start})
        path = folder / (f"records-{number}" if number else "records")
        stream.write(str(path), "MSEED")
        files.append(index_file(path))
        events.append(Event(str(number + 1), origin_ns, tuple(picks)))
    catalog = Contents(tuple(stations), (network.MODEL,), tuple(events))
    bench = Workbench(folder / "project", create=True)
    plan_import(bench, Contents.joined([catalog, *files])).apply(bench)
    return bench


class Clocks(NamedTuple):
    wall_ms: float
    cpu_ms: float

    def since(self, began):
        return Clocks(self.wall_ms - began.wall_ms, self.cpu_ms - began.cpu_ms)


def now():
    return Clocks(1000 * time.perf_counter(), 1000 * time.process_time())


class LatePaints(QObject):
    """Notes what is painted in a pause after the clock has stopped. Its time would otherwise go uncounted."""

    def __init__(self):
        super().__init__()
        self.painted = []

    def pause(self):
        QApplication.instance().installEventFilter(self)
        QTest.qWait(PAUSE_MS)
        QApplication.instance().removeEventFilter(self)

    def eventFilter(self, watched, event):
        if event.type() == QEvent.Paint:
            self.painted.append(type(watched if type(watched) is not QWidget else watched.parent()).__name__)
        return False

    def report(self):
        if self.painted:
            row("painted after the clock had stopped", dict(Counter(self.painted)))


def settle(session):
    while session.busy:
        QApplication.processEvents(QEventLoop.WaitForMoreEvents)
    # A change of layout is painted a round or two later.
    for _ in range(3):
        QApplication.processEvents()


def show(window, bench):
    session = window.show_project(bench).session
    settle(session)
    QTest.qWait(300)
    gc.freeze()  # As the program does once its project is open.
    return session


def key_presses(window, folder, n_picks):
    session = show(window, synthetic_project(folder, n_picks // 2, FOUR_CHANNELS))
    view = window.project.pick.station_view
    x = round(view.frame.x(view.lanes[0], session.pick.time_ns))
    drawn, located, settled, heard, late = [], [], [], [], LatePaints()
    # The map and depth section are painted before later listeners hear of the location.
    session.listeners.append(lambda topics: heard.append(now()) if Topic.ANALYSIS in topics else None)
    # To either side in turn, and by changing amounts, so that no result is that of the press before last.
    for press, shift_px in enumerate(np.random.default_rng(0).integers(2, 16, KEY_PRESSES).tolist()):
        place = QPoint(x + (shift_px if press % 2 else -shift_px), 60)
        QTest.mouseMove(window.windowHandle(), view.mapTo(window, place))
        QTest.qWait(PAUSE_MS // 2)
        heard.clear()
        began = now()
        QTest.keyClick(view, Qt.Key_P)
        drawn.append(now().since(began))
        # The view under the cursor is painted before the key's handler returns.
        assert view.lanes[0].marks[0].pick == session.pick and not view._scene_outdated
        settle(session)
        settled.append(now().since(began))
        located.append(heard[-1].since(began))
        assert session.analysis.solved.event == session.event and session.measured is session.analysis.measured
        late.pause()
    for what, delays in (("drawn pick", drawn), ("redrawn location", located), ("every panel", settled)):
        report_delays(f"key press to {what}, {n_picks} picks", delays)
    late.report()


def polarity_keys(window, folder):
    session = show(window, demo_project(folder))
    delays, heard = [], []
    session.listeners.append(lambda topics: heard.append(True) if Topic.MECHANISM in topics else None)
    for press in range(KEY_PRESSES // 2):
        heard.clear()
        began = now()
        QTest.keyClick(window.project.pick.station_view, Qt.Key_D if press % 2 else Qt.Key_U)
        while not heard:
            QApplication.processEvents(QEventLoop.WaitForMoreEvents)
        QApplication.processEvents()
        delays.append(now().since(began))
        settle(session)
    report_delays("polarity key to redrawn sphere, on the demo", delays)


def stepping(window, folder):
    """Forwards the next event is read while the analyst looks at this one. Backwards it is not."""
    bench = synthetic_project(folder, 8, FOUR_CHANNELS, EVENT_STEPS + 1)
    solve_events(bench, bench.event_names())
    session = show(window, bench)
    view, section = window.project.pick.station_view, window.project.pick.section
    for what, key in (("next event on screen", Qt.Key_PageDown), ("previous event on screen", Qt.Key_PageUp)):
        on_screen, settled, late = [], [], LatePaints()
        for _ in range(EVENT_STEPS):
            began, name = now(), session.event.name
            QTest.keyClick(view, key)
            while not (session.records and session.analysis and view.lanes):
                QApplication.processEvents(QEventLoop.WaitForMoreEvents)
            QApplication.processEvents()
            on_screen.append(now().since(began))
            assert session.event.name != name and not (view._scene_outdated or section._scene_outdated)
            assert len(section.lanes) == 8 and all(section.wiggles.peaks)
            settle(session)
            settled.append(now().since(began))
            late.pause()
        report_delays(f"{what}, located, each from its own file of 32 traces", on_screen)
        report_delays("the same until all is measured, and the next event is read", settled)
        late.report()


def report(what, times_ms, more="", clock="wall clock"):
    median, slow = np.percentile(times_ms, [50, 95])
    row(what, f"{clock}, of {len(times_ms)}: median {median:.0f} ms, 95th percentile {slow:.0f} ms{more}")


def report_delays(what, delays):
    wall_ms, cpu_ms = np.transpose(delays)
    report(what, wall_ms, " (CPU: {:.0f} and {:.0f} ms)".format(*np.percentile(cpu_ms, [50, 95])))


def panned_frame_ms(session):
    """The median CPU time of a frame that fills the screen."""
    section = RecordSection(session)
    section.scrolls = False
    section.resize(*SCREEN)
    section.show()
    QTest.qWait(300)
    times_ms = []
    for frame in range(FRAMES):
        began = now()
        section.look_at(0.3 * frame - 18, 0.3 * frame + 42)
        QApplication.processEvents()
        times_ms.append(now().since(began).cpu_ms)
        assert not section._scene_outdated
    section.close()
    return np.median(times_ms)


def snuffler_frame_ms(python, path):
    command = [python, Path(__file__).with_name("snuffler_peer.py"), path, *SCREEN, FRAMES]
    return 1000 * float(subprocess.check_output(list(map(str, command))).split()[-1])


def panning(window, folder, n_traces):
    """The two programs take turns, and every run is given."""
    session = show(window, synthetic_project(folder, n_traces, ("EHZ",)))
    runs = []
    for _ in range(PANNING_RUNS):
        own_ms = panned_frame_ms(session)
        runs.append(f"{own_ms:.1f} ms")
        if python := os.environ.get("SNUFFLER_PYTHON"):
            peer_ms = snuffler_frame_ms(python, folder / "records")
            runs[-1] += f" against Snuffler's {peer_ms:.0f} ms, {peer_ms / own_ms:.1f}×"
    row(f"one panned frame, {n_traces} traces of 60 s", f"CPU, median of {FRAMES} in each run: {'; '.join(runs)}")


def main():
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["OBSPICK_HOME"] = scratch
        application()
        raster.warm_up()
        window = MainWindow()
        window.resize(*SCREEN)
        window.show()
        window.activateWindow()
        for n_picks in (16, 100):
            key_presses(window, Path(scratch, f"keys-{n_picks}"), n_picks)
        polarity_keys(window, Path(scratch, "demo"))
        stepping(window, Path(scratch, "steps"))
        for n_traces in (32, 200):
            panning(window, Path(scratch, f"pan-{n_traces}"), n_traces)
        window.close()


if __name__ == "__main__":
    main()

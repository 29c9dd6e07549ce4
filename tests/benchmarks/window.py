"""How quickly the window answers. Run it on a real or virtual 1920×1080 screen.

Set SNUFFLER_PYTHON to a Python that has Pyrocko and PyQt5 to time Snuffler's panning in the same run.
"""

import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from obspy import Stream, Trace, UTCDateTime
from PySide6.QtCore import QEventLoop, QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.network.station import Station
from obspick.domain.pick import Pick
from obspick.domain.time import SECOND, to_ns
from obspick.gui.app import application
from obspick.gui.pick.record_section import RecordSection
from obspick.gui.shell.main_window import MainWindow
from obspick.gui.traces import raster
from obspick.waveforms.index import index_file
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.exchange.opening import demo_project
from obspick.workbench.topics import Topic
from tests.support import network
from tests.support.table_rows import row

SCREEN = (1920, 1080)
FRAMES = 40
KEY_PRESSES = 100
RATE_HZ = 200


def synthetic_project(folder, n_stations, channels):
    """One event with P and S on every station, and 90 s of noise on each channel."""
    random = np.random.default_rng(0)
    stations, picks, stream = [], [], Stream()
    for number, km in enumerate(random.uniform(-15, 15, (n_stations, 2))):
        code = f"S{number:03d}"
        stations.append(Station(code, "XX", *map(float, network.FRAME.to_degrees(*km)), -2500))
        for phase, velocity in network.VELOCITY.items():
            travel_s = np.hypot(np.hypot(*km), 5) / velocity + random.normal(0, 0.03)
            picks.append(Pick(code + phase, code, phase, network.PICKED_NS + to_ns(travel_s), "XX", quality=0))
        for channel in channels:
            start = UTCDateTime(ns=network.PICKED_NS - 20 * SECOND)
            header = {"network": "XX", "station": code, "channel": channel, "sampling_rate": RATE_HZ}
            stream += Trace(random.normal(0, 99, 90 * RATE_HZ).astype(np.int32), header | {"starttime": start})
    folder.mkdir()
    stream.write(str(folder / "records"), "MSEED")
    catalog = Contents(tuple(stations), (network.MODEL,), (Event("1", network.PICKED_NS, tuple(picks)),))
    bench = Workbench(folder / "project", create=True)
    plan_import(bench, Contents.joined([catalog, index_file(folder / "records")])).apply(bench)
    return bench


def settle(session):
    while session.busy:
        QApplication.processEvents(QEventLoop.WaitForMoreEvents)
    QApplication.processEvents()


def show(window, bench):
    session = window.show_project(bench).session
    settle(session)
    QTest.qWait(300)
    return session


def key_presses(window, folder, n_picks):
    session = show(window, synthetic_project(folder, n_picks // 2, ("EHZ", "EH1", "EH2", "EDH")))
    view = window.project.pick.station_view
    x = round(view.frame.x(view.lanes[0], session.pick.time_ns))
    drawn_ms, located_ms, settled_ms, heard = [], [], [], []
    # The map and depth section are painted before later listeners hear of the location.
    session.listeners.append(lambda topics: heard.append(time.perf_counter()) if Topic.ANALYSIS in topics else None)
    for press in range(KEY_PRESSES):
        QTest.mouseMove(window.windowHandle(), view.mapTo(window, QPoint(x + (4 if press % 2 else -4), 60)))
        QTest.qWait(60)
        began = time.perf_counter()
        QTest.keyClick(view, Qt.Key_P)
        # The view under the cursor is painted before the key's handler returns.
        assert view.lanes[0].marks[0].pick == session.pick and not view._scene_outdated
        drawn_ms.append(1000 * (time.perf_counter() - began))
        settle(session)
        located_ms.append(1000 * (heard[-1] - began))
        settled_ms.append(1000 * (time.perf_counter() - began))
    for what, times_ms in (("drawn pick", drawn_ms), ("redrawn location", located_ms), ("every panel", settled_ms)):
        report(f"key press to {what}, {n_picks} picks", times_ms)


def polarity_keys(window, folder):
    session = show(window, demo_project(folder))
    times_ms, heard = [], []
    session.listeners.append(lambda topics: heard.append(True) if Topic.MECHANISM in topics else None)
    for press in range(KEY_PRESSES // 2):
        heard.clear()
        began = time.perf_counter()
        QTest.keyClick(window.project.pick.station_view, Qt.Key_D if press % 2 else Qt.Key_U)
        while not heard:
            QApplication.processEvents(QEventLoop.WaitForMoreEvents)
        QApplication.processEvents()
        times_ms.append(1000 * (time.perf_counter() - began))
        settle(session)
    report("polarity key to redrawn sphere, on the demo", times_ms)


def report(what, times_ms):
    median, slow = np.percentile(times_ms, [50, 95])
    row(what, f"median {median:.0f} ms, 95th percentile {slow:.0f} ms")


def panning(window, folder, n_traces):
    session = show(window, synthetic_project(folder, n_traces, ("EHZ",)))
    section = RecordSection(session)
    section.scrolls = False
    section.resize(*SCREEN)
    section.show()
    QTest.qWait(300)
    times_s = []
    for frame in range(FRAMES):
        began = time.process_time()
        section.look_at(0.3 * frame - 18, 0.3 * frame + 42)
        QApplication.processEvents()
        times_s.append(time.process_time() - began)
    section.close()
    line = f"{1000 * np.median(times_s):.1f} ms"
    if python := os.environ.get("SNUFFLER_PYTHON"):
        command = [python, Path(__file__).with_name("snuffler_peer.py"), folder / "records", *SCREEN, FRAMES]
        peer_s = float(subprocess.check_output(list(map(str, command))).split()[-1])
        line += f"; Snuffler {1000 * peer_s:.0f} ms, {peer_s / np.median(times_s):.1f}× as long"
    row(f"one panned frame, {n_traces} traces of 60 s, CPU", line)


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
        for n_traces in (32, 200):
            panning(window, Path(scratch, f"pan-{n_traces}"), n_traces)
        window.close()


if __name__ == "__main__":
    main()

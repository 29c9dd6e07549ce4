"""Scanning synthetic days of 8 stations × 4 channels at 100 Hz, beside ObsPy on the same channels and cores."""

import itertools
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import obspy
from obspy.signal.trigger import coincidence_trigger
from PySide6.QtCore import QEventLoop
from PySide6.QtWidgets import QApplication

from obspick.domain.contents import Contents
from obspick.domain.time import DAY, HOUR, MINUTE, SECOND
from obspick.gui.app import application
from obspick.gui.shell.main_window import MainWindow
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.parallel import core_count
from tests.benchmarks.window import SCREEN, report, show
from tests.support import network, surveys
from tests.support.table_rows import row

START_NS = network.PICKED_NS // DAY * DAY
STATIONS = list(surveys.STATIONS)[:8]


def write_station(folder, station, days):
    """An SDS tree, with an earthquake every hour."""
    random, since_s = np.random.default_rng(list(station.code.encode())), np.arange(300) / 100
    range_km = np.linalg.norm(np.subtract(network.SOURCE_KM, (*surveys.PLACES_KM[station.code], 2.5)))
    for channel in ("EHZ", "EH1", "EH2", "EDH"):
        samples = random.normal(0, 30, (24, 360_000))
        for speed, size in ((6, 100 if channel[2] in "12" else 900), (3.5, 1500 if channel[2] in "12" else 500)):
            at = 60_000 + round(100 * range_km / speed)
            samples[:, at : at + 300] += size * np.sin(50 * since_s) * np.exp(-4 * since_s)
        trace = obspy.Trace(samples.ravel().astype(np.int32), {"network": "XX", "station": station.code})
        trace.stats.update({"channel": channel, "sampling_rate": 100})
        (place := folder / "2020" / "XX" / station.code / f"{channel}.D").mkdir(parents=True)
        for day in range(days):
            trace.stats.starttime = obspy.UTCDateTime(ns=START_NS + day * DAY)
            trace.write(str(place / f"{trace.id}.D.2020.{day + 1:03d}"), "MSEED")


def obspy_hours(folder, hours):
    """Returns its seconds of CPU."""
    start, began = obspy.UTCDateTime(ns=START_NS), time.process_time()
    stream = obspy.read(
        str(folder / "*/*/*/*/*.001"), starttime=start + 3600 * hours[0], endtime=start + 3600 * hours[1]
    )
    stream.filter("bandpass", freqmin=4, freqmax=20)
    coincidence_trigger("recstalta", 5, 1, stream, 3, sta=0.5, lta=8)
    return time.process_time() - began


INDEX_AND_SCAN = """
import os, sys, time, pathlib
from obspick.location.locate import warm_up
from obspick.workbench.continuous.scanning import Workbench, scan
from obspick.workbench.exchange.importing import import_paths
warm_up()
bench, times = Workbench(pathlib.Path(sys.argv[1])), [time.perf_counter(), time.process_time()]
import_paths(bench, list(map(pathlib.Path, sys.argv[2:])))
indexed = time.perf_counter()
scan(bench)
print(indexed - times[0], time.perf_counter() - times[0], time.process_time() - times[1], len(bench.summaries()))
"""


def index_and_scan(scratch, days):
    """In a process of its own. Returns the project's folder, and the seconds and those of CPU."""
    paths = [path for path in Path(scratch, "sds").rglob("*.D.2020.*") if int(path.suffix[1:]) <= days]
    with Workbench(folder := Path(scratch, f"project-{days}"), create=True) as bench:
        plan_import(bench, Contents(tuple(STATIONS), (network.MODEL,))).apply(bench)
    child = subprocess.Popen([sys.executable, "-c", INDEX_AND_SCAN, folder, *paths], stdout=subprocess.PIPE)
    index_s, wall_s, cpu_s, found = map(float, child.stdout.read().split())
    megabytes = os.wait4(child.pid, 0)[2].ru_maxrss / 1024
    costs = f"{wall_s:.1f} s ({index_s:.1f} s to index), {cpu_s:.1f} s of CPU, {megabytes:.0f} MB"
    row(f"{days} day(s) indexed and scanned", f"{costs}: {found:.0f} of {24 * days} events")
    return folder, wall_s, cpu_s


def windows(folder, days):
    application()
    window = MainWindow()
    window.resize(*SCREEN)
    window.show()
    show(window, Workbench(folder))
    workspace, times_ms = window.project.show_workspace("Continuous"), []
    workspace.shown.activated.emit(4)
    for start_ns in [START_NS, *np.random.default_rng(0).integers(START_NS, START_NS + days * DAY - HOUR, 40).tolist()]:
        began = time.perf_counter()
        workspace.canvas.look_between(start_ns, start_ns + MINUTE)
        while workspace.busy:
            QApplication.processEvents(QEventLoop.WaitForMoreEvents)
        QApplication.processEvents()
        times_ms.append(1000 * (time.perf_counter() - began))
    assert len(workspace.canvas.lanes) == 32 and workspace.canvas.lanes[-1].trace.segments[0].end_ns > start_ns + SECOND
    report("any 60 s of 32 channels on screen", times_ms[1:])
    window.close()


def main(days=10):
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(cores := core_count()) as pool:
        os.environ["OBSPICK_HOME"], sds = scratch, Path(scratch, "sds")
        list(pool.map(write_station, [sds] * 8, STATIONS, [days] * 8))
        began, edges = time.perf_counter(), np.linspace(0, 24, cores + 1)
        theirs_cpu_s = sum(pool.map(obspy_hours, [sds] * cores, itertools.pairwise(edges)))
        theirs_s = time.perf_counter() - began
        _, ours_s, ours_cpu_s = index_and_scan(scratch, 1)
        ratios = f"{theirs_s / ours_s:.1f}× as long, and {theirs_cpu_s / ours_cpu_s:.1f}× the CPU"
        row("ObsPy, to detect only", f"{theirs_s:.1f} s, {ratios}")
        folder = index_and_scan(scratch, days)[0]
        windows(folder, days)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

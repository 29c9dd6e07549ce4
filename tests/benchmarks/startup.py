"""Starting, opening a large project, and the memory that stepping through events takes."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import obspick
from obspick.domain.time import SECOND
from obspick.gui.app import application
from obspick.gui.shell.main_window import MainWindow
from obspick.project.history import Step
from obspick.project.items import EVENT
from obspick.workbench.solution.solving import solve_events
from tests.benchmarks.catalog import large_project
from tests.benchmarks.window import SCREEN, settle, show, synthetic_project
from tests.support.table_rows import row

# Leaves as soon as the Pick workspace has painted its event, with traces if it has any.
UNTIL_DRAWN = """
import os, sys
from obspick.gui.pick.station_view import StationView
from obspick.cli.main import main
paint = StationView.paintEvent
def paint_and_leave(view, event):
    paint(view, event)
    if view.lanes and (any(view.wiggles.peaks) or not view.session.records.raw):
        os._exit(0)
StationView.paintEvent = paint_and_leave
main(sys.argv[1:])
"""


def until_exit(*command):
    """The least of three runs, in seconds and MB."""
    runs = []
    for _ in range(3):
        began, child = time.perf_counter(), subprocess.Popen(list(map(str, command)), stderr=subprocess.DEVNULL)
        peak_bytes, watched = 0, psutil.Process(child.pid)
        while child.poll() is None:
            with suppress(psutil.Error):
                peak_bytes = max(peak_bytes, watched.memory_info().rss)
            time.sleep(0.01)
        assert child.returncode == 0
        runs.append((time.perf_counter() - began, peak_bytes / 2**20))
    return min(runs)


def starting(scratch):
    compileall.compile_dir(Path(obspick.__file__).parent, quiet=1)  # As installing does.
    synthetic_project(scratch / "start", 8, ("EHZ", "EH1", "EH2", "EDH")).close()
    ours_s, _ = until_exit(sys.executable, "-c", UNTIL_DRAWN, scratch / "start" / "project")
    line = f"{ours_s:.2f} s"
    if python := os.environ.get("SNUFFLER_PYTHON"):
        theirs_s, _ = until_exit(python, Path(__file__).with_name("snuffler_peer.py"), scratch / "start" / "records")
        line += f"; Snuffler {theirs_s:.2f} s"
    row("start to first traces, wall clock, best of three", line)
    large_project(scratch / "large", 100_000).close()
    large_s, megabytes = until_exit(sys.executable, "-c", UNTIL_DRAWN, scratch / "large")
    row("start to an open project of 100,000 events, wall clock, best of three", f"{large_s:.2f} s, {megabytes:.0f} MB")


def stepping(scratch):
    bench = synthetic_project(scratch / "steps", 8, ("EHZ", "EH1", "EH2", "EDH"))
    event = bench.solved("1").event
    start_ns, end_ns = event.window_ns
    # Each has a window of its own, so that nothing is found in a cache.
    copies = (event.replace(name=f"{n:04d}", window_ns=(start_ns + n * SECOND // 200, end_ns)) for n in range(1, 1002))
    bench.write(Step("Copy"), {(EVENT, copy.name): copy.replace(id=copy.name) for copy in copies})
    solve_events(bench, bench.event_names())
    application()
    window = MainWindow()
    window.resize(*SCREEN)
    window.show()
    window.activateWindow()
    session, megabytes = show(window, bench), []
    view = window.project.pick.station_view
    for step in range(1001):
        name = session.event.name
        QTest.keyClick(view, Qt.Key_PageDown)
        assert session.event.name != name, step
        settle(session)
        if step in (100, 1000):
            megabytes.append(psutil.Process().memory_info().rss / 2**20)
    row("memory after 100 and 1,000 events", "{:.0f} and {:.0f} MB".format(*megabytes))
    window.close()


def main():
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["OBSPICK_HOME"] = scratch
        stepping(Path(scratch))
        starting(Path(scratch))


if __name__ == "__main__":
    main()

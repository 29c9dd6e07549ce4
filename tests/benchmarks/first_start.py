"""The very first start: a copy of the package with nothing compiled opens a project whose event has no location."""

import compileall
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import obspick
from obspick.domain.time import SECOND
from obspick.resource_files import resource_path
from tests.benchmarks.window import synthetic_project
from tests.support.table_rows import row

# Prints when the first traces are painted and the first location is in, and then how long a moved pick takes to be
# located again.
WATCHED = """
import json, sys, time
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from obspick.cli.main import main
from obspick.gui.pick.station_view import StationView

times, paint = {}, StationView.paintEvent

def paint_and_note(view, event):
    paint(view, event)
    if view.lanes and any(view.wiggles.peaks):
        times.setdefault("traces", time.time())
    if "window" not in times:
        times["window"] = time.time()
        watch(view.session)

def watch(session, first=None):
    origin = session.analysis and session.analysis.location.origin
    if origin:
        times.setdefault("location", time.time())
        times.setdefault("cpu", time.process_time())
    if origin and not first and "traces" in times:
        first, times["moved"] = origin, time.time()
        session.bench.edit_event("Move", session.event.name, lambda event: event.replace(picks=event.picks[1:]))
    if first and origin and origin.n_picks < first.n_picks:
        print(json.dumps(times | {"again": time.time()}), flush=True)
        return QApplication.closeAllWindows()
    QTimer.singleShot(20, lambda: watch(session, first))

StationView.paintEvent = paint_and_note
main(sys.argv[1:])
"""


def fresh_copy(folder):
    """As pip leaves it: with bytecode, and with no machine code."""
    package = folder / "obspick"
    shutil.copytree(Path(obspick.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(resource_path(), package / "resources", dirs_exist_ok=True)
    compileall.compile_dir(package, quiet=1)


def first_start(folder, *arguments):
    fresh_copy(folder)
    environment = os.environ | {"PYTHONPATH": str(folder), "OBSPICK_HOME": str(folder / "home")}
    environment.pop("NUMBA_CACHE_DIR", None)
    began, command = time.time(), [sys.executable, "-c", WATCHED, *map(str, arguments)]
    times = json.loads(subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.PIPE).stdout)
    traces_s, location_s, again_s = times["traces"] - began, times["location"] - began, times["again"] - times["moved"]
    return (
        f"traces after {traces_s:.1f} s and a location after {location_s:.1f} s "
        f"({times['cpu']:.1f} s of the window's own CPU); the next location takes {again_s:.1f} s"
    )


def main():
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        with synthetic_project(scratch / "data", 8, ("EHZ", "EH1", "EH2", "EDH")) as bench:

            def moved(event):
                first, *others = event.picks
                return event.replace(picks=(first.replace(time_ns=first.time_ns + SECOND // 100), *others))

            bench.edit_event("Move a pick", "1", moved)
        row("the very first start, on a project", first_start(scratch / "one", scratch / "data" / "project"))
        row("the very first start, with building the demo", first_start(scratch / "two", "demo"))


if __name__ == "__main__":
    main()

#!/usr/bin/env python3
"""Check an installed obspick, or a bundle, from the outside. It needs only Python's own library.

usage: smoke_test.py [--window] [--keep FOLDER] PROGRAM

PROGRAM is the `obspick` command, by name or path. `--window` also opens the real window, and needs a display.
`--keep` leaves the project and the pictures in that new folder, to be looked at.
"""

import argparse
import csv
import json
import os
import shutil
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

WORKSPACES = ("pick", "continuous", "review", "catalog", "swarms", "source")
EXPORTS = {"quakeml": "catalog.xml", "nordic": "catalog.nordic", "picks-csv": "picks.csv", "stations-csv": "sites.csv"}
SIZE_PX = (1366, 768)
# A picture of an empty window is smaller.
LEAST_PICTURE_BYTES = 20_000
MOST_RMS_S = 0.5
WINDOW_S = 20
PATIENCE_S = 900

# Run inside the program, for what the demo does not reach and a bundle could lack.
LIBRARIES = """
import importlib, pkgutil, tempfile
import obspick, obspy, obspy.taup, eikonalfm, netCDF4, python_calamine
for module in pkgutil.walk_packages(obspick.__path__, "obspick."):
    importlib.import_module(module.name)
for kind in ("MSEED", "SAC", "GSE2"):
    with tempfile.TemporaryDirectory() as folder:
        trace = obspy.read()[0]
        trace.data = trace.data.astype("int32")
        trace.write(folder + "/record", kind)
        assert obspy.read(folder + "/record")[0].stats.npts == trace.stats.npts
assert obspy.taup.TauPyModel("ak135").get_travel_times(10, 40, ["P"])
from obspick.gui.manual.book import Book
from obspick.resource_files import manual_folder
assert "docs/picking.md" in Book(manual_folder()).pages and (manual_folder() / "docs/images/pick.png").is_file()
"""


class FailedError(Exception):
    pass


def require(is_so: object, otherwise: str) -> None:
    if not is_so:
        raise FailedError(otherwise)


class Program:
    def __init__(self, path: str, folder: Path) -> None:
        self.path, self.folder = path, folder
        self.environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        self.environment["OBSPICK_HOME"] = str(folder / "home")

    def run(self, *arguments: str, given: bytes = b"") -> bytes:
        """Returns what it printed."""
        command = [self.path, *arguments]
        done = subprocess.run(
            command, cwd=self.folder, env=self.environment, input=given, capture_output=True, timeout=PATIENCE_S
        )
        said = done.stderr.decode(errors="replace")
        require(done.returncode == 0 and "Traceback" not in said, f"`obspick {' '.join(arguments)}` said:\n{said}")
        return done.stdout

    def written(self, name: str) -> bytes:
        require((self.folder / name).is_file(), f"{name} was not written.")
        return (self.folder / name).read_bytes()

    def count(self, project: str, what: str) -> int:
        return int(json.loads(self.run("info", project, "--json"))[what])


def demo(program: Program) -> None:
    program.run("demo", "demo", "--no-window")
    require(program.count("demo", "picks") and program.count("demo", "channels"), "The demo lacks picks or records.")


def locate(program: Program) -> None:
    program.run("locate", "demo")
    program.run("export", "demo", "events.csv", "--format", "events-csv")
    events = list(csv.DictReader(program.written("events.csv").decode("utf-8-sig").splitlines()))
    rms_s = sorted(float(event["rms_s"]) for event in events if event["rms_s"])
    require(len(rms_s) > len(events) / 2, f"Only {len(rms_s)} of {len(events)} events are located.")
    require(rms_s[len(rms_s) // 2] < MOST_RMS_S, "The locations do not fit their picks.")


def figures(program: Program) -> None:
    for name in WORKSPACES:
        program.run("figure", "demo", "window", f"{name}.png", "--workspace", name, "--size", "{}x{}".format(*SIZE_PX))
        picture = program.written(f"{name}.png")
        width, height = struct.unpack(">II", picture[16:24])
        require(width >= SIZE_PX[0] and height >= SIZE_PX[1], f"{name}.png is {width} by {height} pixels.")
        require(len(picture) > LEAST_PICTURE_BYTES, f"{name}.png is all but empty.")
    for name, mark in (("section.pdf", b"%PDF"), ("section.svg", b"<svg")):
        program.run("figure", "demo", "record-section", name)
        require(mark in program.written(name), f"{name} is of another kind.")


def export(program: Program) -> None:
    for kind, name in EXPORTS.items():
        program.run("export", "demo", name, "--format", kind)
        require(program.written(name), f"{name} is empty.")
    program.run("new", "again", EXPORTS["quakeml"], EXPORTS["stations-csv"])
    require(program.count("again", "picks") == program.count("demo", "picks"), "Picks were lost through QuakeML.")


def report(program: Program) -> None:
    program.run("report", "demo", "report.html")
    require(b"</html>" in program.written("report.html"), "The report is cut short.")


def workers_and_libraries(program: Program) -> None:
    """If its worker processes could not start, the program would only be slower, and say nothing."""
    messages = (["builtins", "exec", []], [LIBRARIES, {}])
    reply = program.run("--worker", given="".join(f"{json.dumps(message)}\n" for message in messages).encode())
    require(reply.strip() == b"null", "A worker process gave no answer.")


def plug_ins(program: Program) -> None:
    program.run("plugins")


def window(program: Program) -> None:
    with subprocess.Popen([program.path, "demo", "demo"], cwd=program.folder, env=program.environment) as process:
        time.sleep(WINDOW_S)
        code = process.poll()
        process.kill()
    require(code is None, f"The window ended by itself, with code {code}.")
    log = program.written("home/obspick.log").decode(errors="replace")
    require("started" in log and "Traceback" not in log, f"Its log says:\n{log}")


def passes(step: Callable[[Program], None], program: Program) -> bool:
    began = time.monotonic()
    try:
        step(program)
    except (FailedError, subprocess.TimeoutExpired) as error:
        print(f"FAILED  {step.__name__}: {error}", flush=True)
        return False
    print(f"ok      {step.__name__} ({time.monotonic() - began:.0f} s)", flush=True)
    return True


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("program")
    parser.add_argument("--window", action="store_true")
    parser.add_argument("--keep", type=Path)
    given = parser.parse_args()
    path = shutil.which(given.program) or sys.exit(f"{given.program} is no program.")
    steps = [demo, locate, figures, export, report, workers_and_libraries, plug_ins, *[window] * given.window]
    # A space and an accent in every path, as users have.
    with tempfile.TemporaryDirectory(prefix="obspick é ", ignore_cleanup_errors=True) as scratch:
        if given.keep:
            given.keep.mkdir(parents=True)
        program = Program(str(Path(path).absolute()), (given.keep or Path(scratch)).resolve())
        passed = sum(passes(step, program) for step in steps)
    print(f"{passed} passed, {len(steps) - passed} failed")
    sys.exit(passed < len(steps))


if __name__ == "__main__":
    main()

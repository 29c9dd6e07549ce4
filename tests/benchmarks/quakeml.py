"""CPU time and memory of importing QuakeML into a project, beside `obspy.read_events` on the smallest file."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from obspick.domain.event import Event
from obspick.domain.origin import Arrival, Origin
from obspick.domain.time import HOUR
from tests.support import network
from tests.support.catalogs import written
from tests.support.table_rows import row

TIMED = "import time; {0}; began = time.{2}(); {1}; print(time.{2}() - began)"
OURS = "from pathlib import Path; from obspick.workbench.exchange.opening import new_project"


def cost(preparation, work, clock="process_time"):
    """Seconds and peak MB, in a process of its own."""
    child = subprocess.Popen([sys.executable, "-c", TIMED.format(preparation, work, clock)], stdout=subprocess.PIPE)
    return float(child.stdout.read()), os.wait4(child.pid, 0)[2].ru_maxrss / 1024


def write_catalog(path, count):
    arrivals = tuple(Arrival(pick.id, 0.01, True, None, 5.0, 10.0) for pick in network.picks())
    times_ns = (network.PICKED_NS + number * HOUR for number in range(count))
    events = (
        Event(str(ns), ns, network.picks(ns), imported_origins=(Origin(ns, 2.6, -95.5, 7.0, arrivals=arrivals),))
        for ns in times_ns
    )
    written(path, "quakeml", events)
    # As another program's file, which costs more: its XML is kept.
    path.write_text(path.read_text().replace("smi:local/obspick", "smi:local/other"))


def main():
    with tempfile.TemporaryDirectory() as folder:
        for count in (2000, 20_000):
            path = Path(folder, f"{count}.xml")
            cost("from tests.benchmarks.quakeml import *", f"write_catalog(Path({str(path)!r}), {count})")
            ours_s, megabytes = cost(OURS, f"new_project(Path({f'{folder}/{count}'!r}), [Path({str(path)!r})])")
            row(f"{count:,} events of 12 picks", f"{ours_s:.1f} s, {megabytes:.0f} MB")
            if count == 2000:
                theirs_s, megabytes = cost("import obspy", f"obspy.read_events({str(path)!r})")
                row("obspy.read_events", f"{theirs_s / ours_s:.1f}× as long, {megabytes:.0f} MB")


if __name__ == "__main__":
    main()

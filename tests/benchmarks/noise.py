"""Noise levels against ObsPy's PPSD, and the time and memory that Continuous's views take.

python -m tests.benchmarks.noise [DAYS]      a year at 100 Hz takes 4 GB of scratch space
"""

import os
import resource
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from obspy import Stream, read, read_inventory
from PySide6.QtCore import QEventLoop
from PySide6.QtWidgets import QApplication

from obspick.domain.time import DAY, HOUR, MINUTE, SECOND, parse_time
from obspick.gui.shell.main_window import MainWindow
from obspick.gui.stage import start_without_display
from obspick.workbench.continuous.archive import availability
from obspick.workbench.exchange.opening import new_project
from tests.support import ocean
from tests.support.ppsd import differences_db
from tests.support.real_data import REAL_DATA

_RECORD_BYTES, _YEAR_BYTES, _DAY_BYTES = 4096, slice(20, 22), slice(22, 24)


def against_ppsd(scratch, name, records, stationxml, start, length_ns, ends):
    folder, start_ns = REAL_DATA / name, parse_time(start)
    stream, inventory = (
        sum(map(read, paths := sorted(folder.glob(records))), Stream()),
        read_inventory(folder / stationxml),
    )
    with new_project(scratch / name, [*paths, folder / stationxml])[0] as bench:
        channels = [c for c in availability(bench) if c.channel.endswith(ends)]
        for octaves in (0.125, 1.0):
            found = [
                differences_db(bench, c, stream, inventory, (start_ns, start_ns + length_ns), octaves) for c in channels
            ]
            hz, differences = (np.concatenate(each) for each in zip(*found, strict=True))
            for band, values in (("below", differences[hz < 1]), ("above", differences[hz >= 1])):
                median, (low, high) = np.nanmedian(values), np.nanpercentile(values, (5, 95))
                print(f"{name}, {len(channels)} channels, PPSD over {octaves} octave, {band} 1 Hz: ", end="")
                print(f"{median:+.2f} dB, 90% from {low:+.1f} to {high:+.1f}")


def write_days(folder, days):
    """One synthetic day over and over, under other dates."""
    first = ocean.write_day(folder, hours=range(24))
    records = np.fromfile(first, np.uint8).reshape(-1, _RECORD_BYTES)
    for day in range(1, days):
        date = np.datetime64(ocean.START_NS + day * DAY, "ns").astype("datetime64[D]").item()
        records[:, _YEAR_BYTES] = list(date.year.to_bytes(2))
        records[:, _DAY_BYTES] = list(date.timetuple().tm_yday.to_bytes(2))
        records.tofile(folder / f"{day}.mseed")


def views(scratch, days):
    (folder := scratch / "sea").mkdir()
    write_days(folder, days)
    start_without_display()
    window = MainWindow()
    window.resize(1920, 1080)
    window.show()
    project = window.show_project(new_project(scratch / "project", [folder])[0])

    def timed(what, act, times=1):
        began, began_cpu, longest_s = time.perf_counter(), time.process_time(), 0.0
        for _ in range(times):
            act()
            QApplication.processEvents()
            while project.workspace.busy:
                before = time.thread_time()
                QApplication.processEvents(QEventLoop.WaitForMoreEvents)
                longest_s = max(longest_s, time.thread_time() - before)
            QApplication.processEvents()
        cpu_s, wall_s = (time.process_time() - began_cpu) / times, (time.perf_counter() - began) / times
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{what}: {cpu_s:.3f} s of CPU, {wall_s:.3f} s in all; stalls to {longest_s:.2f} s; {peak_mb:.0f} MB")

    timed("opening Continuous", lambda: project.show_workspace("Continuous"))
    workspace = project.workspace
    canvas = workspace.spectrogram.canvas
    timed("first spectrogram", lambda: workspace.show_page("spectrogram"))
    for name, length_ns in (("a minute", MINUTE), ("six hours", 6 * HOUR)):
        timed(f"spectrogram of {name}", lambda n=length_ns: canvas.look_between(ocean.time_ns(1), ocean.time_ns(1) + n))
        timed("  dragging it", lambda n=length_ns: canvas.look_between(*(t + n // 200 for t in canvas.window_ns)), 100)
    timed("first day plot", lambda: workspace.show_page("day-plot"))
    timed("next day", lambda: workspace.day_plot.scroll_time(1), min(days - 1, 5))
    timed(f"noise of {days} days", lambda: workspace.show_page("noise"))
    assert len(workspace.noise.history.decibels) == 23 * days
    timed("  from the cache", lambda: (workspace.noise.run.measure(None), workspace.noise.refresh()))
    timed("  drawn again", workspace.noise.refresh, 5)
    window.close()


def main(days=30):
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings(action="ignore"):
        os.environ["OBSPICK_HOME"], scratch = name, Path(name)
        if days:
            views(scratch, days)
        if REAL_DATA.is_dir():
            andorra = "andorra-mw", "inputs/waveforms_cut/*", "inputs/metadata/inv_all.xml", "2022-02-01T01:16"
            against_ppsd(scratch, *andorra, 44 * MINUTE, tuple("ZNE12"))
            mayotte = "mayotte-obs", "2019-06-29*", "stations_mayobs_20190629.xml", "2019-06-29T06:09:38"
            against_ppsd(scratch, *mayotte, 34 * SECOND, ("DH",))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

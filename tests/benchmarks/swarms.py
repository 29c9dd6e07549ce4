"""Correlation beside a loop over ObsPy's, and the CPU time that Calaveras takes."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from obspy.signal.cross_correlation import correlate, xcorr_max

from obspick.swarms.correlation import correlate_freely
from tests.support.real_data import REAL_DATA
from tests.support.table_rows import row

EVENTS, START, LENGTH, REACH = 200, 148, 60, 20


def correlation():
    samples = np.random.default_rng(0).standard_normal((EVENTS, 1, 540), np.float32)
    pairs = np.column_stack(np.triu_indices(EVENTS, 1))
    correlate_freely(samples, pairs[:1], START, LENGTH, REACH)
    began = time.process_time()
    correlate_freely(samples, pairs, START, LENGTH, REACH)
    ours_s, began = time.process_time() - began, time.process_time()
    windows = samples[:, 0, START : START + LENGTH]
    for first, second in pairs:
        xcorr_max(correlate(windows[first], windows[second], REACH))
    ratio = (time.process_time() - began) / ours_s
    row("a correlation of P at 200 Hz", f"{1e6 * ours_s / len(pairs):.1f} µs, {ratio:.0f}× faster than ObsPy")


def calaveras(folder):
    files = [REAL_DATA / "hypodd-calaveras" / name for name in ("station.dat", "hypoDD.inp", "Calaveras.pha", "dt.cc")]
    subprocess.run([sys.executable, "-m", "obspick", "new", folder, *files], check=True, capture_output=True)
    before = os.times()
    subprocess.run([sys.executable, "-m", "obspick", "relocate", folder], check=True, capture_output=True)
    row("`obspick relocate` on Calaveras", f"{sum(os.times()[2:4]) - sum(before[2:4]):.1f} s of CPU")


if __name__ == "__main__":
    correlation()
    if (REAL_DATA / "hypodd-calaveras").is_dir():
        with tempfile.TemporaryDirectory() as scratch:
            calaveras(Path(scratch) / "project")

"""Searching synthetic days of 8 stations × 4 channels at 100 Hz with 50 templates, each of which repeats once a day.

Give the path of a Python that has EQcorrscan, and that is timed on the first four hours and the same cores.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import obspy

from obspick.domain.contents import Contents
from obspick.domain.event import Status
from obspick.domain.time import DAY, HOUR, MINUTE
from obspick.formats.recognise import read_paths
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import plan_import
from tests.support import network, surveys
from tests.support.table_rows import row

START_NS = network.PICKED_NS // DAY * DAY
STATIONS = list(surveys.STATIONS)[:8]
TEMPLATES, DAYS, PEER_HOURS = 50, 4, 4
OURS = """
import os, sys, time, pathlib
from obspick.location.locate import warm_up
from obspick.workbench.continuous.searching import Workbench, search_templates
warm_up()
began, used = time.perf_counter(), sum(os.times()[:4])
search_templates(bench := Workbench(pathlib.Path(sys.argv[1])), span_ns=tuple(map(int, sys.argv[2:])))
print(time.perf_counter() - began, sum(os.times()[:4]) - used, len(bench.summaries()))
"""


def reviewed_events():
    """A minute apart, in the first hour."""
    for number, event in enumerate(surveys.events(TEMPLATES)):
        shift_ns = START_NS + (number + 1) * MINUTE - event.time_ns
        picks = [
            p.replace(time_ns=p.time_ns + shift_ns) for p in event.picks if p.station in {s.code for s in STATIONS}
        ]
        yield event.replace(time_ns=event.time_ns + shift_ns, picks=tuple(picks), status=Status.REVIEWED)


def write_station(folder, station, events):
    random = np.random.default_rng(list(station.code.encode()))
    for channel in ("EHZ", "EH1", "EH2", "EDH"):
        noise, templates = random.normal(0, 30, 8_640_000), np.zeros(8_640_000)
        for number, pick in (
            (n, p) for n, event in enumerate(events) for p in event.picks if p.station == station.code
        ):
            at, wave = (pick.time_ns - START_NS) // 10**7, random.normal(0, 900, 300) * np.exp(-np.arange(300) / 80)
            templates[at : at + 300] += wave
            again = at + (HOUR + 25 * MINUTE * number) // 10**7
            noise[again : again + 300] += wave / 10
        (place := folder / "2020" / "XX" / station.code / f"{channel}.D").mkdir(parents=True)
        for day in range(DAYS):
            header = {"network": "XX", "station": station.code, "channel": channel, "sampling_rate": 100}
            trace = obspy.Trace((noise + templates * (day == 0)).astype(np.int32), header)
            trace.stats.starttime = obspy.UTCDateTime(ns=START_NS + day * DAY)
            trace.write(str(place / f"{trace.id}.D.2020.{day + 1:03d}"), "MSEED")


def timed(what, command):
    child = subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE)
    wall_s, cpu_s, found = map(float, child.stdout.read().split())
    megabytes = os.wait4(child.pid, 0)[2].ru_maxrss / 1024
    row(what, f"{wall_s:.1f} s, {cpu_s:.1f} s of CPU, {megabytes:.0f} MB: {found:.0f} events")


def project_of(scratch, name, days):
    paths = [path for path in Path(scratch, "sds").rglob("*.D.2020.*") if int(path.suffix[1:]) <= days]
    with Workbench(folder := Path(scratch, name), create=True) as bench:
        catalog = Contents(tuple(STATIONS), (network.MODEL,), tuple(reviewed_events()))
        plan_import(bench, Contents.joined([catalog, read_paths(paths)])).apply(bench)
    return folder


def ours(scratch, hours):
    folder = project_of(scratch, f"project-{hours}-h", math.ceil(hours / 24))
    timed(f"obspick, {hours} h", [sys.executable, "-c", OURS, folder, START_NS, START_NS + hours * HOUR])


def theirs(scratch, python):
    onsets = [{pick.station + pick.phase: pick.time_ns for pick in event.picks} for event in reviewed_events()]
    Path(scratch, "onsets.json").write_text(json.dumps(onsets))
    for length_s in (3600, 3600 * PEER_HOURS):
        command = [python, "-P", Path(__file__).with_name("eqcorrscan_peer.py"), scratch, PEER_HOURS, length_s]
        timed(f"EQcorrscan, {PEER_HOURS} h in pieces of {length_s:,} s", command)


def main(peer=None):
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["OBSPICK_HOME"] = scratch
        # In a process of its own, since a child's peak memory starts from its parent's.
        writing = f"[write_station(Path({scratch!r}, 'sds'), s, tuple(reviewed_events())) for s in STATIONS]"
        subprocess.run([sys.executable, "-c", f"from tests.benchmarks.templates import *; {writing}"], check=True)
        for hours in (24, 24 * DAYS, PEER_HOURS):
            ours(scratch, hours)
        if peer:
            theirs(scratch, peer)


if __name__ == "__main__":
    main(*sys.argv[1:])

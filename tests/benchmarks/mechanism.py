"""CPU time of a mechanism from 50 polarities, beside SKHASH if it is on the PATH: a 5° grid and 30 trials for both."""

import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.event import Event
from obspick.domain.mechanism import FirstMotion, GivenRay
from obspick.domain.network.station import StationList
from obspick.domain.pick import Polarity
from obspick.domain.settings import MechanismSettings
from obspick.mechanism.first_motions import first_motions
from obspick.mechanism.search import find_mechanism
from tests.support.table_rows import row

EVENTS, POLARITIES = 24, 50


def synthetic_event(random, name):
    truth = DoubleCouple(*random.uniform([0, 20, -180], [360, 90, 180]))
    motions = []
    for number, angles in enumerate(random.uniform([0, 40], [360, 170], (POLARITIES, 2))):
        up = (truth.radiation(*angles)[0] > 0) != (random.random() < 0.05)
        motions.append(FirstMotion(f"S{number}", Polarity.UP if up else Polarity.DOWN, ray=GivenRay(10, *angles, 1, 8)))
    return Event(name, 0, first_motions=tuple(motions))


def skhash_cpu_s(folder, events):
    rows = ["event_id,station,p_polarity,takeoff,azimuth,takeoff_uncertainty,azimuth_uncertainty"]
    for event in events:
        for m in event.first_motions:
            sign = 1 if m.polarity is Polarity.UP else -1
            rows.append(f"{event.name},{m.station},{sign},{180 - m.ray.takeoff_deg},{m.ray.azimuth_deg},8,1")
    (folder / "polarities.csv").write_text("\n".join(rows))
    options = {"input_format": "skhash", "fpfile": "polarities.csv", "outfile1": "out.csv", "dang": 5, "nmc": 30}
    options |= {f"require_{code}_match": False for code in ("network", "location", "channel")}
    options |= {"num_cpus": 1, "overwrite_output_file": True}
    (folder / "control").write_text("".join(f"${name}\n{value}\n\n" for name, value in options.items()))
    before = os.times()
    subprocess.run(["SKHASH", "control"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    after = os.times()
    assert len((folder / "out.csv").read_text().splitlines()) > len(events) // 2
    return after.children_user + after.children_system - before.children_user - before.children_system


def main():
    random, settings = np.random.default_rng(0), MechanismSettings()
    events = [synthetic_event(random, str(number)) for number in range(EVENTS + 1)]
    times_s = []
    for event in events:
        began = time.process_time()
        find_mechanism(first_motions(event, {}, StationList(), settings).used, (), settings)
        times_s.append(time.process_time() - began)
    ours_s = np.mean(times_s[1:])
    row("a mechanism from 50 polarities, CPU", f"{1000 * ours_s:.1f} ms an event")
    if shutil.which("SKHASH"):
        # The difference of two runs leaves out its start-up, as the first event leaves out ours.
        with tempfile.TemporaryDirectory() as folder:
            theirs_s = (skhash_cpu_s(Path(folder), events) - skhash_cpu_s(Path(folder), events[:1])) / EVENTS
        row("SKHASH", f"{1000 * theirs_s:.0f} ms an event, {theirs_s / ours_s:.1f}× as long")


if __name__ == "__main__":
    main()

"""CPU time of a location, beside NonLinLoc's robust mode where its programs are on PATH.

Run as `python -m tests.benchmarks.location`. The events are synthetic.
"""

import resource
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from obspick.domain.model import Layer
from obspick.domain.settings import Likelihood, Method, RegionKind
from obspick.domain.time import to_datetime
from obspick.location.locate import warm_up
from obspick.location.predictions import predict
from obspick.location.regions import regions
from tests.location.conftest import Network

LAYERS = tuple(Layer(top, vp, vp / 1.74) for top, vp in ((0, 5.0), (2.5, 6.5), (7.25, 7.5), (10, 8.1)))
SOURCES = np.random.default_rng(0).uniform([-25, -25, 0.5], [25, 25, 14], (200, 3))
PEER_PROGRAMS = ("Vel2Grid", "Grid2Time", "NLLoc")
PEER_CONTROL = """CONTROL 0 54321
TRANS SIMPLE 2.6 -95.5 0
VGOUT model
VGTYPE {phase}
VGGRID 2 401 89 0 0 0 0.25 0.25 0.25 SLOW_LEN
{layers}
GTFILES model time {phase}
GTMODE GRID2D ANGLES_NO
{stations}
GT_PLFD 1.0e-3 0
LOCFILES picks.obs NLLOC_OBS time located
LOCHYPOUT SAVE_NLLOC_SUM
LOCSEARCH OCT 10 10 4 0.01 5000 1000 0 0
LOCGRID 101 101 21 -50 -50 0 1 1 1 PROB_DENSITY SAVE
LOCMETH EDT_OT_WT 9999 4 -1 -1 -1 -1 -1 1
LOCGAU 0 0
LOCQUAL2ERR 0.1 0.2 0.4 0.8 99999
LOCANGLES ANGLES_NO 5
"""


def timed(function, items):
    """The results, and the CPU ms for each."""
    start = time.process_time()
    results = [function(item) for item in items]
    return results, 1000 * (time.process_time() - start) / len(items)


def observation(pick):
    when = to_datetime(pick.time_ns)
    return f"{pick.station} ? ? ? {pick.phase} ? {when:%Y%m%d %H%M %S.%f} GAU {pick.uncertainty_s} -1 -1 -1\n"


def nonlinloc_ms(net, events):
    """CPU ms for each event, not counting the travel-time grids."""
    layers = "\n".join(f"LAYER {layer.top_km} {layer.vp} 0 {layer.vs} 0 2.7 0" for layer in LAYERS)
    stations = "\n".join(f"GTSRCE {s.code} LATLON {s.latitude} {s.longitude} 0 0" for s in net.stations)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def run(program):
            before = resource.getrusage(resource.RUSAGE_CHILDREN)
            subprocess.run([program, "control"], cwd=folder, check=True, capture_output=True)
            after = resource.getrusage(resource.RUSAGE_CHILDREN)
            return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

        (folder / "picks.obs").write_text("\n".join("".join(map(observation, picks)) for picks in events))
        for phase in "PS":
            (folder / "control").write_text(
                PEER_CONTROL.format(phase=phase, layers=layers, stations=stations)
            )
            run("Vel2Grid")
            run("Grid2Time")
        seconds = run("NLLoc")
        located = (folder / "located.sum.grid0.loc.hyp").read_text().count('"LOCATED"')
    print(f"NonLinLoc located {located} of {len(events)}")
    return 1000 * seconds / len(events)


def report(label, ms):
    print(f"{label:<50}{ms:8.1f} ms")


def main():
    report("loading the kernels", timed(lambda _: warm_up(), [None])[1])
    net = Network(layers=LAYERS)
    events = [net.picks(source, 0.1, seed=seed) for seed, source in enumerate(SOURCES)]
    report("first location in a new model", timed(net.locate, events[:1])[1])
    locations, ours_ms = timed(lambda picks: net.locate(picks, max_depth_km=20), events)
    report("16 picks, robust posterior", ours_ms)
    report("16 picks, Gaussian", timed(lambda p: net.locate(p, likelihood=Likelihood.GAUSSIAN), events)[1])
    report("16 picks, Geiger", timed(lambda picks: net.locate(picks, method=Method.GEIGER), events)[1])
    report("regions", timed(regions, locations)[1])
    report(
        "F-test regions", timed(regions, [net.locate(p, regions=RegionKind.F_TEST) for p in events[:40]])[1]
    )

    sea = Network(count=12, depths_km=(2, 3.5), layers=LAYERS)
    location = sea.locate(sea.picks((3, 4, 8)))
    report(
        "first predictions, 12 seafloor stations",
        timed(lambda one: predict(one, sea.stations, sea.model), [location])[1],
    )
    report("predictions", timed(lambda one: predict(one, sea.stations, sea.model), [location] * 50)[1])

    smooth = tuple(Layer(z, 3 + z**0.5, 1.7 + z**0.5 / 1.8, 0.1, 0.05) for z in np.arange(40) / 2)
    hills = Network(count=100, radius_km=40, depths_km=(-3, 0), layers=smooth)
    large = [hills.picks(source, 0.02, phases="PS") for source in SOURCES[:20]]
    report("first location, 100 elevations and 40 gradients", timed(hills.locate, large[:1])[1])
    report("100 picks", timed(lambda picks: hills.locate(picks[:100]), large)[1])

    if all(map(shutil.which, PEER_PROGRAMS)):
        theirs_ms = nonlinloc_ms(net, events)
        report("16 picks, NonLinLoc EDT_OT_WT", theirs_ms)
        print(f"obspick takes {ours_ms / theirs_ms:.2f} of NonLinLoc's time")
    else:
        print(f"No comparison: {', '.join(PEER_PROGRAMS)} are not all on PATH")


if __name__ == "__main__":
    main()

"""CPU time of a location, beside NonLinLoc's robust mode if NLLoc, Vel2Grid and Grid2Time are on the PATH."""

import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from obspick.demo import network
from obspick.domain.geodesy import LocalFrame
from obspick.domain.network.station import StationList
from obspick.domain.pick import Phase, Pick
from obspick.domain.settings import LocationSettings
from obspick.domain.time import SECOND, to_ns
from obspick.location.locate import locate
from obspick.traveltime.rays import travel_times
from tests.support.table_rows import row

EVENTS = 200
ROUNDS = 3
"""The two take turns, and the median of each counts."""
FRAME = LocalFrame(2.66, -95.56)
ERRORS_S = {Phase.P: 0.1, Phase.S: 0.2}
STATIONS = StationList(station.replace(elevation_m=0.0) for station in network.stations())
EARTH = network.MODEL.placed(STATIONS)
PLACES_KM = {station.code: np.array(FRAME.to_km(station.latitude, station.longitude)) for station in STATIONS}


def synthetic_picks(random, source_km):
    return [
        Pick(code + phase, code, phase, to_ns(travel_s + random.normal(10, error_s)), uncertainty_s=error_s)
        for code, place in PLACES_KM.items()
        for phase, error_s in ERRORS_S.items()
        for travel_s in [travel_times(EARTH, phase, np.linalg.norm(source_km[:2] - place), source_km[2], 0)]
    ]


def run_nonlinloc(folder, events):
    """Its CPU seconds and posterior means, with 250 m grids and 5,000 oct-tree nodes."""
    line = "{0.station} ? ? ? {0.phase} ? 20000101 0000 {1:.4f} GAU {0.uncertainty_s} -1 -1 -1\n"
    (folder / "obs").write_text(
        "\n".join("".join(line.format(p, p.time_ns / SECOND) for p in picks) for picks in events)
    )
    control = ["CONTROL 0 1", "TRANS NONE", "VGOUT m", "VGTYPE P", "VGTYPE S"]
    control += ["VGGRID 2 401 85 0 0 0 0.25 0.25 0.25 SLOW_LEN", "GTMODE GRID2D ANGLES_NO", "GT_PLFD 1e-3 0"]
    control += [f"LAYER {layer.top_km} {layer.vp} 0 {layer.vs} 0 2.7 0" for layer in EARTH.layers]
    control += [f"GTSRCE {code} XYZ {east} {north} 0 0" for code, (east, north) in PLACES_KM.items()]
    control += [
        "LOCFILES obs NLLOC_OBS t out",
        "LOCHYPOUT SAVE_NLLOC_SUM",
        "LOCSEARCH OCT 10 10 4 0.01 5000 1000 0 1",
    ]
    control += [
        "LOCGRID 101 101 21 -50 -50 0 1 1 1 PROB_DENSITY SAVE",
        "LOCGAU 0 0",
        "LOCQUAL2ERR 0.1 0.2 0.5 1 99999",
    ]
    control += ["LOCMETH EDT_OT_WT 9999 4 -1 -1 -1 -1 -1 1"]
    for program, phase in (("Vel2Grid", "P"), ("Grid2Time", "P"), ("Grid2Time", "S"), ("NLLoc", "P")):
        (folder / "in").write_text("\n".join([*control, f"GTFILES m t {phase}", ""]))
        before = os.times()
        subprocess.run([program, "in"], cwd=folder, check=True, capture_output=True)
    after = os.times()
    rows = [line.split() for line in (folder / "out.sum.grid0.loc.hyp").read_text().splitlines()]
    cpu_s = after.children_user + after.children_system - before.children_user - before.children_system
    return cpu_s, np.array([words[2:7:2] for words in rows if words[:1] == ["STATISTICS"]], float)


def report(name, cpu_s, found_km, sources_km, more=""):
    error_km = np.linalg.norm(found_km - sources_km, axis=1).mean()
    row(f"a 16-pick location by {name}, CPU", f"{1000 * cpu_s / EVENTS:.1f} ms, mean error {error_km:.2f} km{more}")


def main():
    random, settings = np.random.default_rng(0), LocationSettings(max_depth_km=20)
    sources_km = random.uniform([-25, -25, 0.5], [25, 25, 14], (EVENTS, 3))
    events = [synthetic_picks(random, source_km) for source_km in sources_km]
    locate(events[0], STATIONS, EARTH, settings)
    ours_s, theirs_s = [], []
    for _ in range(ROUNDS):
        began = time.process_time()
        origins = [locate(picks, STATIONS, EARTH, settings).origin for picks in events]
        ours_s.append(time.process_time() - began)
        if shutil.which("NLLoc"):
            with tempfile.TemporaryDirectory() as folder:
                cpu_s, found_km = run_nonlinloc(Path(folder), events)
            theirs_s.append(cpu_s)
    report(
        "obspick",
        np.median(ours_s),
        np.array([[*FRAME.to_km(o.latitude, o.longitude), o.depth_km] for o in origins]),
        sources_km,
    )
    if theirs_s:
        ratio = np.median(theirs_s) / np.median(ours_s)
        report("NonLinLoc's EDT_OT_WT", np.median(theirs_s), found_km, sources_km, f"; {ratio:.1f}× as long")


if __name__ == "__main__":
    main()

"""CPU time of a location in each kind of synthetic Earth, and of a 3-D grid's tables.

NonLinLoc's robust mode runs on the same velocities, if NLLoc and Grid2Time are on the PATH.
"""

import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from obspick.domain.pick import Phase
from obspick.domain.settings import LocationSettings
from obspick.domain.time import SECOND
from obspick.location.locate import locate
from obspick.traveltime.grid_tables import grid_tables_of
from obspick.traveltime.receivers import Receivers
from obspick.traveltime.velocities import velocities_at
from tests.support import earths
from tests.support.earths import FRAME, rift_km
from tests.support.table_rows import row

EVENTS, REPEATS, ERROR_S = 100, 3, 0.04
HALF_KM, BOTTOM_KM, PEER_CELL_KM = 20, 15, 0.25
SETTINGS = LocationSettings(max_depth_km=BOTTOM_KM)
STATIONS = earths.network_on(rift_km, count=12)


def crust_with_a_slow_body(east_km, north_km, depth_km):
    below_km = depth_km - rift_km(east_km, north_km)
    body = np.exp(-((east_km - 6) ** 2 + (north_km - 3) ** 2) / 20 - ((below_km - 3) / 2) ** 2)
    return np.interp(below_km, earths.CRUST_KM, earths.CRUST_VP) * (1 - 0.12 * body)


GRIDDED = earths.gridded(crust_with_a_slow_body, HALF_KM, (0, BOTTOM_KM), count=81).replace(seafloor_km=2.5)
MODELS = {
    "level layers": earths.CRUST.placed(STATIONS),
    "a 3-D grid": GRIDDED.replace(bathymetry=earths.bathymetry_of(rift_km)),
    "draped layers": earths.draped(),
    "draped layers with a correction": earths.with_correction(earths.draped(), 0.05),
}


def write_slowness(folder, phase):
    """As NonLinLoc's grid, whose values hold from each node to the next."""
    across_km = np.arange(-HALF_KM, HALF_KM + PEER_CELL_KM / 2, PEER_CELL_KM) + PEER_CELL_KM / 2
    down_km = np.arange(0, BOTTOM_KM + PEER_CELL_KM / 2, PEER_CELL_KM) + PEER_CELL_KM / 2
    inside_km = np.minimum(across_km, HALF_KM)
    places = FRAME.to_degrees(inside_km[:, None, None], inside_km[None, :, None])
    velocities = velocities_at(GRIDDED, phase, *places, np.minimum(down_km, BOTTOM_KM))
    (PEER_CELL_KM / velocities).astype("f4").tofile(folder / f"m.{phase}.mod.buf")
    shape = "{} {} {} {corner} {corner} 0 {cell} {cell} {cell}".format(
        *velocities.shape, corner=-HALF_KM, cell=PEER_CELL_KM
    )
    (folder / f"m.{phase}.mod.hdr").write_text(f"{shape} SLOW_LEN FLOAT\nTRANSFORM NONE\n")
    return shape


def peer_cpu_s(folder, program, control):
    (folder / "in").write_text("\n".join([*control, ""]))
    before = os.times()
    subprocess.run([program, "in"], cwd=folder, check=True, capture_output=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def run_nonlinloc(folder, events):
    """Its CPU seconds for tables and for locating, and its posterior means, with 5,000 oct-tree nodes."""
    line = "{0.station} ? ? ? {0.phase} ? 20000101 0000 {1:.4f} GAU {0.uncertainty_s} -1 -1 -1\n"
    blocks = ("".join(line.format(pick, pick.time_ns / SECOND + 10) for pick in picks) for picks in events)
    (folder / "obs").write_text("\n".join(blocks))
    control = ["CONTROL 0 1", "TRANS NONE", "GTMODE GRID3D ANGLES_NO", "GT_PLFD 1e-3 0"]
    for station in STATIONS:
        east_km, north_km = FRAME.to_km(station.latitude, station.longitude)
        control.append(f"GTSRCE {station.code} XYZ {east_km} {north_km} {-station.elevation_m / 1000} 0")
    tables_s = 0.0
    for phase in (Phase.P, Phase.S):
        shape = write_slowness(folder, phase)
        tables_s += peer_cpu_s(folder, "Grid2Time", [*control, f"GTFILES m t {phase}"])
    control += [
        "LOCFILES obs NLLOC_OBS t out",
        "LOCHYPOUT SAVE_NLLOC_SUM",
        "LOCSEARCH OCT 10 10 4 0.01 5000 1000 0 1",
        f"LOCGRID {shape} PROB_DENSITY SAVE",
        "LOCGAU 0 0",
        "LOCQUAL2ERR 0.1 0.2 0.5 1 99999",
        "LOCMETH EDT_OT_WT 9999 4 -1 -1 -1 100 -1 1",  # It keeps up to 100 tables in memory.
    ]
    locating_s = peer_cpu_s(folder, "NLLoc", control)
    rows = [line.split() for line in (folder / "out.sum.grid0.loc.hyp").read_text().splitlines()]
    return tables_s, locating_s, np.array([words[2:7:2] for words in rows if words[:1] == ["STATISTICS"]], float)


def summary(cpu_s, found_km, sources_km):
    error_km = np.linalg.norm(found_km - sources_km, axis=1).mean()
    return f"{1000 * cpu_s / EVENTS:.1f} ms, mean error {error_km:.2f} km"


def main():
    random = np.random.default_rng(0)
    sources_km = random.uniform([-12, -12, 1], [12, 12, 8], (EVENTS, 3))
    sources_km[:, 2] += rift_km(sources_km[:, 0], sources_km[:, 1])
    receivers = Receivers.at((station, station.site(), phase) for station in STATIONS for phase in (Phase.P, Phase.S))
    began = time.process_time()
    grid_tables_of(GRIDDED.grid).tables_for(receivers.table_keys())
    row("P and S tables of a 3-D grid for 12 stations, CPU", f"{time.process_time() - began:.0f} s")

    events = {
        name: [earths.picks_from(source_km, STATIONS, model, ERROR_S, random) for source_km in sources_km]
        for name, model in MODELS.items()
    }
    # The models take turns, and each keeps its best time, so that none is timed only while the machine is busy.
    cpu_s, found_km = dict.fromkeys(MODELS, np.inf), {}
    for _ in range(REPEATS):
        for name, model in MODELS.items():
            began = time.process_time()
            origins = [locate(picks, STATIONS, model, SETTINGS).origin for picks in events[name]]
            cpu_s[name] = min(cpu_s[name], time.process_time() - began)
            found_km[name] = np.array([earths.place_of(origin) for origin in origins])
    for name in MODELS:
        ratio = cpu_s[name] / cpu_s["level layers"]
        row(f"a 24-pick location in {name}, CPU", f"{summary(cpu_s[name], found_km[name], sources_km)}; {ratio:.1f}×")

    if shutil.which("NLLoc"):
        with tempfile.TemporaryDirectory() as folder:
            tables_s, theirs_s, theirs_km = run_nonlinloc(Path(folder), events["a 3-D grid"])
        row("the same tables by NonLinLoc's Grid2Time, CPU", f"{tables_s:.0f} s")
        ratio = theirs_s / cpu_s["a 3-D grid"]
        row(
            "NonLinLoc's EDT_OT_WT in the grid, CPU",
            f"{summary(theirs_s, theirs_km, sources_km)}; {ratio:.1f}× as long",
        )


if __name__ == "__main__":
    main()

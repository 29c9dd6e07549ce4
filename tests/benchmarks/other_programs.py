"""Runs other programs on the unchanged exports of seafloor projects, and compares their depths with obspick's.

Each is looked for on the PATH: Vel2Grid, Grid2Time and NLLoc; hyp1.40; ph2dt and hypoDD; velest; growclust; SKHASH.
Name projects or formats to run only those.
"""

import csv
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.geodesy import LocalFrame
from obspick.domain.model import Layer, VelocityModel
from obspick.domain.network.station import Site, Station
from obspick.domain.pick import Phase, Pick, Polarity
from obspick.domain.time import HOUR, from_calendar, to_ns
from obspick.formats.common.control_files import stated_datum_km
from obspick.formats.recognise import read_paths
from obspick.traveltime.earth import Sources, trace
from obspick.traveltime.receivers import Receivers
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.exporting import export_events
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.solution.solving import solve_events

FRAME, START_NS, EVENTS, NAME = LocalFrame(-12.7, 45.5), from_calendar(2020, 1, 1), 30, "x"
WATER = Layer(0, 1.5, 0)
LAYERED = (WATER, Layer(2.6, 4.5, 2.4), Layer(4.2, 6.2, 3.5), Layer(6.5, 6.9, 3.9), Layer(11, 8.0, 4.6))
MODELS = {
    "layers": LAYERED,
    "gradients": (WATER, Layer(2.6, 2.4, 1.2, 2.6, 1.6), Layer(3.6, 5.0, 2.8, 0.4, 0.24), Layer(8.6, 7.0, 4.0)),
    "slow-zone": (WATER, Layer(2.6, 5, 2.9), Layer(4, 6.5, 3.7), Layer(5, 5.5, 3.1), Layer(7, 7, 4)),
    "35-layers": (WATER, *(Layer(2.6 + 0.3 * n, 4 + 0.1 * n, (4 + 0.1 * n) / 1.74) for n in range(35))),
    "sediments": LAYERED,
    "island": LAYERED,
}


def stations_of(project, random):
    """Twelve, with 0.6 km of relief. The first is moved half way through."""
    stations = []
    for n in range(12):
        radius_km, angle = (3, 8, 14)[n % 3], 2 * np.pi * n / 12
        place = map(float, FRAME.to_degrees(radius_km * np.sin(angle), radius_km * np.cos(angle)))
        station = Station(f"OB{n:02d}", "XX", *place, round(random.uniform(-2900, -2300)))
        if project == "sediments":
            station = station.replace(sediment_km=random.uniform(0.05, 0.3))
        if project == "island" and n in (2, 5):
            station = station.replace(elevation_m=350)
        stations.append(station)
    later = Site(stations[0].latitude + 0.02, stations[0].longitude, -2500, START_NS + EVENTS // 2 * HOUR)
    return [stations[0].replace(other_sites=(later,)), *stations[1:]]


def event_of(number, stations, earth, random):
    """Normal faulting, with 10 and 20 ms of noise, and one wild pick that is switched off."""
    time_ns = START_NS + number * HOUR + to_ns(random.uniform(60, 120))
    source = *FRAME.to_degrees(*random.uniform(-4, 4, 2)), random.uniform(5, 10)
    slots = [(station, station.site(time_ns), phase) for station in stations for phase in (Phase.P, Phase.S)]
    rays = trace(earth, Sources(*(np.full(len(slots), value) for value in source)), Receivers.at(slots))
    picks = []
    for at, (station, _, phase) in enumerate(slots):
        travel_s = rays.time_s[at] + station.delay_s(phase is Phase.S) + random.normal(0, 0.01 * (1 + at % 2))
        pick = Pick(f"{station.code}{phase}", station.code, str(phase), time_ns + to_ns(travel_s), "XX", quality=0)
        if phase is Phase.P:
            takeoff, azimuth = np.radians([rays.takeoff_deg[at], rays.departure_deg[at]])
            is_up = abs(np.sin(takeoff) * np.sin(azimuth)) > abs(np.cos(takeoff))
            pick = pick.replace(polarity=Polarity.UP if is_up else Polarity.DOWN)
        picks.append(pick)
    picks[7] = picks[7].replace(time_ns=picks[7].time_ns + to_ns(3), excluded=True)
    return Event(str(number + 1), time_ns, tuple(picks))


def depths_in(*paths):
    return {e.name: e.imported_origins[0].depth_km for e in read_paths(paths).events if e.imported_origins}


def hypodd_depths(folder):
    datum_km = stated_datum_km((folder / f"{NAME}.hypoDD.inp").read_text())
    rows = map(str.split, (folder / f"{NAME}.reloc").read_text().splitlines())
    return {row[0]: float(row[3]) + datum_km for row in rows}


def velest_depths(folder):
    events = read_paths([folder / f"{NAME}.final.cnv"]).events
    return {str(n): event.imported_origins[0].depth_km for n, event in enumerate(events, 1)}


PEERS = {
    "nlloc": (
        "Vel2Grid x.in && Grid2Time x.in && Grid2Time x.S.in && NLLoc x.in",
        lambda folder: depths_in(*folder.glob(f"{NAME}.loc.2*.hyp")),
    ),
    "hypoinverse": ("hyp1.40 < x.hyp", lambda folder: depths_in(folder / f"{NAME}.located")),
    "hypodd": ("ph2dt x.ph2dt.inp && hypoDD x.hypoDD.inp", hypodd_depths),
    "velest": ("cp x.cmn velest.cmn && velest", velest_depths),
    "growclust": ("growclust x.inp", lambda folder: depths_in(folder / f"{NAME}.cat")),
    "hash": ("SKHASH x.skhash.txt", None),
}


def compared(bench, format_name, folder):
    command, depths_of = PEERS[format_name]
    if missing := [step.split()[0] for step in command.split(" && ") if not shutil.which(step.split()[0])]:
        return f"not run: {missing[0]} is not on the PATH"
    names = bench.event_names(None)
    export_events(bench, folder / NAME, format_name, names, with_network=True)
    run = subprocess.run(
        command, shell=True, cwd=folder, capture_output=True, errors="replace", timeout=300, check=False
    )
    (folder / "log").write_text(run.stdout + run.stderr)
    if run.returncode:
        return f"failed: {(run.stdout + run.stderr)[-300:]!r}"
    if depths_of is None:
        with (folder / f"{NAME}.mechanisms.csv").open() as file:
            rakes = {row["event_id"]: float(row["rake"]) for row in reversed(list(csv.DictReader(file)))}
        return f"{len(rakes)} mechanisms, median rake {np.median(list(rakes.values())):.0f}° (made with −90°)"
    apart_km = [abs(km - bench.solved(name).origin.depth_km) for name, km in depths_of(folder).items()]
    return f"median {np.median(apart_km):.3f} km, at most {max(apart_km):.2f}, on {len(apart_km)} of {len(names)}"


def main(folder, wanted):
    for project in [name for name in MODELS if name in wanted] or MODELS:
        random = np.random.default_rng(15)
        stations, model = stations_of(project, random), VelocityModel(project, MODELS[project])
        events = tuple(event_of(n, stations, model.placed(stations), random) for n in range(EVENTS))
        with Workbench(folder / project, create=True) as bench:
            plan_import(bench, Contents(tuple(stations), (model,), events)).apply(bench)
            solve_events(bench, bench.event_names(None))
            for format_name in [name for name in PEERS if name in wanted] or PEERS:
                (place := folder / f"{project}-{format_name}").mkdir()
                print(f"| {format_name}, {project} | {compared(bench, format_name, place)} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), sys.argv[1:])

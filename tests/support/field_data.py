"""Real data sets in forms that obspick does not read, turned into its own values."""

import csv
import json
from collections import defaultdict
from datetime import UTC, datetime

from obspick.domain.event import Event
from obspick.domain.network.station import Station
from obspick.domain.origin import Origin
from obspick.domain.pick import Pick
from obspick.domain.time import to_ns

AIRGUN_DEPTH_KM = 0.015


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def instant_ns(text):
    moment = datetime.fromisoformat(text[:26].rstrip("Z")).replace(tzinfo=UTC)
    return int(moment.replace(microsecond=0).timestamp()) * 10**9 + moment.microsecond * 1000


def tonga(folder):
    """The stations, and the events with their published origins. The errors are those of the data set's own trial."""
    sites = json.loads((folder / "stations.json").read_text())
    by_code = {name.split(".")[1]: site for name, site in sites.items()}
    stations = [Station(code, "", s["latitude"], s["longitude"], s["elevation_m"]) for code, s in by_code.items()]
    picks = defaultdict(list)
    for row in rows_of(folder / "tonga_picks_updated_2023_0426.csv"):
        code = row["stacode"]
        for phase, error_s in (("P", 0.5), ("S", 1.0)):
            if time := row[f"arrival_time_{phase}"]:
                picks[row["originid"]].append(Pick(code + phase, code, phase, instant_ns(time), uncertainty_s=error_s))
    events = []
    for row in rows_of(folder / "tonga_catalog_updated_2023_0426.csv"):
        name, time_ns = row["originid"], instant_ns(row["time"])
        origin = Origin(time_ns, *(float(row[column]) for column in ("latitude", "longitude", "depth")), author="WUSTL")
        events.append(Event(name, time_ns, tuple(picks[name]), imported_origins=(origin,), id=name))
    return stations, events


def orca_shots(folder):
    """With their Pg picks."""
    fixes = {}
    for line in (folder / "orca_tomo_shotfile_final.txt").read_text().splitlines():
        if not line.startswith("#"):
            number, date, time, latitude, longitude, *_ = line.split()
            fixes[int(number)] = Origin(
                instant_ns(f"{date}T{time}"), float(latitude), float(longitude), AIRGUN_DEPTH_KM
            )
    picks = defaultdict(dict)
    for path in sorted((folder / "picks").glob("*_Pg.dat")):
        for code, _, number, _, travel_s, error_s, *_ in map(str.split, path.read_text().splitlines()):
            if fix := fixes.get(int(number)):
                time_ns = fix.time_ns + to_ns(float(travel_s))
                picks[int(number)][code] = Pick(code, code, "Pg", time_ns, uncertainty_s=float(error_s))
    return [
        Event(
            f"shot{n}", fixes[n].time_ns, tuple(own.values()), type="shot", imported_origins=(fixes[n],), id=f"shot{n}"
        )
        for n, own in sorted(picks.items())
    ]

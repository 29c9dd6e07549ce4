"""Files of the small synthetic network as a user would have them, and ways to read a project from outside."""

import csv
from datetime import UTC, datetime, timedelta

import obspy
from obspy.core import event as quake

import obspick as api
from tests.support import network
from tests.support.command_line import obspick

NOON = datetime(2020, 1, 1, 12, tzinfo=UTC)
AGENCY_DEPTH_KM = 15.0
"""Twice the depth that the picks give."""


def write_rows(path, rows):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path


def stations_file(folder, north_deg=0.0):
    places = ((s.code, s.latitude + north_deg, s.longitude, s.elevation_m) for s in network.STATIONS)
    names = ("station", "latitude", "longitude", "elevation_m")
    rows = [{"network": "XX", **dict(zip(names, place, strict=True))} for place in places]
    return write_rows(folder / "stations.csv", rows)


def model_file(folder, vp=6.0):
    return write_rows(folder / "model.csv", [{"top_km": 0, "vp": vp, "vs": 3.5}])


def pick_rows(name, later_s=0.0, codes=tuple(network.POSITIONS_KM), phases="PS", **more):
    return [
        {"event": name, "station": code, "phase": phase, "time": arrival(code, phase, later_s).isoformat(), **more}
        for code in codes
        for phase in phases
    ]


def arrival(code, phase, later_s=0.0):
    return NOON + timedelta(seconds=later_s + (network.arrival_ns(code, phase) - network.PICKED_NS) / 1e9)


def new_project(folder, *picks):
    """With the stations, the model, and a picks file for each list of rows."""
    files = [write_rows(folder / f"picks-{at}.csv", rows) for at, rows in enumerate(picks)]
    assert obspick("new", folder / "project", stations_file(folder), model_file(folder), *files) == 0
    return folder / "project"


def add_rows(project, rows, name="more.csv"):
    """Returns what the import said."""
    with api.Project(project) as opened:
        return " ".join(opened.add_files(write_rows(project.parent / name, rows)))


def event_of(project, name="1"):
    with api.Project(project) as opened:
        return opened.event(name)


def agency_file(folder, name="1"):
    """QuakeML with the picks, a duration, three magnitudes, a mechanism and two origins, the second preferred."""
    picks = [
        quake.Pick(
            time=obspy.UTCDateTime(row["time"]),
            phase_hint=row["phase"],
            waveform_id=quake.WaveformStreamID("XX", row["station"], "", "EHZ"),
        )
        for row in pick_rows(name)
    ]

    def by(agency):
        return {"creation_info": quake.CreationInfo(agency_id=agency)}

    place = {"time": obspy.UTCDateTime(NOON), "latitude": 2.6, "longitude": -95.5}
    arrivals = [quake.Arrival(pick_id=pick.resource_id, phase=pick.phase_hint) for pick in picks]
    origins = [
        quake.Origin(**place, depth=10_000, **by("ISC")),
        quake.Origin(**place, depth=1000 * AGENCY_DEPTH_KM, arrivals=arrivals, **by("GNS")),
    ]
    values = (("ML", 3.1, "GNS"), ("ML", 2.8, "ISC"), ("mb", 3.4, "ISC"))
    magnitudes = [quake.Magnitude(mag=value, magnitude_type=kind, **by(agency)) for kind, value, agency in values]
    planes = quake.NodalPlanes(quake.NodalPlane(10, 50, -80))
    event = quake.Event(
        resource_id=f"smi:example.org/event/{name}",
        picks=picks,
        origins=origins,
        magnitudes=magnitudes,
        amplitudes=[quake.Amplitude(generic_amplitude=20, category="duration", pick_id=picks[0].resource_id)],
        focal_mechanisms=[quake.FocalMechanism(nodal_planes=planes, **by("GNS"))],
        preferred_origin_id=origins[1].resource_id,
        preferred_magnitude_id=magnitudes[0].resource_id,
    )
    quake.Catalog([event]).write(str(folder / "agency.xml"), "QUAKEML")
    return folder / "agency.xml"

"""The guide's tables and commands, taken from its page and run on synthetic records."""

import csv
import math
from pathlib import Path

import numpy as np
from obspy import Trace, UTCDateTime
from pyproj import Geod

from tests.support import manual
from tests.support.command_line import obspick

PAGE = manual.read(manual.DOCS / "own-deployment.md")
WGS84 = Geod(ellps="WGS84")
START, RATE_HZ, SPACING_S, N_QUAKES = UTCDateTime("2021-03-21T12:01:00"), 100, 25, 10
OBS1_MOVED_M = (200, -150)
"""East and north of the table's position, as the page says that the shots show."""
LATE_STATION, S_DELAY_S = "OBS4", 0.3
ROCK_TOPS_KM, SPEEDS = (2.5, 4.5), {"P": (5.0, 6.5), "S": (2.85, 3.7)}


def rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def true_place(station):
    longitude, latitude = float(station["longitude"]), float(station["latitude"])
    if station["station"] != "OBS1":
        return longitude, latitude
    azimuth_deg = math.degrees(math.atan2(*OBS1_MOVED_M))
    return WGS84.fwd(longitude, latitude, azimuth_deg, math.hypot(*OBS1_MOVED_M))[:2]


def travel_time_s(phase, distance_km, depth_km):
    """By Fermat's principle, from the page's second rock layer up through its first."""
    upper_km, lower_km = ROCK_TOPS_KM[1] - ROCK_TOPS_KM[0], depth_km - ROCK_TOPS_KM[1]
    crossings_km = np.linspace(0, distance_km, 500)
    upper, lower = SPEEDS[phase]
    return np.min(np.hypot(crossings_km, upper_km) / upper + np.hypot(distance_km - crossings_km, lower_km) / lower)


def clock_lead_s(station):
    (_, set_at), (read, recovered) = (map(UTCDateTime, sync.split("=")) for sync in station["clock_syncs"].split())
    return (read - recovered) * (START - set_at) / (recovered - set_at)


def write_records(station, quakes, random):
    """Stamped by the instrument's own drifting clock."""
    times_s = np.arange((N_QUAKES + 1) * SPACING_S * RATE_HZ) / RATE_HZ
    for channel, sizes in (("EHZ", (900, 400)), ("EH1", (150, 2000)), ("EH2", (150, 1500))):
        samples = random.normal(0, 10, len(times_s))
        for origin_s, longitude, latitude, depth_km in quakes:
            distance_km = WGS84.inv(longitude, latitude, *true_place(station))[2] / 1000
            for phase, size in zip("PS", sizes, strict=True):
                delay_s = S_DELAY_S if (station["station"], phase) == (LATE_STATION, "S") else 0
                since_s = np.maximum(times_s - origin_s - travel_time_s(phase, distance_km, depth_km) - delay_s, 0)
                samples += size * np.sin(2 * np.pi * 9 * since_s) * np.exp(-5 * since_s)
        header = {"network": station["network"], "station": station["station"], "channel": channel}
        header |= {"sampling_rate": RATE_HZ, "starttime": START + clock_lead_s(station)}
        Trace(samples.astype(np.int32), header).write(f"waveforms/{station['station']}.{channel}.mseed", "MSEED")


def test_the_guide_leads_from_raw_records_to_a_calibrated_catalog(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in manual.sample_files(PAGE).items():
        Path(name).write_text(text)
    random = np.random.default_rng(0)
    places = random.uniform([-95.53, 2.57, 5.5], [-95.46, 2.65, 7.5], (N_QUAKES, 3))
    quakes = [((number + 0.8) * SPACING_S, *place) for number, place in enumerate(places)]
    Path("waveforms").mkdir()
    for station in (listed := rows("stations.csv")):
        write_records(station, quakes, random)

    for command in manual.commands(PAGE):
        assert obspick(*command) == 0, command

    printed = capsys.readouterr()
    assert "origin in the water" not in printed.err  # That is where shots belong.
    assert "OBS1: gains +0.0150 s a day" in printed.out
    assert f"{LATE_STATION} needs a delay" in printed.out
    calibrated = {station["station"]: station for station in rows("stations-calibrated.csv")}
    found_at = float(calibrated["OBS1"]["longitude"]), float(calibrated["OBS1"]["latitude"])
    assert WGS84.inv(*found_at, *true_place(listed[0]))[2] < 10
    events = [event for event in rows("catalog.csv") if event["type"] != "shot"]
    assert len(events) == N_QUAKES
    for event, (origin_s, longitude, latitude, depth_km) in zip(events, quakes, strict=True):
        assert abs(UTCDateTime(event["time"]) - START - origin_s) < 0.05
        assert WGS84.inv(float(event["longitude"]), float(event["latitude"]), longitude, latitude)[2] < 150
        assert abs(float(event["depth_km"]) - depth_km) < 0.15
        assert float(event["rms_s"]) < 0.02

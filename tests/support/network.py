"""A small synthetic network in a half-space, whose arrival times follow from Pythagoras."""

import math

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.geodesy import LocalFrame
from obspick.domain.model import Layer, VelocityModel
from obspick.domain.network.channel import Channel
from obspick.domain.network.station import Station
from obspick.domain.pick import Pick
from obspick.domain.time import HOUR, from_calendar, to_ns
from obspick.waveforms.index import index_file

FRAME = LocalFrame(2.6, -95.5)
SEAFLOOR_KM = 2.5
SOURCE_KM = (1.0, -0.5, 7.5)
VELOCITY = {"P": 6.0, "S": 3.5}
RATE_HZ = 100
PICKED_NS = from_calendar(2020, 1, 1, 12)
UNPICKED_NS = PICKED_NS + HOUR
POSITIONS_KM = {"A1": (0, 2), "B2": (6, 1), "C3": (-6, -3), "D4": (3, -10), "E5": (-4, 10), "F6": (12, 9)}
MODEL = VelocityModel("half-space", (Layer(0, 6.0, 3.5),), hangs_from_seafloor=True)
CHANNELS = (
    Channel("EHZ", dip_deg=-90, azimuth_deg=0),
    Channel("EH1", dip_deg=0, azimuth_deg=30),
    Channel("EH2", dip_deg=0, azimuth_deg=120),
    Channel("EDH", dip_deg=-90),
)
STATIONS = tuple(
    Station(code, "XX", *map(float, FRAME.to_degrees(*km)), -1000 * SEAFLOOR_KM, channels=CHANNELS)
    for code, km in POSITIONS_KM.items()
)


def arrival_ns(code, phase, origin_ns=PICKED_NS):
    return origin_ns + to_ns(math.dist(SOURCE_KM, (*POSITIONS_KM[code], SEAFLOOR_KM)) / VELOCITY[phase])


def picks(origin_ns=PICKED_NS):
    return tuple(
        Pick(
            f"{code}{phase}",
            code,
            phase,
            arrival_ns(code, phase, origin_ns),
            "XX",
            channel=channel,
            quality=0,
        )
        for code in POSITIONS_KM
        for phase, channel in (("P", "EHZ"), ("S", "EH1"))
    )


def write_records(path, origin_ns, codes=tuple(POSITIONS_KM), quality="D"):
    """Thirty seconds of noise with an upward P and a larger S."""
    random = np.random.default_rng(1)
    start_ns = origin_ns - to_ns(10)
    stream = Stream()
    for code in codes:
        for channel in CHANNELS:
            samples = random.normal(0, 10, 30 * RATE_HZ)
            for phase, size in (("P", 1000), ("S", 2500)):
                since = np.arange(len(samples)) / RATE_HZ - (arrival_ns(code, phase, origin_ns) - start_ns) / 1e9
                since = np.maximum(since, 0)
                samples += size * np.sin(2 * np.pi * 8 * since) * np.exp(-4 * since)
            header = {"network": "XX", "station": code, "channel": channel.code, "sampling_rate": RATE_HZ}
            header |= {"starttime": UTCDateTime(ns=start_ns), "mseed": {"dataquality": quality}}
            stream += Trace(samples.astype(np.int32), header)
    stream.write(str(path), "MSEED")
    return path


def contents(folder):
    """Events `picked` and `unpicked`, each with its records."""
    files = [
        write_records(folder / "picked.mseed", PICKED_NS),
        write_records(folder / "unpicked.mseed", UNPICKED_NS),
    ]
    catalog = Contents(STATIONS, (MODEL,), (Event("picked", PICKED_NS, picks()),))
    return Contents.joined([catalog, *map(index_file, files)])

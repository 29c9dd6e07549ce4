"""Earthquakes with codas and amplitudes on the small synthetic network, whose magnitudes are known."""

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.network.channel import Response
from obspick.domain.time import to_ns
from obspick.waveforms.index import index_file
from tests.support import network

STATIONS = tuple(
    station.replace(channels=tuple(c.replace(response=Response(1e9, 1, "m/s")) for c in station.channels[:3]))
    for station in network.STATIONS
)


def event(name, later_s=0.0, **more):
    origin_ns = network.PICKED_NS + to_ns(later_s)
    return Event(name, origin_ns, network.picks(origin_ns), id=name, **more)


def recorded(path, quakes, events, seed=0, only_at=tuple(network.POSITIONS_KM)):
    """Each quake is a delay in seconds and a size in counts. All but the first reach `only_at` these stations."""
    random, stream = np.random.default_rng(seed), Stream()
    start_ns = network.PICKED_NS - to_ns(20)
    times_s = np.arange(120 * network.RATE_HZ) / network.RATE_HZ - 20
    for station in STATIONS:
        for channel in station.channels:
            samples = random.normal(0, 10, len(times_s))
            for later_s, size in quakes if station.code in only_at else quakes[:1]:
                for phase, share in (("P", 0.4), ("S", 1)):
                    since_s = times_s - later_s - (network.arrival_ns(station.code, phase) - network.PICKED_NS) / 1e9
                    envelope = (since_s > 0) * share * size / (1 + abs(since_s) / 2) ** 2
                    samples += envelope * random.normal(size=len(times_s))
            header = {"network": "XX", "station": station.code, "channel": channel.code}
            header |= {"sampling_rate": network.RATE_HZ, "starttime": UTCDateTime(ns=start_ns)}
            stream += Trace(samples.astype(np.int32), header)
    stream.write(str(path), "MSEED")
    return Contents.joined([Contents(STATIONS, (network.MODEL,), tuple(events)), index_file(path)])

"""Synthetic records of earthquakes that repeat, on four stations of the half-space network."""

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspick.domain.contents import Contents
from obspick.domain.event import Event, Status
from obspick.domain.magnitude import Magnitude
from obspick.domain.time import SECOND, to_ns
from obspick.formats.recognise import read_paths
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.events import delete_events
from obspick.workbench.exchange.importing import plan_import
from tests.support import network

START_NS = network.PICKED_NS + 600 * SECOND
STATIONS = network.STATIONS[:4]
CODES = [station.code for station in STATIONS]
NOISE, TEMPLATE_S, TEMPLATE_ML = 20, 20, 2.0


def wave(since_s, *seed):
    """Of any rate, and of unit size at its onset."""
    random = np.random.default_rng(list(repr(seed).encode()))
    hertz, phases = random.uniform(3, 18, 40), random.uniform(0, 2 * np.pi, 40)
    values, inside = np.zeros(len(since_s)), (since_s > 0) & (since_s < 6)
    t = since_s[inside]
    values[inside] = (
        np.sin(2 * np.pi * np.outer(t, hertz) + phases).sum(axis=1) / 20**0.5 * np.exp(-t) * np.tanh(50 * t)
    )
    return values


def records(quakes, length_s=120, start_ns=START_NS, rates_hz=None, late_s=None):
    """`quakes` are seconds from the start, an ML, and the share of each family's waveform by its name.

    ML 0 is as large as the noise. `late_s` delays a station's arrivals.
    """
    stream, random = Stream(), np.random.default_rng(start_ns // SECOND)
    for code, channel in ((code, channel) for code in CODES for channel in ("EHZ", "EH1", "EH2")):
        rate_hz = (rates_hz or {}).get(code, 100)
        times_s = np.arange(round(length_s * rate_hz)) / rate_hz - (late_s or {}).get(code, 0)
        samples = random.normal(5000, NOISE * (rate_hz / 100) ** 0.5, len(times_s))
        phase = "P" if channel == "EHZ" else "S"
        for at_s, ml, families in quakes:
            since_s = times_s - at_s - network.arrival_ns(code, phase, 0) / SECOND
            samples += sum(
                NOISE * 10**ml * share * wave(since_s, name, code, channel) for name, share in families.items()
            )
        header = {"network": "XX", "station": code, "channel": channel, "sampling_rate": rate_hz}
        stream += Trace(samples.round().astype(np.int32), header | {"starttime": UTCDateTime(ns=start_ns)})
    return stream


def known(name="first", at_s=TEMPLATE_S, status=Status.REVIEWED, **fields):
    origin_ns = START_NS + to_ns(at_s)
    picks = tuple(pick for pick in network.picks(origin_ns) if pick.station in CODES)
    size = Magnitude("ML", TEMPLATE_ML, 0.05, author="the generator")
    return Event(name, origin_ns, picks, status, imported_magnitudes=(size,)).replace(**fields)


def project(folder, streams, events, stations=STATIONS, as_event_files=False):
    (folder / "records").mkdir(parents=True)
    for number, stream in enumerate(streams):
        stream.write(str(folder / "records" / f"{number}.mseed"), "MSEED")
    bench = Workbench(folder / "project", create=True)
    catalog = Contents(tuple(stations), (network.MODEL,), tuple(events))
    plan_import(bench, Contents.joined([catalog, read_paths([folder / "records"])])).apply(bench)
    # Records this short are taken for event files, and each gets an empty event.
    empty = set(bench.event_names()) - {event.name for event in events}
    if empty and not as_event_files:
        delete_events(bench, sorted(empty))
    return bench

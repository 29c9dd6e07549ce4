"""Synthetic days on the seafloor, with a fin whale, a ship and a T phase at known times."""

import numpy as np
from obspy import Trace, UTCDateTime

from obspick.domain.time import DAY, HOUR, SECOND, from_calendar

START_NS = from_calendar(2021, 3, 1)
RATE_HZ = 100
NOISE_COUNTS = 20
WHALE_HZ, SHIP_HZ = 20.0, 6.5
CALL_EVERY_S = 20
WHALE_HOUR, SHIP_HOUR, T_PHASE_HOUR, GAP_HOUR = 1, 3, 5, 6
"""Of each day. The whale sings for an hour, and the others come at half past."""


def _in_band(random, count, low_hz, high_hz):
    hz = np.fft.rfftfreq(count, 1 / RATE_HZ)
    samples = np.fft.irfft(np.fft.rfft(random.normal(size=count)) * ((hz > low_hz) & (hz < high_hz)), count)
    return samples / samples.std()


def hour_of_sea(hour, random):
    seconds = np.arange(3600 * RATE_HZ) / RATE_HZ
    samples = random.normal(0, NOISE_COUNTS, len(seconds)) + 3000 * np.sin(2 * np.pi * 0.2 * seconds)
    if hour == WHALE_HOUR:  # A second's sweep down from 23 to 17 Hz.
        since = seconds % CALL_EVERY_S
        samples += (
            300 * np.sin(np.pi * np.minimum(since, 1)) ** 2 * np.sin(2 * np.pi * (WHALE_HZ + 3 - 3 * since) * since)
        )
    if hour == SHIP_HOUR:
        tones = sum(np.sin(2 * np.pi * SHIP_HZ * harmonic * seconds) for harmonic in range(1, 7))
        samples += 40 * np.exp(-(((seconds - 1800) / 800) ** 2)) * tones
    if hour == T_PHASE_HOUR:
        samples += 200 * np.exp(-(((seconds - 1800) / 25) ** 2)) * _in_band(random, len(seconds), 3, 15)
    return samples.astype(np.int32)


def write_day(folder, day=0, station="A1", channel="EDH", hours=range(8)):
    """One file, without the `GAP_HOUR`."""
    random, path = np.random.default_rng(day), folder / f"{station}.{channel}.{day}.mseed"
    with path.open("wb") as file:
        for hour in (hour for hour in hours if hour != GAP_HOUR):
            header = {"network": "XX", "station": station, "channel": channel, "sampling_rate": RATE_HZ}
            header["starttime"] = UTCDateTime(ns=START_NS + day * DAY + hour * HOUR)
            Trace(hour_of_sea(hour, random), header).write(file, "MSEED", encoding="STEIM2")
    return path


def time_ns(hour, seconds=0, day=0):
    return START_NS + day * DAY + hour * HOUR + round(seconds * SECOND)

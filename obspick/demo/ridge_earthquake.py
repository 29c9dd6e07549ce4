"""A synthetic earthquake on the ridge beside the array, as invented distant stations see it."""

import math
from pathlib import Path

import numpy as np

from obspick.demo.network import DAYS, START_NS
from obspick.demo.recording import miniseed_records
from obspick.demo.surface_waves import surface_spectrum
from obspick.domain.contents import Contents
from obspick.domain.double_couple import DoubleCouple
from obspick.domain.event import Event
from obspick.domain.geodesy import LocalFrame
from obspick.domain.network.channel import Channel, Response
from obspick.domain.network.station import Site, Station
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase, Pick
from obspick.domain.source.study import SourceModel, SourceSettings, Subevent
from obspick.domain.source.surface import WaveType
from obspick.domain.time import DAY, HOUR, SECOND, to_ns
from obspick.teleseismic.global_model import KM_PER_DEG, great_circle
from obspick.teleseismic.preparation import expected
from obspick.teleseismic.structures import STRUCTURES
from obspick.teleseismic.synthetics import Synthesiser
from obspick.waveforms.index import index_file
from obspick.waveforms.response import displacement_transfer

NAME = "synthetic-ridge"
ORIGIN = Origin(START_NS + DAYS * DAY + 5 * HOUR, 2.56, -95.42, 10.0, author="synthetic bulletin")
TRUTH = SourceModel((Subevent(DoubleCouple(95, 50, -98), 2.5, 2.0, (9e17,)),), 3.3)
DEAD, REVERSED = "T05", "T12"
_STATIONS, _RATE_HZ, _SAMPLES = 16, 2.0, 3600
_BEFORE, _AFTER = 1800, 5400
"""The samples that surface waves need on either side of those: noise before P, and the slowest waves."""
_NOISE_M = 4e-8
_BROADBAND = Response(1.5e9, 1.0, "m/s", ((-0.037, 0.037), (-0.037, -0.037)), ((0.0, 0.0), (0.0, 0.0)))
_CHANNELS = tuple(
    Channel(f"MH{c}", "", None, None, turn, dip, _RATE_HZ, _BROADBAND)
    for c, turn, dip in (("Z", 0.0, -90.0), ("N", 0.0, 0.0), ("E", 90.0, 0.0))
)


def _station(number: int) -> Station:
    azimuth, km = math.radians(10 + 360 * number / _STATIONS), KM_PER_DEG * (35 + 47 * (0.382 * number % 1))
    place = LocalFrame(ORIGIN.latitude, ORIGIN.longitude).to_degrees(km * math.sin(azimuth), km * math.cos(azimuth))
    latitude, longitude = (round(float(degrees), 3) for degrees in place)
    return Station(f"T{number + 1:02d}", "XX", latitude, longitude, channels=_CHANNELS)


def _with_surface_waves(spectrum: np.ndarray, truth: SourceModel, wave: WaveType, site: Site) -> np.ndarray:
    """The spectrum of a longer record, which starts `_BEFORE` samples before the origin."""
    padded = np.pad(np.fft.irfft(spectrum), (_BEFORE, _AFTER))
    frequencies_hz = np.fft.rfftfreq(len(padded), 1 / _RATE_HZ)
    distance_deg, azimuth_deg = great_circle(ORIGIN.latitude, ORIGIN.longitude, site.latitude, site.longitude)
    surface = surface_spectrum(truth, wave, float(distance_deg), float(azimuth_deg), frequencies_hz)
    return np.fft.rfft(padded) + _RATE_HZ * surface * np.exp(-2j * np.pi * frequencies_hz * _BEFORE / _RATE_HZ)


def _counts(random: np.random.Generator, motion: np.ndarray, is_dead: bool) -> np.ndarray:
    """From the spectrum of the ground's displacement."""
    count = 2 * (len(motion) - 1)
    frequencies_hz = np.fft.rfftfreq(count, 1 / _RATE_HZ)
    noise = np.fft.rfft(random.normal(0, 3 * _NOISE_M, count)) / (1 + (frequencies_hz / 0.15) ** 2)
    counts = np.fft.irfft((motion + noise) * displacement_transfer(_BROADBAND, frequencies_hz))
    return np.rint(random.uniform(-1, 1, count) if is_dead else counts).astype(np.int32)


def ridge_earthquake(
    folder: Path, truth: SourceModel = TRUTH, structure: str = "ridge", surface_waves: bool = False
) -> Contents:
    """Its one waveform file is written under the folder. One station is dead, and one's vertical is reversed."""
    random, frequencies_hz = np.random.default_rng(9), np.fft.rfftfreq(_SAMPLES, 1 / _RATE_HZ)
    stations, picks, file = tuple(map(_station, range(_STATIONS))), [], folder / f"{NAME}.mseed"
    start_ns = ORIGIN.time_ns - (to_ns(_BEFORE / _RATE_HZ) if surface_waves else 0)
    with file.open("wb") as output:
        for station in stations:
            site = station.site()
            assert site
            waves = [expected(station.key, site, phase, ORIGIN, STRUCTURES[structure]) for phase in (Phase.P, Phase.S)]
            times_s = np.array([(wave.time_ns - ORIGIN.time_ns) / SECOND for wave in waves]) + random.normal(
                0, [0.6, 1.5]
            )
            maker = Synthesiser(waves, STRUCTURES[structure], SourceSettings(), frequencies_hz)
            up, across = _RATE_HZ * maker.spectra(truth) * maker.delay(times_s)
            if surface_waves:
                up = _with_surface_waves(up, truth, WaveType.RAYLEIGH, site)
                across = _with_surface_waves(across, truth, WaveType.LOVE, site)
            back = np.radians(great_circle(site.latitude, site.longitude, ORIGIN.latitude, ORIGIN.longitude)[1])
            motions = up * (-1 if station.code == REVERSED else 1), across * np.sin(back), -across * np.cos(back)
            for channel, motion in zip(_CHANNELS, motions, strict=True):
                counts = _counts(random, motion, station.code == DEAD)
                output.writelines(miniseed_records(station, channel.code, start_ns, counts, _RATE_HZ))
            if station.code != DEAD:
                picks.append(
                    Pick(
                        station.code,
                        station.code,
                        "P",
                        ORIGIN.time_ns + to_ns(round(times_s[0], 1)),
                        "XX",
                        channel="MHZ",
                        author="synthetic",
                    )
                )
    window_ns = ORIGIN.time_ns, ORIGIN.time_ns + to_ns(_SAMPLES / _RATE_HZ)
    event = Event(
        NAME,
        ORIGIN.time_ns,
        tuple(picks),
        comment="synthetic: see Source",
        imported_origins=(ORIGIN,),
        window_ns=window_ns,
    )
    return Contents.joined([Contents(stations, events=(event,)), index_file(file) or Contents()])

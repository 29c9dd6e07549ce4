"""Synthetic Rayleigh and Love waves in time, as records in counts or ready to be measured."""

from dataclasses import replace

import numpy as np

from obspick.demo import ridge_earthquake as ridge
from obspick.demo.recording import miniseed_records
from obspick.domain.contents import Contents
from obspick.domain.double_couple import DoubleCouple
from obspick.domain.event import Event
from obspick.domain.geodesy import LocalFrame
from obspick.domain.network.channel import Channel, Response
from obspick.domain.network.station import Station
from obspick.domain.source.study import SourceModel, SourceStudy, Subevent
from obspick.domain.source.surface import WaveType
from obspick.domain.time import SECOND
from obspick.teleseismic.global_model import KM_PER_DEG, great_circle
from obspick.teleseismic.surface.earth import decay_per_km, prem
from obspick.teleseismic.surface.modes import modes_of
from obspick.teleseismic.surface.radiation import tensor_factors
from obspick.teleseismic.surface.records import STEP_S, TIMES_S, SurfaceRecord, band_gain
from obspick.waveforms.index import index_file
from obspick.waveforms.response import displacement_transfer

NAME, ORIGIN = "synthetic-transform", ridge.ORIGIN
FREQUENCIES_HZ = np.fft.rfftfreq(len(TIMES_S), STEP_S)


def broadband(period_s):
    pole = 2 * np.pi / period_s / np.sqrt(2)
    return Response(1.5e9, 1.0, "m/s", ((-pole, pole), (-pole, -pole)), ((0.0, 0.0), (0.0, 0.0)))


def source(strike=140, dip=85, rake=183, depth_km=10.0, moment_nm=6.5e18, half_s=2.0):
    return SourceModel((Subevent(DoubleCouple(strike, dip, rake), depth_km, half_s, (moment_nm,)),), 3.3)


def spectrum(model, wave, distance_deg, azimuth_deg, earth=None, loss=1.0):
    """Of displacement sampled at `TIMES_S`. `loss` multiplies PREM's 1/Q."""
    [subevent], hz = model.subevents, FREQUENCIES_HZ
    band = np.clip(np.minimum((hz - 1 / 330) / (1 / 250 - 1 / 330), (1 / 30 - hz) / (1 / 30 - 1 / 35)), 0, 1)
    periods_s, km = 1 / hz[band > 0], distance_deg * KM_PER_DEG
    terms = modes_of(earth or prem(), wave).excitation(np.array([subevent.depth_km]), periods_s)[0]
    factors = tensor_factors(wave, model.tensor_nm[None], np.array([azimuth_deg]))[0, 0]
    wavenumbers_per_km = 1e3 * modes_of(prem(), wave).wavenumbers(periods_s)
    path = np.exp(-km * (loss * decay_per_km(wave, periods_s) + 1j * wavenumbers_per_km))
    path /= np.sqrt(np.sin(np.radians(distance_deg)))
    delay = np.exp(2j * np.pi * (TIMES_S[0] - subevent.element_s) / periods_s)
    result = np.zeros(len(hz), complex)
    result[band > 0] = terms @ (factors * [1, 1, 1j]) * path * delay * np.sinc(subevent.element_s / periods_s) ** 2
    return result * np.sin(np.pi / 2 * band) ** 2 / STEP_S


def noise(random, rms_m):
    return np.fft.rfft(random.normal(0, rms_m, len(TIMES_S)))


def records(model, azimuths_deg=range(5, 360, 15), noise_m=1e-7, random=None, gain_spread=0.0, **path):
    random = random or np.random.default_rng(1)
    made = []
    for number, azimuth_deg in enumerate(azimuths_deg):
        distance_deg = 35 + 60 * (0.382 * number % 1)
        gain = random.lognormal(0, gain_spread)
        for wave in WaveType:
            motion = spectrum(model, wave, distance_deg, azimuth_deg, **path) * gain * random.lognormal(0, gain_spread)
            samples = np.fft.irfft((motion + noise(random, noise_m)) * band_gain(FREQUENCIES_HZ))
            made.append(SurfaceRecord(f"XX.S{number}", wave, distance_deg, azimuth_deg % 360, 400.0, samples))
    return made


def cut(record, first_s, last_s):
    """Without its samples between these times."""
    return replace(record, samples=np.where((first_s <= TIMES_S) & (last_s >= TIMES_S), np.nan, record.samples))


def project_contents(folder, truth, stored, count=14, responses=None):
    """An event with `stored` as its model, and its stations' records of `truth`, in counts, with a large drift.

    `responses` gives some stations, by number, another sensor than one of 120 s, or None for no stated response.
    """
    random, stations, file = np.random.default_rng(2), [], folder / f"{NAME}.mseed"
    with file.open("wb") as output:
        for number in range(count):
            towards, km = np.radians(7 + 360 * number / count), KM_PER_DEG * (35 + 50 * (0.382 * number % 1))
            place = LocalFrame(ORIGIN.latitude, ORIGIN.longitude).to_degrees(km * np.sin(towards), km * np.cos(towards))
            response = (responses or {}).get(number, broadband(120))
            turns = (("Z", 0.0, -90.0), ("N", 0.0, 0.0), ("E", 90.0, 0.0))
            channels = tuple(Channel(f"LH{c}", "", None, None, az, dip, 1 / STEP_S, response) for c, az, dip in turns)
            station = Station(f"S{number}", "XX", *map(float, place), channels=channels)
            stations.append(station)
            path = great_circle(ORIGIN.latitude, ORIGIN.longitude, *place)
            up, across = (spectrum(truth, wave, *map(float, path)) for wave in WaveType)
            back = np.radians(great_circle(*place, ORIGIN.latitude, ORIGIN.longitude)[1])
            sensor = displacement_transfer(response or broadband(120), FREQUENCIES_HZ)
            for channel, motion in zip(channels, (up, across * np.sin(back), -across * np.cos(back)), strict=True):
                counts = np.fft.irfft((motion + noise(random, 1e-7)) * sensor) + 3000 * np.sin(TIMES_S / 1500)
                start_ns = ORIGIN.time_ns + int(TIMES_S[0]) * SECOND
                counts = np.rint(counts).astype(np.int32)
                output.writelines(miniseed_records(station, channel.code, start_ns, counts, 1 / STEP_S))
    study = stored and SourceStudy(model=stored)
    event = Event(NAME, ORIGIN.time_ns, imported_origins=(ORIGIN,), source_study=study)
    return Contents.joined([Contents(tuple(stations), events=(event,)), index_file(file)])

"""From a distant station's record to long-period ground displacement, on the component that a surface wave needs."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.fft import next_fast_len
from scipy.signal import detrend

from obspick.domain.geodesy import Floats
from obspick.domain.network.channel import Response, Role
from obspick.domain.source.surface import WaveType
from obspick.domain.time import SECOND
from obspick.teleseismic.global_model import KM_PER_DEG
from obspick.teleseismic.surface.radiation import PERIODS_S
from obspick.waveforms.record import Segment, StationRecord, Trace, runs_of
from obspick.waveforms.response import displacement_transfer, senses_motion
from obspick.waveforms.rotation import rotated, why_not_rotatable

NEAREST_DEG = 30.0
"""Nearer, the surface waves have not parted from S."""
FARTHEST_DEG = 100.0
STEP_S = 2.0
TIMES_S = np.arange(-900, 4500, STEP_S)
"""Of the samples, from the origin time: noise before P, and the slowest waves at 100°."""
SHORTEST_S = 35.0
LONGEST_S = 300.0
"""The filter's corners."""
_END_FIT_S = 120.0
"""A record's level at either end is fitted over this. A shorter piece is not used."""
_LEAD_IN_S = 900.0
_RINGING_S = 900.0
"""Padding, for the filter to ring in without wrapping round."""
_SLOWEST_RATE_HZ = 0.09
_SENSOR_PERIODS_S = np.geomspace(1, 200, 24)
_LEAST_SENSOR_GAIN = 1 / 50
"""To velocity, as a share of its greatest. A 30 s sensor just reaches 200 s, and a 1 Hz one no period here."""


@dataclass(frozen=True, eq=False)
class SurfaceRecord:
    station: str
    wave: WaveType
    distance_deg: float
    azimuth_deg: float
    p_time_s: float
    samples: Floats = field(default_factory=lambda: np.full(len(TIMES_S), np.nan))
    """In metres through `band_gain`, at `TIMES_S`. NaN where there is no record."""
    in_band: np.ndarray = field(default_factory=lambda: np.ones(len(PERIODS_S), bool))
    """For each period, whether the sensor responds to it."""
    clipped_s: tuple[tuple[float, float], ...] = ()
    defect: str = ""

    @property
    def code(self) -> str:
        return self.station.rpartition(".")[2]

    @property
    def label(self) -> str:
        return f"{self.code} {self.wave.passage}"

    @property
    def distance_km(self) -> float:
        return self.distance_deg * KM_PER_DEG


def band_gain(frequencies_hz: Floats) -> Floats:
    """Four-pole Butterworth corners, passed forwards and backwards so that no wave is delayed out of its window."""
    high = (frequencies_hz * LONGEST_S) ** 8
    return high / (1 + high) / (1 + (frequencies_hz * SHORTEST_S) ** 8)


def tapered_box(times_s: Floats, start_s: float, end_s: float, taper_s: float) -> Floats:
    """1 between the two times, with cosine tapers outside them."""
    outside = np.maximum(start_s - times_s, times_s - end_s) / taper_s
    return np.sin(np.pi / 2 * np.clip(1 - outside, 0, 1)) ** 2


def _component(record: StationRecord, wave: WaveType, back_azimuth_deg: float) -> Trace | str:
    if wave is WaveType.RAYLEIGH:
        return record.trace(Role.VERTICAL) or "no vertical"
    if transverse := next((t for t in (*record.traces, *record.spare) if t.channel.endswith("T")), None):
        return transverse
    first, second = record.trace(Role.HORIZONTAL_1), record.trace(Role.HORIZONTAL_2)
    if (obstacle := why_not_rotatable(first, second)) or not (first and second):
        return f"no transverse: {obstacle}"
    return rotated(first, second, back_azimuth_deg + 180, "RT")[1]


def _lead_in(samples: Floats, rate_hz: float) -> Floats:
    """What could have come before: their image through the first point, fading to nothing.

    A taper on the record itself would turn its drift into long-period noise just where noise is measured.
    """
    near = samples[: round(_END_FIT_S * rate_hz)]
    level = np.polynomial.Polynomial.fit(np.arange(len(near)), near, 2)(0)
    image = 2 * level - samples[round(_LEAD_IN_S * rate_hz) : 0 : -1]
    return image * np.sin(np.linspace(0, np.pi / 2, len(image))) ** 2


def _displacement(run: Segment, response: Response | None) -> Segment:
    """Filtered, and at about `STEP_S` / 4, so that it can be read between samples."""
    rate_hz, count = run.sample_rate_hz, len(run.samples)
    samples = detrend(run.samples.astype(float))
    before, after = _lead_in(samples, rate_hz), _lead_in(samples[::-1], rate_hz)[::-1]
    size = next_fast_len(len(before) + count + len(after) + round(_RINGING_S * rate_hz), real=True)
    # The transform is circular, so what comes before goes at the end.
    samples = np.concatenate([samples, after, np.zeros(size - len(before) - count - len(after)), before])
    frequencies_hz = np.fft.rfftfreq(size, 1 / rate_hz)
    frequencies_hz = frequencies_hz[frequencies_hz < 0.5 / STEP_S]
    spectrum = np.fft.rfft(samples)[: len(frequencies_hz)] * band_gain(frequencies_hz)
    if response:
        spectrum[1:] /= displacement_transfer(response, frequencies_hz[1:])
    new_size = next_fast_len(math.ceil(4 * size / rate_hz / STEP_S), real=True)
    new_rate_hz = rate_hz * new_size / size
    filtered = np.fft.irfft(spectrum, new_size) * new_size / size
    return Segment(run.start_ns, new_rate_hz, filtered[: math.ceil(count * new_size / size)])


def _sensed_periods(response: Response) -> np.ndarray:
    periods_s = np.concatenate([PERIODS_S, _SENSOR_PERIODS_S])
    to_velocity = np.abs(displacement_transfer(response, 1 / periods_s)) * periods_s
    return to_velocity[: len(PERIODS_S)] >= _LEAST_SENSOR_GAIN * to_velocity.max()


def with_samples(
    empty: SurfaceRecord, record: StationRecord, origin_ns: int, back_azimuth_deg: float, in_metres: bool
) -> SurfaceRecord:
    """With its displacement, or with the defect that the record has whatever its window."""
    trace = _component(record, empty.wave, back_azimuth_deg)
    if isinstance(trace, str):
        return replace(empty, defect=trace)
    response = None if in_metres else trace.response
    if not in_metres and not senses_motion(response):
        return replace(empty, defect="no response: it is in counts")
    runs = [run for run in runs_of(trace) if len(run.samples) > _END_FIT_S * run.sample_rate_hz]
    if any(run.sample_rate_hz < _SLOWEST_RATE_HZ for run in runs):
        return replace(empty, defect="sampled too slowly")
    if not all(np.isfinite(run.samples).all() for run in runs):
        return replace(empty, defect="gapped: some samples are not numbers")
    if runs and not any(np.ptp(run.samples) for run in runs):
        return replace(empty, defect="dead")

    filtered = replace(trace, segments=tuple(_displacement(run, response) for run in runs))
    clipped_s = tuple(((first - origin_ns) / SECOND, (last - origin_ns) / SECOND) for first, last in trace.clipped)
    found = replace(empty, samples=filtered.values_at(origin_ns, TIMES_S), clipped_s=clipped_s)
    if response is None:
        return found
    if response.unit == "m/s" and not (response.poles or response.listed):
        return replace(found, defect="only a gain: its response at long periods is unknown")
    in_band = _sensed_periods(response)
    if not in_band.any():
        return replace(found, defect=f"narrow-band: its sensor does not reach {PERIODS_S[0]:.0f} s")
    return replace(found, in_band=in_band)

"""From distant stations' records to windows of P and SH, with what is wrong with each."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.network.channel import Role
from obspick.domain.network.station import Site
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase
from obspick.domain.source.study import SourceSettings, Structure, Units
from obspick.domain.time import SECOND, to_ns
from obspick.teleseismic.global_model import free_surface, great_circle, ray, travel_time_s
from obspick.teleseismic.instruments import STEP_S, simulated
from obspick.waveforms.record import Segment, StationRecord, Trace
from obspick.waveforms.response import displacement_transfer, senses_motion
from obspick.waveforms.rotation import rotated, why_not_rotatable

NEAREST_DEG = 30.0
"""Nearer, the upper mantle's triplications complicate the waves."""
FARTHEST_DEG = 90.0
"""Farther, the core does."""
BEFORE_S = 10.0
LONGEST_S = 150.0
TIMES_S = np.arange(-BEFORE_S, LONGEST_S, STEP_S)
"""Of a window's samples, from the arrival."""
MARGIN_S = 300.0
"""Kept on either side of the arrival, for the long-period instrument to settle in."""
_SHALLOW_WINDOW_S = 50
_WINDOW_S_PER_KM = 0.35
"""A window lengthens with depth, by about the lag of sP."""
_LARGEST_MOTION_M = 0.1
"""Records whose range is larger are taken to be in counts."""
_SHORT_PERIOD_CODES = ("EH", "EL", "EP", "SH", "SL", "SP", "DH", "DP", "GH", "GP")
"""By SEED's band and instrument codes, these seismometers are not flat beyond 10 s."""

# Spans about the arrival, chosen by trial.
_UNBROKEN_BEFORE_NS = 5 * SECOND
_UNBROKEN_AFTER_NS = 20 * SECOND
_UNCLIPPED_NS = 40 * SECOND
_NOISE_TIMES_S = np.arange(-100, -4, STEP_S)
_QUIET_UNTIL_S = -3
"""The baseline is fitted up to here, since the wave may come early."""
_TREND_NEEDS_S = 100
"""With less record than this before the arrival, the baseline is only a mean."""
_TAPER_SHARE = 0.2
"""Of the record before the arrival."""
_SHORTEST_TAPER_S = 0.1
_LEAST_RATE_HZ = 10
"""Slower records are resampled to at least this, so that they can be read between samples."""

# Limits on a usable wave, chosen by trial.
LEAST_SIGNAL_TO_NOISE = 1.5
_WEAKEST = 1 / 25
_STRONGEST = 8.0
"""Of the median amplitude. A wave near a node is weak by nature, so there is more room below."""
_TINY = 1e-30
"""Guards against division by zero."""


@dataclass(frozen=True, eq=False)
class BodyWave:
    station: str
    phase: str
    distance_deg: float
    azimuth_deg: float
    slowness: float
    gain_per_km: float
    """Spreading, with the free surface at the station."""
    time_ns: int = 0
    """As picked, or else as predicted."""
    picked: bool = False
    samples: Floats = field(default_factory=lambda: np.full(len(TIMES_S), np.nan))
    """In metres through the instrument, at `TIMES_S`. NaN where there is no record."""
    noise_m: float = 0.0
    recorded: Trace | None = None
    defect: str = ""

    @property
    def is_p(self) -> bool:
        return self.phase == Phase.P

    @property
    def label(self) -> str:
        return f"{self.station.rpartition('.')[2]} {'P' if self.is_p else 'SH'}"

    def rms_m(self, length_s: float) -> float:
        """Over its first seconds."""
        known = self.samples[np.isfinite(self.samples) & (TIMES_S >= 0) & (length_s > TIMES_S)]
        return float(np.sqrt(np.mean(known**2))) if len(known) else 0.0


def window_s(settings: SourceSettings, origin: Origin) -> float:
    """Long enough for the depth phases."""
    return settings.length_s or min(_SHALLOW_WINDOW_S + _WINDOW_S_PER_KM * (origin.depth_km or 0), LONGEST_S)


def expected(key: str, site: Site, phase: Phase, origin: Origin, structure: Structure) -> BodyWave:
    """A wave's ray and predicted time, as yet without a record."""
    distance_deg, azimuth_deg = map(
        float, great_circle(origin.latitude, origin.longitude, site.latitude, site.longitude)
    )
    depth_km = max(origin.depth_km or 0, 0)
    slowness, spreading = ray(phase, distance_deg, depth_km, structure.layers[-1])
    time_ns = origin.time_ns + to_ns(float(travel_time_s(phase, distance_deg, depth_km)))
    gain_per_km = spreading * free_surface(phase, slowness)
    return BodyWave(key, phase.value, distance_deg, azimuth_deg, slowness, gain_per_km, time_ns)


def is_displacement(records: Iterable[StationRecord], units: Units) -> bool:
    """Counts are never so small as ground motion in metres."""
    if units is not Units.AUTOMATIC:
        return units is Units.DISPLACEMENT
    ranges = [np.ptp(segment.samples) for record in records for trace in record.traces for segment in trace.segments]
    if not ranges:
        return False
    upper_quartile = float(np.quantile(ranges, 0.75))
    return 0 < upper_quartile < _LARGEST_MOTION_M


def has_only_a_gain(trace: Trace | None) -> bool:
    """Its response is then taken to be flat, in the unit that the gain is for."""
    return trace is not None and trace.response is not None and not trace.response.has_shape


def _component(record: StationRecord, wave: BodyWave, back_azimuth_deg: float) -> Trace | str:
    """The vertical for P and the transverse for SH, or why there is none."""
    if wave.is_p:
        return record.trace(Role.VERTICAL) or "it has no vertical"
    for trace in (*record.traces, *record.spare):
        if trace.channel.endswith("T"):
            return trace
    first = record.trace(Role.HORIZONTAL_1)
    second = record.trace(Role.HORIZONTAL_2)
    obstacle = why_not_rotatable(first, second)
    if obstacle or not (first and second):
        return obstacle
    _, transverse = rotated(first, second, back_azimuth_deg + 180, "RT")
    return transverse


def _levelled(segment: Segment, time_ns: int) -> Floats:
    """Less the baseline of what comes before the arrival, and tapered at the start."""
    times_s = (np.arange(len(segment.samples)) - segment.index(time_ns)) / segment.sample_rate_hz
    lead_s = -times_s[0]
    quiet = times_s <= max(_QUIET_UNTIL_S, times_s[0])
    degree = 1 if lead_s > _TREND_NEEDS_S else 0
    baseline = np.polyval(np.polyfit(times_s[quiet], segment.samples[quiet], degree), times_s)
    taper_s = max(_TAPER_SHARE * lead_s, _SHORTEST_TAPER_S)
    ramp = np.minimum((times_s - times_s[0]) / taper_s, 1)
    return (segment.samples - baseline) * np.sin(np.pi / 2 * ramp) ** 2


def _through_instrument(segment: Segment, trace: Trace, time_ns: int, settings: SourceSettings) -> Segment:
    """Causally, and levelled on what comes before the arrival, so that the end of a short record does no harm."""
    samples = _levelled(segment, time_ns)
    rate_hz = segment.sample_rate_hz
    # Padded to a power of two, with room for the instrument to ring without wrapping round.
    padded = 2 ** int(len(samples) + 2 * MARGIN_S * rate_hz).bit_length()
    frequencies_hz = np.fft.rfftfreq(padded, 1 / rate_hz)
    spectrum = np.fft.rfft(samples, padded)
    spectrum *= simulated(settings, frequencies_hz)
    if trace.response:
        spectrum[1:] /= displacement_transfer(trace.response, frequencies_hz[1:])
    finer = math.ceil(_LEAST_RATE_HZ / rate_hz)
    resampled = finer * np.fft.irfft(spectrum, finer * padded)[: finer * len(samples)]
    return Segment(segment.start_ns, finer * rate_hz, resampled)


def observed(
    wave: BodyWave, record: StationRecord, back_azimuth_deg: float, settings: SourceSettings, in_metres: bool
) -> BodyWave:
    """The wave with its samples and noise, or with the defect that its record has."""
    trace = _component(record, wave, back_azimuth_deg)
    if isinstance(trace, str):
        return replace(wave, defect=trace)
    segment = trace.unbroken(wave.time_ns - _UNBROKEN_BEFORE_NS, wave.time_ns + _UNBROKEN_AFTER_NS, to_ns(MARGIN_S))
    if not segment:
        return replace(wave, defect="its record has a gap at the arrival, or does not reach it")
    trace = replace(trace, segments=(segment,), response=None if in_metres else trace.response)
    if not in_metres and not senses_motion(trace.response):
        return replace(wave, recorded=trace, defect="it is in counts, and has no response")
    if has_only_a_gain(trace) and trace.channel.startswith(_SHORT_PERIOD_CODES):
        return replace(wave, recorded=trace, defect="its sensor is short-period, and only its gain is known")

    filtered = replace(trace, segments=(_through_instrument(segment, trace, wave.time_ns, settings),))
    gain = settings.gain(wave.station, vertical=wave.is_p)
    samples = filtered.values_at(wave.time_ns, TIMES_S) / gain
    noise = filtered.values_at(wave.time_ns, _NOISE_TIMES_S) / gain
    noise_m = float(np.sqrt(np.nanmean(noise**2)))
    defect = ""
    if np.ptp(segment.samples) == 0:
        defect = "dead"
    elif trace.is_clipped(wave.time_ns, wave.time_ns + _UNCLIPPED_NS):
        defect = "clipped"
    return replace(wave, samples=samples, noise_m=noise_m, recorded=trace, defect=defect)


def screened(waves: Sequence[BodyWave], length_s: float) -> list[BodyWave]:
    """With the defects that show before there is any model. Amplitudes are compared once corrected for distance."""
    amplitudes = {wave: wave.rms_m(length_s) / wave.gain_per_km for wave in waves if not wave.defect}
    medians = {}
    for phase in {wave.phase for wave in amplitudes}:
        medians[phase] = np.median([amplitude for wave, amplitude in amplitudes.items() if wave.phase == phase])

    def defect(wave: BodyWave) -> str:
        ratio = amplitudes[wave] / (medians[wave.phase] or 1)
        if not _WEAKEST < ratio < _STRONGEST:
            cause = "dead or mis-scaled" if ratio < 1 else "mis-scaled"
            return f"{cause}: {ratio:.2g} of the usual size"
        signal_to_noise = wave.rms_m(length_s) / (wave.noise_m + _TINY)
        if signal_to_noise < LEAST_SIGNAL_TO_NOISE:
            return f"noisy: {signal_to_noise:.1f} times its noise"
        return ""

    return [replace(wave, defect=wave.defect or defect(wave)) for wave in waves]

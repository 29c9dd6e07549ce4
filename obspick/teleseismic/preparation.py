"""From distant stations' records to windows of P and SH, with what is wrong with each."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from obspick.domain.channel import Role
from obspick.domain.geodesy import Floats
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase
from obspick.domain.source_study import SourceSettings, Structure, Units
from obspick.domain.station import Site
from obspick.domain.time import SECOND, to_ns
from obspick.teleseismic.global_model import free_surface, great_circle, ray, travel_time_s
from obspick.teleseismic.instruments import STEP_S, simulated
from obspick.waveforms.record import Segment, StationRecord, Trace
from obspick.waveforms.response import displacement_transfer, senses_motion
from obspick.waveforms.rotation import rotated, why_not_rotatable

NEAREST_DEG, FARTHEST_DEG = 30.0, 90.0
BEFORE_S, LONGEST_S = 10.0, 150.0
TIMES_S = np.arange(-BEFORE_S, LONGEST_S, STEP_S)
MARGIN_S = 300.0
_LEAST_SIGNAL_TO_NOISE = 1.5
_WEAKEST, _STRONGEST = 1 / 25, 8.0
_LARGEST_MOTION_M = 0.1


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

    def size_m(self, length_s: float) -> float:
        """The RMS of its first seconds."""
        known = self.samples[np.isfinite(self.samples) & (TIMES_S >= 0) & (length_s > TIMES_S)]
        return float(np.sqrt(np.mean(known**2))) if len(known) else 0.0


def window_s(settings: SourceSettings, origin: Origin) -> float:
    """Long enough for the depth phases."""
    return settings.length_s or min(50 + 0.35 * (origin.depth_km or 0), LONGEST_S)


def expected(key: str, site: Site, phase: Phase, origin: Origin, structure: Structure) -> BodyWave:
    distance_deg, azimuth_deg = map(
        float, great_circle(origin.latitude, origin.longitude, site.latitude, site.longitude)
    )
    depth_km = max(origin.depth_km or 0, 0)
    slowness, spreading = ray(phase, distance_deg, depth_km, structure.layers[-1])
    time_ns = origin.time_ns + to_ns(float(travel_time_s(phase, distance_deg, depth_km)))
    return BodyWave(
        key, phase.value, distance_deg, azimuth_deg, slowness, spreading * free_surface(phase, slowness), time_ns
    )


def is_displacement(records: Iterable[StationRecord], units: Units) -> bool:
    """Counts are never so small as ground motion in metres."""
    sizes = [np.ptp(s.samples) for record in records for trace in record.traces for s in trace.segments]
    return units is Units.DISPLACEMENT or (
        units is Units.AUTOMATIC and bool(sizes) and 0 < float(np.quantile(sizes, 0.75)) < _LARGEST_MOTION_M
    )


def _component(record: StationRecord, wave: BodyWave, back_azimuth_deg: float) -> Trace | str:
    """Or why there is none."""
    if wave.is_p:
        return record.trace(Role.VERTICAL) or "it has no vertical"
    if given := next((trace for trace in (*record.traces, *record.spare) if trace.channel.endswith("T")), None):
        return given
    first, second = record.trace(Role.HORIZONTAL_1), record.trace(Role.HORIZONTAL_2)
    if (obstacle := why_not_rotatable(first, second)) or not (first and second):
        return obstacle
    return rotated(first, second, back_azimuth_deg + 180, "RT")[1]


def _through_instrument(segment: Segment, trace: Trace, time_ns: int, settings: SourceSettings) -> Segment:
    """Causally, and levelled on what comes before the arrival, so that the end of a short record does no harm."""
    times_s = (np.arange(len(segment.samples)) - segment.index(time_ns)) / segment.sample_rate_hz
    quiet = times_s <= max(-3, times_s[0])
    samples = segment.samples - np.polyval(
        np.polyfit(times_s[quiet], segment.samples[quiet], int(times_s[0] < -100)), times_s
    )
    samples *= np.sin(np.pi / 2 * np.minimum((times_s - times_s[0]) / max(-0.2 * times_s[0], 0.1), 1)) ** 2
    size = 1 << int(len(samples) + 2 * MARGIN_S * segment.sample_rate_hz).bit_length()
    frequencies_hz, spectrum = np.fft.rfftfreq(size, 1 / segment.sample_rate_hz), np.fft.rfft(samples, size)
    spectrum *= simulated(settings, frequencies_hz)
    if trace.response:
        spectrum[1:] /= displacement_transfer(trace.response, frequencies_hz[1:])
    finer = math.ceil(10 / segment.sample_rate_hz)
    samples = finer * np.fft.irfft(spectrum, finer * size)[: finer * len(samples)]
    return Segment(segment.start_ns, finer * segment.sample_rate_hz, samples)


def observed(
    wave: BodyWave, record: StationRecord, back_azimuth_deg: float, settings: SourceSettings, in_metres: bool
) -> BodyWave:
    if isinstance(trace := _component(record, wave, back_azimuth_deg), str):
        return replace(wave, defect=trace)
    if not (segment := trace.unbroken(wave.time_ns - 5 * SECOND, wave.time_ns + 20 * SECOND, to_ns(MARGIN_S))):
        return replace(wave, defect="its record has a gap at the arrival, or does not reach it")
    trace = replace(trace, segments=(segment,), response=None if in_metres else trace.response)
    if not in_metres and not senses_motion(trace.response):
        return replace(wave, recorded=trace, defect="it is in counts, and has no response")
    filtered = replace(trace, segments=(_through_instrument(segment, trace, wave.time_ns, settings),))
    noise_m = float(np.sqrt(np.nanmean(filtered.values_at(wave.time_ns, np.arange(-100, -4, STEP_S)) ** 2)))
    clipped = trace.is_clipped(wave.time_ns, wave.time_ns + 40 * SECOND)
    defect = "dead" if not np.ptp(segment.samples) else "clipped" if clipped else ""
    return replace(
        wave, samples=filtered.values_at(wave.time_ns, TIMES_S), noise_m=noise_m, recorded=trace, defect=defect
    )


def screened(waves: Sequence[BodyWave], length_s: float) -> list[BodyWave]:
    """With the defects that show before there is any model."""
    sizes = {wave: wave.size_m(length_s) / wave.gain_per_km for wave in waves if not wave.defect}
    usual = {
        phase: np.median([size for w, size in sizes.items() if w.phase == phase]) for phase in {w.phase for w in sizes}
    }

    def defect(wave: BodyWave) -> str:
        ratio = sizes[wave] / (usual[wave.phase] or 1)
        if not _WEAKEST < ratio < _STRONGEST:
            return f"{'dead or ' * bool(ratio < 1)}mis-scaled: {ratio:.2g} of the usual size"
        clarity = wave.size_m(length_s) / (wave.noise_m + 1e-30)
        return f"noisy: {clarity:.1f} times its noise" if clarity < _LEAST_SIGNAL_TO_NOISE else ""

    return [replace(wave, defect=wave.defect or defect(wave)) for wave in waves]

"""Displacement spectra of P and S, and their fit by a Brune source under attenuation."""

from dataclasses import dataclass

import numpy as np

from obspick.domain.channel import Role
from obspick.domain.geodesy import Floats
from obspick.domain.magnitude import SpectralFit
from obspick.domain.pick import Phase
from obspick.domain.settings import MagnitudeSettings
from obspick.domain.time import SECOND, to_ns
from obspick.location.timing import Timing
from obspick.magnitude.local import UnmeasurableError
from obspick.waveforms.record import Segment, StationRecord, Trace
from obspick.waveforms.response import deconvolved, high_pass, senses_motion

_LEAD_S = 0.1
_SHORTEST_S = 0.4
_BANDS_PER_DECADE = 12
_HIGHEST_SHARE = 0.4
"""Of the sample rate: above it the recorder's own filter, which the response leaves out, sets in."""
_LEAST_SIGNAL_TO_NOISE = 3
_LEAST_BANDS = 5
_T_STARS_S = np.linspace(0, 0.1, 41)
_LEAST_SCATTER = 0.05
_DELTA_CHI_SQUARE = 4


@dataclass(frozen=True)
class Spectrum:
    """Of all the seismometer's components together, in m·s."""

    station_key: str
    phase: Phase
    frequencies_hz: Floats
    signal: Floats
    noise: Floats

    @property
    def usable(self) -> np.ndarray:
        return self.signal > _LEAST_SIGNAL_TO_NOISE * self.noise


def brune(fit: SpectralFit, frequencies_hz: Floats) -> Floats:
    source = fit.level_m_s / (1 + (frequencies_hz / (fit.corner_hz or np.inf)) ** 2)
    return source * np.exp(-np.pi * frequencies_hz * fit.t_star_s)


def _band_power(segment: Segment, edges_hz: Floats) -> Floats:
    count = len(segment.samples)
    ramp = np.minimum(np.arange(1, count + 1), np.arange(count, 0, -1) / 3) / (0.8 * _LEAD_S * segment.sample_rate_hz)
    size = 1 << (8 * count).bit_length()
    tapered = segment.samples * np.sin(np.pi / 2 * np.minimum(ramp, 1)) ** 2
    power = np.abs(np.fft.rfft(tapered, size) / segment.sample_rate_hz) ** 2
    edges = np.rint(edges_hz * size / segment.sample_rate_hz).astype(int)
    return np.add.reduceat(power, edges)[:-1] / np.maximum(np.diff(edges), 1)


def _powers(trace: Trace, noise_ns: int, start_ns: int, length_s: float, edges_hz: Floats) -> tuple[Floats, Floats]:
    assert trace.response
    length_ns = to_ns(length_s)
    if trace.is_clipped(start_ns, start_ns + length_ns):
        raise UnmeasurableError("clipped")
    segment = trace.unbroken(noise_ns - SECOND, start_ns + length_ns, length_ns + 4 * SECOND)
    if segment is None:
        raise UnmeasurableError("a gap")
    # As velocity, and with the microseism taken out, the spectrum is flat enough not to leak.
    corner_hz = edges_hz[0] * 0.7
    velocity = deconvolved(segment, trace.response, lambda hz: 2j * np.pi * hz * high_pass(hz, corner_hz))
    centres_hz = np.sqrt(edges_hz[1:] * edges_hz[:-1])
    gain = np.abs(2 * np.pi * centres_hz * high_pass(centres_hz, corner_hz)) ** 2
    signal, noise = velocity.between(start_ns, start_ns + length_ns), velocity.between(noise_ns - length_ns, noise_ns)
    stretch = len(signal.samples) / len(noise.samples)
    return _band_power(signal, edges_hz) / gain, _band_power(noise, edges_hz) / gain * stretch


def measure_spectrum(record: StationRecord, timing: Timing, phase: Phase, settings: MagnitudeSettings) -> Spectrum:
    """P is cut before S. S runs for twice the S−P time, within one second and the settings' limit."""
    live = record.live(Role.VERTICAL, Role.HORIZONTAL_1, Role.HORIZONTAL_2)
    traces = [trace for trace in live if senses_motion(trace.response)]
    if not traces:
        raise UnmeasurableError("no response" if live else "no live seismometer")
    length_s = min(
        timing.s_minus_p_s if phase is Phase.P else max(2 * timing.s_minus_p_s, 1), settings.longest_spectrum_s
    )
    highest_hz = _HIGHEST_SHARE * min(trace.segments[0].sample_rate_hz for trace in traces)
    if length_s < _SHORTEST_S or highest_hz * length_s < 6:
        raise UnmeasurableError("too short a window")
    edges_hz = np.geomspace(
        1.5 / length_s, highest_hz, round(_BANDS_PER_DECADE * np.log10(highest_hz * length_s / 1.5)) + 1
    )
    noise_ns, start_ns = timing.times_ns[Phase.P] - 3 * to_ns(_LEAD_S), timing.times_ns[phase] - to_ns(_LEAD_S)
    signal, noise = np.sum([_powers(trace, noise_ns, start_ns, length_s, edges_hz) for trace in traces], axis=0)
    # What a missing component would add, on average.
    signal, noise = (np.sqrt(power * 3 / len(traces) + 1e-60) for power in (signal, noise))
    return Spectrum(record.key, phase, np.sqrt(edges_hz[1:] * edges_hz[:-1]), signal, noise)


def fit_spectrum(spectrum: Spectrum) -> SpectralFit:
    """A corner counts as resolved if every fit about as good as the best has one well inside the usable band."""
    if spectrum.usable.sum() < _LEAST_BANDS:
        raise UnmeasurableError("in the noise")
    hz, observed = spectrum.frequencies_hz[spectrum.usable], np.log10(spectrum.signal[spectrum.usable])
    corners_hz = np.append(np.geomspace(hz[0], 2 * hz[-1], 48), np.inf)
    shapes = -np.log10(1 + (hz / corners_hz[:, None, None]) ** 2) - np.pi * np.log10(np.e) * _T_STARS_S[:, None] * hz
    levels = (observed - shapes).mean(axis=2)
    variances = (observed - shapes).var(axis=2)
    scatter = max(float(np.sqrt(variances.min() * len(hz) / (len(hz) - 3))), _LEAST_SCATTER)
    # Neighbouring bands share their frequencies, so about half are independent.
    independent = len(hz) / 2
    good = (variances - variances.min()) * independent / scatter**2 < _DELTA_CHI_SQUARE
    possible_hz = corners_hz[good.any(axis=1)]
    resolved = possible_hz[0] > hz[0] and possible_hz[-1] < hz[-1]
    corner, t_star = np.unravel_index(np.argmin(variances), variances.shape)
    if not resolved and good[-1].any():
        corner, t_star = np.intp(-1), np.argmin(variances[-1])
    elif possible_hz[0] == hz[0] and corners_hz[corner] < 1.3 * hz[0]:
        raise UnmeasurableError("no level part: the corner is below the usable band")
    level_error = float(np.hypot(np.ptp(levels[good]) / 4, scatter / np.sqrt(independent)))
    fit = SpectralFit(
        spectrum.station_key,
        spectrum.phase.value,
        float(10 ** levels[corner, t_star]),
        None,
        float(_T_STARS_S[t_star]),
        level_error,
    )
    if not resolved:
        return fit
    return fit.replace(
        corner_hz=float(corners_hz[corner]), corner_error=float(np.log10(possible_hz[-1] / possible_hz[0]) / 4)
    )

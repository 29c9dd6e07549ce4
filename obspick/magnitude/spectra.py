"""Displacement spectra of P and S, and their fit by a Brune source under attenuation."""

from dataclasses import dataclass

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.magnitude import SpectralFit
from obspick.domain.network.channel import Role
from obspick.domain.pick import Phase
from obspick.domain.settings import MagnitudeSettings
from obspick.domain.time import SECOND, to_ns
from obspick.location.timing import Timing
from obspick.magnitude.local import NEXT_EVENT_FIRST, UnmeasurableError
from obspick.waveforms.record import Segment, StationRecord, Trace
from obspick.waveforms.response import deconvolved, high_pass, senses_motion

_HIGHEST_SHARE = 0.4
"""Of the sample rate: above it the recorder's own filter, which the response leaves out, sets in."""
_COMPONENTS = 3
_TINY = 1e-60
"""Keeps a logarithm finite."""
_FITTED_PARAMETERS = 3
"""Level, corner and t*."""
_DELTA_CHI_SQUARE = 4
_ERRORS_SPANNED = 4
"""The fits within that χ² of the best reach two standard errors to either side of it."""

# The rest were chosen by trial. First the windows:
_LEAD_S = 0.1
"""A window opens this long before its phase."""
_NOISE_GAP_NS = 3 * to_ns(_LEAD_S)
"""The window of noise ends this long before P."""
_SHORTEST_S = 0.4
_S_WINDOW_IN_S_MINUS_P = 2
_SHORTEST_S_WINDOW_S = 1
_LEAST_NOISE_NS = SECOND
_MARGIN_NS = 4 * SECOND
"""Beyond the windows, for the deconvolution to settle in."""
_RISE_S = 0.8 * _LEAD_S
"""Of the taper, which is thus over before the phase arrives."""
_FALL_IN_RISES = 3

# The bands:
_PADDING = 8
"""The transform is at least so many times longer than the window, so that even the lowest band has frequencies."""
_BANDS_PER_DECADE = 12
_LOWEST_CYCLES = 1.5
"""Of the lowest frequency, in the window."""
_LEAST_HIGHEST_CYCLES = 6
"""Of the highest frequency. With fewer, the spectrum would span under two octaves."""
_HIGH_PASS_SHARE = 0.7
"""Of the lowest frequency."""

# The fit:
_LEAST_SIGNAL_TO_NOISE = 3
_LEAST_BANDS = 5
_CORNERS = 48
_T_STARS_S = np.linspace(0, 0.1, 41)
_LEAST_SCATTER = 0.05
"""In log₁₀ amplitude."""
_LOWEST_CORNER = 1.3
"""As a multiple of the lowest usable frequency. Below it, too little of the level part is left to measure."""


@dataclass(frozen=True)
class Spectrum:
    """Of all the seismometer's components together, in m·s."""

    station_key: str
    phase: Phase
    frequencies_hz: Floats
    signal: Floats
    noise: Floats
    is_cut_short: bool = False
    """By the next event."""

    @property
    def usable(self) -> np.ndarray:
        return self.signal > _LEAST_SIGNAL_TO_NOISE * self.noise


def brune(fit: SpectralFit, frequencies_hz: Floats) -> Floats:
    """Ω(f) = Ω₀ exp(−πf t*) / (1 + (f / corner)²)."""
    source = fit.level_m_s / (1 + (frequencies_hz / (fit.corner_hz or np.inf)) ** 2)
    return source * np.exp(-np.pi * frequencies_hz * fit.t_star_s)


def _centres_hz(edges_hz: Floats) -> Floats:
    return np.sqrt(edges_hz[1:] * edges_hz[:-1])


def _tapered(segment: Segment) -> Floats:
    count = len(segment.samples)
    from_start = np.arange(1, count + 1)
    to_end = np.arange(count, 0, -1)
    ramp = np.minimum(from_start, to_end / _FALL_IN_RISES) / (_RISE_S * segment.sample_rate_hz)
    return segment.samples * np.sin(np.pi / 2 * np.minimum(ramp, 1)) ** 2


def _band_power(segment: Segment, edges_hz: Floats) -> Floats:
    """The mean squared amplitude spectrum between each edge and the next."""
    padded = 2 ** (_PADDING * len(segment.samples)).bit_length()
    power = np.abs(np.fft.rfft(_tapered(segment), padded) / segment.sample_rate_hz) ** 2
    edges = np.rint(edges_hz * padded / segment.sample_rate_hz).astype(int)
    return np.add.reduceat(power, edges)[:-1] / np.maximum(np.diff(edges), 1)


def _powers(trace: Trace, noise_end_ns: int, start_ns: int, length_s: float, edges_hz: Floats) -> tuple[Floats, Floats]:
    """Of one component's displacement, by band: the phase's, and that of as long a stretch of noise."""
    assert trace.response
    length_ns = to_ns(length_s)
    end_ns = start_ns + length_ns
    if trace.is_clipped(start_ns, end_ns):
        raise UnmeasurableError("clipped")
    segment = trace.unbroken(noise_end_ns - _LEAST_NOISE_NS, end_ns, length_ns + _MARGIN_NS)
    if segment is None:
        raise UnmeasurableError("a gap")
    # As velocity, and with the microseism taken out, the spectrum is flat enough not to leak. Both are undone after.
    high_pass_hz = edges_hz[0] * _HIGH_PASS_SHARE
    velocity = deconvolved(segment, trace.response, lambda hz: 2j * np.pi * hz * high_pass(hz, high_pass_hz))
    centres_hz = _centres_hz(edges_hz)
    gain = np.abs(2 * np.pi * centres_hz * high_pass(centres_hz, high_pass_hz)) ** 2

    signal = velocity.between(start_ns, end_ns)
    noise = velocity.between(noise_end_ns - length_ns, noise_end_ns)
    # The record may hold less noise than that, and its power grows with its length.
    stretch = len(signal.samples) / len(noise.samples)
    return _band_power(signal, edges_hz) / gain, _band_power(noise, edges_hz) / gain * stretch


def _window_s(timing: Timing, phase: Phase, settings: MagnitudeSettings) -> float:
    if phase is Phase.P:
        length_s = timing.s_minus_p_s
    else:
        length_s = max(_S_WINDOW_IN_S_MINUS_P * timing.s_minus_p_s, _SHORTEST_S_WINDOW_S)
    return min(length_s, settings.longest_spectrum_s)


def measure_spectrum(
    record: StationRecord, timing: Timing, phase: Phase, settings: MagnitudeSettings, until_ns: int | None = None
) -> Spectrum:
    """P is cut before S. S runs for twice the S−P time, within one second and the settings' limit.

    Both end by `until_ns`, where the next event begins.
    """
    live = record.live(Role.VERTICAL, Role.HORIZONTAL_1, Role.HORIZONTAL_2)
    traces = [trace for trace in live if senses_motion(trace.response)]
    if not traces:
        raise UnmeasurableError("no response" if live else "no live seismometer")
    start_ns = timing.times_ns[phase] - to_ns(_LEAD_S)
    whole_s = _window_s(timing, phase, settings)
    length_s = whole_s if until_ns is None else min(whole_s, (until_ns - start_ns) / SECOND)
    is_cut_short = length_s < whole_s
    if is_cut_short and length_s < _SHORTEST_S_WINDOW_S:
        raise UnmeasurableError(NEXT_EVENT_FIRST)
    highest_hz = _HIGHEST_SHARE * min(trace.segments[0].sample_rate_hz for trace in traces)
    highest_cycles = highest_hz * length_s
    if length_s < _SHORTEST_S or highest_cycles < _LEAST_HIGHEST_CYCLES:
        raise UnmeasurableError("too short a window")
    bands = round(_BANDS_PER_DECADE * np.log10(highest_cycles / _LOWEST_CYCLES))
    edges_hz = np.geomspace(_LOWEST_CYCLES / length_s, highest_hz, bands + 1)

    noise_end_ns = timing.times_ns[Phase.P] - _NOISE_GAP_NS
    powers = np.sum([_powers(trace, noise_end_ns, start_ns, length_s, edges_hz) for trace in traces], axis=0)
    # A missing component is taken to be like the mean of the others.
    signal, noise = np.sqrt(powers * _COMPONENTS / len(traces) + _TINY)
    return Spectrum(record.key, phase, _centres_hz(edges_hz), signal, noise, is_cut_short)


def _log_shapes(frequencies_hz: Floats, corners_hz: Floats) -> Floats:
    """log₁₀ of `brune` at a level of 1, by corner, t* and frequency."""
    fall_off = np.log10(1 + (frequencies_hz / corners_hz[:, None, None]) ** 2)
    attenuation = np.pi * np.log10(np.e) * _T_STARS_S[:, None] * frequencies_hz
    return -fall_off - attenuation


def fit_spectrum(spectrum: Spectrum) -> SpectralFit:
    """By a search over corner and t*. At each, the best level is the mean difference of the logarithms.

    A corner counts as resolved if every fit about as good as the best has one well inside the usable band.
    """
    bands = int(spectrum.usable.sum())
    if bands < _LEAST_BANDS:
        raise UnmeasurableError("in the noise")
    frequencies_hz = spectrum.frequencies_hz[spectrum.usable]
    lowest_hz, highest_hz = frequencies_hz[0], frequencies_hz[-1]
    # Up to an octave above the band, and last of all no corner.
    corners_hz = np.append(np.geomspace(lowest_hz, 2 * highest_hz, _CORNERS), np.inf)
    no_corner = len(corners_hz) - 1
    differences = np.log10(spectrum.signal[spectrum.usable]) - _log_shapes(frequencies_hz, corners_hz)
    log_levels = differences.mean(axis=2)
    variances = differences.var(axis=2)

    scatter = max(float(np.sqrt(variances.min() * bands / (bands - _FITTED_PARAMETERS))), _LEAST_SCATTER)
    # Neighbouring bands share their frequencies, so about half are independent.
    independent = bands / 2
    good = (variances - variances.min()) * independent / scatter**2 < _DELTA_CHI_SQUARE
    possible_hz = corners_hz[good.any(axis=1)]
    resolved = possible_hz[0] > lowest_hz and possible_hz[-1] < highest_hz

    corner, t_star = map(int, np.unravel_index(np.argmin(variances), variances.shape))
    if not resolved and good[no_corner].any():
        corner = no_corner
        t_star = int(np.argmin(variances[no_corner]))
    elif possible_hz[0] == lowest_hz and corners_hz[corner] < _LOWEST_CORNER * lowest_hz:
        raise UnmeasurableError("no level part: the corner is below the usable band")

    trade_off_error = np.ptp(log_levels[good]) / _ERRORS_SPANNED
    fit = SpectralFit(
        spectrum.station_key,
        spectrum.phase.value,
        level_m_s=float(10 ** log_levels[corner, t_star]),
        corner_hz=None,
        t_star_s=float(_T_STARS_S[t_star]),
        level_error=float(np.hypot(trade_off_error, scatter / np.sqrt(independent))),
    )
    if not resolved:
        return fit
    corner_error = np.log10(possible_hz[-1] / possible_hz[0]) / _ERRORS_SPANNED
    return fit.replace(corner_hz=float(corners_hz[corner]), corner_error=float(corner_error))

"""Local magnitude, from amplitudes on a simulated Wood-Anderson seismometer."""

import math
from collections.abc import Iterable, Mapping
from statistics import fmean

import numpy as np

from obspick.domain.channel import Role
from obspick.domain.geodesy import Floats
from obspick.domain.magnitude import LOCAL, Amplitude, Magnitude, StationMagnitude
from obspick.domain.pick import Phase
from obspick.domain.settings import MagnitudeSettings
from obspick.domain.station import StationList
from obspick.domain.time import SECOND, to_ns
from obspick.location.timing import Timing
from obspick.magnitude.averaging import averaged
from obspick.waveforms.record import Segment, StationRecord, Trace
from obspick.waveforms.response import deconvolved, high_pass, senses_motion

_PERIOD_S, _DAMPING = 0.8, 0.7
_MARGIN_NS = 8 * SECOND
_LEAST_SIGNAL_TO_NOISE = 2


class UnmeasurableError(Exception):
    """Says in a few words why a trace gives no measurement."""


def _wood_anderson(trace: Trace, start_ns: int, end_ns: int, settings: MagnitudeSettings) -> Segment:
    if not trace.response or not senses_motion(trace.response):
        raise UnmeasurableError("no response" if not trace.response else "not a seismometer")
    segment = trace.unbroken(start_ns, end_ns, _MARGIN_NS)
    if segment is None or len(segment.samples) < 8:
        raise UnmeasurableError("a gap")

    def instrument(frequencies_hz: Floats) -> np.ndarray:
        s = 1j * frequencies_hz * _PERIOD_S
        return 1e9 * s * s / (s * s + 2 * _DAMPING * s + 1) * high_pass(frequencies_hz, settings.ml_high_pass_hz)

    return deconvolved(segment, trace.response, instrument)


def _peak(trace: Trace, simulated: Segment, start_ns: int, end_ns: int) -> Amplitude:
    window = simulated.between(start_ns, end_ns)
    if not len(window.samples) or not window.samples.any():
        raise UnmeasurableError("no signal")
    at = int(np.argmax(np.abs(window.samples)))
    crossings = np.flatnonzero(np.diff(np.signbit(window.samples)))
    after = int(np.searchsorted(crossings, at))
    period_s = 2 * np.diff(crossings)[after - 1] / window.sample_rate_hz if 0 < after < len(crossings) else None
    nanometres, clipped = float(abs(window.samples[at])), trace.is_clipped(start_ns, end_ns)
    return Amplitude(
        trace.station,
        window.time_ns(at),
        nanometres,
        trace.network,
        trace.channel,
        period_s and float(period_s),
        clipped,
    )


def amplitude_between(trace: Trace, start_ns: int, end_ns: int, settings: MagnitudeSettings) -> Amplitude:
    return _peak(trace, _wood_anderson(trace, start_ns, end_ns, settings), start_ns, end_ns)


def automatic_amplitudes(record: StationRecord, timing: Timing, settings: MagnitudeSettings) -> list[Amplitude]:
    """The largest swing of the S waves on each horizontal, or on the vertical where none is alive."""
    traces = record.live(Role.HORIZONTAL_1, Role.HORIZONTAL_2) or record.live(Role.VERTICAL)
    p_ns, s_ns = timing.times_ns[Phase.P], timing.times_ns[Phase.S]
    start_ns = s_ns - to_ns(min(0.5, timing.s_minus_p_s / 2))
    amplitudes, reason = [], UnmeasurableError("no live seismometer")
    for trace in traces:
        end_ns = max(min(s_ns + to_ns(max(3, 2 * timing.s_minus_p_s)), trace.segments[-1].end_ns), s_ns + SECOND)
        try:
            simulated = _wood_anderson(trace, min(p_ns, start_ns), end_ns, settings)
            amplitude = _peak(trace, simulated, start_ns, end_ns)
            noise = simulated.between(p_ns - 4 * SECOND, p_ns - SECOND // 2).samples
            if amplitude.nanometres < _LEAST_SIGNAL_TO_NOISE * np.abs(noise).max(initial=0):
                raise UnmeasurableError("in the noise")
            amplitudes.append(amplitude.replace(automatic=True))
        except UnmeasurableError as error:
            reason = error
    if not amplitudes:
        raise reason
    return amplitudes


def local_magnitude(
    amplitudes: Iterable[Amplitude],
    unmeasured: Mapping[str, str],
    timings: Mapping[str, Timing],
    stations: StationList,
    settings: MagnitudeSettings,
) -> Magnitude:
    """`unmeasured` says, by station key, why nothing could be measured."""
    by_station: dict[str, list[Amplitude]] = {}
    for amplitude in amplitudes:
        by_station.setdefault(stations.key_of(amplitude.network, amplitude.station), []).append(amplitude)
    readings = [StationMagnitude(key, None, reason) for key, reason in unmeasured.items()]
    for key, found in by_station.items():
        good = [amplitude.nanometres for amplitude in found if not amplitude.clipped and amplitude.nanometres > 0]
        if not good or key not in timings:
            readings.append(StationMagnitude(key, None, "no distance" if good else "clipped"))
            continue
        range_km, level = timings[key].range_km, fmean(map(math.log10, good))
        value = level + settings.ml_spreading * math.log10(range_km) + settings.ml_attenuation * range_km
        note = f"{10**level:,.4g} nm" + (", automatic" if found[0].automatic else "")
        readings.append(
            StationMagnitude(key, value + settings.ml_constant, note + ", one clipped" * (len(good) < len(found)))
        )
    return averaged(LOCAL, readings)

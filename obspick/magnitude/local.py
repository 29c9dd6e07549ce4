"""Local magnitude, from amplitudes on a simulated Wood-Anderson seismometer."""

import math
from collections.abc import Iterable, Mapping
from statistics import fmean

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.magnitude import LOCAL, Amplitude, Magnitude, StationMagnitude
from obspick.domain.network.channel import Role
from obspick.domain.network.station import StationList
from obspick.domain.pick import Phase
from obspick.domain.settings import MagnitudeSettings
from obspick.domain.time import SECOND, to_ns
from obspick.domain.wording import signed
from obspick.location.timing import Timing
from obspick.magnitude.averaging import NO_STATIONS, averaged
from obspick.waveforms.record import Segment, StationRecord, Trace
from obspick.waveforms.response import deconvolved, senses_motion
from obspick.waveforms.simulation import wood_anderson

_NM_PER_M = 1e9
NEXT_EVENT_FIRST = "the next event comes too soon"

# The rest were chosen by trial.
_MARGIN_NS = 8 * SECOND
"""On either side of a window, for the deconvolution to settle in."""
_LEAST_SAMPLES = 8
_LONGEST_LEAD_S = 0.5
"""The window opens this long before S, or halfway from P if that is later."""
_WINDOW_IN_S_MINUS_P = 2
_SHORTEST_WINDOW_S = 3
_LEAST_RECORDED_NS = SECOND
"""A record that ends early shortens the window, but must go on for this long after S."""
_NOISE_FROM_NS = 4 * SECOND
_NOISE_UNTIL_NS = SECOND // 2
"""Before P."""
_LEAST_SIGNAL_TO_NOISE = 2
_STATIONS_MAY_DIFFER_BY = 0.5
_LEAST_SILENT_STATIONS = 2


class UnmeasurableError(Exception):
    """Says in a few words why a trace gives no measurement."""


class InTheNoiseError(UnmeasurableError):
    def __init__(self, nanometres: float) -> None:
        super().__init__("in the noise")
        self.nanometres = nanometres
        """The largest swing, which the earthquake's cannot much exceed."""


def _wood_anderson(trace: Trace, start_ns: int, end_ns: int, settings: MagnitudeSettings) -> Segment:
    """In nanometres."""
    if not trace.response:
        raise UnmeasurableError("no response")
    if not senses_motion(trace.response):
        raise UnmeasurableError("not a seismometer")
    segment = trace.unbroken(start_ns, end_ns, _MARGIN_NS)
    if segment is None or len(segment.samples) < _LEAST_SAMPLES:
        raise UnmeasurableError("a gap")

    def instrument(frequencies_hz: Floats) -> np.ndarray:
        return _NM_PER_M * wood_anderson(frequencies_hz, settings.ml_high_pass_hz)

    return deconvolved(segment, trace.response, instrument)


def _period_s(window: Segment, peak: int) -> float | None:
    """Twice the time between the zero crossings on either side of the peak."""
    crossings = np.flatnonzero(np.diff(np.signbit(window.samples)))
    after = int(np.searchsorted(crossings, peak))
    if not 0 < after < len(crossings):
        return None
    return float(2 * (crossings[after] - crossings[after - 1]) / window.sample_rate_hz)


def _peak(trace: Trace, simulated: Segment, start_ns: int, end_ns: int) -> Amplitude:
    window = simulated.between(start_ns, end_ns)
    if not len(window.samples) or not window.samples.any():
        raise UnmeasurableError("no signal")
    peak = int(np.argmax(np.abs(window.samples)))
    return Amplitude(
        trace.station,
        window.time_ns(peak),
        nanometres=float(abs(window.samples[peak])),
        network=trace.network,
        channel=trace.channel,
        period_s=_period_s(window, peak),
        clipped=trace.is_clipped(start_ns, end_ns),
    )


def amplitude_between(trace: Trace, start_ns: int, end_ns: int, settings: MagnitudeSettings) -> Amplitude:
    return _peak(trace, _wood_anderson(trace, start_ns, end_ns, settings), start_ns, end_ns)


def amplitude_end_ns(timing: Timing) -> int:
    """Where the window ends if nothing cuts it short."""
    return timing.times_ns[Phase.S] + to_ns(max(_SHORTEST_WINDOW_S, _WINDOW_IN_S_MINUS_P * timing.s_minus_p_s))


def _s_amplitude(trace: Trace, timing: Timing, settings: MagnitudeSettings, until_ns: int | None) -> Amplitude:
    p_ns = timing.times_ns[Phase.P]
    s_ns = timing.times_ns[Phase.S]
    start_ns = s_ns - to_ns(min(_LONGEST_LEAD_S, timing.s_minus_p_s / 2))
    end_ns = min(amplitude_end_ns(timing), trace.segments[-1].end_ns)
    end_ns = max(end_ns, s_ns + _LEAST_RECORDED_NS)

    simulated = _wood_anderson(trace, min(p_ns, start_ns), end_ns, settings)
    if until_ns is not None and until_ns < end_ns:
        if until_ns < s_ns + _LEAST_RECORDED_NS:
            raise UnmeasurableError(NEXT_EVENT_FIRST)
        end_ns = until_ns
    amplitude = _peak(trace, simulated, start_ns, end_ns)
    noise = simulated.between(p_ns - _NOISE_FROM_NS, p_ns - _NOISE_UNTIL_NS).samples
    if amplitude.nanometres < _LEAST_SIGNAL_TO_NOISE * np.abs(noise).max(initial=0):
        raise InTheNoiseError(amplitude.nanometres)
    return amplitude.replace(automatic=True)


def _swing_nm(reason: UnmeasurableError) -> float:
    return reason.nanometres if isinstance(reason, InTheNoiseError) else 0.0


def automatic_amplitudes(
    record: StationRecord, timing: Timing, settings: MagnitudeSettings, until_ns: int | None = None
) -> list[Amplitude]:
    """The largest swing of the S waves on each horizontal, or on the vertical where none is alive.

    The next event begins at `until_ns`.
    """
    amplitudes = []
    reason = UnmeasurableError("no live seismometer")
    for trace in record.live(Role.HORIZONTAL_1, Role.HORIZONTAL_2) or record.live(Role.VERTICAL):
        try:
            amplitudes.append(_s_amplitude(trace, timing, settings, until_ns))
        except UnmeasurableError as error:
            reason = max(error, reason, key=_swing_nm)
    if not amplitudes:
        raise reason
    return amplitudes


def _station_ml(log_amplitude: float, timing: Timing, settings: MagnitudeSettings) -> float:
    spreading = settings.ml_spreading * math.log10(timing.range_km)
    attenuation = settings.ml_attenuation * timing.range_km
    uncorrected = settings.ml_amplitude * log_amplitude + spreading + attenuation + settings.ml_constant
    return uncorrected + timing.station.ml_correction


def belied_stations(
    local: Magnitude, silent_nm: Mapping[str, float], timings: Mapping[str, Timing], settings: MagnitudeSettings
) -> list[str]:
    """Those that read a burst of noise: an earthquake so large would have shown at nearer stations, and did not.

    `silent_nm` has the largest swing of each station at which it is in the noise.
    """
    ceilings = {key: _station_ml(math.log10(nm), timings[key], settings) for key, nm in silent_nm.items()}
    values = {station.station_key: station.value for station in local.stations if station.value is not None}
    belied = []
    for key, value in values.items():
        least = value - _STATIONS_MAY_DIFFER_BY
        nearer = (other for other in ceilings if timings[other].range_km < timings[key].range_km)
        n_against = sum(ceilings[other] < least for other in nearer)
        n_for = sum(other >= least for other in values.values())
        if n_against >= _LEAST_SILENT_STATIONS and n_against > n_for:
            belied.append(key)
    return belied


def local_magnitude(
    amplitudes: Iterable[Amplitude],
    unmeasured: Mapping[str, str],
    timings: Mapping[str, Timing],
    stations: StationList,
    settings: MagnitudeSettings,
    left_out: Mapping[str, str] = NO_STATIONS,
) -> Magnitude:
    """By the settings' `LocalScale`, for A in nm and a slant range R in km, plus each station's correction.

    A is the geometric mean of a station's unclipped amplitudes. `unmeasured` says, by station key, why nothing could be
    measured.
    """
    by_station: dict[str, list[Amplitude]] = {}
    for amplitude in amplitudes:
        by_station.setdefault(stations.key_of(amplitude.network, amplitude.station), []).append(amplitude)
    readings = [StationMagnitude(key, None, reason) for key, reason in unmeasured.items()]
    for key, found in by_station.items():
        good = [amplitude.nanometres for amplitude in found if not amplitude.clipped and amplitude.nanometres > 0]
        if not good or key not in timings:
            unusable = "clipped" if any(amplitude.clipped for amplitude in found) else "an amplitude of zero"
            readings.append(StationMagnitude(key, None, "no distance" if good else unusable))
            continue
        log_amplitude = fmean(map(math.log10, good))
        correction = timings[key].station.ml_correction
        value = _station_ml(log_amplitude, timings[key], settings)
        note = f"{10**log_amplitude:,.4g} nm"
        if found[0].automatic:
            note += ", automatic"
        if len(good) < len(found):
            note += ", one clipped"
        if correction:
            note += f", corrected by {signed(correction)}"
        readings.append(StationMagnitude(key, value, note))
    return averaged(LOCAL, readings, left_out=left_out)

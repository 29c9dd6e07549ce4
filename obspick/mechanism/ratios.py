"""Measuring P/S amplitude ratios, and the station terms that make them comparable with a radiation pattern."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache
from statistics import median

import numpy as np

from obspick.domain.mechanism import AmplitudeRatio
from obspick.domain.network.channel import Role
from obspick.domain.network.station import StationList
from obspick.domain.pick import Phase
from obspick.domain.settings import Filter
from obspick.domain.time import SECOND, to_ns
from obspick.location.timing import Timing
from obspick.mechanism.grid import mechanism_grid
from obspick.mechanism.observations import MEASURED_KINDS, Ratio, Ray
from obspick.mechanism.ratio_misfit import log_ratios
from obspick.waveforms.filters import apply_filter
from obspick.waveforms.record import Segment, StationRecord, Trace

_CYCLES = {Phase.P: 2, Phase.S: 4}
"""Over which each is measured, after Shen et al. (1997) and Wilcock (2002)."""
_RENAMED_CHANNELS = {"V": "E", "E": "V"}
"""First letters. Southern California renamed its V channels to E."""
_LEAST_IMPORTED_SIGNAL_TO_NOISE = 3
"""Their misfit, unlike that of measured ratios, takes no account of noise."""

# The rest were chosen by trial.
LEAST_EVENTS_FOR_A_TERM = 10
_FILTER = Filter(2, 25, 2)
_LEAST_S_MINUS_P_S = 0.3
_LEAD_NS = to_ns(0.05)
"""A window opens this long before its pick."""
_SHORTEST_NS = 2 * _LEAD_NS
_LONGEST_NS = SECOND
_LONGEST_P_SHARE = 0.8
"""Of the S−P time, so that P's window ends before S."""
_NOISE_GAP_NS = 2 * _LEAD_NS
"""The window of noise ends this long before P."""
_LEAST_PROJECTION = 0.5
"""Near grazing the flat-lying formulas would blow up, while real rays steepen in the slow top rock."""


def _filtered(trace: Trace, timing: Timing) -> Segment | None:
    """From before P to after S, over the channel's sensitivity. None if that has a gap or is clipped."""
    p_ns = timing.times_ns[Phase.P]
    end_ns = timing.times_ns[Phase.S] + _LONGEST_NS
    segment = trace.unbroken(p_ns - _LONGEST_NS, end_ns, margin_ns=SECOND)
    if segment is None or trace.is_clipped(p_ns, end_ns):
        return None
    gain = trace.response.sensitivity if trace.response else 1.0
    samples = apply_filter(segment.samples, segment.sample_rate_hz, _FILTER) / gain
    return Segment(segment.start_ns, segment.sample_rate_hz, samples)


def _first_cycles_ns(segment: Segment, timing: Timing, phase: Phase) -> int:
    """How long they last, at two zero crossings to a cycle."""
    longest_ns = _LONGEST_NS
    if phase is Phase.P:
        longest_ns = min(to_ns(_LONGEST_P_SHARE * timing.s_minus_p_s), longest_ns)
    onset_ns = timing.times_ns[phase]
    samples = segment.between(onset_ns, onset_ns + longest_ns).samples
    crossings = np.flatnonzero(np.diff(np.signbit(samples)))
    wanted = 2 * _CYCLES[phase]
    if len(crossings) < wanted:
        return longest_ns
    return to_ns(crossings[wanted - 1] / segment.sample_rate_hz)


def _peak_to_peak(segment: Segment, timing: Timing, phase: Phase) -> tuple[float, float]:
    """Over the phase's first cycles, and over about as long a stretch of the noise before P."""
    onset_ns = timing.times_ns[phase]
    length_ns = _first_cycles_ns(segment, timing, phase)
    signal = segment.between(onset_ns - _LEAD_NS, onset_ns + max(length_ns, _SHORTEST_NS)).samples
    noise_end_ns = timing.times_ns[Phase.P] - _NOISE_GAP_NS
    noise = segment.between(noise_end_ns - length_ns - _SHORTEST_NS, noise_end_ns).samples
    return float(np.ptp(signal)), float(np.ptp(noise))


def _projections(incidence_deg: float, kind: str) -> tuple[float, float]:
    """The shares of P and of S that the channels record, at an angle of incidence i.

    The vertical has cos i of P and sin i of SV. The horizontals have all of SH and cos i of SV, which for equal parts
    of the two is √((1 + cos² i) / 2) of S.
    """
    incidence = math.radians(incidence_deg)
    cosine = max(abs(math.cos(incidence)), _LEAST_PROJECTION)
    sine = max(abs(math.sin(incidence)), _LEAST_PROJECTION)
    if kind == "SV":
        return cosine, sine
    return cosine, math.sqrt((1 + cosine**2) / 2)


def measure_ratio(record: StationRecord, timing: Timing, ray: Ray) -> AmplitudeRatio | None:
    """P on the vertical over S on both horizontals, or over SV on the vertical if one is dead. Both must be picked."""
    verticals = record.live(Role.VERTICAL)
    horizontals = record.live(Role.HORIZONTAL_1, Role.HORIZONTAL_2)
    if not verticals or not {Phase.P, Phase.S} <= timing.picked or timing.s_minus_p_s < _LEAST_S_MINUS_P_S:
        return None
    kind = "S" if len(horizontals) == 2 else "SV"
    s_traces = horizontals if kind == "S" else verticals
    p_segment, *s_segments = (_filtered(trace, timing) for trace in (*verticals, *s_traces))
    if p_segment is None or not all(s_segments):
        return None
    p_share, s_share = _projections(ray.incidence_deg, kind)
    p, p_noise = np.array(_peak_to_peak(p_segment, timing, Phase.P)) / p_share
    by_channel = [_peak_to_peak(segment, timing, Phase.S) for segment in s_segments if segment]
    s, s_noise = np.linalg.norm(by_channel, axis=0) / s_share
    if p <= 0 or s <= s_noise:
        return None
    return AmplitudeRatio(
        timing.station.code, float(p), float(s), float(p_noise), float(s_noise), timing.station.network, kind
    )


def _term_for(kind: str, terms: Mapping[str, float]) -> float | None:
    if kind in terms:
        return terms[kind]
    if kind[:1] in _RENAMED_CHANNELS:
        return terms.get(_RENAMED_CHANNELS[kind[0]] + kind[1:])
    return None


def corrected_ratios(readings: Iterable[AmplitudeRatio], rays: Mapping[str, Ray], stations: StationList) -> list[Ratio]:
    """Only at stations that have a term: without one, a ratio says more of the site than of the source."""
    ratios = []
    for reading in readings:
        key = stations.key_of(reading.network, reading.station)
        if key not in rays:
            continue
        term = _term_for(reading.kind, dict(stations[key].ratio_terms))
        least = 0 if reading.kind in MEASURED_KINDS else _LEAST_IMPORTED_SIGNAL_TO_NOISE
        if term is not None and reading.p > least * reading.p_noise and reading.s > least * reading.s_noise:
            ratios.append(Ratio(rays[key], reading, math.log(reading.p / reading.s) - term))
    return ratios


@cache
def _median_of_random_rays(kind: str) -> float:
    # All mechanisms along one ray, which may be any, are as good as all rays from one mechanism.
    grid = mechanism_grid(5.0)
    logs = log_ratios(grid, azimuths_deg=np.array([20.0]), takeoffs_deg=np.array([55.0]), sv_only=kind == "SV")
    return float(np.median(logs))


def station_terms(readings: Iterable[AmplitudeRatio], stations: StationList) -> dict[str, dict[str, float]]:
    """By station key and kind: the shift that aligns the median of its ratios with that of random rays."""
    logs = defaultdict(list)
    for reading in readings:
        logs[stations.key_of(reading.network, reading.station), reading.kind].append(math.log(reading.p / reading.s))
    terms: dict[str, dict[str, float]] = defaultdict(dict)
    for (key, kind), values in logs.items():
        if len(values) >= LEAST_EVENTS_FOR_A_TERM:
            terms[key][kind] = median(values) - _median_of_random_rays(kind)
    return dict(terms)

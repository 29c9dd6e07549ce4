"""Measuring P/S amplitude ratios, and the station terms that make them comparable with a radiation pattern."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache
from statistics import median

import numpy as np

from obspick.domain.channel import Role
from obspick.domain.mechanism import AmplitudeRatio
from obspick.domain.pick import Phase
from obspick.domain.settings import Filter
from obspick.domain.station import StationList
from obspick.domain.time import SECOND, to_ns
from obspick.location.timing import Timing
from obspick.mechanism.grid import mechanism_grid
from obspick.mechanism.observations import Ratio, Ray
from obspick.mechanism.ratio_misfit import log_ratios
from obspick.waveforms.filters import apply_filter
from obspick.waveforms.record import Segment, StationRecord, Trace

LEAST_EVENTS_FOR_A_TERM = 10
_FILTER = Filter(2, 25, 2)
_CYCLES = {Phase.P: 2, Phase.S: 4}
_LEAD_NS = to_ns(0.05)
_LEAST_PROJECTION = 0.5
_LEAST_IMPORTED_SIGNAL_TO_NOISE = 3


def _filtered(trace: Trace, timing: Timing) -> Segment | None:
    p_ns, end_ns = timing.times_ns[Phase.P], timing.times_ns[Phase.S] + SECOND
    segment = trace.unbroken(p_ns - SECOND, end_ns, SECOND)
    if segment is None or trace.is_clipped(p_ns, end_ns):
        return None
    gain = trace.response.sensitivity if trace.response else 1.0
    return Segment(
        segment.start_ns, segment.sample_rate_hz, apply_filter(segment.samples, segment.sample_rate_hz, _FILTER) / gain
    )


def _peak_to_peak(segment: Segment, timing: Timing, phase: Phase) -> tuple[float, float]:
    """Over the phase's first cycles, and over as long a stretch of the noise before P."""
    onset_ns, p_ns = timing.times_ns[phase], timing.times_ns[Phase.P]
    longest_ns = min(to_ns(0.8 * timing.s_minus_p_s), SECOND) if phase is Phase.P else SECOND
    early = segment.between(onset_ns, onset_ns + longest_ns).samples
    crossings = np.flatnonzero(np.diff(np.signbit(early)))[2 * _CYCLES[phase] - 1 :]
    length_ns = to_ns(crossings[0] / segment.sample_rate_hz) if len(crossings) else longest_ns
    signal = segment.between(onset_ns - _LEAD_NS, onset_ns + max(length_ns, 2 * _LEAD_NS)).samples
    noise = segment.between(p_ns - 4 * _LEAD_NS - length_ns, p_ns - 2 * _LEAD_NS).samples
    return float(np.ptp(signal)), float(np.ptp(noise))


def measure_ratio(record: StationRecord, timing: Timing, ray: Ray) -> AmplitudeRatio | None:
    """P on the vertical over S on both horizontals, or over SV on the vertical if one is dead. Both must be picked."""
    vertical, horizontals = record.live(Role.VERTICAL), record.live(Role.HORIZONTAL_1, Role.HORIZONTAL_2)
    if not vertical or not {Phase.P, Phase.S} <= timing.picked or timing.s_minus_p_s < 0.3:
        return None
    kind = "S" if len(horizontals) == 2 else "SV"
    up, *sideways = (_filtered(trace, timing) for trace in (*vertical, *(horizontals if kind == "S" else vertical)))
    if up is None or not all(sideways):
        return None
    # Near grazing the flat-lying formulas would blow up, while real rays steepen in the slow top rock.
    cosine, sine = (max(abs(f(math.radians(ray.incidence_deg))), _LEAST_PROJECTION) for f in (math.cos, math.sin))
    p, p_noise = np.array(_peak_to_peak(up, timing, Phase.P)) / cosine
    s, s_noise = np.linalg.norm([_peak_to_peak(each, timing, Phase.S) for each in sideways if each], axis=0)
    s, s_noise = np.array([s, s_noise]) / (sine if kind == "SV" else math.sqrt((1 + cosine**2) / 2))
    if p <= 0 or s <= s_noise:
        return None
    return AmplitudeRatio(
        timing.station.code, float(p), float(s), float(p_noise), float(s_noise), timing.station.network, kind
    )


def corrected_ratios(readings: Iterable[AmplitudeRatio], rays: Mapping[str, Ray], stations: StationList) -> list[Ratio]:
    """Only at stations that have a term: without one, a ratio says more of the site than of the source."""
    ratios = []
    for reading in readings:
        key = stations.key_of(reading.network, reading.station)
        terms = dict(stations[key].ratio_terms) if key in rays else {}
        # Southern California renamed its V channels to E.
        term = terms.get(reading.kind, terms.get({"V": "E", "E": "V"}.get(reading.kind[:1], "?") + reading.kind[1:]))
        least = 0 if reading.kind in ("S", "SV") else _LEAST_IMPORTED_SIGNAL_TO_NOISE
        if term is not None and reading.p > least * reading.p_noise and reading.s > least * reading.s_noise:
            ratios.append(Ratio(rays[key], reading, math.log(reading.p / reading.s) - term))
    return ratios


@cache
def _median_of_random_rays(kind: str) -> float:
    # All mechanisms along one ray are as good as all rays from one mechanism.
    return float(np.median(log_ratios(mechanism_grid(5.0), np.array([20.0]), np.array([55.0]), kind == "SV")))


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

"""A reviewed event as a template: a short cut of every channel at each of its first P and S."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from obspick.detection.onsets import onset_at, picking_filter
from obspick.domain.comparing.sameness import Slot, wave_of
from obspick.domain.event import Event
from obspick.domain.geodesy import Floats
from obspick.domain.network.channel import Role
from obspick.domain.network.station import StationList
from obspick.domain.pick import Phase, Pick, Polarity
from obspick.domain.settings import DetectionSettings
from obspick.domain.time import SECOND, to_ns
from obspick.domain.value import Value
from obspick.waveforms.conditioning import filtered
from obspick.waveforms.record import StationRecord

ROLES = (Role.VERTICAL, Role.HYDROPHONE, Role.HORIZONTAL_1, Role.HORIZONTAL_2)
"""The rows of a cut."""
SAMPLES = 56
LEAD_SAMPLES = 10
"""Before the pick. With the default band a cut is 1.1 s long, and starts 0.2 s early."""
STEPS_PER_SAMPLE = 2
"""Lags are tried more finely than a cut is sampled."""
_SAMPLES_PER_CYCLE = 2.5  # Of the band's upper corner.
_SETTLING_NS = 3 * SECOND
# How much each row counts, before its signal does.
_ROW_WEIGHTS = {Phase.P: (1.0, 1.0, 0.3, 0.3), Phase.S: (0.4, 0.2, 1.0, 1.0)}
_LEAST_SIGNAL_SHARE = 0.1
# The best of a second's lags against noise reaches about this many standard deviations.
_CHANCE_DEVIATIONS = 2.5
_HIGHEST_CHANCE = 0.8
_CLEAR_SIGNAL_TO_NOISE = 5.0
_AROUND_PICK_NS = to_ns(0.4)


class Cut(Value, frozen=True, array_like=True):
    station: str
    phase: Phase
    time_ns: int
    """The analyst's."""
    samples: bytes
    """In float16, each row of unit length or else zero."""
    weights: tuple[float, ...]
    """By row."""
    chance: float
    """The coefficient that noise of its own spectrum would reach. It is high for a ringing one."""
    polarity: Polarity | None
    """As recorded."""
    polarity_row: int
    channel: str
    """That of the row."""
    after_onset_s: float | None
    """How far the analyst put a clear P after its onset."""
    was_accepted: bool
    """Its time is a picker's, and so owes nothing to the analyst's habit."""


class Template(NamedTuple):
    event: str
    cuts: tuple[Cut, ...]
    residuals_s: Mapping[Slot, float]
    time_ns: int
    """Of its first cut."""


def step_s(settings: DetectionSettings) -> float:
    return 1 / (_SAMPLES_PER_CYCLE * STEPS_PER_SAMPLE * settings.high_hz)


def rows_of(record: StationRecord, start_ns: int, steps: int, settings: DetectionSettings) -> Floats:
    """Filtered, at even steps, and NaN where there are no samples."""
    rows = np.full((len(ROLES), steps), np.nan, np.float32)
    offsets_s = np.arange(steps) * step_s(settings)
    window_ns = start_ns - _SETTLING_NS, start_ns + to_ns(steps * step_s(settings)) + SECOND
    for trace in record.live(*ROLES):
        segments = (segment.between(*window_ns) for segment in trace.segments)
        part = replace(trace, segments=tuple(segment for segment in segments if len(segment.samples)))
        if part.segments and settings.band.passes(part.segments[0].sample_rate_hz):
            rows[ROLES.index(trace.role)] = filtered(part, settings.band).values_at(start_ns, offsets_s)
    return rows


def unit_rows(samples: Floats) -> Floats:
    """Of unit length along the last axis, or zero where a sample is missing."""
    lengths = np.sqrt(np.einsum("...i,...i", samples, samples, dtype=np.float64))[..., None]
    scales = (1 / np.where(lengths > 0, lengths, np.inf)).astype(np.float32)
    return np.where(scales > 0, samples, np.float32(0)) * scales


def first_arrivals(event: Event, stations: StationList) -> dict[Slot, Pick]:
    """The analyst's earliest P and S at each station, of those that are switched on."""
    own = (pick for pick in event.picks if not (pick.automatic or pick.switched_off))
    direct = (pick for pick in own if pick.family in (Phase.P, Phase.S) and pick.branch.may_be_first)
    return {wave_of(pick, stations): pick for pick in sorted(direct, key=lambda pick: -pick.time_ns)}


def cuts_of(
    event: Event, records: Mapping[str, StationRecord], stations: StationList, settings: DetectionSettings
) -> tuple[Cut, ...]:
    picks = first_arrivals(event, stations)
    cuts = (_cut(records[key], pick, settings) for (key, _), pick in sorted(picks.items()) if key in records)
    return tuple(cut for cut in cuts if cut)


def _cut(record: StationRecord, pick: Pick, settings: DetectionSettings) -> Cut | None:
    phase = pick.family or Phase.P
    start_ns = pick.time_ns - to_ns((SAMPLES + LEAD_SAMPLES) * STEPS_PER_SAMPLE * step_s(settings))
    both = rows_of(record, start_ns, 2 * SAMPLES * STEPS_PER_SAMPLE, settings)[:, ::STEPS_PER_SAMPLE]
    noise, signal = (np.square(half, dtype=float).sum(axis=1) for half in (both[:, :SAMPLES], both[:, SAMPLES:]))
    rows = unit_rows(both[:, SAMPLES:])
    signal_share = np.fmax(1 - noise / np.where(signal > 0, signal, np.nan), _LEAST_SIGNAL_SHARE)
    weights = signal_share * _ROW_WEIGHTS[phase] * rows.any(axis=1)
    if not weights.any():
        return None
    weights /= weights.sum()
    # Bartlett's formula for the variance of a coefficient between unrelated series of one spectrum.
    variances = [np.square(np.correlate(row, row, "full")).sum() / SAMPLES for row in rows]
    chance = min(_CHANCE_DEVIATIONS * float(np.sqrt(weights**2 @ variances)), _HIGHEST_CHANCE)
    upright = record.live(Role.VERTICAL, Role.HYDROPHONE)
    read_on = next((trace for trace in upright if trace.channel == pick.channel), upright[0] if upright else None)
    return Cut(
        record.key,
        phase,
        pick.time_ns,
        rows.astype(np.float16).tobytes(),
        tuple(weights.tolist()),
        chance,
        pick.polarity if read_on and phase is Phase.P else None,
        ROLES.index(read_on.role) if read_on else 0,
        read_on.channel if read_on else "",
        _after_onset_s(record, pick, settings) if phase is Phase.P and not pick.method else None,
        bool(pick.method),
    )


def _after_onset_s(record: StationRecord, pick: Pick, settings: DetectionSettings) -> float | None:
    window_ns = pick.time_ns - _AROUND_PICK_NS, pick.time_ns + _AROUND_PICK_NS
    found = onset_at(record, Phase.P, window_ns, picking_filter(settings))
    if found is None or found.signal_to_noise < _CLEAR_SIGNAL_TO_NOISE:
        return None
    return (pick.time_ns - found.time_ns) / SECOND

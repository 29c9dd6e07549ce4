"""Making a station's record ready to draw: filter, units and rotation."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from obspick.domain.network.channel import Role
from obspick.domain.settings import Filter
from obspick.waveforms.filters import HIGHEST_CORNER, apply_filter
from obspick.waveforms.record import StationRecord, Trace
from obspick.waveforms.rotation import looks_nominal, rotated, why_not_rotatable


class Rotation(StrEnum):
    NONE = "none"
    NORTH_EAST = "north-east"
    RADIAL_TRANSVERSE = "radial-transverse"


@dataclass(frozen=True)
class Conditioned:
    traces: tuple[Trace, ...]
    notes: tuple[str, ...] = ()
    """Where the result is not what was asked for, and why."""


def filtered(trace: Trace, filter: Filter, physical_units: bool = False) -> Trace:
    """In float32. The filter starts afresh after each gap, but runs on through a mere step in the time stamps."""
    response = trace.response if physical_units else None
    segments = []
    for run in trace.runs:
        samples = apply_filter(np.concatenate([s.samples for s in run]), run[0].sample_rate_hz, filter)
        samples = (samples / response.sensitivity if response else samples).astype(np.float32)
        parts = np.split(samples, np.cumsum([len(s.samples) for s in run[:-1]], dtype=int))
        segments += [replace(segment, samples=part) for segment, part in zip(run, parts, strict=True)]
    return replace(trace, segments=tuple(segments), unit=response.unit if response else trace.unit)


def condition(
    record: StationRecord,
    filter: Filter,
    rotation: Rotation,
    back_azimuth_deg: float | None,
    physical_units: bool,
) -> Conditioned:
    traces = {trace.role: filtered(trace, filter, physical_units) for trace in record.traces}
    notes = []
    lacking = [trace.channel for trace in record.traces if not trace.response]
    if physical_units and lacking:
        notes.append(f"In counts, for want of a response: {', '.join(lacking)}.")
    corner_hz = filter.low_hz or 0
    slow = [t.channel for t in record.traces if corner_hz >= HIGHEST_CORNER * t.segments[0].sample_rate_hz]
    if slow:
        notes.append(f"Sampled too slowly for this filter: {', '.join(slow)}.")
    if rotation is not Rotation.NONE:
        first, second = traces.get(Role.HORIZONTAL_1), traces.get(Role.HORIZONTAL_2)
        obstacle = why_not_rotatable(first, second)
        if first and second and first.unit != second.unit:
            obstacle = "only one horizontal has a response"
        if rotation is Rotation.RADIAL_TRANSVERSE and back_azimuth_deg is None:
            obstacle = obstacle or "the direction to the event is unknown"
        if first and second and not obstacle:
            towards = (0, "NE") if rotation is Rotation.NORTH_EAST else ((back_azimuth_deg or 0) + 180, "RT")
            traces[Role.HORIZONTAL_1], traces[Role.HORIZONTAL_2] = rotated(first, second, *towards)
            if looks_nominal(first, second):
                notes.append("Rotated by azimuths of 0° and 90°, which may be nominal.")
        else:
            notes.append(f"Not rotated: {obstacle}.")
    return Conditioned(tuple(traces.values()), tuple(notes))

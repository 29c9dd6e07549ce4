"""From files to stations' records of a window of true time."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np

from obspick.domain.errors import ObspickError, Problem
from obspick.domain.network.channel import Role
from obspick.domain.network.clock import Clock
from obspick.domain.network.recording import WaveformFile
from obspick.domain.network.station import Station, StationList
from obspick.domain.time import SECOND, display_time
from obspick.waveforms import miniseed, other_formats
from obspick.waveforms.defects import clipped_spans, is_dead
from obspick.waveforms.index import MINISEED, clean_codes
from obspick.waveforms.miniseed import Codes
from obspick.waveforms.miniseed_headers import ClockMark
from obspick.waveforms.record import Segment, StationRecord, Trace
from obspick.waveforms.roles import SHOWN_ROLES, ChannelUse, describe_channels

_JOIN_SAMPLES = 0.2
"""A record joins a segment only if this keeps it so near its own stamp, so drift corrections are not lost."""

Piece = tuple[Segment, bool]
"""Samples, and whether their clock came corrected."""


def read_window(
    files: Sequence[WaveformFile],
    stations: StationList,
    start_ns: int,
    end_ns: int,
    wanted: Callable[[Codes], bool] = lambda _: True,
    screen: bool = True,
) -> tuple[dict[str, StationRecord], list[Problem]]:
    """By station key. A file that cannot be read costs only its own samples.

    Without `screen`, counts stay integers, and dead and clipped channels are not looked for.
    """

    def clock_of(codes: Codes) -> Clock:
        station = stations.find(*codes[:2])
        return station.clock if station else Clock()

    @cache
    def reach_ns(codes: Codes) -> tuple[int, int] | None:
        if not wanted(codes):
            return None
        clock = clock_of(codes)
        first_ns, last_ns = clock.to_instrument(start_ns), clock.to_instrument(end_ns)
        return min(start_ns, first_ns), max(end_ns, last_ns)

    pieces: dict[Codes, list[Piece]] = defaultdict(list)
    problems: list[Problem] = []
    for file in files:
        try:
            for codes, piece in _read_file(file, reach_ns, problems):
                pieces[codes].append(piece)
        except OSError as error:
            problems.append(
                Problem(
                    f"Its records are not shown: {(error.strerror or '').lower()}. If it has moved, re-link it.",
                    file.path,
                )
            )
        except ObspickError as error:
            problems.append(Problem(str(error)))

    channels: dict[str, dict[Codes, list[Piece]]] = defaultdict(dict)
    for codes, found in sorted(pieces.items()):
        timed = [
            (part.between(start_ns, end_ns), corrected)
            for corrected in (True, False)
            for segment in _joined([segment for segment, flag in found if flag == corrected])
            for part in _in_true_time(segment, Clock() if corrected else clock_of(codes))
        ]
        if timed := [piece for piece in timed if len(piece[0].samples)]:
            channels[stations.key_of(*codes[:2])][codes] = timed
    middle_ns = (start_ns + end_ns) // 2
    return {key: _record(key, stations.get(key), found, middle_ns, screen) for key, found in channels.items()}, problems


def _read_file(
    file: WaveformFile, reach_ns: Callable[[Codes], tuple[int, int] | None], problems: list[Problem]
) -> Iterator[tuple[Codes, Piece]]:
    path = Path(file.path)
    if not any(map(reach_ns, {(s.network, s.station, s.location, s.channel) for s in file.spans})):
        return
    if path.stat().st_size != file.size_bytes:
        problems.append(Problem("It has changed since it was added; add it again.", file.path))
    if file.format != MINISEED:
        for codes, segment in other_formats.read_segments(path, file.format):
            if window_ns := reach_ns(codes := clean_codes(codes)):
                yield from ((codes, (part, False)) for part in _finite(segment.between(*window_ns)))
        return
    # A project that took a file for uncorrected has its picks on those times, until the analyst is asked.
    corrected = [ClockMark.QUALITY_Q]
    if any(span.clock_corrected for span in file.spans):
        corrected.append(ClockMark.SHOWN)
    for codes, records in miniseed.record_index(path).channels.items():
        if window_ns := reach_ns(codes := clean_codes(codes)):
            inside = records[(records["end_ns"] >= window_ns[0]) & (records["start_ns"] <= window_ns[1])]
            for samples, row in miniseed.read_records(path, inside):
                if samples:
                    yield from ((codes, (part, row["mark"] in corrected)) for part in _finite(samples))
                else:
                    where = f"{codes[1]} {codes[3]} at {display_time(int(row['start_ns']))}"
                    problems.append(Problem(f"The record of {where} is damaged, and left out.", file.path))


def _finite(segment: Segment) -> list[Segment]:
    """NaN samples become gaps."""
    samples = segment.samples if segment.samples.dtype == np.int32 else np.asarray(segment.samples, np.float64)
    if samples.dtype == np.int32 or np.isfinite(samples.sum()):
        return [replace(segment, samples=samples)] if len(samples) else []
    edges = np.flatnonzero(np.diff(np.isfinite(samples), prepend=False, append=False)).reshape(-1, 2)
    return [Segment(segment.time_ns(first), segment.sample_rate_hz, samples[first:stop]) for first, stop in edges]


def _joined(segments: list[Segment]) -> list[Segment]:
    runs: list[list[Segment]] = []
    count = 0
    for segment in sorted(segments, key=lambda segment: segment.start_ns):
        first = runs[-1][0] if runs else None
        if (
            first
            and first.sample_rate_hz == segment.sample_rate_hz
            and abs(first.index(segment.start_ns) - count) < _JOIN_SAMPLES
        ):
            runs[-1].append(segment)
            count += len(segment.samples)
        else:
            runs.append([segment])
            count = len(segment.samples)
    return [replace(run[0], samples=np.concatenate([s.samples for s in run])) if run[1:] else run[0] for run in runs]


def _in_true_time(segment: Segment, clock: Clock) -> list[Segment]:
    if not clock.corrects:
        return [segment]
    # The inserted second has no true time of its own, so its samples are passed over.
    leaps_ns = sorted(map(clock.to_instrument, clock.leap_seconds_ns))
    edges_ns = [segment.start_ns, *(t for t in leaps_ns if segment.start_ns < t <= segment.end_ns)]
    parts = [segment.between(start, end - SECOND - 1) for start, end in pairwise(edges_ns)]
    timed = []
    for part in (part for part in [*parts, segment.between(edges_ns[-1], segment.end_ns)] if len(part.samples)):
        start_ns, end_ns = clock.to_true(part.start_ns), clock.to_true(part.end_ns)
        stretch = (end_ns - start_ns) / (part.end_ns - part.start_ns) if end_ns > start_ns else 1.0
        timed.append(Segment(start_ns, part.sample_rate_hz / stretch, part.samples))
    return timed


def _without_overlaps(segments: list[Segment]) -> list[Segment]:
    """Where two cover the same time, the one that starts first is shown."""
    kept: list[Segment] = []
    for segment in sorted(segments, key=lambda segment: (segment.start_ns, -len(segment.samples))):
        if kept:
            segment = segment.between(kept[-1].time_ns(len(kept[-1].samples) - 0.75), segment.end_ns)
        if len(segment.samples):
            kept.append(segment)
    return _joined(kept)


def _record(
    key: str, station: Station | None, channels: dict[Codes, list[Piece]], time_ns: int, screen: bool
) -> StationRecord:
    # An alias can bring one channel under two names.
    by_channel: dict[tuple[str, str], tuple[Codes, list[Piece]]] = {}
    for codes, pieces in channels.items():
        by_channel.setdefault(codes[2:], (codes, []))[1].extend(pieces)
    rates = [(*channel, pieces[0][0].sample_rate_hz) for channel, (_, pieces) in by_channel.items()]
    traces = [
        _trace(use, *by_channel[use.location, use.code], screen) for use in describe_channels(station, rates, time_ns)
    ]
    shown = tuple(trace for role in SHOWN_ROLES for trace in traces if trace.role is role)
    if not shown:  # Nameless or oddly named channels are better seen than not.
        shown = tuple(replace(t, role=role, polarity_known=False) for t, role in zip(traces, SHOWN_ROLES, strict=False))
        return StationRecord(key, shown, tuple(traces[len(shown) :]))
    return StationRecord(key, shown, tuple(trace for trace in traces if trace.role is Role.OTHER))


def _trace(use: ChannelUse, codes: Codes, pieces: list[Piece], screen: bool) -> Trace:
    segments = _without_overlaps([segment for segment, _ in pieces])
    if screen:
        segments = [replace(segment, samples=np.asarray(segment.samples, np.float64)) for segment in segments]
    dead = screen and is_dead(segments)
    return Trace(
        *codes,
        role=use.role,
        segments=tuple(replace(s, samples=-s.samples) if use.flipped else s for s in segments),
        label={Role.VERTICAL: "Z", Role.HYDROPHONE: "H"}.get(use.role, use.code[-1:]),
        flipped=use.flipped,
        polarity_known=use.polarity_known,
        azimuth_deg=use.azimuth_deg,
        response=use.response,
        clipped=() if dead or not screen else tuple(span for segment in segments for span in clipped_spans(segment)),
        dead=dead,
        clock_corrected=all(corrected for _, corrected in pieces),
    )

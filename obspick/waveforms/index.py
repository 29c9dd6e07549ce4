"""What a waveform file holds, by its content."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from obspick.domain.contents import Contents
from obspick.domain.errors import ObspickError, Problem
from obspick.domain.network.recording import Span, WaveformFile
from obspick.domain.time import FIRST_YEAR, LAST_YEAR, SECOND, from_calendar
from obspick.domain.wording import listed
from obspick.waveforms import miniseed, other_formats
from obspick.waveforms.fingerprints import fingerprint
from obspick.waveforms.miniseed import Codes
from obspick.waveforms.miniseed_headers import ClockMark

MINISEED = "MSEED"
_MAX_SPANS_PER_CHANNEL = 200
_POSSIBLE_NS = range(from_calendar(FIRST_YEAR, 1, 1), from_calendar(LAST_YEAR, 1, 1))


def clean_codes(codes: Codes) -> Codes:
    """Without padding and placeholders. Some SAC files run the location into the station: `AGE  00`."""
    network, station, location, channel = (code.replace("\0", "").strip() for code in codes)
    name, *rest = station.split() or [""]
    if len(rest) == 1 and len(rest[0]) == 2:
        station, location = name, location or rest[0]
    if network != network.upper():  # Free text, such as a project's name.
        network = ""
    return network, station, "" if location == "--" else location, channel.replace(" ", "").upper()


def index_file(path: Path) -> Contents | None:
    """None if it is no waveform file. Raises `ObspickError` if it is one, and unusable."""
    path = path.resolve()
    with path.open("rb") as file:
        is_miniseed = miniseed.starts_like_miniseed(file.read(16))
    format_name = (
        MINISEED if is_miniseed and miniseed.record_index(path).channels else other_formats.detect_format(path)
    )
    if format_name is None:
        return None
    problems = []
    if format_name == MINISEED:
        index = miniseed.record_index(path)
        spans = [span for codes, records in index.channels.items() for span in _spans(codes, records)]
        # A full SEED volume opens with its metadata.
        if damaged := [f"{start:,}–{end:,}" for start, end in index.damaged if start or is_miniseed]:
            problems.append(Problem(f"Bytes {listed(damaged, 3)} are cut short or damaged, and left out.", str(path)))
    else:
        spans = [
            Span(*clean_codes(codes), segment.start_ns, segment.end_ns, segment.sample_rate_hz)
            for codes, segment in other_formats.read_segments(path, format_name)
        ]
        problems += [Problem(note, str(path)) for note in other_formats.assumptions(path, format_name)]
    usable = tuple(span for span in spans if span.start_ns in _POSSIBLE_NS and span.end_ns in _POSSIBLE_NS)
    if not usable:
        raise ObspickError(f"{path} is {format_name}, but holds no samples with a possible time.")
    if len(usable) < len(spans):
        problems.append(Problem(f"Samples dated outside {FIRST_YEAR}–{LAST_YEAR} are left out.", str(path)))
    status = path.stat()
    file_entry = WaveformFile(str(path), format_name, status.st_size, usable, fingerprint(path), status.st_mtime_ns)
    return Contents(waveforms=(file_entry,), problems=tuple(problems))


def _spans(codes: Codes, records: np.ndarray) -> Iterator[Span]:
    """Runs of records without a gap, and corrected alike. Of very many gaps, only the longest are kept."""
    reached_ns = np.maximum.accumulate(records["end_ns"])
    gap_samples = (records["start_ns"][1:] - reached_ns[:-1]) / SECOND * records["rate"][1:]
    breaks = np.flatnonzero(gap_samples > 2)
    breaks = breaks[np.argsort(-gap_samples[breaks])[: _MAX_SPANS_PER_CHANNEL - 1]]
    corrected = records["mark"] >= ClockMark.QUALITY_Q
    starts = np.union1d(breaks, np.flatnonzero(np.diff(corrected))[:_MAX_SPANS_PER_CHANNEL]) + 1
    for run, flags in zip(np.split(records, starts), np.split(corrected, starts), strict=True):
        times_ns = int(run["start_ns"][0]), int(run["end_ns"].max())
        yield Span(*clean_codes(codes), *times_ns, float(run["rate"][0]), bool(flags.all()))

"""Telling event files from continuous records, and which files belong to one event."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from obspick.domain.network.recording import WaveformFile
from obspick.domain.time import MINUTE, SECOND, to_datetime

LONGEST_EVENT_FILE_NS = 15 * MINUTE


@dataclass
class FileGroup:
    """Files that hold different channels of the same stretch of time."""

    paths: list[str]
    channels: set[tuple[str, ...]]
    start_ns: int
    end_ns: int

    @property
    def file_names(self) -> tuple[str, ...]:
        return tuple(Path(path).name for path in self.paths)

    @property
    def name(self) -> str:
        if len(self.paths) > 1:
            return f"{to_datetime(self.start_ns):%Y%m%d-%H%M%S}"
        path = Path(self.paths[0])
        return path.stem if path.suffix[1:].isalpha() else path.name


def _channels(file: WaveformFile) -> set[tuple[str, ...]]:
    return {(span.network, span.station, span.location, span.channel) for span in file.spans}


def _chained(files: Iterable[WaveformFile]) -> set[str]:
    """The files that run straight on from or into another: pieces of a continuous record, however short."""
    pieces = defaultdict(list)
    for file in files:
        for span in file.spans:
            pieces[span.network, span.station, span.location, span.channel].append((span, file.path))
    chained: set[str] = set()
    for channel in pieces.values():
        channel.sort(key=lambda piece: piece[0].start_ns)
        for (span, path), (following, next_path) in pairwise(channel):
            if path != next_path and abs(following.start_ns - span.end_ns) * span.sample_rate_hz < 2 * SECOND:
                chained |= {path, next_path}
    return chained


def group_event_files(files: Sequence[WaveformFile]) -> list[FileGroup]:
    chained = _chained(files)
    groups: list[FileGroup] = []
    recent: list[FileGroup] = []
    for file in sorted(files, key=lambda file: file.start_ns):
        start_ns, end_ns, channels = file.start_ns, file.end_ns, _channels(file)
        if end_ns - start_ns > LONGEST_EVENT_FILE_NS or file.path in chained:
            continue
        recent = [group for group in recent if group.end_ns > start_ns]
        for group in recent:
            shared_ns = min(end_ns, group.end_ns) - start_ns
            mostly_shared = 2 * shared_ns >= min(end_ns - start_ns, group.end_ns - group.start_ns)
            same_window = abs(start_ns - group.start_ns) + abs(end_ns - group.end_ns) < SECOND
            if same_window or (mostly_shared and not channels & group.channels):
                group.paths.append(file.path)
                group.channels |= channels
                group.end_ns = max(group.end_ns, end_ns)
                break
        else:
            groups.append(FileGroup([file.path], channels, start_ns, end_ns))
            recent.append(groups[-1])
    return groups

"""Finding waveform files again after they have been moved."""

import os
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from obspick.domain.errors import ObspickError, Progress, no_progress
from obspick.domain.wording import counted
from obspick.project.history import Step
from obspick.project.items import WAVEFORM, Writes
from obspick.workbench.bench import Workbench


def _shared_ending(first: Path, second: Path) -> int:
    pairs = zip(reversed(first.parts), reversed(second.parts), strict=False)
    return next((at for at, (a, b) in enumerate(pairs) if a != b), len(first.parts))


def relink(bench: Workbench, folder: Path, progress: Progress = no_progress) -> str:
    """By name and size, under this folder. Of several, the one whose path ends most like the old."""
    if not folder.is_dir():
        raise ObspickError(f"{folder} is not a folder.")
    missing = [(key, file) for key, file in bench.store.keyed_files() if not os.path.exists(file.path)]  # noqa: PTH110
    if not missing:
        return "No waveform file is missing."
    names, found = {Path(file.path).name for _, file in missing}, defaultdict(list)
    for place, _, files in os.walk(folder.resolve()):
        progress(0, 0, f"Looking in {place}")
        for path in (Path(place, name) for name in names.intersection(files)):
            with suppress(OSError):
                found[path.name, path.stat().st_size].append(path)
    writes: Writes = {}
    relinked, links = 0, bench.store.links
    for key, file in missing:
        old = Path(file.path)
        likeness = {path: _shared_ending(path, old) for path in found[old.name, file.size_bytes]}
        best = [path for path, alike in likeness.items() if alike == max(likeness.values())]
        if len(best) == 1:
            writes.setdefault((WAVEFORM, key), None)
            writes[WAVEFORM, links.key(str(best[0]))] = links.stored(file.replace(path=str(best[0])))
            relinked += 1
    bench.write(Step("Re-link waveforms"), writes)
    return f"Found {relinked:,} of {counted(len(missing), 'missing waveform file')} under {folder}."

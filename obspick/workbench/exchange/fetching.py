"""Bringing stations and event waveforms from a web service into the project's folder."""

from collections.abc import Sequence

from obspick.domain.contents import Contents
from obspick.domain.errors import ObspickError, Problem, Progress, no_progress
from obspick.domain.time import to_datetime
from obspick.domain.value import digest_of
from obspick.formats.fdsn.web_service import Selection, fetch
from obspick.formats.recognise import read_file
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import ImportPlan, plan_import
from obspick.workbench.solution.records import event_window


def plan_fetch(
    bench: Workbench, selection: Selection, names: Sequence[str], progress: Progress = no_progress
) -> ImportPlan:
    """The stations, and the records of these events. Records fetched before are not asked for again."""
    selection.check()
    folder, tag = bench.store.folder / "fetched", digest_of(selection)[:6]
    windows = {name: event_window(bench.solved(name).event, bench.context) for name in names}
    period_ns = (min(w[0] for w in windows.values()), max(w[1] for w in windows.values())) if windows else None
    if not fetch(selection, "station", period_ns, stations := folder / f"stations-{tag}.xml", progress):
        raise ObspickError(f"{selection.service} has no such stations.")
    parts = [read_file(stations)]
    for done, (name, window_ns) in enumerate(windows.items()):
        progress(done, len(windows), f"Fetching event {name}")
        path = folder / f"{to_datetime(window_ns[0]):%Y%m%d-%H%M%S}-{digest_of((selection, window_ns))[:6]}.mseed"
        if path.exists() or fetch(selection, "dataselect", window_ns, path, progress):
            parts.append(read_file(path))
        else:
            parts.append(Contents(problems=(Problem(f"{selection.service} has no records of it.", f"event {name}"),)))
    return plan_import(bench, Contents.joined(parts), progress)

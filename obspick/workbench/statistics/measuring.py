"""Measuring the magnitudes that statistics would otherwise go without."""

from collections.abc import Sequence

import numpy as np

from obspick.domain.catalog_table import CatalogTable
from obspick.domain.errors import Progress, no_progress, tracked
from obspick.domain.magnitude import ASSUMED
from obspick.domain.solution import Part
from obspick.workbench.bench import Workbench
from obspick.workbench.solution.records import event_window, files_for
from obspick.workbench.solution.solving import solve_events


def unmeasured_events(table: CatalogTable, scale_name: str) -> list[str]:
    """None if every event has this scale. Otherwise even those that do, since they may all get another one alike."""
    scale = table.scales.get(scale_name)
    if scale and not scale.type.endswith(ASSUMED) and np.isfinite(scale.values).all():
        return []
    return table.events.name[~table.is_measured].tolist()


def measure_magnitudes(bench: Workbench, names: Sequence[str], progress: Progress = no_progress) -> None:
    """Of those that have records. It replaces nobody's preferred magnitude, and a cancellation keeps what is done."""
    events = (solved.event for solved in map(bench.store.solved, tracked(names, progress, "Finding records")) if solved)
    recorded = [e.name for e in events if files_for(bench.store, bench.context, event_window(e, bench.context))]

    def measuring(done: int, total: int, _: str) -> None:
        progress(done, total, "Measuring magnitudes")

    solve_events(bench, recorded, progress=measuring, parts=frozenset([Part.RECORDS]))

"""The catalog as columns, kept up to date by reading only the events that have changed."""

from contextlib import closing

import numpy as np

from obspick.domain.catalog_table import CatalogTable, EventRows, rows_of
from obspick.domain.errors import Progress, no_progress, tracked
from obspick.project.store import Change
from obspick.workbench.bench import Workbench
from obspick.workbench.context import Context
from obspick.workbench.solution.solving import solve_stale


class LiveTable:
    """Changes may be heard on any thread, while one other thread at a time asks for the `table`."""

    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        self._rows: dict[str, EventRows] = {}
        self._changed: set[str] = set()
        self._context: Context | None = None
        self._table: CatalogTable | None = None
        bench.listeners.append(self._hear)

    def close(self) -> None:
        self._bench.listeners.remove(self._hear)

    def _hear(self, change: Change) -> None:
        self._changed.update(change.summaries)

    def table(self, progress: Progress = no_progress) -> CatalogTable:
        bench, context = self._bench, self._bench.context
        if context is not self._context:
            self._context, self._table, self._rows = context, None, {}
            self._changed.update(bench.event_names())
        for name in tracked(list(self._changed), progress, "Reading the catalog"):
            self._changed.discard(name)
            old, solved = self._rows.pop(name, None), bench.store.solved(name)
            if new := rows_of(solved, context.stations, context.settings.location) if solved else None:
                self._rows[name] = new
            if not _are_equal(old, new):
                self._table = None
        self._table = self._table or CatalogTable.of(self._rows, context.stations)
        return self._table


def _are_equal(old: EventRows | None, new: EventRows | None) -> bool:
    if old is None or new is None:
        return old is new
    same_numbers = all(
        np.array_equal(a, b, equal_nan=True) for a, b in ((old.event, new.event), (old.picks, new.picks))
    )
    return (
        same_numbers
        and (old.author, old.magnitude_author) == (new.author, new.magnitude_author)
        and (old.magnitudes, old.is_measured) == (new.magnitudes, new.is_measured)
        and _are_equal(old.absolute, new.absolute)
    )


def current_table(bench: Workbench, progress: Progress = no_progress) -> CatalogTable:
    """Of the absolute origins, after locating whatever is stale."""
    solve_stale(bench, progress=progress)
    with closing(LiveTable(bench)) as live:
        return live.table(progress).absolute

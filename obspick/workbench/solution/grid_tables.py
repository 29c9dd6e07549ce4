"""Making the tables of a 3-D model before they are needed: on every core, with progress, and only once.

Whoever wants them waits for the same few solver threads. A table cannot be stopped half way, so a caller that is
cancelled leaves at once, and those in hand are finished and kept without it.
"""

import threading
from concurrent import futures
from contextlib import suppress
from functools import lru_cache

import numpy as np

from obspick import disk_cache
from obspick.domain.earth.structure import VelocityGrid
from obspick.domain.errors import Progress, no_progress
from obspick.domain.pick import Phase
from obspick.domain.value import digest_of
from obspick.location.seafloor import is_on_earth
from obspick.traveltime.grid_tables import VERSION, GridTables, TableKey, grid_tables_of
from obspick.traveltime.receivers import Receivers
from obspick.workbench.context import Context
from obspick.workbench.parallel import core_count

_CACHE_KIND = "travel times"
_POLL_S = 0.05

_solvers = futures.ThreadPoolExecutor(core_count(), "travel-time tables")
_in_hand: dict[tuple[GridTables, TableKey], futures.Future[None]] = {}
_handing_out = threading.Lock()


@lru_cache(maxsize=2)
def _grid_digest(grid: VelocityGrid) -> str:
    return digest_of((VERSION, grid))


def _wanted(context: Context, tables: GridTables) -> list[TableKey]:
    """Of every place at which a station has stood within the model's grid."""
    sites = ((station, site) for station in context.stations for site in (station.site(), *station.other_sites))
    receivers = Receivers.at(
        (station, site, phase) for station, site in sites if site and is_on_earth(site) for phase in (Phase.P, Phase.S)
    )
    inside = receivers.take(tables.holds(receivers.latitude, receivers.longitude))
    return list(dict.fromkeys(inside.table_keys()))


def missing_tables(context: Context) -> list[TableKey]:
    """Those that are not in memory."""
    if context.model.grid is None:
        return []
    tables = grid_tables_of(context.model.grid)
    return list(filter(tables.lacks, _wanted(context, tables)))


def make_tables(context: Context, progress: Progress = no_progress) -> None:
    """A cancellation keeps those that are done."""
    if context.model.grid is None:
        return
    tables = grid_tables_of(context.model.grid)
    wanted = _wanted(context, tables)
    while missing := list(filter(tables.lacks, wanted)):
        progress(len(wanted) - len(missing), len(wanted), "Making travel-time tables")
        for finished in futures.wait(_hand_out(tables, missing), _POLL_S, futures.FIRST_COMPLETED).done:
            finished.result()  # Raises what the solver did.


def _hand_out(tables: GridTables, missing: list[TableKey]) -> list[futures.Future[None]]:
    """Give each free solver a table, and return all the work in hand."""
    with _handing_out:
        work = list(_in_hand.values())
        for job in [job for job, future in _in_hand.items() if future.done()]:
            del _in_hand[job]
        for key in missing:
            if len(_in_hand) < core_count() and (tables, key) not in _in_hand and tables.lacks(key):
                _in_hand[tables, key] = _solvers.submit(_make, tables, key)
                work.append(_in_hand[tables, key])
        return work


def _make(tables: GridTables, key: TableKey) -> None:
    name = digest_of((_grid_digest(tables.grid), key))
    with suppress(ValueError):
        stored = np.frombuffer(disk_cache.recall(_CACHE_KIND, name) or b"", "<f4")
        tables.keep(key, stored.reshape(tables.nodes.shape))
        return
    table = tables.solve(key)
    if table is not None:
        disk_cache.remember(_CACHE_KIND, name, table.astype("<f4").tobytes())
    tables.keep(key, table)

"""Making the tables of a 3-D model before they are needed: on every core, with progress, and only once."""

from contextlib import suppress
from functools import lru_cache

import numpy as np

from obspick import disk_cache
from obspick.domain.earth.structure import VelocityGrid
from obspick.domain.errors import Progress, no_progress
from obspick.domain.pick import Phase
from obspick.domain.value import digest_of
from obspick.location.seafloor import is_on_earth
from obspick.traveltime.grid_tables import VERSION, TableKey, grid_tables_of
from obspick.traveltime.receivers import Receivers
from obspick.workbench.context import Context
from obspick.workbench.parallel import results_of

_CACHE_KIND = "travel times"


@lru_cache(maxsize=2)
def _grid_digest(grid: VelocityGrid) -> str:
    return digest_of((VERSION, grid))


def missing_tables(context: Context) -> list[TableKey]:
    """Of every place at which a station has stood within the model's grid."""
    if context.model.grid is None:
        return []
    sites = ((station, site) for station in context.stations for site in (station.site(), *station.other_sites))
    receivers = Receivers.at(
        (station, site, phase) for station, site in sites if site and is_on_earth(site) for phase in (Phase.P, Phase.S)
    )
    tables = grid_tables_of(context.model.grid)
    inside = receivers.take(tables.holds(receivers.latitude, receivers.longitude))
    return list(filter(tables.lacks, dict.fromkeys(inside.table_keys())))


def make_tables(context: Context, progress: Progress = no_progress) -> None:
    """A cancellation keeps those that are done."""
    if context.model.grid is None or not (missing := missing_tables(context)):
        return
    tables, grid_digest = grid_tables_of(context.model.grid), _grid_digest(context.model.grid)

    def make(key: TableKey, _: Progress) -> None:
        if not tables.lacks(key):  # Another thread has made it meanwhile.
            return
        name = digest_of((grid_digest, key))
        with suppress(ValueError):
            stored = np.frombuffer(disk_cache.recall(_CACHE_KIND, name) or b"", "<f4")
            tables.keep(key, stored.reshape(tables.nodes.shape))
            return
        table = tables.solve(key)
        tables.keep(key, table)
        if table is not None:
            disk_cache.remember(_CACHE_KIND, name, table.astype("<f4").tobytes())

    def report() -> None:
        progress(sum(not tables.lacks(key) for key in missing), len(missing), "Making travel-time tables")

    list(results_of(make, missing, report))

"""Copies of a project, and what analysts do to them."""

import shutil
import sqlite3
from contextlib import closing

from obspick.domain.event import Event, new_event_id
from obspick.project import items
from obspick.project.database import STORE_NAME
from obspick.project.history import Step
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.stations import change_stations
from obspick.workbench.exchange.importing import apply_once, plan_paths


def copy_of(bench, folder, author=""):
    with closing(sqlite3.connect(bench.store.path)) as store:
        store.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    folder.mkdir()
    shutil.copyfile(bench.store.path, folder / STORE_NAME)
    copy = Workbench(folder)
    copy.save_settings(copy.context.settings.replace(author=author))
    return copy


def merge(into, other):
    return apply_once(plan_paths(into, [other.store.folder]), into)


def catalog(bench):
    """All that is meant to be the same in copies that have been merged."""
    kinds = (items.EVENT, items.STATION, items.MODEL, items.CONFLICTS, items.SWARM)
    return {(kind.name, key): value for kind in kinds for key, value in bench.store.items(kind)}


def event_in(bench, name="picked"):
    return bench.solved(name).event


def change_pick(bench, pick_id, name="picked", later_ms=0, **changes):
    def change(event):
        pick = event.pick(pick_id)
        author = bench.context.settings.author
        return event.with_pick(pick.replace(time_ns=pick.time_ns + later_ms * 10**6, author=author, **changes))

    bench.edit_event("Change a pick", name, change)


def change_event(bench, name="picked", **changes):
    bench.edit_event("Change the event", name, lambda event: event.replace(**changes))


def change_station(bench, code, **changes):
    change_stations(bench, "Edit", lambda station: station.replace(**changes) if station.code == code else station)


def make_event(bench, name, time_ns, picks=()):
    bench.write(Step(f"Make {name}"), {(items.EVENT, name): Event(name, time_ns, tuple(picks), id=new_event_id())})

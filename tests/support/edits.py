"""Edits for tests that are a project's only writer."""

from obspick.domain.swarm import Swarm
from obspick.workbench.edits.stations import save_stations


def save_event(bench, event):
    bench.edit_event("Edit", event.name, lambda current: event.replace(id=current.id))


def set_stations(bench, stations):
    save_stations(bench, bench.context.stations, stations)


def swarm_of(bench, name, events):
    return Swarm(name, bench.ids_of(events))


def origins_by_name(bench, relocation):
    return {bench.names_of([each.event])[0]: each.origin for each in relocation.origins}

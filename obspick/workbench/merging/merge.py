"""Working out what merging another copy would write. Nothing is changed here."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import cast

from obspick.domain.errors import ObspickError, Problem, Progress, tracked
from obspick.domain.event import Event
from obspick.domain.preference import Choice
from obspick.domain.settings import Settings
from obspick.domain.wording import counted, listed
from obspick.project.changes.ledger import Entries, conflicts_key
from obspick.project.changes.state import is_respelled
from obspick.project.items import (
    ATTACHMENT,
    CONFLICTS,
    CURRENT,
    EVENT,
    KINDS,
    MERGED_REQUESTS,
    RELOCATION,
    SETTINGS,
    SWARM,
    WAVEFORM,
    Writes,
)
from obspick.project.other_copy import OtherCopy
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.stations import stations_after
from obspick.workbench.merging.clocks import follow_clocks
from obspick.workbench.merging.following import follow_moves
from obspick.workbench.merging.twins import follow_in_swarms, join_twins, named_apart
from obspick.workbench.merging.union import Side, Union

_REFERRING = "SELECT 1 FROM items WHERE kind = ? OR (kind = ? AND key LIKE 'DifferentialTimes %') LIMIT 1"
"""Whether a project has results that refer to events by their ids."""


@dataclass
class Merge:
    entries: Entries = field(default_factory=Entries)
    writes: Writes = field(default_factory=dict)
    events: list[tuple[Event | None, Event | None]] = field(default_factory=list)
    """Each that changes, as it was and as it will be."""
    joined: set[str] = field(default_factory=set)
    """The ids of the events that a copy joined to another."""
    notes: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)


def work_out(bench: Workbench, other: OtherCopy, progress: Progress) -> Merge:
    progress(0, 0, "Comparing the two copies")
    union, merge = Union(Side(bench.store), Side(other.store)), Merge()
    if union.ours.changes and union.new_ids and len(union.new_ids) == len(union.theirs.changes):
        message = "It shares no history with this project, so whatever both have, and differ on, is a conflict."
        merge.problems.append(Problem(message, other.path.name))
    _merge_items(bench, union, merge, lambda kind: kind not in (EVENT.name, SWARM.name))
    stations = stations_after(bench, merge.writes)
    pairs, doubtful = join_twins(union, stations, progress)
    if doubtful:
        message = f"Several events may be the same earthquake as its {listed(doubtful)}, so all are kept"
        merge.problems.append(Problem(f"{message}. Ctrl+J finds duplicates, and Ctrl+M joins them.", other.path.name))
    if pairs:
        merge.notes.append(f"{counted(pairs, 'event')} that both copies made of one earthquake, joined")
        if any(side.query(_REFERRING, RELOCATION.name, ATTACHMENT.name) for side in (union.ours, union.theirs)):
            message = "Joined events may have left their relocations and imported delays: import and relocate again."
            merge.problems.append(Problem(message))
    reached = follow_moves(union)
    if union.touched:
        follow_in_swarms(union)
    _merge_items(bench, union, merge, lambda kind: kind == SWARM.name)
    if moved := follow_clocks(union, stations):
        merge.notes.append(f"{counted(moved, 'pick')} moved with a clock that only one copy had corrected")
    _check_settings(bench, merge)
    heirs = _merge_events(bench, union, merge, progress)
    for event_id in union.moved_from & {old.id for old, new in merge.events if old and not new}:
        log = union.log(EVENT.name, event_id)
        if any(each.move and each.move.is_whole and id not in log.revoked for id, each in log.contents.items()):
            merge.joined.add(event_id)
    if names := sorted(new.name for _, new in merge.events if new and new.id in reached):
        merge.notes.append(f"Edits of events that another copy joined or split followed their picks to {listed(names)}")
    _merge_requests(union, heirs, merge)
    _ask_for_solutions(union, heirs, merge)
    _link_waveforms(bench, other, merge)
    merge.entries = union.entries()
    return merge


def _merge_items(bench: Workbench, union: Union, merge: Merge, of_kind: Callable[[str], bool]) -> None:
    for kind, key in sorted(each for each in union.touched if of_kind(each[0])):
        value, conflicts, _ = union.item(kind, key)
        for item, new in (((KINDS[kind], key), value), ((CONFLICTS, conflicts_key(kind, key)), conflicts or None)):
            if new != bench.store.get(*item):
                merge.writes[item] = new


def _check_settings(bench: Workbench, merge: Merge) -> None:
    if settings := merge.writes.get((SETTINGS, CURRENT)):
        try:
            bench.check_settings(cast(Settings, settings))
        except ObspickError as error:
            merge.problems.append(Problem(f"The two copies' changes do not go together. {error}", "settings"))


def _merge_events(bench: Workbench, union: Union, merge: Merge, progress: Progress) -> dict[str, str]:
    """Returns the ids that events now have, by those that they had in either copy."""
    heirs: dict[str, str] = {}
    events: list[Event] = []

    def take(event_id: str) -> None:
        if event_id not in heirs:
            event, _, ids = union.item(EVENT.name, event_id)
            heirs.update(dict.fromkeys(ids, min(ids)))
            events.extend([cast(Event, event)] if event else [])

    # Names are given afresh to all that have had to share one, so that no order of merges shows in them.
    respelled = [each for each, name in union.ours.names.items() if is_respelled(name, name.rpartition("-")[0], each)]
    touched = sorted(subject for kind, subject in union.touched if kind == EVENT.name)
    for event_id in tracked([*touched, *respelled], progress, "Merging events"):
        take(event_id)
    ids_by_name = {name: event_id for event_id, name in union.ours.names.items()}
    for event in events:
        if event.name in ids_by_name:
            take(ids_by_name[event.name])
    wanted = {event.id: event.name for event in events}
    named = {e.id: e for e in named_apart(events, lambda name: name in ids_by_name and ids_by_name[name] not in heirs)}
    before = {each: own for each in heirs if each in union.ours.names and (own := union.ours.event(each))}
    writes: Writes = {(EVENT, event.name): None for event in before.values()}
    writes |= {(EVENT, event.name): event for event in named.values()}
    merge.writes |= {key: new for key, new in writes.items() if new is None or new != before.get(new.id)}
    was = {heirs[each]: event for each, event in before.items()}
    merge.events = [(was.get(each), named.get(each)) for each in was | named if was.get(each) != named.get(each)]
    renamed = []
    for old, new in sorted(merge.events, key=lambda pair: pair[1].time_ns if pair[1] else 0):
        if new and new.name != (name := old.name if old else wanted[new.id]):
            union.will_change(EVENT.name, new.id)
            renamed.append(f"{'this' if old else 'the other'} copy's {name} is now {new.name}")
    if renamed:
        count = counted(len(renamed), "event")
        merge.problems.append(Problem(f"The copies named {count} differently, so {listed(renamed, len(renamed))}."))
    return heirs


def _merge_requests(union: Union, heirs: dict[str, str], merge: Merge) -> None:
    """Locating an event is no edit, but makes obspick's origin the preferred one. The latest request holds."""
    ours: dict[str, str]
    theirs: dict[str, str]
    ours, theirs = (dict(side.query("SELECT event_id, body FROM requests")) for side in (union.ours, union.theirs))
    found: dict[str, list[Choice]] = {}
    for event_id, body in (*ours.items(), *theirs.items()):
        heir = heirs.get(event_id, event_id)
        if body != ours.get(heir):
            found.setdefault(heir, []).extend(MERGED_REQUESTS.decode(event_id, body))
    for event_id, requests in found.items():
        own = MERGED_REQUESTS.decode(event_id, ours.get(event_id, "[]"))
        in_order = sorted([*own, *requests], key=lambda request: (request.time_ns, request.key))
        latest = tuple({request.result: request for request in in_order}.values())
        if set(latest) != set(own):
            merge.writes[MERGED_REQUESTS, event_id] = latest


def _ask_for_solutions(union: Union, heirs: dict[str, str], merge: Merge) -> None:
    """What only the other copy has located is to be located here. Writing an event's requests makes it stale."""
    here = {each.id for each in union.ours.summaries if each.solved_in is not None}
    going = {old.id for old, new in merge.events if old and not new}
    present = (union.ours.names.keys() - going) | {new.id for _, new in merge.events if new}
    own = dict(union.ours.query("SELECT event_id, body FROM requests"))
    for each in union.theirs.summaries:
        if each.solved_in is not None and (heir := heirs.get(each.id, each.id)) in present and heir not in here:
            merge.writes.setdefault((MERGED_REQUESTS, heir), MERGED_REQUESTS.decode(heir, own.get(heir, "[]")))


def _link_waveforms(bench: Workbench, other: OtherCopy, merge: Merge) -> None:
    """Paths belong to a laptop. A file that this project lacks is taken if it can be found from here."""
    links, known = bench.store.links, bench.store.waveform_files()
    same = {(Path(file.path).name, file.size_bytes, file.spans) for file in known}
    paths, absent, borrowed = {file.path for file in known}, 0, 0
    for key, body in other.store.database.query("SELECT key, body FROM items WHERE kind = ?", WAVEFORM.name):
        stored = WAVEFORM.decode(key, body)
        places = [each.resolved(key, stored) for each in (links, other.store.links)]
        if (Path(key).name, stored.size_bytes, stored.spans) in same or places[0].path in paths:
            continue
        if file := next((each for each in places if _has_size(each.path, stored.size_bytes)), None):
            merge.writes[WAVEFORM, links.key(file.path)] = links.stored(file)
            borrowed += Path(file.path).is_relative_to(other.path)
        else:
            absent += 1
    if absent:
        advice = "Copy them here and add them" if not other.is_zipped else "Unzip or copy them, and add them"
        message = f"It has {counted(absent, 'waveform file')} that cannot be found from here. {advice}."
        merge.problems.append(Problem(message, other.path.name))
    if borrowed:
        message = f"{counted(borrowed, 'waveform file')} will be read from its folder. Re-link them if that goes away."
        merge.problems.append(Problem(message, other.path.name))


def _has_size(path: str, size_bytes: int) -> bool:
    return os.path.isfile(path) and os.path.getsize(path) == size_bytes  # noqa: PTH113, PTH202 (as in FileLinks)

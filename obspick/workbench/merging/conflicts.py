"""Listing the conflicts of a project, and choosing between their versions."""

from collections.abc import Container, Iterable, Sequence
from functools import partial
from typing import NamedTuple

from obspick.domain.errors import ObspickError
from obspick.domain.merging.conflict import Conflict, Version
from obspick.domain.value import to_json
from obspick.domain.wording import counted, listed
from obspick.project.changes import ledger
from obspick.project.changes.log import EXISTS, Content, Log, Row, new_id
from obspick.project.changes.state import Edits, State
from obspick.project.history import Step
from obspick.project.items import CONFLICTS, CURRENT, EVENT, KINDS, STATION, Writes
from obspick.workbench.bench import Edit, Workbench
from obspick.workbench.edits.stations import picks_following_clocks, stations_after


class OpenConflict(NamedTuple):
    kind: str
    key: str
    """Of the item: for an event, its name."""
    conflict: Conflict

    @property
    def title(self) -> str:
        return f"{subject_text(self.kind, self.key)} {self.conflict.what}".strip()


def subject_text(kind: str, key: str) -> str:
    return f"the {kind}" if key == CURRENT else f"{kind} {key}"


def project_conflicts(bench: Workbench) -> list[OpenConflict]:
    """Those over stations, the model, the settings and all else that is no event."""
    found = []
    for key, conflicts in bench.store.items(CONFLICTS):
        kind, _, subject = key.partition("/")
        found += [OpenConflict(kind, subject, each) for each in conflicts]
    return found


def open_conflicts(bench: Workbench) -> list[OpenConflict]:
    """The project's own, and then the events' in time order."""
    events = filter(None, (bench.store.get(EVENT, summary.name) for summary in bench.summaries_in_conflict()))
    return project_conflicts(bench) + [OpenConflict(EVENT.name, e.name, each) for e in events for each in e.conflicts]


def conflict_notes(bench: Workbench, names: Container[str] | None = None) -> list[str]:
    """A warning, if these events or any rest on a version that nobody has chosen."""
    titles = [each.title for each in project_conflicts(bench)]
    titles += [f"event {each.name}" for each in bench.summaries_in_conflict() if names is None or each.name in names]
    advice = "One version is in use until you choose, under Project ▸ Conflicts or with `obspick conflicts`"
    return [f"Merged copies disagree on {listed(titles)}. {advice}."] if titles else []


def versions_by(conflicts: Iterable[OpenConflict], who: str) -> list[tuple[OpenConflict, Version]]:
    """For the conflicts in which just one version is by that author, or from that copy, in any letter case."""
    found = []
    for each in conflicts:
        names = {version: (version.by.who, version.by.author, version.by.copy) for version in each.conflict.versions}
        own = [version for version in names if who in names[version]]
        own = own or [version for version in names if who.casefold() in map(str.casefold, names[version])]
        found += [(each, own[0])] if len(own) == 1 else []
    return found


def dropped_by(choices: Iterable[tuple[OpenConflict, Version]]) -> list[str]:
    """What goes with nothing in its place."""
    return [
        f"{each.title}: {version.text}"
        for each, version in choices
        if version.text.startswith("deleted") and (each.conflict.pick or version.part == EXISTS)
    ]


def choose(bench: Workbench, choices: Sequence[tuple[OpenConflict, Version]]) -> None:
    """Keep these versions and drop their alternatives, as one undoable step."""
    if not choices:
        raise ObspickError("That names no one version of any conflict, so choose them one by one.")
    first, version = choices[0]
    step = Step(f"Settle {counted(len(choices), 'conflict')}")
    if len(choices) == 1:
        pick = first.conflict.pick
        station = bench.context.stations.key_of(pick.network, pick.station) if pick else ""
        event = first.key if first.kind == EVENT.name else ""
        step = Step(f"Keep the version of {version.by.who} for {first.title}", event, station, pick.id if pick else "")

    by_item: dict[tuple[str, str], list[tuple[Conflict, Version]]] = {}
    for each, chosen in choices:
        by_item.setdefault((each.kind, each.key), []).append((each.conflict, chosen))

    def plan(of_stations: bool) -> Edit:
        entries, writes = ledger.Entries([bench.store.new_act(step.label)]), Writes()
        for (kind, key), its_own in by_item.items():
            if (kind == STATION.name) == of_stations:
                writes |= _chosen(bench, kind, key, its_own, entries)
        if of_stations:
            writes |= picks_following_clocks(bench, stations_after(bench, writes))
        return Edit(step, writes, entries=entries)

    # Stations last, since the picks that are chosen then follow the clocks that are.
    for at, of_stations in enumerate(sorted({kind == STATION.name for kind, _ in by_item})):
        bench.edit(partial(plan, of_stations), joining=at > 0)


def _chosen(
    bench: Workbench, kind: str, key: str, choices: list[tuple[Conflict, Version]], entries: ledger.Entries
) -> Writes:
    query, [act] = bench.store.database.query, entries.acts
    [(body,)] = query("SELECT max(body) FROM items WHERE kind = ? AND key = ?", kind, key)
    subject = ledger.subject_of(kind, key, body or "{}")
    state = State(Log(kind, ledger.with_twins(subject, partial(ledger.rows_of, query, kind))))
    disputes = {tuple((each.version.row.id, each.part) for each in dispute): dispute for dispute in state.disputes()}
    edits: Edits = {}
    # A choice about the item as a whole comes last, since every other choice says that it exists.
    for conflict, version in sorted(choices, key=lambda choice: not choice[1].part):
        dispute = disputes.get(tuple((each.change, each.part) for each in conflict.versions))
        if dispute is None:
            raise ObspickError(f"That conflict over {subject_text(kind, key)} has changed meanwhile; look at it again.")
        edits |= state.edits_choosing(dispute, dispute[conflict.versions.index(version)])
    content = to_json(Content(parts=edits)).decode()
    row = Row(kind, subject, new_id(), act.id, state.log.next_rank(act.time_ns), content)
    entries.rows.append(row)
    state = State(Log(kind, [*state.log.rows, row]))
    conflicts = ledger.conflicts_of(state, partial(ledger.act_of, query))
    value = ledger.item_of(state, conflicts, body)
    if kind == EVENT.name:
        return {(EVENT, key): value and value.replace(name=key)}
    return {(KINDS[kind], key): value, (CONFLICTS, ledger.conflicts_key(kind, key)): conflicts or None}

"""A merge as an import: previewed, applied as one undoable step, and reported."""

from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

from obspick.domain.errors import ObspickError, Problem, Progress, no_progress
from obspick.domain.pick import Pick
from obspick.domain.wording import counted, listed
from obspick.project import items
from obspick.project.history import Step
from obspick.project.other_copy import OtherCopy
from obspick.project.store import project_folder
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import ImportPlan
from obspick.workbench.merging.conflicts import subject_text
from obspick.workbench.merging.merge import Merge, work_out
from obspick.workbench.merging.voiding import voided_results

_COUNTED: dict[items.Kind, str] = {
    items.STATION: "station",
    items.SWARM: "swarm",
    items.RELOCATION: "relocation",
    items.ATTACHMENT: "other data set",
    items.VIEW: "saved view",
    items.WAVEFORM: "waveform file",
    items.SCANNED: "scanned hour",
    items.SEARCHED: "searched hour",
}
_MOST_NAMED = 12
_NAMED: dict[items.Kind, str] = {items.MODEL: "the model", items.SETTINGS: "the settings"}


def plan_merge(bench: Workbench, path: Path, progress: Progress = no_progress) -> ImportPlan:
    if (project_folder(path) or path).resolve() == bench.store.folder:
        raise ObspickError(f"{path} is this project itself; name a colleague's copy of it.")
    other = OtherCopy(path, progress)
    try:
        bench.sync()
        return _plan(bench, other, progress)
    except BaseException:
        other.close()
        raise


def _plan(bench: Workbench, other: OtherCopy, progress: Progress = no_progress) -> ImportPlan:
    edits_seen = bench.edits_seen
    merge = work_out(bench, other, progress)
    progress(0, 0, "Saving")
    authors = Counter(act.signature.who for act in merge.entries.acts if act.time_ns)
    whose = [f"{counted(number, 'step')} by {who}" for who, number in sorted(authors.items())]
    disputed = _disputed(merge)
    if disputed:
        advice = "Both versions are kept. Choose under Project ▸ Conflicts, or with `obspick conflicts`"
        merge.problems.insert(0, Problem(f"Both copies changed {listed(disputed, _MOST_NAMED)}. {advice}."))
    if gone := sorted((old for old, new in merge.events if old and not new), key=lambda event: event.time_ns):
        names = [event.name + " (joined to another)" * (event.id in merge.joined) for event in gone]
        merge.notes.append(f"Events that go, as they have in the other copy: {listed(names, _MOST_NAMED)}")
    merge.problems += voided_results(bench, merge.writes)
    own = bench.store.new_act("").author
    if any(act.author == own and act.time_ns for act in merge.entries.acts):
        message = f"Its changes are signed {own}, as are yours. Each analyst sets a name under Project ▸ Settings."
        merge.problems.append(Problem(message, other.path.name))
    summary = _summary(merge, other.path.name, len(disputed))
    recognised = (f"The project {other.path}" + (f", with {listed(whose)}" if whose else ""),)
    step, again = Step(f"Merge {other.path.name}"), partial(_plan, bench, other)
    plan = ImportPlan(
        step, merge.writes, summary, tuple(merge.problems), recognised, tuple(merge.notes), edits_seen, again
    )
    return replace(plan, entries=merge.entries, close=other.close)


def _disputed(merge: Merge) -> list[str]:
    """The conflicts of all that it changes. The project's own come first, since they bear on every event."""
    found = []
    for (kind, key), conflicts in merge.writes.items():
        if kind is items.CONFLICTS:
            found += [f"{subject_text(*key.split('/', 1))} {each.what}".strip() for each in conflicts or ()]
    found.sort(key=lambda title: not title.startswith("the "))
    events = sorted((new for _, new in merge.events if new), key=lambda event: event.time_ns)
    return found + [f"event {event.name} {each.what}".strip() for event in events for each in event.conflicts]


def _pick_fates(merge: Merge) -> Counter[str]:
    """A pick that went to another event, or gave way to one of the same arrival, is not deleted."""
    gone: dict[str, tuple[str, Pick]] = {}
    come: dict[str, tuple[str, Pick]] = {}
    for old, new in merge.events:
        before, after = (set(event.picks) if event else set() for event in (old, new))
        event_id = next(event.id for event in (new, old) if event)
        gone |= {f"{event_id} {pick.id}": (event_id, pick) for pick in before - after}
        come |= {f"{event_id} {pick.id}": (event_id, pick) for pick in after - before}
    changed = 0
    for sameness in (lambda _, pick: (pick.id, pick.station), lambda event, pick: (event, pick.station, pick.phase)):
        waiting = {sameness(*each): key for key, each in come.items()}
        for key in list(gone):
            if heir := waiting.pop(sameness(*gone[key]), None):
                del gone[key], come[heir]
                changed += 1
    return Counter(added=len(come), changed=changed, deleted=len(gone))


def _summary(merge: Merge, name: str, n_conflicts: int) -> str:
    events: Counter[str] = Counter()
    for old, new in merge.events:
        events[_fate(old, new)] += not (old and new and old.replace(id=new.id) == new)
    kinds = Counter(kind for kind, _ in merge.writes)
    parts = [_tally(events, "event"), _tally(_pick_fates(merge), "pick")]
    others = [counted(kinds[kind], noun) for kind, noun in _COUNTED.items() if kinds[kind]]
    others += [text for kind, text in _NAMED.items() if kinds[kind]]
    parts += [f"also {', '.join(others)}" if any(parts) else ", ".join(others)] if others else []
    parts += [f"results asked for {counted(kinds[items.MERGED_REQUESTS], 'event')}"] * bool(
        kinds[items.MERGED_REQUESTS]
    )
    if not (merge.writes or merge.entries.rows):
        return f"{name} has nothing that this project lacks."
    what = "; ".join(filter(None, parts)) or "only its history"
    return f"From {name}: {what}. {counted(n_conflicts, 'conflict') if n_conflicts else 'No new conflicts'}."


def _fate(old: object, new: object) -> str:
    return "changed" if old and new else "added" if new else "deleted"


def _tally(fates: Counter[str], noun: str) -> str:
    """`3 events added, 12 changed`."""
    found = [(fate, fates[fate]) for fate in ("added", "changed", "deleted") if fates[fate]]
    return ", ".join(
        f"{f'{number:,}' if at else counted(number, noun)} {fate}" for at, (fate, number) in enumerate(found)
    )

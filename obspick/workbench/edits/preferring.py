"""Making another of an event's origins, magnitudes or mechanisms the preferred one."""

from collections.abc import Mapping, Sequence
from typing import Any

from obspick.domain.errors import ObspickError, Progress, no_progress, tracked
from obspick.domain.magnitude import Magnitude
from obspick.domain.preference import OWN, RELATIVE, Entry, Origins, Result
from obspick.domain.repeat import AT_TEMPLATE
from obspick.domain.solution import SolvedEvent
from obspick.domain.wording import counted, listed
from obspick.project.items import EVENT, Writes
from obspick.workbench.bench import Edit, Workbench
from obspick.workbench.edits.events import step_on
from obspick.workbench.solution.solving import solve_stale

LATEST = "latest"


def kind_of(entry: Entry[Any]) -> str:
    """`absolute`, `relative` or `template` for those origins, `obspick` for its other results, and else `imported`."""
    if entry.is_own and entry.value.author == AT_TEMPLATE:
        return Origins.TEMPLATE
    return {OWN: Origins.ABSOLUTE, RELATIVE: Origins.RELATIVE}.get(entry.key, OWN if entry.is_own else Origins.IMPORTED)


def names_of(entry: Entry[Any]) -> list[str]:
    """What a user may call it, the most exact first. Other events' results of its kind go by the same names."""
    whose = (
        [kind_of(entry), entry.value.author] if entry.key in (OWN, RELATIVE) else [entry.value.author, kind_of(entry)]
    )
    if isinstance(entry.value, Magnitude):
        return [*(f"{entry.value.type} {word}" for word in whose), entry.value.type, *whose]
    return whose


def entry_named(solved: SolvedEvent, result: Result, wanted: str) -> Entry[Any] | None:
    """Letter case counts only in a tie, as between mb and mB."""
    entries, wanted = solved.entries(result), " ".join(wanted.split())
    if wanted.casefold().endswith(LATEST):
        return _latest_imported(solved, result, wanted[: -len(LATEST)].strip())
    alike = [entry for entry in entries if wanted.casefold() in map(str.casefold, names_of(entry))]
    return min(alike, key=lambda entry: wanted not in names_of(entry), default=None)


def _latest_imported(solved: SolvedEvent, result: Result, which: str) -> Entry[Any] | None:
    """For telling a revised bulletin's results from the same agency's earlier ones."""
    unranked = SolvedEvent(solved.event.replace(choices=())).entries(result)
    imported = [entry for entry in unranked if not entry.is_own]
    return next((e for e in imported[::-1] if not which or which.casefold() in map(str.casefold, names_of(e))), None)


def prefer_entry(bench: Workbench, name: str, result: Result, key: str) -> None:
    def plan() -> Edit:
        solved = bench.solved(name)
        event = solved.event.choosing(result, key, solved.choices)
        return Edit(step_on(f"Choose the {result} of", [name]), {(EVENT, name): event})

    bench.edit(plan)


def prefer(
    bench: Workbench, names: Sequence[str], wanted: Mapping[Result, str | None], progress: Progress = no_progress
) -> dict[Result, list[str]]:
    """For each event, the results that go by these names, in one undoable step. Returns the events that lack each."""
    given = {result: word for result, word in wanted.items() if word}
    if not given:
        raise ObspickError("Name an origin, a magnitude or a mechanism to prefer.")
    lacking: dict[Result, list[str]] = {}

    def plan() -> Edit:
        writes: Writes = {}
        lacking.update({result: [] for result in given})
        for solved in map(bench.solved, tracked(names, progress, "Choosing")):
            name, event = solved.event.name, solved.event
            for result, word in given.items():
                if entry := entry_named(solved, result, word):
                    writes[EVENT, name] = event = event.choosing(result, entry.key, solved.choices)
                else:
                    lacking[result].append(name)
        return Edit(step_on(f"Choose the {' and '.join(given)} of", [name for _, name in writes]), writes)

    solve_stale(bench, names, progress)
    bench.edit(plan)
    return lacking


def preference_text(names: Sequence[str], result: Result, wanted: str, lacking: Sequence[str]) -> str:
    text = f"The preferred {result} is “{wanted}” for {counted(len(names) - len(lacking), 'event')}."
    return f"{text} These have no such {result}: {listed(lacking)}." if lacking else text

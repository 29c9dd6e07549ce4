"""Assigning events to analysts, and how far each has got."""

from collections import Counter, defaultdict
from collections.abc import Collection

from obspick.domain.errors import ObspickError, Progress, no_progress
from obspick.domain.event import Status
from obspick.domain.summary import EventSummary
from obspick.domain.wording import counted, listed
from obspick.project.items import EVENT, Writes
from obspick.workbench.bench import Edit, Workbench
from obspick.workbench.edits.events import step_on
from obspick.workbench.edits.picking import author_name
from obspick.workbench.team.sharing import ME, NOBODY, analysts_in, shared_out


def planned(
    bench: Workbench, names: Collection[str], analysts: str, in_blocks: bool = False, twice_percent: float = 0
) -> list[tuple[EventSummary, str]]:
    """Each of these events in time order, with whom it would go to. Commas part the analysts; none unassigns."""
    people, wanted = analysts_in(analysts), set(names)
    if NOBODY in map(str.casefold, people):
        if len(people) > 1:
            raise ObspickError(f"“{NOBODY}” takes assignments away, so it cannot share events with others.")
        people = []
    me = author_name(bench.context.settings)
    people = analysts_in(",".join(me if name.casefold() == ME else name for name in people))
    summaries = [summary for summary in bench.summaries() if summary.name in wanted]
    return list(zip(summaries, shared_out(len(summaries), people, in_blocks, twice_percent), strict=True))


def plan_text(plan: list[tuple[EventSummary, str]]) -> str:
    """`Ann 33, Ben 33; 6 of the 60 events go to both.`"""
    loads = Counter(name for _, people in plan for name in analysts_in(people))
    events = counted(len(plan), "event")
    text = f"{events}: {listed((f'{name} {n:,}' for name, n in loads.items()), 12)}" if loads else f"{events}: {NOBODY}"
    if n_twice := sum(loads.values()) - len(plan) if loads else 0:
        text += f", with {n_twice:,} given to two people"
    if n_changed := sum(summary.assigned_to not in ("", people) for summary, people in plan):
        text += f". This replaces {counted(n_changed, 'earlier assignment')}"
    return f"{text}."


def assign(bench: Workbench, plan: list[tuple[EventSummary, str]], progress: Progress = no_progress) -> None:
    """As one undoable step."""
    if not plan:
        raise ObspickError("There are no events to assign.")

    def edit() -> Edit:
        writes: Writes = {}
        for done, (summary, people) in enumerate(plan):
            progress(done, len(plan), "Assigning")
            if (event := bench.store.get(EVENT, summary.name)) and event.assigned_to != people:
                writes[EVENT, event.name] = event.replace(assigned_to=people)
        return Edit(step_on("Assign", [summary.name for summary, _ in plan]), writes)

    bench.edit(edit)


def workloads(bench: Workbench) -> list[dict[str, object]]:
    """A row for each analyst, and a last one for the events that are nobody's."""
    statuses: dict[str, Counter[Status]] = defaultdict(Counter)
    spellings: dict[str, str] = {}
    for summary in bench.summaries():
        for name in analysts_in(summary.assigned_to) or [NOBODY]:
            statuses[spellings.setdefault(name.casefold(), name)][summary.status] += 1
    return [
        {"analyst": name, "events": statuses[name].total()}
        | {status.value: statuses[name][status] for status in Status}
        for name in sorted(statuses, key=lambda name: (name == NOBODY, name.casefold()))
    ]


def assignees(bench: Workbench) -> list[str]:
    return [str(row["analyst"]) for row in workloads(bench) if row["analyst"] != NOBODY]

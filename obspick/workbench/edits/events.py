"""Making, changing and deleting whole events, and undoing any step."""

from collections.abc import Collection, Sequence
from itertools import count
from typing import Any

from obspick.domain.comparing.joining import ids_when_joined, joined
from obspick.domain.comparing.sameness import are_rivals
from obspick.domain.errors import ObspickError, Problem
from obspick.domain.event import Event, Status, arrival_readings, new_event_id
from obspick.domain.network.station import StationList
from obspick.domain.pick import Pick
from obspick.domain.preference import OWN, Result
from obspick.domain.time import HOUR
from obspick.domain.value import digest_of
from obspick.domain.wording import counted
from obspick.project.changes.ledger import Departure, Entries
from obspick.project.history import Step
from obspick.project.items import EVENT, PROBLEM, SWARM, Writes
from obspick.workbench.bench import Edit, Workbench
from obspick.workbench.exchange.opening import LAST_EVENT
from obspick.workbench.session import Session

_OPENING_CANDIDATES = 20


def _free_name(bench: Workbench) -> str:
    return next(str(number) for number in count(1) if not bench.summary(str(number)))


def new_event(bench: Workbench, time_ns: int) -> str:
    def plan() -> Edit:
        name = _free_name(bench)
        return Edit(Step(f"Make event {name}", name), {(EVENT, name): Event(name, time_ns, id=new_event_id())})

    return bench.edit(plan).step.event


def change_events(bench: Workbench, names: Sequence[str], **changes: Any) -> None:
    """Set the status, type or comment of these events."""

    def change(event: Event) -> Event:
        if changes.get("status") is Status.REVIEWED and (waiting := sum(pick.pending for pick in event.picks)):
            raise ObspickError(
                f"Event {event.name} has {counted(waiting, 'suggestion')} waiting: Shift+Y accepts, Shift+Q discards."
            )
        return event.replace(**changes)

    bench.edit_events(step_on(f"Set the {' and '.join(changes)} of", names), names, change)


def delete_events(bench: Workbench, names: Sequence[str]) -> None:
    bench.write(step_on("Delete", names), {(EVENT, name): None for name in names})


def merge_events(bench: Workbench, names: Sequence[str]) -> str:
    """Into the earliest, whose name is returned. Of two picks of one phase at a station, the later is switched off."""
    if len(names) < 2:
        raise ObspickError("Select two or more events to merge: Ctrl and a click adds one.")

    def plan() -> Edit:
        first, *others = sorted((bench.solved(name).event for name in names), key=lambda event: event.first_pick_ns)
        if others[-1].first_pick_ns - first.first_pick_ns > HOUR:
            raise ObspickError("These events are over an hour apart, so they are not merged.")
        for other in others:
            _check_settled(other)
        event, writes, entries = first, Writes(), Entries()
        for other in others:
            pick_ids = ids_when_joined(event, other, bench.context.stations)
            entries.departures.append(Departure(other.id, first.id, pick_ids, is_whole=True))
            event, remarks = joined(event, other, bench.context.stations, f"event {other.name}")
            problems = (Problem(remark, f"event {first.name}") for remark in remarks)
            writes |= {(PROBLEM, digest_of(problem)): problem for problem in problems}
            writes[EVENT, other.name] = None
        # No origin of either fits a new set of arrivals. Their magnitudes and mechanisms still stand.
        has_new_arrivals = arrival_readings(event) != arrival_readings(first)
        writes[EVENT, first.name] = event.choosing(Result.ORIGIN, OWN) if has_new_arrivals else event
        writes |= _taking_their_places(bench, first.id, {other.id for other in others})
        return Edit(step_on("Merge", [first.name, *(other.name for other in others)]), writes, entries=entries)

    return bench.edit(plan).step.event


def _check_settled(event: Event) -> None:
    """Only the versions in use would move to another event."""
    if event.conflicts:
        raise ObspickError(f"Event {event.name} has {counted(len(event.conflicts), 'conflict')}: choose first.")


def _taking_their_places(bench: Workbench, heir_id: str, gone_ids: Collection[str]) -> Writes:
    """The swarms, with the heir in place of the events that are gone.

    Imported delays do not pass to it, since they count from the origin time of the event that they came with.
    """

    def heir_of(event_id: str) -> str:
        return heir_id if event_id in gone_ids else event_id

    writes: Writes = {}
    for name, swarm in bench.store.items(SWARM):
        edits = tuple(edit.replace(event=heir_of(edit.event)) for edit in swarm.edits)
        writes[SWARM, name] = swarm.replace(events=tuple(dict.fromkeys(map(heir_of, swarm.events))), edits=edits)
    return writes


def _switched_on(picks: list[Pick], stations: StationList) -> tuple[Pick, ...]:
    """What misfitted the old event may fit the new one. A second pick of one arrival stays off."""
    for at, pick in enumerate(picks):
        if pick.excluded and not any(are_rivals(pick, each, stations) for each in picks if not each.switched_off):
            picks[at] = pick.replace(excluded=False)
    return tuple(picks)


def split_event(bench: Workbench, name: str, pick_ids: Collection[str]) -> str:
    """These picks become a new event, whose name is returned."""

    def plan() -> Edit:
        event = bench.solved(name).event
        _check_settled(event)
        leaving = _switched_on([pick for pick in event.picks if pick.id in pick_ids], bench.context.stations)
        if not 0 < len(leaving) < len(event.picks):
            raise ObspickError("A split must leave picks on both sides.")
        time_ns = min(pick.time_ns for pick in leaving)
        new = Event(_free_name(bench), time_ns, leaving, window_ns=event.window_ns, id=new_event_id())
        new = new.replace(assigned_to=event.assigned_to)
        rest = event.replace(picks=tuple(pick for pick in event.picks if pick.id not in pick_ids))
        departure = Departure(event.id, new.id, {pick.id: pick.id for pick in leaving}, is_whole=False)
        writes: Writes = {(EVENT, name): rest.edited_from(event), (EVENT, new.name): new}
        return Edit(step_on("Split", [name]), writes, entries=Entries(departures=[departure]))

    return next(key for _, key in bench.edit(plan).writes if key != name)


def step_on(verb: str, names: Sequence[str]) -> Step:
    what = f"event {names[0]}" if len(names) == 1 else counted(len(names), "event")
    return Step(f"{verb} {what}", names[0] if names else "")


def show_step(session: Session, step: Step) -> None:
    """Go to where a step was made, so that its undoing is seen."""
    if session.bench.summary(step.event):
        session.open_event(step.event, step.station, step.pick_id)


def event_to_open(bench: Workbench) -> str | None:
    """Where the analyst left off, or else the first event that has enough to be located."""
    if bench.summary(last := bench.store.bookmark(LAST_EVENT)):
        return last
    summaries = bench.summaries()[:_OPENING_CANDIDATES]
    for summary in summaries:
        window_ns = bench.solved(summary.name).event.window_ns
        files = bench.store.waveform_files(window_ns) if window_ns else []
        if summary.n_picks >= 3 or len({span.station for file in files for span in file.spans}) >= 3:
            return summary.name
    return summaries[0].name if summaries else None


def next_outlier(bench: Workbench, name: str | None, pick_id: str, step: int) -> tuple[str, str]:
    """The event and id of the outlier that follows or, with a step of −1, precedes this one."""
    summaries = bench.summaries()[::step]
    at = next((at for at, summary in enumerate(summaries) if summary.name == name), 0)
    for turn, summary in enumerate([*summaries[at:], *summaries[: at + 1]]):
        if summary.n_outliers:
            arrivals = list(bench.solved(summary.name).arrivals.values())[::step]
            ids = [arrival.pick_id for arrival in arrivals if arrival.is_outlier and arrival.used]
            start = ids.index(pick_id) + 1 if turn == 0 and pick_id in ids else 0
            if ids[start:]:
                return summary.name, ids[start]
    raise ObspickError("The catalog has no outlier.")

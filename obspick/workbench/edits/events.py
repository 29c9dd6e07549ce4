"""Making, changing and deleting whole events, and undoing any step."""

from collections.abc import Collection, Sequence
from functools import reduce
from itertools import count
from typing import Any

from obspick.domain.errors import ObspickError
from obspick.domain.event import Event
from obspick.domain.time import HOUR
from obspick.domain.wording import counted
from obspick.project.history import Step
from obspick.project.items import EVENT, Writes
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.merge_events import EventMerger
from obspick.workbench.exchange.opening import LAST_EVENT
from obspick.workbench.session import Session

_OPENING_CANDIDATES = 20


def _free_name(bench: Workbench) -> str:
    return next(str(number) for number in count(1) if not bench.summary(str(number)))


def new_event(bench: Workbench, time_ns: int) -> str:
    name = _free_name(bench)
    bench.save_event(f"Make event {name}", Event(name, time_ns))
    return name


def change_events(bench: Workbench, names: Sequence[str], **changes: Any) -> None:
    """Set the status, type or comment of these events."""
    writes = {(EVENT, name): bench.solved(name).event.replace(**changes) for name in names}
    bench.write(_step(f"Set the {' and '.join(changes)} of", names), dict(writes))


def delete_events(bench: Workbench, names: Sequence[str]) -> None:
    bench.write(_step("Delete", names), {(EVENT, name): None for name in names})


def merge_events(bench: Workbench, names: Sequence[str]) -> str:
    """Into the earliest, whose name is returned. Of two picks of one phase at a station, the later is switched off."""
    if len(names) < 2:
        raise ObspickError("Select two or more events to merge: Ctrl and a click adds one.")
    first, *others = sorted((bench.solved(name).event for name in names), key=lambda event: event.first_pick_ns)
    if others[-1].first_pick_ns - first.first_pick_ns > HOUR:
        raise ObspickError("These events are over an hour apart, so they are not merged.")
    merged = reduce(EventMerger(bench, bench.context.stations).merged, others, first)
    writes: Writes = {(EVENT, event.name): None for event in others}
    bench.write(_step("Merge", [first.name, *(event.name for event in others)]), writes | {(EVENT, first.name): merged})
    return first.name


def split_event(bench: Workbench, event: Event, pick_ids: Collection[str]) -> str:
    """These picks become a new event, whose name is returned."""
    leaving = tuple(pick.replace(excluded=False) for pick in event.picks if pick.id in pick_ids)
    if not 0 < len(leaving) < len(event.picks):
        raise ObspickError("A split must leave picks on both sides.")
    new = Event(_free_name(bench), min(pick.time_ns for pick in leaving), leaving, window_ns=event.window_ns)
    rest = event.replace(picks=tuple(pick for pick in event.picks if pick.id not in pick_ids))
    bench.write(_step("Split", [event.name]), {(EVENT, event.name): rest, (EVENT, new.name): new})
    return new.name


def _step(verb: str, names: Sequence[str]) -> Step:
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
        if summary.n_outliers and (origin := bench.solved(summary.name).origin):
            arrivals = origin.arrivals[::step]
            ids = [arrival.pick_id for arrival in arrivals if arrival.is_outlier and arrival.used]
            start = ids.index(pick_id) + 1 if turn == 0 and pick_id in ids else 0
            if ids[start:]:
                return summary.name, ids[start]
    raise ObspickError("The catalog has no outlier.")

"""Making, changing and deleting whole events, and undoing any step."""

from collections.abc import Sequence
from itertools import count
from typing import Any

from obspick.domain.event import Event
from obspick.domain.wording import counted
from obspick.project.history import Step
from obspick.project.items import EVENT
from obspick.workbench.bench import Workbench
from obspick.workbench.opening import LAST_EVENT
from obspick.workbench.session import Session

_OPENING_CANDIDATES = 20


def new_event(bench: Workbench, time_ns: int) -> str:
    name = next(str(number) for number in count(1) if not bench.summary(str(number)))
    bench.save_event(f"Make event {name}", Event(name, time_ns))
    return name


def change_events(bench: Workbench, names: Sequence[str], **changes: Any) -> None:
    """Set the status, type or comment of these events."""
    writes = {(EVENT, name): bench.solved(name).event.replace(**changes) for name in names}
    bench.write(_step(f"Set the {' and '.join(changes)} of", names), dict(writes))


def delete_events(bench: Workbench, names: Sequence[str]) -> None:
    bench.write(_step("Delete", names), {(EVENT, name): None for name in names})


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

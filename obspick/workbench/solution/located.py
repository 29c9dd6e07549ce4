"""The open event's location: made with all that the screen shows of it, and saved afterwards."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from obspick.domain.errors import ObspickError
from obspick.domain.event import Event
from obspick.domain.solution import SolvedEvent
from obspick.workbench.bench import Workbench
from obspick.workbench.solution.analysis import Analysis, analyse, with_regions
from obspick.workbench.solution.staleness import checked

_SAVING_PATIENCE_S = 0.2
"""A location is shown sooner than wait for another program to finish writing."""


class Located(NamedTuple):
    analysis: Analysis
    stored: SolvedEvent
    """As the store had it."""
    checked: SolvedEvent
    """What the analysis was made from."""


def locate_for_screen(bench: Workbench, event: Event, earlier: Located | None = None) -> Located | None:
    """None if the event has gone. An `earlier` result is given back if nothing that it came from has changed."""
    shared_inputs, stored = bench.shared_inputs, bench.store.solved(event.name)
    if stored is None:
        return None
    current = checked(bench, stored.replace(event=event))
    is_shared = earlier and earlier.analysis.shared_inputs is shared_inputs
    if earlier and is_shared and (earlier.stored, earlier.checked) == (stored, current):
        return earlier
    analysis = with_regions(analyse(current, bench.context))
    return Located(replace(analysis, shared_inputs=shared_inputs), stored, current)


def saved(bench: Workbench, analysis: Analysis, before: SolvedEvent) -> Analysis:
    if analysis.solved.solution != before.solution:
        with suppress(ObspickError):  # It can be computed again, and an edit will say what is wrong.
            bench.save_solutions([analysis.solved], analysis.shared_inputs, _SAVING_PATIENCE_S)
    return analysis

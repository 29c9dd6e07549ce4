"""Running another package's command on an event. It is given copies, and its picks are stored as one step."""

from typing import Any

from obspick.domain.errors import Progress
from obspick.domain.event import Event
from obspick.domain.pick import Pick
from obspick.domain.wording import counted
from obspick.public import inward, outward
from obspick.public.plugins import Installed
from obspick.public.streams import stream_of
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.picking import author_name
from obspick.workbench.edits.suggesting import with_picks
from obspick.workbench.plugins.kinds import label_of
from obspick.workbench.solution.records import event_window, read_records
from obspick.workbench.solution.solving import current_events, solve_events


def run_command(bench: Workbench, plugin: Installed, name: str, progress: Progress) -> str:
    """Returns what to tell the analyst."""
    plugin.loaded(progress)
    [solved] = current_events(bench, [name], progress)
    if not solved.solution.event_digest:  # The window shows a location before it has stored one.
        solved = solve_events(bench, [name], progress=progress)[name]
    context = bench.context
    records, _ = read_records(bench.store, context, event_window(solved.event, context))
    event = outward.public_event(solved, context.stations)
    stream = stream_of(records.values(), context.stations, upright=True)
    stations = list(map(outward.public_station, context.stations))

    def ask(function: Any) -> Any:
        answer = function(event, stream, stations)
        if isinstance(answer, str):
            return answer
        given = inward.picks_among("What it returns", () if answer is None else answer)
        # One that comes back as it was keeps all that a public pick does not show.
        changed = (pick for pick in given if all(vars(pick) != vars(old) for old in event.picks))
        return [inward.own_pick(pick, context.stations) for pick in changed]

    label, answer = label_of(plugin), plugin.call(ask, progress)
    progress(0, 0, "Saving")
    if isinstance(answer, str):
        return f"{label}: {' '.join(answer.split())}"
    if not answer:
        return f"{label}: no pick is new or changed."
    author, notes, stored = author_name(context.settings), list[str](), list[Pick]()

    def edited(current: Event) -> Event:
        after, notes[:] = with_picks(current, answer, bench.context.stations, author)
        stored[:] = (pick for pick in after.picks if pick != current.pick(pick.id))
        return after

    bench.edit_event(label, name, edited)
    n_stored = len(stored)
    passed = f" Left out {len(answer) - n_stored:,}, whose places other picks hold." * (n_stored < len(answer))
    said = f"{label}: {counted(n_stored, 'pick')} new or changed.{passed}"
    return " ".join([said, *notes]) + " Ctrl+Z undoes this." * bool(n_stored)

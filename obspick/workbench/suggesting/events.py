"""Automatic picks for the open event, or for many. They never take the place of an analyst's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from obspick.detection.picking.panel import Panel, no_picker_left
from obspick.detection.suggestions import Suggested, suggested
from obspick.domain.errors import CancelledError, ObspickError, Problem, Progress, no_progress
from obspick.domain.event import Event, Status
from obspick.domain.network.station import StationList
from obspick.domain.pick import Pick
from obspick.domain.time import display_time
from obspick.domain.wording import confidence_text, counted, listed
from obspick.project.history import Step
from obspick.project.items import EVENT, Writes
from obspick.workbench.bench import Edit, Workbench
from obspick.workbench.edits.suggesting import with_suggestions, without_pending
from obspick.workbench.solution.records import Records, event_window, read_records
from obspick.workbench.solution.solving import solve_stale
from obspick.workbench.suggesting.lessons import setting_for
from obspick.workbench.suggesting.pickers import check_names, prepared

_EVENTS_PER_COMMIT = 25


class PickReport(NamedTuple):
    summary: str
    problems: list[Problem]


def _suggested(bench: Workbench, event: Event, records: Records, panel: Panel, progress: Progress) -> Suggested:
    setting = setting_for(event, bench.context, records, progress)
    return suggested(event, setting, panel.blind_to({event.name}), records.window_ns, progress)


def _with(event: Event, picks: Sequence[Pick], stations: StationList) -> Event:
    """Beside an analyst's picks they wait outside the location."""
    if any(not pick.automatic for pick in event.picks):
        waiting = (pick.replace(pending=True, excluded=True) for pick in picks)
        changed = with_suggestions(without_pending(event), waiting, stations, renew=False)
    else:
        changed = with_suggestions(without_pending(event), picks, stations)
    return changed if set(changed.picks) - set(event.picks) else event


def suggest(bench: Workbench, event: Event, records: Records | None, progress: Progress = no_progress) -> str:
    if records is None or not records.raw:
        return "There are no records to pick on."
    ready = prepared(bench, progress=progress, most_renewed=1)
    ready.check_usable()
    found = _suggested(bench, event, records, ready.panel, progress)
    added: set[Pick] = set()

    def change(current: Event) -> Event:
        changed = _with(current, found.picks, bench.context.stations)
        added.clear()
        added.update(set(changed.picks) - set(current.picks))
        return changed

    bench.edit_event("Suggest picks", event.name, change)
    failures = [str(problem).replace("picker", "Picker", 1) for problem in (*ready.problems, *found.problems.values())]
    if not added:
        return " ".join([*failures, "No further onset stands out."])
    n_confident = sum((pick.confidence or 0) >= bench.context.settings.picking.confident for pick in added)
    where = "outside the location" if any(pick.pending for pick in added) else "drawn dashed"
    what = f"Suggested {counted(len(added), 'pick')} ({n_confident} confident), {where}."
    rivals = [f"Another event, at {display_time(found.rival_ns, 0)}, is nearly as strong."] if found.rival_ns else []
    # The status bar has room for about 130 characters, so a warning takes the place of the keys.
    return " ".join([what, *(failures + rivals or ["Y accepts one, Shift+Y all, and Shift+Q discards them."])])


@dataclass(frozen=True)
class _PicksEdit(Edit):
    added: list[Pick]


def _plan(bench: Workbench, found: dict[str, tuple[str, list[Pick]]]) -> _PicksEdit:
    """`found` has the id and the picks by event name. An event that has since been reviewed or replaced is left."""
    writes: Writes = {}
    added: list[Pick] = []
    for name, (event_id, picks) in found.items():
        before = bench.store.get(EVENT, name)
        if before and before.id == event_id and before.status is Status.OPEN:
            event = _with(before, picks, bench.context.stations)
            if event is not before:
                writes[EVENT, name] = event.edited_from(before)
                added += set(event.picks) - set(before.picks)
    return _PicksEdit(Step("Pick automatically"), writes, added)


def pick_events(
    bench: Workbench, names: Sequence[str], pickers: Sequence[str] = (), progress: Progress = no_progress
) -> PickReport:
    """Those of them that are open, as one step to undo. A cancellation keeps what is done."""
    check_names(pickers)
    todo = [name for name in names if (summary := bench.summary(name)) and summary.status is Status.OPEN]
    passed = f" Left {counted(len(names) - len(todo), 'reviewed or rejected event')} alone." * (len(todo) < len(names))
    if not todo:
        return PickReport(f"There is no open event to pick.{passed}", [])
    ready = prepared(bench, pickers, progress)
    ready.check_usable()
    run = _Run(bench, ready.panel, list(ready.problems))
    least = bench.context.settings.picking.confident
    changed: list[str] = []
    n_picks = n_confident = n_waiting = 0
    for batch in run.batches(todo, progress):
        edit = bench.edit(partial(_plan, bench, batch), joining=bool(changed))
        changed += [name for _, name in edit.writes]
        n_picks += len(edit.added)
        n_confident += sum((pick.confidence or 0) >= least for pick in edit.added)
        n_waiting += sum(pick.pending for pick in edit.added)
    solve_stale(bench, changed, progress=progress)

    sentences = [
        f"Made {counted(n_picks, 'pick')} in {len(changed):,} of {counted(len(todo), 'open event')};",
        f"{n_confident:,} have a confidence of {confidence_text(least)} or more.{passed}",
    ]
    if not n_picks:
        sentences = [f"No pick is new or changed in {counted(len(todo), 'open event')}.{passed}"]
    if n_waiting:
        sentences.append(f"Beside an analyst's picks, {n_waiting:,} wait outside the location until they are accepted.")
    if ready.shelf.entries:
        sentences.append(f"Learned from {counted(len(ready.shelf.entries), 'reviewed event')}.")
    else:
        sentences.append(
            "No reviewed event has records, so there are no templates and the confidence is the built-in one."
        )
    return PickReport(" ".join([*sentences, *ready.remarks]), run.all_problems())


class _Run:
    """Holds one event's records, and one batch's picks, at a time."""

    def __init__(self, bench: Workbench, panel: Panel, problems: list[Problem]) -> None:
        self._bench = bench
        self._panel = panel
        self._problems = dict.fromkeys(problems)
        self._noted: dict[str, list[str]] = {}
        """Event names, by what is to be said of them."""

    def all_problems(self) -> list[Problem]:
        subjects = {remark: f"event{'s' * (len(names) > 1)} {listed(names)}" for remark, names in self._noted.items()}
        return [*self._problems, *(Problem(*each) for each in subjects.items())]

    def batches(self, names: Sequence[str], progress: Progress) -> Iterator[dict[str, tuple[str, list[Pick]]]]:
        batch = {}
        for done, name in enumerate(names):

            def own_progress(*_: object, done: int = done) -> None:
                progress(done, len(names), "Picking")

            own_progress()
            if event := self._bench.store.get(EVENT, name):
                batch[name] = event.id, self._picks(event, own_progress)
            if not self._panel.pickers:
                raise no_picker_left(list(self._problems))
            if len(batch) == _EVENTS_PER_COMMIT or done == len(names) - 1:
                yield batch
                batch = {}

    def _picks(self, event: Event, progress: Progress) -> list[Pick]:
        window_ns = event_window(event, self._bench.context)
        raw, unread = read_records(self._bench.store, self._bench.context, window_ns)
        self._problems |= dict.fromkeys(unread)
        reason = "There are no records to pick on."
        if raw:
            try:
                found = _suggested(self._bench, event, Records(window_ns, raw), self._panel, progress)
            except CancelledError:
                raise
            except ObspickError as error:
                reason = str(error)
            else:
                self._problems |= dict.fromkeys(found.problems.values())
                self._panel = self._panel.without_pickers(found.problems)
                if found.rival_ns and found.picks:
                    self._note("Another event in the records is nearly as strong, so no pick is confident.", event)
                if found.picks or event.picks:
                    return found.picks
                reason = "No onset stands out."
        self._note(reason, event)
        return []

    def _note(self, remark: str, event: Event) -> None:
        self._noted.setdefault(remark, []).append(event.name)

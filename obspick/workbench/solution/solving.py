"""Solving many events and storing the results, and bringing events up to date for whoever reads them."""

from collections import defaultdict
from collections.abc import Container, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial
from itertools import islice

from obspick.domain.comparing.sameness import LONGEST_LOCAL_TRAVEL_NS
from obspick.domain.errors import Problem, Progress, no_progress, tracked
from obspick.domain.event import Event
from obspick.domain.preference import Result
from obspick.domain.solution import Part, Solution, SolvedEvent
from obspick.domain.time import to_ns
from obspick.domain.wording import counted, listed
from obspick.location.readings import SEDIMENT_UNKNOWN
from obspick.project.items import SOLUTION
from obspick.waveforms.record import StationRecord
from obspick.workbench.bench import Workbench
from obspick.workbench.first_start import await_compiler
from obspick.workbench.parallel import core_count, results_of
from obspick.workbench.solution.batches import Job, for_another_process, in_stored_form, solve_batch
from obspick.workbench.solution.grid_tables import make_tables
from obspick.workbench.solution.records import event_window, files_for, read_records
from obspick.workbench.solution.staleness import checked, is_current
from obspick.workbench.solution.unfinished import note_finished, unfinished_events

_EVENTS_PER_COMMIT = 25
# Fewer are done before other processes would have started.
_LEAST_EVENTS_APART = 1500
_MOST_NAMED = 8


def records_of(bench: Workbench, event: Event) -> dict[str, StationRecord]:
    return read_records(bench.store, bench.context, event_window(event, bench.context))[0]


def solve_events(
    bench: Workbench,
    names: Sequence[str],
    changes: Mapping[str, Mapping[str, object]] | None = None,
    progress: Progress = no_progress,
    parts: frozenset[Part] = frozenset(),
    scheduler: str | None = None,
    requested: Sequence[Result] = (),
) -> dict[str, SolvedEvent]:
    """Solve and store these events, with these parts and those that they had. A cancellation keeps what is done.

    `changes` are one-off options by section of the settings. A section that is named starts from the project's.
    The results that were `requested` become the preferred ones.
    """
    solved = solve_in_turn(bench, names, changes, progress, parts, scheduler, requested)
    return {each.event.name: each for each in solved}


def solve_in_turn(
    bench: Workbench,
    names: Sequence[str],
    changes: Mapping[str, Mapping[str, object]] | None = None,
    progress: Progress = no_progress,
    parts: frozenset[Part] = frozenset(),
    scheduler: str | None = None,
    requested: Sequence[Result] = (),
) -> Iterator[SolvedEvent]:
    """The same in flat memory: each is given once it is stored, and is not kept. It must be run to its end."""
    bench.sync()
    shared_inputs, context = bench.shared_inputs, bench.context
    _ = context.stamp  # Its digests go with it to a cluster, which could not make the same.
    label = "Computing" if parts else "Locating"

    if names:
        await_compiler(progress)
        make_tables(context, progress)

    def job(stored: SolvedEvent) -> Job:
        wanted = parts | stored.solution.parts
        needs_records = Part.RECORDS in wanted or (wanted and any(station.ratio_terms for station in context.stations))
        files = files_for(bench.store, context, event_window(stored.event, context)) if needs_records else None
        return Job(checked(bench, stored).requesting(requested), wanted, files)

    runs = (names[first : first + _EVENTS_PER_COMMIT] for first in range(0, len(names), _EVENTS_PER_COMMIT))
    batches = ([job(stored) for stored in map(bench.store.solved, run) if stored] for run in runs)
    work = partial(solve_batch, context, changes or {})
    times_ns: list[int] = []

    def tell(more: int = 0, *_: object) -> None:
        progress(len(times_ns) + more, len(names), label)

    def results() -> Generator[tuple[list[Job], list[Solution]], None, None]:
        is_apart = len(names) >= _LEAST_EVENTS_APART and core_count() > 1
        if not scheduler:
            # The first batch is always done here, so that other processes find the kernels compiled.
            yield from ((batch, work(batch, tell)) for batch in islice(batches, 1 if is_apart else None))
        if scheduler or is_apart:
            apart = for_another_process(context, changes or {})
            with closing(results_of(partial(in_stored_form, work), batches, tell, scheduler, apart)) as sent:
                for jobs, bodies in sent:
                    yield jobs, list(map(SOLUTION.decode, (job.stored.event.name for job in jobs), bodies))

    with closing(results()) as finished:
        for jobs, solutions in finished:
            batch = [job.stored.replace(solution=found) for job, found in zip(jobs, solutions, strict=True)]
            bench.save_solutions(batch, shared_inputs)
            times_ns += (solved.time_ns for solved in batch)
            yield from batch
    solve_predecessors(bench, times_ns, set(names))


def solve_predecessors(bench: Workbench, times_ns: Iterable[int], but: Container[str] = ()) -> None:
    """Measure again whatever an event that has come, moved or gone at these times now cuts short, or no longer does."""
    reach_ns = to_ns(bench.context.settings.after_s) + LONGEST_LOCAL_TRAVEL_NS
    before = (summary for time_ns in times_ns for summary in bench.summaries_between(time_ns - reach_ns, time_ns))
    names = {summary.name for summary in before if summary.name not in but and not bench.is_stale(summary)}
    stored = filter(None, map(bench.store.solved, sorted(names)))
    measured = (solved for solved in stored if Part.RECORDS in solved.solution.parts)
    if changed := [s.event.name for s in measured if checked(bench, s).solution.next_events != s.solution.next_events]:
        solve_events(bench, changed)


def stale_events(bench: Workbench) -> list[str]:
    return [summary.name for summary in bench.summaries() if bench.is_stale(summary)]


def solve_stale(bench: Workbench, names: Iterable[str] | None = None, progress: Progress = no_progress) -> None:
    """Those of these events, or of all, that are stale."""
    bench.sync()
    stale = stale_events(bench)
    solve_events(bench, stale if names is None else sorted(set(names).intersection(stale)), progress=progress)


def finish_events(bench: Workbench, progress: Progress = no_progress) -> None:
    """Measure those that were left too soon for it."""
    for name in unfinished_events(bench.store) if not bench.store.read_only else ():
        stored = bench.store.solved(name)
        if stored and not (stored.solution.parts == frozenset(Part) and is_current(stored, bench.context)):
            solve_events(bench, [name], progress=progress, parts=frozenset(Part))
        note_finished(bench.store, name)


def current_events(bench: Workbench, names: Sequence[str], progress: Progress = no_progress) -> list[SolvedEvent]:
    """With nothing stale in them. An event that was never solved stays so, unless something in it waits for that."""
    bench.sync()
    finish_events(bench, progress)
    events = [checked(bench, bench.solved(name)) for name in tracked(names, progress, "Reading events")]
    stale = [solved.event.name for solved in events if _waits(solved) and not is_current(solved, bench.context)]
    renewed = solve_events(bench, stale, progress=progress)
    # Not from the store, which may be read-only or have moved on.
    return [renewed.get(solved.event.name, solved) for solved in events]


def _waits(solved: SolvedEvent) -> bool:
    event = solved.event
    has_imported = event.imported_origins or event.imported_magnitudes or event.imported_mechanisms
    return bool(solved.solution.event_digest or solved.solution.outdated or (has_imported and event.choices))


def solution_problems(name: str, solution: Solution) -> list[Problem]:
    """Why the event has no origin, and why picks were left out."""
    reasons = [f"Not located. {solution.missing}"] if solution.origin is None and solution.missing else []
    reasons += dict.fromkeys(reason for _, reason in solution.left_out if reason != SEDIMENT_UNKNOWN)
    return [Problem(reason, f"event {name}") for reason in reasons]


class RunProblems:
    """Those of each event by its name, and then once what holds for many events or for the whole project."""

    def __init__(self) -> None:
        self._names_by_reason: dict[str, list[str]] = defaultdict(list)
        self._waiting = 0

    def add(self, name: str, solution: Solution) -> None:
        for problem in solution_problems(name, solution):
            self._names_by_reason[problem.message].append(name)
        self._waiting += sum(reason == SEDIMENT_UNKNOWN for _, reason in solution.left_out)

    def __iter__(self) -> Iterator[Problem]:
        for reason, names in self._names_by_reason.items():
            if len(names) > _MOST_NAMED:
                yield Problem(reason, f"events {listed(names, _MOST_NAMED)}")
            else:
                yield from (Problem(reason, f"event {name}") for name in names)
        if self._waiting:
            yield Problem(f"Left out {counted(self._waiting, 'pick')}. {SEDIMENT_UNKNOWN}")

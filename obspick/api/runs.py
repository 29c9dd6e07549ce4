"""What a script can have computed, as the commands of the same names do."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from obspick.domain.errors import ObspickError, no_progress
from obspick.domain.origin import Origin as OwnOrigin
from obspick.domain.preference import OWN, Result
from obspick.domain.solution import Part, SolvedEvent, is_own_author
from obspick.domain.solvable import CHOICES
from obspick.domain.swarm import RelativeMethod
from obspick.mechanism.search import LEAST_POLARITIES
from obspick.public.arguments import flattened, one_of, text, time_ns_of
from obspick.public.outward import public_event, public_magnitude, public_mechanism, public_origin
from obspick.public.streams import stream_of
from obspick.public.values import Event, Magnitude, Mechanism, Origin, Report
from obspick.workbench.bench import Workbench
from obspick.workbench.solution.mechanism import first_motion_note
from obspick.workbench.solution.records import event_window, read_records
from obspick.workbench.solution.solving import current_events, solve_events


def stream(bench: Workbench, name: str, upright: bool) -> Any:
    context = bench.context
    records, problems = read_records(bench.store, context, event_window(bench.solved(name).event, context))
    for problem in problems:
        warnings.warn(str(problem), stacklevel=3)
    return stream_of(records.values(), context.stations, upright)


def _assumptions(bench: Workbench) -> tuple[str, ...]:
    """What the window shows beside every origin of obspick's."""
    context = bench.context
    return () if context.has_own_model else (f"No model was given, so the built-in {context.model.name} is used.",)


def _origin(bench: Workbench, origin: OwnOrigin) -> Origin:
    return public_origin(origin.replace(warnings=(*origin.warnings, *_assumptions(bench))))


def event(bench: Workbench, name: str) -> Event:
    [solved] = current_events(bench, [name])
    is_own = solved.origin and is_own_author(solved.origin_author)
    public = public_event(solved, bench.context.stations, _assumptions(bench) if is_own else ())
    return replace(public, warnings=(*public.warnings, *_why_no_mechanism(bench, solved)))


def _why_no_mechanism(bench: Workbench, solved: SolvedEvent) -> list[str]:
    """Only once one has been asked for."""
    is_asked = any(request.result is Result.MECHANISM for request in solved.requests)
    if not is_asked or Part.MECHANISM not in solved.solution.parts or solved.mechanisms:
        return []
    reason = "it has no origin."
    if solved.origin:
        reason = f"its first motions are fewer than {LEAST_POLARITIES}, or fit mechanisms that differ too widely."
    return [f"No mechanism: {reason} {first_motion_note(solved, bench.context)}".strip()]


def locate(bench: Workbench, names: Sequence[str]) -> dict[str, Origin | None]:
    events = solve_events(bench, names, requested=[Result.ORIGIN])
    origins = {name: solved.solution.origin for name, solved in events.items()}
    return {name: _origin(bench, origin) if origin else None for name, origin in origins.items()}


def compute_magnitudes(bench: Workbench, names: Sequence[str]) -> dict[str, tuple[Magnitude, ...]]:
    parts = frozenset([Part.RECORDS])
    events = solve_events(bench, names, {"magnitude": {}}, parts=parts, requested=[Result.MAGNITUDE])
    return {
        name: tuple(public_magnitude(e.value) for e in solved.magnitude_entries if e.is_own and e.key.startswith(OWN))
        for name, solved in events.items()
    }


def compute_mechanisms(bench: Workbench, names: Sequence[str]) -> dict[str, Mechanism | None]:
    parts = frozenset([Part.MECHANISM])
    events = solve_events(bench, names, {"mechanism": {}}, parts=parts, requested=[Result.MECHANISM])
    mechanisms = {name: solved.solution.mechanism for name, solved in events.items()}
    return {name: public_mechanism(mechanism) if mechanism else None for name, mechanism in mechanisms.items()}


def relocate(bench: Workbench, names: Sequence[str] | None, method: RelativeMethod) -> dict[str, Origin]:
    """None is the whole catalog."""
    from obspick.workbench.swarms.relocating import relocate_swarm, swarm_of_events

    if names is not None and not names:
        return {}
    result = relocate_swarm(bench, swarm_of_events(bench, names or ()), method)
    return {name: _origin(bench, each.origin) for each in result.origins for name in bench.names_of([each.event])}


def pick(bench: Workbench, names: Sequence[str], pickers: Sequence[str]) -> Report:
    from obspick.workbench.suggesting.events import pick_events

    summary, problems = pick_events(bench, names, pickers)
    return Report(summary=summary, warnings=tuple(map(str, problems)))


def ends_ns(ends: tuple[object, object]) -> tuple[int | None, int | None]:
    start_ns = None if ends[0] is None else time_ns_of("start", ends[0])
    end_ns = None if ends[1] is None else time_ns_of("end", ends[1])
    if start_ns is not None and end_ns is not None and end_ns <= start_ns:
        raise ObspickError("end must come after start.")
    return start_ns, end_ns


def scan(bench: Workbench, ends: tuple[object, object], templates: bool, again: bool, scheduler: object) -> Report:
    from obspick.workbench.continuous.passes import passes_of, span_between

    span_ns = span_between(bench, *ends_ns(ends))
    address = None if scheduler is None else text("scheduler", scheduler)
    reports = [run(bench, no_progress, address, again, span_ns) for run in passes_of(templates)]
    problems = (str(problem) for report in reports for problem in report.problems)
    return Report(summary=" ".join(report.summary for report in reports), warnings=tuple(problems))


def calibrate(bench: Workbench, solve: object, apply: bool) -> Report:
    from obspick.workbench.catalog.calibration_run import calibration_steps

    words = (word.strip() for each in flattened(solve) for word in text("solve", each).split(","))
    if not (wanted := {one_of("solve", word, CHOICES) for word in words}):
        raise ObspickError(f"solve must name at least one of {', '.join(CHOICES)}.")
    steps = list(calibration_steps(bench, wanted, apply))
    ending = "Applied." if apply else "Nothing was changed; apply=True stores this."
    return Report(
        summary=" ".join([*(sentence for step in steps for sentence in step.sentences), ending]),
        warnings=tuple(warning for step in steps for warning in step.warnings),
        tables={title: list(map(dict, rows)) for step in steps for title, rows in step.tables.items() if rows},
    )

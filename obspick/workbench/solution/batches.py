"""Solving a batch of events: here, in another process or on a cluster."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import Any, NamedTuple

import msgspec

from obspick.domain.attachments import Bathymetry
from obspick.domain.earth.model_errors import FittedErrors
from obspick.domain.errors import ObspickError, Progress, no_progress, tracked
from obspick.domain.model import VelocityModel
from obspick.domain.network.recording import WaveformFile
from obspick.domain.network.station import Station, StationList
from obspick.domain.settings import Settings
from obspick.domain.solution import Part, Solution, SolvedEvent
from obspick.domain.value import Value, to_json
from obspick.project.items import EVENT, SOLUTION
from obspick.workbench.context import Context
from obspick.workbench.parallel import Apart
from obspick.workbench.solution.analysis import analyse, with_measurements, with_mechanism
from obspick.workbench.solution.grid_tables import make_tables
from obspick.workbench.solution.records import Records, event_window, unfiltered
from obspick.workbench.solution.staleness import has_same_inputs

Changes = Mapping[str, Mapping[str, object]]
"""One-off options, by section of the settings."""


class Job(NamedTuple):
    stored: SolvedEvent
    parts: frozenset[Part]
    files: list[WaveformFile] | None
    """None if it needs no records."""

    def __reduce__(self) -> tuple[Callable[..., "Job"], tuple]:
        """The event travels in its stored form. As a cluster would send it, it would get another digest."""
        event, others = self.stored.event, self.stored.replace(event=None)
        return _unpacked_job, (event.name, EVENT.encode(event.name, event), others, self.parts, self.files)


def _unpacked_job(name: str, body: str, others: SolvedEvent, *rest: Any) -> Job:
    return Job(others.replace(event=EVENT.decode(name, body)), *rest)


def in_stored_form(work: Callable[..., list[Solution]], jobs: list[Job], *progress: Progress) -> list[str]:
    """In their stored form, which is also the quickest to send."""
    solved = zip(jobs, work(jobs, *progress), strict=True)
    return [SOLUTION.encode(job.stored.event.name, solution) for job, solution in solved]


def solve_batch(
    context: Context, changes: Changes, jobs: list[Job], progress: Progress = no_progress
) -> list[Solution]:
    make_tables(context)  # Another process reads them from the disk.
    return [_solve(context, changes, job).solution for job in tracked(jobs, progress, "")]


def _changed_sections(context: Context, changes: Changes) -> dict[str, Any]:
    return {name: getattr(context.settings, name).replace(**new) for name, new in changes.items()}


def _solve(context: Context, changes: Changes, job: Job) -> SolvedEvent:
    stored, parts, files = job
    settings = (stored.solution.settings if has_same_inputs(stored, context) else None) or context.settings
    settings = settings.replace(**_changed_sections(context, changes))
    window_ns = event_window(stored.event, context)
    records = Records(window_ns) if files is None else unfiltered(files, context, window_ns)
    analysis = analyse(stored, context, settings, predicting=bool(records.raw))
    if Part.MECHANISM in parts:
        analysis = with_mechanism(analysis, records)
    if Part.RECORDS in parts:
        analysis = with_measurements(analysis, records)
    return analysis.solved


class _Shared(Value, frozen=True):
    """A `Context` and its `Changes`, in a form that JSON can hold."""

    stations: tuple[Station, ...]
    model: VelocityModel
    settings: Settings
    other_models: tuple[VelocityModel, ...]
    has_own_model: bool
    bathymetries: tuple[Bathymetry, ...]
    fitted_errors: FittedErrors | None
    stamp: str
    changed_settings: Settings
    changed_sections: tuple[str, ...]


def for_another_process(context: Context, changes: Changes) -> Apart:
    shared = _Shared(
        tuple(context.stations),
        context.model,
        context.settings,
        context.other_models,
        context.has_own_model,
        context.bathymetries,
        context.fitted_errors,
        context.stamp,
        context.settings.replace(**_changed_sections(context, changes)),
        tuple(changes),
    )
    return Apart(_solve_sent, (to_json(shared).decode(),), lambda jobs: to_json(jobs).decode())


@lru_cache(1)
def _received(text: str) -> tuple[Context, Changes]:
    sent = msgspec.json.decode(text, type=_Shared)
    context = Context(
        StationList(sent.stations),
        sent.model,
        sent.settings,
        sent.other_models,
        sent.has_own_model,
        sent.bathymetries,
        sent.fitted_errors,
    )
    if context.stamp != sent.stamp:
        raise ObspickError("The stations, model or settings changed on their way to another process.")
    sections = {name: getattr(sent.changed_settings, name) for name in sent.changed_sections}
    return context, {name: msgspec.structs.asdict(section) for name, section in sections.items()}


def _solve_sent(shared: str, jobs: str) -> list[str]:
    return in_stored_form(partial(solve_batch, *_received(shared)), msgspec.json.decode(jobs, type=list[Job]))

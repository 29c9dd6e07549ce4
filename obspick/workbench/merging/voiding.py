"""Calibrations and relocations that hold in one copy, and will not once it has the other's changes."""

from dataclasses import replace
from typing import Any, cast

from obspick.domain.comparing.basis import changed_parts
from obspick.domain.errors import Problem
from obspick.domain.swarm import Relocation
from obspick.domain.wording import listed
from obspick.project.items import CURRENT, FITTED_ERRORS, MODEL, RELOCATION, SETTINGS, Writes
from obspick.workbench.bench import CONTEXT_KINDS, Workbench
from obspick.workbench.context import Context
from obspick.workbench.edits.stations import stations_after
from obspick.workbench.solution.staleness import changed_for_relocation, relocation_basis


def voided_results(bench: Workbench, writes: Writes) -> list[Problem]:
    if not any(kind is RELOCATION or kind in CONTEXT_KINDS for kind, _ in writes):
        return []
    after = _context_after(bench, writes)
    return [*_calibration(bench.context, after), *_relocations(bench, writes, after)]


def _context_after(bench: Workbench, writes: Writes) -> Context:
    before = bench.context
    model: Any = writes.get((MODEL, CURRENT), before.own_model)
    settings: Any = writes.get((SETTINGS, CURRENT)) or before.settings
    errors: Any = writes.get((FITTED_ERRORS, CURRENT), before.fitted_errors)
    after = replace(before, stations=stations_after(bench, writes), settings=settings, fitted_errors=errors)
    return replace(after, model=model or before.model, has_own_model=model is not None)


def _calibration(before: Context, after: Context) -> list[Problem]:
    errors, holding = after.fitted_errors, after.earth.fitted_errors
    if errors is None or (errors == before.fitted_errors and holding == before.earth.fitted_errors):
        return []
    if holding is None:
        what = "The calibration is not of the merged model and stations, though any delays that it gave stay"
        return [Problem(f"{what}: calibrate again.")]
    changed = errors.changed_stations(after.stations)
    return [Problem(f"The calibration no longer holds for {listed(changed)}: calibrate again.")] if changed else []


def _relocations(bench: Workbench, writes: Writes, after: Context) -> list[Problem]:
    own = dict(bench.store.items(RELOCATION))
    incoming = {name: cast(Relocation | None, new) for (kind, name), new in writes.items() if kind is RELOCATION}
    problems = []
    for name, result in sorted((own | incoming).items()):
        if result is None or (name not in incoming and changed_for_relocation(bench, result)):
            continue
        if changed := changed_parts(result.basis, relocation_basis(bench, result, after)):
            what = f"Its relocation is outdated by this merge (changed: {listed(changed)})"
            problems.append(Problem(f"{what}, so its origins are set aside. Relocate again.", f"swarm {name}"))
    return problems

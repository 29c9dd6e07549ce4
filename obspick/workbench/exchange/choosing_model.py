"""Choosing a project's model, how it lies and how wrong it may be, as one undoable step."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from obspick.domain.errors import ObspickError
from obspick.domain.model import VelocityModel
from obspick.location.search import check_settings
from obspick.project.history import Step
from obspick.project.items import CURRENT, MODEL, OTHER_MODELS, SETTINGS, Writes
from obspick.workbench.bench import Edit, Workbench
from obspick.workbench.exchange.merge_earth import earth_changes


@dataclass(frozen=True)
class _Choice(Edit):
    changes: list[str]


def choose_model(
    bench: Workbench, model: VelocityModel | None, flags: Mapping[str, bool], priors: Mapping[str, float]
) -> list[str]:
    """`flags` are fields of the model, and `priors` of the location settings. Returns what changed, in sentences."""

    def plan() -> _Choice:
        before = after = bench.context
        writes: Writes = {}
        if model or flags:
            chosen = (model or before.model).replace(**flags)
            if chosen.grid and flags.get("draped"):
                raise ObspickError(f"{chosen.name} is a 3-D grid, which has its own relief and cannot be draped.")
            # The others were variations on the model that a new one replaces.
            others = () if model else before.other_models
            after = replace(after, model=chosen, other_models=others, has_own_model=True)
            writes |= {(MODEL, CURRENT): chosen, (OTHER_MODELS, CURRENT): others or None}
        location = before.settings.location.replace(**priors)
        check_settings(location, after.stations, after.earth)
        changes = list(earth_changes(before, after))
        if priors:
            writes[SETTINGS, CURRENT] = before.settings.replace(location=location)
            if after.earth.fitted_errors:
                changes.append("The priors are kept, but the calibration's errors are used while it holds.")
        return _Choice(Step(f"Use the model {model.name}" if model else "Change the model"), writes, changes)

    return bench.edit(plan).changes

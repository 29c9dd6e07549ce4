"""Taking imported models and bathymetry into a project, and saying what its Earth has become."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from obspick.domain.attachments import Attachment, Bathymetry
from obspick.domain.contents import Contents
from obspick.domain.earth.bathymetry import reread
from obspick.domain.errors import Problem
from obspick.domain.model import VelocityModel, seafloor_stations
from obspick.domain.network.station import StationList
from obspick.domain.wording import listed
from obspick.formats.builtin_models import stand_in_model
from obspick.project.items import CURRENT, MODEL, OTHER_MODELS, Writes
from obspick.workbench.context import Context
from obspick.workbench.exchange.earth_report import earth_problems, structure_text


class MergedEarth(NamedTuple):
    writes: Writes
    changes: list[str]
    """A sentence each."""
    problems: list[Problem]
    """They hold only until the Earth changes again, and so are not to be stored."""


def reread_grids(
    attachments: Iterable[Attachment], stations: StationList
) -> tuple[tuple[Attachment, ...], list[Problem]]:
    """With each grid of bathymetry as the stations show it to be meant."""
    kept, problems = [], []
    for attachment in attachments:
        if isinstance(attachment, Bathymetry) and (rereading := reread(attachment, seafloor_stations(stations))):
            message = f"It has {' and '.join(rereading.mistakes)}, as the stations' depths show, and is read that way."
            problems.append(Problem(message, attachment.name))
            attachment = rereading.grid
        kept.append(attachment)
    return tuple(kept), problems


def merge_earth(before: Context, contents: Contents, stations: StationList, grids: Sequence[Bathymetry]) -> MergedEarth:
    """`stations` are all that the project will have, and `grids` those that are new or changed."""
    if not (contents.models or contents.stations or grids):
        return MergedEarth({}, [], [])
    by_name = {grid.name: grid for grid in (*before.bathymetries, *grids)}
    after = replace(before, stations=stations, bathymetries=tuple(by_name[name] for name in sorted(by_name)))
    writes: Writes = {}
    problems: list[Problem] = []
    if contents.models:
        model, others, problems = _chosen(contents.models)
        writes = {(MODEL, CURRENT): model, (OTHER_MODELS, CURRENT): others or None}
        after = replace(after, model=model, other_models=others, has_own_model=True)
    elif not before.has_own_model:
        after = replace(after, model=stand_in_model(stations))
    return MergedEarth(writes, list(earth_changes(before, after)), problems + earth_problems(after))


def _chosen(models: Sequence[VelocityModel]) -> tuple[VelocityModel, tuple[VelocityModel, ...], list[Problem]]:
    """The first 3-D one, or else the first; and the other 1-D ones."""
    model = next((each for each in models if each.grid), models[0])
    others = tuple({each.layers: each for each in models if each.layers != model.layers and not each.grid}.values())
    problems = []
    if others:
        names = listed(other.name for other in others)
        problems.append(Problem(f"Events are located in {model.name}. {names} only vary the rays of mechanisms."))
    if unused := [each.name for each in models if each.grid and each.grid != model.grid]:
        problems.append(Problem(f"A project has one 3-D model, {model.name}, so these are left out: {listed(unused)}."))
    return model, others, problems


def earth_changes(before: Context, after: Context) -> Iterator[str]:
    model, grid = after.model, after.bathymetry
    is_another = after.has_own_model and model != before.own_model
    if is_another and before.has_own_model and (model.name, model.grid) == (before.model.name, before.model.grid):
        yield f"The model {model.name} ({structure_text(after)}) is changed."
    elif is_another:
        replaced = f", in place of {before.model.name} ({structure_text(before)})" if before.has_own_model else ""
        yield f"Events are now located in {model.name} ({structure_text(after)}){replaced}."
    if before.earth.fitted_errors and not after.earth.fitted_errors:
        yield "The calibration was of another Earth, so errors come from the priors again."
    if not is_another and grid == before.bathymetry:
        return
    if grid and after.earth.is_draped:
        yield f"The model is now draped under {grid.name}."
    elif grid:
        how = "has its own relief" if model.grid else "is not draped, which `obspick model --drape` changes"
        yield f"{grid.name} gives the depth of the water. The model {how}."
    elif before.earth.is_draped:
        yield "The model is no longer draped."

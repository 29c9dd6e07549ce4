"""An event's own choices for its location, and keeping an origin before trying others."""

from collections.abc import Sequence
from itertools import count
from pathlib import Path

from obspick.domain.errors import ObspickError, Problem
from obspick.domain.event import Event
from obspick.domain.location_choices import LocationChoices
from obspick.domain.model import VelocityModel
from obspick.domain.preference import OWN
from obspick.domain.solution import SolvedEvent
from obspick.domain.wording import listed
from obspick.formats.builtin_models import builtin_models
from obspick.formats.recognise import read_paths
from obspick.location.search import check_settings
from obspick.workbench.bench import Workbench
from obspick.workbench.context import Context
from obspick.workbench.edits.events import step_on
from obspick.workbench.solution.solving import current_events, solve_stale


def models_on_offer(context: Context) -> dict[str, VelocityModel]:
    return {model.name: model for model in (*context.other_models, *builtin_models().values())}


def model_named(context: Context, name: str) -> VelocityModel:
    return model_and_problems(context, name)[0]


def model_and_problems(context: Context, name: str) -> tuple[VelocityModel, tuple[Problem, ...]]:
    """That of a file, with what was assumed in reading it, or else one that is on offer."""
    if not Path(name).is_file():
        offered = models_on_offer(context)
        if model := next((model for key, model in offered.items() if key.casefold() == name.casefold()), None):
            return model, ()
        raise ObspickError(f"{name} is no file, nor one of the models {listed(offered, 12)}.")
    contents = read_paths([Path(name)])
    if not contents.models:
        raise ObspickError(f"{name} holds no velocity model.")
    contents.models[0].check()
    return contents.models[0], contents.problems


def set_location_choices(bench: Workbench, names: Sequence[str], choices: LocationChoices, keep: bool = False) -> None:
    """With `keep`, each event's present absolute origin stays beside the new one."""
    if choices.model and (choices.model.grid or choices.model.correction):
        cure = "give it a 1-D one, or make this the project's model with `obspick model`"
        raise ObspickError(f"{choices.model.name} is a 3-D model, which an event cannot have as its own: {cure}.")
    context = bench.context
    earth = context.placed(choices.model or context.model)
    check_settings(choices.applied_to(context.settings.location), context.stations, earth)
    solved = _located(bench, names) if keep else {}

    def change(event: Event) -> Event:
        kept = _keeping(event, solved[event.name], context) if keep else event
        return kept.replace(locating=choices)

    bench.edit_events(step_on("Choose how to locate", names), names, change)


def keep_origins(bench: Workbench, names: Sequence[str]) -> None:
    solved = _located(bench, names)
    if not any(each.solution.origin for each in solved.values()):
        raise ObspickError("There is no origin of obspick's to keep.")
    step = step_on("Keep the origin of", names)
    bench.edit_events(step, names, lambda event: _keeping(event, solved[event.name], bench.context))


def drop_kept_origin(bench: Workbench, name: str, key: str) -> None:
    def change(event: Event) -> Event:
        return event.replace(kept_origins=tuple(origin for origin in event.kept_origins if origin.key != key))

    bench.edit_events(step_on("Drop a kept origin of", [name]), [name], change)


def _located(bench: Workbench, names: Sequence[str]) -> dict[str, SolvedEvent]:
    solve_stale(bench, names)
    return dict(zip(names, current_events(bench, names), strict=True))


def _keeping(event: Event, solved: SolvedEvent, context: Context) -> Event:
    if solved.solution.origin is None:
        return event
    origin = solved.solution.origin.replace(model=context.for_event(event).model.name)
    if any(kept.replace(author=origin.author) == origin for kept in event.kept_origins):
        return event
    taken = {kept.author for kept in event.kept_origins}
    author = next(name for number in count(1) if (name := f"{OWN}, kept {number}") not in taken)
    return event.replace(kept_origins=(*event.kept_origins, origin.replace(author=author)))

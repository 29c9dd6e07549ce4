"""Changing the stations and the model from a script."""

from dataclasses import replace

from obspick.domain.errors import ObspickError, no_progress
from obspick.domain.network.station import StationList
from obspick.public.arguments import flattened, path_of
from obspick.public.inward import own_model, own_station
from obspick.public.outward import public_model
from obspick.public.values import Model
from obspick.workbench.bench import Edit, Workbench
from obspick.workbench.edits.locating import model_and_problems
from obspick.workbench.edits.stations import stations_edit
from obspick.workbench.exchange.choosing_model import choose_model
from obspick.workbench.exchange.earth_report import earth_problems


def update_stations(bench: Workbench, stations: object) -> None:
    given = list(flattened(stations))

    def plan() -> Edit:
        by_key = {station.key: station for station in bench.context.stations}
        for each in given:
            station = own_station(each, StationList(by_key.values()))
            by_key[station.key] = station
        return stations_edit(bench, "Edit stations", by_key.values(), no_progress)

    if given:
        bench.edit(plan)


def set_model(bench: Workbench, given: object) -> list[str]:
    if not isinstance(given, Model):
        model, problems = model_and_problems(bench.context, str(path_of("model, unless it is a Model,", given)))
        changes = [*problems, *choose_model(bench, model, {}, {})]
    elif given.has_structure:
        changes = list(_keeping_structure(bench, given))
    else:
        changes = list(choose_model(bench, own_model(given), {}, {}))
    return list(map(str, [*changes, *earth_problems(bench.context)]))


def _keeping_structure(bench: Workbench, given: Model) -> list[str]:
    """3-D structure was made for its own layers, so only how the model lies can change."""
    wanted, current = public_model(own_model(given)), public_model(bench.context.model)
    if replace(wanted, has_structure=True, draped=current.draped, flat_earth=current.flat_earth) != current:
        raise ObspickError(
            "The project has no 3-D structure for this model's layers: give it has_structure=False to use them alone."
        )
    flags = {
        name: value for name in ("draped", "flat_earth") if (value := getattr(wanted, name)) != getattr(current, name)
    }
    return choose_model(bench, None, flags, {})

"""An event's source settings and model, and the changes that are made to them by hand."""

from collections.abc import Mapping

import numpy as np

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.magnitude import MOMENT, moment_of_nm
from obspick.domain.solution import SolvedEvent
from obspick.domain.source.study import SourceModel, SourceSettings, SourceStudy, Structure, Subevent
from obspick.teleseismic.parameters import Parameter, value_of, with_values
from obspick.teleseismic.structures import default_structure
from obspick.teleseismic.subevents import padded

_FIELDS = {
    "moment": "moment_nm",
    "duration": "duration_s",
    "depth": "depth_km",
    "water": "water_km",
    "delay": "delay_s",
    "east": "east_km",
    "north": "north_km",
    "along": "along_km",
}

# What the sliders start from where nothing is known. An inversion does not depend on it.
_FIRST_PLANE = DoubleCouple(0, 45, -90)
_FIRST_DEPTH_KM = 10
_LEAST_FIRST_DEPTH_KM = 1
_FIRST_HALF_DURATION_S = 2.0
_FIRST_MOMENT_NM = 1e18
_HALF_DURATION_S_PER_CUBE_ROOT = 2.26e-6
"""Of the moment in N·m. Global CMT's half durations follow this rule."""


def _depth_km(solved: SolvedEvent) -> float | None:
    return solved.origin.depth_km if solved.origin else None


def settings_of(solved: SolvedEvent) -> tuple[SourceSettings, Structure]:
    settings = (solved.event.source_study or SourceStudy()).settings
    return settings, settings.structure or default_structure(_depth_km(solved) or 0)


def model_of(solved: SolvedEvent) -> SourceModel:
    """The stored one, or something for the sliders to start from, with every subevent that the settings ask for."""
    study = solved.event.source_study or SourceStudy()
    return padded(study.model or _first_model(solved), study.settings.subevent_count)


def _first_model(solved: SolvedEvent) -> SourceModel:
    _, structure = settings_of(solved)
    plane = next((mechanism.plane for mechanism in solved.mechanisms), _FIRST_PLANE)
    depth_km = max((_depth_km(solved) or _FIRST_DEPTH_KM) - structure.water_km, _LEAST_FIRST_DEPTH_KM)
    half_duration_s, moment_nm = _FIRST_HALF_DURATION_S, _FIRST_MOMENT_NM
    if catalog_nm := catalog_moment_nm(solved):
        half_duration_s, moment_nm = _HALF_DURATION_S_PER_CUBE_ROOT * catalog_nm ** (1 / 3), catalog_nm
    return SourceModel((Subevent(plane, depth_km, half_duration_s, (moment_nm,)),), structure.water_km)


def catalog_moment_nm(solved: SolvedEvent) -> float | None:
    for magnitude in solved.event.imported_magnitudes:
        if magnitude.type == MOMENT and magnitude.value is not None:
            return moment_of_nm(magnitude.value)
    return None


def _parameter(name: str, index: int) -> Parameter:
    return index, _FIELDS.get(name, name)


def value_named(model: SourceModel, name: str, index: int = 0) -> float:
    """Of one subevent, by the name under which it is fixed."""
    return value_of(model, _parameter(name, index))


def with_value(model: SourceModel, name: str, value: float, index: int = 0) -> SourceModel:
    """Of one subevent. A duration replaces the time function by one triangle."""
    subevent = model.subevents[index]
    if name == "moment":
        # The extra 1 N·m gives a time function of zeros a shape.
        total_nm = subevent.moment_nm + len(subevent.moments_nm)
        moments_nm = tuple(value * (each + 1) / total_nm for each in subevent.moments_nm)
        return model.with_subevent(index, moments_nm=moments_nm)
    if name == "duration":
        return model.with_subevent(index, element_s=value / 2, moments_nm=(subevent.moment_nm,))
    return with_values(model, [_parameter(name, index)], np.array([value]))


def with_fixed_values(model: SourceModel, values: Mapping[str, float | None]) -> SourceModel:
    """By names such as `depth` and `2.depth`. None keeps a value."""
    for fixed_name, value in values.items():
        number, _, name = fixed_name.rpartition(".")
        if value is not None:
            model = with_value(model, name, value, int(number or 1) - 1)
    return model


def with_model(solved: SolvedEvent, model: SourceModel) -> SolvedEvent:
    return _with_study(solved, (solved.event.source_study or SourceStudy()).replace(model=model))


def _with_study(solved: SolvedEvent, study: SourceStudy) -> SolvedEvent:
    return solved.replace(event=solved.event.replace(source_study=study))


def with_settings(solved: SolvedEvent, settings: SourceSettings, values: Mapping[str, float | None]) -> SolvedEvent:
    """Ready to invert, with these values in its model. A new structure brings its own water."""
    _, old_structure = settings_of(solved)
    study = (solved.event.source_study or SourceStudy()).replace(settings=settings)
    model = model_of(_with_study(solved, study))
    if settings.structure and settings.structure.water_km != old_structure.water_km:
        model = model.replace(water_km=settings.structure.water_km)
    return _with_study(solved, study.replace(model=with_fixed_values(model, values)))

"""An event's source settings and model, and the changes that are made to them by hand."""

from collections.abc import Mapping

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.solution import SolvedEvent
from obspick.domain.source.study import SourceModel, SourceSettings, SourceStudy, Structure, Subevent
from obspick.teleseismic.structures import default_structure

# What the sliders start from where nothing is known. An inversion does not depend on it.
_FIRST_PLANE = DoubleCouple(0, 45, -90)
_FIRST_DEPTH_KM = 10
_LEAST_FIRST_DEPTH_KM = 1
_FIRST_HALF_DURATION_S = 2.0
_FIRST_MOMENT_NM = 1e18


def _depth_km(solved: SolvedEvent) -> float | None:
    return solved.origin.depth_km if solved.origin else None


def settings_of(solved: SolvedEvent) -> tuple[SourceSettings, Structure]:
    settings = (solved.event.source_study or SourceStudy()).settings
    return settings, settings.structure or default_structure(_depth_km(solved) or 0)


def model_of(solved: SolvedEvent) -> SourceModel:
    """The stored one, or something for the sliders to start from."""
    study = solved.event.source_study
    if study and study.model:
        return study.model
    _, structure = settings_of(solved)
    plane = next((mechanism.plane for mechanism in solved.mechanisms), _FIRST_PLANE)
    depth_km = max((_depth_km(solved) or _FIRST_DEPTH_KM) - structure.water_km, _LEAST_FIRST_DEPTH_KM)
    return SourceModel((Subevent(plane, depth_km, _FIRST_HALF_DURATION_S, (_FIRST_MOMENT_NM,)),), structure.water_km)


def with_value(model: SourceModel, name: str, value: float) -> SourceModel:
    """A duration replaces the time function by one triangle."""
    first = model.subevents[0]
    if name == "water":
        return model.replace(water_km=value)
    if name == "moment":
        # The extra 1 N·m gives a time function of zeros a shape.
        total_nm = first.moment_nm + len(first.moments_nm)
        return model.with_first(moments_nm=tuple(value * (each + 1) / total_nm for each in first.moments_nm))
    if name == "duration":
        return model.with_first(element_s=value / 2, moments_nm=(first.moment_nm,))
    if name == "depth":
        return model.with_first(depth_km=value)
    return model.with_first(plane=first.plane.replace(**{name: value}))


def _with_study(solved: SolvedEvent, study: SourceStudy) -> SolvedEvent:
    return solved.replace(event=solved.event.replace(source_study=study))


def with_settings(solved: SolvedEvent, settings: SourceSettings, values: Mapping[str, float | None]) -> SolvedEvent:
    """Ready to invert, with these values in its model. A new structure brings its own water."""
    _, old_structure = settings_of(solved)
    study = (solved.event.source_study or SourceStudy()).replace(settings=settings)
    model = model_of(_with_study(solved, study))
    if settings.structure and settings.structure.water_km != old_structure.water_km:
        model = model.replace(water_km=settings.structure.water_km)
    for name, value in values.items():
        if value is not None:
            model = with_value(model, name, value)
    return _with_study(solved, study.replace(model=model))

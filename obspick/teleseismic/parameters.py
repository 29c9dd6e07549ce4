"""The parameters of a source model that an inversion varies, as a vector.

The time function is not among them: it is linear, and is solved for anew at each value of the rest.
"""

from collections.abc import Collection, Sequence

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.source.study import SourceModel

Parameter = tuple[int, str]
"""A subevent's number and a field's name."""

ANGLES = ("strike", "dip", "rake")
_OF_THE_FIRST = {"strike": "strike", "dip": "dip", "rake": "rake", "depth": "depth_km", "water": "water_km"}
"""Fields, by the names under which they are held fixed."""
_OF_THE_SECOND = (*ANGLES, "depth_km", "delay_s", "east_km", "north_km")

_LIMITS = {
    "depth_km": (0.05, 700),
    "water_km": (0, 11),
    "delay_s": (0, 100),
    "east_km": (-150, 150),
    "north_km": (-150, 150),
}
"""Wide enough for any earthquake and any ocean. Angles have none, so that they can wrap round."""
_SCALES = {"water_km": 0.1, "depth_km": 1, "delay_s": 1}
_OTHER_SCALE = 10
"""Changes that are taken to matter about equally. That of angles and offsets is the last. By trial."""


def free_parameters(model: SourceModel, fixed: Collection[str], holding: Collection[str]) -> list[Parameter]:
    """All but what the analyst has `fixed`, and what one step is `holding`, where "second" is a whole subevent."""
    free = [(0, field) for name, field in _OF_THE_FIRST.items() if name not in fixed and name not in holding]
    if len(model.subevents) > 1 and "second" not in holding:
        free += [(1, field) for field in _OF_THE_SECOND]
    return free


def limits_of(free: Sequence[Parameter]) -> tuple[Floats, Floats]:
    low, high = np.array([_LIMITS.get(name, (-np.inf, np.inf)) for _, name in free]).T
    return low, high


def scales_of(free: Sequence[Parameter]) -> list[float]:
    return [_SCALES.get(name, _OTHER_SCALE) for _, name in free]


def value_of(model: SourceModel, parameter: Parameter) -> float:
    number, name = parameter
    if name == "water_km":
        return model.water_km
    subevent = model.subevents[number]
    return getattr(subevent.plane if name in ANGLES else subevent, name)


def with_values(model: SourceModel, free: Sequence[Parameter], values: Floats) -> SourceModel:
    subevents = list(model.subevents)
    for (number, name), value in zip(free, values.tolist(), strict=True):
        subevent = subevents[number]
        if name == "water_km":
            model = model.replace(water_km=value)
        elif name in ANGLES:
            subevents[number] = subevent.replace(plane=subevent.plane.replace(**{name: value}))
        else:
            subevents[number] = subevent.replace(**{name: value})
    return model.replace(subevents=tuple(subevents))

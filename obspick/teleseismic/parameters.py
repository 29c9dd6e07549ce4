"""The parameters of a source model that an inversion varies, as a vector.

The time function is not among them: it is linear, and is solved for anew at each value of the rest.
"""

import math
from collections.abc import Collection, Sequence

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.source.study import SourceModel, Subevent

Parameter = tuple[int, str]
"""A subevent's index and a field's name. `lead_s` is a precursor's delay turned over, and `along_km` an offset along
the main subevent's strike."""

ANGLES = ("strike", "dip", "rake")
LONGEST_LEAD_S = 30
LONGEST_DELAY_S = 100
FARTHEST_KM = 150

_LIMITS = {
    "depth_km": (0.05, 700),
    "water_km": (0, 11),
    "element_s": (0.5, 30),
    "delay_s": (0, LONGEST_DELAY_S),
    "lead_s": (0, LONGEST_LEAD_S),
    "east_km": (-FARTHEST_KM, FARTHEST_KM),
    "north_km": (-FARTHEST_KM, FARTHEST_KM),
    "along_km": (-FARTHEST_KM, FARTHEST_KM),
}
"""Wide enough for any earthquake and any ocean. Angles have none, so that they can wrap round."""
_SCALES = {"water_km": 0.1, "depth_km": 1, "delay_s": 1, "lead_s": 1, "element_s": 1}
_OTHER_SCALE = 10
"""Changes that are taken to matter about equally. That of angles and offsets is the last. By trial."""


def fixed_name(index: int, name: str) -> str:
    """As the settings know a subevent's value: `depth` for the main one's, and `2.depth` for the next one's."""
    return name if index == 0 or name == "water" else f"{index + 1}.{name}"


def fields_of(subevent: Subevent, index: int) -> dict[str, str]:
    """What an inversion can vary of it, by the names under which they are held fixed."""
    fields = {} if subevent.same_mechanism else {name: name for name in ANGLES}
    fields["depth"] = "depth_km"
    if index == 0:
        return fields | {"water": "water_km"}
    fields["delay"] = "lead_s" if subevent.delay_s < 0 else "delay_s"
    return fields | ({"along": "along_km"} if subevent.on_strike else {"east": "east_km", "north": "north_km"})


def free_parameters(model: SourceModel, fixed: Collection[str], holding: Collection[str]) -> list[Parameter]:
    """All but what is `fixed` or tied, and what one step is `holding`, where "second" is every added subevent."""
    subevents = model.subevents[:1] if "second" in holding else model.subevents
    held = {*fixed, *holding}
    return [
        (index, field)
        for index, subevent in enumerate(subevents)
        for name, field in fields_of(subevent, index).items()
        if fixed_name(index, name) not in held
    ]


def limits_of(free: Sequence[Parameter]) -> tuple[Floats, Floats]:
    low, high = np.array([_LIMITS.get(name, (-np.inf, np.inf)) for _, name in free]).T
    return low, high


def scales_of(free: Sequence[Parameter]) -> list[float]:
    return [_SCALES.get(name, _OTHER_SCALE) for _, name in free]


def _along_km(model: SourceModel, index: int) -> float:
    """Its distance from the main subevent, negative where it lies against the strike."""
    subevent = model.subevents[index]
    strike = math.radians(model.subevents[0].plane.strike)
    ahead_km = subevent.east_km * math.sin(strike) + subevent.north_km * math.cos(strike)
    return math.copysign(math.hypot(subevent.east_km, subevent.north_km), ahead_km)


def _placed_along(model: SourceModel, index: int, along_km: float) -> SourceModel:
    strike = math.radians(model.subevents[0].plane.strike)
    return model.with_subevent(index, east_km=along_km * math.sin(strike), north_km=along_km * math.cos(strike))


def tied(model: SourceModel) -> SourceModel:
    """With the subevents that follow the main one's strike or mechanism brought back to it."""
    for index, subevent in enumerate(model.subevents):
        if subevent.same_mechanism:
            model = model.with_subevent(index, plane=model.subevents[0].plane)
        if subevent.on_strike:
            model = _placed_along(model, index, _along_km(model, index))
    return model


def value_of(model: SourceModel, parameter: Parameter) -> float:
    index, name = parameter
    subevent = model.subevents[index]
    if name == "water_km":
        return model.water_km
    if name == "along_km":
        return _along_km(model, index)
    if name == "lead_s":
        return -subevent.delay_s
    return getattr(subevent.plane if name in ANGLES else subevent, name)


def with_values(model: SourceModel, free: Sequence[Parameter], values: Floats) -> SourceModel:
    """Ties are kept."""
    for (index, name), value in zip(free, values.tolist(), strict=True):
        if name == "water_km":
            model = model.replace(water_km=value)
        elif name == "along_km":
            model = _placed_along(model, index, value)
        elif name == "lead_s":
            model = model.with_subevent(index, delay_s=-value)
        elif name in ANGLES:
            model = model.with_subevent(index, plane=model.subevents[index].plane.replace(**{name: value}))
        else:
            model = model.with_subevent(index, **{name: value})
    return tied(model)

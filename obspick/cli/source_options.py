"""What `obspick source` is told of fixed values, subevents and gains."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from obspick.domain.errors import ObspickError
from obspick.domain.network.station import StationList
from obspick.domain.source.study import SourceModel, SourceSettings

if TYPE_CHECKING:
    from obspick.teleseismic.gains import SuspectGain

Ranges = Mapping[str, tuple[float, float]]

_NUMBER = re.compile(r"[-+]?\d+\.?\d*(e[-+]?\d+)?")
_ANGLES = {"strike": (0, 360), "dip": (0, 90), "rake": (-360, 360)}
_OF_ANY_SUBEVENT = {"depth": (0, 700), "duration": (0.5, 100), "moment": (1e14, 1e24)}
_SIDES = ("before", "after")
_TIES = ("on-strike", "same-mechanism")
_COMPONENTS = {"": (True, False), "z": (True,), "h": (False,)}
"""Whether each that is meant is the vertical."""


class AddedSubevent(NamedTuple):
    before: bool = False
    on_strike: bool = False
    same_mechanism: bool = False


def fixed_values(texts: Sequence[str], ranges: Ranges) -> dict[str, float | None]:
    """From NAME=VALUE. A bare NAME gives None: it is held at the value that it has."""
    fixed: dict[str, float | None] = {}
    for text in texts:
        name, _, value = text.lower().partition("=")
        if name not in ranges:
            raise ObspickError(f"--fix {text}: choose from {', '.join(ranges)}.")
        low, high = ranges[name]
        if value and not (_NUMBER.fullmatch(value) and low <= float(value) <= high):
            raise ObspickError(f"--fix {text}: the value is not a number from {low:g} to {high:g}.")
        fixed[name] = float(value) if value else None
    return fixed


def added_subevents(texts: Sequence[str], second_subevent: bool) -> list[AddedSubevent]:
    from obspick.teleseismic.subevents import MOST_SUBEVENTS

    added = [AddedSubevent()] if second_subevent else []
    for text in texts:
        words = {word.strip() for word in text.lower().split(",")}
        if not words <= {*_SIDES, *_TIES} or words >= set(_SIDES):
            raise ObspickError(f"--subevent {text}: give before or after, and perhaps {' and '.join(_TIES)}.")
        added.append(AddedSubevent("before" in words, "on-strike" in words, "same-mechanism" in words))
    if len(added) >= MOST_SUBEVENTS:
        raise ObspickError(f"--subevent: a source can have {MOST_SUBEVENTS} subevents at most.")
    return added


def source_ranges(added: Sequence[AddedSubevent]) -> Ranges:
    """Of all that can be fixed. What is tied cannot be."""
    from obspick.teleseismic.parameters import FARTHEST_KM, LONGEST_DELAY_S, LONGEST_LEAD_S, fixed_name

    ranges: dict[str, tuple[float, float]] = {**_ANGLES, **_OF_ANY_SUBEVENT, "water": (0, 11)}
    for index, subevent in enumerate(added, 1):
        own = {**({} if subevent.same_mechanism else _ANGLES), **_OF_ANY_SUBEVENT}
        own["delay"] = (-LONGEST_LEAD_S, 0) if subevent.before else (0, LONGEST_DELAY_S)
        for name in ("along",) if subevent.on_strike else ("east", "north"):
            own[name] = (-FARTHEST_KM, FARTHEST_KM)
        ranges |= {fixed_name(index, name): limits for name, limits in own.items()}
    return ranges


def with_subevents(model: SourceModel, added: Sequence[AddedSubevent]) -> SourceModel:
    """A stored subevent that lies on the side that is asked for keeps its values, so that they can be fixed."""
    from obspick.teleseismic.parameters import tied
    from obspick.teleseismic.subevents import new_subevent

    stored = model.subevents
    model = model.replace(subevents=stored[:1], timed_on=0)
    for index, wanted in enumerate(added, 1):
        is_stored = index < len(stored) and (stored[index].delay_s < 0) == wanted.before
        subevent = stored[index] if is_stored else new_subevent(model, wanted.before)
        subevent = subevent.replace(on_strike=wanted.on_strike, same_mechanism=wanted.same_mechanism)
        model = model.replace(subevents=(*model.subevents, subevent))
    return tied(model)


def with_gains(settings: SourceSettings, texts: Sequence[str], stations: StationList) -> SourceSettings:
    """From STATION=FACTOR, or STATION:Z=FACTOR or STATION:H=FACTOR for the vertical or the horizontals alone."""
    for text in texts:
        target, _, value = text.partition("=")
        name, _, component = target.partition(":")
        factor = float(value) if _NUMBER.fullmatch(value.lower()) else 0.0
        if not (factor and math.isfinite(factor)) or component.lower() not in _COMPONENTS:
            raise ObspickError(f"--gain {text}: write STATION=FACTOR, STATION:Z=FACTOR or STATION:H=FACTOR, not 0.")
        keys = [station.key for station in stations if name.upper() in (station.key.upper(), station.code.upper())]
        if len(keys) != 1:
            cause = f"choose from {', '.join(keys)}" if keys else f"the project has no station {name}"
            raise ObspickError(f"--gain {text}: {cause}.")
        for vertical in _COMPONENTS[component.lower()]:
            settings = settings.with_gain(keys[0], vertical, factor)
    return settings


def gain_options(settings: SourceSettings, suspect: "SuspectGain") -> str:
    """Those that would correct it."""
    from obspick.workbench.teleseismic.cautions import corrected

    station = suspect.station
    vertical, horizontal = (corrected(settings, suspect).gain(station, each) for each in (True, False))
    if vertical == horizontal:
        return f"--gain {station}={vertical:g}"
    parts = (("Z", vertical, suspect.vertical), ("H", horizontal, suspect.horizontal))
    return " ".join(f"--gain {station}:{letter}={total:g}" for letter, total, change in parts if change != 1)

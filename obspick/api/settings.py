"""The settings by their public names, which stay the same however a project stores them."""

import math
from collections.abc import Callable, Collection, Mapping
from difflib import get_close_matches
from enum import Enum
from functools import partial, reduce
from os import PathLike, fsdecode
from typing import Any, NamedTuple

from obspick.domain.errors import ObspickError
from obspick.domain.magnitude import MAGNITUDE_TYPES
from obspick.domain.settings import Average, Likelihood, Method, Settings
from obspick.public.arguments import flag, flattened, number, one_of, text, whole_number
from obspick.workbench.bench import Workbench

Check = Callable[[str, Any], Any]
"""Takes the setting's name and a value, and gives what is stored."""


class Setting(NamedTuple):
    place: str
    """In `Settings`."""
    check: Check


def _between(least: float, most: float) -> Check:
    return partial(number, least=least, most=most)


def _whole(least: int, most: int) -> Check:
    return partial(whole_number, least=least, most=most)


def _or_none(check: Check) -> Check:
    return lambda name, value: None if value is None else check(name, value)


def _choice(choices: Collection[str]) -> Check:
    return lambda name, value: next(choice for choice in choices if choice == one_of(name, value, choices))


def picker_names(argument: str, given: object) -> tuple[str, ...]:
    from obspick.workbench.suggesting.pickers import check_names

    names = [text(argument, fsdecode(name) if isinstance(name, PathLike) else name) for name in flattened(given)]
    if not names:
        raise ObspickError(f"{argument} must name at least one picker.")
    check_names(names)
    return tuple(dict.fromkeys(names))


_TEXT = partial(text, may_be_empty=True)
_DEPTH = _or_none(_between(-math.inf, math.inf))
_PICK_ERROR = _between(1e-4, 100)
_LOW_CORNER, _HIGH_CORNER = _between(0.1, 1000), _between(0.2, 5000)
_BANDS = ("scan", "template", "correlation")
SETTINGS = {
    "author": Setting("author", _TEXT),
    "record_before_s": Setting("before_s", _between(0, 3600)),
    "record_after_s": Setting("after_s", _between(1, 7200)),
    "locator": Setting("location.method", _choice(list(Method))),
    "likelihood": Setting("location.likelihood", _choice(list(Likelihood))),
    "min_depth_km": Setting("location.min_depth_km", _DEPTH),
    "max_depth_km": Setting("location.max_depth_km", _DEPTH),
    "fixed_depth_km": Setting("location.fixed_depth_km", _DEPTH),
    "use_t": Setting("location.use_t", flag),
    "use_water_multiples": Setting("location.use_water_multiples", flag),
    "p_error_s": Setting("location.p_error_s", _PICK_ERROR),
    "s_error_s": Setting("location.s_error_s", _PICK_ERROR),
    "t_error_s": Setting("location.t_error_s", _PICK_ERROR),
    "w_error_s": Setting("location.w_error_s", _PICK_ERROR),
    "added_error_s": Setting("location.model_error_s", _between(0, 100)),
    "velocity_error_percent": Setting("location.velocity_error_percent", _between(0, 50)),
    "vp_vs_error_percent": Setting("location.vp_vs_error_percent", _between(0, 50)),
    "lateral_error_percent": Setting("location.lateral_error_percent", _between(0, 50)),
    "p_delay_error_s": Setting("location.p_delay_error_s", _between(0, 10)),
    "s_delay_error_s": Setting("location.s_delay_error_s", _between(0, 10)),
    "preferred_magnitude": Setting("magnitude.preferred", _choice(MAGNITUDE_TYPES)),
    "duration_relation": Setting("magnitude.relation", _TEXT),
    "duration_average": Setting("magnitude.average", _choice(list(Average))),
    "ml_amplitude": Setting("magnitude.ml_amplitude", _between(-20, 20)),
    "ml_spreading": Setting("magnitude.ml_spreading", _between(-20, 20)),
    "ml_attenuation": Setting("magnitude.ml_attenuation", _between(-20, 20)),
    "ml_constant": Setting("magnitude.ml_constant", _between(-20, 20)),
    "ml_high_pass_hz": Setting("magnitude.ml_high_pass_hz", _between(0.01, 20)),
    "mw_density_kg_m3": Setting("magnitude.density_kg_m3", _between(1000, 6000)),
    "mw_surface_gain": Setting("magnitude.surface_gain", _between(0.5, 10)),
    "mw_longest_window_s": Setting("magnitude.longest_spectrum_s", _between(0.5, 600)),
    "mechanism_use_ratios": Setting("mechanism.use_ratios", flag),
    "mechanism_wrong_share": Setting("mechanism.wrong_share", _between(0.001, 0.45)),
    "mechanism_takeoff_error_deg": Setting("mechanism.takeoff_error_deg", _between(0, 45)),
    "mechanism_max_distance_km": Setting("mechanism.max_distance_km", _between(0.1, 2000)),
    "pickers": Setting("picking.pickers", picker_names),
    "confident_from": Setting("picking.confident", _between(0.5, 1)),
    "scan_low_hz": Setting("detection.low_hz", _LOW_CORNER),
    "scan_high_hz": Setting("detection.high_hz", _HIGH_CORNER),
    "scan_sta_s": Setting("detection.short_s", _between(0.05, 30)),
    "scan_lta_s": Setting("detection.long_s", _between(1, 200)),
    "scan_threshold": Setting("detection.threshold", _between(1.5, 1e6)),
    "scan_min_stations": Setting("detection.least_stations", _whole(3, 1000)),
    "template_low_hz": Setting("search.low_hz", _LOW_CORNER),
    "template_high_hz": Setting("search.high_hz", _HIGH_CORNER),
    "template_window_s": Setting("search.window_s", _between(0.5, 20)),
    "template_false_per_year": Setting("search.false_per_year", _between(1e-6, 1000)),
    "template_min_stations": Setting("search.least_stations", _whole(1, 1000)),
    "swarm_within_km": Setting("swarms.within_km", _between(0.01, 100)),
    "swarm_within_hours": Setting("swarms.within_hours", _between(0.01, 1e5)),
    "correlation_low_hz": Setting("swarms.low_hz", _LOW_CORNER),
    "correlation_high_hz": Setting("swarms.high_hz", _HIGH_CORNER),
    "correlation_p_window_s": Setting("swarms.p_window_s", _between(0.05, 1.2)),
    "correlation_s_window_s": Setting("swarms.s_window_s", _between(0.05, 1.2)),
    "correlation_min_coefficient": Setting("swarms.least_coefficient", _between(0.2, 1)),
}
_ORDERED = (*((f"{band}_low_hz", f"{band}_high_hz") for band in _BANDS), ("scan_sta_s", "scan_lta_s"))


def named_settings(settings: Settings) -> dict[str, Any]:
    values: dict[str, Any] = {name: reduce(getattr, each.place.split("."), settings) for name, each in SETTINGS.items()}
    return {name: value.value if isinstance(value, Enum) else value for name, value in values.items()}


def _with(holder: Any, place: str, value: object) -> Any:
    field, _, rest = place.partition(".")
    return holder.replace(**{field: _with(getattr(holder, field), rest, value) if rest else value})


def update_settings(bench: Workbench, changes: Mapping[str, object]) -> None:
    before = after = bench.context.settings
    current = named_settings(before)
    changed = []
    for name, value in changes.items():
        if name not in SETTINGS:
            near = get_close_matches(name, SETTINGS, n=1)
            advice = f"Is {near[0]} meant?" if near else "Project.settings() lists them."
            raise ObspickError(f"There is no setting {name}. {advice}")
        # One that is given back as it was stands, even if it names a picker that only a colleague has.
        if type(value) is not type(current[name]) or value != current[name]:
            after = _with(after, SETTINGS[name].place, SETTINGS[name].check(name, value))
            changed.append(name)
    values = named_settings(after)
    for lower, higher in _ORDERED:
        if {lower, higher}.intersection(changed) and values[lower] >= values[higher]:
            raise ObspickError(f"{lower}, {values[lower]:g}, must be below {higher}, {values[higher]:g}.")
    try:
        bench.check_settings(after)
    except ObspickError as error:
        raise ObspickError(f"{', '.join(changed) or 'The settings'} cannot be so. {error}") from None
    if after != before:
        bench.save_settings(after, before)

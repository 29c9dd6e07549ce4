"""3-D velocity models in netCDF, under the names, units and orders that people give them."""

import re
from typing import NamedTuple

import numpy as np

from obspick.domain.contents import Contents
from obspick.domain.geodesy import Floats
from obspick.domain.wording import listed
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_position
from obspick.formats.grids import rock
from obspick.formats.grids.axes import ascending, eastwards
from obspick.formats.grids.variables import KM_PER_UNIT, Variable, Variables, attribute, names_of, values_of
from obspick.formats.tables.columns import plain_name

# Patterns for a variable's name, standard name or long name, the surest first.
_UNIT = r"(?:in)?(?:k?ms)?"
_VP = (rf"(?:vp|pvel|velp|p(?:wave)?(?:velocity|speed)|velocityp){_UNIT}", r"vp(?:iso|final|abs)", "vpv")
_UNNAMED_VP = (rf"(?:v|vel|velocity){_UNIT}",)
_VS = (rf"(?:vs|svel|vels|(?:s|shear)(?:wave)?(?:velocity|speed)|velocitys){_UNIT}", r"vs(?:iso|final|abs)", "vsv")
_RATIO = (r"vp(?:over|to)?vs(?:ratio)?",)
_AXIS_NAMES = {
    "depth": r"(?:depth|dep|z|elevation|elev|height|altitude|alt).*",
    "latitude": r"lat.*|y|degrees?n(?:orth)?",
    "longitude": r"lon.*|x|degrees?e(?:ast)?",
}
_UPWARDS = ("elev", "height", "alt")
_SPEED_UNIT = re.compile(r"(k|kilo)?m(?:et(?:er|re)s?)?(?:per)?s(?:ec(?:ond)?)?1?")
# Every model has some velocity below this in km/s, and none in m/s.
_LEAST_M_PER_S = 10
_DEEPEST_SOURCE_KM = 800
_MOST_NODES_ALONG = 100_000
_NODES_AT_ONCE = 4_000_000


class _Axis(NamedTuple):
    dimension: str
    step: int
    values: Floats
    """Thinned, and then put in order."""
    places: np.ndarray
    """Where each was among the thinned ones."""


def holds_a_model(variables: Variables) -> bool:
    return bool(_volumes(variables)) or _named(list(variables.values()), (*_VP, *_VS)) is not None


def _volumes(variables: Variables) -> list[Variable]:
    return [variable for variable in variables.values() if sum(size > 1 for size in variable.shape) >= 3]


def _named(candidates: list[Variable], patterns: tuple[str, ...]) -> Variable | None:
    """A variable's own name comes before what its attributes call it."""
    matches = (
        variable
        for which in range(3)
        for pattern in patterns
        for variable in candidates
        if re.fullmatch(pattern, names_of(variable)[which])
    )
    return next(matches, None)


def read(variables: Variables, input_file: InputFile) -> Contents:
    p, s, ratio = _velocity_variables(variables, input_file)
    axes = _axes(p, variables, input_file)

    def place(*node: int) -> str:
        depth_km, latitude, longitude = (axis.values[at] for axis, at in zip(axes, node, strict=True))
        return f"latitude {latitude:g}, longitude {longitude:g} and {depth_km:g} km"

    def velocities(variable: Variable, wave: str) -> Floats:
        values = _field(variable, axes, input_file)
        return rock.without_marks(values * _km_per_s(variable, values, input_file), wave, place, input_file)

    vp, vs = velocities(p, "Vp"), None
    if s is not None:
        vs = velocities(s, "Vs")
    elif ratio is not None:
        ratios = _field(ratio, axes, input_file)
        vs = vp / np.where(ratios > 0, ratios, np.float32(np.nan))
    vp, vs = rock.rock_velocities(vp, vs, place, input_file)
    return Contents(models=(rock.grid_model(input_file.path.stem, [a.values for a in axes], vp, vs, input_file),))


def _velocity_variables(
    variables: Variables, input_file: InputFile
) -> tuple[Variable, Variable | None, Variable | None]:
    """Vp, and either Vs or Vp/Vs if it has one."""
    volumes = _volumes(variables)
    if not volumes:
        raise ValueError("its velocities are not on depth, latitude and longitude; give a 1-D model as a table")
    p, s = _named(volumes, _VP), _named(volumes, _VS)
    if p is None:
        p = _named([each for each in volumes if each is not s], _UNNAMED_VP)
    if p is None:
        raise ValueError(f"it has no variable named vp, only {listed(each.name for each in volumes)}")
    ratio = _named(volumes, _RATIO) if s is None else None
    used = {word: each for word, each in (("Vp", p), ("Vs", s), ("Vp/Vs", ratio)) if each is not None}
    for word, variable in used.items():
        if plain_name(variable.name) != plain_name(word):
            input_file.note(f"Its variable {variable.name} is read as {word}.")
    names_used = {each.name for each in used.values()}
    if others := [name for name, each in variables.items() if each.ndim > 1 and name not in (*names_used, "resolved")]:
        input_file.note(f"These variables are not read: {listed(others)}.")
    return p, s, ratio


def _coordinates(variable: Variable, variables: Variables) -> list[Variable]:
    """Those of its depth, latitude and longitude."""
    found: dict[str, Variable] = {}
    dimensions = [name for name, size in zip(variable.dimensions, variable.shape, strict=True) if size > 1]
    for dimension in dimensions:
        along = [each for each in variables.values() if each.dimensions == (dimension,)]
        along.sort(key=lambda each: each.name != dimension)
        if known := next(((role, each) for each in along if (role := _role(each))), None):
            found[known[0]] = known[1]
    if len(dimensions) != len(_AXIS_NAMES) or len(found) < len(_AXIS_NAMES):
        lacking = [role for role in _AXIS_NAMES if role not in found]
        cause = f"has no values of {lacking[0]} along any of them" if lacking else "may have only three"
        raise ValueError(f"its {variable.name} has the dimensions {listed(dimensions)}, and {cause}")
    return [found[role] for role in _AXIS_NAMES]


def _role(coordinate: Variable) -> str | None:
    """A unit such as degrees_north outranks a name such as x."""
    name, *others = names_of(coordinate)
    words = (attribute(coordinate, "units"), *others, name, attribute(coordinate, "axis"))
    return next((role for word in words for role, names in _AXIS_NAMES.items() if re.fullmatch(names, word)), None)


def _axes(variable: Variable, variables: Variables, input_file: InputFile) -> list[_Axis]:
    depth, latitude, longitude = coordinates = _coordinates(variable, variables)
    if (longest := max(each.size for each in coordinates)) > _MOST_NODES_ALONG:
        raise ValueError(f"an axis has {longest:,} nodes, more than the limit of {_MOST_NODES_ALONG:,}")
    steps = rock.steps_to_read([int(each.size) for each in coordinates], input_file)
    depths_km, places = ascending(_depths_km(depth, input_file)[:: steps[0]], "depths")
    levels = max(int(depths_km.searchsorted(_DEEPEST_SOURCE_KM)) + 1, 2)
    if levels < len(depths_km):
        input_file.note(f"What lies below {depths_km[levels - 1]:g} km is left out.")
    ordered = (
        (depths_km[:levels], places[:levels]),
        ascending(_degrees(latitude, "latitude", input_file)[:: steps[1]], "latitudes"),
        eastwards(_degrees(longitude, "longitude", input_file)[:: steps[2]]),
    )
    axes = [_Axis(c.dimensions[0], step, *order) for c, step, order in zip(coordinates, steps, ordered, strict=True)]
    for end in (0, -1):
        checked_position(axes[1].values[end], axes[2].values[end])
    rock.check_extent(axes[1].values, axes[2].values)
    return axes


def _degrees(coordinate: Variable, role: str, input_file: InputFile) -> Floats:
    unit = attribute(coordinate, "units")
    if unit in KM_PER_UNIT:
        raise ValueError(f"its {coordinate.name} is in {unit}, so resample it to latitude and longitude")
    if not unit.startswith("deg") and not any(name.startswith(role[:3]) for name in names_of(coordinate)):
        input_file.note(f"Its {coordinate.name} is read as {role} in degrees.")
    return values_of(coordinate)


def _depths_km(coordinate: Variable, input_file: InputFile) -> Floats:
    """Below sea level."""
    values, name, unit = values_of(coordinate), coordinate.name, attribute(coordinate, "units")
    description = " ".join(names_of(coordinate))
    if re.search("seafloor|seabed|bsf", f"{description} {unit}"):
        raise ValueError(f"its {name} counts from the seafloor, but must count from sea level")
    if "surface" in description and "seasurface" not in description:
        input_file.note(f"Its {name} is said to count from the surface, which is taken to be sea level.")
    unit = re.sub("(?:[ab]m?sl|(?:below|above).*)$", "", unit)
    if not unit:
        unit = "m" if np.abs(values).max() > _DEEPEST_SOURCE_KM else "km"
        input_file.note(f"Its {name} has no unit, and is read as {unit}.")
    if unit not in KM_PER_UNIT:
        raise ValueError(f"its {name} is in {coordinate.units}, but must be in km or m")
    direction = attribute(coordinate, "positive")
    says_up = direction == "up" or (direction != "down" and plain_name(name).startswith(_UPWARDS))
    # A model reaches further down than up, whatever its labels say.
    is_up = -values.min() > values.max()
    if says_up and not is_up:
        raise ValueError(f"its {name} counts upwards, yet runs from {values.min():g} to {values.max():g} {unit}")
    if is_up and not says_up:
        input_file.note(f"Its {name} is mostly negative, and is read as elevation.")
    return (values * KM_PER_UNIT[unit] * (-1 if is_up else 1)).round(6) + 0.0


def _field(variable: Variable, axes: list[_Axis], input_file: InputFile) -> Floats:
    """By depth, latitude and longitude."""
    steps = {axis.dimension: axis.step for axis in axes}
    own = [name for name, size in zip(variable.dimensions, variable.shape, strict=True) if size > 1]
    if sorted(own) != sorted(steps):
        raise ValueError(f"its {variable.name} is not on the same grid as its Vp")
    # Whole planes are read and then thinned, since the library is slow to step through a file.
    slabs, count = [], variable.shape[variable.dimensions.index(own[0])]
    step, *other_steps = (steps[name] for name in own)
    planes_at_once = max(_NODES_AT_ONCE * count // int(variable.size), 1) if step == 1 else 1
    for at in range(0, count, planes_at_once * step):
        input_file.progress(at, count, f"Reading {input_file.path.name}")
        planes = slice(at, at + planes_at_once)
        index = tuple(planes if name == own[0] else slice(None) if name in own else 0 for name in variable.dimensions)
        slabs.append(values_of(variable, index, np.float32)[:, :: other_steps[0], :: other_steps[1]].copy())
    in_order = np.concatenate(slabs).transpose([own.index(axis.dimension) for axis in axes])
    return in_order[np.ix_(*(axis.places for axis in axes))]


def _km_per_s(variable: Variable, values: Floats, input_file: InputFile) -> np.float32:
    """What its unit is in km/s."""
    stated = str(getattr(variable, "units", "")).strip()
    if match := _SPEED_UNIT.fullmatch(plain_name(stated)):
        return np.float32(1 if match[1] else 1e-3)
    if stated:
        raise ValueError(f"its {variable.name} is in {stated}, but must be a velocity in km/s or m/s")
    in_metres = (values > 0).any() and not ((values > 0) & (values < _LEAST_M_PER_S)).any()
    input_file.note(f"Its {variable.name} has no unit, and is read as {'m/s' if in_metres else 'km/s'}.")
    return np.float32(1e-3 if in_metres else 1)

"""Grids of the seafloor's depth: netCDF, and rows of longitude, latitude and elevation."""

import math
import re

import numpy as np

from obspick.domain.attachments import Bathymetry
from obspick.domain.contents import Contents
from obspick.domain.geodesy import Floats
from obspick.formats.common.fixed_columns import Card, each_line, mostly
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_position
from obspick.formats.grids.axes import ascending, eastwards
from obspick.formats.grids.variables import KM_PER_UNIT, Variable, Variables, attribute, names_of, values_of

MOST_NODES_ACROSS = 700
_MAX_BYTES = 200_000_000
# Beyond the deepest trench and the highest peak, a value can only mark an empty node.
_FURTHEST_M = 11_500
_MARKS_OF_NO_VALUE = (-9999, 9999)
_NUMBER = r"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?"
_XYZ = re.compile(rf"\s*{_NUMBER}[\s,]+{_NUMBER}[\s,]+(?:{_NUMBER}|nan)\s*$", re.IGNORECASE)


def read_netcdf(variables: Variables, input_file: InputFile) -> Contents:
    grid = next((v for v in variables.values() if v.ndim == 2 and set(v.dimensions) <= set(variables)), None)
    if grid is None or not grid.size:
        raise ValueError("it has no grid with coordinates")
    if any(attribute(variables[name], "units") in KM_PER_UNIT for name in grid.dimensions):
        raise ValueError("its axes are distances, so project it to longitude and latitude")
    steps = tuple(slice(None, None, math.ceil(size / MOST_NODES_ACROSS)) for size in grid.shape)
    axes = [values_of(variables[name], step) for name, step in zip(grid.dimensions, steps, strict=True)]
    values = _elevations_m(grid, values_of(grid, steps), input_file)
    if grid.dimensions[0].lower().startswith(("lon", "x")):
        axes, values = axes[::-1], values.T
    return _bathymetry(input_file, axes[0], axes[1], values, thinned=values.size < grid.size)


def _elevations_m(grid: Variable, values: Floats, input_file: InputFile) -> Floats:
    """As far as the file says how it counts. The stations may show more."""
    if KM_PER_UNIT.get(attribute(grid, "units")) == 1:
        values = values * 1000
    says_down = attribute(grid, "positive") == "down" or any("depth" in name for name in names_of(grid))
    if says_down and (values > 0).sum() > (values < 0).sum():
        input_file.note(f"Its {grid.name} is read as depth below sea level, positive down.")
        return -values
    return values


def is_xyz(input_file: InputFile) -> bool:
    rows = [line.replace(",", " ").split() for line in input_file.head_lines if _XYZ.match(line)][:2]
    return (
        len(rows) == 2 and (rows[0][0] == rows[1][0]) != (rows[0][1] == rows[1][1]) and mostly(input_file, _XYZ.match)
    )


def read_xyz(input_file: InputFile) -> Contents:
    input_file.check_size(_MAX_BYTES)

    def convert(card: Card) -> list[float]:
        if not _XYZ.match(card.line):
            raise ValueError("it is not a longitude, a latitude and an elevation")
        return [float(field) for field in card.line.replace(",", " ").split()]

    x, y, z = np.array(each_line(input_file, convert, "node")).T
    (longitudes, column), (latitudes, row) = (np.unique(axis, return_inverse=True) for axis in (x, y))
    if len(longitudes) * len(latitudes) > 20 * len(z):
        raise input_file.error("its points do not lie on a grid")
    values = np.full((len(latitudes), len(longitudes)), np.nan)
    values[row, column] = z
    down, across = (math.ceil(size / MOST_NODES_ACROSS) for size in values.shape)
    try:
        return _bathymetry(
            input_file, latitudes[::down], longitudes[::across], values[::down, ::across], down * across > 1
        )
    except ValueError as error:
        raise input_file.error(str(error)) from None


def _without_marks(values: Floats, input_file: InputFile) -> Floats:
    is_mark = np.abs(values) > _FURTHEST_M
    # These could be real depths, but not in a grid where nothing else comes near them.
    for mark in _MARKS_OF_NO_VALUE:
        if not ((np.abs(values - mark) < 1000) & (values != mark)).any():
            is_mark |= values == mark
    if is_mark.any():
        input_file.note(f"Values such as {values[is_mark][0]:g} are no elevations in m, and are taken as holes.")
    return np.where(is_mark, np.nan, values)


def _bathymetry(
    input_file: InputFile, latitudes: Floats, longitudes: Floats, values: Floats, thinned: bool
) -> Contents:
    values = _without_marks(values, input_file)
    if min(values.shape) < 2 or not np.isfinite(values).any():
        raise ValueError("its grid is empty")
    if np.abs(longitudes).max() <= 90 < np.abs(latitudes).max() <= 360:
        input_file.note("It has latitude as x and longitude as y, and is turned the right way round.")
        latitudes, longitudes, values = longitudes, latitudes, values.T
    checked_position(float(latitudes.min()), float(longitudes.min()))
    checked_position(float(latitudes.max()), float(longitudes.max()))
    if thinned:
        input_file.note(f"It is thinned to {MOST_NODES_ACROSS} nodes across; cut it to the study area for more detail.")
    (latitudes, rows), (longitudes, columns) = ascending(latitudes, "latitudes"), eastwards(longitudes)
    samples = values[np.ix_(rows, columns)].astype("<f4").tobytes()
    axes = tuple(latitudes.tolist()), tuple(longitudes.tolist())
    return Contents(attachments=(Bathymetry(input_file.path.name, *axes, samples),))

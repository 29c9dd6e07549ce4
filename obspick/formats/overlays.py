"""What the catalog's map can lie on: bathymetry grids, and lines."""

import json
import math
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from obspick.domain.attachments import Bathymetry, MapLines
from obspick.domain.contents import Contents
from obspick.domain.geodesy import Floats
from obspick.formats.common.fixed_columns import Card, each_line, mostly
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_position, parse_number

MOST_NODES_ACROSS = 700
MOST_VERTICES = 500_000
_MAX_BYTES = 200_000_000
_NUMBER = r"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?"
_XYZ = re.compile(rf"\s*{_NUMBER}[\s,]+{_NUMBER}[\s,]+(?:{_NUMBER}|nan)\s*$", re.IGNORECASE)
_VERTEX = re.compile(r"\s*-?\d{1,3}\.\d+[\s,]+-?\d\d?\.\d+\s*$")


def is_netcdf(input_file: InputFile) -> bool:
    return input_file.head_bytes.startswith((b"CDF\x01", b"CDF\x02", b"\x89HDF"))


def read_netcdf(input_file: InputFile) -> Contents:
    with warnings.catch_warnings(action="ignore"):
        import netCDF4

    try:
        with netCDF4.Dataset(input_file.path.resolve()) as file:
            variables = file.variables
            grid = next((v for v in variables.values() if v.ndim == 2 and set(v.dimensions) <= set(variables)), None)
            if grid is None:
                raise ValueError("it has no grid with coordinates")
            steps = [slice(None, None, math.ceil(size / MOST_NODES_ACROSS)) for size in grid.shape]
            axes = [np.array(variables[name][step], float) for name, step in zip(grid.dimensions, steps, strict=True)]
            values = np.ma.filled(grid[steps[0], steps[1]].astype(float), np.nan)
            if grid.dimensions[0].lower().startswith(("lon", "x")):
                axes, values = axes[::-1], values.T
            return _bathymetry(input_file, axes[0], axes[1], values, thinned=values.size < grid.size)
    except (OSError, RuntimeError, ValueError, TypeError) as error:
        raise input_file.error(f"it is no netCDF grid of longitude and latitude ({error})") from None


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


def _bathymetry(
    input_file: InputFile, latitudes: Floats, longitudes: Floats, values: Floats, thinned: bool
) -> Contents:
    if min(values.shape) < 2 or not np.isfinite(values).any():
        raise ValueError("its grid is empty")
    for end in (0, -1):
        checked_position(latitudes[end], longitudes[end])
    if thinned:
        input_file.note(f"It is thinned to {MOST_NODES_ACROSS} nodes across; cut it to the study area for more detail.")
    if np.nanmin(values) >= 0:
        input_file.note("None of its values is negative, so they are drawn as land. Depths must be negative.")
    rows, columns = np.argsort(latitudes), np.argsort(longitudes)
    samples = values[np.ix_(rows, columns)].astype("<f4").tobytes()
    axes = tuple(latitudes[rows].tolist()), tuple(longitudes[columns].tolist())
    return Contents(attachments=(Bathymetry(input_file.path.name, *axes, samples),))


def is_geojson(input_file: InputFile) -> bool:
    return input_file.head.lstrip().startswith("{") and bool(
        re.search(r'"(Multi)?(LineString|Polygon)"', input_file.head)
    )


def read_geojson(input_file: InputFile) -> Contents:
    input_file.check_size(_MAX_BYTES)

    def lines_in(node: Any) -> Iterator[list[tuple[float, float]]]:
        if isinstance(node, dict) and "Point" in str(node.get("type")):
            input_file.note("Its points are not drawn.")
        elif isinstance(node, dict):
            for name in ("features", "geometry", "geometries", "coordinates"):
                yield from lines_in(node.get(name))
        elif node and isinstance(node[0], list) and not isinstance(node[0][0], list):
            yield [checked_position(float(point[1]), float(point[0]))[::-1] for point in node]
        elif isinstance(node, list):
            for part in node:
                yield from lines_in(part)

    try:
        return _lines(input_file, list(lines_in(json.loads(input_file.text()))))
    except (ValueError, TypeError, LookupError, RecursionError) as error:
        raise input_file.error(f"it is damaged GeoJSON ({error})") from None


def is_gmt_lines(input_file: InputFile) -> bool:
    return any(map(_VERTEX.match, input_file.head_lines)) and mostly(
        input_file, lambda s: s[0] == ">" or _VERTEX.match(s)
    )


def read_gmt_lines(input_file: InputFile) -> Contents:
    input_file.check_size(_MAX_BYTES)
    lines: list[list[tuple[float, float]]] = [[]]

    def convert(card: Card) -> bool:
        if card.line.startswith(">"):
            lines.append([])
        else:
            fields = card.line.replace(",", " ").split()
            lines[-1].append(checked_position(parse_number(fields[1]), parse_number(fields[0]))[::-1])
        return True

    each_line(input_file, convert, "line")
    input_file.note("Its two columns were read as the longitude and latitude of lines for the map.")
    return _lines(input_file, lines)


def _lines(input_file: InputFile, lines: list[list[tuple[float, float]]]) -> Contents:
    input_file.require(lines := [line for line in lines if line], "line")
    if sum(map(len, lines)) > MOST_VERTICES:
        raise input_file.error(f"it has more than the limit of {MOST_VERTICES:,} points")
    return Contents(attachments=(MapLines(input_file.path.name, tuple(map(tuple, lines))),))

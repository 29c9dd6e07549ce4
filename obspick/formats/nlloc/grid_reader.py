"""A velocity model from NonLinLoc's grids: a 3-D one resampled to latitude and longitude, or else layers."""

import math
import re

import numpy as np

from obspick.domain.contents import Contents
from obspick.domain.earth.structure import MAX_GRID_NODES
from obspick.domain.geodesy import Floats
from obspick.domain.model import WATER_VP_LIMIT, Layer, VelocityModel, layers_through
from obspick.formats.common.input_file import InputFile
from obspick.formats.grids import rock
from obspick.formats.nlloc.grid_files import FIRST_LINE, Header, read_header, read_velocities, twin_header
from obspick.formats.nlloc.transforms import Transform, transform_of
from obspick.formats.tables.model_csv import checked

TITLE = "NonLinLoc grid"
_MOST_CELLS_ACROSS_2D = 2
# In km/s: what is lost to single precision, and what a gradient may depart from its cells.
_SAME_VELOCITY, _NEAR_VELOCITY = 1e-4, 0.002
_SLOWEST_WATER = 1.4
# More layers than this that are one cell thick are the steps of a gradient.
_MOST_THIN_LAYERS = 4


def recognises(input_file: InputFile) -> bool:
    return bool(FIRST_LINE.match(input_file.head))


def read(input_file: InputFile) -> Contents:
    try:
        return Contents(models=(_model(input_file),))
    except ValueError as error:
        raise input_file.error(str(error)) from None


def _model(input_file: InputFile) -> VelocityModel:
    header, s_path = read_header(input_file.path), twin_header(input_file.path, "S")
    if ".S." in header.path.name:
        raise ValueError("it holds S velocities, and needs the P grid of the same name beside it")
    steps = rock.steps_to_read(header.shape, input_file)
    axes_km = header.centres_km(steps)

    def place(*cell: int) -> str:
        z, y, x = (axis[at] for axis, at in zip(axes_km, cell, strict=True))
        return f"x {x:g}, y {y:g} and z {z:g} km"

    given_vp, given_vs = rock.without_marks(read_velocities(header, steps), "Vp", place, input_file), None
    if s_path:
        s_header = read_header(s_path)
        if _geometry(s_header) != _geometry(header):
            raise ValueError(f"{s_path.name} is not on the same grid")
        given_vs = rock.without_marks(read_velocities(s_header, steps), "Vs", place, input_file)
        input_file.note(f"Vs is taken from {s_path.name}.")
    name = re.sub(r"(\.P)?(\.mod)?$", "", header.path.stem) or header.path.stem
    is_level = _is_level(given_vp) and (given_vs is None or _is_level(given_vs))
    if is_level:
        input_file.note("Its velocities change only with depth, so it is read as a 1-D model.")
        column_vs = None if given_vs is None else given_vs[:, :1, :1]
        return _layered(name, axes_km[0], header.sides_km[0] * steps[0], given_vp[:, :1, :1], column_vs, input_file)
    if header.shape[2] <= _MOST_CELLS_ACROSS_2D or min(header.shape) < 2:
        raise ValueError("it is a 2-D grid whose velocities change sideways, which is neither a 1-D nor a 3-D model")
    transform = transform_of(header.transform)
    vp, vs = rock.rock_velocities(given_vp, given_vs, place, input_file)
    return _resampled(name, transform, axes_km, vp, vs, input_file)


def _geometry(header: Header) -> object:
    return header.shape, header.corner_km, header.sides_km, header.transform


def _is_level(velocities: Floats) -> bool:
    return bool(np.allclose(velocities, velocities[:, :1, :1], rtol=0, atol=_SAME_VELOCITY, equal_nan=True))


def _layered(
    name: str, centres_km: Floats, side_km: float, vp: Floats, vs: Floats | None, input_file: InputFile
) -> VelocityModel:
    """From one column of cells. Water on top stays water."""
    tops_km = (centres_km - side_km / 2).round(6)
    first = int((vp >= WATER_VP_LIMIT).argmax())
    is_water = vp[:first, 0, 0] >= _SLOWEST_WATER
    water = [Layer(float(tops_km[at]), round(float(vp[at, 0, 0]), 4), 0.0) for at in np.flatnonzero(is_water)[:1]]
    in_rock = rock.rock_velocities(
        vp[first:], None if vs is None else vs[first:], lambda at, *_: f"z {centres_km[first + at]:g} km", input_file
    )
    cells = np.array(in_rock, float)[:, :, 0, 0].T.round(4)
    tops_km, centres_km = tops_km[first:], centres_km[first:].round(6)
    starts = np.flatnonzero(np.r_[True, np.abs(np.diff(cells, axis=0)).max(axis=1) > 0])
    if (np.diff(starts) == 1).sum() <= _MOST_THIN_LAYERS:
        layers = tuple(Layer(float(tops_km[at]), *cells[at].tolist()) for at in starts)
    else:
        input_file.note(f"Its cells are joined into gradients, to within {_NEAR_VELOCITY:g} km/s.")
        kept = _bends(centres_km, cells)
        layers = layers_through(np.r_[tops_km[0], centres_km[kept]], *cells[[0, *kept]].T)
    return checked(VelocityModel(name, (*water, *layers)), input_file)


def _bends(depths_km: Floats, cells: Floats) -> list[int]:
    """The cells between which straight lines stand for all the others."""
    kept = [0, len(depths_km) - 1]
    while True:
        lines = np.array([np.interp(depths_km, depths_km[kept], column[kept]) for column in cells.T]).T
        misses = np.abs(lines - cells).max(axis=1)
        if misses.max() <= _NEAR_VELOCITY:
            return kept
        kept = sorted([*kept, int(misses.argmax())])


def _resampled(
    name: str, transform: Transform, axes_km: list[Floats], vp: Floats, vs: Floats, input_file: InputFile
) -> VelocityModel:
    from scipy import ndimage

    depths_km, y_km, x_km = axes_km
    latitudes, longitudes = _enclosing_axes(transform, axes_km)
    rock.check_extent(latitudes, longitudes)
    if transform.rotation_deg % 90:
        input_file.note("It is rotated, and its edges are carried out to fill a box of latitude and longitude.")
    x, y = transform.to_km(*np.meshgrid(latitudes, longitudes, indexing="ij"))
    cells = [np.interp(at, axis, np.arange(len(axis))) for at, axis in ((y, y_km), (x, x_km))]
    vp, vs = (
        np.array([ndimage.map_coordinates(level, cells, order=1, mode="nearest") for level in field])
        for field in (vp, vs)
    )
    return rock.grid_model(name, [depths_km.round(6), latitudes, longitudes], vp, vs, input_file)


def _enclosing_axes(transform: Transform, axes_km: list[Floats]) -> tuple[Floats, Floats]:
    """Latitudes and longitudes, as close together as its cells are, as far as the limit on nodes allows."""
    depths_km, y_km, x_km = axes_km
    angle = math.radians(transform.rotation_deg)
    along, across = abs(math.cos(angle)), abs(math.sin(angle))
    cells_y, cells_x = len(y_km) - 1, len(x_km) - 1
    counts = np.array([cells_y * along + cells_x * across, cells_x * along + cells_y * across]).round() + 1
    counts *= min(math.sqrt(MAX_GRID_NODES / (len(depths_km) * counts.prod())), 1)
    latitudes, longitudes = (
        np.linspace(degrees.min(), degrees.max(), max(int(count), 2))
        for degrees, count in zip(transform.to_degrees(*np.meshgrid(x_km, y_km)), counts, strict=True)
    )
    return latitudes, longitudes

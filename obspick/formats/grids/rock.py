"""From the velocities in a file of any format to a grid of rock alone. Arrays are by depth and two level axes."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from obspick.domain.earth.structure import MAX_GRID_NODES, VelocityGrid
from obspick.domain.geodesy import Floats
from obspick.domain.model import MAX_VP, WATER_VP_LIMIT, VelocityModel
from obspick.domain.wording import counted
from obspick.formats.common.input_file import InputFile
from obspick.formats.grids.axes import thinning_steps
from obspick.formats.tables.model_csv import DEFAULT_VP_VS, checked

MOST_NODES_IN_A_FILE = 250_000_000
"""A file with more would take too long even to thin."""
MOST_KM_ACROSS = 5000
"""Travel times are found on a flat map of the grid."""
_KM_PER_DEGREE = 111.2
# Grids are stored to 1 m/s.
_SLOWEST_VS = 0.001

Place = Callable[[int, int, int], str]
"""Where a node is, in words."""


def steps_to_read(sizes: Sequence[int], input_file: InputFile) -> list[int]:
    if (count := math.prod(sizes)) > MOST_NODES_IN_A_FILE:
        limit = f"more than the limit of {MOST_NODES_IN_A_FILE:,}"
        raise ValueError(f"it has {count:,} nodes, {limit}, so cut it to the study area")
    steps = thinning_steps(sizes, MAX_GRID_NODES)
    if max(steps) > 1:
        kept = [math.ceil(size / step) for size, step in zip(sizes, steps, strict=True)]
        before, after = (" × ".join(map(str, shape)) for shape in (sizes, kept))
        input_file.note(f"It is thinned from {before} nodes to {after}; cut it to the study area for more detail.")
    return steps


def _first(is_so: np.ndarray) -> tuple[int, ...]:
    return tuple(map(int, np.unravel_index(is_so.argmax(), is_so.shape)))


def without_marks(velocities: Floats, wave: str, place: Place, input_file: InputFile) -> Floats:
    """With NaN for what marks an empty node: a negative value, or one that is impossible and always the same."""
    too_fast = np.isfinite(velocities) & (velocities > MAX_VP)
    if too_fast.any():
        marks = velocities[too_fast]
        if marks.min() != marks.max() or too_fast.all():
            where = place(*_first(too_fast))
            raise ValueError(f"{wave} at {where} is {marks[0]:g} km/s, which no rock has")
        input_file.note(f"A {wave} of {marks[0]:g} km/s is taken to mark an empty node.")
    return np.where((velocities >= 0) & (velocities <= MAX_VP), velocities, np.float32(np.nan))


def rock_velocities(vp: Floats, vs: Floats | None, place: Place, input_file: InputFile) -> tuple[Floats, Floats]:
    """In km/s, with a value at every node. Those that are given have NaN where they are empty."""
    is_rock = vp >= WATER_VP_LIMIT
    if not is_rock.any():
        raise ValueError(f"none of its nodes has the Vp of rock, {WATER_VP_LIMIT:g} km/s or more")
    if vs is None or not (vs[is_rock] >= _SLOWEST_VS).any():
        input_file.note(f"It gives no Vs, so Vp/Vs is taken as {DEFAULT_VP_VS}.")
        vs = vp / np.float32(DEFAULT_VP_VS)
    is_rock &= ~(vs < _SLOWEST_VS)
    if (is_wrong := is_rock & (vs > vp - _SLOWEST_VS)).any():
        node = _first(is_wrong)
        raise ValueError(f"at {place(*node)}, Vs is {vs[node]:g} km/s, which is not below the Vp of {vp[node]:g}")
    if (lacks_vs := is_rock & np.isnan(vs)).any():
        input_file.note(f"Vs is empty at {counted(lacks_vs.sum(), 'node')} of rock, which take the Vp/Vs below them.")
        vs = np.where(lacks_vs, vp / _filled([vp / np.where(is_rock, vs, 1)], is_rock & ~lacks_vs)[0], vs)
    if is_rock.all():
        return vp, vs
    empty = int(np.isnan(vp).sum())
    for count, what in ((int((~is_rock).sum()) - empty, "water or air"), (empty, "no value")):
        if count:
            input_file.note(
                f"Nodes with {what} ({count:,} of {vp.size:,}) take the velocities of the rock below them, "
                "or else of the nearest rock."
            )
    vp, vs = _filled([vp, vs], is_rock)
    return vp, vs


def _filled(fields: list[Floats], is_known: np.ndarray) -> list[Floats]:
    """From the next known node below, or else the last one above, or else the nearest column that has any."""
    from scipy import ndimage

    count = len(is_known)
    levels = np.arange(count, dtype=np.int32)[:, None, None]
    below = np.minimum.accumulate(np.where(is_known, levels, count)[::-1], axis=0)[::-1]
    deepest = np.where(is_known, levels, 0).max(axis=0)
    taken = np.where(below < count, below, deepest)
    rows, columns = ndimage.distance_transform_edt(~is_known.any(axis=0), return_distances=False, return_indices=True)
    return [np.take_along_axis(field, taken, axis=0)[:, rows, columns] for field in fields]


def check_extent(latitudes: Floats, longitudes: Floats) -> None:
    """Of ascending axes."""
    widest = math.cos(math.radians(np.abs(latitudes).min()))
    across_km = _KM_PER_DEGREE * max(latitudes[-1] - latitudes[0], widest * (longitudes[-1] - longitudes[0]))
    if across_km > MOST_KM_ACROSS:
        limit = f"more than the limit of {MOST_KM_ACROSS:,} km"
        raise ValueError(f"it is {across_km:,.0f} km across, {limit}, so cut it to the study area")


def grid_model(name: str, axes: Sequence[Floats], vp: Floats, vs: Floats, input_file: InputFile) -> VelocityModel:
    """The axes are depth in km, latitude and longitude, and ascend."""
    depths_km, latitudes, longitudes = axes
    longitudes = longitudes - 360 * math.floor((longitudes[0] + 180) / 360)
    return checked(VelocityModel.of_grid(name, VelocityGrid.of(depths_km, latitudes, longitudes, vp, vs)), input_file)

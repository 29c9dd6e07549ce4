"""Where traces and station letters go around a focal sphere. Places are in pixels from its centre, with y up."""

import math
from functools import lru_cache
from itertools import product
from string import ascii_letters, ascii_uppercase
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from obspick.domain.geodesy import Floats

LETTER_PX = 10
"""The room that a letter takes along the rim."""
RIM_MARGIN_PX = 17
_SPHERE_SHARE = 0.2
"""Its radius, of the shorter side."""
_CELL_SHAPE = 2.2
"""The width over the height at which a trace is best read."""
_MOST_COLUMNS, _MOST_ROWS = 24, 48
_NEARNESS = 0.05
"""Of two cells in one direction, the one nearer to the sphere is taken."""


class RingLayout(NamedTuple):
    radius: float
    cell: tuple[float, float]
    """Width and height."""
    centres: Floats
    """Of each trace's cell."""
    scales: Floats
    """The centre of the cell that is kept for the scale bars."""


def station_letters(count: int) -> list[str]:
    """a to z and A to Z, or two capitals each if those are too few."""
    letters = ascii_letters.replace("l", "")  # It would be taken for I.
    if count <= len(letters):
        return list(letters[:count])
    return ["".join(pair) for pair in product(ascii_uppercase, repeat=2)][:count]


def _free_cells(width: float, height: float, columns: int, rows: int, clear: float) -> Floats:
    """The centres of those that keep `clear` of the middle, from the bottom left."""
    x, y = np.meshgrid(width * ((np.arange(columns) + 0.5) / columns), height * ((np.arange(rows) + 0.5) / rows))
    centres = np.column_stack([x.ravel() - width / 2, y.ravel() - height / 2])
    nearest = np.maximum(np.abs(centres) - [width / columns / 2, height / rows / 2], 0)
    return centres[np.hypot(*nearest.T) >= clear]


@lru_cache(16)
def ring_layout(azimuths_deg: tuple[float, ...], width: float, height: float) -> RingLayout:
    """The largest cells of which there are enough, each trace in one that lies towards its station."""
    shorter = min(width, height)
    radius = _SPHERE_SHARE * shorter
    clear = min(radius + RIM_MARGIN_PX, 0.35 * shorter)
    grids = sorted(
        product(range(3, _MOST_COLUMNS), range(3, _MOST_ROWS)),
        key=lambda grid: (-min(width / grid[0], _CELL_SHAPE * height / grid[1]), grid[0] * grid[1]),
    )
    for columns, rows in grids:
        cells = _free_cells(width, height, columns, rows, clear)
        if len(cells) > len(azimuths_deg):
            break
    scales, cells = cells[0], cells[1:]
    x, y = (cells / [width, height]).T
    alignment = np.cos(np.subtract.outer(np.radians(azimuths_deg), np.arctan2(*cells.T)))
    _, chosen = linear_sum_assignment(_NEARNESS * np.hypot(x, y) - alignment)
    return RingLayout(radius, (width / columns, height / rows), cells[chosen], scales)


@lru_cache(16)
def spread_deg(azimuths_deg: tuple[float, ...], gap_deg: float) -> Floats:
    """In the same order round the rim, and pushed apart until they are `gap_deg` apart or evenly spaced."""
    order = np.argsort(azimuths_deg)
    places = np.array(azimuths_deg, float)[order]
    gap_deg = min(gap_deg, 360 / len(places))
    for _ in range(math.ceil(len(places) ** 2 / 2)):
        overlaps = np.maximum(gap_deg - np.diff(places, append=places[0] + 360), 0)
        if overlaps.max() < 0.02 * gap_deg:
            break
        places += (np.roll(overlaps, 1) - overlaps) / 2
    return places[np.argsort(order)]

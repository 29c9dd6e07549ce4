"""The world's shorelines, from the tiles that `packaging/coastlines.py` cuts from GSHHG."""

import io
import lzma
import zipfile
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats, distance_azimuth
from obspick.resource_files import resource_path

CREDIT = "GSHHG 2.3.6 (Wessel and Smith 1996)"


class Level(NamedTuple):
    name: str
    tile_deg: int
    step_deg: float
    """Every corner lies on a grid of this spacing."""


FINE, COARSE = Level("fine", 5, 0.001), Level("coarse", 30, 0.04)
_WIDEST_FINE_KM = 400
"""The radius of a map on which the coarse level's steps begin to be lost."""
_KM_PER_DEGREE = 110.5
_SPARE_SHARE = 1.2
"""The distance to a tile is taken to a few points on its edge, and so can be too great."""


class Tile(NamedTuple):
    level: Level
    south: int
    west: int

    @property
    def name(self) -> str:
        return f"{self.level.name}/{self.south}_{self.west}"


def packed(outlines: list[np.ndarray]) -> bytes:
    """Outlines in whole steps from their tile's corner: their number, their lengths, and the moves between corners."""
    moves = np.diff(np.concatenate(outlines), axis=0, prepend=0).ravel()
    numbers = np.concatenate([[len(outlines)], [len(outline) for outline in outlines], moves])
    # With the sign in the lowest bit, and like bytes together, most of them are zero.
    unsigned = (2 * np.abs(numbers) - (numbers < 0)).astype("<u4")
    return lzma.compress(unsigned.view(np.uint8).reshape(-1, 4).T.tobytes(), lzma.FORMAT_ALONE)


def _unpacked(content: bytes) -> tuple[np.ndarray, np.ndarray]:
    planes = np.frombuffer(lzma.decompress(content), np.uint8).reshape(4, -1)
    unsigned = np.ascontiguousarray(planes.T).view("<u4").ravel().astype(int)
    numbers = np.where(unsigned % 2, -(unsigned + 1) // 2, unsigned // 2)
    return numbers[1 + numbers[0] :].reshape(-1, 2).cumsum(axis=0), numbers[1 : 1 + numbers[0]]


class Land(NamedTuple):
    """Closed outlines, end to end. One inside another is a lake."""

    latitudes: Floats
    longitudes: Floats
    starts: np.ndarray
    """Of each outline."""
    is_shore: np.ndarray
    """Whether the stretch from each corner to the next is a shore, and not where the tile was cut."""


@cache
def _archive() -> zipfile.ZipFile:
    return zipfile.ZipFile(io.BytesIO(resource_path("coastlines", "gshhg.zip").read_bytes()))


@lru_cache(maxsize=128)
def land_of(tile: Tile) -> Land:
    corners, lengths = _unpacked(_archive().read(tile.name))
    side = round(tile.level.tile_deg / tile.level.step_deg)
    is_cut = ((corners == np.roll(corners, -1, axis=0)) & (corners % side == 0)).any(axis=1)
    is_cut[lengths.cumsum() - 1] = True
    longitudes, latitudes = (corners * tile.level.step_deg + (tile.west, tile.south)).T
    return Land(latitudes.clip(-90, 90), longitudes, lengths.cumsum() - lengths, ~is_cut)


@cache
def _corners(level: Level) -> np.ndarray:
    """The south and west edges of the tiles that have land."""
    places = (name.partition("/") for name in _archive().namelist())
    return np.array([corner.split("_") for folder, _, corner in places if folder == level.name], int)


def tiles_near(latitude: float, longitude: float, radius_km: float) -> list[Tile]:
    """Those with land, in as much detail as a map of that radius can show."""
    level = FINE if radius_km <= _WIDEST_FINE_KM else COARSE
    corners, half = _corners(level), level.tile_deg / 2
    corners = corners[np.abs(corners[:, 0] + half - latitude) <= half + _SPARE_SHARE * radius_km / _KM_PER_DEGREE]
    south, west = corners.T
    nearest_longitudes = west + half + np.clip((longitude - west - half + 180) % 360 - 180, -half, half)
    # Across a pole the nearest point is a corner, and not the one on the same parallel.
    latitudes = np.array([np.clip(latitude, south, south + 2 * half), south, south + 2 * half])
    apart_km = distance_azimuth(latitude, longitude, latitudes, nearest_longitudes)[0].min(axis=0)
    return [Tile(level, *corner) for corner in corners[apart_km <= _SPARE_SHARE * radius_km].tolist()]

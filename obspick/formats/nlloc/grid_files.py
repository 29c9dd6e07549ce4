"""The files of a NonLinLoc model grid: a header (.hdr) and its values (.buf), for P and again for S.

Each value is that of a whole cell, whose corner of least x, y and z is at its node. z runs fastest, and x slowest.
"""

import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.model import MAX_VP
from obspick.formats.common.input_file import HEAD_BYTES
from obspick.formats.common.quantities import parse_number
from obspick.formats.common.text import decode_head, split_lines

FIRST_LINE = re.compile(
    r"\s*(?:\d+\s+){3}(?:[-+.\d][-+.\deE]*\s+){6}[A-Z][A-Z\d_]+(?:[ \t]+(?:FLOAT|DOUBLE))?[ \t]*(?:[\r\n]|$)"
)
# From a value and the side of a cell to km/s.
_VELOCITIES: dict[str, Callable[[Floats, float], Floats]] = {
    "VELOCITY": lambda values, _: values,
    "VELOCITY_METERS": lambda values, _: values / 1000,
    "SLOWNESS": lambda values, _: 1 / values,
    "SLOW_LEN": lambda values, side_km: side_km / values,
    "VEL2": lambda values, _: np.sqrt(values),
    "SLOW2": lambda values, _: 1 / np.sqrt(values),
    "SLOW2_METERS": lambda values, _: 1e-3 / np.sqrt(values),
}
_SLOWEST_KM_PER_S = 0.05
_LARGEST_KM = 20_000


class Header(NamedTuple):
    path: Path
    shape: tuple[int, ...]
    """This and the next two are along z, y and x."""
    corner_km: tuple[float, ...]
    sides_km: tuple[float, ...]
    kind: str
    value_bytes: int
    transform: list[str]

    def centres_km(self, steps: Sequence[int]) -> list[Floats]:
        axes = zip(self.corner_km, self.sides_km, self.shape, steps, strict=True)
        return [corner + side * (np.arange(0, count, step) + 0.5) for corner, side, count, step in axes]


def _head(path: Path) -> str:
    with path.open("rb") as file:
        return decode_head(file.read(HEAD_BYTES))


def _is_header(path: Path) -> bool:
    try:
        return path.is_file() and bool(FIRST_LINE.match(_head(path)))
    except OSError:
        return False


def twin_header(header: Path, wave: str) -> Path | None:
    """The one beside it whose name differs only in having that wave's letter, P or S, for the other's."""
    letters = {"P": {"S": "P", "s": "p"}, "S": {"P": "S", "p": "s"}}[wave]
    name = header.name
    twins = (name[:at] + letters[old] + name[at + 1 :] for at, old in enumerate(header.stem) if old in letters)
    return next(filter(_is_header, map(header.with_name, twins)), None)


def leading_file(path: Path) -> Path:
    """For any file of a grid, the header from which all of them are read. Any other file stands for itself."""
    if path.suffix not in (".hdr", ".buf") or not path.is_file() or not _is_header(path.with_suffix(".hdr")):
        return path
    return twin_header(path.with_suffix(".hdr"), "P") or path.with_suffix(".hdr")


def read_header(path: Path) -> Header:
    first, *others = (line.split() for line in split_lines(_head(path)) if line.strip())
    if first[9] not in _VELOCITIES:
        raise ValueError(f"{path.name} is a NonLinLoc grid of {first[9]}, and only model grids (*.mod.hdr) are read")
    if any(words[0] == "CASCADING_GRID" for words in others):
        raise ValueError(f"{path.name} is a cascading grid, and only regular ones are read")
    shape = tuple(map(int, first[2::-1]))
    corner_km, sides_km = (tuple(map(parse_number, first[at : at + 3][::-1])) for at in (3, 6))
    if min(shape) < 1 or min(sides_km) <= 0 or max(map(abs, (*corner_km, *sides_km))) > _LARGEST_KM:
        raise ValueError(f"line 1 of {path.name} needs counts above zero, and an origin and spacings in km")
    transform = next((words[1:] for words in others if words[0] == "TRANSFORM"), [])
    return Header(path, shape, corner_km, sides_km, first[9], 8 if first[10:] == ["DOUBLE"] else 4, transform)


def read_velocities(header: Header, steps: Sequence[int]) -> Floats:
    """In km/s, by z, y and x. The header does not say in which order the bytes are, so the values must."""
    path = header.path.with_suffix(".buf")
    if not path.is_file():
        raise ValueError(f"its values are in {path.name}, which is not beside it")
    needed, size = math.prod(header.shape) * header.value_bytes, path.stat().st_size
    if size != needed:
        raise ValueError(f"{path.name} has {size:,} bytes, where {header.path.name} calls for {needed:,}")
    stored = np.memmap(path, f"<f{header.value_bytes}", "r", shape=header.shape[::-1])
    values = np.array(stored[:: steps[2], :: steps[1], :: steps[0]]).T
    with np.errstate(all="ignore"):
        readings = [
            _VELOCITIES[header.kind](each, header.sides_km[2]).astype(np.float32)
            for each in (values, values.byteswap())
        ]
        return max(readings, key=lambda reading: ((reading > _SLOWEST_KM_PER_S) & (reading <= MAX_VP)).sum())

"""HYPOINVERSE's command files, which give a crust file its datum and its S velocities."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from obspick.domain.contents import Contents
from obspick.domain.model import Layer
from obspick.formats.common.control_files import controls_naming, head_of, lowered, means
from obspick.formats.common.fixed_columns import Card
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.layering import paired
from obspick.formats.common.text import split_lines

S_TITLE = "Vs of "
_NUMBER = r"-?(?:\d{1,3}\.?\d*|\.\d+)"
_CRUST = re.compile(rf"^CR([EHT])\s+(\d\d?)[\s,]+'([^'\n]+)'(?:[ ,]+({_NUMBER}))?", re.MULTILINE | re.IGNORECASE)
_S_MODEL = re.compile(r"^SAL\s+(\d\d?)[\s,]+(\d\d?)", re.MULTILINE | re.IGNORECASE)
_RATIO = re.compile(rf"^POS\s+({_NUMBER})", re.MULTILINE | re.IGNORECASE)
_NAMES = ("*.hyp", "*.cmd", "hypinst*")


class _Crust(NamedTuple):
    """What a command file says of one."""

    control: Path
    is_s: bool
    has_gradients: bool
    elevation_km: float
    s_file: Path | None
    vp_vs: float | None


def recognises(input_file: InputFile) -> bool:
    return bool(_CRUST.search(input_file.head))


def read(input_file: InputFile) -> Contents:
    """It holds nothing by itself: each crust file looks for its commands."""
    names = [match[3] for match in _CRUST.finditer(input_file.head)]
    is_found = any(input_file.path.match(pattern) for pattern in _NAMES)
    if not is_found or not all(head_of(input_file.path.parent / name) for name in names):
        input_file.note(
            "Its Vp/Vs and reference elevation reach a crust file only if that lies where it says, "
            "and its own name ends in .hyp or .cmd. Check the model."
        )
    return Contents()


def _mentions(input_file: InputFile) -> Iterator[_Crust]:
    for control, text in controls_naming(input_file, *_NAMES):
        crusts = {int(match[2]): match for match in _CRUST.finditer(text)}
        s_numbers = {int(p): int(s) for p, s in _S_MODEL.findall(text)}
        ratios = _RATIO.findall(text)
        for number, match in crusts.items():
            if means(control, match[3], input_file.path):
                s_crust = crusts.get(s_numbers.get(number, -1))
                yield _Crust(
                    control,
                    is_s=number in s_numbers.values(),
                    has_gradients=match[1].upper() == "T",
                    elevation_km=float(match[4] or 0),
                    s_file=input_file.path.with_name(Path(s_crust[3]).name or "?") if s_crust else None,
                    vp_vs=float(ratios[-1]) if ratios else None,
                )


def is_s_crust(input_file: InputFile) -> bool:
    """If so, it is read with its P file."""
    crust = next(_mentions(input_file), None)
    if crust is None and input_file.head.startswith(S_TITLE):
        raise input_file.error("it holds S velocities alone, so keep it beside its P file and its command file")
    return bool(crust and crust.is_s)


def applied(input_file: InputFile, layers: list[Layer], vp_vs: float | None) -> tuple[list[Layer], float | None]:
    """A crust file's layers and Vp/Vs, as the commands beside it have them."""
    crust = next(_mentions(input_file), None)
    if crust is None:
        return layers, vp_vs
    if crust.has_gradients:
        input_file.note(f"{crust.control.name} reads it as gradients (CRT), but here its layers are constant.")
    if crust.s_file:
        layers = paired(layers, _s_layers(crust.s_file, input_file))
    elif crust.vp_vs:
        input_file.note(f"Vp/Vs is {crust.vp_vs:g}, as {crust.control.name} says.")
        vp_vs = crust.vp_vs
    if crust.elevation_km:
        input_file.note(f"Its top is at an elevation of {crust.elevation_km:g} km, as {crust.control.name} says.")
    return lowered(layers, -crust.elevation_km), vp_vs


def _s_layers(path: Path, input_file: InputFile) -> list[Layer]:
    rows = [Card(line) for line in split_lines(head_of(path))[1:] if line.strip()]
    try:
        layers = [Layer(row.real(6, 10, 2) or 0.0, row.real(1, 5, 2) or 0.0) for row in rows]
    except ValueError as error:
        raise input_file.error(f"in its S model {path.name}, {error}") from None
    if not layers:
        raise input_file.error(f"its S model {path.name} is missing or empty")
    return layers

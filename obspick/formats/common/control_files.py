"""Control files, which say what the bare numbers in the files beside them mean."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from obspick.domain.contents import Contents
from obspick.domain.errors import Problem
from obspick.domain.model import Layer
from obspick.formats.common.input_file import HEAD_BYTES, InputFile
from obspick.formats.common.text import decode_head

_MOST_TRIED = 50
_DATUM = re.compile(r"Datum: (-?\d{1,2}\.\d+) km below sea level")
_SETTINGS_ALONE = re.compile(r"^(?:\*.*\bMINWGHT\b|\$(?:fpfile|input_format)\b|GTFILES\s)", re.MULTILINE)


def datum_words(datum_km: float) -> str:
    return f"Datum: {datum_km:z.3f} km below sea level"


def datum_problems(program: str, datum_km: float) -> list[Problem]:
    message = (
        f"{program} cannot put stations under water, so all depths and elevations count from a datum on the seafloor, "
        f"{datum_km:.3f} km below sea level. Add that to the depths that {program} gives."
    )
    return [Problem(message)] if datum_km else []


def stated_datum_km(text: str) -> float:
    """0 unless the text holds `datum_words`."""
    match = _DATUM.search(text)
    return float(match[1]) if match else 0.0


def lowered(layers: Sequence[Layer], by_km: float) -> list[Layer]:
    return [layer.replace(top_km=round(layer.top_km + by_km, 6)) for layer in layers]


def head_of(path: Path) -> str:
    """Empty for what is no readable text file."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return decode_head(file.read(HEAD_BYTES))
    return ""


def controls_naming(input_file: InputFile, *patterns: str) -> Iterator[tuple[Path, str]]:
    """The files that mention this one, with their text: in its folder, and then in the one above."""
    path = input_file.path.absolute()
    for folder in (path.parent, path.parent.parent):
        for pattern in patterns:
            with suppress(OSError):
                for control in sorted(islice(folder.glob(pattern), _MOST_TRIED)):
                    text = head_of(control)
                    if control != path and path.name in text:
                        yield control, text


def means(control: Path, name: str, path: Path) -> bool:
    """Whether a name in a control file is this file, even if both have since been put into one folder."""
    named = control.parent / name.strip()
    if head_of(named):
        return named.resolve() == path.resolve()
    return named.name == path.name and control.parent == path.absolute().parent


def holds_only_settings(input_file: InputFile) -> bool:
    """As ph2dt's and SKHASH's do, and Grid2Time's if the stations are elsewhere."""
    return bool(_SETTINGS_ALONE.search(input_file.head))


def read_nothing(input_file: InputFile) -> Contents:
    return Contents()

"""Asking another process for a figure."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from obspick.api.other_process import answer_to
from obspick.api.runs import ends_ns
from obspick.domain.errors import ObspickError
from obspick.public.arguments import flattened, number, one_of, path_of, refusal, text, whole_number

_CHANNELS = ("Z", "1", "2", "H", "all")
_ARRANGEMENTS = ("pseudo", "distance", "P", "S", "T", "W")
_SIDE_PX = partial(whole_number, least=200, most=8000)


def draw(
    folder: Path,
    name: object,
    path: object,
    words: Mapping[str, object],
    sizes: tuple[object, object],
    section: tuple[object, object],
    ends: tuple[object, object],
) -> list[str]:
    """`sizes` are in cm and in pixels, and `section` is its channel and arrangement."""
    (size_cm, size_px), (channel, arrange) = sizes, section
    if size_cm is not None and size_px is not None:
        raise ObspickError("Give only one of size_cm and size_px.")
    role = one_of("channel", text("channel", channel), _CHANNELS)
    options: dict[str, object] = {field: text(field, word) for field, word in words.items() if word is not None}
    options |= {
        "print_size": _size("size_cm", size_cm, partial(number, least=0)),
        "size": _size("size_px", size_px, _SIDE_PX),
        "role": None if role == "all" else role,
        "arrangement": one_of("arrange", arrange, _ARRANGEMENTS),
        "ends_ns": ends_ns(ends),
    }
    target = path_of("path", path).absolute()
    return answer_to("figure", folder=str(folder), name=text("name", name), path=str(target), options=options)


def _size(argument: str, size: object, check: Callable[[str, Any], float]) -> list[float] | None:
    if size is None:
        return None
    if len(sides := list(flattened(size))) != 2:
        raise refusal(argument, "a width and a height", size)
    return [check(f"Each side of {argument}", side) for side in sides]

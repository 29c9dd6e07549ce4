"""A catalog's magnitudes, type by type, so that statistics need not pool them."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from sys import intern
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.magnitude import ASSUMED, MAGNITUDE_TYPES, Magnitude

Rating = tuple[str, str, float]
"""A magnitude's type, author and value."""
_SPELLINGS = {type.casefold(): type for type in MAGNITUDE_TYPES} | {"": "M"}
"""Ml is ML. Other types keep their case, since mb is not mB."""
_MOST_AUTHORS = 3
_NEARLY_AS_MANY = 0.9


class Scale(NamedTuple):
    type: str
    values: Floats
    """By event, and NaN where it has none."""
    author_numbers: np.ndarray
    """By event, into `authors`, and −1 where it has none."""
    authors: tuple[str, ...]
    is_preferred: np.ndarray
    """By event."""


def rating_of(magnitude: Magnitude, author: str) -> Rating:
    type = _SPELLINGS.get(magnitude.type.casefold(), magnitude.type) + ASSUMED * magnitude.is_assumed
    return intern(type), intern(author.removesuffix(ASSUMED)), magnitude.value or 0.0


class _Entry(NamedTuple):
    event: int
    author: str
    value: float
    is_preferred: bool


def scales_of(ratings: Sequence[Sequence[Rating]]) -> dict[str, Scale]:
    """From each event's magnitudes, the preferred first. A type with several authors also comes as `ML by GNS`."""
    by_type: dict[str, list[_Entry]] = defaultdict(list)
    for event, own in enumerate(ratings):
        for rank, (type, author, value) in enumerate(own):
            by_type[type].append(_Entry(event, author, value, rank == 0))
    scales = {}
    for type, entries in sorted(by_type.items()):
        scales[type] = _scale(type, entries, len(ratings))
        authors = Counter(entry.author for entry in entries)
        for author, _ in authors.most_common(_MOST_AUTHORS) if len(authors) > 1 else ():
            scales[f"{type} by {author}"] = _scale(type, [e for e in entries if e.author == author], len(ratings))
    return scales


def _scale(type: str, entries: list[_Entry], count: int) -> Scale:
    firsts = {entry.event: entry for entry in reversed(entries)}
    numbers = {author: at for at, author in enumerate(sorted({entry.author for entry in firsts.values()}))}
    scale = Scale(type, np.full(count, np.nan), np.full(count, -1), tuple(numbers), np.zeros(count, bool))
    events = list(firsts)
    scale.values[events] = [entry.value for entry in firsts.values()]
    scale.author_numbers[events] = [numbers[entry.author] for entry in firsts.values()]
    scale.is_preferred[events] = [entry.is_preferred for entry in firsts.values()]
    return scale


def fullest_scale(scales: Mapping[str, Scale], rows: np.ndarray) -> str:
    """The one that most of these events have, or empty if none has any.

    Among those that nearly as many have, an assumed relation comes last, one author comes before several, and then the
    one that most events prefer comes first.
    """
    counts = {name: int(np.isfinite(scale.values[rows]).sum()) for name, scale in scales.items()}
    enough = max(_NEARLY_AS_MANY * max(counts.values(), default=0), 1)

    def merit(name: str) -> tuple[bool, bool, int, int]:
        scale = scales[name]
        return not scale.type.endswith(ASSUMED), len(scale.authors) == 1, scale.is_preferred[rows].sum(), counts[name]

    return max((name for name, count in counts.items() if count >= enough), key=merit, default="")

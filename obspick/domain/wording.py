"""Small pieces of the sentences shown to users."""

import math
from collections import Counter
from collections.abc import Iterable


def counted(number: int, noun: str) -> str:
    """`1 pick`, `1,200 picks`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Iterable[str], most: int = 6) -> str:
    """`A, B, C and 12 more`."""
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def position_text(latitude: float, longitude: float, digits: int = 3) -> str:
    north_south, east_west = "NS"[latitude < 0], "EW"[longitude < 0]
    return f"{abs(latitude):.{digits}f}°{north_south} {abs(longitude):.{digits}f}°{east_west}"


def signed(value: float, digits: int = 2) -> str:
    return f"{value:+z.{digits}f}".replace("-", "−")


def cell_text(name: str, value: object) -> str:
    """A table's value, with as many digits as its size or its column calls for."""
    if not isinstance(value, float):
        return "" if value is None else str(value)
    digits = (
        5
        if (name.endswith("itude") and name != "magnitude") or "/day" in name or "drift" in name
        else 3
        if abs(value) < 10
        else 1
    )
    return "" if math.isnan(value) else f"{value:.3g}" if abs(value) >= 1e6 else f"{value:z.{digits}f}"


def with_error(value: float, error: float) -> str:
    """To the first digit of the error."""
    digits = min(max(-math.floor(math.log10(error)), 0), 8) if 0 < error < math.inf else 2
    return f"{value:z.{digits}f} ± {error:.{digits}f}"


def rounded(value: float, digits: int = 2) -> str:
    """To so many significant digits, and with an exponent only if it is huge or tiny."""
    return f"{float(f'{value:.{digits}g}'):,g}"


def duration_text(seconds: float, digits: int = 2) -> str:
    """`3.5 days`, in the largest unit of which there are two."""
    units = (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60), ("s", 1))
    name, length_s = next((unit for unit in units if seconds >= 2 * unit[1]), units[-1])
    return f"{rounded(seconds / length_s, digits)} {name}"


def tallied(words: Iterable[str], most: int = 3) -> str:
    """`300 by obspick, 8 by GNS`, the commonest first."""
    return listed((f"{count:,} {word}" for word, count in Counter(sorted(words)).most_common()), most)


def confidence_text(confidence: float) -> str:
    """Rounded down, so that a pick that is just short of confident does not look it, and none looks certain."""
    return f"{min(math.floor(round(100 * confidence, 6)), 99)}%"

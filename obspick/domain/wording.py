"""Small pieces of the sentences shown to users."""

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

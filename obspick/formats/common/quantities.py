"""Numbers and coordinates as people write them. Each function raises `ValueError` with the reason."""

import math
import re
from collections.abc import Iterable

_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*")
_BOTH_MARKS = re.compile(r"[+-]?\d{1,3}([.,])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+")
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ \u00a0\u202f\u2009'’]\d{3})+(?:[.,]\d+)?")
_DECIMAL = re.compile(r"[+-]?\d*([.,])\d+(?:[eE][+-]?\d+)?")
_MINUS = str.maketrans("−–‐‑", "----")
_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([NSEW+-]?)\s*{_PART}(?:(?:\s*([°º˚D:NSEW])\s*|\s+|-(?=\d))(?:{_PART}"
    rf"(?:(?:\s*['′’:M]\s*|\s+|-(?=\d))(?:{_PART}\s*(?:[\"″”]|''|′′)?)?)?)?)?\s*([NSEW]?)"
)


def decimal_marks(cells: Iterable[str]) -> str:
    """The marks that these cells surely use before decimals. `1,234` is no evidence; `1,23` is."""
    numbers = (_DECIMAL.fullmatch(cell.strip().translate(_MINUS)) for cell in cells)
    return "".join(sorted({n[1] for n in numbers if n and not _GROUPED.fullmatch(n[0])}))


def parse_number(text: str, marks: str = ".") -> float:
    """A finite number, in a file whose decimal marks are known to be `marks`."""
    try:
        if marks == "," or "_" in text:
            raise ValueError
        value = float(text)
    except ValueError:
        plain = _plain(text, marks)
        try:
            value = float(plain.replace("_", "?"))
        except ValueError:
            raise ValueError(f"{text!r} is not a number") from None
    if not math.isfinite(value):
        raise ValueError(f"{text!r} is not a finite number")
    return value


def _plain(text: str, marks: str) -> str:
    text = text.strip().translate(_MINUS)
    if _SPACED.fullmatch(text):
        text = re.sub(r"[^\d.,+-]", "", text)
    elif both := _BOTH_MARKS.fullmatch(text):
        text = text.replace(both[1], "")
    elif grouped := _GROUPED.fullmatch(text):
        mark = grouped[1]
        if text.count(mark) > 1 or (len(marks) == 1 and mark != marks):
            text = text.replace(mark, "")
        elif mark == "," and marks != ",":
            raise ValueError(f"the {mark!r} in {text!r} may mark decimals or thousands")
    return text.replace(",", ".")


def parse_degrees(text: str, hemispheres: str) -> float:
    """Decimal degrees, or degrees, minutes and seconds. `hemispheres` is NS or EW."""
    text = re.sub(r"(?i)\s*deg(?:rees)?", "°", text.translate(_MINUS).strip())
    if _DECIMAL.fullmatch(text):
        return float(text.replace(",", "."))
    match = _SEXAGESIMAL.fullmatch(text.upper())
    if not match:
        raise ValueError(f"{text!r} is not an angle like -95.6657 or 95°39.94′W")
    before, degrees, between, minutes, seconds, after = match.groups("")
    signs = [sign for sign in (before, between, after) if sign and sign in "NSEW+-"]
    if len(signs) > 1 or (signs and signs[0] not in hemispheres + "+-"):
        raise ValueError(f"{text!r} needs one sign, or one of {' and '.join(hemispheres)}")
    parts = [float(part.replace(",", ".")) for part in (degrees, minutes, seconds) if part]
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise ValueError(f"{text!r} has impossible minutes or seconds")
    value = sum(part / 60**place for place, part in enumerate(parts))
    return -value if signs and signs[0] in "SW-" else value


def checked_position(latitude: float, longitude: float) -> tuple[float, float]:
    """The position with its longitude in ±180°."""
    if not -90 <= latitude <= 90:
        raise ValueError(f"the latitude {latitude:g} is outside ±90°")
    if not -180 <= longitude <= 360:
        raise ValueError(f"the longitude {longitude:g} is outside −180° to 360°")
    return latitude, round(longitude - 360, 12) if longitude > 180 else longitude


def checked_elevation(elevation_m: float) -> float:
    if not -15_000 <= elevation_m <= 9_000:
        raise ValueError(f"an elevation of {elevation_m:g} m is not on Earth")
    return elevation_m


def checked_depth(depth_km: float | None) -> float | None:
    if depth_km is not None and not -10 <= depth_km <= 1000:
        raise ValueError(f"no earthquake lies at {depth_km:g} km, so check the unit of depth")
    return depth_km

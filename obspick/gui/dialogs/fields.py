"""How the fields of a value are shown as text and read back."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from obspick.domain.errors import ObspickError
from obspick.domain.time import display_time
from obspick.formats.common.dates import parse_any_time
from obspick.formats.common.quantities import parse_degrees, parse_number


class Field(NamedTuple):
    name: str
    label: str
    parse: Callable[[str], Any] = str
    show: Callable[[Any], str] = str
    tip: str = ""
    empty: str | None = None
    """What leaving it empty (None) means, if that is allowed."""
    choices: Mapping[str, Any] | None = None
    suggestions: Sequence[str] = ()
    """Offered in a list, though any text may be typed."""

    def text(self, value: Any) -> str:
        if self.choices is not None:
            return next((label for label, choice in self.choices.items() if choice == value), str(value))
        return "" if value is None else self.show(value)

    def read(self, text: str, old: Any) -> Any:
        """Text that was left alone keeps its value, with all the digits that were not shown."""
        if text == self.text(old) and (old is not None or self.empty is not None or self.choices):
            return old
        if self.choices is not None:
            return self.choices[text]
        try:
            return None if self.empty is not None and not text.strip() else self.parse(text.strip())
        except ValueError as error:
            raise ObspickError(f"{self.label}: {error if text.strip() else 'it cannot be empty'}.") from None


def number(
    name: str,
    label: str,
    low: float = -math.inf,
    high: float = math.inf,
    tip: str = "",
    empty: str | None = None,
) -> Field:
    def parse(text: str) -> float:
        return _within(parse_number(text.replace(",", ".")), low, high)

    return Field(name, label, parse, "{:.8g}".format, tip, empty)


def whole_number(name: str, label: str, low: int, high: int, tip: str = "") -> Field:
    def parse(text: str) -> int:
        if (value := _within(parse_number(text), low, high)) % 1:
            raise ValueError(f"{text} is not a whole number")
        return int(value)

    return Field(name, label, parse, tip=tip)


def degrees(name: str, label: str, hemispheres: str, limit: float) -> Field:
    def parse(text: str) -> float:
        return _within(parse_degrees(text, hemispheres), -limit, limit)

    return Field(name, label, parse, "{:.9g}".format, f"Decimal degrees, or like 2°43.57′{hemispheres[0]}", "unknown")


def _parse_instant(text: str) -> int:
    """A year or a month alone is its start."""
    if period := re.fullmatch(r"(\d{4})(?:-(\d\d?))?", text.strip()):
        text = f"{period[1]}-{period[2] or 1}-1"
    return parse_any_time(text)


def instant(name: str, label: str, tip: str = "", empty: str | None = None) -> Field:
    return Field(name, label, _parse_instant, _show_time, tip or "UTC, like 1979-04-16 12:11:31.19", empty)


def several(field: Field) -> Field:
    """A tuple of such values, separated by commas."""
    return field._replace(
        parse=lambda text: tuple(field.parse(part.strip()) for part in text.split(",") if part.strip()),
        show=lambda values: ", ".join(map(field.show, values)),
        empty=None,
    )


def choice(name: str, label: str, choices: Mapping[str, Any], tip: str = "") -> Field:
    return Field(name, label, tip=tip, choices=choices)


def switch(name: str, label: str, tip: str = "") -> Field:
    return choice(name, label, {"no": False, "yes": True}, tip)


def _within(value: float, low: float, high: float) -> float:
    if not low <= value <= high:
        raise ValueError(f"{value:g} is below {low:g}" if value < low else f"{value:g} is above {high:g}")
    return value


def _show_time(time_ns: int) -> str:
    return display_time(time_ns, 6).rstrip("0").rstrip(".")

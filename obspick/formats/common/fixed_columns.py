"""What the Fortran-era formats share: fields by column, implied decimals, and two-digit years."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from obspick.domain.time import from_calendar
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_position, parse_number
from obspick.formats.common.text import split_lines

T = TypeVar("T")

_FIRST_TWO_DIGIT_YEAR = 1960
_SNIFFED = 4096
"""Past a SEG-Y file's header of text."""
_MOST_STRAY_ZEROS = 32


class Card:
    """A line. Columns count from 1 and include both ends, as the manuals give them."""

    def __init__(self, line: str, number: int = 0) -> None:
        self.line = line.rstrip().expandtabs()
        self.number = number

    def __call__(self, first: int, last: int | None = None) -> str:
        return self.line[first - 1 : last or first].strip()

    def real(self, first: int, last: int, decimals: int = 0) -> float | None:
        """None if blank or overflowed. Without a point, the last `decimals` digits are decimals."""
        text = self(first, last).replace(" ", "0")
        if not text.strip("*"):
            return None
        try:
            return parse_number(text) / (1 if "." in text else 10**decimals)
        except ValueError:
            raise ValueError(f"columns {first}–{last} hold {self(first, last)!r}, which is no number") from None

    def whole(self, first: int, last: int | None = None) -> int:
        return int(self.real(first, last or first) or 0)

    def minute_ns(self, first: int, year_digits: int) -> int:
        """Year, month, day, hour and minute, run together from that column."""
        at = first + year_digits
        month, day, hour, minute = (self.whole(at + 2 * i, at + 2 * i + 1) for i in range(4))
        return from_calendar(full_year(self.whole(first, at - 1)), month, day, hour, minute)

    def angle(self, degrees: tuple[int, int], minutes: tuple[int, int], negative: bool, decimals: int = 2) -> float:
        value = abs(self.real(*degrees) or 0) + (self.real(*minutes, decimals) or 0) / 60
        return -value if negative or self(*degrees).startswith("-") else value

    def position_west(self, first: int, minute_width: int = 4) -> tuple[float, float]:
        """Degrees, S or blank, minutes; then degrees, E or blank, minutes. Blank means north and west."""
        second = first + 3 + minute_width
        latitude = self.angle((first, first + 1), (first + 3, second - 1), self(first + 2).upper() == "S")
        east = self(second + 3).upper() == "E"
        return checked_position(
            latitude, self.angle((second, second + 2), (second + 4, second + 3 + minute_width), not east)
        )


def full_year(year: int) -> int:
    return year if year >= 100 else _FIRST_TWO_DIGIT_YEAR + (year - _FIRST_TWO_DIGIT_YEAR) % 100


def text_lines(input_file: InputFile) -> list[str]:
    """Blank lines end events here, so the doubled returns that Windows' text mode leaves must not make any."""
    return split_lines(input_file.text().replace("\r\r\n", "\n"))


def cards(input_file: InputFile) -> Iterator[Card]:
    lines = text_lines(input_file)
    for number, line in enumerate(lines, 1):
        if number % 5000 == 0:
            input_file.progress(number, len(lines), f"Reading {input_file.path.name}")
        yield Card(line, number)


def attempt(input_file: InputFile, card: Card, convert: Callable[[Card], T]) -> T | None:
    """The card's value, or None after reporting why it has none."""
    try:
        return convert(card)
    except (ValueError, OverflowError, IndexError) as error:
        input_file.skip(card.number, "it is cut short" if isinstance(error, IndexError) else error)
        return None


def each_line(input_file: InputFile, convert: Callable[[Card], T | None], what: str) -> list[T]:
    """For a file with one value to a line. Blank lines and # comments are passed over."""
    found = (
        attempt(input_file, card, convert) for card in cards(input_file) if card.line.lstrip()[:1] not in ("", "#")
    )
    values = [value for value in found if value is not None]
    input_file.require(values, what)
    return values


def mostly(input_file: InputFile, matches: Callable[[str], object]) -> bool:
    """Whether most of the file's first lines match, leaving aside blank ones and # comments."""
    if input_file.head[:_SNIFFED].count("\0") > _MOST_STRAY_ZEROS:
        return False
    lines = [line for line in input_file.head_lines[:60] if line.lstrip()[:1] not in ("", "#")]
    return 3 * sum(bool(matches(line)) for line in lines) >= 2 * len(lines) > 0

"""Which of an event's origins, magnitudes or mechanisms is the preferred one.

The latest choice that can be met holds. With none, someone else's result comes before obspick's, so that merely opening
an event never replaces it. Editing an event, or asking for a new result, counts as choosing obspick's.
"""

from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import Generic, NamedTuple, TypeVar

from obspick.domain.time import now_ns
from obspick.domain.value import Value

T = TypeVar("T")

OWN = "obspick"
"""The key of obspick's absolute origin, and of all its magnitudes or mechanisms together."""
OWN_AGENCY = "OBS"
"""What obspick signs with in formats that have three letters for it."""
RELATIVE = "relative"
STUDY = "study"


class Result(StrEnum):
    ORIGIN = "origin"
    MAGNITUDE = "magnitude"
    MECHANISM = "mechanism"


class Origins(StrEnum):
    """Which of each event's origins an export gives."""

    PREFERRED = "preferred"
    ABSOLUTE = "absolute"
    RELATIVE = "relative"
    IMPORTED = "imported"
    TEMPLATE = "template"
    """A repeat's, where it has only been put at its template's place."""


class Choice(Value, frozen=True):
    result: Result
    key: str
    time_ns: int


class Entry(NamedTuple, Generic[T]):
    """One of an event's origins, magnitudes or mechanisms."""

    key: str
    value: T
    is_own: bool


def with_choice(
    choices: Sequence[Choice], result: Result, key: str, others: Iterable[Choice] = ()
) -> tuple[Choice, ...]:
    """It is made later than these and the `others`, even if they came from a computer whose clock was ahead."""
    time_ns = max([now_ns(), *(choice.time_ns + 1 for choice in (*choices, *others))])
    kept = (choice for choice in choices if (choice.result, choice.key) != (result, key))
    return (*kept, Choice(result, key, time_ns))


def ranked(entries: list[Entry[T]], choices: Iterable[Choice], result: Result) -> list[Entry[T]]:
    """The latest chosen first. The rest keep their order."""
    if len(entries) < 2:
        return entries
    chosen_ns = {c.key: c.time_ns for c in sorted(choices, key=lambda choice: choice.time_ns) if c.result is result}

    def when_chosen(entry: Entry[T]) -> tuple[int, int]:
        by_itself_ns = chosen_ns.get(entry.key, 0)
        with_all_own_ns = chosen_ns.get(OWN, 0) if entry.is_own and result is not Result.ORIGIN else 0
        return max(by_itself_ns, with_all_own_ns), by_itself_ns

    return sorted(entries, key=when_chosen, reverse=True)

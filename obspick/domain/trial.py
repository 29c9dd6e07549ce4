"""How a picker did, blind, against one of the analyst's picks."""

from typing import NamedTuple

from obspick.domain.pick import Phase

COMBINED = "combined"
"""The suggestion that is made of all the pickers' candidates."""
RIGHT_WITHIN_S = 0.2


class Trial(NamedTuple):
    """There is one for every picker in use, and for `COMBINED`, at each first P and S of a reviewed event."""

    event: str
    station: str
    phase: Phase
    method: str
    error_s: float | None
    """The picker's time less the analyst's. None if it offered none."""
    confidence: float | None = None
    """Only of `COMBINED`."""
    was_accepted: bool = False
    """The analyst's pick is an automatic one that was not moved, and so is no independent test."""
    habit_s: float = 0.0
    """How far after the onset this analyst puts clear picks. Pickers aim at the onset, and are judged by it."""

    @property
    def is_right(self) -> bool:
        return self.error_s is not None and abs(self.error_s + self.habit_s) <= RIGHT_WITHIN_S

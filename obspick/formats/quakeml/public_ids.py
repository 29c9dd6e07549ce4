"""The public ids of an event's parts, as one export writes them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from obspick.domain.magnitude import Magnitude
from obspick.domain.mechanism import Mechanism
from obspick.domain.origin import Origin


class Numbered(NamedTuple):
    result: Any
    public_id: str
    is_kept: bool


def still_to_write(results: list[Numbered]) -> list[tuple[Any, str]]:
    return [(each.result, each.public_id) for each in results if not each.is_kept]


@dataclass(frozen=True)
class KeptIds:
    """Those that the XML which an event came in has given already. Such results are not written again."""

    picks: Mapping[str, str] = field(default_factory=dict)
    """By pick id."""
    of_result: Callable[[Origin | Magnitude | Mechanism], str | None] = lambda result: None
    is_merged: bool = False
    """Whether there is such XML."""

    def numbered(self, results: list[Any], prefix: str) -> list[Numbered]:
        kept = map(self.of_result, results)
        return [
            Numbered(result, public_id or f"{prefix}/{number}", is_kept=public_id is not None)
            for number, (result, public_id) in enumerate(zip(results, kept, strict=True), 1)
        ]

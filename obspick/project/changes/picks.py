"""What several copies have made of each pick, and of each arrival."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import msgspec

from obspick.domain.comparing.sameness import are_rivals
from obspick.domain.network.station import StationList
from obspick.domain.pick import Pick, phase_family
from obspick.project.changes.log import Log, PartEdit, Version
from obspick.project.changes.parts import PICKS

Json = dict[str, Any]
_SIGNATURE = ("author", "entered_ns")
_NO_STATIONS = StationList()
_ROUNDING_NS = 1000
"""What is lost by going from one clock correction to another."""


@dataclass
class Reading:
    """One pick, as all the changes of it leave it."""

    part: str
    value: Json
    shown: list[Version]
    """The versions that make `value`."""
    others: list[Version] = field(default_factory=list)
    """Those that clash with it."""
    rivals: list["Reading"] = field(default_factory=list)
    """Other people's picks of the same arrival, which wait for a choice."""
    copies: list["Reading"] = field(default_factory=list)
    """Picks of the same arrival that need no choice: they say the same, or are only a program's."""
    replaced: list[str] = field(default_factory=list)
    """The parts of picks that it was made in place of, and that somebody else just deleted."""

    @cached_property
    def pick(self) -> Pick:
        return msgspec.convert(self.value, Pick)

    @property
    def everything(self) -> list["Reading"]:
        return [self, *(each for other in (*self.copies, *self.rivals) for each in other.everything)]


def reading_of(log: Log, part: str) -> Reading | None:
    """None if the pick is deleted."""
    heads = log.heads(part)
    alive = [head for head in heads if head.edit.value is not None]
    if not alive:
        return None
    if len(heads) == 1 and not (log.revoked and any(row.id in log.revoked for row, _ in log.versions[part])):
        return Reading(part, alive[0].edit.value, heads)
    if len(alive) == len(heads) and (value := _field_by_field(log, part, heads)):
        return Reading(part, value, heads)
    shown = [head for head in alive if _unsigned(head.edit.value) == _unsigned(alive[0].edit.value)]
    return Reading(part, alive[0].edit.value, shown, [head for head in heads if head not in shown])


def add_deletions_of_replaced(log: Log, part: str, readings: list[Reading]) -> None:
    """Of a deleted pick. To delete it clashes with putting another in its place, as it would with editing it."""
    heads = log.heads(part)
    was = next((edit.value for _, edit in log.versions[part] if edit.value), None)
    if len(heads) < 2 or was is None:
        return
    alike = [each for each in readings if _wave(each.value) == _wave(was)]
    heirs = [each for each in alike if any(log.versions[each.part][0].row.id == head.row.id for head in heads)]
    picking = {row.id for each, versions in log.versions.items() for row, edit in versions if _picks(each, edit, was)}
    if heirs and (deletions := [head for head in heads if head.row.id not in picking]):
        heirs[0].others += deletions
        heirs[0].replaced.append(part)


def _picks(part: str, edit: PartEdit, like: Json) -> bool:
    return part.startswith(f"{PICKS}/") and edit.value is not None and _wave(edit.value) == _wave(like)


def _unsigned(value: Json) -> Json:
    return {name: each for name, each in value.items() if name not in (*_SIGNATURE, "id")}


def _differ(name: str, value: Json, other: Json) -> bool:
    if name == "time_ns":
        return bool(abs(value[name] - other[name]) > _ROUNDING_NS)
    return value.get(name) != other.get(name)


def _field_by_field(log: Log, part: str, heads: list[Version]) -> Json | None:
    """With the latest change of each field, or None if two people changed one differently."""
    sources: dict[str, Json] = {}
    for name in {name for _, edit in log.versions[part] for name in edit.value or ()}.difference(_SIGNATURE):
        writers = log.heads(part, lambda edit, name=name: not edit.fields or name in edit.fields)  # type: ignore[misc]
        values = [edit.value for _, edit in writers if edit.value] or [heads[0].edit.value]
        if any(_differ(name, value, values[0]) for value in values):
            return None
        sources[name] = values[0]
    value = {name: source[name] for name, source in sources.items() if name in source}
    if "duration_s" in value:  # The coda ends where it was read, though somebody else has moved the pick.
        value["duration_s"] += (sources["duration_s"]["time_ns"] - value["time_ns"]) / 1e9
        if value["duration_s"] <= 0:
            return None
    signer = next((edit.value for _, edit in heads if edit.value["time_ns"] == value["time_ns"]), heads[0].edit.value)
    return value | {name: signer[name] for name in _SIGNATURE if name in signer}


def _wave(value: Json) -> tuple[str, str]:
    return value["station"].casefold(), phase_family(value["phase"]) or value["phase"]


def _are_rivals(pick: Pick, other: Pick) -> bool:
    """Of two picks of one `_wave`. The station list has no say, since it may differ between copies."""
    if pick.network and other.network and pick.network.casefold() != other.network.casefold():
        return False
    return are_rivals(pick, other.replace(network=pick.network, station=pick.station), _NO_STATIONS)


def left_beside(value: Json, picks: Iterable[Json]) -> tuple[tuple[str, bool], ...]:
    """For `PartEdit.beside`."""
    wave = _wave(value)
    at_station = (each for each in picks if each["station"].casefold() == wave[0] and each is not value)
    near = [msgspec.convert(each, Pick) for each in at_station if _wave(each) == wave]
    pick = msgspec.convert(value, Pick)
    return tuple(
        (other.id, not (pick.switched_off or other.switched_off)) for other in near if _are_rivals(pick, other)
    )


def one_for_each_arrival(log: Log, readings: Iterable[Reading]) -> list[Reading]:
    """Where copies each picked an arrival, one pick is in use and has the others as its copies or rivals."""
    by_wave = defaultdict(list)
    for reading in readings:
        by_wave[_wave(reading.value)].append(reading)
    return [each for group in by_wave.values() for each in (_contest(log, group) if len(group) > 1 else group)]


def _contest(log: Log, readings: list[Reading]) -> list[Reading]:
    def precedence(reading: Reading) -> tuple:
        row = reading.shown[0].row
        return not reading.pick.automatic, not reading.pick.excluded, row.rank, row.id, reading.part

    distinct: list[Reading] = []
    for reading in sorted(readings, key=precedence, reverse=True):
        alike = (other for other in distinct if _unsigned(other.value) == _unsigned(reading.value))
        if not reading.others and (first := next((o for o in alike if _never_met(log, o, reading)), None)):
            first.copies.append(reading)
        else:
            distinct.append(reading)
    in_use: list[Reading] = []
    for reading in distinct:
        first = next((o for o in in_use if _are_rivals(o.pick, reading.pick) and _never_met(log, o, reading)), None)
        if first is None:
            in_use.append(reading)
        elif reading.pick.automatic and not reading.others:
            first.copies.append(reading)
        else:
            first.rivals.append(reading)
    return in_use


def _never_met(log: Log, first: Reading, second: Reading) -> bool:
    """Whether nobody has had both, and left them so. Where both are now in use, they must have been so then."""
    both_used = not (first.pick.switched_off or second.pick.switched_off)
    pairs = [(one, other) for one in (first, *first.copies) for other in (second, *second.copies)]
    for one, other in (*pairs, *((other, one) for one, other in pairs)):
        for row, edit in log.versions[one.part]:
            met = [used for pick_id, used in edit.beside if pick_id == other.pick.id]
            if log.contents[row.id].whole is not None:
                made_together = [each.edit.value for each in log.versions[other.part] if each.row.id == row.id]
                met += [_is_used(edit.value) and _is_used(value) for value in made_together]
            if any(used or not both_used for used in met):
                return False
    return True


def _is_used(value: Json) -> bool:
    return not msgspec.convert(value, Pick).switched_off

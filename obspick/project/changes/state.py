"""An item as a function of its changes, and the change that makes it something else."""

from dataclasses import dataclass
from typing import Any

from obspick.project.changes import picks
from obspick.project.changes.log import EXISTS, Content, Log, PartEdit, Row, Version
from obspick.project.changes.parts import PICKS, Parts, members_of, split
from obspick.project.items import EVENT, SETTINGS

Edits = dict[str, PartEdit]
_PICK = f"{PICKS}/"


@dataclass(frozen=True)
class Candidate:
    part: str
    version: Version
    value: Any


Dispute = list[Candidate]
"""The one in use is first."""


class State:
    def __init__(self, log: Log) -> None:
        self.log = log
        self.exists = any(head.edit.value for head in log.heads(EXISTS))
        self.readings: dict[str, picks.Reading] = {}
        """The picks in use, by part."""
        self._heads: dict[str, list[Version]] = {}
        readings, deleted = [], []
        for part in log.versions:
            if not part.startswith(_PICK):
                self._heads[part] = log.heads(part)
            elif reading := picks.reading_of(log, part):
                readings.append(reading)
            else:
                deleted.append(part)
        for part in deleted:
            picks.add_deletions_of_replaced(log, part, readings)
        self.readings = {reading.part: reading for reading in picks.one_for_each_arrival(log, readings)}
        self.is_plain = len(self.readings) == len(readings) and not self.disputes()
        """Whether it has no conflicts, and no pick is set aside for another."""
        values = {part: self._value(part) for part in log.versions if part != EXISTS and part not in log.layout.lists}
        self.parts = {part: value for part, value in values.items() if value is not None}

    def advance(self, row: Row, content: Content) -> None:
        """Take in an edit of a plain state that exists, which is much quicker than reading its log again."""
        self.log.append(row, content)
        for part, edit in content.parts.items():
            if not part.startswith(_PICK):
                self._heads[part] = [Version(row, edit)]
            elif edit.value is None:
                del self.readings[part]
            else:
                self.readings[part] = picks.Reading(part, edit.value, [Version(row, edit)])
            if edit.value is None:
                self.parts.pop(part, None)
            elif part != EXISTS and part not in self.log.layout.lists:
                self.parts[part] = edit.value

    def _value(self, part: str) -> Any:
        if part in self.readings:
            return self.readings[part].value
        heads = self._heads.get(part)
        return heads[0].edit.value if heads else None

    def in_order(self, parts: Parts) -> Parts:
        """Members of a list come as they were added, unless somebody has put them otherwise."""
        ordered = [part for name in self.log.layout.lists for part in self._value(name) or () if part in parts]
        return {part: parts[part] for part in (*ordered, *self.log.versions, *parts) if part in parts}

    def disputes(self) -> list[Dispute]:
        if not self.exists:
            return []
        layout = self.log.layout
        found = [
            [Candidate(part, head, head.edit.value) for head in heads]
            for part, heads in self._heads.items()
            if len(heads) > 1 and layout.may_conflict(part)
        ]
        for dispute in found:
            if dispute[0].part == EXISTS:
                dispute.sort(key=lambda candidate: not candidate.value)
        found += [_candidates(reading) for reading in self.readings.values() if reading.others or reading.rivals]
        return [dispute for dispute in map(_distinct, found) if len(dispute) > 1]

    def edits_to(self, item: Any) -> Edits:
        """Those that make it this JSON, or delete it. An edit of one side of a conflict leaves the other standing."""
        if item is None and self.log.kind != SETTINGS.name:
            return {EXISTS: self._edit(EXISTS, None)} if self.exists else {}
        parts = split(self.log.layout, item or {})
        if self.log.kind == EVENT.name and is_respelled(item["name"], self.parts.get("name", ""), item["id"]):
            parts["name"] = self.parts["name"]
        edits: Edits = {}
        for part in parts | self.parts:
            if (value := parts.get(part)) != self.parts.get(part):
                is_pick = part.startswith(_PICK)
                edits |= self._pick_edits(part, value, item) if is_pick else {part: self._edit(part, value)}
        as_added = self.in_order(parts)
        for name in self.log.layout.lists:
            if item and name in item and (order := members_of(parts, name)) != members_of(as_added, name):
                edits[name] = self._edit(name, order)
        if edits or (item is not None and not self.exists):
            edits[EXISTS] = self.alive()
        return edits

    def _edit(self, part: str, value: Any) -> PartEdit:
        heads = self._heads.get(part, [])
        if part != EXISTS and self.log.layout.may_conflict(part) and self.exists:
            heads = [head for head in heads if head.edit.value in (heads[0].edit.value, value)]
        return PartEdit(value, _ids(heads))

    def alive(self) -> PartEdit:
        heads = self._heads.get(EXISTS, [])
        return PartEdit(True, _ids([head for head in heads if head.edit.value or not self.exists]))

    def _pick_edits(self, part: str, value: Any, item: Any) -> Edits:
        reading = self.readings.get(part)
        if reading is None:
            return {part: PartEdit(value, _ids(self.log.heads(part)), beside=picks.left_beside(value, item[PICKS]))}
        if value is None:
            return self._deleting(reading.everything)
        fields = tuple(name for name in value | reading.value if value.get(name) != reading.value.get(name))
        edit = PartEdit(value, _ids(reading.shown), fields, picks.left_beside(value, item[PICKS]))
        return self._deleting(reading.copies) | {part: edit}

    def _deleting(self, readings: list[picks.Reading]) -> Edits:
        parts = (part for reading in readings for part in (reading.part, *reading.replaced))
        return {part: PartEdit(None, _ids(self.log.heads(part))) for part in parts}

    def edits_choosing(self, dispute: Dispute, chosen: Candidate) -> Edits:
        """They supersede every version, so that the choice holds in each copy that it reaches."""
        edits = {EXISTS: self.alive()}
        if reading := self.readings.get(dispute[0].part):
            edits |= self._deleting(reading.everything)
        return edits | {chosen.part: PartEdit(chosen.value, _ids(self.log.heads(chosen.part)))}


def _ids(versions: list[Version]) -> tuple[int, ...]:
    return tuple(version.row.id for version in versions)


def _candidates(reading: picks.Reading) -> Dispute:
    own = [Candidate(reading.part, reading.shown[0], reading.value)]
    own += [Candidate(reading.part, version, version.edit.value) for version in reading.others]
    return own + [candidate for rival in reading.rivals for candidate in _candidates(rival)]


def _distinct(dispute: Dispute) -> Dispute:
    values = [candidate.value for candidate in dispute]
    return [candidate for at, candidate in enumerate(dispute) if candidate.value not in values[:at]]


def is_respelled(name: str, wanted: str, event_id: str) -> bool:
    """Whether it is what a merge calls an event whose own name another has: `61-3f2a`, from its id."""
    stem, _, ending = name.rpartition("-")
    return bool(ending) and stem == wanted and event_id.startswith(ending)

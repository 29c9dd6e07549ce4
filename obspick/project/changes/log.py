"""The changes of one item, and which of them still stand."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import msgspec

from obspick.domain.value import Value, digest_of
from obspick.project.changes.parts import LAYOUTS, split

EXISTS = ""
"""The part that every edit writes, so that it conflicts with the item's deletion. That writes None to it."""
_RANDOM = random.SystemRandom()


class PartEdit(Value, frozen=True, gc=False):
    value: Any = None
    """None removes the part."""
    supersedes: tuple[int, ...] = ()
    fields: tuple[str, ...] = ()
    """Those of a pick that were changed. Empty for all."""
    beside: tuple[tuple[str, bool], ...] = ()
    """The other picks of the same arrival that were left beside a pick, and whether both were then in use."""


class MovedPick(Value, frozen=True):
    before: dict[str, Any]
    after: dict[str, Any]
    """It has another id if it became one with a pick that was there."""
    before_by: tuple[int, ...]
    after_by: tuple[int, ...]
    """The changes that make each, in its own event."""


class Move(Value, frozen=True):
    """A join or a split, as the event that the picks left records it."""

    target: str
    arrival: int
    rank: int
    """With `arrival`, of the change that the target records it by."""
    is_whole: bool
    seen: tuple[int, ...]
    """The changes that the event then had."""
    picks: dict[str, MovedPick]


class Content(Value, frozen=True):
    whole: Any = None
    """The item that the change made. It stands for an edit of each part."""
    parts: dict[str, PartEdit] = msgspec.field(default_factory=dict)
    revokes: tuple[int, ...] = ()
    """The changes that an undo cancels. A redo revokes the undo."""
    twin: str = ""
    """The id that another copy gave to the same earthquake."""
    move: Move | None = None
    is_arrival: bool = False
    via: tuple[int, ...] = ()
    """The moves that brought this change here from the event that it was made in."""
    takes: dict[int, tuple[str, ...]] = msgspec.field(default_factory=dict)
    """By change, the parts whose edits have followed a move, and no longer count here."""
    rests_on: tuple[int, ...] = ()
    """It is revoked with any of these changes."""


class Row(NamedTuple):
    """A change as it is stored, and as it travels."""

    kind: str
    subject: str
    """An event's id, or another item's key."""
    id: int
    act: int
    rank: int
    """Its time, or more where that would not put it after all that its author knew of."""
    body: str | None
    """Its `Content`. None while it has made an item that is unchanged, so that an import is not stored twice."""

    def holding(self, item_body: str | None) -> "Row":
        return self if self.body else self._replace(body=f'{{"whole":{item_body or "null"}}}')


class Version(NamedTuple):
    row: Row
    edit: PartEdit


def new_id() -> int:
    return _RANDOM.getrandbits(63)


def id_from(*facts: object) -> int:
    """For a change that two copies may each make by themselves, and that is then one."""
    return int(digest_of(facts), 16) >> 1


_decode_content = msgspec.json.Decoder(Content).decode


class Log:
    def __init__(self, kind: str, rows: Iterable[Row]) -> None:
        self.kind, self.layout = kind, LAYOUTS[kind]
        self.rows = sorted(rows, key=lambda row: (row.rank, row.id))
        self.contents = {row.id: _decode_content(row.body or "{}") for row in self.rows}
        self.versions: dict[str, list[Version]] = defaultdict(list)
        """By part in order of first appearance, the oldest first."""
        self.revoked: set[int] = set()
        for row in reversed(self.rows):
            if row.id not in self.revoked:
                self.revoked.update(self.contents[row.id].revokes)
        for row in self.rows:
            if not self.revoked.isdisjoint(self.contents[row.id].rests_on):
                self.revoked.add(row.id)
            self._list_versions(row)
        self.all_versions = self.versions
        """With those that have followed a move."""
        self._leave_out_what_was_taken()
        if self.revoked:
            self._keep_what_is_built_on()

    def _leave_out_what_was_taken(self) -> None:
        takes = (content.takes for id, content in self.contents.items() if content.takes and id not in self.revoked)
        if taken := {(change, part) for each in takes for change, parts in each.items() for part in parts}:
            self.versions = defaultdict(list)
            for part, versions in self.all_versions.items():
                if staying := [version for version in versions if (version.row.id, part) not in taken]:
                    self.versions[part] = staying

    def _list_versions(self, row: Row) -> None:
        content = self.contents[row.id]
        if content.whole is not None:
            for part, value in ({EXISTS: True} | split(self.layout, content.whole)).items():
                self.versions[part].append(Version(row, PartEdit(value)))
        for part, edit in content.parts.items():
            self.versions[part].append(Version(row, edit))

    def append(self, row: Row, content: Content) -> None:
        """A change that ranks above all others, and revokes none."""
        self.rows.append(row)
        self.contents[row.id] = content
        self._list_versions(row)

    def _keep_what_is_built_on(self) -> None:
        """Undoing the making of an item does not take it from under somebody who has since worked on it."""
        built_on = {each for head in self.heads(EXISTS) if head.edit.value for each in head.edit.supersedes}
        for row, edit in reversed(self.versions.get(EXISTS, [])):
            if row.id in built_on:
                built_on.update(edit.supersedes)
                if not edit.supersedes:
                    self.revoked.discard(row.id)

    def heads(self, part: str, counts: Callable[[PartEdit], bool] = lambda _: True) -> list[Version]:
        """Of the versions that count, those that no other has superseded. The latest is first."""
        found = []
        superseded: set[int] = set()
        for version in reversed(self.versions.get(part, [])):
            row, edit = version
            if row.id not in superseded:
                if row.id in self.revoked or not counts(edit):
                    continue
                found.append(version)
            superseded.update(edit.supersedes)
        return found

    def next_rank(self, time_ns: int = 0) -> int:
        return max(time_ns, self.rows[-1].rank + 1 if self.rows else 0)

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


class Content(Value, frozen=True):
    whole: Any = None
    """The item that the change made. It stands for an edit of each part."""
    parts: dict[str, PartEdit] = msgspec.field(default_factory=dict)
    revokes: tuple[int, ...] = ()
    """The changes that an undo cancels. A redo revokes the undo."""
    twin: str = ""
    """The id that another copy gave to the same earthquake."""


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
            self._list_versions(row)
        if self.revoked:
            self._keep_what_is_built_on()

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

"""One thing that two copies of a project changed, each without knowing of the other."""

from obspick.domain.pick import Pick
from obspick.domain.time import display_time
from obspick.domain.value import Value


class Signature(Value, frozen=True):
    """Who made a change. It is only shown: names may be shared, and clocks wrong."""

    author: str = ""
    copy: str = ""
    """The name of the project's folder, which tells apart two people of one name."""
    time_ns: int = 0
    """0 if it is not known."""

    @property
    def who(self) -> str:
        return (self.author or "somebody") + (f" in {self.copy}" if self.copy not in ("", self.author) else "")

    @property
    def when(self) -> str:
        return display_time(self.time_ns, 0) if self.time_ns else ""


class Version(Value, frozen=True):
    change: int
    """The id of the change that made it."""
    part: str
    by: Signature
    text: str
    pick: Pick | None = None
    """None for a pick that was deleted, and for all that is no pick."""


class Conflict(Value, frozen=True):
    what: str
    """In words, such as `BRA21 P` or `comment`."""
    versions: tuple[Version, ...]
    """The first is in use until somebody chooses. The others are nowhere else in the project."""

    @property
    def pick(self) -> Pick | None:
        """The one that is in use, if the conflict is over a pick."""
        return self.versions[0].pick

    def name_of(self, version: Version) -> str:
        """Its author, as briefly as tells it from the other versions."""
        by, others = version.by, [other.by for other in self.versions if other is not version]
        if by.author and all(other.author != by.author for other in others):
            return by.author
        return by.who if all(other.who != by.who for other in others) else f"{by.who} {by.when}".strip()


class HistoryLine(Value, frozen=True):
    """What one step did to one part of an event."""

    by: Signature
    step: str
    what: str
    text: str
    pick: Pick | None = None
    """As the step left it."""
    is_undone: bool = False

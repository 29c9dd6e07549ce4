"""Events: what was entered or imported, and what obspick computes from it."""

from enum import StrEnum

from obspick.domain.origin import Origin
from obspick.domain.pick import Pick
from obspick.domain.value import Value, digest_of


class Status(StrEnum):
    OPEN = "open"
    REVIEWED = "reviewed"
    REJECTED = "rejected"


EVENT_TYPES = ("earthquake", "shot", "T phase", "whale", "noise", "other")


class Event(Value, frozen=True):
    name: str
    """Unique in a project. Readers leave it empty where the file has none, and the import numbers it."""
    time_ns: int
    """Roughly when it happened: where its records open before it has picks."""
    picks: tuple[Pick, ...] = ()
    status: Status = Status.OPEN
    type: str = "earthquake"
    comment: str = ""
    imported_origins: tuple[Origin, ...] = ()
    """Other people's solutions, the preferred one first."""
    window_ns: tuple[int, int] | None = None
    """The span of its own waveform files, if it came with any."""

    @property
    def digest(self) -> str:
        """Changes with whatever a solution may depend on."""
        return digest_of(self.replace(name="", status=Status.OPEN, type="", comment="", window_ns=None))

    @property
    def first_pick_ns(self) -> int:
        return min((pick.time_ns for pick in self.picks), default=self.time_ns)

    def pick(self, pick_id: str | None) -> Pick | None:
        return next((pick for pick in self.picks if pick.id == pick_id), None)

    def with_pick(self, pick: Pick) -> "Event":
        """With this pick added, or put in the place of the one that has its id."""
        if self.pick(pick.id):
            return self.replace(picks=tuple(pick if old.id == pick.id else old for old in self.picks))
        return self.replace(picks=(*self.picks, pick))

    def without_pick(self, pick_id: str) -> "Event":
        return self.replace(picks=tuple(pick for pick in self.picks if pick.id != pick_id))


class Solution(Value, frozen=True):
    """What obspick computed for an event. It can always be computed again, so it is not part of undo."""

    origin: Origin | None = None
    missing: str = ""
    """Why there is no origin, and what would give one."""
    left_out: tuple[tuple[str, str], ...] = ()
    """Pick id and reason, for each pick that is switched on and yet could not be used."""
    event_digest: str = ""
    context_digest: str = ""
    """Of the stations, model and settings. With `event_digest` it tells when the solution is stale."""


class SolvedEvent(Value, frozen=True):
    """An event with its results, as exports and plots take it."""

    event: Event
    solution: Solution = Solution()

    @property
    def origin(self) -> Origin | None:
        """obspick's own origin, or else the preferred imported one."""
        return self.solution.origin or next(iter(self.event.imported_origins), None)

    @property
    def time_ns(self) -> int:
        origin = self.origin
        return origin.time_ns if origin else self.event.first_pick_ns

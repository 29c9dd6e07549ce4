"""A reading of one arrival."""

import uuid
from collections.abc import Iterable
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from obspick.domain.network.station import Station
from obspick.domain.time import DAY, HOUR, MINUTE
from obspick.domain.value import Value

UNUSED_QUALITY = 4
QUALITY_WEIGHTS = (1.0, 0.75, 0.5, 0.25, 0.0)
LIKELY = 0.5
"""The confidence from which a pick is more likely right than wrong, and so is suggested."""
_STRAY_NS = 45 * MINUTE
"""No two P or S of one earthquake are so far apart, and a wrong time zone puts them farther."""


class Phase(StrEnum):
    """The arrivals that can be picked and predicted."""

    P = "P"
    S = "S"
    T = "T"
    W = "W"
    """The water multiple: P up to the sea surface and back down to the instrument."""


class Branch(StrEnum):
    """Which of the paths of P or S a name stands for."""

    FIRST = "first"
    CRUST = "crust"
    """Pg and Sg: the earliest that stays above the Moho."""
    MANTLE = "mantle"
    """Pn and Sn."""
    REFLECTED = "reflected"
    """PmP and SmS, from the Moho."""
    CONVERTED = "converted"
    """Ps and Sp: the first arrival through the rock, which crosses the station's sediment as the other kind of wave."""

    @property
    def may_be_first(self) -> bool:
        """Whether it is the plain P or S at some distance."""
        return self not in (Branch.REFLECTED, Branch.CONVERTED)


class Polarity(StrEnum):
    UP = "up"
    """Ground up, or compression."""
    DOWN = "down"

    @property
    def opposite(self) -> "Polarity":
        return Polarity.DOWN if self is Polarity.UP else Polarity.UP


class Onset(StrEnum):
    IMPULSIVE = "impulsive"
    EMERGENT = "emergent"


class _Meaning(NamedTuple):
    name: str
    family: Phase | None = None
    branch: Branch = Branch.FIRST


def branch_name(phase: Phase, branch: Branch) -> str:
    """`P`, `Pg`, `Pn`, `PmP` or `Ps`, and likewise for S."""
    if branch is Branch.CONVERTED:
        return "Ps" if phase is Phase.P else "Sp"
    return phase + {Branch.FIRST: "", Branch.CRUST: "g", Branch.MANTLE: "n", Branch.REFLECTED: f"m{phase}"}[branch]


@lru_cache(maxsize=256)
def _meaning(name: str) -> _Meaning:
    if name == "PwP":
        return _Meaning(Phase.W, Phase.W)
    if name in ("Ps", "Sp"):  # In this spelling only: PS, pS, SP and sP are other waves.
        return _Meaning(name, Phase(name[0]), Branch.CONVERTED)
    first, rest = name[:1].upper(), name[1:].lower()
    if (first in ("T", "W") and not rest) or (first in ("P", "S") and rest in ("", "1")):
        return _Meaning(Phase(first), Phase(first))
    if first in ("P", "S"):
        phase = Phase(first)
        if rest in ("b", "*"):
            # Models name no Conrad, and where the lower crust's wave can be read it is the crust's earliest.
            return _Meaning(f"{phase}b", phase, Branch.CRUST)
        for branch in (Branch.CRUST, Branch.MANTLE, Branch.REFLECTED):
            if branch_name(phase, branch).lower() == name.lower():
                return _Meaning(branch_name(phase, branch), phase, branch)
    return _Meaning(name)


def phase_family(name: str) -> Phase | None:
    """The wave that a phase name belongs to: P for Pg, Pn, PmP and Ps too. None for a name with no travel times."""
    return _meaning(name).family


def phase_branch(name: str) -> Branch:
    return _meaning(name).branch


def new_pick_id() -> str:
    return uuid.uuid4().hex[:12]


class Pick(Value, frozen=True):
    id: str
    """Unique within its event."""
    station: str
    phase: str
    time_ns: int
    """True time: any clock correction is already in it."""
    network: str = ""
    location: str = ""
    channel: str = ""
    quality: int | None = None
    """0 (best) to 3, or 4 for a pick that is kept but not used."""
    uncertainty_s: float | None = None
    """One standard deviation. None takes the default of its phase and quality."""
    polarity: Polarity | None = None
    """Ground motion by the channel's dip, before the station's reversals: see `ground_polarity`."""
    onset: Onset | None = None
    excluded: bool = False
    """Left out of the location, whatever its quality."""
    duration_s: float | None = None
    """From this pick to the end of the coda."""
    author: str = ""
    entered_ns: int | None = None
    automatic: bool = False
    pending: bool = False
    """A suggestion that waits to be accepted. It is `excluded` until then."""
    method: str = ""
    """The pickers that gave this time, joined by `+`. It stays when the pick is accepted, and goes when it is moved."""
    confidence: float | None = None
    """The chance that an analyst would put it at the same onset."""

    @property
    def family(self) -> Phase | None:
        return _meaning(self.phase).family

    @property
    def branch(self) -> Branch:
        return _meaning(self.phase).branch

    @property
    def standard_phase(self) -> str:
        """Its name in one spelling: Pg for PG, Pb for P*, and P for P1."""
        return _meaning(self.phase).name

    @property
    def switched_off(self) -> bool:
        return self.excluded or self.quality == UNUSED_QUALITY

    @property
    def awaits_a_person(self) -> bool:
        """Switching an automatic pick off is a verdict on it."""
        return self.pending or (self.automatic and not self.switched_off)

    def ground_polarity(self, station: Station | None) -> Polarity | None:
        """The first motion of the ground, allowing for the periods in which the station was reversed."""
        if self.polarity and station and station.is_reversed(self.channel, self.time_ns):
            return self.polarity.opposite
        return self.polarity


def stray_warnings(picks: Iterable[Pick], among: Iterable[Pick]) -> list[str]:
    """For each P or S in use that cannot be of the same earthquake as most of the others."""
    times_ns = sorted(pick.time_ns for pick in among if pick.family in (Phase.P, Phase.S))
    warnings = []
    for pick in picks if times_ns else ():
        apart_ns = abs(pick.time_ns - times_ns[len(times_ns) // 2])
        if apart_ns > _STRAY_NS and pick.family in (Phase.P, Phase.S) and not pick.switched_off:
            apart = f"{apart_ns / DAY:,.0f} days" if apart_ns > 2 * DAY else f"{apart_ns / HOUR:.1f} hours"
            warnings.append(f"{pick.station} {pick.phase} is {apart} from the event's picks: check its date and time.")
    return warnings

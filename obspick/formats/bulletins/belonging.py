"""Which of a catalog's picks an event is located with, and which belong to no event at all."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from obspick.domain.attachments import LoosePicks
from obspick.domain.comparing.sameness import LONGEST_LOCAL_TRAVEL_NS
from obspick.domain.pick import Phase, Pick
from obspick.domain.time import SECOND
from obspick.domain.value import digest_of
from obspick.domain.wording import counted, tallied
from obspick.formats.bulletins.remarks import Remarks
from obspick.formats.common.input_file import InputFile

BORROWED = "the preferred origin names no picks, so those of another origin are used"
NO_PREFERRED = "none of several origins is marked as preferred, so the {} is taken"
_UNASSOCIATED = "picks that are not the preferred origin's are kept, switched off"
_UNUSED = "picks that the preferred origin lists and does not use are kept, switched off"
_COPIES = "copies of a pick are kept, switched off"
_ANOTHER_EARTHQUAKE_NS = 30 * SECOND
"""Two readings of one phase at one station that are further apart are not of one earthquake."""
_LEAST_REPEATED_SLOTS = 2


def as_used_by(picks: Iterable[Pick], used: Mapping[str, bool], remarks: Remarks) -> tuple[Pick, ...]:
    """`used` tells by pick id whether an origin used each pick that it lists. If it lists none, all count once."""
    if not used:
        return _without_copies(picks, remarks)
    flagged = []
    for pick in picks:
        # A reading of an amplitude needs no arrival, and takes no part in a location anyway.
        is_used = used.get(pick.id, pick.family is None)
        if not is_used and not pick.switched_off:
            if pick.family:
                remarks.add(_UNUSED if pick.id in used else _UNASSOCIATED)
            pick = pick.replace(excluded=True)
        flagged.append(pick)
    return tuple(flagged)


def _without_copies(picks: Iterable[Pick], remarks: Remarks) -> tuple[Pick, ...]:
    seen = set()
    flagged = []
    for pick in picks:
        reading = pick.network, pick.station, pick.standard_phase, pick.time_ns
        if pick.family and not pick.switched_off:
            if reading in seen:
                remarks.add(_COPIES)
                pick = pick.replace(excluded=True)
            seen.add(reading)
        flagged.append(pick)
    return tuple(flagged)


def are_of_many_earthquakes(picks: Sequence[Pick]) -> bool:
    """Whether picks that a file keeps in one event without an origin are really a picker's unassociated ones."""
    times_ns = [pick.time_ns for pick in picks]
    if not picks or max(times_ns) - min(times_ns) <= LONGEST_LOCAL_TRAVEL_NS:
        return False
    by_slot = defaultdict(list)
    for pick in filter(_can_be_associated, picks):
        by_slot[pick.network, pick.station, pick.standard_phase].append(pick.time_ns)
    repeated = sum(max(times) - min(times) > _ANOTHER_EARTHQUAKE_NS for times in by_slot.values())
    return repeated >= _LEAST_REPEATED_SLOTS


def _can_be_associated(pick: Pick) -> bool:
    return pick.family in (Phase.P, Phase.S) and pick.branch.may_be_first and not pick.switched_off


def as_loose(picks: Sequence[Pick], input_file: InputFile, name: str = "") -> tuple[LoosePicks, ...]:
    """For a scan to associate."""
    usable = [pick.replace(id="", phase=str(pick.family)) for pick in picks if _can_be_associated(pick)]
    if others := ["rejected" if p.switched_off else p.phase for p in picks if not _can_be_associated(p)]:
        input_file.note(f"Of picks in no event, only first P and S are kept. Left out: {tallied(others)}.")
    if not usable:
        return ()
    usable.sort(key=lambda pick: pick.time_ns)
    input_file.note(f"It has {counted(len(usable), 'pick')} of no one earthquake, which a scan can associate.")
    return (LoosePicks(f"{name or input_file.path.name} {digest_of(usable)[:8]}", tuple(usable)),)

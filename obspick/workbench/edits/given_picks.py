"""Picks from a script or a plug-in. As in the window, a change is an edit of the pick that is there, and is signed."""

from collections.abc import Iterable, Sequence

from obspick.domain.comparing.sameness import are_rivals, picks_by_wave, slot_of, wave_of
from obspick.domain.network.station import StationList
from obspick.domain.pick import Pick
from obspick.domain.time import now_ns

_ROUNDING_NS = 1000
"""Scripts hold times to the microsecond."""


def is_same_time(pick: Pick, other: Pick) -> bool:
    return abs(pick.time_ns - other.time_ns) < _ROUNDING_NS


def counterpart(pick: Pick, others: Iterable[Pick], stations: StationList) -> Pick | None:
    """The one that it is a version of. Of several, that at its time, or else the one in use."""

    def unlikeness(other: Pick) -> tuple[bool, ...]:
        is_renamed = other.standard_phase != pick.standard_phase
        if is_same_time(pick, other):
            return False, is_renamed, other.channel != pick.channel, other.switched_off != pick.switched_off
        return True, is_renamed, other.switched_off, other.channel != pick.channel

    return min((other for other in others if are_rivals(pick, other, stations)), key=unlikeness, default=None)


def _is_unchanged(pick: Pick, old: Pick) -> bool:
    """Whoever it names as its author."""
    unseen = {name: getattr(old, name) for name in ("id", "time_ns", "author", "entered_ns", "pending")}
    timing = {"method": pick.method or old.method, "confidence": pick.confidence or old.confidence}
    return is_same_time(pick, old) and pick.replace(**unseen, **timing) == old


def _signed(pick: Pick, old: Pick | None, author: str) -> Pick:
    """A changed copy of a pick still names whoever made that, and goes on doing so after its first change is stored."""
    if pick.automatic:
        return pick
    is_inherited = old is not None and old.author in (pick.author, author)
    return pick.replace(author=author if is_inherited else pick.author or author, entered_ns=now_ns())


def _in_place_of(old: Pick, pick: Pick) -> Pick:
    if is_same_time(pick, old):
        return pick.replace(id=old.id, time_ns=old.time_ns)
    if not pick.automatic and (pick.method, pick.confidence) == (old.method, old.confidence):
        pick = pick.replace(method="", confidence=None)  # No picker gave the new time.
    return pick.replace(id=old.id)


def as_edits(
    standing: Sequence[Pick], given: Iterable[Pick], stations: StationList, author: str
) -> tuple[list[Pick], list[Pick], list[str]]:
    """The new and changed picks, the standing ones that came back as they were, and what the giver should know."""
    by_wave = picks_by_wave(standing, stations)
    changed: dict[object, Pick] = {}
    unchanged, notes = [], []
    for pick in given:
        rivals = by_wave[wave_of(pick, stations)]
        if same := next((old for old in rivals if _is_unchanged(pick, old)), None):
            unchanged.append(same)
            continue
        if (place := (slot_of(pick, stations), pick.automatic)) in changed:
            notes.append(f"Several {pick.phase} picks are given at {pick.station}, and only the last is taken.")
        changed[place] = pick
    edits = []
    for pick in sorted(changed.values(), key=lambda pick: pick.automatic):
        rivals = by_wave[wave_of(pick, stations)]
        old = counterpart(pick, rivals, stations)
        edit = _signed(pick, old, author)
        if old:
            rivals.remove(old)  # Its id passes to only one.
            edit = _in_place_of(old, edit)
            if pick.author not in ("", old.author, edit.author):
                notes.append(
                    f"{pick.station} {pick.phase} changes a pick of {author}'s, so it is credited to {author} and not "
                    f"to {pick.author}. The setting `author` says who is editing."
                )
        edits.append(edit)
    return edits, unchanged, list(dict.fromkeys(notes))

"""What the analyst should know of the open event, the gravest first, so that red stays rare."""

from collections import Counter
from collections.abc import Iterator, Sequence
from enum import IntEnum
from statistics import median
from typing import NamedTuple

from obspick.domain.comparing.sameness import arrivals_apart_ns, is_same_event, slot_of
from obspick.domain.event import Event
from obspick.domain.location_choices import LocationChoices
from obspick.domain.network.station import StationList
from obspick.domain.solution import SolvedEvent, author_of
from obspick.domain.time import SECOND
from obspick.domain.wording import counted, listed
from obspick.location.readings import SEDIMENT_UNKNOWN
from obspick.workbench.context import Context


class Rank(IntEnum):
    ALARM = 0
    """The result may be far from the truth, or is not what it seems."""
    ACTION = 1
    """Something waits for the analyst, or has been assumed."""
    NOTE = 2
    """The stated errors already allow for it."""


class Remark(NamedTuple):
    rank: Rank
    text: str


_ALARMS = ("do not fit", "is split", "unconstrained", "above the seafloor", "outer bound", "bottom bound")
_ASSUMPTIONS = ("No such branch", "depth is fixed", "A shot", "is late")
_OF_MISFIT = ("do not fit", "misfit", "is late")
"""Words from the locator's warnings, which are stored and exported as sentences."""
_FAR_OUTSIDE_GAP_DEG = 270


def remarks_on(solved: SolvedEvent, context: Context, duplicates: Sequence[Event], blind: bool) -> list[Remark]:
    remarks = [
        *(Remark(Rank.ALARM, text) for text in (*solved.outdated, *solved.pick_warnings)),
        *(Remark(Rank.ACTION, text) for text in _own_choices(solved.event.locating)),
        *(Remark(Rank.ACTION, text) for text in _waiting(solved, duplicates, context.stations)),
        *_of_the_origin(solved, blind),
        *_of_the_template(solved),
        *(Remark(Rank.ALARM, text) for text in solved.magnitude_conflicts),
        *(Remark(Rank.ACTION, text) for text in (*solved.magnitude_assumptions, *_assumed(solved, context))),
        *(
            Remark(Rank.ACTION if reason == SEDIMENT_UNKNOWN else Rank.NOTE, reason)
            for _, reason in solved.solution.left_out
        ),
    ]
    return sorted(dict.fromkeys(remarks), key=lambda remark: remark.rank)


def _of_the_origin(solved: SolvedEvent, blind: bool) -> Iterator[Remark]:
    for text in solved.origin.warnings if solved.origin else ():
        if not (blind and any(words in text for words in _OF_MISFIT)):
            yield Remark(_rank_of(text), text)
    for entry in solved.origin_entries[:1]:
        if not (blind or entry.is_own) and any(arrival.residual_s is not None for arrival in entry.value.arrivals):
            yield Remark(Rank.NOTE, f"Residuals are {author_of(entry)}'s, dotted lines obspick's.")


def _of_the_template(solved: SolvedEvent) -> Iterator[Remark]:
    yield from (Remark(Rank.ALARM, text) for text in solved.template_warnings)
    if repeat := solved.event.repeat:
        yield Remark(Rank.NOTE, f"It matches {repeat.text}.")
        yield Remark(Rank.NOTE, repeat.size_text)


def _rank_of(warning: str) -> Rank:
    if any(words in warning for words in _ALARMS):
        return Rank.ALARM
    return Rank.ACTION if any(words in warning for words in _ASSUMPTIONS) else Rank.NOTE


def _waiting(solved: SolvedEvent, duplicates: Sequence[Event], stations: StationList) -> Iterator[str]:
    event, missing = solved.event, solved.solution.missing
    if count := sum(pick.pending for pick in event.picks):
        yield f"{counted(count, 'suggestion')}: Shift+Y accepts, Shift+Q discards."
    if same := [other for other in duplicates if is_same_event(event, other, stations)]:
        yield f"Same as {listed(other.name for other in same)}? Ctrl+M merges."
    for other in (other for other in duplicates if other not in same):
        apart_s = median(arrivals_apart_ns(event, other, stations)) / SECOND
        yield f"{other.name} is {apart_s:.1f} s off: a doublet, or this?"
    used = Counter(slot_of(pick, stations) for pick in event.picks if not pick.switched_off)
    if twice := [f"{key.rpartition('.')[2]} {phase}" for (key, phase), count in used.items() if count > 1]:
        yield f"Picked twice, and both are used: {listed(twice, 3)}."
    if missing and (event.picks or not solved.origin):
        yield missing


def _assumed(solved: SolvedEvent, context: Context) -> Iterator[str]:
    choices = solved.event.locating
    if solved.origin and not context.has_own_model and choices.model is None:
        yield f"No model given: built-in {context.model.name} used."
    if solved.origin and (gap_deg := solved.origin.gap_deg or 0) > _FAR_OUTSIDE_GAP_DEG:
        yield f"Gap {gap_deg:.0f}°: its distance rests on the model."


def _own_choices(choices: LocationChoices) -> Iterator[str]:
    own = [
        "fixed epicentre" if choices.fixed_epicentre else "",
        "fixed depth" if choices.fixed_depth_km is not None else "",
        f"picks within {choices.max_distance_km:g} km" if choices.max_distance_km else "",
        f"model {choices.model.name}" if choices.model else "",
    ]
    if any(own):
        yield f"Its own choices (Ctrl+L): {', '.join(filter(None, own))}."

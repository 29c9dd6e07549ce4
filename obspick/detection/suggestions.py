"""Automatic picks for one event, by the best guide that it has: a location, or else what the records show."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from obspick.detection.autopick import Setting, is_vague
from obspick.detection.guesses import Guess, likely_guesses, rough_pick, strength
from obspick.detection.picking.combining import Chosen, Combiner
from obspick.detection.picking.confidence import MOST_IN_DOUBT
from obspick.detection.picking.panel import Panel
from obspick.domain.comparing.sameness import SAME_ARRIVAL_NS, Slot, wave_of
from obspick.domain.errors import Problem, Progress, no_progress
from obspick.domain.event import Event
from obspick.domain.pick import Pick
from obspick.domain.time import SECOND, to_ns
from obspick.location.readings import MIN_STATIONS
from obspick.location.result import Location

# All were chosen by trial.
_AROUND_PICKS_NS = 20 * SECOND, 60 * SECOND
_LEAST_WORTH = 0.3  # Of a pick that does not rise above the background.
# If the runner-up is another event and has this share of the worth, only a person can say which is meant.
_RIVAL_SHARE = 0.75

Window = tuple[int, int]


class Suggested(NamedTuple):
    chosen: dict[Slot, Chosen]
    problems: dict[str, Problem]
    """By the name of each picker that failed."""
    rival_ns: int | None = None
    """When another event begins that is nearly as well supported."""

    @property
    def picks(self) -> list[Pick]:
        picks = (each.pick for each in self.chosen.values() if each.is_suggested)
        return sorted(picks, key=lambda pick: pick.time_ns)


def suggested(
    event: Event, setting: Setting, panel: Panel, window_ns: Window, progress: Progress = no_progress
) -> Suggested:
    """For the slots that the analyst has not picked."""
    habit_ns = to_ns(panel.habits.after_onset_s)
    used = [pick for pick in event.picks if not pick.switched_off and pick.family]
    standing = [p if p.method else p.replace(time_ns=p.time_ns - habit_ns) for p in used if not p.automatic]
    rough = [pick for pick in used if pick.automatic]
    location = setting._replace(stations=panel.habits.applied_to(setting.stations)).locate([*standing, *rough])
    if location.origin is None:
        # Earlier suggestions that locate nothing are no evidence: as a guide they would only confirm themselves.
        rough = [pick for pick in rough if pick.confidence is None]
        used = [pick for pick in used if not pick.automatic or pick in rough]
    if times_ns := [pick.time_ns for pick in used if window_ns[0] <= pick.time_ns <= window_ns[1]]:
        before_ns, after_ns = _AROUND_PICKS_NS
        window_ns = max(window_ns[0], min(times_ns) - before_ns), min(window_ns[1], max(times_ns) + after_ns)
    heard = panel.heard(setting.records, window_ns, progress)
    combiner = Combiner(setting, panel, heard, window_ns)

    if location.origin is None and event.imported_origins:
        location = Location(event.imported_origins[0])
    if location.origin:
        return Suggested(combiner.combined(location, rough, standing), heard.problems)

    known_ns = {wave_of(pick, setting.stations): pick.time_ns for pick in standing or rough}
    results = []
    for guess in likely_guesses(event, known_ns, combiner) or [Guess({})]:
        picks = [rough_pick(setting, slot, time_ns) for slot, time_ns in guess.times_ns.items() if slot not in known_ns]
        picks += [] if standing else rough
        location = combiner.setting.locate([*standing, *picks])
        if guess.origin and (location.origin is None or is_vague(location.origin)):
            location = Location(guess.origin)
        results.append(combiner.combined(location, picks, standing))
    best, *others = sorted(results, key=partial(_worth, combiner), reverse=True)
    close = (other for other in others if _worth(combiner, other) > _RIVAL_SHARE * _worth(combiner, best))
    rival = next((other for other in close if _are_apart(best, other)), {})
    rival_ns = min((each.pick.time_ns for each in rival.values() if each.is_suggested), default=None)
    seen = {key for key, _ in known_ns} | {key for (key, _), each in best.items() if each.is_suggested}
    # What most of a network did not record may be a knock on an instrument.
    if rival_ns or len(seen) < MIN_STATIONS <= len(setting.records):
        best = {slot: each.doubted(MOST_IN_DOUBT) for slot, each in best.items()}
    return Suggested(best, heard.problems, rival_ns)


def _worth(combiner: Combiner, chosen: Mapping[Slot, Chosen]) -> float:
    """The number of picks that are expected to be right, with strong ones counting for more."""
    return sum(
        each.option.confidence * (_LEAST_WORTH + strength(combiner, slot, each.pick.time_ns))
        for slot, each in chosen.items()
    )


def _are_apart(first: Mapping[Slot, Chosen], second: Mapping[Slot, Chosen]) -> bool:
    """Whether they are two events, and not two readings of one."""
    first_ns, second_ns = (
        [(each.pick.station, each.pick.time_ns) for each in own.values() if each.is_suggested]
        for own in (first, second)
    )
    shared = sum(a == b and abs(a_ns - b_ns) <= SAME_ARRIVAL_NS for a, a_ns in first_ns for b, b_ns in second_ns)
    return 2 * shared < len(second_ns)

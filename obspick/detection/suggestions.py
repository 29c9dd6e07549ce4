"""Automatic picks for one event, by the best guide that it has: a location, or else what the records show.

The records may hold several events. Each that association, the templates or the stations alone propose is a guess,
and the best supported of those near the event's time is picked.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import islice
from typing import NamedTuple

from obspick.detection.association import Associator
from obspick.detection.autopick import Setting, is_vague
from obspick.detection.picking.combining import Chosen, Combiner
from obspick.detection.picking.interface import Candidate
from obspick.detection.picking.onset_picker import s_window
from obspick.detection.picking.options import AGREEING_NS
from obspick.detection.picking.panel import Heard, Panel
from obspick.detection.scan import grid_for
from obspick.detection.triggers import Trigger, ratios_of, triggers_of
from obspick.domain.comparing.sameness import SAME_ARRIVAL_NS, Slot, wave_of
from obspick.domain.errors import Problem, Progress, no_progress
from obspick.domain.event import Event
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase, Pick
from obspick.domain.time import SECOND, to_ns
from obspick.location.result import Location

_ASSUMED_LIVE_S = 3600
"""An event's window is too short to show how often a station triggers by chance, so it counts as an hour's."""
# All the rest were chosen by trial.
_AROUND_PICKS_NS = 20 * SECOND, 60 * SECOND
_MOST_ASSOCIATED = 4
_LEAST_SCORE = 0.15  # Of a candidate that is to guide the rest.
_LEAST_TRIGGERING_SCORE = 0.3
_LEAST_WORTH = 0.3  # Of a pick that does not rise above the background.
# With no geometry to hold them together, stations' onsets are one event if they come this near, and count for less.
_TOGETHER_NS = 8 * SECOND
_UNCHECKED_SHARE = 0.4
# An event's time may be its origin or its first arrival, so guesses this much further from it are as near.
_SIMULTANEOUS_NS = 5 * SECOND
_LEAST_SHARE = 0.2  # Of the best support, for a guess to be chosen by its time.
# The runner-up is picked too, and compared, if it has this share of the support.
_CLOSE_SHARE = 0.6
# If it is another event and has this share of the worth, only a person can say which is meant.
_RIVAL_SHARE = 0.75
_MOST_WITH_A_RIVAL = 0.75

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


class _Guess(NamedTuple):
    times_ns: dict[Slot, int]
    share: float = 1.0
    origin: Origin | None = None


def suggested(
    event: Event, setting: Setting, panel: Panel, window_ns: Window, progress: Progress = no_progress
) -> Suggested:
    """For the slots that the analyst has not picked."""
    habit_ns = to_ns(panel.habits.after_onset_s)
    used = [pick for pick in event.picks if not pick.switched_off and pick.family]
    standing = [p if p.method else p.replace(time_ns=p.time_ns - habit_ns) for p in used if not p.automatic]
    rough = [pick for pick in used if pick.automatic]
    if times_ns := [pick.time_ns for pick in used if window_ns[0] <= pick.time_ns <= window_ns[1]]:
        before_ns, after_ns = _AROUND_PICKS_NS
        window_ns = max(window_ns[0], min(times_ns) - before_ns), min(window_ns[1], max(times_ns) + after_ns)
    heard = panel.heard(setting.records, window_ns, progress)
    combiner = Combiner(setting, panel, heard, window_ns)

    location = combiner.setting.locate([*standing, *rough])
    if location.origin is None and event.imported_origins:
        location = Location(event.imported_origins[0])
    if location.origin:
        return Suggested(combiner.combined(location, rough, standing), heard.problems)

    guesses = [
        *_associated(setting, heard, window_ns),
        *_grouped(heard),
        *_by_station(combiner, panel, heard, window_ns),
    ]
    known_ns = {wave_of(pick, setting.stations): pick.time_ns for pick in standing or rough}
    results = []
    for guess in _best(guesses, combiner, heard, event, known_ns) or [_Guess({})]:
        picks = [
            _rough_pick(setting, slot, time_ns) for slot, time_ns in guess.times_ns.items() if slot not in known_ns
        ]
        picks += [] if standing else rough
        location = combiner.setting.locate([*standing, *picks])
        if guess.origin and (location.origin is None or is_vague(location.origin)):
            location = Location(guess.origin)
        results.append(combiner.combined(location, picks, standing))
    best, *others = sorted(results, key=partial(_worth, combiner), reverse=True)
    for other in others:
        if _worth(combiner, other) > _RIVAL_SHARE * _worth(combiner, best) and _are_apart(best, other):
            rival_ns = min(each.pick.time_ns for each in other.values() if each.is_suggested)
            return Suggested(
                {slot: each.doubted(_MOST_WITH_A_RIVAL) for slot, each in best.items()}, heard.problems, rival_ns
            )
    return Suggested(best, heard.problems)


def _strength(combiner: Combiner, slot: Slot, time_ns: int) -> float:
    """It grows by 1 with each factor of ten."""
    key, phase = slot
    return math.log10(max(1, *(levels.strength(time_ns, Phase(phase)) for levels in combiner.levels(key))))


def _worth(combiner: Combiner, chosen: Mapping[Slot, Chosen]) -> float:
    """The number of picks that are expected to be right, with strong ones counting for more."""
    return sum(
        each.option.confidence * (_LEAST_WORTH + _strength(combiner, slot, each.pick.time_ns))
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


def _rough_pick(setting: Setting, slot: Slot, time_ns: int) -> Pick:
    key, phase = slot
    trace = setting.records[key].traces[0]
    return Pick(f"rough-{key}-{phase}", trace.station, str(phase), time_ns, trace.network, quality=3, automatic=True)


def _best(
    guesses: Sequence[_Guess], combiner: Combiner, heard: Heard, event: Event, known_ns: Mapping[Slot, int]
) -> list[_Guess]:
    """The best supported of those that may be this event, and a close runner-up that differs from it."""
    if known_ns:
        agreeing = [_shared(guess.times_ns, known_ns) for guess in guesses]
        guesses = [guess for guess, count in zip(guesses, agreeing, strict=True) if count == max(agreeing) > 0] or [
            guess for guess in guesses if _may_hold(guess, known_ns)
        ]
    ranked = sorted(((_support(guess, combiner, heard), guess) for guess in guesses), key=lambda pair: -pair[0])
    if ranked and not known_ns and not event.window_ns:  # An event file was cut for the strongest event in it.
        ranked = [pair for pair in ranked if pair[0] >= _LEAST_SHARE * ranked[0][0]]
        apart_ns = [abs(min(guess.times_ns.values()) - event.time_ns) for _, guess in ranked]
        ranked = [pair for pair, own in zip(ranked, apart_ns, strict=True) if own <= min(apart_ns) + _SIMULTANEOUS_NS]
    if not ranked:
        return []
    most, best = ranked[0]
    close = (guess for support, guess in ranked[1:] if support >= _CLOSE_SHARE * most)
    others = (guess for guess in close if 2 * _shared(guess.times_ns, best.times_ns) < len(guess.times_ns))
    return [best, *islice(others, 1)]


def _shared(times_ns: Mapping[Slot, int], others_ns: Mapping[Slot, int]) -> int:
    return sum(slot in others_ns and abs(own - others_ns[slot]) <= SAME_ARRIVAL_NS for slot, own in times_ns.items())


def _may_hold(guess: _Guess, known_ns: Mapping[Slot, int]) -> bool:
    """It has none of the known picks' slots, and lies near them in time."""
    is_near = abs(min(guess.times_ns.values()) - min(known_ns.values())) <= _TOGETHER_NS
    return is_near and guess.times_ns.keys().isdisjoint(known_ns)


def _support(guess: _Guess, combiner: Combiner, heard: Heard) -> float:
    """Each arrival counts by the logarithm of its signal, and up to 1 for each picker that offers it."""
    support = sum(_strength(combiner, slot, time_ns) for slot, time_ns in guess.times_ns.items())
    for candidates in heard.candidates.values():
        near = (c for c in candidates if abs(guess.times_ns.get((c.station, c.phase), 0) - c.time_ns) < 2 * AGREEING_NS)
        support += sum(candidate.score for candidate in near)
    return guess.share * support


def _associated(setting: Setting, heard: Heard, window_ns: Window) -> Iterator[_Guess]:
    """From the detector's triggers, and the candidates of pickers that do not tell events apart."""
    records, detection = setting.records, setting.settings.detection
    grid = grid_for(records, setting.stations, setting.earth, window_ns[0])
    if grid is None:
        return
    loose = (c for own in heard.candidates.values() for c in own if c.event is None)
    triggers = [
        Trigger(
            c.time_ns, c.station, detection.threshold / _LEAST_TRIGGERING_SCORE * c.score, float(c.phase is Phase.P)
        )
        for c in loose
        if c.score >= _LEAST_TRIGGERING_SCORE
    ]
    for key, record in records.items():
        taken_ns = [trigger.time_ns for trigger in triggers if trigger.station == key]
        own = triggers_of(key, ratios_of(record.traces, *window_ns, detection), detection)
        triggers += [t for t in own if all(abs(t.time_ns - other_ns) > 2 * AGREEING_NS for other_ns in taken_ns)]
    associator = Associator(triggers, grid, dict.fromkeys(records, _ASSUMED_LIVE_S), detection.least_stations)
    for found in islice(associator, _MOST_ASSOCIATED):
        associator.take(found.arrivals.values())
        yield _Guess({slot: trigger.time_ns for slot, trigger in found.arrivals.items()}, origin=found.origin)


def _grouped(heard: Heard) -> Iterator[_Guess]:
    events: dict[tuple[str, int], dict[Slot, int]] = defaultdict(dict)
    for c in (each for own in heard.candidates.values() for each in own):
        if c.event is not None and c.score >= _LEAST_SCORE:
            events[c.method, c.event][c.station, c.phase] = c.time_ns
    return map(_Guess, events.values())


def _by_station(combiner: Combiner, panel: Panel, heard: Heard, window_ns: Window) -> Iterator[_Guess]:
    """Each P leads a guess, with the best P near it at every other station, and the best S that follows each."""
    candidates = [c for own in heard.candidates.values() for c in own if c.event is None and c.score >= _LEAST_SCORE]
    setting = combiner.setting
    if panel.onsets:
        candidates += panel.onsets.candidates(setting.records, window_ns, no_progress)
    by_slot: dict[Slot, list[Candidate]] = defaultdict(list)
    for candidate in sorted(candidates, key=lambda each: -each.score):
        by_slot[candidate.station, candidate.phase].append(candidate)

    def best_ns(slot: Slot, start_ns: int, end_ns: int) -> int | None:
        return next((c.time_ns for c in by_slot[slot] if start_ns < c.time_ns < end_ns), None)

    @cache
    def arrivals_ns(key: str, p_ns: int | None) -> dict[Slot, int]:
        if p_ns is None:
            return {}
        s_ns = best_ns((key, Phase.S), *s_window(combiner.levels(key)[0], p_ns))
        return {(key, Phase.P): p_ns} | ({(key, Phase.S): s_ns} if s_ns else {})

    seen = []
    for lead in (candidate for candidate in candidates if candidate.phase is Phase.P):
        times_ns: dict[Slot, int] = {}
        for key in setting.records:
            near_ns = best_ns((key, Phase.P), lead.time_ns - _TOGETHER_NS, lead.time_ns + _TOGETHER_NS)
            times_ns |= arrivals_ns(key, lead.time_ns if key == lead.station else near_ns)
        if times_ns not in seen:
            seen.append(times_ns)
            yield _Guess(times_ns, _UNCHECKED_SHARE)

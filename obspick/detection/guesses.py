"""Which event to pick, where nothing locates it.

The records may hold several. Each that association, the templates or the stations alone propose is a guess, and the
best supported of those near the event's time is taken.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from typing import NamedTuple

from obspick.detection.association import Associator
from obspick.detection.autopick import Setting
from obspick.detection.picking.combining import Combiner
from obspick.detection.picking.interface import Candidate
from obspick.detection.picking.onset_picker import s_window
from obspick.detection.picking.options import AGREEING_NS
from obspick.detection.picking.panel import Heard
from obspick.detection.scan import grid_for
from obspick.detection.triggers import Trigger, ratios_of, triggers_of
from obspick.domain.comparing.sameness import SAME_ARRIVAL_NS, Slot
from obspick.domain.errors import no_progress
from obspick.domain.event import Event
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase, Pick
from obspick.domain.time import SECOND
from obspick.location.predictions import predict
from obspick.location.readings import MIN_STATIONS
from obspick.location.result import Location
from obspick.location.timing import timings

_ASSUMED_LIVE_S = 3600
"""An event's window is too short to show how often a station triggers by chance, so it counts as an hour's."""
# All the rest were chosen by trial.
_MOST_ASSOCIATED = 4
_LEAST_SCORE = 0.15  # Of a candidate that is to guide the rest.
_LEAST_TRIGGERING_SCORE = 0.3
# With no geometry to hold them together, stations' onsets are one event if they come this near, and count for less.
_TOGETHER_NS = 8 * SECOND
_UNCHECKED_SHARE = 0.4
# An event's time may be its origin or its first arrival, so guesses this much further from it are as near.
_SIMULTANEOUS_NS = 5 * SECOND
_LEAST_SHARE = 0.2  # Of the best support, for a guess to be chosen by its time.
# The runner-up is picked too, and compared, if it has this share of the support.
_CLOSE_SHARE = 0.6

Window = tuple[int, int]


class Guess(NamedTuple):
    times_ns: dict[Slot, int]
    share: float = 1.0
    origin: Origin | None = None


def likely_guesses(event: Event, known_ns: Mapping[Slot, int], combiner: Combiner) -> list[Guess]:
    """The best first, and two at most. `known_ns` are the times of picks that the event has."""
    heard = combiner.heard
    guesses = list(_associated(combiner.setting, heard, combiner.window_ns))
    if known_ns or not any(event.window_ns or _apart_ns(guess, event) <= _TOGETHER_NS for guess in guesses):
        guesses += _by_station(combiner)
    return _best([*guesses, *_grouped(heard)], combiner, event, known_ns)


def strength(combiner: Combiner, slot: Slot, time_ns: int) -> float:
    """It grows by 1 with each factor of ten."""
    key, phase = slot
    return math.log10(max(1, *(combiner.levels(key, band).strength(time_ns, Phase(phase)) for band in combiner.bands)))


def rough_pick(setting: Setting, slot: Slot, time_ns: int) -> Pick:
    key, phase = slot
    trace = setting.records[key].traces[0]
    return Pick(f"rough-{key}-{phase}", trace.station, str(phase), time_ns, trace.network, quality=3, automatic=True)


def _best(guesses: Sequence[Guess], combiner: Combiner, event: Event, known_ns: Mapping[Slot, int]) -> list[Guess]:
    """The best supported of those that may be this event, and a close runner-up that differs from it."""
    if known_ns:
        agreeing = [_shared(guess.times_ns, known_ns) for guess in guesses]
        guesses = [guess for guess, count in zip(guesses, agreeing, strict=True) if count == max(agreeing) > 0] or [
            guess for guess in guesses if _may_hold(guess, known_ns)
        ]
    ranked = sorted(((_support(guess, combiner), guess) for guess in guesses), key=lambda pair: -pair[0])
    if ranked and not known_ns and not event.window_ns:  # An event file was cut for the strongest event in it.
        ranked = [pair for pair in ranked if pair[0] >= _LEAST_SHARE * ranked[0][0]]
        apart_ns = [_apart_ns(guess, event) for _, guess in ranked]
        ranked = [pair for pair, own in zip(ranked, apart_ns, strict=True) if own <= min(apart_ns) + _SIMULTANEOUS_NS]
    if not ranked:
        return []
    most, best = ranked[0]
    close = (guess for support, guess in ranked[1:] if support >= _CLOSE_SHARE * most)
    others = (guess for guess in close if 2 * _shared(guess.times_ns, best.times_ns) < len(guess.times_ns))
    return [best, *islice(others, 1)]


def _apart_ns(guess: Guess, event: Event) -> int:
    return abs(min(guess.times_ns.values()) - event.time_ns)


def _shared(times_ns: Mapping[Slot, int], others_ns: Mapping[Slot, int]) -> int:
    return sum(slot in others_ns and abs(own - others_ns[slot]) <= SAME_ARRIVAL_NS for slot, own in times_ns.items())


def _may_hold(guess: Guess, known_ns: Mapping[Slot, int]) -> bool:
    """It has none of the known picks' slots, and lies near them in time."""
    is_near = abs(min(guess.times_ns.values()) - min(known_ns.values())) <= _TOGETHER_NS
    return is_near and guess.times_ns.keys().isdisjoint(known_ns)


def _support(guess: Guess, combiner: Combiner) -> float:
    """Each arrival counts by the logarithm of its signal, and up to 1 for each picker that offers it."""
    support = sum(strength(combiner, slot, time_ns) for slot, time_ns in guess.times_ns.items())
    for candidates in combiner.heard.candidates.values():
        near = (c for c in candidates if abs(guess.times_ns.get((c.station, c.phase), 0) - c.time_ns) < 2 * AGREEING_NS)
        support += sum(candidate.score for candidate in near)
    return guess.share * support


def _associated(setting: Setting, heard: Heard, window_ns: Window) -> Iterator[Guess]:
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
        times_ns: dict[Slot, int] = {slot: trigger.time_ns for slot, trigger in found.arrivals.items()}
        yield Guess(times_ns, origin=found.origin)
        # Its multiples and T phases are no other event.
        predictions = predict(Location(found.origin), map(setting.stations.__getitem__, grid.keys), setting.earth)
        picks = (rough_pick(setting, slot, time_ns) for slot, time_ns in times_ns.items())
        associator.explain(timings(picks, found.origin, predictions, setting.stations))


def _grouped(heard: Heard) -> Iterator[Guess]:
    events: dict[tuple[str, int], dict[Slot, int]] = defaultdict(dict)
    for c in (each for own in heard.candidates.values() for each in own):
        if c.event is not None and c.score >= _LEAST_SCORE:
            events[c.method, c.event][c.station, c.phase] = c.time_ns
    for times_ns in events.values():
        is_checked = len({key for key, _ in times_ns}) >= MIN_STATIONS
        yield Guess(times_ns, 1 if is_checked else _UNCHECKED_SHARE)


def _by_station(combiner: Combiner) -> Iterator[Guess]:
    """Each P leads a guess, with the best P near it at every other station, and the best S that follows each."""
    setting, onsets, heard = combiner.setting, combiner.panel.onsets, combiner.heard
    candidates = [c for own in heard.candidates.values() for c in own if c.event is None and c.score >= _LEAST_SCORE]
    if onsets:
        candidates += onsets.candidates(setting.records, combiner.window_ns, no_progress)
    by_slot: dict[Slot, list[Candidate]] = defaultdict(list)
    for candidate in sorted(candidates, key=lambda each: -each.score):
        by_slot[candidate.station, candidate.phase].append(candidate)

    def best_ns(slot: Slot, start_ns: int, end_ns: int) -> int | None:
        return next((c.time_ns for c in by_slot[slot] if start_ns < c.time_ns < end_ns), None)

    @cache
    def arrivals_ns(key: str, p_ns: int | None) -> dict[Slot, int]:
        if p_ns is None:
            return {}
        s_ns = best_ns((key, Phase.S), *s_window(combiner.levels(key), p_ns))
        return {(key, Phase.P): p_ns, (key, Phase.S): s_ns} if s_ns else {(key, Phase.P): p_ns}

    seen = []
    for lead in (candidate for candidate in candidates if candidate.phase is Phase.P):
        times_ns: dict[Slot, int] = {}
        for key in setting.records:
            near_ns = best_ns((key, Phase.P), lead.time_ns - _TOGETHER_NS, lead.time_ns + _TOGETHER_NS)
            times_ns |= arrivals_ns(key, lead.time_ns if key == lead.station else near_ns)
        if times_ns not in seen:
            seen.append(times_ns)
            yield Guess(times_ns, _UNCHECKED_SHARE)

"""Carrying an analyst's picks over to a similar event.

Every template is tried at the record's few strongest jumps in energy. Those that fit best there are laid over the
whole network, where each of their cuts votes for the time at which it fits.
"""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from obspick.detection.picking.correlating import Gather, Stretch, above_chance
from obspick.detection.picking.habits import Habits, habits_of
from obspick.detection.picking.interface import Candidate
from obspick.detection.picking.levels import BIN_S, HORIZONTALS, Levels, peaks_of
from obspick.detection.picking.templates import Cut, Template
from obspick.domain.comparing.sameness import Slot
from obspick.domain.errors import Progress
from obspick.domain.network.station import StationList
from obspick.domain.pick import Phase, Polarity
from obspick.domain.settings import TEMPLATES, DetectionSettings
from obspick.domain.time import SECOND, to_ns
from obspick.waveforms.record import StationRecord

# All chosen by trial. Where templates are tried:
_LEAST_RISE = 1.8
_JUMPS_PER_STATION = 4
_MOST_JUMPS = 24
_AROUND_JUMP_S = 0.3
_BEST_PER_JUMP = 12
# How many are laid over the network, and how far an arrival may lie from where a template has it.
_MOST_MATCHES = 24
_REACH_S = {Phase.P: 0.3, Phase.S: 0.45}
_SAME_SHIFT_NS = to_ns(0.4)
# Matches are of one event if they put its arrivals this near each other.
_SAME_EVENT_NS = to_ns(0.8)
_MOST_EVENTS = 3
_MOST_VOTERS = 8  # At each station and phase.
_LEAST_SUPPORT = 0.4
_SAME_VOTE_NS = to_ns(0.1)
_LEAST_SCORE = 0.05
# A polarity needs a match that half a cycle's shift with the other sign does not come near.
_POLARITY_COEFFICIENT = 0.7
_POLARITY_MARGIN = 0.1
_POLARITY_REACH_S = 0.15
_POLARITY_MAJORITY = 0.6
_MOST_UNUSED_SHARE = 0.25


class _Vote(NamedTuple):
    time_ns: int
    score: float
    row: int
    """Of the slot's gather."""


_Match = dict[Slot, _Vote]


@dataclass(frozen=True, eq=False)
class TemplatePicker:
    templates: Sequence[Template]
    gathers: Mapping[Slot, Gather]
    is_used: np.ndarray
    """By template."""
    habits: Habits
    settings: DetectionSettings
    stations: StationList

    @classmethod
    def of(cls, templates: Sequence[Template], settings: DetectionSettings, stations: StationList) -> "TemplatePicker":
        return cls((), {}, np.ones(0, bool), Habits(), settings, stations).following(templates)

    def following(self, templates: Sequence[Template]) -> "TemplatePicker":
        """With these instead. New ones are added to the gathers, and those that have gone are only switched off."""
        wanted = {template.event: template for template in templates}
        is_kept = self.is_used & np.array([wanted.get(old.event) == old for old in self.templates], bool)
        kept = {old.event for old in compress(self.templates, is_kept)}
        new = [template for template in templates if template.event not in kept]
        if not new and is_kept.sum() == self.is_used.sum():
            return self
        if (~is_kept).sum() > _MOST_UNUSED_SHARE * len(templates):
            return self.of(templates, self.settings, self.stations)
        by_slot: dict[Slot, list[tuple[int, Cut]]] = defaultdict(list)
        for number, template in enumerate(new, len(self.templates)):
            for cut in template.cuts:
                by_slot[cut.station, cut.phase].append((number, cut))
        gathers = dict(self.gathers)
        for slot, cuts in by_slot.items():
            gathers[slot] = gathers[slot].joined(Gather.of(cuts)) if slot in gathers else Gather.of(cuts)
        is_used = np.append(is_kept, np.ones(len(new), bool))
        return replace(
            self, templates=[*self.templates, *new], gathers=gathers, is_used=is_used, habits=habits_of(templates)
        )

    def without(self, events: Container[str]) -> "TemplatePicker":
        is_used = self.is_used & np.array([template.event not in events for template in self.templates], bool)
        if is_used.sum() == self.is_used.sum():
            return self
        habits = habits_of(compress(self.templates, is_used))
        return replace(self, is_used=is_used, habits=habits)

    @property
    def name(self) -> str:
        return TEMPLATES

    def candidates(
        self, records: Mapping[str, StationRecord], window_ns: tuple[int, int], progress: Progress
    ) -> list[Candidate]:
        """On the onsets: the analyst's habit is taken off."""
        known = {key: records[key] for key, _ in sorted(self.gathers) if key in records}
        stretches = {key: Stretch(record, window_ns, self.settings) for key, record in known.items()}
        shifts = self._likely_shifts(stretches, _jumps(known, window_ns, self.settings))
        matches = sorted(self._matches(stretches, shifts), key=_support, reverse=True)
        found = []
        for event, voters in enumerate(_by_event(matches)):
            for slot in sorted({slot for match in voters for slot in match}):
                votes = [(_support(match) * match[slot].score, match[slot]) for match in voters if slot in match]
                if candidate := self._elected(slot, votes[:_MOST_VOTERS], stretches[slot[0]]):
                    found.append(candidate._replace(event=event))
        return found

    def _likely_shifts(self, stretches: Mapping[str, Stretch], jumps: list[tuple[Slot, int]]) -> list[tuple[int, int]]:
        """Templates' numbers, each with the time from it to the event that it may match."""
        scores = np.zeros((len(jumps), len(self.templates)), np.float32)
        shifts_ns = np.zeros(scores.shape, np.int64)
        for at, (slot, time_ns) in enumerate(jumps):
            if gather := self.gathers.get(slot):
                stretch = stretches[slot[0]]
                steps = stretch.steps_around(time_ns + to_ns(self.habits.after_onset_s), _AROUND_JUMP_S)
                sizes = np.abs(stretch.coefficients(gather, slice(None), steps))
                scores[at, gather.templates] = above_chance(sizes.max(axis=1), gather.chances)
                fitting_ns = stretch.start_ns + steps[sizes.argmax(axis=1)] * stretch.step_ns
                shifts_ns[at, gather.templates] = fitting_ns - gather.times_ns
        scores *= self.is_used
        numbers = np.argsort(-scores, axis=1, kind="stable")[:, :_BEST_PER_JUMP]
        tried_ns, numbers = np.take_along_axis(shifts_ns, numbers, axis=1).ravel(), numbers.ravel()
        totals = (scores[:, numbers] * (np.abs(shifts_ns[:, numbers] - tried_ns) < _SAME_SHIFT_NS)).sum(axis=0)
        chosen: list[tuple[int, int]] = []
        for at in np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)]:
            number, shift_ns = int(numbers[at]), int(tried_ns[at])
            if not any(number == other and abs(shift_ns - its_ns) < _SAME_SHIFT_NS for other, its_ns in chosen):
                chosen.append((number, shift_ns))
            if len(chosen) == _MOST_MATCHES:
                break
        return chosen

    def _matches(self, stretches: Mapping[str, Stretch], shifts: list[tuple[int, int]]) -> list[_Match]:
        matches: list[_Match] = [{} for _ in shifts]
        numbers, shifts_ns = np.array(shifts, np.int64).reshape(-1, 2).T
        for slot, gather in self.gathers.items():
            own = np.flatnonzero(np.isin(numbers, gather.templates))
            if slot[0] not in stretches or not len(own):
                continue
            stretch, rows = stretches[slot[0]], gather.templates.searchsorted(numbers[own])
            steps = stretch.steps_around(gather.times_ns[rows] + shifts_ns[own], _REACH_S[Phase(slot[1])])
            distinct = np.unique(steps)
            every = stretch.coefficients(gather, rows, distinct)
            sizes = np.abs(np.take_along_axis(every, distinct.searchsorted(steps), axis=1))
            scores = above_chance(sizes.max(axis=1), gather.chances[rows])
            for at, row, score, its_steps, best in zip(own, rows, scores, steps, sizes.argmax(axis=1), strict=True):
                matches[at][slot] = _Vote(stretch.time_ns(its_steps[best]), float(score), int(row))
        return matches

    def _elected(self, slot: Slot, votes: list[tuple[float, _Vote]], stretch: Stretch) -> Candidate | None:
        """The weighted median of the weightiest cluster of votes."""
        cuts = self.gathers[slot].cuts
        habit_ns = to_ns(self.habits.after_onset_s)
        votes = [(weight, vote) for weight, vote in votes if vote.score >= _LEAST_SCORE]
        if not votes:
            return None
        times_ns = np.array([vote.time_ns - habit_ns * (not cuts[vote.row].was_accepted) for _, vote in votes])
        weights = np.array([weight for weight, _ in votes])
        together = np.abs(times_ns[:, None] - times_ns) <= _SAME_VOTE_NS
        cluster = sorted(np.flatnonzero(together[np.argmax(together @ weights)]), key=times_ns.__getitem__)
        totals = np.cumsum(weights[cluster])
        time_ns = int(times_ns[cluster[totals.searchsorted(totals[-1] / 2)]])
        agreeing = [votes[at][1] for at in cluster]
        *others, best = sorted(vote.score for vote in agreeing)
        accord = (1 - np.prod(1 - np.array(others))) * totals[-1] / weights.sum()
        polarity = self._polarity(slot, agreeing, stretch)
        width_s = float(np.std(times_ns[cluster] - time_ns)) / SECOND
        return Candidate(slot[0], Phase(slot[1]), time_ns, TEMPLATES, best, "", polarity, float(accord), width_s)

    def _polarity(self, slot: Slot, votes: list[_Vote], stretch: Stretch) -> Polarity | None:
        gather, station, ups = self.gathers[slot], self.stations.get(slot[0]), []
        for vote in votes:
            cut = gather.cuts[vote.row]
            if cut.polarity and (weight := cut.weights[cut.polarity_row]):
                windows = stretch.windows(stretch.steps_around(vote.time_ns, _POLARITY_REACH_S))
                values = windows[:, cut.polarity_row] @ gather.samples[vote.row, cut.polarity_row] / weight
                alike, opposite = values.max(), -values.min()
                if max(alike, opposite) >= _POLARITY_COEFFICIENT and abs(alike - opposite) >= _POLARITY_MARGIN:
                    is_up = (alike > opposite) == (cut.polarity is Polarity.UP)
                    is_reversed = bool(station and station.is_reversed(cut.channel, vote.time_ns))
                    ups.append(1 if is_up != is_reversed else -1)
        if not ups or abs(np.mean(ups)) < _POLARITY_MAJORITY:
            return None
        return Polarity.UP if sum(ups) > 0 else Polarity.DOWN


def _jumps(
    records: Mapping[str, StationRecord], window_ns: tuple[int, int], settings: DetectionSettings
) -> list[tuple[Slot, int]]:
    """The strongest: as P where the upright channels rise, and as S where the horizontals do."""
    jumps: list[tuple[float, Slot, int]] = []
    for key, record in records.items():
        levels = Levels(record, window_ns, settings.band)
        rises = np.nan_to_num(levels.rises(np.arange(levels.count), Phase.P))
        upright, level = rises[:HORIZONTALS].max(axis=0), rises[HORIZONTALS]
        for phase, own, other in ((Phase.P, upright, level), (Phase.S, level, upright)):
            rise = own if own.any() else other
            peaks = peaks_of(rise, _LEAST_RISE, round(2 * _AROUND_JUMP_S / BIN_S), _JUMPS_PER_STATION)
            jumps += [(rise[at], (key, phase), levels.time_ns(at)) for at in peaks]
    return [(slot, time_ns) for _, slot, time_ns in sorted(jumps, reverse=True)[:_MOST_JUMPS]]


def _support(match: _Match) -> float:
    return sum(vote.score for vote in match.values())


def _by_event(matches: list[_Match]) -> Iterator[list[_Match]]:
    """They come the best first, and so do the events."""

    def is_with(match: _Match, lead: _Match) -> bool:
        apart_ns = [abs(vote.time_ns - lead[slot].time_ns) for slot, vote in match.items() if slot in lead]
        return bool(apart_ns and np.median(apart_ns) <= _SAME_EVENT_NS)

    for _ in range(_MOST_EVENTS):
        if not matches or _support(lead := matches[0]) < _LEAST_SUPPORT:
            return
        yield [match for match in matches if is_with(match, lead)]
        matches = [match for match in matches if not is_with(match, lead)]

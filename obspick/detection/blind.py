"""Picking a reviewed event as if only its time were known: to judge the pickers, and recalibrate the confidence."""

from collections.abc import Iterator, Sequence

from obspick.detection.autopick import Setting
from obspick.detection.picking.confidence import Calibration, Evidence, Example, recalibrated
from obspick.detection.picking.panel import Panel
from obspick.detection.picking.templates import first_arrivals
from obspick.detection.suggestions import suggested
from obspick.domain.errors import Problem, Progress
from obspick.domain.event import Event
from obspick.domain.pick import LIKELY, Phase
from obspick.domain.settings import ONSETS, TEMPLATES
from obspick.domain.time import SECOND
from obspick.domain.trial import COMBINED, RIGHT_WITHIN_S, Trial
from obspick.domain.value import Value

# A picker on its own would not offer a candidate below these: a signal twice the noise, and a model's usual threshold.
_LEAST_SCORES = {ONSETS: 0.55, TEMPLATES: 0.2}
_LEAST_LEARNED_SCORE = 0.3
# An event's picks fail together, so they count as no more than this many, and as one if another event was picked.
_MOST_INDEPENDENT_PICKS = 12
_ANOTHER_EVENT_S = 1.0


class Attempt(Value, frozen=True, array_like=True):
    """At one of the analyst's picks."""

    station: str
    phase: Phase
    was_accepted: bool
    errors_s: dict[str, float]
    """By picker, and for `COMBINED` however doubtful its time is."""
    evidence: Evidence | None
    most_confidence: float = 1.0


class Lesson(Value, frozen=True):
    """From one event."""

    attempts: tuple[Attempt, ...]
    pickers: tuple[str, ...]
    habit_s: float
    templates: frozenset[int] = frozenset()
    """Marks of those that there were."""

    @property
    def is_independent(self) -> bool:
        """Where some suggestions were accepted, the rest are those that were wrong: no fair sample either."""
        return not any(attempt.was_accepted for attempt in self.attempts)

    @property
    def examples(self) -> list[Example]:
        tried = [
            (each.evidence, abs(each.errors_s[COMBINED] + self.habit_s)) for each in self.attempts if each.evidence
        ]
        is_another_event = all(miss_s > _ANOTHER_EVENT_S for _, miss_s in tried)
        weight = min((1 if is_another_event else _MOST_INDEPENDENT_PICKS) / max(len(tried), 1), 1)
        return [Example(evidence, miss_s <= RIGHT_WITHIN_S, weight) for evidence, miss_s in tried]

    def trials(self, event: str, calibration: Calibration) -> Iterator[Trial]:
        for attempt in self.attempts:
            blank = Trial(
                event, attempt.station, attempt.phase, COMBINED, None, None, attempt.was_accepted, self.habit_s
            )
            for name in self.pickers:
                yield blank._replace(method=name, error_s=attempt.errors_s.get(name))
            confidence = calibration.confidence(attempt.evidence) if attempt.evidence else 0.0
            confidence = min(confidence, attempt.most_confidence)
            is_offered = confidence >= LIKELY
            yield blank._replace(error_s=attempt.errors_s[COMBINED], confidence=confidence) if is_offered else blank


def lesson_of(
    event: Event, setting: Setting, panel: Panel, window_ns: tuple[int, int], progress: Progress
) -> tuple[Lesson, dict[str, Problem]]:
    """The panel must not have the event as a template. Also gives the pickers that failed."""
    bare = Event(event.name, event.first_pick_ns)
    found = suggested(bare, setting, panel._replace(calibration=Calibration()), window_ns, progress)
    attempts = []
    for (key, phase), pick in sorted(first_arrivals(event, setting.stations).items()):
        if key not in setting.records:
            continue
        times_ns, chosen = {}, found.chosen.get((key, phase))
        if chosen:
            offered = (c for c in chosen.candidates if c.score >= _LEAST_SCORES.get(c.method, _LEAST_LEARNED_SCORE))
            times_ns = {c.method: c.time_ns for c in sorted(offered, key=lambda c: c.score)}
            times_ns[COMBINED] = chosen.pick.time_ns
        errors_s = {name: (time_ns - pick.time_ns) / SECOND for name, time_ns in times_ns.items()}
        evidence = Evidence(*map(float, chosen.option.evidence)) if chosen else None
        most = chosen.option.most_confidence if chosen else 1.0
        attempts.append(Attempt(key, Phase(phase), bool(pick.method), errors_s, evidence, most))
    names = tuple(picker.name for picker in panel.pickers)
    return Lesson(tuple(attempts), names, panel.habits.after_onset_s), found.problems


def calibration_from(lessons: Sequence[Lesson]) -> Calibration:
    independent = [example for lesson in lessons if lesson.is_independent for example in lesson.examples]
    corrected = [example for lesson in lessons if not lesson.is_independent for example in lesson.examples]
    return recalibrated(independent, corrected)

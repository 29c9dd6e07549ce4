"""Blind trials on a sample of the reviewed events. Each is cached until the event, or many of the templates, change."""

from typing import NamedTuple

import msgspec

from obspick import disk_cache
from obspick.detection.autopick import Setting
from obspick.detection.blind import Lesson, lesson_of
from obspick.detection.picking.panel import Panel
from obspick.domain.errors import Problem, Progress
from obspick.domain.event import Event
from obspick.domain.time import SECOND
from obspick.domain.value import digest_of
from obspick.workbench.bench import Workbench
from obspick.workbench.context import Context
from obspick.workbench.solution.grid_tables import make_tables
from obspick.workbench.solution.records import Records, event_window, read_records
from obspick.workbench.suggesting.library import Entry, Shelf

MOST_EVENTS = 60
_OUTDATING_SHARE = 0.2
"""Of the templates: once so many have come, gone or changed, a trial is made again."""
_DUPLICATE_NS = 10 * SECOND
_LABEL = "Trying the pickers on reviewed events"


class Taught(NamedTuple):
    lessons: dict[str, Lesson]
    """By event name."""
    problems: dict[str, Problem]
    """By the name of each picker that failed. There are then no lessons."""


def setting_for(event: Event, context: Context, records: Records, progress: Progress) -> Setting:
    own = context.for_event(event)
    make_tables(own, progress)
    settings = context.settings.replace(location=event.locating.applied_to(context.settings.location))
    return Setting(records.raw, context.stations, own.earth, settings)


def _sample(shelf: Shelf) -> list[Entry]:
    """Without duplicates, and events picked wholly by hand first."""
    sample: list[Entry] = []
    times_ns: list[int] = []
    for entry in sorted(shelf.entries, key=lambda entry: any(cut.was_accepted for cut in entry.template.cuts)):
        time_ns = entry.template.time_ns
        if all(abs(time_ns - other_ns) > _DUPLICATE_NS for other_ns in times_ns):
            sample.append(entry)
            times_ns.append(time_ns)
        if len(sample) == MOST_EVENTS:
            break
    return sample


class Lessons:
    """Get it by `bench.remembered(Lessons)`."""

    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        self._context = bench.context
        self._known: dict[str, Lesson] = {}

    def taught(
        self, shelf: Shelf, panel: Panel, pickers: object, progress: Progress, most_renewed: int | None
    ) -> Taught:
        """`pickers` identifies those of the panel. Of the outdated trials, only `most_renewed` are made again."""
        context = self._context
        shared = digest_of((pickers, context.digest, context.settings.detection))
        marks = frozenset(int(entry.key[:8], 16) for entry in shelf.entries)
        sample = {digest_of((entry.key, shared)): entry for entry in _sample(shelf)}
        known = {key: lesson for key in sample if (lesson := self._known.get(key) or _recalled(key))}
        self._known = known
        outdated = [key for key in known if len(known[key].templates ^ marks) > _OUTDATING_SHARE * len(marks)]
        outdated.sort(key=lambda key: len(known[key].templates))
        for done, key in enumerate(todo := [*(key for key in sample if key not in known), *outdated[:most_renewed]]):

            def own_progress(*_: object, done: int = done) -> None:
                progress(done, len(todo), _LABEL)

            own_progress()
            time_ns = sample[key].template.time_ns
            twins = {e.template.event for e in shelf.entries if abs(e.template.time_ns - time_ns) <= _DUPLICATE_NS}
            event = self._bench.solved(sample[key].template.event).event
            window_ns = event_window(event, context)
            raw, unread = read_records(self._bench.store, context, window_ns)
            setting = setting_for(event, context, Records(window_ns, raw), progress)
            lesson, problems = lesson_of(event, setting, panel.blind_to(twins), window_ns, own_progress)
            if problems:
                return Taught({}, problems)
            known[key] = lesson = lesson.replace(templates=marks)
            if not unread:
                disk_cache.remember("lessons", key, msgspec.msgpack.encode(lesson))
        return Taught({entry.template.event: known[key] for key, entry in sample.items()}, {})


def _recalled(key: str) -> Lesson | None:
    stored = disk_cache.recall("lessons", key)
    return msgspec.msgpack.decode(stored, type=Lesson) if stored else None

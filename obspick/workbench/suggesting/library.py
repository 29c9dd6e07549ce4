"""The project's reviewed events as templates. It follows the project, and cuts only what has changed."""

import threading
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import msgspec

from obspick import disk_cache
from obspick.detection.picking.template_picker import TemplatePicker
from obspick.detection.picking.templates import Cut, Template, cuts_of, first_arrivals
from obspick.domain.comparing import basis
from obspick.domain.errors import Progress, tracked
from obspick.domain.event import Status
from obspick.domain.solution import SolvedEvent
from obspick.domain.summary import EventSummary
from obspick.domain.time import SECOND
from obspick.domain.value import digest_of
from obspick.waveforms.fingerprints import state_of
from obspick.waveforms.reading import read_window
from obspick.workbench.bench import Workbench
from obspick.workbench.solution.records import event_window, files_for
from obspick.workbench.solution.solving import solve_events

MOST_TEMPLATES = 2000
_AROUND_PICKS_NS = 10 * SECOND
_WAITING_S = 0.1


class Entry(NamedTuple):
    summary: EventSummary
    """The workbench has another as soon as the event or its solution changes."""
    key: str
    """A digest of all that its cuts came from."""
    template: Template


class Shelf(NamedTuple):
    """The library at one moment."""

    entries: Sequence[Entry]
    picker: TemplatePicker
    n_reviewed: int


def lot_of(time_ns: int) -> int:
    """An order that is as good as random, and that later events and slight edits leave alone."""
    return zlib.crc32(str(time_ns // (10 * SECOND)).encode())


class Library:
    """Get it by `bench.remembered(Library)`, so that there is a new one when stations, settings or records change."""

    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        self._context = context = bench.context
        stations = basis.stations_digest(context.stations, (station.key for station in context.stations))
        self._basis = stations, context.settings.detection.band, basis.VERSIONS.picking
        self._entries: dict[str, Entry] = {}
        self._picker = TemplatePicker.of([], context.settings.detection, context.stations)
        self._lock = threading.Lock()

    def shelf(self, progress: Progress) -> Shelf:
        """What is cut before a cancellation is kept."""
        while not self._lock.acquire(timeout=_WAITING_S):
            progress(0, 0, "Learning from reviewed events")
        try:
            return self._renewed(progress)
        finally:
            self._lock.release()

    def _renewed(self, progress: Progress) -> Shelf:
        bench = self._bench
        reviewed = [s for s in bench.summaries() if s.status is Status.REVIEWED and s.n_picks > 0]
        reviewed = [summary for summary in reviewed if summary.type == "earthquake"]
        chosen = sorted(reviewed, key=lambda summary: lot_of(summary.time_ns))[:MOST_TEMPLATES]
        if stale := [summary.name for summary in chosen if bench.is_stale(summary)]:
            solve_events(bench, stale, progress=progress)
            chosen = list(filter(None, (bench.summary(summary.name) for summary in chosen)))
        changed = [s for s in chosen if s.name not in self._entries or self._entries[s.name].summary is not s]
        for summary in tracked(changed, progress, "Learning from reviewed events"):
            self._entries.pop(summary.name, None)
            if solved := bench.store.solved(summary.name):
                self._entries[summary.name] = self._entry(summary, solved)
        self._entries = {s.name: self._entries[s.name] for s in chosen if s.name in self._entries}
        entries = [entry for entry in self._entries.values() if entry.template.cuts]
        entries.sort(key=lambda entry: (lot_of(entry.template.time_ns), entry.template.time_ns, entry.summary.name))
        self._picker = self._picker.following([entry.template for entry in entries])
        return Shelf(entries, self._picker, len(reviewed))

    def _entry(self, summary: EventSummary, solved: SolvedEvent) -> Entry:
        context, event = self._context, solved.event
        picks = first_arrivals(event, context.stations)
        start_ns, end_ns = event_window(event, context)
        times_ns = [pick.time_ns for pick in picks.values() if start_ns <= pick.time_ns <= end_ns] or [start_ns]
        window_ns = min(times_ns) - _AROUND_PICKS_NS, max(times_ns) + _AROUND_PICKS_NS
        files = files_for(self._bench.store, context, window_ns) if picks else []
        readings = [(slot, p.time_ns, p.channel, p.polarity, bool(p.method)) for slot, p in sorted(picks.items())]
        key = digest_of((readings, state_of(files).whole, self._basis))
        if not files:
            cuts: tuple[Cut, ...] = ()
        elif stored := disk_cache.recall("templates", key):
            cuts = msgspec.msgpack.decode(stored, type=tuple[Cut, ...])
        else:
            records, problems = read_window(files, context.stations, *window_ns)
            cuts = cuts_of(event, records, context.stations, context.settings.detection)
            if not problems:
                disk_cache.remember("templates", key, msgspec.msgpack.encode(cuts))
        origin = solved.solution.origin
        known = {a.pick_id: a.residual_s for a in origin.arrivals if a.residual_s is not None} if origin else {}
        residuals_s = {slot: known[pick.id] for slot, pick in picks.items() if pick.id in known}
        first_ns = min((cut.time_ns for cut in cuts), default=event.time_ns)
        return Entry(summary, key, Template(event.name, cuts, residuals_s, first_ns))

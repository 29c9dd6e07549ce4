"""Cutting and correlating a set of events' records. Both steps are cached, so only what changed is done again."""

import hashlib
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import msgspec
import numpy as np

from obspick import disk_cache
from obspick.domain.attachments import DifferentialTimes
from obspick.domain.comparing import basis
from obspick.domain.comparing.sameness import Slot, wave_of
from obspick.domain.errors import ObspickError, Progress, no_progress, tracked
from obspick.domain.event import Event, Status
from obspick.domain.geodesy import Floats
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase
from obspick.domain.preference import OWN, Entry, Result, ranked
from obspick.domain.solution import SolvedEvent
from obspick.domain.swarm import TraceEdit
from obspick.domain.value import Basis, digest_of
from obspick.location.predictions import predict
from obspick.location.result import Location
from obspick.location.seafloor import rock_tops_km
from obspick.location.timing import timings
from obspick.swarms.alignment import Alignment, align
from obspick.swarms.correlation import Cut, Gather, correlate_freely, cut, gather, similarity_window
from obspick.swarms.geometry import neighbours
from obspick.waveforms.fingerprints import state_of
from obspick.waveforms.reading import read_window
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.fits import each_event
from obspick.workbench.context import Context
from obspick.workbench.solution.grid_tables import make_tables
from obspick.workbench.solution.records import event_window, files_for
from obspick.workbench.solution.solving import solve_events
from obspick.workbench.solution.staleness import member_basis

MOST_EVENTS = 5000
"""That have records."""
_SEAFLOOR_ERROR_KM = 0.5
_CACHE_ROW = np.dtype([("key", "u8"), ("measured", "f8", 2)])


@dataclass(frozen=True, eq=False)
class Members:
    """Those of some events that can be relocated."""

    events: list[SolvedEvent]
    origins: list[Origin]
    """Where each starts from."""
    left_out: list[tuple[str, str]]
    context: Context
    bases: list[Basis]

    @cached_property
    def numbers(self) -> dict[str, int]:
        """By event id."""
        return {solved.event.id: number for number, solved in enumerate(self.events)}

    @cached_property
    def names(self) -> list[str]:
        return [solved.event.name for solved in self.events]


def members_of(bench: Workbench, names: Sequence[str], progress: Progress = no_progress) -> Members:
    """Each starts from its preferred origin, relative ones aside. Only where that is obspick's is it located again.

    One that imported delays name starts from the origin that came with them, whichever is preferred. An imported origin
    in the water is no place to start from, if the event can be located.
    """
    bench.sync()
    make_tables(bench.context, progress)
    delayed = {event_id for times in bench.attachments(DifferentialTimes) for event_id in times.event_ids}

    context = bench.context
    station_depths_km = np.array([-site.elevation_m / 1000 for s in context.stations if (site := s.site())])

    def is_in_rock(origin: Origin) -> bool:
        place = np.array([origin.latitude]), np.array([origin.longitude])
        top_km = rock_tops_km(context.earth, *place, station_depths_km)[0]
        return origin.depth_km is not None and origin.depth_km > top_km - _SEAFLOOR_ERROR_KM

    def imported_start(solved: SolvedEvent) -> Origin | None:
        usable = [origin for origin in solved.event.imported_origins if is_in_rock(origin)]
        if solved.event.id in delayed:
            return next(iter(usable), None)
        entries: list[Entry[Origin | None]] = [Entry(origin.key, origin, False) for origin in usable]
        return ranked([*entries, Entry(OWN, None, True)], solved.choices, Result.ORIGIN)[0].value

    summaries = sorted(filter(None, map(bench.summary, names)), key=lambda summary: summary.time_ns)
    events = list(each_event(bench, [summary.name for summary in summaries], progress, "Reading events"))
    stale = [
        s.name for s, solved in zip(summaries, events, strict=True) if bench.is_stale(s) and not imported_start(solved)
    ]
    renewed = solve_events(bench, stale, progress=progress)
    found = Members([], [], [], bench.context, [])
    for solved in (renewed.get(solved.event.name, solved) for solved in events):
        origin = imported_start(solved) or solved.solution.origin or next(iter(solved.event.imported_origins), None)
        if solved.event.status is Status.REJECTED:
            found.left_out.append((solved.event.name, "it is rejected"))
        elif origin is None or origin.depth_km is None:
            found.left_out.append((solved.event.name, "it is not located"))
        else:
            found.events.append(solved)
            found.origins.append(origin)
            found.bases.append(member_basis(bench, solved.event))
    return found


def _cuts(bench: Workbench, context: Context, event: Event, origin: Origin) -> list[Cut]:
    if not (files := files_for(bench.store, context, window_ns := event_window(event, context))):
        return []
    band, stations = context.settings.swarms.band, context.stations
    key = digest_of((event.picks, origin, state_of(files), band, context.digest, basis.VERSIONS.relocation))
    if stored := disk_cache.recall("cuts", key):
        return msgspec.msgpack.decode(stored, type=list[Cut])
    records, problems = read_window(files, stations, *window_ns)
    predictions = predict(
        Location(origin.replace(covariance=None)), filter(None, map(stations.get, records)), context.earth
    )
    errors_s = {(*wave_of(p, stations), p.time_ns): context.settings.location.reading_error_s(p) for p in event.picks}
    cuts = [
        found
        for station, timing in timings(event.picks, origin, predictions, stations).items()
        if not timing.station.is_off(origin.time_ns)
        for phase in (Phase.P, Phase.S)
        for error_s in [errors_s[station, phase, timing.times_ns[phase]] if phase in timing.picked else None]
        if (found := cut(records[station], phase, timing.times_ns[phase], error_s, band))
    ]
    if not problems:
        disk_cache.remember("cuts", key, msgspec.msgpack.encode(cuts))
    return cuts


@dataclass(frozen=True, eq=False)
class Correlator:
    bench: Workbench
    members: Members
    gathers: dict[Slot, Gather]
    pairs: np.ndarray
    computed: Counter[str] = field(default_factory=Counter)
    """How many pairs were `new`, and how many `cached`."""

    @classmethod
    def of(cls, bench: Workbench, members: Members, progress: Progress = no_progress) -> "Correlator":
        by_slot: dict[Slot, dict[int, Cut]] = defaultdict(dict)
        recorded: list[int] = []
        for number in tracked(range(len(members.events)), progress, "Cutting records"):
            cuts = _cuts(bench, members.context, members.events[number].event, members.origins[number])
            recorded += [number] * bool(cuts)
            if len(recorded) > MOST_EVENTS:
                raise ObspickError(
                    f"At most {MOST_EVENTS:,} events with records are correlated together; relocate swarm by swarm."
                )
            for each in cuts:
                by_slot[each.station, each.phase][number] = each
        gathers = {slot: found for slot, by_event in sorted(by_slot.items()) if (found := gather(by_event))}
        pairs = np.empty((0, 2), int)
        if gathers:
            origins = [members.origins[number] for number in recorded]
            pairs = np.take(recorded, neighbours(origins, members.context.settings.swarms.within_km))
        return cls(bench, members, gathers, pairs)

    def _measured(self, slot: Slot, window: tuple[int, int, int]) -> tuple[np.ndarray, np.ndarray, Floats]:
        """Which of the pairs it has, the same as rows of the gather, and their lags and coefficients."""
        found, places = self.gathers[slot], np.full(len(self.members.events), -1)
        places[found.events] = np.arange(len(found.events))
        rows = np.flatnonzero((places[self.pairs] >= 0).all(axis=1))
        pairs = places[self.pairs[rows]]
        marks = np.frombuffer(
            b"".join(hashlib.blake2b(s.tobytes(), digest_size=8).digest() for s in found.samples), "u8"
        )
        wanted = np.zeros(len(pairs), _CACHE_ROW)
        wanted["key"] = marks[pairs[:, 0]] * np.uint64(3) + marks[pairs[:, 1]]
        name = digest_of((os.fsencode(self.bench.store.folder), slot, window, basis.VERSIONS.relocation))
        known = np.frombuffer(disk_cache.recall("delays", name) or b"", _CACHE_ROW)
        new = ~np.isin(wanted["key"], known["key"])
        wanted[~new] = known[known["key"].searchsorted(wanted["key"][~new])]
        wanted["measured"][new] = correlate_freely(found.samples, pairs[new], *window)
        if new.any():
            every = np.concatenate([known, wanted[new]])
            disk_cache.remember("delays", name, every[np.argsort(every["key"])].tobytes())
        self.computed.update(new=int(new.sum()), cached=int((~new).sum()))
        return rows, pairs, wanted["measured"].copy()

    def alignments(self, progress: Progress = no_progress) -> dict[Slot, Alignment]:
        settings = self.members.context.settings.swarms
        return {
            slot: align(found, *self._measured(slot, found.window(settings))[1:], settings)
            for slot, found in tracked(self.gathers.items(), progress, "Correlating")
        }

    def similarity(self, progress: Progress = no_progress) -> Floats:
        """For each pair, the mean coefficient of P and what follows it at the better half of their stations."""
        slots = [slot for slot in self.gathers if slot[1] == Phase.P]
        table = np.full((len(self.pairs), len(slots) or 1), np.nan, np.float32)
        for column, slot in enumerate(tracked(slots, progress, "Comparing waveforms")):
            rows, _, measured = self._measured(slot, similarity_window(self.gathers[slot]))
            table[rows, column] = np.abs(measured[:, 1])
        counts = np.maximum((np.isfinite(table).sum(axis=1) + 1) // 2, 1)
        return np.nan_to_num(-np.sort(-table, axis=1)).cumsum(axis=1)[np.arange(len(table)), counts - 1] / counts


def with_edits(
    alignments: Mapping[Slot, Alignment], members: Members, edits: Iterable[TraceEdit]
) -> dict[Slot, Alignment]:
    edited = dict(alignments)
    for edit in edits:
        if found := edited.get(slot := (edit.station, edit.phase)):
            for at in np.flatnonzero(found.gather.events == members.numbers.get(edit.event, -1)).tolist():
                edited[slot] = found.edited(at, edit.time_ns, edit.flipped)
    return edited

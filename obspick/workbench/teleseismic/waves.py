"""An event's distant records: which events have any, their windows of P and SH, and the picks that those hang from."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from obspick.domain.comparing.basis import hypocentre_digest
from obspick.domain.comparing.sameness import pick_in
from obspick.domain.errors import ObspickError, Progress, no_progress, tracked
from obspick.domain.event import Event
from obspick.domain.network.station import Site
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase, Pick, new_pick_id
from obspick.domain.solution import SolvedEvent
from obspick.domain.source.study import SourceStudy
from obspick.domain.time import SECOND, now_ns, to_ns
from obspick.domain.value import Basis
from obspick.domain.wording import listed
from obspick.teleseismic.global_model import great_circle, travel_time_s
from obspick.teleseismic.preparation import (
    FARTHEST_DEG,
    LONGEST_S,
    MARGIN_S,
    NEAREST_DEG,
    BodyWave,
    expected,
    is_displacement,
    observed,
    screened,
    window_s,
)
from obspick.waveforms.reading import read_window
from obspick.waveforms.record import StationRecord
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.picking import author_name, moved
from obspick.workbench.solution.records import files_for
from obspick.workbench.solution.staleness import waves_basis
from obspick.workbench.teleseismic.cautions import correction_notes, gain_only_notes
from obspick.workbench.teleseismic.models import settings_of

MOST_STATIONS = 500
LEAST_MAGNITUDE = 4.5
"""A smaller earthquake is seldom seen at 30°."""
_EARLIEST_P_NS = 300 * SECOND
_LATEST_P_NS = 800 * SECOND
"""After the origin, at 30° to 90° and from any depth."""


class Prepared(NamedTuple):
    waves: list[BodyWave]
    """P and then SH, each by azimuth."""
    notes: list[str]
    basis: Basis = ()


def studied_events(bench: Workbench) -> list[str]:
    """Those, of unknown magnitude or large, whose P wave a station 30° to 90° away may have recorded."""
    events = [
        summary
        for summary in bench.summaries()
        if summary.latitude is not None and (summary.magnitude is None or summary.magnitude >= LEAST_MAGNITUDE)
    ]
    times_ns = np.array([event.time_ns for event in events], np.int64)
    latitudes = np.array([event.latitude for event in events], float)
    longitudes = np.array([event.longitude for event in events], float)

    stations = bench.context.stations
    events_in_range = {}
    for station in stations:
        if site := station.site():
            distances_deg, _ = great_circle(latitudes, longitudes, site.latitude, site.longitude)
            in_range = (distances_deg >= NEAREST_DEG) & (distances_deg <= FARTHEST_DEG)
            if in_range.any():
                events_in_range[station.key] = in_range
    if not events_in_range:
        return []

    is_recorded = np.zeros(len(events), bool)
    for file in bench.store.waveform_files():
        for span in file.spans:
            key = stations.key_of(span.network, span.station)
            if key in events_in_range:
                in_time = (times_ns + _LATEST_P_NS > span.start_ns) & (times_ns + _EARLIEST_P_NS < span.end_ns)
                is_recorded |= events_in_range[key] & in_time
    return [events[at].name for at in np.flatnonzero(is_recorded)]


def preparation_of(solved: SolvedEvent) -> tuple:
    """All of an event that `prepare` depends on."""
    settings, structure = settings_of(solved)
    passing = settings.units, settings.instrument, settings.shortest_s, settings.longest_s, settings.length_s
    return hypocentre_digest(solved.origin), solved.event.picks, structure, passing, settings.gains


def _is_in_range(site: Site, origin: Origin) -> bool:
    distance_deg, _ = great_circle(site.latitude, site.longitude, origin.latitude, origin.longitude)
    return NEAREST_DEG <= round(float(distance_deg), 1) <= FARTHEST_DEG


def _notes_on_stations(recorded: set[str], sites: Mapping[str, Site], in_range: Collection[str]) -> list[str]:
    notes = []
    if out_of_range := (recorded & sites.keys()) - set(in_range):
        notes.append(f"Not at 30° to 90°: {listed(sorted(out_of_range))}.")
    if unplaced := recorded - sites.keys():
        notes.append(f"Without coordinates: {listed(sorted(unplaced))}.")
    return notes


def _read_records(
    bench: Workbench, origin: Origin, sites: Mapping[str, Site]
) -> tuple[Mapping[str, StationRecord], list[str]]:
    """Of the stations at 30° to 90°, with notes on what could not be read and on the other stations."""
    stations = bench.context.stations
    last_s = float(travel_time_s(Phase.S, FARTHEST_DEG, 0)) + LONGEST_S + MARGIN_S
    span_ns = origin.time_ns, origin.time_ns + to_ns(last_s)
    files = files_for(bench.store, bench.context, span_ns)
    recorded = {stations.key_of(span.network, span.station) for file in files for span in file.spans}
    keys = {key for key in recorded & sites.keys() if _is_in_range(sites[key], origin)}
    notes = _notes_on_stations(recorded, sites, keys)
    if not 0 < len(keys) <= MOST_STATIONS:
        count = f"It has records from {len(keys)} stations at 30° to 90°, and 1 to {MOST_STATIONS} are needed."
        raise ObspickError(" ".join([count, *notes]))

    records, problems = read_window(files, stations, *span_ns, lambda codes: stations.key_of(*codes[:2]) in keys)
    if not records:
        cause = problems[0] if problems else ""
        raise ObspickError(f"Its distant records cannot be read. {cause}")
    return records, [*map(str, problems), *notes]


def prepare(bench: Workbench, solved: SolvedEvent, progress: Progress = no_progress) -> Prepared:
    origin = solved.origin
    if origin is None:
        raise ObspickError("It has no hypocentre. Add a catalog that has one, or relocate it from P picks.")
    settings, structure = settings_of(solved)
    stations = bench.context.stations
    basis = waves_basis(bench, solved.event, origin)
    sites = {station.key: site for station in stations if (site := station.site(origin.time_ns))}
    records, notes = _read_records(bench, origin, sites)

    in_metres = is_displacement(records.values(), settings.units)
    waves = []
    for key, record in tracked(records.items(), progress, "Preparing P and SH"):
        site = sites[key]
        _, back_azimuth_deg = great_circle(site.latitude, site.longitude, origin.latitude, origin.longitude)
        for phase in (Phase.P, Phase.S):
            wave = expected(key, site, phase, origin, structure)
            pick = pick_in(solved.event, (key, phase), stations)
            if pick and not pick.switched_off:
                wave = replace(wave, time_ns=pick.time_ns, picked=True)
            waves.append(observed(wave, record, float(back_azimuth_deg), settings, in_metres))
    notes = [*gain_only_notes(waves), *correction_notes(settings), *notes]
    if in_metres:
        notes.insert(0, "The records are taken as displacement in metres; no response is removed.")
    waves = screened(waves, window_s(settings, origin))
    waves.sort(key=lambda wave: (wave.phase, wave.azimuth_deg))
    return Prepared(waves, notes, basis)


def move_arrival(bench: Workbench, name: str, wave: BodyWave, later_ns: int | None) -> None:
    """Make or move the pick that its window hangs from, by so much. None deletes it."""
    stations = bench.context.stations

    def change(event: Event) -> Event:
        old = pick_in(event, (wave.station, wave.phase), stations)
        if later_ns is None:
            return event.without_pick(old.id) if old else event
        time_ns = later_ns + (old.time_ns if old and not old.switched_off else wave.time_ns)
        if old:
            pick = moved(old, time_ns)
        else:
            station = stations[wave.station]
            channel = wave.recorded.channel if wave.recorded else ""
            pick = Pick(new_pick_id(), station.code, wave.phase, time_ns, station.network, channel=channel)
        pick = pick.replace(excluded=False, author=author_name(bench.context.settings), entered_ns=now_ns())
        return event.with_pick(pick).replace(source_study=event.source_study or SourceStudy())

    verb = "Delete" if later_ns is None else "Pick"
    bench.edit_event(f"{verb} {wave.label}", name, change)

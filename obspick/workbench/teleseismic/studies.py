"""An event's teleseismic records, and the study of its source."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from obspick.domain.comparing.basis import VERSIONS, epicentre_basis, hypocentre_digest, study_basis
from obspick.domain.comparing.combining import combined
from obspick.domain.comparing.sameness import pick_in
from obspick.domain.double_couple import DoubleCouple
from obspick.domain.errors import ObspickError, Progress, no_progress, tracked
from obspick.domain.event import Event
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase, Pick, new_pick_id
from obspick.domain.preference import Result
from obspick.domain.solution import SolvedEvent
from obspick.domain.source.study import INVERTED, SourceModel, SourceSettings, SourceStudy, Structure, Subevent
from obspick.domain.time import SECOND, now_ns, to_ns
from obspick.domain.value import Basis
from obspick.domain.wording import listed
from obspick.teleseismic.epicentre import relocate_epicentre
from obspick.teleseismic.fitting import Comparison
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
from obspick.teleseismic.structures import default_structure
from obspick.teleseismic.two_pass import compare, invert_waves
from obspick.waveforms.reading import read_window
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.picking import author_name, moved
from obspick.workbench.solution.records import files_for
from obspick.workbench.solution.staleness import waves_basis

MOST_STATIONS = 500
_LEAST_MAGNITUDE = 4.5
_P_ARRIVES_S = (300, 800)


def studied_events(bench: Workbench) -> list[str]:
    """Those, of unknown magnitude or large, whose P wave a station 30° to 90° away may have recorded."""
    events = [
        s
        for s in bench.summaries()
        if s.latitude is not None and (s.magnitude is None or s.magnitude >= _LEAST_MAGNITUDE)
    ]
    times_ns, places = (
        np.array([s.time_ns for s in events], np.int64),
        np.array([(s.latitude, s.longitude) for s in events], float).reshape(-1, 2),
    )
    stations, found = bench.context.stations, np.zeros(len(events), bool)
    reached = {}
    for station in stations:
        if site := station.site():
            distances_deg = great_circle(places[:, 0], places[:, 1], site.latitude, site.longitude)[0]
            if (near := (distances_deg >= NEAREST_DEG) & (distances_deg <= FARTHEST_DEG)).any():
                reached[station.key] = near
    for span in (span for file in (bench.store.waveform_files() if reached else ()) for span in file.spans):
        if (key := stations.key_of(span.network, span.station)) in reached:
            found |= (
                reached[key]
                & (times_ns + _P_ARRIVES_S[1] * SECOND > span.start_ns)
                & (times_ns + _P_ARRIVES_S[0] * SECOND < span.end_ns)
            )
    return [events[at].name for at in np.flatnonzero(found)]


def settings_of(solved: SolvedEvent) -> tuple[SourceSettings, Structure]:
    settings = (solved.event.source_study or SourceStudy()).settings
    return settings, settings.structure or default_structure((solved.origin.depth_km if solved.origin else 0) or 0)


class Prepared(NamedTuple):
    waves: list[BodyWave]
    """P and then SH, each by azimuth."""
    notes: list[str]
    basis: Basis = ()


def preparation_of(solved: SolvedEvent) -> tuple:
    """All of an event that `prepare` depends on."""
    settings, structure = settings_of(solved)
    passing = settings.units, settings.instrument, settings.shortest_s, settings.longest_s, settings.length_s
    return hypocentre_digest(solved.origin), solved.event.picks, structure, passing


def prepare(bench: Workbench, solved: SolvedEvent, progress: Progress = no_progress) -> Prepared:
    if (origin := solved.origin) is None:
        raise ObspickError("It has no hypocentre. Add a catalog that has one, or relocate it from P picks.")
    (settings, structure), stations = settings_of(solved), bench.context.stations
    basis = waves_basis(bench, solved.event, origin)
    sites = {station.key: site for station in stations if (site := station.site(origin.time_ns))}
    paths = {
        key: great_circle(site.latitude, site.longitude, origin.latitude, origin.longitude)
        for key, site in sites.items()
    }
    span_ns = (
        origin.time_ns,
        origin.time_ns + to_ns(float(travel_time_s(Phase.S, FARTHEST_DEG, 0)) + LONGEST_S + MARGIN_S),
    )
    files = files_for(bench.store, bench.context, span_ns)
    recorded = {stations.key_of(span.network, span.station) for file in files for span in file.spans}
    keys = sorted(
        key for key in recorded & paths.keys() if NEAREST_DEG <= round(float(paths[key][0]), 1) <= FARTHEST_DEG
    )
    if not 0 < len(keys) <= MOST_STATIONS:
        raise ObspickError(
            f"It has records from {len(keys)} stations at 30° to 90°, and 1 to {MOST_STATIONS} are needed."
        )
    records, problems = read_window(files, stations, *span_ns, lambda codes: stations.key_of(*codes[:2]) in keys)
    in_metres, waves = is_displacement(records.values(), settings.units), []
    for key, record in tracked(records.items(), progress, "Preparing P and SH"):
        for phase in (Phase.P, Phase.S):
            wave = expected(key, sites[key], phase, origin, structure)
            if (pick := pick_in(solved.event, (key, phase), stations)) and not pick.switched_off:
                wave = replace(wave, time_ns=pick.time_ns, picked=True)
            waves.append(observed(wave, record, float(paths[key][1]), settings, in_metres))
    if not waves:
        raise ObspickError(f"Its distant records cannot be read. {' '.join(map(str, problems[:1]))}")
    notes = ["The records are taken as displacement in metres; no response is removed."] * in_metres + list(
        map(str, problems)
    )
    for others, why in (
        (recorded & paths.keys() - set(keys), "Not at 30° to 90°"),
        (recorded - paths.keys(), "Without coordinates"),
    ):
        notes += [f"{why}: {listed(sorted(others))}."] * bool(others)
    waves = sorted(screened(waves, window_s(settings, origin)), key=lambda wave: (wave.phase, wave.azimuth_deg))
    return Prepared(waves, notes, basis)


def comparison_of(solved: SolvedEvent, waves: Sequence[BodyWave], study: SourceStudy) -> Comparison:
    assert solved.origin
    return compare(waves, solved.origin, settings_of(solved)[1], study)


def model_of(solved: SolvedEvent) -> SourceModel:
    """The stored one, or something for the sliders to start from."""
    if solved.event.source_study and solved.event.source_study.model:
        return solved.event.source_study.model
    water_km, plane = (
        settings_of(solved)[1].water_km,
        next((m.plane for m in solved.mechanisms), DoubleCouple(0, 45, -90)),
    )
    return SourceModel(
        (Subevent(plane, max(((solved.origin.depth_km if solved.origin else 0) or 10) - water_km, 1), 2.0, (1e18,)),),
        water_km,
    )


def with_value(model: SourceModel, name: str, value: float) -> SourceModel:
    """A duration replaces the time function by one triangle."""
    first = model.subevents[0]
    if name == "water":
        return model.replace(water_km=value)
    if name == "moment":
        return model.with_first(
            moments_nm=tuple(value * (m + 1) / (first.moment_nm + len(first.moments_nm)) for m in first.moments_nm)
        )
    if name == "duration":
        return model.with_first(element_s=value / 2, moments_nm=(first.moment_nm,))
    return (
        model.with_first(depth_km=value)
        if name == "depth"
        else model.with_first(plane=first.plane.replace(**{name: value}))
    )


def invert(solved: SolvedEvent, prepared: Prepared, progress: Progress = no_progress) -> SourceStudy:
    assert solved.origin
    settings, structure = settings_of(solved)
    study = invert_waves(prepared.waves, solved.origin, structure, settings, model_of(solved), progress)
    return study.replace(basis=study_basis(prepared.basis, settings))


def save_study(bench: Workbench, before: Event, label: str, study: SourceStudy) -> None:
    """As it was made from the study of `before`. Settings that were changed meanwhile stay changed."""
    old = before.source_study or SourceStudy()

    def change(event: Event) -> Event:
        now = event.source_study or SourceStudy()
        results = combined(*(each.replace(settings=old.settings) for each in (old, now, study)))
        return event.replace(
            source_study=results.replace(settings=combined(old.settings, now.settings, study.settings))
        )

    bench.edit_event(label, before.name, change)


def show_other_study(bench: Workbench, name: str) -> None:
    """The next of those that came with merged events takes the place of the present one, which is kept."""

    def change(event: Event) -> Event:
        if not event.other_studies or event.source_study is None:
            raise ObspickError("No study of a merged event is kept with this one.")
        following, *rest = event.other_studies
        return event.replace(source_study=following, other_studies=(*rest, event.source_study))

    bench.edit_event("Change to another study", name, change)


def move_arrival(bench: Workbench, name: str, wave: BodyWave, later_ns: int | None) -> None:
    """Make or move the pick that its window hangs from, by so much. None deletes it."""
    stations = bench.context.stations

    def change(event: Event) -> Event:
        old, station = pick_in(event, (wave.station, wave.phase), stations), stations[wave.station]
        if later_ns is None:
            return event.without_pick(old.id) if old else event
        time_ns = later_ns + (old.time_ns if old and not old.switched_off else wave.time_ns)
        channel = wave.recorded.channel if wave.recorded else ""
        new = Pick(new_pick_id(), station.code, wave.phase, time_ns, station.network, channel=channel)
        pick = moved(old, time_ns) if old else new
        pick = pick.replace(excluded=False, author=author_name(bench.context.settings), entered_ns=now_ns())
        return event.with_pick(pick).replace(source_study=event.source_study or SourceStudy())

    bench.edit_event(f"{'Delete' if later_ns is None else 'Pick'} {wave.label}", name, change)


def relocate_from_afar(bench: Workbench, name: str, fixed: Mapping[str, float | None]) -> Origin:
    """It becomes the event's preferred origin. A coordinate fixed at None keeps its value."""
    solved, stations = bench.solved(name), bench.context.stations
    event, start = solved.event, solved.origin
    picks = [
        (p, site)
        for p in event.picks
        if p.family is Phase.P
        and not p.switched_off
        and (s := stations.find(p.network, p.station))
        and (site := s.site(p.time_ns))
    ]
    values = {key.replace("depth", "depth_km"): value for key, value in fixed.items() if value is not None}
    start = start or relocate_epicentre(picks, None, ["depth"])
    origin = relocate_epicentre(picks, start.replace(**values), fixed)
    origin = origin.replace(basis=epicentre_basis(event, stations, VERSIONS))

    def change(now: Event) -> Event:
        others = (other for other in now.imported_origins if other.author != INVERTED)
        return now.replace(imported_origins=(origin, *others)).choosing(Result.ORIGIN, origin.key, solved.choices)

    bench.edit_event("Relocate from teleseismic P", name, change)
    return origin


def with_settings(solved: SolvedEvent, settings: SourceSettings, values: Mapping[str, float | None]) -> SolvedEvent:
    """Ready to invert, with these values in its model. A new structure brings its own water."""

    def holding(study: SourceStudy) -> SolvedEvent:
        return solved.replace(event=solved.event.replace(source_study=study))

    old = solved.event.source_study or SourceStudy()
    model = model_of(holding(study := old.replace(settings=settings)))
    if settings.structure and settings.structure.water_km != settings_of(solved)[1].water_km:
        model = model.replace(water_km=settings.structure.water_km)
    for name, value in values.items():
        model = model if value is None else with_value(model, name, value)
    return holding(study.replace(model=model))

"""Reading an event's surface waves, and storing their windows and moment."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from obspick.domain.comparing.basis import hypocentre_digest, surface_basis, surface_window_ns
from obspick.domain.errors import ObspickError, Progress, no_progress
from obspick.domain.event import Event
from obspick.domain.network.station import Site
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase
from obspick.domain.solution import SolvedEvent
from obspick.domain.source.study import INVERTED, SourceModel, SourceSettings, SourceStudy
from obspick.domain.source.surface import SurfaceStudy, WaveType
from obspick.domain.value import Basis
from obspick.domain.wording import listed
from obspick.teleseismic.global_model import great_circle, travel_time_s
from obspick.teleseismic.preparation import is_displacement
from obspick.teleseismic.surface.analysis import SurfaceAnalysis, analyse
from obspick.teleseismic.surface.earth import prem, under_source
from obspick.teleseismic.surface.errors import Leeway
from obspick.teleseismic.surface.measuring import measure
from obspick.teleseismic.surface.modes import modes_of
from obspick.teleseismic.surface.records import FARTHEST_DEG, NEAREST_DEG, SurfaceRecord, with_samples
from obspick.waveforms.reading import read_window
from obspick.waveforms.record import StationRecord
from obspick.workbench.bench import Workbench
from obspick.workbench.solution.records import files_for
from obspick.workbench.solution.staleness import surface_records_basis
from obspick.workbench.teleseismic.models import settings_of

_STATIONS_AT_ONCE = 50
"""Ninety minutes of raw samples from many more would fill the memory."""


class SurfaceRecords(NamedTuple):
    records: Sequence[SurfaceRecord] = ()
    """Rayleigh and then Love, each by azimuth."""
    notes: Sequence[str] = ()
    basis: Basis = ()


def reading_of(solved: SolvedEvent) -> tuple:
    """All of an event that `read_surface_waves` depends on."""
    settings, structure = settings_of(solved)
    return solved.event.name, hypocentre_digest(solved.origin), settings.units, settings.gains, structure


def _waves_at(
    site: Site, record: StationRecord, origin: Origin, settings: SourceSettings, in_metres: bool
) -> Iterator[SurfaceRecord]:
    distance_deg, azimuth_deg = map(
        float, great_circle(origin.latitude, origin.longitude, site.latitude, site.longitude)
    )
    _, back_azimuth_deg = great_circle(site.latitude, site.longitude, origin.latitude, origin.longitude)
    p_time_s = float(travel_time_s(Phase.P, distance_deg, max(origin.depth_km or 0, 0)))
    for wave in WaveType:
        empty = SurfaceRecord(record.key, wave, distance_deg, azimuth_deg, p_time_s)
        found = with_samples(empty, record, origin.time_ns, float(back_azimuth_deg), in_metres)
        yield replace(found, samples=found.samples / settings.gain(record.key, wave is WaveType.RAYLEIGH))


def _is_in_range(site: Site, origin: Origin) -> bool:
    distance_deg, _ = great_circle(origin.latitude, origin.longitude, site.latitude, site.longitude)
    return NEAREST_DEG <= float(distance_deg) <= FARTHEST_DEG


def read_surface_waves(bench: Workbench, solved: SolvedEvent, progress: Progress = no_progress) -> SurfaceRecords:
    origin, stations = solved.origin, bench.context.stations
    if origin is None:
        raise ObspickError("It has no hypocentre.")
    settings, structure = settings_of(solved)
    basis, window_ns = surface_records_basis(bench, origin), surface_window_ns(origin)
    files = files_for(bench.store, bench.context, window_ns)
    recorded = {stations.key_of(span.network, span.station) for file in files for span in file.spans}
    sites: Mapping[str, Site] = {each.key: site for each in stations if (site := each.site(origin.time_ns))}
    keys = sorted(key for key in recorded & sites.keys() if _is_in_range(sites[key], origin))
    notes = []
    if others := (recorded & sites.keys()) - set(keys):
        notes.append(f"Not at {NEAREST_DEG:.0f}° to {FARTHEST_DEG:.0f}°, for surface waves: {listed(sorted(others))}.")

    def among(wanted: Sequence[str]) -> Callable[[Sequence[str]], bool]:
        return lambda codes: stations.key_of(*codes[:2]) in wanted

    waves: list[SurfaceRecord] = []
    in_metres = None
    for first in range(0, len(keys), _STATIONS_AT_ONCE):
        records, problems = read_window(files, stations, *window_ns, among(keys[first : first + _STATIONS_AT_ONCE]))
        notes += map(str, problems)
        if in_metres is None and records:
            in_metres = is_displacement(records.values(), settings.units)
        for done, (key, record) in enumerate(records.items(), first):
            progress(done, len(keys), "Preparing Rayleigh and Love waves")
            waves += _waves_at(sites[key], record, origin, settings, bool(in_metres))
    # The modes are solved here, where waiting does no harm, and remembered.
    for wave in WaveType:
        modes_of(prem(), wave)
        modes_of(under_source(structure), wave)
    waves.sort(key=lambda each: (each.wave is WaveType.LOVE, each.azimuth_deg))
    return SurfaceRecords(waves, list(dict.fromkeys(notes)), basis)


def analysis_of(solved: SolvedEvent, read: SurfaceRecords, model: SourceModel) -> SurfaceAnalysis:
    """A model that is set by hand is known no better than the inversion that it started from."""
    study = solved.event.source_study or SourceStudy()
    measurements = measure(read.records, solved.event.surface_study)
    local = under_source(settings_of(solved)[1])
    leeway = Leeway.of(study if study.model == model else SourceStudy())
    inversion = study.inversion
    if inversion is None or inversion.model is None:
        return analyse(measurements, model, leeway, local)
    inverted = analyse(measurements, inversion.model, Leeway.of(inversion), local)
    if study.author == INVERTED and study.model == model:
        return inverted
    # The same leeway may cost less at another depth or dip, so the factor itself has a floor too.
    least_error = inverted.errors.total if inverted.errors else 1.0
    return analyse(measurements, model, leeway.at_least(inverted.leeway), local, least_error)


def save_surface_study(
    bench: Workbench,
    solved: SolvedEvent,
    read: SurfaceRecords,
    label: str,
    change: Callable[[SurfaceStudy], SurfaceStudy] = lambda study: study,
) -> None:
    """Change its windows, and store with them the moment that they give for its stored mechanism."""

    def edit(event: Event) -> Event:
        event = event.replace(surface_study=change(event.surface_study))
        model = event.source_study and event.source_study.model
        moment = analysis_of(solved.replace(event=event), read, model).moment if model else None
        basis = surface_basis(read.basis, event) if moment else ()
        return event.replace(surface_study=event.surface_study.replace(moment=moment, basis=basis))

    bench.edit_event(label, solved.event.name, edit)

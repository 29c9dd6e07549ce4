"""Finding the instruments' positions and orientations from what the project holds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from obspick.calibration.orientation import LEAST_EVENTS, Bearing, Orientation, bearing, orientation
from obspick.calibration.positions import LEAST_TIMES, Position, WaterTime, locate_instruments, ranged_position
from obspick.domain.attachments import Ranging, SoundProfile
from obspick.domain.errors import ObspickError, Progress, no_progress
from obspick.domain.network.channel import ChannelOverride, Role
from obspick.domain.network.station import Station
from obspick.domain.pick import Phase
from obspick.domain.time import SECOND
from obspick.location.shots import SHOT_DEPTH_KM
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.calibrating import Rows
from obspick.workbench.catalog.fits import each_event
from obspick.workbench.edits.stations import change_stations
from obspick.workbench.solution.analysis import analyse
from obspick.workbench.solution.solving import records_of
from obspick.workbench.solution.staleness import checked

_MOST_EVENTS = 200
_WATER_WAVE_RANK = {Phase.W: 0, Phase.T: 1, None: 2, Phase.P: 3}


class Turned(NamedTuple):
    station: str
    orientation: Orientation
    channels: tuple[tuple[str, str], ...]
    """Location and code of the two horizontals."""


def _shot_times(bench: Workbench, progress: Progress) -> Iterator[WaterTime]:
    names = [summary.name for summary in bench.summaries() if summary.type == "shot"]
    for solved in each_event(bench, names, progress, "Reading shots"):
        picks = [pick for pick in solved.event.picks if not pick.switched_off and pick.family in _WATER_WAVE_RANK]
        picks.sort(key=lambda pick: -_WATER_WAVE_RANK[pick.family])
        best = {bench.context.stations.key_of(pick.network, pick.station): pick for pick in picks}
        for fix in solved.event.imported_origins[:1]:
            place = fix.latitude, fix.longitude, SHOT_DEPTH_KM if fix.depth_km is None else fix.depth_km
            yield from (
                WaterTime(k, solved.event.name, *place, (p.time_ns - fix.time_ns) / SECOND) for k, p in best.items()
            )


def find_positions(bench: Workbench, free_shots: bool = False, progress: Progress = no_progress) -> list[Position]:
    """From shots, and from ranging surveys, which outrank them."""
    stations, profiles = bench.context.stations, bench.attachments(SoundProfile)
    sites = {s.key: site for s in stations if (site := s.site()) and site.elevation_m < 0}
    times = [time for time in _shot_times(bench, progress) if time.station in sites]
    found = {p.station: p for p in locate_instruments(times, sites, next(iter(profiles), None), free_shots)}
    for survey in bench.attachments(Ranging):
        profile = max(profiles, key=lambda profile: survey.name in profile.name, default=None)
        found |= {p.station: p for p in ranged_position(stations.key_of("", survey.name), survey, profile)}
    if not found:
        raise ObspickError(f"Positions need a ranging survey, or {LEAST_TIMES} picked shots with the ship's fixes.")
    return list(found.values())


def apply_positions(bench: Workbench, positions: Sequence[Position]) -> None:
    sites = {position.station: position.site for position in positions}

    def moved(station: Station) -> Station:
        if (site := sites.get(station.key)) is None:
            return station
        return station.replace(latitude=site.latitude, longitude=site.longitude, elevation_m=site.elevation_m)

    change_stations(bench, "Move the instruments", moved)


def position_rows(positions: Sequence[Position]) -> Rows:
    return [
        {"station": p.station, "latitude": p.site.latitude, "longitude": p.site.longitude}
        | {"depth, m": -p.site.elevation_m, "± across, m": max(p.errors_m[:2]), "± depth, m": p.errors_m[2]}
        | {"moved, m": p.moved_m, "times": p.used, "left out": p.left_out, "RMS, ms": 1000 * p.rms_s}
        for p in positions
    ]


def find_orientations(bench: Workbench, progress: Progress = no_progress) -> list[Turned]:
    best = sorted(bench.summaries(), key=lambda summary: -summary.n_picks)[:_MOST_EVENTS]
    bearings: dict[tuple[str, tuple[tuple[str, str], ...]], list[Bearing]] = defaultdict(list)
    for solved in each_event(bench, [s.name for s in best if s.n_picks], progress, "Measuring the motion of P"):
        records = records_of(bench, solved.event)
        for key, timing in analyse(checked(bench, solved), bench.context).timings.items() if records else ():
            if key in records and (found := bearing(records[key], timing)):
                horizontals = records[key].live(Role.HORIZONTAL_1, Role.HORIZONTAL_2)
                bearings[key, tuple((trace.location, trace.channel) for trace in horizontals)].append(found)
    turned = [
        Turned(key, fit, channels) for (key, channels), own in sorted(bearings.items()) if (fit := orientation(own))
    ]
    if not turned:
        raise ObspickError(f"No station has a clear, picked P on three components for {LEAST_EVENTS} located events.")
    return turned


def apply_orientations(bench: Workbench, turned: Sequence[Turned]) -> None:
    def oriented(station: Station) -> Station:
        overrides = {(override.location, override.code): override for override in station.overrides}
        for _, fit, channels in (each for each in turned if each.station == station.key):
            for (location, code), azimuth_deg in zip(channels, fit[:2], strict=True):
                old = overrides.get((location, code), ChannelOverride(code, location))
                overrides[location, code] = old.replace(azimuth_deg=azimuth_deg)
        return station.replace(overrides=tuple(overrides.values()))

    change_stations(bench, "Orient the horizontals", oriented)


def orientation_rows(turned: Sequence[Turned]) -> Rows:
    return [
        {"station": key, "channels": " ".join(code for _, code in channels), "first, °": fit.first_deg}
        | {"second, °": fit.second_deg, "± °": fit.error_deg, "events": fit.events}
        for key, fit, channels in turned
    ]

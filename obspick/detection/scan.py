"""One unit of a scan: all that is needed to find the events of a stretch of time, on any machine."""

import math
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

from obspick.detection.association import Associator, Grid
from obspick.detection.autopick import Setting
from obspick.detection.picking.combining import Combiner
from obspick.detection.picking.panel import Panel
from obspick.detection.triggers import BIN_S, Trigger, ratios_of, triggers_of
from obspick.domain.comparing.sameness import wave_of
from obspick.domain.errors import Problem, Progress, no_progress, tracked
from obspick.domain.model import EarthModel
from obspick.domain.network.recording import WaveformFile
from obspick.domain.network.station import Station, StationList
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase, Pick
from obspick.domain.settings import Settings
from obspick.domain.time import HOUR, SECOND, to_ns
from obspick.domain.value import Value
from obspick.location.predictions import predict
from obspick.location.readings import MIN_STATIONS
from obspick.location.result import Location
from obspick.location.seafloor import is_on_earth
from obspick.location.timing import timings
from obspick.waveforms.miniseed import Codes
from obspick.waveforms.reading import read_window
from obspick.waveforms.record import StationRecord

UNIT_NS = HOUR
_OVERLAP_NS = 2 * SECOND
_MEMORY_NS = 60 * SECOND
"""An event this long before a unit may still echo in it."""
_UNLIKELY, _CLEAR_QUALITY = 1e-4, 1
_SAME_ONSET_NS = SECOND // 5
_VAGUE_S = 1.0
_BEFORE_PICKS_NS = 5 * SECOND
_LEAST_FITTING = 0.6
"""The share of an event's picks."""


class Unit(Value, frozen=True):
    start_ns: int
    end_ns: int
    files: tuple[WaveformFile, ...]
    loose_picks: tuple[Pick, ...]
    """Where there are any, they are associated and the records are not read."""
    stations: tuple[Station, ...]
    earth: EarthModel
    settings: Settings
    panel: Panel | None = None
    """With none, the events keep the rough picks that confirmed them."""


class Detected(NamedTuple):
    origin: Origin
    picks: tuple[Pick, ...]


class UnitResult(NamedTuple):
    events: list[Detected]
    problems: list[Problem]
    vague_ns: Sequence[int] = ()
    """When signals came that could not be located."""
    is_whole: bool = True
    """False if any of its files was out of reach of the machine that scanned it."""


@lru_cache(maxsize=2)
def _grid(stations: tuple[Station, ...], earth: EarthModel, time_ns: int) -> Grid:
    return Grid(stations, earth, time_ns)


def grid_for(keys: Iterable[str], stations: StationList, earth: EarthModel, time_ns: int) -> Grid | None:
    placed = tuple(
        s for key in sorted(keys) if (s := stations.get(key)) and (site := s.site(time_ns)) and is_on_earth(site)
    )
    return _grid(placed, earth, time_ns * any(s.other_sites for s in placed)) if len(placed) >= MIN_STATIONS else None


def _fitting(picks: Sequence[Pick], origin: Origin, grid: Grid) -> list[Pick]:
    """Not by the locator's outliers, since it widens the errors of an event that fits badly throughout."""
    residuals_s = {arrival.pick_id: abs(arrival.residual_s or 0) for arrival in origin.arrivals}
    return [
        pick for pick in picks if residuals_s.get(pick.id, math.inf) < 1.5 * grid.slack_s(pick.time_ns - origin.time_ns)
    ]


def events_in(
    triggers: Iterable[Trigger],
    grid: Grid,
    live_s: Mapping[str, float],
    setting: Setting,
    records: Callable[[int, int], Mapping[str, StationRecord]],
) -> Iterator[Detected]:
    """The best first. `records` gives the samples between two times."""
    least = setting.settings.detection.least_stations
    associator = Associator(triggers, grid, live_s, least)
    picked_ns: dict[str, list[int]] = defaultdict(list)
    for candidate in associator:
        triggered = list(candidate.arrivals.values())
        picks = [t.pick.replace(id=f"auto-{t.station}-{t.pick.phase}") for t in triggered if t.pick]
        if not picks:
            first_ns = min(trigger.time_ns for trigger in triggered)
            setting = setting._replace(records=records(first_ns - 15 * SECOND, first_ns + to_ns(grid.moveout_s + 10)))
            picks = setting.refined(setting.at_triggers(candidate.arrivals), candidate.origin)
        # What an event before it has picked is spoken for.
        picks = [
            p
            for p in picks
            if triggered[0].pick or all(abs(p.time_ns - t) > _SAME_ONSET_NS for t in picked_ns[p.station])
        ]
        location = setting.locate(picks)
        origin = location.origin
        fitting = _fitting(picks, origin, grid) if origin else []
        # Weak picks convince only in numbers.
        convincing = [p for p in fitting if candidate.by_chance < _UNLIKELY or (p.quality or 0) <= _CLEAR_QUALITY]
        if (
            origin
            and len({pick.station for pick in convincing}) >= least
            and len(fitting) >= _LEAST_FITTING * len(picks)
        ):
            associator.take(triggered)
            for pick in picks:
                picked_ns[pick.station].append(pick.time_ns)
            if not triggered[0].pick:
                predictions = predict(
                    Location(origin.replace(covariance=None)),
                    map(setting.stations.__getitem__, grid.keys),
                    setting.earth,
                )
                associator.explain(timings(picks, origin, predictions, setting.stations))
            yield Detected(origin, tuple(sorted(picks, key=lambda pick: pick.time_ns)))


def scan_unit(unit: Unit, progress: Progress = no_progress) -> UnitResult:
    """Stations are read one at a time, so that memory does not grow with the network."""
    stations, detection, problems = StationList(unit.stations), unit.settings.detection, list[Problem]()
    key_of = stations.key_of
    triggers = [
        Trigger(p.time_ns, key_of(p.network, p.station), 1, float(p.phase == Phase.P), p) for p in unit.loose_picks
    ]
    keys = {t.station for t in triggers} or {key_of(s.network, s.station) for file in unit.files for s in file.spans}
    live_s = dict.fromkeys(keys, (triggers[-1].time_ns - triggers[0].time_ns) / SECOND) if triggers else {}
    if (grid := grid_for(keys, stations, unit.earth, unit.start_ns)) is None:
        return UnitResult(
            [], [Problem(f"Where fewer than {MIN_STATIONS} stations with coordinates record, nothing is found.")]
        )
    problems += [
        Problem("It has no coordinates, so it is not scanned.", f"station {k}") for k in sorted(keys - set(grid.keys))
    ]
    window_ns = unit.start_ns - _MEMORY_NS - to_ns(detection.long_s), unit.end_ns + to_ns(min(grid.longest_s + 15, 240))

    is_whole = all(os.access(file.path, os.R_OK) for file in unit.files)

    def is_of(key: str, codes: Codes) -> bool:
        return key_of(*codes[:2]) == key

    for key in () if triggers else tracked(grid.keys, progress, "Detecting"):
        found, unread = read_window(unit.files, stations, *window_ns, partial(is_of, key), screen=False)
        problems += unread
        is_whole &= all(os.access(problem.subject, os.R_OK) for problem in unread if problem.subject)
        for record in found.values():
            ratios = ratios_of(record.traces, *window_ns, detection)
            triggers += triggers_of(key, ratios, detection)
            live_s |= {key: BIN_S * ratios.values.any(axis=0).sum()} if ratios.values.any() else {}

    setting = Setting({}, stations, unit.earth, unit.settings)

    def records(start_ns: int, end_ns: int) -> Mapping[str, StationRecord]:
        nonlocal setting
        progress(0, 0, "Picking")
        setting = setting._replace(records=read_window(unit.files, stations, start_ns, end_ns)[0])
        return setting.records

    events, vague_ns, panel = [], [], None if unit.loose_picks else unit.panel
    taken_ns: dict[str, list[int]] = defaultdict(list)
    for event in events_in(triggers, grid, live_s, setting, records):
        if not unit.start_ns - _OVERLAP_NS <= event.origin.time_ns < unit.end_ns + _OVERLAP_NS:
            continue
        if _is_vague(event):
            vague_ns.append(event.picks[0].time_ns)
            continue
        if panel:
            event, failed = _repicked(event, setting, panel, taken_ns, progress)
            panel = panel.without_pickers(failed)
            problems += failed.values()
        for pick in event.picks:
            taken_ns[pick.station].append(pick.time_ns)
        events.append(event)
    return UnitResult(sorted(events, key=lambda event: event.origin.time_ns), problems, vague_ns, is_whole)


def _repicked(
    event: Detected, setting: Setting, panel: Panel, taken_ns: Mapping[str, list[int]], progress: Progress
) -> tuple[Detected, dict[str, Problem]]:
    """By all the pickers. A slot that helped to confirm the event keeps a pick, however doubtful."""
    records_ns = [(s.start_ns, s.end_ns) for r in setting.records.values() for t in r.traces for s in t.segments]
    window_ns = event.picks[0].time_ns - _BEFORE_PICKS_NS, max(end_ns for _, end_ns in records_ns)
    heard = panel.heard(setting.records, window_ns, progress)
    chosen = Combiner(setting, panel, heard, window_ns).chosen_around(Location(event.origin), event.picks)
    picks = {wave_of(pick, setting.stations): pick for pick in event.picks}
    for slot, each in chosen.items():
        is_free = all(abs(each.pick.time_ns - time_ns) > _SAME_ONSET_NS for time_ns in taken_ns[each.pick.station])
        if is_free and (each.is_suggested or slot in picks):
            picks[slot] = each.pick
    return event._replace(picks=tuple(sorted(picks.values(), key=lambda pick: pick.time_ns))), heard.problems


def _is_vague(event: Detected) -> bool:
    """Too weak to show P, and so with no distance or origin time."""
    weak = sum(pick.family is Phase.P for pick in event.picks) < MIN_STATIONS
    return weak and (event.origin.time_error_s or 0) > _VAGUE_S

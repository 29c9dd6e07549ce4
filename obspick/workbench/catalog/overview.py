"""What a project holds, and what is wrong with it."""

import os
from collections import Counter, defaultdict
from dataclasses import dataclass

from obspick.domain.errors import Problem, Progress, no_progress
from obspick.domain.event import Status
from obspick.domain.network.station import Station, StationList, station_key
from obspick.domain.pick import Branch
from obspick.domain.wording import counted, listed
from obspick.project.history import Step
from obspick.project.items import EVENT, PROBLEM
from obspick.workbench.bench import Workbench
from obspick.workbench.checks.doubt import Doubt
from obspick.workbench.checks.project import ProjectCheck
from obspick.workbench.context import Context
from obspick.workbench.exchange.clock_questions import open_questions
from obspick.workbench.exchange.earth_report import earth_problems, waiting_conversions
from obspick.workbench.merging.conflicts import conflict_notes
from obspick.workbench.neighbours import duplicate_pairs

_MOST_STATIONS_APART = 20


@dataclass(frozen=True)
class Overview:
    counts: dict[str, int]
    doubts: list[Doubt]
    """Every problem that stands, with its fixes."""
    dismissed: list[Doubt]
    unknown_stations: list[Station]
    """Named by picks or records, but not in the station list."""
    recorded_channels: dict[str, dict[tuple[str, str], float]]
    """Sample rate by station key, then by location and channel code."""

    @property
    def problems(self) -> list[Problem]:
        return [doubt.with_advice for doubt in self.doubts]


def overview(bench: Workbench, progress: Progress = no_progress) -> Overview:
    """Reads every event, so the window calls it in the background."""
    check = ProjectCheck(bench)
    stations, summaries, files = bench.context.stations, check.summaries, bench.store.waveform_files()
    picked: Counter[tuple[str, str]] = Counter()
    converted: Counter[tuple[str, str]] = Counter()
    for done, (_, event) in enumerate(bench.store.items(EVENT)):
        progress(done, len(summaries), "Checking events")
        check.see(event)
        picked.update((pick.network, pick.station) for pick in event.picks)
        converted.update((pick.network, pick.station) for pick in event.picks if pick.branch is Branch.CONVERTED)
    spans = [span for file in files for span in file.spans]
    channels: dict[str, dict[tuple[str, str], float]] = defaultdict(dict)
    for span in spans:
        channels[stations.key_of(span.network, span.station)][span.location, span.channel] = span.sample_rate_hz
    named = dict.fromkeys([*((span.network, span.station) for span in spans), *picked])
    unknown = _unknown_stations(stations, list(named))

    problems = _station_problems(stations, {name: picked[name] for name in named})
    problems += [
        Problem("Its clock drift has no start time, so it is not applied.", f"station {station.key}")
        for station in stations
        if station.clock.drift_s_per_day and station.clock.drift_start_ns is None
    ]
    problems += [*map(Problem, conflict_notes(bench)), *open_questions(bench), *_calibration_problems(bench.context)]
    if not bench.context.has_own_model:
        problems.append(Problem(f"No velocity model was given, so the built-in {bench.context.model.name} is used."))
    problems += [*earth_problems(bench.context), *waiting_conversions(stations, converted)]
    if pairs := [f"{first.name} and {second.name}" for first, second in duplicate_pairs(bench)]:
        what = f"{counted(len(pairs), 'pair')} of events may be one earthquake each"
        problems.append(Problem(f"{what}; Ctrl+J goes to them, and Ctrl+M merges: {listed(pairs, 3)}."))
    if missing := [file.path for file in files if not os.path.exists(file.path)]:  # noqa: PTH110
        problems.append(
            Problem(f"{counted(len(missing), 'waveform file')} cannot be found; re-link them: {listed(missing, 3)}.")
        )
    problems += sorted((problem for _, problem in bench.store.items(PROBLEM)), key=str)
    doubts = check.doubts(spans) + [Doubt("", problem) for problem in dict.fromkeys(problems)]
    dismissed = set(bench.context.settings.dismissed_problems)

    described = {(s.key, c.location, c.code) for s in stations if s.key not in channels for c in s.channels}
    counts = {
        "stations": len(stations) + len(unknown),
        "stations_with_records": len(channels),
        "channels": sum(map(len, channels.values())) if channels else len(described),
        "waveform_files": len(files),
        "events": len(summaries),
        "located": sum(summary.latitude is not None for summary in summaries),
        "reviewed": sum(summary.status is Status.REVIEWED for summary in summaries),
        "stale": sum(map(bench.is_stale, summaries)),
        "picks": picked.total(),
    }
    standing = [doubt for doubt in doubts if doubt.key not in dismissed]
    return Overview(counts, standing, [doubt for doubt in doubts if doubt.key in dismissed], unknown, dict(channels))


def _calibration_problems(context: Context) -> list[Problem]:
    if context.fitted_errors is None:
        return []
    changed = context.fitted_errors.changed_stations(context.stations)
    what = f"{listed(changed)} changed" if changed else "The model changed"
    if context.earth.fitted_errors is None:
        return [
            Problem(f"{what} after the calibration, so the errors are those of an uncalibrated model: calibrate again.")
        ]
    return [Problem(f"{what} after the calibration, and count as uncalibrated: calibrate again.")] * bool(changed)


def dismiss_import_problems(bench: Workbench) -> None:
    """Forget what past imports reported. Problems of the project's present state stay until put right."""
    writes = {(PROBLEM, key): None for key, _ in bench.store.items(PROBLEM)}
    bench.write(Step("Dismiss import messages"), dict(writes))


def _unknown_stations(stations: StationList, names: list[tuple[str, str]]) -> list[Station]:
    unknown = [Station(code, network) for network, code in names if not stations.candidates(network, code)]
    with_network = {station.code for station in unknown if station.network}
    return [station for station in unknown if station.network or station.code not in with_network]


def _station_problems(stations: StationList, n_picks: dict[tuple[str, str], int]) -> list[Problem]:
    """A long run of stations without coordinates is one problem."""
    problems = {name: problem for name in n_picks if (problem := _station_problem(stations, *name, n_picks[name]))}
    unplaced = [name for name in problems if len(stations.candidates(*name)) <= 1]
    if len(unplaced) <= _MOST_STATIONS_APART:
        return list(problems.values())
    unplaced.sort(key=lambda name: -n_picks[name])
    loss = counted(sum(n_picks[name] for name in unplaced), "pick")
    names = listed((station_key(*name) for name in unplaced), _MOST_STATIONS_APART)
    together = f"{len(unplaced):,} stations have no coordinates, so {loss} cannot be used: {names}. Add a station file."
    return [Problem(together), *(problems[name] for name in sorted(problems.keys() - set(unplaced)))]


def _station_problem(stations: StationList, network: str, code: str, n_picks: int) -> Problem | None:
    station = stations.find(network, code)
    if station and station.site():
        return None
    loss = f"its {counted(n_picks, 'pick')}" if n_picks else "picks on it"
    candidates = stations.candidates(network, code)
    if len(candidates) > 1:
        cause = f"This name could mean {' or '.join(s.key for s in candidates)}"
        cure = "give the right one this alias"
    else:
        cause, cure = "It has no coordinates", "add a station file or enter them under Stations"
    return Problem(f"{cause}, so {loss} cannot be used: {cure}.", f"station {station_key(network, code)}")

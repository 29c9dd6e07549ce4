"""Which of a project's events are templates, and why the others that were reviewed are not."""

from collections import defaultdict
from typing import NamedTuple

from obspick.detection.repeats.templates import LONGEST_MOVEOUT_NS, MARGIN_NS, Onset, Template, UnfitError, cut_windows
from obspick.domain.comparing.sameness import LONGEST_LOCAL_TRAVEL_NS
from obspick.domain.errors import Problem, Progress, tracked
from obspick.domain.event import Status
from obspick.domain.pick import Phase
from obspick.domain.solution import Part, SolvedEvent
from obspick.domain.time import to_ns
from obspick.domain.value import digest_of
from obspick.domain.wording import listed
from obspick.location.predictions import predict
from obspick.location.result import Location
from obspick.waveforms.fingerprints import state_of
from obspick.waveforms.reading import read_window
from obspick.workbench.bench import Workbench
from obspick.workbench.context import Context
from obspick.workbench.solution.records import files_for
from obspick.workbench.solution.solving import solve_events, solve_stale

_PHASES = (Phase.P, Phase.S)


class Templates(NamedTuple):
    templates: list[Template]
    events: dict[str, SolvedEvent]
    """Theirs, by id."""
    problems: list[Problem]


def _onsets(solved: SolvedEvent, context: Context) -> list[Onset]:
    """Its first P and S at each station: picked, or where there is no pick that fits, predicted."""
    onsets: dict[tuple[str, Phase], Onset] = {}
    arrivals = solved.arrivals
    for pick in sorted(solved.event.picks, key=lambda pick: pick.time_ns):
        is_outlier = pick.id in arrivals and arrivals[pick.id].is_outlier
        if pick.family in _PHASES and pick.branch.may_be_first and not pick.switched_off and not is_outlier:
            key = context.stations.key_of(pick.network, pick.station)
            onsets.setdefault((key, pick.family), Onset(key, pick.family, pick.time_ns, pick))
    if not onsets:
        raise UnfitError("it has no P or S pick in use")
    first_ns = min(onset.time_ns for onset in onsets.values())
    local = (station for station in context.stations if station.key not in context.stations.distant)
    origin = solved.origin and solved.origin.replace(covariance=None, time_error_s=None)
    for key, prediction in predict(Location(origin), local, context.for_event(solved.event).earth).items():
        for phase in _PHASES:
            onsets.setdefault((key, phase), Onset(key, phase, prediction.phases[phase].time_ns))
    return [onset for onset in onsets.values() if abs(onset.time_ns - first_ns) <= LONGEST_MOVEOUT_NS]


def template_of(bench: Workbench, solved: SolvedEvent) -> Template:
    """Raises `UnfitError`."""
    event, context = solved.event, bench.context
    if event.type != "earthquake":
        raise UnfitError(f"its type is {event.type}, and only earthquakes are searched for")
    onsets, settings = _onsets(solved, context), context.settings.search
    times_ns = [onset.time_ns for onset in onsets]
    travel_ns = min(onset.time_ns for onset in onsets if onset.pick) - solved.time_ns
    if not -MARGIN_NS <= travel_ns <= LONGEST_LOCAL_TRAVEL_NS:
        raise UnfitError("it is not a local event, or its origin time is far from its picks")
    window_ns = min(times_ns) - MARGIN_NS, max(times_ns) + MARGIN_NS + to_ns(settings.window_s)
    files = files_for(bench.store, context, window_ns)
    state = state_of(files)
    if state.some_are_missing:
        raise UnfitError("its waveform files are out of reach")
    records = read_window(files, context.stations, *window_ns)[0]
    windows = cut_windows(onsets, records, context.stations, settings)
    # Not of the predicted times: a new model or relocation is no reason to search a year again.
    picks = sorted((p.station, p.phase, p.time_ns) for p in event.picks if p.family in _PHASES and not p.switched_off)
    return Template(event.id, digest_of((event.id, picks, state.whole)), solved.time_ns, windows)


def templates_of(bench: Workbench, progress: Progress) -> Templates:
    """In order of time. Those that lack a magnitude are measured first, since their repeats need it."""
    names = [summary.name for summary in bench.summaries() if summary.status is Status.REVIEWED]
    solve_stale(bench, names, progress)
    templates, events = [], {}
    unfit: dict[str, list[str]] = defaultdict(list)
    for name in tracked(names, progress, "Cutting templates"):
        solved = bench.solved(name)
        try:
            templates.append(template_of(bench, solved))
            events[solved.event.id] = solved
        except UnfitError as error:
            unfit[str(error)].append(name)
    unmeasured = [
        solved.event.name
        for solved in events.values()
        if Part.RECORDS not in solved.solution.parts and not solved.event.imported_magnitudes
    ]
    measured = solve_events(bench, unmeasured, progress=progress, parts=frozenset([Part.RECORDS]))
    events |= {solved.event.id: solved for solved in measured.values()}
    problems = [Problem(f"Not a template: {reason}.", events_text(own)) for reason, own in unfit.items()]
    return Templates(templates, events, problems)


def events_text(names: list[str]) -> str:
    return f"event{'s' * (len(names) > 1)} {listed(names)}"

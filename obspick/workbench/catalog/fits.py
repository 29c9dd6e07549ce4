"""What is fitted to many events at once: site factors, ratio terms and composite mechanisms."""

from collections.abc import Iterator, Sequence

from obspick.domain.errors import ObspickError, Progress, no_progress, tracked
from obspick.domain.mechanism import Mechanism
from obspick.domain.network.station import Station
from obspick.domain.preference import Result
from obspick.domain.solution import Part, SolvedEvent
from obspick.domain.wording import counted, listed
from obspick.magnitude.duration import LEAST_EVENTS_FOR_A_FACTOR, durations_s, site_factors
from obspick.mechanism.groups import agreeing_groups
from obspick.mechanism.observations import Motion
from obspick.mechanism.ratios import LEAST_EVENTS_FOR_A_TERM, station_terms
from obspick.mechanism.search import Fit, find_mechanism
from obspick.project.history import Step
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.stations import change_stations
from obspick.workbench.solution.analysis import analyse
from obspick.workbench.solution.grid_tables import make_tables
from obspick.workbench.solution.mechanism import measured_ratios, observations_of, rays_of
from obspick.workbench.solution.solving import records_of, solve_events, solve_stale
from obspick.workbench.solution.staleness import checked

MOST_IN_A_COMPOSITE = 500


def each_event(bench: Workbench, names: Sequence[str], progress: Progress, label: str) -> Iterator[SolvedEvent]:
    return map(bench.solved, tracked(names, progress, label))


def fit_site_factors(bench: Workbench, progress: Progress = no_progress) -> str:
    """Store each station's duration factor as one undoable step, and say what was found."""
    stations, events = bench.context.stations, each_event(bench, bench.event_names(), progress, "Reading durations")
    factors = site_factors(durations_s(solved.event.picks, stations) for solved in events)
    factors = {key: round(factor, 3) for key, factor in factors.items() if stations.get(key)}
    if not factors:
        raise ObspickError(f"No station has durations of {LEAST_EVENTS_FOR_A_FACTOR} events that two others have too.")
    change_stations(
        bench, "Fit the duration factors", lambda s: s.replace(duration_factor=factors.get(s.key, s.duration_factor))
    )
    return f"Duration factors: {listed((f'{key} {factor:.2f}' for key, factor in sorted(factors.items())), 12)}."


def fit_ratio_terms(bench: Workbench, progress: Progress = no_progress) -> str:
    """Store each station's amplitude ratio terms as one undoable step, and say what was found."""
    context, readings = bench.context, []
    make_tables(context, progress)
    for solved in each_event(bench, bench.event_names(), progress, "Measuring amplitude ratios"):
        analysis = analyse(checked(bench, solved), context)
        if rays := rays_of(solved.event, analysis.location, context, context.settings.mechanism):
            readings += measured_ratios(rays, analysis.timings, records_of(bench, solved.event))
    if not (terms := station_terms(readings, context.stations)):
        raise ObspickError(f"No station has unclipped records of {LEAST_EVENTS_FOR_A_TERM} events with P and S picks.")

    def with_terms(station: Station) -> Station:
        return station.replace(ratio_terms=tuple((dict(station.ratio_terms) | terms.get(station.key, {})).items()))

    change_stations(bench, "Fit the amplitude ratio terms", with_terms)
    return f"Fitted the terms of {counted(len(terms), 'station')} to {counted(len(readings), 'ratio')}."


def suggested_groups(bench: Workbench, names: Sequence[str], progress: Progress = no_progress) -> list[list[str]]:
    solve_stale(bench, names, progress)
    return agreeing_groups(each_event(bench, names, progress, "Comparing first motions"), bench.context.stations)


def composite(bench: Workbench, names: Sequence[str], progress: Progress = no_progress) -> Fit:
    """One mechanism for the first motions of all these events."""
    if len(names) > MOST_IN_A_COMPOSITE:
        raise ObspickError(f"A composite takes {MOST_IN_A_COMPOSITE} events at most, not {len(names):,}.")
    context, motions = bench.context, list[Motion]()
    settings = context.settings.mechanism
    make_tables(context, progress)
    for solved in each_event(bench, names, progress, "Tracing rays"):
        location = analyse(checked(bench, solved), context, predicting=False).location
        motions += observations_of(solved.event, location, {}, {}, context, settings)[0]
    return find_mechanism(motions, (), settings)


def adopt_composite(bench: Workbench, names: Sequence[str], mechanism: Mechanism) -> None:
    mechanism = mechanism.replace(author=f"composite of {counted(len(names), 'event')}")
    step = Step(f"Adopt the {mechanism.author}", names[0])
    bench.edit_events(step, names, lambda event: event.replace(chosen_mechanism=mechanism))


def solve_all_parts(bench: Workbench, progress: Progress = no_progress) -> str:
    requested = [Result.MAGNITUDE, Result.MECHANISM]
    events = solve_events(bench, bench.event_names(), progress=progress, parts=frozenset(Part), requested=requested)
    solutions = [solved.solution for solved in events.values()]
    measured = sum(any(magnitude.value is not None for magnitude in solution.magnitudes) for solution in solutions)
    focal = sum(solution.mechanism is not None for solution in solutions)
    return f"Of {counted(len(solutions), 'event')}, {measured:,} have a magnitude and {focal:,} a mechanism."

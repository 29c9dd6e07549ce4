"""Computing what depends on an event's picks."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from obspick.domain.errors import Problem, Progress, no_progress
from obspick.domain.event import Event, Solution, SolvedEvent
from obspick.domain.origin import Arrival, Origin
from obspick.domain.settings import LocationSettings
from obspick.location.locate import locate
from obspick.location.predictions import StationPrediction, predict
from obspick.location.regions import Regions, regions
from obspick.location.result import Location
from obspick.workbench.bench import Workbench
from obspick.workbench.context import Context

_EVENTS_PER_COMMIT = 25


@dataclass(frozen=True)
class Analysis:
    """A solution with what only the screen needs and the store does not keep."""

    solved: SolvedEvent
    location: Location
    regions: Regions | None = None
    """Without the north–south section, which is seldom in view."""
    predictions: dict[str, StationPrediction] = field(default_factory=dict)

    @property
    def origin(self) -> Origin | None:
        return self.solved.origin

    @property
    def arrivals(self) -> dict[str, Arrival]:
        return {arrival.pick_id: arrival for arrival in self.origin.arrivals} if self.origin else {}


def solve(event: Event, context: Context, settings: LocationSettings | None = None) -> tuple[Solution, Location]:
    """Locate with the project's settings, unless others are given."""
    location = locate(event.picks, context.stations, context.earth, settings or context.settings.location)
    solution = Solution(location.origin, location.missing, location.left_out, event.digest, context.digest)
    return solution, location


def analyse(stored: SolvedEvent, context: Context) -> Analysis:
    event, old = stored.event, stored.solution
    # A solution made with one-off options on the command line stands until something changes.
    current = (old.event_digest, old.context_digest) == (event.digest, context.digest)
    solution, location = solve(event, context, old.origin.settings if current and old.origin else None)
    solved = SolvedEvent(event, solution)
    if solved.origin is None:
        return Analysis(solved, location)
    if location.origin is None:
        predictions = predict(Location(origin=solved.origin), context.stations, context.earth)
        return Analysis(solved, location, None, predictions)
    return Analysis(
        solved, location, regions(location, north_section=False), predict(location, context.stations, context.earth)
    )


def stale_events(bench: Workbench) -> list[str]:
    return [summary.name for summary in bench.summaries() if bench.is_stale(summary)]


def solve_events(
    bench: Workbench,
    names: Sequence[str],
    settings: LocationSettings | None = None,
    progress: Progress = no_progress,
) -> dict[str, Solution]:
    """Solve and store these events. Those done before a cancellation are kept."""
    solutions: dict[str, Solution] = {}
    for first in range(0, len(names), _EVENTS_PER_COMMIT):
        batch = {}
        for done, name in enumerate(names[first : first + _EVENTS_PER_COMMIT], first):
            progress(done, len(names), "Locating")
            if stored := bench.store.solved(name):
                batch[name] = solve(stored.event, bench.context, settings)[0]
        bench.save_solutions(batch)
        solutions |= batch
    return solutions


def solution_problems(name: str, solution: Solution) -> list[Problem]:
    """Why the event has no origin, and why picks were left out."""
    reasons = [f"Not located. {solution.missing}"] if solution.origin is None and solution.missing else []
    reasons += dict.fromkeys(reason for _, reason in solution.left_out)
    return [Problem(reason, f"event {name}") for reason in reasons]

"""Accepting automatic picks in bulk."""

from collections.abc import Sequence

from obspick.domain.errors import Progress, no_progress, tracked
from obspick.domain.event import Status
from obspick.domain.wording import confidence_text, counted
from obspick.project.items import EVENT, Writes
from obspick.workbench.bench import Edit, Workbench
from obspick.workbench.edits.events import step_on
from obspick.workbench.edits.picking import author_name
from obspick.workbench.edits.suggesting import accepted
from obspick.workbench.reviewing.stakes import is_confident
from obspick.workbench.solution.solving import solve_stale


def accept_confident(
    bench: Workbench, names: Sequence[str], least: float | None = None, progress: Progress = no_progress
) -> str:
    """Of the open events, as one step to undo. They stay open, so that no unseen event becomes a template."""
    settings = bench.context.settings
    least_confidence, author = settings.picking.confident if least is None else least, author_name(settings)
    automatic = [summary for summary in map(bench.summary, names) if summary and summary.n_automatic]
    names = [summary.name for summary in automatic if summary.status is Status.OPEN]
    solve_stale(bench, names, progress=progress)  # Outliers are known only from a current location.
    confidences: dict[str, list[float]] = {}
    n_left: dict[str, int] = {}
    superseded: set[str] = set()

    def plan() -> Edit:
        writes: Writes = {}
        for name in tracked(names, progress, "Accepting picks"):
            solved = bench.solved(name)
            event, absolute = solved.event, solved.solution.origin
            arrivals = {arrival.pick_id: arrival for arrival in absolute.arrivals} if absolute else {}
            waiting = [pick for pick in event.picks if pick.awaits_a_person]
            chosen = {pick for pick in waiting if is_confident(pick, arrivals.get(pick.id), least_confidence)}
            confidences[name], n_left[name] = [pick.confidence or 0 for pick in chosen], len(waiting) - len(chosen)
            if chosen:
                picks = tuple(accepted(pick, author) if pick in chosen else pick for pick in event.picks)
                writes[EVENT, name] = event.replace(picks=picks).edited_from(event)
            if any(pick.pending for pick in chosen) and solved.origin is not absolute:
                superseded.add(name)
        return Edit(step_on("Accept the confident picks of", [name for _, name in writes]), writes)

    n_events = len(bench.edit(plan).writes)
    every = [confidence for own in confidences.values() for confidence in own]
    left = f"Still automatic: {sum(n_left.values()):,}."
    if n_closed := len(automatic) - len(names):
        left += f" Left {counted(n_closed, 'reviewed or rejected event')} alone."
    if superseded:
        left += f" With new picks, {counted(len(superseded), 'event')} will have obspick's absolute origin."
    if not every:
        return f"No automatic pick that fits has a confidence of {confidence_text(least_confidence)} or more. {left}"
    return (
        f"Accepted {counted(len(every), 'pick')} in {counted(n_events, 'event')}. By their confidences, about "
        f"{len(every) - sum(every):,.1f} of them are wrong. {left}"
    )

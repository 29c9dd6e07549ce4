"""The review queue: doubtful picks and unlocated events, in the order of what is at stake."""

from collections.abc import Sequence
from typing import NamedTuple

from obspick.domain.errors import ObspickError, Progress, no_progress, tracked
from obspick.domain.event import Status
from obspick.domain.solution import SolvedEvent
from obspick.domain.summary import EventSummary
from obspick.domain.wording import counted
from obspick.location.readings import MIN_STATIONS
from obspick.workbench.bench import Workbench
from obspick.workbench.reviewing.stakes import Stake, stakes_in

_WORTH_STAYING = 0.5
"""Opening another event takes the analyst time, so the open one goes on down to this share of the largest stake."""


class Turn(NamedTuple):
    stake: Stake
    n_left: int

    @property
    def text(self) -> str:
        keys = "Y accepts · X leaves out · “.” next" if self.stake.pick_id else "pick more, or “.” next"
        return f"{self.stake.reason[0].upper()}{self.stake.reason[1:]} · {self.n_left:,} more in the queue · {keys}"


class ReviewQueue:
    """It follows the project. What it has shown once does not come up again until all else has."""

    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        self._known: dict[str, tuple[EventSummary, float, list[Stake]]] = {}
        self._shown: set[tuple[str, str]] = set()
        self.visited: set[tuple[str, str]] = set()
        """Event names and pick ids, of every round."""

    def stakes(
        self, summaries: Sequence[EventSummary], progress: Progress = no_progress, shown: SolvedEvent | None = None
    ) -> list[Stake]:
        """`shown` is the open event, whose newest location may not be stored yet."""
        least = self._bench.context.settings.picking.confident
        waiting = [s for s in summaries if s.status is Status.OPEN and (s.n_automatic or s.latitude is None)]
        changed = [s for s in waiting if not self._is_known(s, least)]
        for summary in tracked(changed, progress, "Weighing the automatic picks"):
            solved = self._bench.store.solved(summary.name)
            self._known[summary.name] = summary, least, stakes_in(solved, least) if solved else []
        by_event = {summary.name: self._known[summary.name][2] for summary in waiting}
        if shown and shown.event.name in by_event:
            by_event[shown.event.name] = stakes_in(shown, least)
        can_locate = sum(bool(station.site()) for station in self._bench.context.stations) >= MIN_STATIONS
        return [stake for own in by_event.values() for stake in own if stake.pick_id or can_locate]

    def _is_known(self, summary: EventSummary, least: float) -> bool:
        known = self._known.get(summary.name)
        return known is not None and known[0] is summary and known[1] == least

    def take(self, stakes: Sequence[Stake], open_event: str) -> Turn:
        left = [stake for stake in stakes if (stake.event, stake.pick_id) not in self._shown]
        if not left:
            n_passed, self._shown = len(stakes), set()
            if n_passed:
                raise ObspickError(f"That was the whole queue. Press “.” again for the {n_passed:,} that you passed.")
            raise ObspickError(f"Nothing waits in the review queue. {self._what_is_left()}".strip())
        best = max(left)
        here = max((stake for stake in left if stake.event == open_event), default=best)
        chosen = here if here.size >= _WORTH_STAYING * best.size else best
        self._shown.add((chosen.event, chosen.pick_id))
        self.visited.add((chosen.event, chosen.pick_id or chosen.first_pick_id))
        return Turn(chosen, len(left) - 1)

    def _what_is_left(self) -> str:
        unpicked = sum(s.status is Status.OPEN and not s.n_picks and not s.n_automatic for s in self._bench.summaries())
        return f"It leaves out {counted(unpicked, 'open event')} with no picks." if unpicked else ""

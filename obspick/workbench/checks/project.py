"""Running the checks on a project."""

from collections.abc import Iterable

from obspick.domain.errors import Problem
from obspick.domain.event import Event, Status
from obspick.domain.network.recording import Span
from obspick.project.items import EVENT
from obspick.workbench.bench import Workbench
from obspick.workbench.checks.catalog import catalog_doubts
from obspick.workbench.checks.doubt import Doubt
from obspick.workbench.checks.elevations import elevation_doubts
from obspick.workbench.checks.meeting import Name, mirrored_catalog_doubts, record_doubts, spelling_doubts
from obspick.workbench.checks.models import model_doubts
from obspick.workbench.checks.picks import PickCheck, used_picks
from obspick.workbench.checks.positions import position_doubts
from obspick.workbench.checks.reach import ReachCheck
from obspick.workbench.exchange.clock_questions import open_questions

_QUICKLY_READ_EVENTS, _QUICKLY_READ_PICKS = 300, 5000


class ProjectCheck:
    """Whoever reads the events shows them to it. Without them it checks all the rest."""

    def __init__(self, bench: Workbench) -> None:
        self._context, self.summaries = bench.context, bench.summaries()
        self._picks, self._reach = PickCheck(self._context.stations), ReachCheck(self._context.stations)
        self._picked: set[Name] = set()

    def see(self, event: Event) -> None:
        if event.picks and event.status is not Status.REJECTED:
            self._picked.update((pick.network, pick.station) for pick in event.picks)
            used = used_picks(event)
            self._picks.see(event, used)
            self._reach.see(event, used)

    def doubts(self, spans: Iterable[Span] = ()) -> list[Doubt]:
        """Those of the stations come first, since later ones may only follow from them."""
        context, stations, spans = self._context, self._context.stations, list(spans)
        names = self._picked | {(span.network, span.station) for span in spans}
        return [
            *position_doubts(stations, {stations.key_of(*name) for name in names}),
            *elevation_doubts(context),
            *spelling_doubts(stations, names),
            *(model_doubts(context.model) if context.has_own_model else ()),
            *catalog_doubts(self.summaries, stations),
            *mirrored_catalog_doubts(stations, self.summaries),
            *self._picks.doubts(),
            *self._reach.doubts(),
            *record_doubts(stations, self._picked, spans, self.summaries),
        ]


def problems_after_import(bench: Workbench) -> list[Problem]:
    """Those that can be found at once. They are of the present state, so they are not to be stored.

    Picks and records are looked at only in a small project. In a large one that is left to `overview`.
    """
    check = ProjectCheck(bench)
    n_picks = sum(summary.n_picks for summary in check.summaries)
    spans: list[Span] = []
    if 0 < n_picks <= _QUICKLY_READ_PICKS and len(check.summaries) <= _QUICKLY_READ_EVENTS:
        for _, event in bench.store.items(EVENT):
            check.see(event)
        spans = [span for file in bench.store.waveform_files() for span in file.spans]
    doubts = [*check.doubts(spans), *(Doubt("", question) for question in open_questions(bench))]
    dismissed = bench.context.settings.dismissed_problems
    return [doubt.with_advice for doubt in doubts if doubt.key not in dismissed]

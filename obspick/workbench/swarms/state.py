"""The swarm in view, with its correlations, renewed in the background."""

from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Signal

from obspick.domain.errors import ObspickError, Progress
from obspick.domain.geodesy import Floats
from obspick.domain.swarm import RelativeMethod, Relocation, Swarm, TraceEdit
from obspick.gui.common.pages import Page
from obspick.gui.common.tasks import run_task
from obspick.gui.common.workspace import Workspace
from obspick.gui.plotting.plots import Plot
from obspick.gui.plotting.sketch import Sketch
from obspick.mechanism.search import Fit
from obspick.project.history import Step
from obspick.project.items import RELOCATION, SWARM
from obspick.swarms.alignment import Alignment
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.fits import MOST_IN_A_COMPOSITE, composite
from obspick.workbench.swarms.correlating import Correlator, Members, Slot, members_of, with_edits
from obspick.workbench.swarms.relocating import relocate


class Correlated(NamedTuple):
    members: Members
    automatic: dict[Slot, Alignment]
    pairs: np.ndarray
    similarity: Floats


class SwarmState(QObject):
    changed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.session, self._workspace = workspace.session, workspace
        self.swarm: Swarm | None = None
        self.result: Relocation | None = None
        self.found: Correlated | None = None
        self.alignments: dict[Slot, Alignment] = {}
        self.composite = Fit()
        self.method = RelativeMethod.HYPOCENTROID
        self._made_for: object = None
        self._worker = self.session.new_worker("correlator")
        workspace.pending.append(lambda: self._worker.busy)

    def choose(self, name: str | None) -> None:
        bench, before = self.session.bench, self.swarm
        self.swarm = swarm = bench.store.get(SWARM, name or "")
        self.result = bench.store.get(RELOCATION, name or "")
        self.method = self.result.method if self.result else self.method
        if swarm is None or before is None or swarm.events != before.events:
            self.found, self.composite, self._made_for = None, Fit(), None
            self._worker.cancel()
        # Summaries change with an event's picks, though not with its polarities alone.
        wanted = swarm and (bench.context, [bench.summary(event) for event in swarm.events])
        if swarm and wanted != self._made_for:
            self._made_for = wanted
            self._worker.request(self.session.reported(partial(_correlate, bench, swarm)), self._arrived)
        self._show()

    def _arrived(self, found: Correlated) -> None:
        def solved(fit: Fit) -> None:
            self.composite = fit
            self.changed.emit()

        self.found = found
        names = [solved.event.name for solved in found.members.events][:MOST_IN_A_COMPOSITE]
        self._worker.request(partial(composite, self.session.bench, names), solved)
        self._show()

    def _show(self) -> None:
        self.alignments = (
            with_edits(self.found.automatic, self.found.members, self.swarm.edits) if self.found and self.swarm else {}
        )
        self.changed.emit()

    def waiting(self, sketch: Sketch) -> bool:
        if self.found is None or not self.found.members.events:
            sketch.message = (
                "Find or choose a swarm."
                if self.swarm is None
                else "None of its events is located."
                if self.found
                else "Correlating…"
            )
        return bool(sketch.message)

    def relocate(self, edit: TraceEdit | None = None, label: str = "Relocate") -> None:
        """An edit and the relocation that follows from it are one step."""
        if self.swarm is None or self.found is None:
            raise ObspickError("Choose a swarm, and wait for its correlation.")
        bench, swarm, found, method = self.session.bench, self.swarm, self.found, self.method
        if edit:
            others = (
                old
                for old in swarm.edits
                if (old.event, old.station, old.phase) != (edit.event, edit.station, edit.phase)
            )
            swarm = swarm.replace(edits=(*others, edit))

        def work(progress: Progress) -> None:
            result = relocate(
                bench, found.members, with_edits(found.automatic, found.members, swarm.edits), method, progress
            )
            bench.write(
                Step(f"{label} {edit.event if edit else swarm.name}"),
                {(SWARM, swarm.name): swarm, (RELOCATION, swarm.name): result},
            )

        run_task(self._workspace, "Relocating", work, lambda _: self.choose(swarm.name))


def _correlate(bench: Workbench, swarm: Swarm, progress: Progress) -> Correlated:
    correlator = Correlator.of(bench, members := members_of(bench, swarm.events, progress), progress)
    return Correlated(members, correlator.alignments(progress), correlator.pairs, correlator.similarity(progress))


class SwarmPage(Page):
    def __init__(self, state: SwarmState) -> None:
        super().__init__(state.session)
        self.state = state

    def linked(self, plot: Plot) -> Plot:
        """For a plot whose keys are names of events."""
        plot.chosen.connect(lambda name: self.session.reveal(str(name)))
        plot.lassoed.connect(lambda names: self.session.choose_events(names.tolist()))
        return plot

"""The swarm in view, with its correlations, renewed in the background."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from obspick.domain.comparing.sameness import Slot
from obspick.domain.errors import ObspickError, Progress
from obspick.domain.geodesy import Floats
from obspick.domain.origin import Origin
from obspick.domain.swarm import DEFAULT_METHOD, RelativeOrigin, Relocation, Swarm, TraceEdit
from obspick.mechanism.search import Fit
from obspick.project.items import SWARM
from obspick.swarms.alignment import Alignment
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.fits import MOST_IN_A_COMPOSITE, composite
from obspick.workbench.notifying import Notifier
from obspick.workbench.session import Session
from obspick.workbench.solution.staleness import relocation_warning
from obspick.workbench.swarms.correlating import Correlator, Members, members_of, with_edits
from obspick.workbench.swarms.edits import stored_relocations
from obspick.workbench.swarms.relocating import Relocated, relocate, save_relocations
from obspick.workbench.topics import Topic


class Correlated(NamedTuple):
    members: Members
    automatic: dict[Slot, Alignment]
    pairs: np.ndarray
    similarity: Floats
    checked: Relocation | None
    warning: str


class SwarmState:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.changed = Notifier()
        self.swarm: Swarm | None = None
        self.result: Relocation | None = None
        self.found: Correlated | None = None
        self.alignments: dict[Slot, Alignment] = {}
        self.composite = Fit()
        self.method = DEFAULT_METHOD
        self._made_for: object = None
        self._worker = self.session.new_worker("correlator")
        self._changes_heard = 0
        session.listeners.append(self._hear)

    def is_busy(self) -> bool:
        return self._worker.busy

    def choose(self, name: str | None) -> None:
        bench, before = self.session.bench, self.swarm
        self.swarm = swarm = bench.store.get(SWARM, name or "")
        result = bench.remembered(stored_relocations).get(name or "")
        if result and result.made_ns != (self.result and self.result.made_ns):
            self.method = result.method
        self.result = result
        if swarm is None or before is None or swarm.events != before.events:
            self.found, self.composite, self._made_for = None, Fit(), None
            self._worker.cancel()
        names = bench.names_of(swarm.events) if swarm else []
        wanted = swarm and (bench.context, swarm.events, names, self._changes_heard)
        if swarm and wanted != self._made_for:
            self._made_for = wanted
            self._worker.request(self.session.reported(partial(_correlate, bench, names, self.result)), self._arrived)
        self._show()

    def _hear(self, topics: Topic) -> None:
        """Count the changes that the correlations, or the relocation's warning, depend on."""
        edited = self.session.last_change.edited if Topic.CATALOG in topics else frozenset()
        is_member = self.swarm and not edited.isdisjoint(self.session.bench.names_of(self.swarm.events))
        if is_member or topics & (Topic.PROJECT | Topic.RESULTS):
            self._changes_heard += 1

    @property
    def relative_origins(self) -> dict[str, Origin]:
        """By the name of each event that still exists."""
        return {name: each.origin for name, each in self.by_name(self.result.origins if self.result else ()).items()}

    def by_name(self, origins: Iterable[RelativeOrigin]) -> dict[str, RelativeOrigin]:
        return {name: each for each in origins for name in self.session.bench.names_of([each.event])}

    @property
    def warning(self) -> str:
        """Why the relocation is no longer current."""
        return self.found.warning if self.found and self.found.checked == self.result else ""

    def _arrived(self, found: Correlated) -> None:
        def solved(fit: Fit) -> None:
            self.composite = fit
            self.changed.emit()

        self.found = found
        names = found.members.names[:MOST_IN_A_COMPOSITE]
        self._worker.request(partial(composite, self.session.bench, names), solved)
        self._show()

    def _show(self) -> None:
        self.alignments = (
            with_edits(self.found.automatic, self.found.members, self.swarm.edits) if self.found and self.swarm else {}
        )
        self.changed.emit()

    @property
    def why_empty(self) -> str:
        """Empty once there is something to show."""
        if self.swarm is None:
            return "Find or choose a swarm."
        if self.found is None:
            return "Correlating…"
        return "" if self.found.members.events else "None of its events is located."

    def relocation_work(self, edit: TraceEdit | None = None, label: str = "Relocate") -> Callable[[Progress], str]:
        """To be run on any thread. It stores the edit and the relocation as one step, and returns the swarm's name."""
        if self.swarm is None or self.found is None:
            raise ObspickError("Choose a swarm, and wait for its correlation.")
        bench, before, found, method = self.session.bench, self.swarm, self.found, self.method
        swarm, subject = before, before.name
        if edit:
            trace = edit.event, edit.station, edit.phase
            others = (old for old in before.edits if (old.event, old.station, old.phase) != trace)
            swarm, subject = before.replace(edits=(*others, edit)), "".join(bench.names_of([edit.event]))

        def work(progress: Progress) -> str:
            alignments = with_edits(found.automatic, found.members, swarm.edits)
            result = relocate(bench, found.members, alignments, method, progress)
            save_relocations(bench, f"{label} {subject}", [Relocated(before, swarm, result)])
            return swarm.name

        return work


def _correlate(bench: Workbench, names: list[str], result: Relocation | None, progress: Progress) -> Correlated:
    members = members_of(bench, names, progress)
    correlator = Correlator.of(bench, members, progress)
    alignments, similarity = correlator.alignments(progress), correlator.similarity(progress)
    warning = relocation_warning(bench, result) if result else ""
    return Correlated(members, alignments, correlator.pairs, similarity, result, warning)

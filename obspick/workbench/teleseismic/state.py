"""The large earthquake in view: its prepared waves, its model and how they compare."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from obspick.domain.errors import CancelledError, ObspickError, Progress
from obspick.domain.geodesy import Floats
from obspick.domain.solution import SolvedEvent
from obspick.domain.source.study import SourceModel, SourceStudy
from obspick.teleseismic.fitting import Comparison
from obspick.teleseismic.preparation import BodyWave
from obspick.workbench.bench import Workbench
from obspick.workbench.notifying import Notifier
from obspick.workbench.session import Session
from obspick.workbench.solution.staleness import checked
from obspick.workbench.teleseismic import studies
from obspick.workbench.teleseismic.studies import Prepared

_NOTHING = "This needs a large event with a hypocentre, and records and stations 30° to 90° away. Add them with Ctrl+I."


class Shown(NamedTuple):
    comparison: Comparison
    model: SourceModel
    shifts_s: Floats
    synthetics: Floats
    misfit: float


class SourceState:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.changed, self.slid = Notifier(), Notifier()
        """With `slid`, only the model in view has changed, and it is not stored yet."""
        self.solved: SolvedEvent | None = None
        self.prepared = Prepared([], [])
        self.shown: Shown | None = None
        self.row = 0
        self._made_for: object = None
        self._worker = self.session.new_worker("teleseismic")

    def is_busy(self) -> bool:
        return self._worker.busy

    @property
    def study(self) -> SourceStudy:
        return (self.solved and self.solved.event.source_study) or SourceStudy()

    def chosen(self) -> SolvedEvent:
        if self.solved is None:
            raise ObspickError(_NOTHING)
        return self.solved

    def ready(self) -> tuple[SolvedEvent, Shown]:
        if self.solved is None or self.shown is None:
            raise ObspickError(self.why_empty)
        return self.solved, self.shown

    @property
    def wave(self) -> BodyWave:
        return self.ready()[1].comparison.waves[self.row]

    @property
    def why_empty(self) -> str:
        return _NOTHING if self.solved is None else " ".join(self.prepared.notes) or "Preparing the records…"

    def choose(self, name: str | None) -> None:
        bench, before = self.session.bench, self.solved
        self.solved = solved = checked(bench, bench.solved(name)) if name and bench.summary(name) else None
        if solved is None or before is None or before.event.name != name:
            self.prepared, self._made_for = Prepared([], []), None
            self._worker.cancel()
        wanted = solved and (bench.shared_inputs, studies.preparation_of(solved))
        if solved and wanted != self._made_for:
            self._made_for = wanted
            self._worker.request(self.session.reported(partial(_prepared, bench, solved)), self._arrived)
        self._compare()

    def _arrived(self, prepared: Prepared) -> None:
        self.prepared = prepared
        self._compare()

    def _compare(self) -> None:
        self.shown = None
        if self.solved and self.solved.origin and (waves := self.prepared.waves):
            self.row = min(self.row, len(waves) - 1)
            self._fit(
                studies.comparison_of(self.solved, waves, self.study),
                studies.model_of(self.solved),
                self.study.model is None,
            )
        self.changed.emit()

    def _fit(self, comparison: Comparison, model: SourceModel, rescale: bool) -> None:
        shifts_s = comparison.aligned(model)
        model = comparison.scaled(model, shifts_s) if rescale else model
        made = comparison.synthetics(model, shifts_s)
        self.shown = Shown(
            comparison, model, shifts_s, made, float((((comparison.observed - made) * comparison.scales) ** 2).sum())
        )

    def slide(self, name: str, value: float) -> None:
        """The moment follows, unless it is fixed."""
        shown = self.ready()[1]
        self._fit(shown.comparison, studies.with_value(shown.model, name, value), name != "moment")
        self.slid.emit()

    def keep_model(self, name: str) -> None:
        shown = self.ready()[1]
        self.save(
            f"Set the source's {name}",
            SourceStudy(self.study.settings, shown.model, shown.misfit, self.study.defects, self.study.trust),
        )

    def save(self, label: str, study: SourceStudy) -> None:
        event = self.chosen().event
        studies.save_study(self.session.bench, event, label, study)
        self.choose(event.name)

    def inversion_work(self) -> Callable[[Progress], None]:
        """To be run on any thread. It stores the result."""
        bench, solved, prepared = self.session.bench, self.ready()[0], self.prepared
        if self.is_busy():
            raise ObspickError("The records are still being prepared.")

        def work(progress: Progress) -> None:
            studies.save_study(bench, solved.event, "Invert the source", studies.invert(solved, prepared, progress))

        return work

    def change_settings(self, label: str, **changes: Any) -> None:
        self.save(label, self.study.replace(settings=self.study.settings.replace(**changes)))

    def change_trace(self, verb: str, **changes: Any) -> None:
        old = self.study.settings.choice(self.wave.station, self.wave.phase)
        self.change_settings(
            f"{verb} {self.wave.label}",
            choices=(*(c for c in self.study.settings.choices if c != old), old.replace(**changes)),
        )

    def select(self, row: int) -> None:
        self.row = int(row) % len(self.ready()[1].comparison.waves)
        self.changed.emit()


def _prepared(bench: Workbench, solved: SolvedEvent, progress: Progress) -> Prepared:
    try:
        return studies.prepare(bench, solved, progress)
    except CancelledError:
        raise
    except ObspickError as error:
        return Prepared([], [f"{solved.event.name}: {error}"])

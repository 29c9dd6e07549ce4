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
from obspick.workbench.teleseismic.models import model_of, with_value
from obspick.workbench.teleseismic.waves import Prepared, preparation_of, prepare

_NOTHING = "This needs a large event with a hypocentre, and records and stations 30° to 90° away. Add them with Ctrl+I."


class Shown(NamedTuple):
    comparison: Comparison
    model: SourceModel
    shifts_s: Floats
    synthetics: Floats
    misfit: float


def shown_for(comparison: Comparison, model: SourceModel, rescale: bool = False) -> Shown:
    """With the waves aligned to the model. To `rescale` is to fit its moment."""
    shifts_s = comparison.aligned(model)
    if rescale:
        model = comparison.scaled(model, shifts_s)
    synthetics = comparison.synthetics(model, shifts_s)
    residuals = (comparison.observed - synthetics) * comparison.scales
    return Shown(comparison, model, shifts_s, synthetics, float((residuals**2).sum()))


class SourceState:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.changed = Notifier()
        self.slid = Notifier()
        """Only the model in view has changed, and it is not stored yet."""
        self.solved: SolvedEvent | None = None
        self.prepared = Prepared([], [])
        self.shown: Shown | None = None
        self.row = 0
        """Of the chosen wave."""
        self._prepared_for: object = None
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
        if self.solved is None:
            return _NOTHING
        return " ".join(self.prepared.notes) or "Preparing the records…"

    def choose(self, name: str | None) -> None:
        """Show this event as it is now stored. Its waves are prepared again only if what they come from has changed."""
        bench = self.session.bench
        before = self.solved
        solved = checked(bench, bench.solved(name)) if name and bench.summary(name) else None
        self.solved = solved
        if solved is None or before is None or before.event.name != name:
            self.prepared = Prepared([], [])
            self._prepared_for = None
            self._worker.cancel()
        if solved:
            inputs = bench.shared_inputs, preparation_of(solved)
            if inputs != self._prepared_for:
                self._prepared_for = inputs
                self._worker.request(self.session.reported(partial(_prepared, bench, solved)), self._arrived)
        self._compare()

    def _arrived(self, prepared: Prepared) -> None:
        self.prepared = prepared
        self._compare()

    def _compare(self) -> None:
        self.shown = None
        waves = self.prepared.waves
        if self.solved and self.solved.origin and waves:
            self.row = min(self.row, len(waves) - 1)
            comparison = studies.comparison_of(self.solved, waves, self.study)
            self.shown = shown_for(comparison, model_of(self.solved), rescale=self.study.model is None)
        self.changed.emit()

    def slide(self, name: str, value: float) -> None:
        """The moment follows, unless it is fixed."""
        _, shown = self.ready()
        model = with_value(shown.model, name, value)
        self.shown = shown_for(shown.comparison, model, rescale=name != "moment")
        self.slid.emit()

    def keep_model(self, name: str) -> None:
        """Store the model in view as one set by hand, which has no errors and no scan of depths."""
        _, shown = self.ready()
        old = self.study
        self.save(
            f"Set the source's {name}", SourceStudy(old.settings, shown.model, shown.misfit, old.defects, old.trust)
        )

    def save(self, label: str, study: SourceStudy) -> None:
        event = self.chosen().event
        studies.save_study(self.session.bench, event, label, study)
        self.choose(event.name)

    def inversion_work(self) -> Callable[[Progress], None]:
        """To be run on any thread. It stores the result."""
        solved, _ = self.ready()
        bench = self.session.bench
        prepared = self.prepared
        if self.is_busy():
            raise ObspickError("The records are still being prepared.")

        def work(progress: Progress) -> None:
            study = studies.invert(solved, prepared, progress)
            studies.save_study(bench, solved.event, "Invert the source", study)

        return work

    def change_settings(self, label: str, **changes: Any) -> None:
        self.save(label, self.study.replace(settings=self.study.settings.replace(**changes)))

    def change_trace(self, verb: str, **changes: Any) -> None:
        old = self.study.settings.choice(self.wave.station, self.wave.phase)
        others = (choice for choice in self.study.settings.choices if choice != old)
        self.change_settings(f"{verb} {self.wave.label}", choices=(*others, old.replace(**changes)))

    def select(self, row: int) -> None:
        _, shown = self.ready()
        self.row = int(row) % len(shown.comparison.waves)
        self.changed.emit()


def _prepared(bench: Workbench, solved: SolvedEvent, progress: Progress) -> Prepared:
    try:
        return prepare(bench, solved, progress)
    except CancelledError:
        raise
    except ObspickError as error:
        return Prepared([], [f"{solved.event.name}: {error}"])

"""The large earthquake in view: its prepared waves, its model and how they compare."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from obspick.domain.errors import CancelledError, ObspickError, Progress
from obspick.domain.geodesy import Floats
from obspick.domain.pick import Phase
from obspick.domain.solution import SolvedEvent
from obspick.domain.source.study import SourceModel, SourceSettings, SourceStudy
from obspick.teleseismic.fitting import Comparison
from obspick.teleseismic.gains import SuspectGain
from obspick.teleseismic.parameters import fixed_name
from obspick.teleseismic.preparation import BodyWave
from obspick.workbench.bench import Workbench
from obspick.workbench.notifying import Notifier
from obspick.workbench.session import Session
from obspick.workbench.solution.staleness import checked
from obspick.workbench.teleseismic import studies, subevent_edits
from obspick.workbench.teleseismic.cautions import corrected, suspects_of
from obspick.workbench.teleseismic.models import catalog_moment_nm, model_of, with_value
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
        self.subevent = 0
        """The index of the one that the sliders drive."""
        self.suspects: list[SuspectGain] = []
        self.refusal = ""
        """Why the last inversion or change of the model was not stored."""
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
            self.subevent = 0
        if solved is None or before is None or before.event != solved.event:
            self.refusal = ""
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
        self.suspects = []
        waves = self.prepared.waves
        if self.solved and self.solved.origin and waves:
            self.row = min(self.row, len(waves) - 1)
            comparison = studies.comparison_of(self.solved, waves, self.study)
            has_no_size = self.study.model is None and catalog_moment_nm(self.solved) is None
            self.shown = shown_for(comparison, model_of(self.solved), rescale=has_no_size)
            self.subevent = min(self.subevent, len(self.shown.model.subevents) - 1)
            # Waves that are being prepared again still have their old gains.
            self.suspects = [] if self.is_busy() else suspects_of(comparison, self.study)
        self.changed.emit()

    def slide(self, name: str, value: float) -> None:
        """A value of the chosen subevent. The moments follow together, unless one is fixed."""
        _, shown = self.ready()
        model = with_value(shown.model, name, value, self.subevent)
        self.shown = shown_for(shown.comparison, model, rescale=name != "moment")
        self.slid.emit()

    def keep_model(self, name: str) -> None:
        _, shown = self.ready()
        self._set_by_hand(f"Set the source's {name}", self.study.settings, shown.model)

    def _set_by_hand(self, label: str, settings: SourceSettings, model: SourceModel) -> None:
        """Such a model has no errors and no scan of depths."""
        misfit = shown_for(self.ready()[1].comparison, model).misfit
        self.save(label, SourceStudy(settings, model, misfit, self.study.defects, self.study.trust))

    def refuse(self, why: str) -> None:
        """Say why something was not stored, and go back to what is."""
        self.refusal = why
        self._compare()

    def toggle_fixed(self, parameter: str) -> None:
        """Of the chosen subevent."""
        study = self.study
        name = fixed_name(self.subevent, parameter)
        settings = study.settings.replace(fixed=study.settings.fixed ^ {name})
        if name in settings.fixed:
            # A value can be held only once it is stored.
            self.save(f"Fix the {parameter}", study.replace(settings=settings, model=self.ready()[1].model))
        else:
            self.save(f"Free the {parameter}", study.replace(settings=settings))

    def select_subevent(self, index: int) -> None:
        self.subevent = index
        self.changed.emit()

    def add_subevent(self, before: bool) -> None:
        settings, model = subevent_edits.with_added(self.study.settings, self.ready()[1].model, before)
        self._set_by_hand("Add a precursor" if before else "Add a subevent", settings, model)
        self.select_subevent(len(model.subevents) - 1)

    def remove_subevent(self) -> None:
        settings, model = subevent_edits.without(self.study.settings, self.ready()[1].model, self.subevent)
        self._set_by_hand("Remove a subevent", settings, model)

    def toggle_tie(self, tie: str) -> None:
        settings, model = subevent_edits.with_tie_toggled(
            self.study.settings, self.ready()[1].model, self.subevent, tie
        )
        self._set_by_hand("Tie or free a subevent", settings, model)

    def time_on_subevent(self) -> None:
        model = self.ready()[1].model.replace(timed_on=self.subevent)
        self._set_by_hand("Choose the subevent of the picks", self.study.settings, model)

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

    def change_gain(self, station: str, settings: SourceSettings) -> None:
        """To that which it has in `settings`. What the last fit found wrong with those waves no longer holds."""
        old = self.study

        def still_holds(at: str, phase: str) -> bool:
            return settings.gain(at, phase == Phase.P) == old.settings.gain(at, phase == Phase.P)

        defects = tuple((at, phase, why) for at, phase, why in old.defects if still_holds(at, phase))
        trust = tuple((at, phase, factor) for at, phase, factor in old.trust if still_holds(at, phase))
        self.save(f"Correct the gain of {station}", old.replace(settings=settings, defects=defects, trust=trust))

    def flip_trace(self) -> None:
        wave, settings = self.wave, self.study.settings
        flipped = -settings.gain(wave.station, wave.is_p)
        self.change_gain(wave.station, settings.with_gain(wave.station, wave.is_p, flipped))

    def correct_suspect_gain(self) -> None:
        """That of the chosen wave's station, or else the first, whose wave is then chosen."""
        if not self.suspects:
            raise ObspickError("No gain is suspect. They are judged after an inversion.")
        suspect = next((each for each in self.suspects if each.station == self.wave.station), self.suspects[0])
        if suspect.station != self.wave.station:
            self.row = [wave.station for wave in self.prepared.waves].index(suspect.station)
        self.change_gain(suspect.station, corrected(self.study.settings, suspect))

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

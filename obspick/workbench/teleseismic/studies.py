"""Inverting an event's waves, and storing the study of its source."""

from collections.abc import Sequence

from obspick.domain.comparing.basis import study_basis
from obspick.domain.comparing.combining import combined
from obspick.domain.errors import Progress, no_progress
from obspick.domain.event import Event
from obspick.domain.solution import SolvedEvent
from obspick.domain.source.kept import keeping, with_study
from obspick.domain.source.study import SourceStudy
from obspick.teleseismic.fitting import Comparison
from obspick.teleseismic.plausibility import refuse_impossible
from obspick.teleseismic.preparation import BodyWave
from obspick.teleseismic.two_pass import compare, invert_waves
from obspick.workbench.bench import Workbench
from obspick.workbench.teleseismic.cautions import warnings_for
from obspick.workbench.teleseismic.epicentres import relocate_from_afar
from obspick.workbench.teleseismic.models import model_of, settings_of, with_settings
from obspick.workbench.teleseismic.waves import Prepared, prepare, studied_events

__all__ = [
    "Prepared",
    "comparison_of",
    "invert",
    "model_of",
    "prepare",
    "relocate_from_afar",
    "save_study",
    "settings_of",
    "studied_events",
    "with_settings",
]
"""All the steps of a study, for a front end or a script."""


def comparison_of(solved: SolvedEvent, waves: Sequence[BodyWave], study: SourceStudy) -> Comparison:
    assert solved.origin
    _, structure = settings_of(solved)
    return compare(waves, solved.origin, structure, study)


def invert(solved: SolvedEvent, prepared: Prepared, progress: Progress = no_progress) -> SourceStudy:
    assert solved.origin
    settings, structure = settings_of(solved)
    study = invert_waves(prepared.waves, solved.origin, structure, settings, model_of(solved), progress)
    warnings = warnings_for(solved, comparison_of(solved, prepared.waves, study), study)
    return study.replace(basis=study_basis(prepared.basis, settings), warnings=warnings)


def save_study(bench: Workbench, before: Event, label: str, study: SourceStudy, keep_as: str | None = None) -> None:
    """As it was made from the study of `before`. Settings that were changed meanwhile stay changed."""
    old = before.source_study or SourceStudy()
    if study.model and study.model != old.model:
        refuse_impossible(study.model)

    def change(event: Event) -> Event:
        now = event.source_study or SourceStudy()
        # Results and settings are combined apart, so that a change of one does not clash with a change of the other.
        results = combined(old, now.replace(settings=old.settings), study.replace(settings=old.settings))
        settings = combined(old.settings, now.settings, study.settings)
        event = with_study(event, results.replace(settings=settings))
        return keeping(event, keep_as) if keep_as else event

    bench.edit_event(label, before.name, change)

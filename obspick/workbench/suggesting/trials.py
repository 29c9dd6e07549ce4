"""How each picker has done, blind, against the analyst's picks."""

from obspick.detection.blind import calibration_from
from obspick.domain.errors import Progress, no_progress, tracked
from obspick.domain.trial import Trial
from obspick.workbench.bench import Workbench
from obspick.workbench.suggesting.pickers import prepared


def trials_of(bench: Workbench, progress: Progress = no_progress) -> list[Trial]:
    """Of up to `lessons.MOST_EVENTS` reviewed events. Each one's confidences are calibrated on the others alone."""
    lessons = prepared(bench, progress=progress).lessons
    trials: list[Trial] = []
    for name, lesson in tracked(lessons.items(), progress, "Scoring the pickers"):
        trials += lesson.trials(name, calibration_from([other for other in lessons.values() if other is not lesson]))
    return trials

"""From the names of pickers to a panel that has learned from the project."""

from collections.abc import Sequence
from typing import NamedTuple

from obspick.detection.blind import Lesson, calibration_from
from obspick.detection.learned.naming import learned_model
from obspick.detection.learned.picker import LearnedPicker
from obspick.detection.picking.interface import Picker
from obspick.detection.picking.onset_picker import OnsetPicker
from obspick.detection.picking.panel import Panel, left_out, no_picker_left
from obspick.domain.errors import ObspickError, Problem, Progress, no_progress
from obspick.domain.settings import ONSETS, TEMPLATES
from obspick.workbench.bench import Workbench
from obspick.workbench.context import Context
from obspick.workbench.plugins.kinds import PICKERS, picker_identity
from obspick.workbench.suggesting.lessons import Lessons
from obspick.workbench.suggesting.library import MOST_TEMPLATES, Library, Shelf


class Prepared(NamedTuple):
    panel: Panel
    lessons: dict[str, Lesson]
    """By event name."""
    problems: list[Problem]
    """Of the pickers that are left out."""
    shelf: Shelf

    @property
    def remarks(self) -> list[str]:
        """What has been learned, and from what."""
        remarks = []
        if self.shelf.n_reviewed > MOST_TEMPLATES:
            remarks.append(f"The templates are {MOST_TEMPLATES:,} of the reviewed events, drawn by lot.")
        if habit_s := self.panel.habits.after_onset_s:
            side = "after" if habit_s > 0 else "before"
            remarks.append(f"The analyst picks {abs(habit_s):.2f} s {side} clear onsets; automatic picks are on them.")
        return remarks

    def check_usable(self) -> None:
        if not self.shelf.entries and [picker.name for picker in self.panel.pickers] == [TEMPLATES]:
            cause = f"No reviewed event has records, so there are no templates. Review one, or add the picker {ONSETS}."
            raise ObspickError("\n".join([cause, *map(str, self.problems)]))


def check_names(names: Sequence[str]) -> None:
    """Raises an error for one that means no picker."""
    for name in names:
        if name not in (ONSETS, TEMPLATES) and not PICKERS.named(name):
            learned_model(name)


def picker_named(name: str, context: Context, shelf: Shelf) -> Picker:
    if name == ONSETS:
        return OnsetPicker(context.settings.detection, context.stations)
    if plugin := PICKERS.named(name):
        from obspick.workbench.plugins.picker import PluggedPicker

        return PluggedPicker(plugin.name, tuple(context.stations))
    return shelf.picker if name == TEMPLATES else LearnedPicker.named(name)


def prepared(
    bench: Workbench, names: Sequence[str] = (), progress: Progress = no_progress, most_renewed: int | None = None
) -> Prepared:
    """With no names, the settings' pickers. One that fails is left out, and it is an error only if none is left.

    `most_renewed` limits how many outdated blind trials are made again, for a caller that must answer at once.
    """
    bench.sync()
    context = bench.context
    shelf = bench.remembered(Library).shelf(progress)
    pickers: dict[str, Picker] = {}
    problems = []
    for name in dict.fromkeys(names or context.settings.picking.pickers):
        try:
            pickers[name] = picker_named(name, context, shelf)
        except ObspickError as error:
            problems.append(left_out(name, error))
    while pickers:
        panel = Panel(tuple(pickers.values()), shelf.picker.habits)
        identities = sorted(map(picker_identity, pickers))
        taught = bench.remembered(Lessons).taught(shelf, panel, identities, progress, most_renewed)
        if not taught.problems:
            calibration = calibration_from(list(taught.lessons.values()))
            return Prepared(panel._replace(calibration=calibration), taught.lessons, problems, shelf)
        problems += taught.problems.values()
        pickers = {name: picker for name, picker in pickers.items() if picker.name not in taught.problems}
    raise no_picker_left(problems)

"""Putting problems right, and dismissing those that are no fault. Each is one undoable step."""

from collections.abc import Callable, Collection

from obspick.domain.errors import ObspickError, Progress, no_progress
from obspick.project.history import Step
from obspick.project.items import CURRENT, SETTINGS
from obspick.workbench.bench import Edit, Workbench
from obspick.workbench.catalog.overview import overview
from obspick.workbench.checks.doubt import Doubt


def apply_fix(bench: Workbench, name: str, progress: Progress = no_progress, shown: Doubt | None = None) -> str:
    """Returns what was done. With `shown`, it is refused unless the problem is still just what the user saw."""

    def plan() -> Edit:
        found = overview(bench, progress)
        doubts = [each for each in (*found.doubts, *found.dismissed) if shown is None or each.key == shown.key]
        fixes = {fix.name: fix for each in doubts for fix in each.fixes}
        if name in fixes:
            return Edit(Step(fixes[name].label), fixes[name].writes(bench))
        if shown:
            raise ObspickError("The project has changed since it was checked, so nothing was done.")
        offered = f"It has {', '.join(fixes)}" if fixes else "It needs none"
        raise ObspickError(f"This project has no fix named {name}. {offered}.")

    return bench.edit(plan).step.label


def dismiss(bench: Workbench, doubts: Collection[Doubt]) -> None:
    """They are listed again if their facts change."""
    _change_dismissed(bench, "Dismiss a problem", lambda keys: keys | {each.key for each in doubts})


def restore_dismissed(bench: Workbench) -> None:
    _change_dismissed(bench, "List dismissed problems again", lambda _: set())


def _change_dismissed(bench: Workbench, label: str, change: Callable[[set[str]], set[str]]) -> None:
    def plan() -> Edit:
        settings = bench.context.settings
        keys = tuple(sorted(change(set(settings.dismissed_problems))))
        return Edit(Step(label), {(SETTINGS, CURRENT): settings.replace(dismissed_problems=keys)})

    bench.edit(plan)

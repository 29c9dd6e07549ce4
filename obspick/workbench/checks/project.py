"""Running the checks on a project."""

from obspick.domain.errors import Problem
from obspick.workbench.bench import Workbench
from obspick.workbench.checks.elevations import elevation_doubts
from obspick.workbench.checks.models import model_doubts
from obspick.workbench.checks.positions import position_doubts


def problems_after_import(bench: Workbench) -> list[Problem]:
    """Those that can be found at once. They are of the present state, so they are not to be stored."""
    context = bench.context
    doubts = [*position_doubts(context.stations), *elevation_doubts(context)]
    doubts += model_doubts(context.model) if context.has_own_model else ()
    return [doubt.with_advice for doubt in doubts]

"""What `obspick source --surface-waves` adds to the inversion."""

from obspick.cli.console import say
from obspick.domain.errors import ObspickError, Progress
from obspick.domain.preference import STUDY
from obspick.workbench.bench import Workbench
from obspick.workbench.solution.solving import current_events
from obspick.workbench.teleseismic.surface_text import left_out_lines, period_lines, result_lines
from obspick.workbench.teleseismic.surface_waves import analysis_of, read_surface_waves, save_surface_study


def has_current_source(bench: Workbench, name: str) -> bool:
    [solved] = current_events(bench, [name])
    return solved.source_study is not None and STUDY not in dict(solved.solution.outdated)


def study_surface_waves(bench: Workbench, name: str, progress: Progress) -> None:
    """For its stored mechanism. Where the records give no moment, that is the result, and an older one is dropped."""
    [solved] = current_events(bench, [name])
    if not (solved.source_study and solved.source_study.model):
        raise ObspickError("It has no mechanism to compare surface waves with.")
    read = read_surface_waves(bench, solved, progress)
    analysis = analysis_of(solved, read, solved.source_study.model)
    save_surface_study(bench, solved, read, "Measure the surface waves")
    say(*read.notes, *left_out_lines(analysis.measurements))
    print(f"{name}, from surface waves:", *result_lines(analysis, solved), *period_lines(analysis), sep="\n  ")

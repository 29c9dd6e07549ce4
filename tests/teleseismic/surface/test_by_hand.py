"""The error of a surface-wave moment under a model that is set by hand, on synthetic records."""

from obspick.domain.source.study import SourceStudy
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.teleseismic.surface_waves import analysis_of, read_surface_waves
from tests.support.source_studies import ERRORS, TRUE_STUDY, set_study
from tests.support.surface_waves import NAME, project_contents, source


def test_it_is_no_smaller_than_under_the_inversion_that_it_started_from(bench, tmp_path):
    model = source()
    plan_import(bench, project_contents(tmp_path, model, None, 12, {})).apply(bench)
    set_study(bench, TRUE_STUDY.replace(model=model, errors=ERRORS.replace(rotation_deg=37, depth_km=14)), NAME)
    read = read_surface_waves(bench, bench.solved(NAME))
    inverted = analysis_of(bench.solved(NAME), read, model)
    for depth_km in (5.0, 20.0):
        moved = model.with_first(depth_km=depth_km)
        sliding = analysis_of(bench.solved(NAME), read, moved)
        set_study(bench, SourceStudy(model=moved), NAME)
        stored = analysis_of(bench.solved(NAME), read, moved)
        assert stored.leeway == (37, 14) and stored.moment == sliding.moment
        assert stored.moment.error_factor >= inverted.moment.error_factor - 1e-9

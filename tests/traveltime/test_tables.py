import numpy as np
import pytest

from obspick.domain.pick import Phase
from obspick.traveltime.rays import travel_times
from obspick.traveltime.tables import look_up_many, tables_of
from tests.support.layered_models import FOUR_LAYERS, LOW_VELOCITY, model_of

MANY_LAYERS = model_of(*((z, 4 + np.sqrt(z) / 2, 0) for z in np.arange(500) * 0.06), seafloor_km=1)


@pytest.mark.parametrize("model", [FOUR_LAYERS, LOW_VELOCITY, MANY_LAYERS])
@pytest.mark.parametrize("phase", Phase)
def test_tables_follow_the_exact_times(model, phase):
    sources = np.random.default_rng(3).uniform([0, 0, 2.6], [40, 0, 20], (150, 3))
    tables = tables_of(model)
    time_grids, receivers = tables.receivers([phase], np.zeros(1), np.zeros(1), np.array([2.53]))
    found = look_up_many(time_grids, tables.depths_km, receivers, sources)[:, 0]
    error_s = np.abs(found - travel_times(model, phase, sources[:, 0], sources[:, 2], 2.53))
    assert np.quantile(error_s, 0.9) < 0.002
    assert error_s.max() < 0.015

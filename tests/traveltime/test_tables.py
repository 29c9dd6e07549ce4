import numpy as np
import pytest

from obspick.domain.geodesy import LocalFrame
from obspick.domain.pick import Phase
from obspick.traveltime.lookup import look_up_many, lookup_for
from obspick.traveltime.rays import travel_times
from obspick.traveltime.receivers import Receivers, wave_number
from tests.support.layered_models import FOUR_LAYERS, LOW_VELOCITY, model_of

MANY_LAYERS = model_of(*((z, 4 + np.sqrt(z) / 2, 0) for z in np.arange(500) * 0.06), seafloor_km=1)


@pytest.mark.parametrize("model", [FOUR_LAYERS, LOW_VELOCITY, MANY_LAYERS])
@pytest.mark.parametrize("phase", Phase)
def test_tables_follow_the_exact_times(model, phase):
    sources = np.random.default_rng(3).uniform([0, 0, 2.6], [40, 0, 20], (150, 3))
    receivers = Receivers.from_rows([(0, 0, 2.53, 2.53, wave_number(phase))])
    found = look_up_many(lookup_for(model, LocalFrame(0, 0), receivers), sources)[:, 0]
    error_s = np.abs(found - travel_times(model, phase, sources[:, 0], sources[:, 2], 2.53))
    assert np.quantile(error_s, 0.9) < 0.002
    assert error_s.max() < 0.015

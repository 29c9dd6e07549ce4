import numpy as np
import pytest

from obspick.calibration.trends import in_trend, running_mean, trends_of
from obspick.domain.catalog_table import PickColumns


@pytest.mark.parametrize("count", [20, 2000])
def test_the_running_mean_of_a_line_lies_on_it(count):
    x = np.random.default_rng(0).uniform(0, 10, count)
    trend = running_mean(x, 0.3 * x - 1)
    assert len(trend.centres) == {20: 16, 2000: 40}[count]
    assert trend.means == pytest.approx(0.3 * trend.centres - 1)


def test_the_outliers_of_a_drifting_clock_are_in_the_trend_and_a_lone_one_is_not():
    residuals_s = 0.1 * np.arange(20)
    residuals_s[4] = 3
    picks = PickColumns(*[None] * len(PickColumns._fields))._replace(
        used=np.ones(20, bool), residual_s=residuals_s, outlier_probability=1.0 * (residuals_s > 1)
    )
    assert np.flatnonzero(~in_trend(picks)).tolist() == [4]


def test_no_trend_is_drawn_across_a_gap():
    azimuths = np.concatenate([np.linspace(310, 350, 10), [180], np.linspace(0, 40, 10)])
    north, north_west = trends_of(azimuths, azimuths / 1000)
    assert north.centres.max() < 40 and north_west.centres.min() > 310
    assert trends_of(np.array([]), np.array([])) == []

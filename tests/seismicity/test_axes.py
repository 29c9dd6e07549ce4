import numpy as np
import pytest

from obspick.seismicity.axes import azimuths_and_plunges_deg, mean_axis, p_and_t_axes


def test_normal_faults_that_dip_either_way_have_one_mean_t_axis():
    axes = p_and_t_axes(np.array([[0.0, 50, -90], [180, 50, -90]]))
    azimuths, plunges = azimuths_and_plunges_deg(axes["T"])
    assert (azimuths, plunges) == (pytest.approx([90, 270]), pytest.approx([5, 5]))
    mean = mean_axis(axes["T"])
    assert (mean.azimuth_deg % 180, mean.plunge_deg) == pytest.approx((90, 0), abs=1e-6)
    assert mean_axis(axes["P"]).plunge_deg == pytest.approx(90)

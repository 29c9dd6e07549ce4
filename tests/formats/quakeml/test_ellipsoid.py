import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from obspick.domain.origin import Covariance
from obspick.formats.quakeml.ellipsoid import Ellipsoid, to_covariance, to_ellipsoid


def test_an_unrotated_ellipsoid_has_its_minor_axis_level():
    metres = 1000 * math.sqrt(7.814728)
    pointing_east = Ellipsoid(3 * metres, 2 * metres, metres, 90, 0, 0)
    assert to_covariance(pointing_east, 95) == pytest.approx((9, 0, 0, 1, 0, 4), abs=1e-5)
    assert to_covariance(pointing_east._replace(plunge_deg=45), 95).ez == pytest.approx(2.5)


@given(st.lists(st.floats(-5, 5), min_size=9, max_size=9))
def test_any_covariance_comes_back_from_its_ellipsoid(terms):
    root = np.reshape(terms, (3, 3))
    covariance = Covariance.from_matrix(root @ root.T)
    assert to_covariance(to_ellipsoid(covariance, 95), 95) == pytest.approx(covariance, abs=1e-8)

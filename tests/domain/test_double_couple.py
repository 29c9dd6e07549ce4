import numpy as np
import pytest
from obspy.imaging.beachball import aux_plane

from obspick.domain.double_couple import DoubleCouple


def from_planes(first, second, reverse):
    normal, other = (DoubleCouple(*plane, 0).vectors[0] for plane in (first, second))
    slip = other - (other @ normal) * normal
    return DoubleCouple.from_vectors(normal, slip / np.linalg.norm(slip) * (1 if reverse else -1))


@pytest.mark.parametrize(
    ("planes", "reverse", "axes"),
    [
        (((109, 53), (315, 40)), False, [(327, 75), (211, 7), (119, 13)]),
        (((179, 50), (45, 51)), True, [(292, 0), (21, 64), (202, 25)]),
    ],
)
def test_published_axes(planes, reverse, axes):
    for found, (azimuth, plunge) in zip(from_planes(*planes, reverse).principal_vectors, np.radians(axes), strict=True):
        published = [np.cos(plunge) * np.cos(azimuth), np.cos(plunge) * np.sin(azimuth), np.sin(plunge)]
        assert np.degrees(np.arccos(abs(found @ published))) < 2


def test_the_auxiliary_plane_is_obspys_and_the_same_source():
    plane = DoubleCouple(30, 60, -70)
    other = plane.auxiliary
    assert (other.strike, other.dip, other.rake) == pytest.approx(aux_plane(30, 60, -70))
    assert plane.kagan_angle_deg(other) == pytest.approx(0, abs=1e-4)
    assert plane.kagan_angle_deg(DoubleCouple(55, 60, -70)) == pytest.approx(25)


def test_a_thrust_pushes_down_and_a_strike_slip_shakes_sideways_along_its_strike():
    assert DoubleCouple(0, 45, 90).radiation(0, 0)[0] == pytest.approx(1)
    assert DoubleCouple(0, 90, 0).radiation(0, 90) == pytest.approx((0, 0, 1), abs=1e-9)

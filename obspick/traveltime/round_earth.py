"""The Earth's curvature, by the flattening transformation.

A depth z in a sphere of radius R becomes −R ln(1 − z / R) in a flat model, and the velocity there is multiplied by
R / (R − z). Times and angles are then exactly those of the sphere.

Near a station the two differ by milliseconds, and the flat model is the one that other local programs use. So the
sphere takes over by degrees, within a range of straight distances from the station, and no time ever jumps.
"""

import numpy as np
from numpy.typing import ArrayLike

from obspick.domain.geodesy import Floats
from obspick.traveltime.profile import FAR_KM, GRADIENT, ROUNDING, TOP, VELOCITY

RADIUS_KM = 6371.0
FLAT_WITHIN_KM, ROUND_BEYOND_KM = 60.0, 120.0
# Thick layers are cut here, so that their flattened velocity is linear within 0.01%. The first is above every station,
# and no ray goes below the last.
_CUTS_KM = np.array([-10.0, 100.0, 250.0, 400.0, 550.0, 700.0, 850.0, 1100.0])


def round_share(distance_km: ArrayLike, source_km: ArrayLike, receiver_km: ArrayLike) -> Floats:
    """How much of a time is that of the sphere."""
    straight_km = np.hypot(distance_km, np.subtract(source_km, receiver_km))
    share = (straight_km - FLAT_WITHIN_KM) / (ROUND_BEYOND_KM - FLAT_WITHIN_KM)
    return np.minimum(np.maximum(share, 0.0), 1.0)


def stretch(depth_km: ArrayLike) -> Floats:
    """By how much velocities and thicknesses grow at this depth."""
    return RADIUS_KM / (RADIUS_KM - np.asarray(depth_km, float))


def flattened_depth_km(depth_km: ArrayLike) -> Floats:
    return RADIUS_KM * np.log(stretch(depth_km))


def true_depth_km(flattened_km: Floats) -> Floats:
    return -RADIUS_KM * np.expm1(-flattened_km / RADIUS_KM)


def flattened(profile: Floats) -> Floats:
    """The first row, which only carries the top velocity upwards, stays uniform."""
    given_tops = profile[1:, TOP]
    depths_km = np.union1d(given_tops[given_tops < _CUTS_KM[-1]], _CUTS_KM)
    depths_km = depths_km[np.append(np.diff(depths_km) > ROUNDING, True)]  # Closer ones would flatten to one depth.
    rows = profile[profile[:, TOP].searchsorted(depths_km, side="right") - 1]

    def velocity_at(own_rows: Floats, at_km: Floats) -> Floats:
        return (own_rows[:, VELOCITY] + own_rows[:, GRADIENT] * (at_km - own_rows[:, TOP])) * stretch(at_km)

    tops_km, at_top = flattened_depth_km(depths_km), velocity_at(rows, depths_km)
    gradients = (velocity_at(rows[:-1], depths_km[1:]) - at_top[:-1]) / np.diff(tops_km)
    above = [-FAR_KM, profile[0, VELOCITY] * stretch(depths_km[0]), 0.0]
    return np.vstack([above, np.column_stack([tops_km, at_top, np.append(gradients, 0.0)])])

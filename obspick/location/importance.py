"""How much of a solution rests on each pick."""

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.location.paths import Paths
from obspick.location.state import TIME

# A combination of the unknowns whose singular value is below this share of the greatest is not resolved at all.
_UNRESOLVED = 1e-9


def importances(paths: Paths, weights: Floats, free_axes: tuple[int, ...]) -> Floats:
    """The diagonal of the data resolution matrix G (GᵀWG)⁻¹ GᵀW. It sums to the number of unknowns that are resolved.

    With √W G = U S Vᵀ, that is the diagonal of U Uᵀ.
    """
    azimuths, towards = np.radians(paths.azimuth_deg), -paths.slowness_s_per_km
    slopes = (
        towards * np.sin(azimuths),
        towards * np.cos(azimuths),
        paths.depth_derivative_s_per_km,
        np.ones(len(weights)),
    )
    weighted = np.array([slopes[axis] for axis in (*free_axes, TIME)]) * np.sqrt(weights)
    left, singular, _ = np.linalg.svd(weighted.T, full_matrices=False)
    shares = left**2 @ (singular > _UNRESOLVED * singular[0])
    return np.minimum(shares, 1.0) * (weights > 0)

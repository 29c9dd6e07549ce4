"""Angles between mechanisms, and their mean. A mechanism is a column of six: its normal n, then its slip d.

One double couple has four such forms: (n, d), (−n, −d), (d, n) and (−d, −n). Mechanisms can be averaged only once each
is in the form that lies nearest to the others.
"""

import numpy as np

from obspick.domain.geodesy import Floats

_SAME_FAMILY_DEG = 45
"""A mechanism further than this from the mean is an outlier."""
_KEPT_SHARE = 0.88
"""At each turn, so that the mean can follow as outliers go. By trial."""


def aligned_with(reference: Floats, vectors: Floats) -> tuple[Floats, Floats]:
    """Each mechanism's Kagan angle to the reference, and the nearest of its four forms.

    The rotation from one form to another has the trace n·n′ + d·d′ + b·b′ = 1 + 2 cos(angle), with b = n × d. Swapping
    n and d turns b round, and negating both does not.
    """
    normal, slip = vectors[:3], vectors[3:]
    straight = reference[:3] @ normal + reference[3:] @ slip
    crossed = reference[:3] @ slip + reference[3:] @ normal
    null = np.cross(reference[:3], reference[3:]) @ np.cross(normal, slip, axis=0)
    straight_trace = np.abs(straight) + null
    crossed_trace = np.abs(crossed) - null
    swapped = crossed_trace > straight_trace
    trace = np.where(swapped, crossed_trace, straight_trace)
    nearest = np.where(swapped, np.vstack([slip, normal]) * np.sign(crossed), vectors * np.sign(straight))
    return np.degrees(np.arccos(np.clip((trace - 1) / 2, -1, 1))), nearest


def _unit(vector: Floats) -> Floats:
    return vector / np.linalg.norm(vector)


def _from_axes(t: Floats, p: Floats) -> Floats:
    return np.concatenate([t + p, t - p]) / np.sqrt(2)


def _orthonormal(vectors: Floats) -> Floats:
    """The sum and difference of two unit vectors are at right angles, and serve as the T and P axes."""
    normal, slip = _unit(vectors[:3]), _unit(vectors[3:])
    return _from_axes(_unit(normal + slip), _unit(normal - slip))


def mean_mechanism(vectors: Floats) -> Floats:
    """The mean, after shedding the farthest mechanisms until all that remain are of one family."""
    # The summed moment tensor is the same for every form, so its axes give the first reference.
    half_tensor = vectors[:3] @ vectors[3:].T
    _, axes = np.linalg.eigh(half_tensor + half_tensor.T)
    mean = _from_axes(t=axes[:, 2], p=axes[:, 0])
    _, nearest = aligned_with(mean, vectors)
    while vectors.size:
        mean = _orthonormal(nearest.sum(axis=1))
        angles_deg, nearest = aligned_with(mean, vectors)
        if angles_deg.max() <= _SAME_FAMILY_DEG or len(angles_deg) < 2:
            break
        cut_deg = np.sort(angles_deg)[int(_KEPT_SHARE * len(angles_deg))]
        is_kept = angles_deg < max(cut_deg, _SAME_FAMILY_DEG)
        vectors, nearest = vectors[:, is_kept], nearest[:, is_kept]
    return mean

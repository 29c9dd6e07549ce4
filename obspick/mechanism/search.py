"""The mechanisms that the data allow, the preferred one, and how sure it is.

The acceptable set and its average follow Hardebeck and Shearer (2002, 2003). The uncertainty instead weights every
mechanism by its likelihood, so that it means what it says with as few as eight stations.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from obspick.domain.double_couple import DoubleCouple, ray_vectors
from obspick.domain.geodesy import Floats
from obspick.domain.mechanism import Mechanism
from obspick.domain.settings import MechanismSettings
from obspick.domain.wording import counted
from obspick.mechanism.grid import mechanism_grid, polarity_misfits
from obspick.mechanism.observations import Motion, Ratio
from obspick.mechanism.ratio_misfit import absolute_misfit, wilcock_misfit

CONFIDENCE = 0.9
LEAST_POLARITIES = 4
UNCONSTRAINED_DEG = 80
GRADES = (("A", 25, 0.15), ("B", 35, 0.2), ("C", 50, 0.3))
"""The greatest uncertainty and share of wrong polarities for each grade above D."""

_SAME_FAMILY_DEG = 45
_MOST_AVERAGED = 1500
_MOST_SHOWN = 50
_LOG_RATIO_NOISE = 0.3
_DELTA_CHI_SQUARE = 6.25
_LEAST_EXCESS = 0.5
_FORGIVEN_RADIATION = 0.1


@dataclass(frozen=True)
class Fit:
    motions: Sequence[Motion] = ()
    ratios: Sequence[Ratio] = ()
    mechanism: Mechanism | None = None
    remark: str = ""
    """Why there is no mechanism, or a warning about it."""
    acceptable: list[DoubleCouple] = field(default_factory=list)
    """A sample of them."""


def misfits(plane: DoubleCouple, motions: Sequence[Motion]) -> list[bool]:
    """Which polarities it gets wrong. One close to a nodal plane is forgiven."""
    if not motions:
        return []
    azimuths, takeoffs = np.array([(m.ray.azimuth_deg[0], m.ray.takeoff_deg[0]) for m in motions]).T
    signs = np.where([motion.up for motion in motions], 1, -1)
    return list((plane.radiation(azimuths, takeoffs)[0] * signs < -_FORGIVEN_RADIATION).tolist())


def _alignment(vectors: Floats, reference: Floats) -> tuple[Floats, Floats]:
    """Each mechanism's Kagan angle to the reference, and its normal and slip as the nearest of their four forms."""
    normal, slip = vectors[:3], vectors[3:]
    straight = reference[:3] @ normal + reference[3:] @ slip
    crossed = reference[:3] @ slip + reference[3:] @ normal
    null = np.cross(reference[:3], reference[3:]) @ np.cross(normal, slip, axis=0)
    swapped = np.abs(crossed) - null > np.abs(straight) + null
    trace = np.where(swapped, np.abs(crossed) - null, np.abs(straight) + null)
    aligned = np.where(swapped, np.vstack([slip, normal]) * np.sign(crossed), vectors * np.sign(straight))
    return np.degrees(np.arccos(np.clip((trace - 1) / 2, -1, 1))), aligned


def _orthonormal(vectors: Floats) -> Floats:
    normal, slip = (part / np.linalg.norm(part) for part in (vectors[:3], vectors[3:]))
    t, p = ((normal + sign * slip) / np.linalg.norm(normal + sign * slip) for sign in (1, -1))
    return np.concatenate([t + p, t - p]) / np.sqrt(2)


def _average(vectors: Floats) -> Floats:
    """The mean, after shedding the farthest mechanisms until all that remain are of one family."""
    tensor = vectors[:3] @ vectors[3:].T
    _, axes = np.linalg.eigh(tensor + tensor.T)
    mean = np.concatenate([axes[:, 2] + axes[:, 0], axes[:, 2] - axes[:, 0]]) / np.sqrt(2)
    while True:
        mean = _orthonormal(_alignment(vectors, mean)[1].sum(axis=1))
        angles = _alignment(vectors, mean)[0]
        if angles.max() <= _SAME_FAMILY_DEG or len(angles) < 2:
            return mean
        vectors = vectors[:, angles < max(np.sort(angles)[int(0.88 * len(angles))], _SAME_FAMILY_DEG)]
        if not vectors.size:
            return mean


def _allowed_by_polarities(wrong: np.ndarray, count: int, wrong_share: float) -> np.ndarray:
    expected = count * wrong_share
    least = wrong.min(axis=1, keepdims=True)
    return np.asarray(wrong <= np.maximum(least + max(round(expected / 2), 2), max(round(expected), 2)))


def _sampled(indices: np.ndarray, most: int) -> np.ndarray:
    return indices if len(indices) <= most else np.random.default_rng(0).choice(indices, most, replace=False)


def find_mechanism(motions: Sequence[Motion], ratios: Sequence[Ratio], settings: MechanismSettings) -> Fit:
    if len(motions) < LEAST_POLARITIES:
        return Fit(
            motions, ratios, remark=f"A mechanism needs {LEAST_POLARITIES} first motions, and there are {len(motions)}."
        )
    grid = mechanism_grid(settings.grid_deg)
    rays = ray_vectors(
        *(np.column_stack([getattr(m.ray, angle) for m in motions]) for angle in ("azimuth_deg", "takeoff_deg"))
    )
    wrong = polarity_misfits(grid, rays, np.array([motion.up for motion in motions]))
    allowed = _allowed_by_polarities(wrong, len(motions), settings.wrong_share)
    # Beyond a few more wrong polarities than the best, a mechanism has no probability to speak of.
    kept = np.flatnonzero(allowed.any(axis=0) | (wrong.min(axis=0) <= wrong.min() + 3))
    grid, wrong, allowed = grid[:, kept], wrong[:, kept], allowed[:, kept]
    odds = (settings.wrong_share / (1 - settings.wrong_share)) ** np.arange(len(motions) + 1)
    likelihood = odds[wrong - wrong.min()]

    if imported := [ratio for ratio in ratios if ratio.reading.kind not in ("S", "SV")]:
        tolerance = _LOG_RATIO_NOISE * len(imported)
        for trial, (chosen, row) in enumerate(zip(allowed, likelihood, strict=True)):
            misfit = absolute_misfit(grid[:, chosen], imported, trial)
            row[~chosen] = 0
            row[chosen] *= np.exp((misfit.min() - misfit) / _LOG_RATIO_NOISE)
            chosen[chosen] = misfit <= max(misfit.min() + max(tolerance / 2, 2), tolerance)
    acceptable, weights, remark = allowed.any(axis=0), likelihood.sum(axis=0), ""
    if measured := [ratio for ratio in ratios if ratio.reading.kind in ("S", "SV")]:
        misfit, spread = wilcock_misfit(grid, measured)
        # The misfit divides by a whole range, where a standard deviation would be less: good data fit better than 1.
        excess = max(misfit[acceptable].min() / len(measured), _LEAST_EXCESS)
        score = misfit / excess + spread - 2 * np.log(weights / weights.max() + 1e-300)
        weights = np.exp((score.min() - score) / 2)
        acceptable = score <= score.min() + _DELTA_CHI_SQUARE
        remark = "The amplitude ratios fit poorly, and count for less." if excess > 1 else ""

    chosen = np.flatnonzero(acceptable)
    mean = _average(grid[:, _sampled(chosen, _MOST_AVERAGED)].astype(float))
    order = np.argsort(angles := _alignment(grid, mean.astype(np.float32))[0])
    radius_deg = float(angles[order][np.searchsorted(weights[order].cumsum(), CONFIDENCE * weights.sum())])
    shown = [DoubleCouple.from_vectors(v[:3], v[3:]) for v in grid[:, _sampled(chosen, _MOST_SHOWN)].T.astype(float)]
    if radius_deg > UNCONSTRAINED_DEG:
        evidence = counted(len(motions), "first motion") + (f" and {counted(len(ratios), 'ratio')}" if ratios else "")
        return Fit(motions, ratios, None, f"{evidence} do not constrain the mechanism.", shown)
    plane = DoubleCouple.from_vectors(mean[:3], mean[3:])
    radius_deg, n_misfits = max(radius_deg, settings.grid_deg), sum(misfits(plane, motions))
    quality = next(
        (g for g, most_deg, share in GRADES if radius_deg <= most_deg and n_misfits <= share * len(motions)), "D"
    )
    return Fit(
        motions,
        ratios,
        Mechanism(plane, radius_deg, quality, len(motions), n_misfits, len(ratios), "obspick"),
        remark,
        shown,
    )

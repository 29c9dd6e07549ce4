"""Two analysts' independent picks of the same arrivals, summed up by phase and quality."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from obspick.calibration.analysts.differences import LEAST_PAIRS, Estimate, bias_of, blunders, scatter_of
from obspick.calibration.analysts.grades import errors_by_quality
from obspick.domain.geodesy import Floats


class Difference(NamedTuple):
    event: str
    phase: str
    seconds: float
    """The second analyst's time less the first's."""
    qualities: tuple[int, int]


class Group(NamedTuple):
    phase: str
    quality: int | None
    """The worse of each pair's two. None for all of the phase."""
    n_pairs: int
    """Without the blunders."""
    n_blunders: int
    bias_s: Estimate | None
    scatter_s: Estimate | None


@dataclass(frozen=True)
class Statistics:
    groups: tuple[Group, ...]
    is_blunder: np.ndarray
    """For each difference."""
    errors_s: dict[tuple[str, int], Estimate]
    """Of one pick, by phase and quality."""


def _group(phase: str, quality: int | None, seconds: Floats, events: np.ndarray, is_blunder: np.ndarray) -> Group:
    good = ~is_blunder
    counts = int(good.sum()), int(is_blunder.sum())
    if good.sum() < LEAST_PAIRS:
        return Group(phase, quality, *counts, None, None)
    return Group(phase, quality, *counts, bias_of(seconds[good], events[good]), scatter_of(seconds[good], events[good]))


def _residuals_s(seconds: Floats, classes: np.ndarray) -> Floats:
    """About the bias of their class, or of all where it is small, and enlarged by what fitting that bias takes away."""
    residuals_s = np.zeros(len(seconds))
    for each in np.unique(classes):
        own = classes == each
        basis_s = seconds[own] if own.sum() >= LEAST_PAIRS else seconds
        residuals_s[own] = (seconds[own] - basis_s.mean()) * np.sqrt(len(basis_s) / max(len(basis_s) - 1, 1))
    return residuals_s


def statistics_of(differences: Sequence[Difference]) -> Statistics:
    groups, is_blunder = [], np.zeros(len(differences), bool)
    errors_s: dict[tuple[str, int], Estimate] = {}
    for phase in sorted({each.phase for each in differences}, key=lambda phase: (phase not in ("P", "S"), phase)):
        rows = [row for row, each in enumerate(differences) if each.phase == phase]
        events, _, seconds, qualities = map(np.array, zip(*(differences[row] for row in rows), strict=True))
        classes = qualities.max(axis=1)
        is_blunder[rows] = wrong = blunders(seconds, classes)
        groups.append(_group(phase, None, seconds, events, wrong))
        for quality in np.unique(classes).tolist():
            own = classes == quality
            groups.append(_group(phase, quality, seconds[own], events[own], wrong[own]))
        good = ~wrong
        measured = errors_by_quality(_residuals_s(seconds[good], classes[good]), qualities[good], events[good])
        errors_s |= {(phase, quality): error_s for quality, error_s in measured.items()}
    return Statistics(tuple(groups), is_blunder, errors_s)

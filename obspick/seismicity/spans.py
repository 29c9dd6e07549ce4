"""Stretches of time, as rows of start and end in seconds. They are in order and apart, and hold both their ends."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from obspick.domain.geodesy import Floats

NEVER = np.empty((0, 2))


def between(start_s: float, end_s: float) -> Floats:
    return np.array([[start_s, end_s]], float) if end_s >= start_s else NEVER


def counts_through_time(each: Iterable[Floats]) -> tuple[Floats, np.ndarray]:
    """Every start and end in order, and how many spans are open after it."""
    starts, ends = np.vstack([NEVER, *each]).T
    times_s, changes = np.append(starts, ends), np.repeat([1, -1], len(starts))
    order = np.argsort(times_s, kind="stable")  # Starts come first, so spans that touch are joined.
    return times_s[order], changes[order].cumsum()


def covered(each: Iterable[Floats], least: int = 1) -> Floats:
    """When at least so many hold: their union, or their intersection if it is all of them."""
    times_s, counts = counts_through_time(each)
    return times_s[np.diff(counts >= least, prepend=False)].reshape(-1, 2)


def common(first: Floats, second: Floats) -> Floats:
    return covered([first, second], 2)


def without(spans: Floats, holes: Floats) -> Floats:
    """The holes may overlap, and have infinite ends."""
    rest = np.concatenate([[-np.inf], covered([holes]).ravel(), [np.inf]]).reshape(-1, 2)
    return common(spans, rest)


def holds(spans: Floats, times_s: Floats) -> np.ndarray:
    return spans[:, 0].searchsorted(times_s, "right") > spans[:, 1].searchsorted(times_s, "left")


def length_s(spans: Floats) -> float:
    return float(np.diff(spans).sum())


def elapsed_s(spans: Floats, times_s: ArrayLike) -> Floats:
    """How much of them has passed by each time."""
    if not len(spans):
        return np.zeros(np.shape(times_s))
    totals_s = np.append(0, np.diff(spans).cumsum())
    return np.interp(np.asarray(times_s, float), spans.ravel(), np.repeat(totals_s, 2)[1:-1])

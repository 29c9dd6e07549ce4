"""The axes of a grid: putting them in order, and thinning them."""

import math
from collections.abc import Sequence

import numpy as np

from obspick.domain.geodesy import Floats


def ascending(values: Floats, what: str) -> tuple[Floats, np.ndarray]:
    """The values in order, and where each was."""
    if not np.isfinite(values).all():
        raise ValueError(f"some of its {what} are empty")
    ordered, places = np.unique(values, return_index=True)
    if len(ordered) < len(values):
        raise ValueError(f"some of its {what} come twice")
    return ordered, places


def eastwards(longitudes: Floats) -> tuple[Floats, np.ndarray]:
    """Like `ascending`, but without a jump where the grid crosses 180°, or 360°."""
    ordered, places = ascending(longitudes, "longitudes")
    gaps = np.diff(ordered)
    if not len(gaps) or not 180 < gaps.max() < 360:
        return ordered, places
    turned = np.where(np.arange(len(ordered)) <= gaps.argmax(), ordered + 360, ordered)
    # The meridian at the jump may be there under both its names.
    ordered, kept = np.unique(turned, return_index=True)
    return ordered - 360 * (ordered[-1] > 360), places[kept]


def thinning_steps(sizes: Sequence[int], most_nodes: int) -> list[int]:
    """Every how many nodes to keep along depth and two level axes, in that order.

    Depth is spared as long as it has fewer nodes than they, since velocity changes most quickly with it.
    """
    steps = [1] * len(sizes)
    while True:
        kept = [math.ceil(size / step) for size, step in zip(sizes, steps, strict=True)]
        if math.prod(kept) <= most_nodes:
            return steps
        steps[int(np.argmax(kept))] += 1

"""The normal matrix of double differences, as one 4 × 4 block for each pair of events.

A pair has dozens of delays, so the solver's many products are far quicker with the blocks than with the delays.
"""

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.kernels import loose_kernel
from obspick.swarms.observations import UNKNOWNS


@loose_kernel
def pair_blocks(
    count: int, pair: np.ndarray, first: np.ndarray, second: np.ndarray, slopes: Floats, weights: Floats
) -> Floats:
    """Σ w g₁g₂ᵀ over the delays of each of `count` pairs. `first` and `second` are rows of `slopes`."""
    blocks = np.zeros((count, UNKNOWNS, UNKNOWNS))
    for delay in range(len(pair)):
        for a in range(UNKNOWNS):
            weighted = weights[delay] * slopes[first[delay], a]
            for b in range(UNKNOWNS):
                blocks[pair[delay], a, b] += weighted * slopes[second[delay], b]
    return blocks


@loose_kernel
def less_couplings(products: Floats, pairs: np.ndarray, blocks: Floats, steps: Floats) -> Floats:
    """Takes from `products` what each event's step does to its partners. Both are by event, unknown and column."""
    columns = steps.shape[2]
    for pair in range(len(pairs)):
        first, second = pairs[pair, 0], pairs[pair, 1]
        for a in range(UNKNOWNS):
            if columns == 1:  # Setting up a loop over one column would take longer than its work.
                to_first = to_second = 0.0
                for b in range(UNKNOWNS):
                    to_first += blocks[pair, a, b] * steps[second, b, 0]
                    to_second += blocks[pair, b, a] * steps[first, b, 0]
                products[first, a, 0] -= to_first
                products[second, a, 0] -= to_second
                continue
            for b in range(UNKNOWNS):
                forwards, backwards = blocks[pair, a, b], blocks[pair, b, a]
                for column in range(columns):
                    products[first, a, column] -= forwards * steps[second, b, column]
                for column in range(columns):
                    products[second, a, column] -= backwards * steps[first, b, column]
    return products

"""How often a source's stated errors hold the truth, on synthetic earthquakes inverted in the wrong Earth."""

import numpy as np

from tests.support.distant_earthquakes import QUANTITIES, inverted_in_the_wrong_earth
from tests.support.table_rows import row

SEEDS = range(100, 200)
"""The errors were designed on the seeds below 50."""


def main():
    misses, errors = np.array([inverted_in_the_wrong_earth(seed) for seed in SEEDS]).transpose(1, 2, 0)
    for name, miss, error in zip(QUANTITIES, misses, errors, strict=True):
        held = f"{np.mean(miss <= error):.0%} within the error, {np.mean(miss <= error / 2):.0%} within half of it"
        row(name, f"{held}; median miss {np.median(miss):.2g}, median error {np.median(error):.2g}")


if __name__ == "__main__":
    main()

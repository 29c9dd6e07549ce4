import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from obspick.gui.traces import raster


@given(st.integers(1, 700), st.booleans(), st.integers(0, 99))
def test_columns_hold_the_extremes_of_their_samples(half_width, coarse, seed):
    samples = np.random.default_rng(seed).normal(size=20 * 2 * half_width + 1).astype(np.float32)
    level = raster.coarse_level(samples if coarse else samples[:0])
    extents = raster.empty_extents(22)
    raster.add_extents(samples, level, float(half_width), 2.0 * half_width, float(half_width), extents)
    windows = np.lib.stride_tricks.sliding_window_view(samples, 2 * half_width + 1)[:: 2 * half_width]
    np.testing.assert_array_equal(extents[:, :20], [windows.min(axis=1), windows.max(axis=1)])
    assert extents[0, 21] > extents[1, 21]


@pytest.mark.parametrize("fill", [raster.fill_smoothly, raster.fill_plainly])
def test_positive_is_drawn_up_and_an_empty_column_stays_empty(fill):
    extents = np.array([[1, np.inf, -1], [1, -np.inf, -1]], np.float32)
    pixels = np.zeros((11, 6), np.uint32)
    fill(pixels, 2, 3, extents, 5.5, 0.0, 4.0, 0.0, 11.0, 1.0, 0xFF102030)
    assert np.argwhere(pixels).tolist() == [[1, 2], [9, 4]]
    assert pixels[1, 2] == 0xFF102030

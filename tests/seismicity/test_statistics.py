import numpy as np
import pytest

from obspick.seismicity import frequency
from obspick.seismicity.density import CELLS, summed_probability


def test_published_moments_and_lengths():
    moments = [1e7 * frequency.moment_from_magnitude_nm(2.3, name) for name in list(frequency.MOMENT_RELATIONS)[:2]]
    assert moments == pytest.approx([2.9e20, 3.9e19], rel=0.02)
    assert [frequency.fault_length_km(m) for m in (3.6, 5.0)] == pytest.approx([2.6, 14.4], abs=0.05)


@pytest.mark.parametrize("estimate", [frequency.maximum_likelihood, frequency.least_squares])
def test_a_known_b_value_lies_within_the_stated_error(estimate):
    random, fits = np.random.default_rng(0), []
    for _ in range(60):
        magnitudes = random.exponential(1 / (0.9 * np.log(10)), 4000) - 1
        seen = magnitudes[random.normal(-0.3, 0.15, 4000) < magnitudes]
        fits.append(estimate(seen, frequency.completeness(seen), years=2))
    assert np.mean([abs(fit.b - 0.9) < 2 * fit.error for fit in fits]) > 0.88
    assert np.median([fit.per_year(1) for fit in fits]) == pytest.approx(2000 * 10 ** (-0.9 * 1.95), rel=0.1)


def test_summed_probability_keeps_the_total_and_a_slice_takes_its_share():
    arguments = np.array([[0, 0, 5.0], [3, 1, 9]]), np.array([np.eye(3) / 4] * 2), np.array([1, 3.0])
    whole, part = summed_probability(*arguments), summed_probability(*arguments, (3, 5))
    cell_km2 = (np.ptp(whole.east_km) / CELLS) ** 2
    assert (whole.values.sum() * cell_km2, part.values.sum() * cell_km2 * 2) == pytest.approx((4, 0.5), rel=0.03)

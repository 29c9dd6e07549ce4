import numpy as np
import pytest

from obspick.domain.magnitude_scales import fullest_scale, scales_of
from obspick.seismicity.b_variation import Grouping, chance_of_one_b, in_cells, in_time, on_grid
from obspick.seismicity.completeness import ADOPTED, completeness_estimates
from obspick.seismicity.frequency import Bins, b_positive, b_value, binned, bins_of, is_unsteady, maximum_likelihood
from tests.support import coverage, sequences

SEISMOSTATS = {
    0.1: ((1.0604337, 0.03604), (1.0470414, 0.06183), (1.3, 1.3, 1.2)),
    0.2: ((1.0676440, 0.03416), (1.0437831, 0.05377), (1.2, 1.4, 1.2)),
}
"""Version 1.0.1, from `tests/benchmarks/seismostats_peer.py`: b, b-positive and three completenesses, by step."""


@pytest.mark.parametrize("step", SEISMOSTATS)
def test_it_agrees_with_seismostats(step):
    magnitudes, (classic, positive, cuts) = sequences.peer_magnitudes(step), SEISMOSTATS[step]
    bins = bins_of(magnitudes)
    for estimate, (b, error) in ((b_value, classic), (b_positive, positive)):
        fit = estimate(magnitudes, 1.4, bins)
        assert fit.b == pytest.approx(b, abs=1e-6) and fit.error == pytest.approx(error, rel=0.025)
    assert tuple(found.magnitude for found in completeness_estimates(magnitudes, bins).values())[:3] == cuts


@pytest.mark.parametrize("step, offset", [(0.01, 0), (0.05, 0), (0.1, 0.05), (0.2, 0.1), (0.25, 0), (0.5, 0)])
def test_any_real_binning_leaves_b_unbiased(step, offset):
    drawn = sequences.sizes(np.random.default_rng(0), 400_000, 1, -1)
    magnitudes = np.round(np.round(drawn / step) * step + offset, 2)
    assert bins_of(magnitudes).width == max(step, 0.1)
    assert (np.diff(binned(magnitudes[magnitudes < 1])[1][2:]) < 0).all()
    fit = maximum_likelihood(magnitudes, 0, 1)
    assert abs(fit.b - 1) < 2.5 * fit.error < 0.015


@pytest.mark.parametrize("name", coverage.CATALOGS)
def test_the_errors_hold_the_truth(name):
    """Of ten catalogs. The benchmark takes many more."""
    completeness, _, positive, b_or_warning = coverage.frequency_coverage(name, 1000, 10)
    assert not completeness < 0.9 and min(positive, b_or_warning) >= 0.8


def test_b_positive_is_right_where_a_low_cut_misleads_the_classic_b():
    magnitudes = coverage.CATALOGS["small aftershocks hidden at first"][0](np.random.default_rng(0), 10_000)
    classic, positive = (estimate(magnitudes, 1.0, Bins()) for estimate in (b_value, b_positive))
    assert 1 - classic.b > 5 * classic.error and abs(positive.b - 1) < 2 * positive.error
    random = np.random.default_rng(0)
    assert is_unsteady(magnitudes) and sum(is_unsteady(sequences.sizes(random, 500)) for _ in range(200)) <= 10


def test_a_wild_magnitude_or_a_handful_does_no_harm():
    magnitudes = sequences.peer_magnitudes(0.1)
    assert completeness_estimates(np.append(magnitudes, -9.9), Bins())[ADOPTED].magnitude == 1.4
    assert completeness_estimates(magnitudes[:10], Bins()) == {}
    assert b_value(np.ones(50), completeness_estimates(np.ones(50), Bins())[ADOPTED].magnitude, Bins()) is None


def test_a_step_in_b_is_found_in_time_and_on_the_map():
    random = np.random.default_rng(0)
    magnitudes = np.append(sequences.sizes(random, 2000, 0.8, 0.95), sequences.sizes(random, 2000, 1.3, 0.95))
    places_km = np.column_stack([np.linspace(0, 20, 4000), random.uniform(0, 5, 4000)])
    grouping, truth = Grouping(magnitudes, Bins(), 1.0, 200), np.repeat([0.8, 1.3], 10)
    b, errors, _ = np.array([window.classic for window in in_time(grouping)]).T
    assert np.mean(np.abs(b - truth) < 2 * errors) >= 0.85
    assert chance_of_one_b([cell.classic for cell in in_cells(grouping, places_km)]) < 1e-6
    grid = on_grid(grouping, places_km, positive=False)
    sides = [np.nanmean(grid.b[:, columns]) for columns in (grid.x_km < 8, grid.x_km > 12)]
    assert sides == pytest.approx([0.8, 1.3], abs=0.06)


def test_changing_detection_does_not_pass_for_a_change_of_b():
    random, alarms = np.random.default_rng(0), []
    for _ in range(40):
        magnitudes = sequences.gradually_detected(random, 4000, 1, lambda t: 1 + 0.7 * (t > 0.5), 0.1)
        windows = in_time(Grouping(magnitudes, Bins(), 1.2, 150))
        alarms.append(all(chance_of_one_b(fits) < 0.05 for fits in zip(*(w[2:] for w in windows), strict=True)))
    assert np.mean(alarms) <= 0.05


def test_types_and_authors_are_kept_apart():
    scales = scales_of(
        [[("Mw", "us", 3.5), ("ML", "us", 3.4)], [("ML", "them", 2.0), ("ML", "us", 1.8)], [("ML", "us", 1)]]
    )
    assert scales["ML"].values.tolist() == [3.4, 2.0, 1] and scales["ML by us"].values.tolist() == [3.4, 1.8, 1]
    assert fullest_scale(scales, np.arange(3)) == "ML by us" and fullest_scale(scales, np.array([0])) == "Mw"
    assert fullest_scale(scales_of([[("Md (assumed)", "us", 1), ("ML", "us", 2)]]), np.array([0])) == "ML"

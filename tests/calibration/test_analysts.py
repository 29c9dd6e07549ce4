"""Planted biases, errors and blunders, read on a 100 Hz grid."""

import numpy as np
import pytest

from obspick.calibration.analysts.comparison import Difference, statistics_of
from obspick.calibration.analysts.differences import Estimate, copied, share_of
from obspick.calibration.analysts.grades import errors_to_use

ERRORS_S = np.array([0.02, 0.04, 0.09])
BIAS_S = 0.03


def planted(random, n_events, blunders=0.05, by_event_s=0.0):
    """Eight pairs an event. The second analyst grades a third of them otherwise, and both share an error of 0.05 s."""
    count = 8 * n_events
    first = random.integers(3, size=count)
    qualities = np.column_stack([first, np.where(random.random(count) < 0.5, first, random.integers(3, size=count))])
    times_s = random.normal(0, 0.05, (count, 1)) + random.normal(0, ERRORS_S[qualities])
    is_blunder = random.random(count) < blunders
    times_s[:, 1] += BIAS_S + is_blunder * random.uniform(0.8, 3, count)
    times_s[:, 1] += np.repeat(random.normal(0, by_event_s, n_events), 8)
    seconds = np.diff(times_s.round(2))[:, 0]
    return [Difference(str(at // 8), "P", seconds[at], tuple(qualities[at])) for at in range(count)], is_blunder


def test_the_bias_the_errors_and_the_blunders_are_found():
    differences, is_blunder = planted(np.random.default_rng(0), 500, blunders=0.2)
    found = statistics_of(differences)
    assert found.is_blunder[is_blunder].all() and found.is_blunder[~is_blunder].mean() < 0.002
    assert found.groups[0].bias_s.value == pytest.approx(BIAS_S, abs=0.003)
    assert found.groups[1].scatter_s.value == pytest.approx(np.sqrt(2) * ERRORS_S[0], rel=0.05)
    assert [found.errors_s["P", quality].value for quality in range(3)] == pytest.approx(ERRORS_S, rel=0.05)


def test_the_limits_hold_the_truth_as_often_as_they_claim():
    random, held = np.random.default_rng(1), []
    for _ in range(150):
        found = statistics_of(planted(random, 20)[0])
        estimates = [found.groups[0].bias_s, *(found.errors_s["P", quality] for quality in range(3))]
        held.append([e.low <= truth <= e.high for e, truth in zip(estimates, [BIAS_S, *ERRORS_S], strict=True)])
    assert np.mean(held, axis=0) == pytest.approx([0.95] * 4, abs=0.04)


def test_the_limits_of_the_bias_hold_when_an_events_picks_are_late_together():
    random = np.random.default_rng(2)
    biases = [statistics_of(planted(random, 12, by_event_s=0.06)[0]).groups[0].bias_s for _ in range(100)]
    assert np.mean([bias.low <= BIAS_S <= bias.high for bias in biases]) >= 0.91


def test_qualities_that_only_ever_meet_each_other_are_not_told_apart():
    seconds = np.random.default_rng(0).normal(0, 0.1, 200)
    found = statistics_of([Difference(str(at), "S", each, (0, 2)) for at, each in enumerate(seconds)])
    assert found.errors_s == {} and found.groups[0].scatter_s.value == pytest.approx(0.1, rel=0.1)


@pytest.mark.parametrize("error_s", [0.004, 0.02, 0.1])
def test_picks_on_the_same_sample_are_not_taken_for_copies(error_s):
    seconds = np.diff(np.random.default_rng(0).normal(0, error_s, (400, 2)).round(2))[:, 0]
    assert (seconds == 0).any() and not copied(seconds, np.arange(400) % 8).any()


def test_too_many_equal_times_are_copies():
    seconds = np.diff(np.random.default_rng(0).normal(0, 0.04, (400, 2)).round(2))[:, 0]
    seconds[:120] = 0
    assert (copied(seconds, np.arange(400) % 8) == (seconds == 0)).all()


def test_errors_are_applied_only_as_far_as_they_are_known_and_stay_in_order():
    measured = {1: Estimate(0.02, 0.018, 0.023), 2: Estimate(0.03, 0.02, 0.07)}
    assert errors_to_use([0.05, 0.08, 0.13, 0.2], measured) == [0.02, 0.02, 0.07, 0.2]
    assert errors_to_use([0.05, 0.08, 0.13, 0.2], {0: Estimate(0.1, 0.09, 0.11)}) == [0.1, 0.1, 0.13, 0.2]
    assert share_of(8, 10) == pytest.approx((0.8, 0.4439, 0.9748), abs=1e-4)

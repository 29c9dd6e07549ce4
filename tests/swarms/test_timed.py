"""Synthetic swarms given as times: false joins, unresolved events, and errors with the model right and wrong."""

from dataclasses import replace

import numpy as np
import pytest

from obspick.domain.origin import Covariance
from obspick.domain.settings import LocationSettings
from obspick.swarms.double_difference import double_difference
from obspick.swarms.hypocentroid import hypocentroid
from obspick.swarms.resolution import ALONE, STRAYED
from tests.support.swarm_scores import score
from tests.support.timed_swarm import Recipe, TimedSwarm

both_methods = pytest.mark.parametrize("method", [double_difference, hypocentroid])


@both_methods
def test_subsets_that_false_delays_join_do_not_tear_a_swarm(method):
    recipe = Recipe(24, stations=4, length_km=0.5, neighbours=20, correlated_share=0.95, split_slots=2)
    found = score(method, recipe, range(200, 203))
    assert found.resolved_share > 0.95 and found.misses_km.max() < 0.15


@both_methods
def test_errors_hold_the_truth_and_a_wrong_model_needs_the_total(method):
    right = score(method, Recipe(25), range(200, 206))
    wrong = score(method, Recipe(25, length_km=2, is_model_wrong=True), range(200, 206))
    assert 0.4 < right.held[0] < 0.7 and 0.88 < right.held[1] < 0.99
    assert wrong.held[1] < 0.8 and wrong.held_in_total[1] > 0.88


def with_data_of_event_0(observations, slots):
    """At these slots alone."""
    picked_s = observations.picked_s.copy()
    picked_s[0, np.setdiff1d(np.arange(picked_s.shape[1]), slots)] = np.nan
    delays = observations.correlated
    kept = (delays.pairs != 0).all(axis=1) | np.isin(delays.slot, slots)
    return replace(observations, picked_s=picked_s, correlated=delays.take(kept))


def test_an_event_needs_a_time_to_spare():
    observations = TimedSwarm(200, Recipe(15, correlated_share=1)).observations()
    four, five = (
        double_difference(with_data_of_event_0(observations, slots), LocationSettings())
        for slots in ([0, 2, 4, 7], [0, 2, 4, 7, 8])
    )
    assert four.unresolved == {0: "it fits at fewer than 5 stations and phases"}
    assert not five.unresolved and five.weak[0] == "it has only one station and phase to spare"


def test_a_stray_is_unresolved_and_does_not_drag_its_cluster():
    swarm = TimedSwarm(200, Recipe(12, correlated_share=1))
    swarm.starts_km[0, 0] += 4
    observations = swarm.observations()
    found = double_difference(observations, LocationSettings())
    assert found.unresolved == {0: STRAYED}
    assert np.abs((found.states - observations.start)[1:, :3].mean(axis=0)).max() < 0.01
    assert hypocentroid(observations, LocationSettings()).left_out == {0: STRAYED}


def test_an_event_is_not_resolved_relative_to_unresolved_ones_alone():
    observations = TimedSwarm(200, Recipe(12, stations=4, array_km=0.25, correlated_share=0)).observations()
    # So poor a start that any relative error is an improvement.
    first, *rest = observations.origins
    vague = first.replace(covariance=Covariance.from_matrix(100**2 * np.eye(3)))
    found = double_difference(replace(observations, origins=[vague, *rest]), LocationSettings())
    assert len(found.unresolved) == 12 and found.unresolved[0] == ALONE


def test_a_swarm_deep_under_a_tiny_array_is_not_resolved_by_picks():
    swarm = TimedSwarm(200, Recipe(12, stations=4, array_km=0.25, correlated_share=0))
    found = double_difference(swarm.observations(), LocationSettings())
    assert len(found.unresolved) == 12


def test_the_misfit_counts_the_delays_that_it_rejects():
    """One in fifty is 80 ms out, and a trace's noise is 1.3 ms for P and 2.6 ms for S."""
    observations = TimedSwarm(200, Recipe(30)).observations()
    misfit = double_difference(observations, LocationSettings()).misfits[0]
    assert misfit.count == len(observations.correlated.slot) == sum(misfit.histograms[1])
    assert misfit.rejected / misfit.count == pytest.approx(0.02, abs=0.008)
    assert misfit.rms_of_all_s[1] == pytest.approx(0.08 * 0.02**0.5, rel=0.2)
    assert 0.002 < misfit.rms_s < 0.003

from types import SimpleNamespace

import numpy as np
import pytest

from obspick.domain.origin import Covariance
from obspick.workbench.catalog.density_maps import density_maps, scatter_covariances


def test_both_maps_hold_a_lone_event_and_the_moment_left_out_is_known():
    places_km = np.array([*[(0, 0, 5.0)] * 7, (-50, 10, 5)])
    n_picks, moments = np.array([5, *[20] * 7]), np.array([3, *[1.0] * 7])
    counts, moment = density_maps(places_km, np.tile(np.eye(3), (8, 1, 1)), n_picks, (np.ones(8), moments))
    assert counts.density.east_km == moment.density.east_km and counts.density.outside_share < 1e-3
    assert counts.density.at(places_km[-2:]) == pytest.approx(np.array([6, 1]) / (2 * np.pi), rel=0.1)
    assert moment.counted_share == pytest.approx(0.7)


def test_a_main_shock_far_from_many_small_events_is_mapped_without_speckles():
    places_km = np.vstack([np.random.default_rng(0).normal(size=(999, 3)), (30, 0, 0)])
    weights, covariances = np.append(np.ones(999), 1e5), np.tile(4 * np.eye(3), (1000, 1, 1))
    (found,) = density_maps(places_km, covariances, np.full(1000, 20), [weights])
    turns = np.linspace(0, 6, 50)
    on_ring = found.density.at(np.column_stack([30 + 2 * np.cos(turns), 2 * np.sin(turns)]))
    assert on_ring == pytest.approx(1e5 / (8 * np.pi) * np.exp(-0.5), rel=0.15)


def test_only_a_relative_origin_counts_without_its_errors_of_velocity():
    solved = SimpleNamespace(origin=SimpleNamespace(covariance=Covariance.from_matrix(np.eye(3))))
    bench = SimpleNamespace(store=SimpleNamespace(solved=lambda _: solved))
    events = SimpleNamespace(name=["a", "b"], matrices=np.tile(9 * np.eye(3), (2, 1, 1)))
    assert scatter_covariances(bench, events, ["obspick", "obspick double-difference"])[:, 0, 0].tolist() == [9, 1]

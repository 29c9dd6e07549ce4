import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from obspick.domain.model import EarthModel, Layer
from obspick.domain.pick import Phase
from obspick.traveltime.rays import all_arrivals, first_arrivals, travel_times, velocity_at
from obspick.traveltime.tables import look_up_many, tables_of


def model_of(*rows, seafloor_km=None):
    layers = (Layer(top, vp, vp / 1.74, gradient, gradient / 1.74) for top, vp, gradient in rows)
    return EarthModel(tuple(layers), seafloor_km=seafloor_km)


LAYERED = EarthModel((Layer(0, 5, 5 / 1.87), Layer(2.5, 6.5, 6.5 / 1.81), Layer(10, 8.1, 8.1 / 1.71)))
GRADIENT = EarthModel((Layer(0, 5, 2.67, 3.1 / 12.5, 2.07 / 12.5), Layer(12.5, 8.1, 4.74)))
FOUR_LAYERS = model_of((2.59, 5, 0), (5.09, 6.5, 0), (9.84, 7.5, 0), (12.59, 8.1, 0), seafloor_km=2.59)
LOW_VELOCITY = model_of(
    (0, 4, 0.8), (2, 6.2, 0), (3, 5.2, -0.2), (5, 4.5, 0.6), (9, 7.5, 0.02), seafloor_km=1
)


@pytest.mark.parametrize(
    ("depth", "ranges", "layered", "gradient"),
    [
        (0.5, (10, 0), (1.87, 1.87, 1.87), (1.86, 1.86, 1.87)),
        (3.5, (10, 0), (1.82, 1.84, 1.86), (1.83, 1.83, 1.84)),
        (6.5, (10, 0), (1.82, 1.83, 1.84), (1.80, 1.81, 1.81)),
        (9.5, (10, 0), (1.82, 1.83, 1.83), (1.78, 1.79, 1.80)),
        (12.5, (10, 0), (1.78, 1.80, 1.81), (1.76, 1.78, 1.78)),
        (0.5, (40, 30), (1.81, 1.82, 1.83), (1.68, 1.78, 1.80)),
        (3.5, (40, 30), (1.80, 1.82, 1.82), (1.68, 1.76, 1.79)),
        (6.5, (40, 30), (1.58, 1.77, 1.82), (1.68, 1.75, 1.77)),
        (9.5, (40, 30), (1.71, 1.76, 1.77), (1.69, 1.74, 1.76)),
        (12.5, (40, 30), (1.71, 1.76, 1.77), (1.71, 1.74, 1.75)),
    ],
)
def test_published_ratios_of_s_to_p(depth, ranges, layered, gradient):
    for model, expected in ((LAYERED, layered), (GRADIENT, gradient)):
        p, s = (travel_times(model, phase, ranges, depth, 0) for phase in (Phase.P, Phase.S))
        assert [(s[0] - s[1]) / (p[0] - p[1]), *(s / p)] == pytest.approx(expected, abs=0.007)


def test_published_water_multiple_and_t_phase():
    where = (8.5, 2.59 + 2.1, 2.59)
    rays = all_arrivals(FOUR_LAYERS, Phase.P, *where)
    assert list(rays.refracted) == [True, False]
    assert rays.time_s[1] == pytest.approx(np.hypot(8.5, 2.1) / 5)
    uniform = model_of((2.59, 5, 0), seafloor_km=2.59)
    assert travel_times(uniform, Phase.W, *where) - rays.time_s[1] == pytest.approx(3.3, abs=0.05)
    for phase in (Phase.P, Phase.T):
        assert travel_times(FOUR_LAYERS, phase, 0, 7.59, 2.59) == pytest.approx(0.9, abs=0.05)


@pytest.mark.parametrize(("distance", "depth"), [(0.3, 2.6), (3, 4), (8.5, 4.69), (60, 11)])
def test_water_multiple_takes_the_least_time(distance, depth):
    wet = np.linspace(0, min(distance, 4), 2000)
    paths = travel_times(FOUR_LAYERS, Phase.P, distance - wet, depth, 2.59) + np.hypot(wet, 5.18) / 1.5
    assert travel_times(FOUR_LAYERS, Phase.W, distance, depth, 2.59) == pytest.approx(paths.min(), abs=1e-5)


def test_no_water_phases_on_land():
    assert np.isnan(travel_times(LAYERED, Phase.T, 5, 3, 0.1))
    assert list(np.isnan(travel_times(FOUR_LAYERS, Phase.W, 5, 6, [-0.2, 2]))) == [True, False]


def test_a_gradient_matches_its_closed_form():
    distance, source, receiver = np.random.default_rng(1).uniform(0, [[400], [30], [4]], (3, 300))
    product = (4 + 0.1 * source) * (4 + 0.1 * receiver)
    expected = np.arccosh(1 + 0.01 * (distance**2 + (source - receiver) ** 2) / (2 * product)) / 0.1
    found = travel_times(model_of((0, 4, 0.1)), Phase.P, distance, source, receiver)
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("receiver_row", [0, 15, 50])
def test_low_velocity_zones_match_shortest_paths_through_a_grid(receiver_row):
    x, z = np.arange(121) * 0.3, np.arange(-5, 110) * 0.1
    nodes = np.arange(len(z) * len(x)).reshape(len(z), len(x))
    above, below = (1 / velocity_at(LOW_VELOCITY, Phase.P, z + shift) for shift in (-1e-6, 1e-6))
    vertical = np.concatenate([[0], np.cumsum(0.1 / velocity_at(LOW_VELOCITY, Phase.P, z[:-1] + 0.05))])
    edges = []
    for down, across in ((d, a) for d in range(-12, 13) for a in range(5) if np.gcd(d, a) == 1):
        rows = np.arange(max(0, -down), len(z) - max(0, down))
        slowness = (
            (vertical[rows + down] - vertical[rows]) / (0.1 * down) if down else np.minimum(above, below)
        )
        start, end = nodes[rows, : len(x) - across], nodes[rows + down, across:]
        cost = np.repeat(slowness * np.hypot(0.1 * down, 0.3 * across), start.shape[1])
        edges.append((cost, start.ravel(), end.ravel()))
    cost, start, end = map(np.concatenate, zip(*edges, strict=True))
    graph = coo_array((cost, (start, end)), shape=(nodes.size, nodes.size)).tocsr()
    shortest = dijkstra(graph, indices=nodes[receiver_row, 0]).reshape(nodes.shape)[:, ::6]
    exact = travel_times(LOW_VELOCITY, Phase.P, x[::6], z[:, None], z[receiver_row])
    assert (exact <= shortest + 1e-3).all()
    assert exact == pytest.approx(shortest, rel=0.006, abs=0.002)


def test_angles_and_derivatives_agree_with_the_times():
    distance, source = np.random.default_rng(2).uniform(0.1, [[60], [12]], (2, 200))
    rays = first_arrivals(LOW_VELOCITY, Phase.S, distance, source, 1.2)
    further = travel_times(LOW_VELOCITY, Phase.S, distance + 1e-5, source, 1.2)
    deeper = travel_times(LOW_VELOCITY, Phase.S, distance, source + 1e-5, 1.2)
    assert (further - rays.time_s) / 1e-5 == pytest.approx(rays.slowness_s_per_km, abs=1e-3)
    assert (deeper - rays.time_s) / 1e-5 == pytest.approx(rays.depth_derivative_s_per_km, abs=1e-3)
    uniform = first_arrivals(model_of((0, 5, 0)), Phase.P, 3, [4, 1], [1, 4])
    assert uniform.takeoff_deg == pytest.approx([135, 45])
    assert uniform.incidence_deg == pytest.approx([45, 135])


MANY_LAYERS = model_of(*((z, 4 + np.sqrt(z) / 2, 0) for z in np.arange(500) * 0.06), seafloor_km=1)


@pytest.mark.parametrize("model", [FOUR_LAYERS, LOW_VELOCITY, MANY_LAYERS])
@pytest.mark.parametrize("phase", Phase)
def test_tables_follow_the_exact_times(model, phase):
    sources = np.random.default_rng(3).uniform([0, 0, 2.6], [40, 0, 20], (150, 3))
    tables = tables_of(model)
    sheets, receivers = tables.receivers([phase], np.zeros(1), np.zeros(1), np.array([2.53]))
    found = look_up_many(sheets, tables.depths_km, receivers, sources)[:, 0]
    error_s = np.abs(found - travel_times(model, phase, sources[:, 0], sources[:, 2], 2.53))
    assert np.quantile(error_s, 0.9) < 0.002
    assert error_s.max() < 0.015

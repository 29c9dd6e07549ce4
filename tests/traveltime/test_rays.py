import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from obspick.domain.model import EarthModel, Layer, VelocityModel
from obspick.domain.pick import Phase
from obspick.traveltime.rays import all_arrivals, first_arrivals, travel_times, velocity_at
from tests.support.layered_models import FOUR_LAYERS, LOW_VELOCITY, model_of

P, S = Phase.P, Phase.S
LAYERED = EarthModel((Layer(0, 5.0, 5.0 / 1.87), Layer(2.5, 6.5, 6.5 / 1.81), Layer(10, 8.1, 8.1 / 1.71)))
GRADIENT = EarthModel((Layer(0, 5.0, 2.67, 3.1 / 12.5, 2.07 / 12.5), Layer(12.5, 8.1, 4.74)))
# Published for the Galápagos study: depth, far and near range, then kF, k1, k2 for each model.
RATIOS = [
    (0.5, 10, 0, (1.87, 1.87, 1.87), (1.86, 1.86, 1.87)),
    (3.5, 10, 0, (1.82, 1.84, 1.86), (1.83, 1.83, 1.84)),
    (6.5, 10, 0, (1.82, 1.83, 1.84), (1.80, 1.81, 1.81)),
    (9.5, 10, 0, (1.82, 1.83, 1.83), (1.78, 1.79, 1.80)),
    (12.5, 10, 0, (1.78, 1.80, 1.81), (1.76, 1.78, 1.78)),
    (0.5, 40, 30, (1.81, 1.82, 1.83), (1.68, 1.78, 1.80)),
    (3.5, 40, 30, (1.80, 1.82, 1.82), (1.68, 1.76, 1.79)),
    (6.5, 40, 30, (1.58, 1.77, 1.82), (1.68, 1.75, 1.77)),
    (9.5, 40, 30, (1.71, 1.76, 1.77), (1.69, 1.74, 1.76)),
    (12.5, 40, 30, (1.71, 1.76, 1.77), (1.71, 1.74, 1.75)),
]


@pytest.mark.parametrize(("depth_km", "far_km", "near_km", "layered", "gradient"), RATIOS)
def test_published_ratios_of_s_to_p(depth_km, far_km, near_km, layered, gradient):
    for model, expected in ((LAYERED, layered), (GRADIENT, gradient)):
        p, s = (travel_times(model, phase, [far_km, near_km], depth_km, 0) for phase in (P, S))
        assert [(s[0] - s[1]) / (p[0] - p[1]), *(s / p)] == pytest.approx(expected, abs=0.007)


def test_published_water_multiple_and_t_phase():
    layers = (Layer(0, 5.0), Layer(2.5, 6.5), Layer(7.25, 7.5), Layer(10, 8.1))
    four, uniform = (VelocityModel("", rock, 1.74, True, 2.59).placed([]) for rock in (layers, layers[:1]))
    ends = (8.5, 2.59 + 2.1, 2.59)
    assert travel_times(uniform, Phase.W, *ends) - travel_times(uniform, P, *ends) == pytest.approx(3.3, abs=0.05)
    rays = all_arrivals(four, P, *ends)
    assert rays.refracted.tolist() == [True, False]
    assert rays.time_s[1] == pytest.approx(np.hypot(8.5, 2.1) / 5)
    above = [float(travel_times(four, phase, 0, 7.59, 2.59)) for phase in (P, Phase.T)]
    assert above == pytest.approx([0.9, 0.9], abs=0.02)


@pytest.mark.parametrize(("distance", "depth"), [(0.3, 2.6), (3, 4), (8.5, 4.69), (60, 11)])
def test_water_multiple_takes_the_least_time(distance, depth):
    wet = np.linspace(0, min(distance, 4), 2000)
    paths = travel_times(FOUR_LAYERS, P, distance - wet, depth, 2.59) + np.hypot(wet, 5.18) / 1.5
    assert travel_times(FOUR_LAYERS, Phase.W, distance, depth, 2.59) == pytest.approx(paths.min(), abs=1e-5)


def test_no_water_phases_on_land():
    assert np.isnan(travel_times(LAYERED, Phase.T, 5, 3, 0.1))
    assert list(np.isnan(travel_times(FOUR_LAYERS, Phase.W, 5, 6, [-0.2, 2]))) == [True, False]


def test_a_gradient_matches_its_closed_form_for_any_two_depths():
    distance, source, receiver = np.random.default_rng(1).uniform(0, [[400], [30], [4]], (3, 300))
    product = (4 + 0.1 * source) * (4 + 0.1 * receiver)
    expected = np.arccosh(1 + 0.01 * (distance**2 + (source - receiver) ** 2) / (2 * product)) / 0.1
    found = travel_times(model_of((0, 4, 0.1)), P, distance, source, receiver)
    assert found == pytest.approx(expected, abs=1e-6)


def test_a_ray_through_a_low_velocity_zone_obeys_fermat():
    model = EarthModel((Layer(0, 6, 3), Layer(2, 4, 2), Layer(5, 6.5, 3.5)))
    thickness, speed = np.array([1.5, 3, 3]), np.array([6.5, 4, 6])

    def time_s(runs):
        return (np.hypot([*runs, 14 - runs.sum()], thickness) / speed).sum()

    least = minimize(time_s, [5, 2])
    rays = first_arrivals(model, P, 14, 6.5, -1)
    assert rays.time_s == pytest.approx(least.fun, abs=1e-5)
    assert rays.takeoff_deg == pytest.approx(180 - np.degrees(np.arctan(least.x[0] / 1.5)), abs=0.05)


def test_a_head_wave_at_400_km():
    legs_s = (2 * 2.5 - 1) * np.sqrt(5.0**-2 - 8.1**-2) + 2 * 7.5 * np.sqrt(6.5**-2 - 8.1**-2)
    assert travel_times(LAYERED.replace(flat_earth=True), P, 400, 1, 0) == pytest.approx(400 / 8.1 + legs_s, abs=1e-5)


@pytest.mark.parametrize("receiver_row", [0, 15, 50])
def test_low_velocity_zones_match_shortest_paths_through_a_grid(receiver_row):
    x, z = np.arange(121) * 0.3, np.arange(-5, 110) * 0.1
    nodes = np.arange(len(z) * len(x)).reshape(len(z), len(x))
    above, below = (1 / velocity_at(LOW_VELOCITY, P, z + shift) for shift in (-1e-6, 1e-6))
    vertical = np.concatenate([[0], np.cumsum(0.1 / velocity_at(LOW_VELOCITY, P, z[:-1] + 0.05))])
    edges = []
    for down, across in ((d, a) for d in range(-12, 13) for a in range(5) if np.gcd(d, a) == 1):
        rows = np.arange(max(0, -down), len(z) - max(0, down))
        slowness = (vertical[rows + down] - vertical[rows]) / (0.1 * down) if down else np.minimum(above, below)
        start, end = nodes[rows, : len(x) - across], nodes[rows + down, across:]
        cost = np.repeat(slowness * np.hypot(0.1 * down, 0.3 * across), start.shape[1])
        edges.append((cost, start.ravel(), end.ravel()))
    cost, start, end = map(np.concatenate, zip(*edges, strict=True))
    graph = coo_array((cost, (start, end)), shape=(nodes.size, nodes.size)).tocsr()
    shortest = dijkstra(graph, indices=nodes[receiver_row, 0]).reshape(nodes.shape)[:, ::6]
    exact = travel_times(LOW_VELOCITY, P, x[::6], z[:, None], z[receiver_row])
    assert (exact <= shortest + 1e-3).all()
    assert exact == pytest.approx(shortest, rel=0.006, abs=0.002)


def test_angles_and_derivatives_agree_with_the_times():
    distance, source = np.random.default_rng(2).uniform(0.1, [[60], [12]], (2, 200))
    rays = first_arrivals(LOW_VELOCITY, S, distance, source, 1.2)
    further = travel_times(LOW_VELOCITY, S, distance + 1e-5, source, 1.2)
    deeper = travel_times(LOW_VELOCITY, S, distance, source + 1e-5, 1.2)
    assert (further - rays.time_s) / 1e-5 == pytest.approx(rays.slowness_s_per_km, abs=1e-3)
    assert (deeper - rays.time_s) / 1e-5 == pytest.approx(rays.depth_derivative_s_per_km, abs=1e-3)
    uniform = first_arrivals(model_of((0, 5, 0)), P, 3, [4, 1], [1, 4])
    assert uniform.takeoff_deg == pytest.approx([135, 45])
    assert uniform.incidence_deg == pytest.approx([45, 135])

import numpy as np
import pytest
from scipy.optimize import minimize

from obspick.domain.model import EarthModel, Layer, VelocityModel
from obspick.domain.pick import Phase
from obspick.traveltime.rays import all_arrivals, first_arrivals, travel_times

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
    assert all_arrivals(four, P, *ends).refracted.tolist()[:2] == [True, False]
    above = [float(travel_times(four, phase, 0, 7.59, 2.59)) for phase in (P, Phase.T)]
    assert above == pytest.approx([0.9, 0.9], abs=0.02)


def test_a_gradient_matches_its_closed_form_for_any_two_depths():
    model = EarthModel((Layer(0, 4.0, 2.0, 0.1, 0.05),))
    distance, source, receiver = np.random.default_rng(0).uniform(0, [150, 30, 8], (200, 3)).T
    square = distance**2 + (source - receiver) ** 2
    exact = np.arccosh(1 + 0.01 * square / (2 * (4 + 0.1 * source) * (4 + 0.1 * receiver))) / 0.1
    np.testing.assert_allclose(travel_times(model, P, distance, source, receiver), exact, atol=1e-4)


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
    assert travel_times(LAYERED, P, 400, 1, 0) == pytest.approx(400 / 8.1 + legs_s, abs=1e-5)

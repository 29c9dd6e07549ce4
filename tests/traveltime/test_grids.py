"""3-D grids, against the closed form for a velocity that grows evenly in a slanting direction."""

import numpy as np
import pytest

from obspick.domain.geodesy import LocalFrame
from obspick.domain.pick import Branch, Phase
from obspick.traveltime import grid_tables
from obspick.traveltime.earth import trace
from obspick.traveltime.lookup import look_up_many, lookup_for
from obspick.traveltime.velocities import velocities_at
from tests.support.earths import FRAME, VP_VS, coarse_tables, gridded, receiver_at, sources_at

GRADIENT = np.array([0.03, -0.02, 0.12])


@pytest.fixture(autouse=True, scope="module")
def _coarse_tables():
    with coarse_tables():
        yield


def slanting(gradient=GRADIENT, **shape):
    return gridded(
        lambda east, north, depth: 5 + gradient[0] * east + gradient[1] * north + gradient[2] * depth, **shape
    )


def closed_form_s(places_km, station_km, gradient=GRADIENT):
    size, square_km2 = np.linalg.norm(gradient), ((places_km - station_km) ** 2).sum(axis=1)
    speeds = (5 + places_km @ gradient) * (5 + np.dot(station_km, gradient))
    return np.arccosh(1 + size**2 * square_km2 / (2 * speeds)) / size


def scattered(half_km=14, bottom_km=9):
    return np.random.default_rng(0).uniform([-half_km, -half_km, 0], [half_km, half_km, bottom_km], (200, 3))


def traced_to(model, places_km, station_km, phase=Phase.P, frame=FRAME):
    return trace(model, sources_at(places_km, frame), receiver_at(station_km, len(places_km), phase, frame))


@pytest.mark.parametrize("frame", [FRAME, LocalFrame(-20, 179.95), LocalFrame(85, 20)])
@pytest.mark.parametrize(("phase", "factor"), [(Phase.P, 1), (Phase.S, VP_VS)])
def test_times(frame, phase, factor):
    model, places_km, station_km = slanting(frame=frame), scattered(), (3, 2, 1)
    wanted_s = pytest.approx(factor * closed_form_s(places_km, station_km), abs=0.0015)
    assert traced_to(model, places_km, station_km, phase, frame).time_s == wanted_s
    lookup = lookup_for(model, frame, receiver_at(station_km, 1, phase, frame))
    assert look_up_many(lookup, places_km)[:, 0] == wanted_s


def test_rays_leave_in_the_true_direction():
    places_km, station_km = scattered(), (3, 2, 1)
    steps = 1e-4 * np.eye(3)
    east, north, down = (
        closed_form_s(places_km - s, station_km) - closed_form_s(places_km + s, station_km) for s in steps
    )
    traced = traced_to(slanting(), places_km, station_km)
    turn_deg = (traced.departure_deg - np.degrees(np.arctan2(east, north)) + 180) % 360 - 180
    assert np.abs(turn_deg).max() < 0.3
    assert traced.takeoff_deg == pytest.approx(np.degrees(np.arctan2(np.hypot(east, north), down)), abs=1)


@pytest.mark.parametrize(
    ("half_km", "bottom_km", "gradient"),
    [(30, 1, GRADIENT * [1, 1, 0]), (0.3, 0.4, GRADIENT * 20), (600, 600, GRADIENT / 30)],
    ids=["thin", "tiny", "huge"],
)
def test_grids_of_any_size(half_km, bottom_km, gradient):
    model = slanting(gradient, half_km=half_km, depths_km=(0, bottom_km)).replace(flat_earth=True)
    places_km = scattered(0.7 * half_km, 0.6 * bottom_km)
    wanted_s = closed_form_s(places_km, (0, 0, 0), gradient)
    assert traced_to(model, places_km, (0, 0, 0)).time_s == pytest.approx(wanted_s, abs=3e-4 * wanted_s.max())


@pytest.mark.parametrize("depth_km", [-1, -8, 2.5], ids=["above", "far above", "below"])
def test_a_station_above_or_below_the_grid(depth_km):
    gradient = GRADIENT * [0.5, 0.5, 0]
    model, places_km = slanting(gradient, depths_km=(0, 2)), scattered(bottom_km=1.5)
    # Below its bottom the grid gives way to its mean, and above its top it goes on.
    found_s = traced_to(model, places_km, (-8, 5, depth_km)).time_s
    limit_s = 0.1 if depth_km > 2 else 0.01
    assert found_s == pytest.approx(closed_form_s(places_km, (-8, 5, depth_km), gradient), abs=limit_s)


def test_a_source_outside_takes_the_delay_at_the_edge():
    model, station_km = slanting(), (3, 2, 1)
    places_km = np.array([(east_km, 0, 5) for east_km in np.arange(18, 60, 0.05)])
    added_s = (
        traced_to(model, places_km, station_km).time_s - traced_to(model.layers_only, places_km, station_km).time_s
    )
    assert np.abs(np.diff(added_s)).max() < 0.002
    assert np.ptp(added_s[places_km[:, 0] > 21]) < 1e-6 and added_s[-1] < -0.1
    assert velocities_at(model, Phase.P, *FRAME.to_degrees(30, 0), 5) == pytest.approx(5.6, abs=0.05)


def test_times_hardly_jump_as_a_station_leaves_the_grid():
    model, places_km = slanting(), scattered()
    nodes = grid_tables.grid_tables_of(model.grid).nodes
    inside, outside = (traced_to(model, places_km, (nodes.east_km[-1] + km, 0, 1)).time_s for km in (-1e-3, 1e-3))
    assert outside == pytest.approx(inside, abs=0.03)


def test_a_later_branch_feels_only_its_own_path():
    def vp(east, north, depth):
        deep_anomaly = 0.4 * np.tanh(north / 5) * (depth > 9)
        return np.where(depth < 8, 6.0, 8 + 0.08 * (depth - 8)) + deep_anomaly + 0 * east

    model = gridded(vp, half_km=50, depths_km=(0, 20))
    source, station = sources_at([(-40, 25, 2)]), receiver_at((40, 25, 0), 1)

    def added_s(branch):
        receivers = station.on_branch(branch)
        return (trace(model, source, receivers).time_s - trace(model.layers_only, source, receivers).time_s).item()

    assert added_s(Branch.MANTLE) == pytest.approx(added_s(Branch.FIRST), abs=1e-6)
    assert added_s(Branch.MANTLE) < -0.25
    assert added_s(Branch.REFLECTED) == pytest.approx(0, abs=0.01)


def test_the_water_multiple_has_the_delay_of_p_and_t_has_none():
    model, places_km = slanting().replace(seafloor_km=1.0), np.add(scattered(), (0, 0, 1))

    def added_s(phase):
        with_grid, without = (traced_to(each, places_km, (3, 2, 1), phase) for each in (model, model.layers_only))
        return with_grid.time_s - without.time_s

    assert added_s(Phase.W) == pytest.approx(added_s(Phase.P))
    assert not added_s(Phase.T).any()

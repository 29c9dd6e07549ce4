import numpy as np
import pytest
from obspy.taup import TauPyModel

from obspick.domain.geodesy import LocalFrame
from obspick.domain.model import EarthModel, Layer
from obspick.domain.pick import Phase
from obspick.formats.builtin_models import builtin_models
from obspick.traveltime.earth import trace
from obspick.traveltime.lookup import look_up_many, lookup_for
from obspick.traveltime.rays import first_arrivals
from obspick.traveltime.receivers import Receivers
from obspick.traveltime.round_earth import RADIUS_KM
from tests.support.earths import receiver_at, sources_at

DISTANCES_KM = np.array([30, 59, 90, 130, 350, 900, 1100, 1500.0])
DEPTHS_KM = (0, 33, 120, 409, 655, 700)


@pytest.mark.parametrize("name", ["iasp91", "ak135"])
def test_rays_and_tables_agree_with_taup(name):
    model, taup = builtin_models()[name].placed([]), TauPyModel(name)
    for phase in (Phase.P, Phase.S):
        lookup = lookup_for(model, LocalFrame(0, 0), Receivers.of_sites(np.zeros(3), np.array([phase is Phase.S])))
        names = [phase.value, phase.value.lower(), phase.value + "n"]
        for depth_km in DEPTHS_KM:
            theirs = [taup.get_travel_times(depth_km, each, names)[0] for each in np.degrees(DISTANCES_KM / RADIUS_KM)]
            times_s = [arrival.time for arrival in theirs]
            rays = first_arrivals(model, phase, DISTANCES_KM, depth_km, 0)
            assert rays.time_s == pytest.approx(times_s, abs=0.05)
            assert rays.takeoff_deg == pytest.approx([arrival.takeoff_angle for arrival in theirs], abs=0.5)
            sources = np.array([(distance_km, 0, depth_km) for distance_km in DISTANCES_KM])
            assert look_up_many(lookup, sources)[:, 0] == pytest.approx(times_s, abs=0.09)


def test_a_uniform_sphere_has_straight_rays():
    distance_km, depth_km = np.meshgrid([130, 500, 1500], [0, 50, 600])
    inner_km = RADIUS_KM - depth_km
    chord_km = np.sqrt(RADIUS_KM**2 + inner_km**2 - 2 * RADIUS_KM * inner_km * np.cos(distance_km / RADIUS_KM))
    rays = first_arrivals(EarthModel((Layer(0, 8, 4.5),)), Phase.P, distance_km, depth_km, 0)
    assert rays.time_s == pytest.approx(chord_km / 8, rel=1e-4)


def test_no_time_jumps_where_the_sphere_takes_over():
    rays = first_arrivals(builtin_models()["iasp91"].placed([]), Phase.S, np.arange(20, 140, 0.01), 40, 0)
    assert np.diff(rays.time_s) == pytest.approx(0.01 * rays.slowness_s_per_km[1:], abs=3e-5)


def test_the_pieces_of_a_ray_add_up_to_its_time():
    places_km = [(20, 0, 10), (90, 0, 10), (30, 0, 300), (1400, 0, 15), (1200, 0, 600)]
    traced = trace(builtin_models()["ak135"].placed([]), sources_at(places_km), receiver_at((0, 0, 0), 5), True)
    assert traced.courses.knot_times().sum(axis=1) == pytest.approx(traced.time_s, rel=0.002)

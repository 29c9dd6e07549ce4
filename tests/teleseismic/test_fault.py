import json
import math

import pytest
from scipy.special import erf

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.event import Event
from obspick.domain.source.study import SourceModel, SourceSettings, SourceStudy, Subevent
from obspick.domain.value import to_json
from obspick.project.format_1 import _Past
from obspick.teleseismic.fault import circle_area_km2, nodal_planes, plate_of, rupture_of
from obspick.teleseismic.structures import STRUCTURES
from obspick.workbench.teleseismic.faults import fault_lines

RIDGE = STRUCTURES["ridge"]


def model_of(plane, depth_km, moment_nm, duration_s):
    return SourceModel((Subevent(DoubleCouple(*plane), depth_km, duration_s / 2, (moment_nm,)),), 3.3)


def test_a_small_transform_earthquake_is_bergman_and_solomons_circle():
    model = model_of((281, 85, 2), 9, 8.4e17, 2.5)
    fault = rupture_of(model, RIDGE, model.plane).fault
    assert fault.is_circle and fault.width_km / 2 == pytest.approx(4.0, abs=0.05)
    assert (fault.slip_m, fault.stress_drop_pa) == pytest.approx((0.33, 5.7e6), rel=0.02)
    assert circle_area_km2(8.4e17, fault.stress_drop_pa) == pytest.approx(fault.area_km2)


def test_a_dip_slip_fault_is_as_wide_as_the_chosen_plane_needs_to_reach_the_seafloor():
    model = model_of((0, 30, -90), 2, 1e18, 8)
    gentle, steep = (rupture_of(model, RIDGE, plane) for plane in nodal_planes(model, None))
    assert (gentle.fault.width_km, steep.fault.width_km) == pytest.approx((8, 8 / math.sqrt(3)))
    assert (gentle.top_km, gentle.base_km, steep.base_km) == pytest.approx((0, 4, 4), abs=1e-9)
    # Starr's crack in a Poisson solid, 8 km by 28 km.
    assert gentle.fault.stress_drop_pa == pytest.approx(8 / (3 * math.pi) * 5e10 * gentle.fault.slip_m / 8e3)
    assert gentle.fault.slip_m == pytest.approx(1e18 / (5e10 * 8e3 * 28e3))


def test_the_choice_of_plane_outlasts_an_inversion_that_names_the_other_first():
    chosen = DoubleCouple(277, 88, -170)
    for plane in ((96, 80, 172), (187, 80, -2)):
        fault, _ = nodal_planes(model_of(plane, 10, 1e19, 10), chosen)
        assert abs(fault.strike % 180 - 97) < 3


def test_a_temperature_needs_all_of_a_transform_or_an_age_and_a_shallow_source():
    transform = SourceSettings(transform_km=200, half_rate_mm_per_year=10, along_transform_km=50)
    # A young plate is a cooling half-space.
    five_c, fifteen_c = (1350 * erf(10 / (2 * math.sqrt(25.4 * age_ma))) for age_ma in (5, 15))
    assert plate_of(SourceSettings(plate_age_ma=5), 8).temperature_at_c(10) == pytest.approx(five_c, abs=1)
    assert plate_of(transform, 8).temperature_at_c(10) == pytest.approx((five_c + fifteen_c) / 2, abs=1)
    age_ma = plate_of(transform, 8).equivalent_age_ma(10)
    assert 1350 * erf(10 / (2 * math.sqrt(25.4 * age_ma))) == pytest.approx((five_c + fifteen_c) / 2, abs=1)
    assert "beyond the end" in plate_of(transform.replace(along_transform_km=201), 8)
    for settings, depth_km in (
        (SourceSettings(), 8),
        (transform.replace(along_transform_km=None), 8),
        (SourceSettings(plate_age_ma=50), 110),
    ):
        study = SourceStudy(settings, model_of((0, 70, -90), depth_km, 3e18, 3))
        assert "°C" not in " ".join(fault_lines(study, RIDGE, explains=True))


@pytest.mark.parametrize(
    ("stored", "expected"), [({}, (None, None, None)), ({"transform_km": 220.0}, (220, 15, 50))], ids=["none", "one"]
)
def test_format_1_keeps_its_transform_only_if_the_analyst_touched_it(bench, stored, expected):
    old = json.loads(to_json(Event("1", 0))) | {"source_study": {"settings": stored}}
    with bench._transaction() as connection:
        settings = _Past(connection).event("1", old, 0).source_study.settings
    assert (settings.transform_km, settings.half_rate_mm_per_year, settings.along_transform_km) == expected

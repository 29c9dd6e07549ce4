import math

import pytest

from obspick.domain.contents import Contents
from obspick.domain.double_couple import DoubleCouple
from obspick.domain.event import Event
from obspick.domain.magnitude import MOMENT, Magnitude, moment_magnitude
from obspick.domain.origin import Origin
from obspick.domain.source.errors import PlaneErrors, SourceErrors
from obspick.domain.source.study import INVERTED, SourceModel, SourceSettings, SourceStudy, Subevent
from obspick.teleseismic.fault import rupture_of
from obspick.teleseismic.fault_ranges import fault_ranges
from obspick.teleseismic.structures import STRUCTURES
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.teleseismic.faults import fault_lines
from obspick.workbench.teleseismic.models import model_of
from obspick.workbench.teleseismic.study_text import study_lines

RIDGE = STRUCTURES["ridge"]
ERRORS = SourceErrors(PlaneErrors(7, 30.2, 77, 60), PlaneErrors(6, 14, 31, 7), 36.1, 15.7, 2)
MODEL = SourceModel((Subevent(DoubleCouple(97, 79, -165), 14, 3, (0, 1e19, 1e19, 0)),), 3.3, 97)
STUDY = SourceStudy(model=MODEL, uncertainty_deg=30, errors=ERRORS, author=INVERTED, ruptures=((None, 0.3), (97, 0.2)))


def test_errors_are_rounded_up_and_stop_at_the_seafloor():
    text = " ".join(study_lines(STUDY))
    for part in ("dip 79 ± 31°", "rake -165° (unresolved)", "14.0 km (0.0 to 29.7)", "within 37° of rotation"):
        assert part in text
    assert "90%" not in text and "too small" not in text
    assert "from 3.0 to 12.0 s" in text and "adopted: towards 97°" in text


def test_the_chosen_plane_is_marked_and_a_fault_that_may_be_at_the_seafloor_has_no_greatest_stress_drop():
    chosen, other, ranges, *_ = fault_lines(
        STUDY.replace(settings=SourceSettings(fault_plane=MODEL.plane.auxiliary)), RIDGE
    )
    assert chosen.startswith("On the chosen plane, 4/75/-11, slip azimuth 7 ± 7°")
    assert other.startswith("On the other plane, 97/79/-165") and "(unresolved)" in other
    assert "stress drop over" in ranges


def test_a_deep_circles_stress_drop_goes_as_moment_over_duration_cubed():
    model = SourceModel((Subevent(DoubleCouple(0, 45, -90), 110, 2, (3e18,)),), 0)
    rupture = rupture_of(model, RIDGE, model.plane)
    ranges, fault = fault_ranges(rupture, model, RIDGE, ERRORS), rupture.fault
    factor = math.exp(math.hypot(math.log(2), 3 * math.log(1.5)))
    assert ranges.stress_drop_pa == pytest.approx((fault.stress_drop_pa / factor, fault.stress_drop_pa * factor))
    assert ranges.length_km == pytest.approx((fault.length_km / 1.5, fault.length_km * 1.5))


def test_the_sliders_start_from_the_catalogs_moment_and_its_usual_duration(tmp_path):
    """Global CMT gives Charlie-Gibbs 2015 a half duration of 8.4 s."""
    magnitude = Magnitude(MOMENT, moment_magnitude(5.15e19), author="GCMT")
    event = Event("large", 0, imported_origins=(Origin(0, 52.6, -31.9, 17),), imported_magnitudes=(magnitude,))
    with Workbench(tmp_path / "project", create=True) as bench:
        plan_import(bench, Contents(events=(event,))).apply(bench)
        model = model_of(bench.solved("large"))
    assert (model.moment_nm, model.duration_s) == pytest.approx((5.15e19, 16.8), rel=0.005)

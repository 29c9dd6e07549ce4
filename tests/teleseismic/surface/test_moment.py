"""The moment from synthetic surface waves, and what is left out, warned of or refused."""

from dataclasses import replace

import numpy as np
import pytest

from obspick.domain.source.surface import SurfaceStudy, WaveType, WindowChoice
from obspick.teleseismic.surface.analysis import analyse
from obspick.teleseismic.surface.earth import prem
from obspick.teleseismic.surface.errors import Leeway
from obspick.teleseismic.surface.measuring import default_window_s, equalised_trace, measure
from obspick.teleseismic.surface.records import TIMES_S
from tests.support.surface_waves import cut, records, source

TRUTH = source()


@pytest.fixture(scope="module")
def sound():
    return records(TRUTH)


def analysis(made, model=TRUTH, rotation_deg=15):
    return analyse(measure(made, SurfaceStudy()), model, Leeway(rotation_deg, 5), prem())


def said(found):
    return " ".join(found.moment.warnings) if found.moment else f"Refused. {found.refusal}"


def test_every_period_gives_the_moment_whatever_the_model_says_of_it(sound):
    found = analysis(sound, source(moment_nm=1e18))
    assert [each.moment_nm for each in found.by_period] == pytest.approx([6.5e18] * 14, rel=0.03)
    assert found.moment.moment_nm == pytest.approx(6.5e18, rel=0.02) and not found.moment.warnings
    assert found.scan.turn_deg == 0 and {each.period_s for each in found.used} == {150, 200}


def test_equalised_traces_from_two_distances_are_alike():
    near, _, far, _ = records(TRUTH, [5, 5], noise_m=0)
    one, other = (equalised_trace(record, default_window_s(record)) for record in (near, far))
    assert far.distance_deg > near.distance_deg + 20 and np.abs(one - other).max() < 0.05 * np.abs(one).max()
    assert 10007 / TIMES_S[np.abs(one).argmax()] == pytest.approx(3.85, abs=0.1)


def test_a_wrong_strike_is_found_and_said(sound):
    found = analysis(sound, source(strike=160))
    assert found.scan.turn_deg == pytest.approx(-20, abs=1) and "20° from this mechanism's" in said(found)


def test_the_error_grows_with_the_mechanisms_and_covers_a_wrong_one(sound):
    wrong = source(dip=65, rake=200, depth_km=14)
    sure, unsure = (analysis(sound, wrong, rotation_deg).moment for rotation_deg in (15, 35))
    assert 1.1 < unsure.moment_nm / 6.5e18 < unsure.error_factor > 1.1 * sure.error_factor


def test_a_long_time_function_is_divided_out_or_its_periods_are_not_used():
    slow = source(half_s=35)
    found = analysis(records(slow), slow)
    assert found.moment.moment_nm == pytest.approx(6.5e18, rel=0.03)
    assert {each.period_s for each in found.by_period if "lasts too long" in each.why_unfit} == {40, 50, 65, 70}


def test_bad_records_are_left_out_with_the_reason_and_can_be_overruled(sound):
    start_s, end_s = default_window_s(sound[2])
    made = [
        cut(sound[0], 1000, np.inf),
        replace(sound[1], samples=sound[1].samples / 1000),
        cut(sound[2], start_s + 50, start_s + 70),
        records(TRUTH, [5, 20], noise_m=1e-4)[3],
        replace(sound[4], clipped_s=((0, 4000),)),
        replace(sound[5], samples=sound[5].samples * 30),
        *sound[6:],
    ]
    reasons = [each.why_left_out.partition(":")[0] for each in measure(made, SurfaceStudy())[:6]]
    assert reasons == ["too short", "dead or mis-scaled", "gapped", "noisy", "clipped", "mis-scaled"]
    assert analysis(made).moment.moment_nm == pytest.approx(6.5e18, rel=0.02)
    choices = [WindowChoice(record.station, record.wave, use=True) for record in made[:2]]
    choices.append(WindowChoice("XX.S1", WaveType.RAYLEIGH, window_s=(start_s + 200, end_s)))
    short, small, windowed = measure(made, SurfaceStudy(tuple(choices)))[:3]
    assert short.why_left_out and not small.why_left_out and not windowed.why_left_out.startswith("gapped")


def test_a_wrong_gain_is_pointed_out_and_does_not_move_the_moment(sound):
    found = analysis([replace(sound[0], samples=2.5 * sound[0].samples), *sound[1:]])
    assert "S0 R1 (×2.5)" in said(found) and found.moment.moment_nm == pytest.approx(6.5e18, rel=0.02)


def test_a_few_near_stations_give_no_moment_where_most_records_are_short(sound):
    assert "Refused. The records are too short" in said(analysis([cut(record, 1800, np.inf) for record in sound]))


def test_noise_gives_no_moment():
    assert "Refused" in said(analysis(records(source(moment_nm=1e16), noise_m=1e-6)))


def test_narrow_band_sensors_give_the_moment_at_shorter_periods(sound):
    found = analysis([replace(record, in_band=np.arange(7) < 4) for record in sound])
    assert {each.period_s for each in found.used} == {65, 70} and "150 to 200 s could not be used" in said(found)


@pytest.mark.parametrize(
    ("model", "azimuths_deg", "words"),
    [
        (TRUTH, [20, 70, 110], "Refused. Usable waves come from 3 stations"),
        (TRUTH, [5, 50, 185, 230, 275], "Only 5 stations"),
        (TRUTH, range(0, 110, 8), "lie to one side"),
        (source(0, 45, 90, 120), range(5, 360, 30), "overtones"),
        (source(0, 45, 90, 400), range(5, 360, 30), "Refused. Below 200 km"),
        (source(0, 12, 90, 15), range(5, 360, 30), "trades against the dip"),
        (source(0, 89, 90, 3), range(5, 360, 30), "Refused"),
        (source(moment_nm=3e21), range(5, 360, 30), "not a point"),
    ],
)
def test_hard_cases_are_warned_of_or_refused(model, azimuths_deg, words):
    assert words in said(analysis(records(model, azimuths_deg), model))


def test_the_hole_in_the_rayleigh_spectrum_is_avoided():
    model = source(0, 90, 0, depth_km=50)
    unfit = {(each.wave, each.period_s) for each in analysis(records(model), model).by_period if each.why_unfit}
    assert (WaveType.RAYLEIGH, 65) in unfit and not {(WaveType.RAYLEIGH, 200), (WaveType.LOVE, 65)} & unfit

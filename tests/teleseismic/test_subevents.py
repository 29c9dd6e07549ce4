"""Subevents and gains, on synthetic waves and from a point source that is set by hand."""

from dataclasses import replace

import numpy as np
import pytest

from obspick.cli import source_options as options
from obspick.domain.double_couple import DoubleCouple
from obspick.domain.errors import ObspickError, no_progress
from obspick.domain.magnitude import Magnitude
from obspick.domain.network.channel import Response, Role
from obspick.domain.origin import Origin
from obspick.domain.source.study import SourceModel, SourceSettings, SourceStudy, Subevent
from obspick.domain.time import SECOND
from obspick.teleseismic.fitting import Comparison
from obspick.teleseismic.gains import suspect_gains
from obspick.teleseismic.global_model import free_surface, ray
from obspick.teleseismic.parameters import free_parameters, with_values
from obspick.teleseismic.plausibility import refuse_impossible, warnings_of
from obspick.teleseismic.preparation import TIMES_S, BodyWave, observed
from obspick.teleseismic.structures import STRUCTURES
from obspick.teleseismic.subevents import lead_s, new_subevent, why_not_significant, with_subevents
from obspick.teleseismic.time_functions import divided, halved
from obspick.teleseismic.two_pass import why_too_few
from obspick.waveforms.record import Segment, StationRecord, Trace
from obspick.workbench.teleseismic.cautions import gain_only_notes
from obspick.workbench.teleseismic.subevent_edits import without

RIDGE = STRUCTURES["ridge"]
MAIN = Subevent(DoubleCouple(100, 70, 160), 8, 3.0, (6e18,))
POINT = SourceModel((MAIN,), 3.3)
THRUST = DoubleCouple(40, 45, 90)


def compared(waves, settings=SourceSettings()):  # noqa: B008
    return Comparison(waves, [True] * len(waves), RIDGE, SourceStudy(settings), 40)


def waves_of(truth, azimuths_deg=range(10, 360, 45), noise=0.03):
    """All are picked, at the start of the subevent that the truth is timed on."""
    waves = []
    for phase in "PS":
        slowness, spreading = ray(phase, 50, 8, RIDGE.layers[-1])
        gain = spreading * free_surface(phase, slowness)
        for azimuth_deg in azimuths_deg:
            ones = np.ones(len(TIMES_S))
            waves.append(BodyWave(f"XX.S{azimuth_deg}", phase, 50, azimuth_deg, slowness, gain, 0, True, ones))
    signals = compared(waves).synthetics(truth, np.zeros(len(waves)))
    noise_m = noise * np.median(signals.std(axis=1))
    signals += np.random.default_rng(1).normal(0, noise_m, signals.shape)
    records = np.pad(signals, ((0, 0), (0, len(TIMES_S) - signals.shape[1])), constant_values=np.nan)
    return [replace(wave, samples=record, noise_m=noise_m) for wave, record in zip(waves, records, strict=True)]


def added_to_a_point(truth, wanted, fixed=()):
    comparison = compared(waves_of(truth), SourceSettings(fixed=frozenset(["water", "depth", *fixed])))
    given = POINT.replace(subevents=(MAIN, wanted))
    point = comparison.allowing_for(lead_s(given)).refined(divided(POINT, comparison.settings), (), 2)
    best, [test] = with_subevents(comparison, point, given, no_progress)
    return best.model, test


@pytest.mark.parametrize("timed_on", [0, 1])
def test_a_precursor_is_found_whether_the_picks_are_on_it_or_on_the_main_shock(timed_on):
    truth = SourceModel((MAIN, Subevent(THRUST, 8, 1.5, (8e17,), delay_s=-7)), 3.3, timed_on=timed_on)
    found, test = added_to_a_point(truth, new_subevent(POINT, before=True), ["2.depth", "2.east", "2.north"])
    precursor = found.subevents[1]
    assert found.timed_on == timed_on and not why_not_significant(test)
    assert precursor.plane.kagan_angle_deg(THRUST) < 10 and precursor.moment_nm == pytest.approx(8e17, rel=0.15)
    assert found.subevents[0].centroid_s - precursor.centroid_s == pytest.approx(8.5, abs=0.3)
    centroid = SourceStudy(model=found).centroid(Origin(0, 0, 0))
    assert centroid.time_ns / 1e9 == pytest.approx(2 + 7 * timed_on, abs=0.5)


def test_a_subevent_is_held_on_strike_with_its_fixed_moment():
    later = Subevent(MAIN.plane, 8, 1.5, (2e18,), 15, 40 * np.sin(np.radians(280)), 40 * np.cos(np.radians(280)))
    wanted = new_subevent(POINT, moment_nm=1.9e18).replace(on_strike=True, same_mechanism=True)
    found, _ = added_to_a_point(POINT.replace(subevents=(MAIN, later)), wanted, ["2.moment", "2.depth", "dip"])
    main, added = found.subevents
    assert added.plane == main.plane and added.moment_nm == pytest.approx(1.9e18, rel=1e-3)
    assert np.degrees(np.arctan2(added.east_km, added.north_km)) % 180 == pytest.approx(main.plane.strike % 180)
    assert (added.east_km, added.north_km) == pytest.approx((later.east_km, later.north_km), abs=3)


def test_a_subevent_that_is_not_there_is_not_significant():
    _, test = added_to_a_point(POINT, new_subevent(POINT), ["2.depth", "2.east", "2.north"])
    assert why_not_significant(test)


def test_ties_follow_the_main_strike_and_fixed_values_follow_their_subevent():
    tied_one = Subevent(MAIN.plane, 8, 1.5, (1e18,), 5, 30, 0, on_strike=True, same_mechanism=True)
    model = POINT.replace(subevents=(MAIN, tied_one, new_subevent(POINT, before=True)), timed_on=2)
    free = free_parameters(model, {"water", "2.depth"}, ())
    assert [name for index, name in free if index == 1] == ["delay_s", "along_km"]
    turned = with_values(model, [(0, "strike")], np.array([30.0])).subevents[1]
    assert (turned.plane.strike, turned.east_km, turned.north_km) == pytest.approx((30, 15, 25.98), abs=0.01)
    settings, fewer = without(SourceSettings(fixed=frozenset({"water", "2.depth", "3.delay"})), model, 1)
    assert (settings.fixed, settings.subevent_count, fewer.timed_on) == ({"water", "2.delay"}, 2, 1)


def test_three_triangles_add_up_to_the_one():
    times_s = np.linspace(0, 7, 29)
    assert np.interp(times_s, *halved(MAIN).time_function) == pytest.approx(np.interp(times_s, *MAIN.time_function))


@pytest.mark.parametrize(
    ("p", "sh", "wanted"), [(2.5, 2.5, (2.5, 2.5)), (0.5, 0.5, (0.5, 0.5)), (-1, 1, (-1, 1)), (1, 2, None)]
)
def test_a_gain_is_suspect_where_p_and_sh_agree(p, sh, wanted):
    waves = [
        replace(wave, samples=wave.samples * (p if wave.is_p else sh)) if wave.station == "XX.S250" else wave
        for wave in waves_of(POINT, range(10, 360, 20))
    ]
    suspects = suspect_gains(compared(waves), POINT)
    assert [each[:3] for each in suspects] == ([("XX.S250", *wanted)] if wanted else [])


@pytest.mark.parametrize(("factor", "cause"), [(1e9, "Mw 12.5 is larger.*nanometres"), (1e-9, "too small.*twice")])
def test_an_impossible_moment_is_refused(factor, cause):
    with pytest.raises(ObspickError, match=cause):
        refuse_impossible(POINT.with_first(moments_nm=(6e18 * factor,)))


def test_doubtful_results_are_warned_of():
    around, one_sided = compared(waves_of(POINT)), compared(waves_of(POINT, range(0, 100, 20)))
    assert warnings_of(around, POINT, 0.2, [Magnitude("mb", 5.2), Magnitude("Mww", 6.3)]) == []
    size, fit, few, gap = warnings_of(one_sided, POINT, 0.7, [Magnitude("Mw", 5.5)])
    assert "catalog's Mw 5.5" in size and "Only 30%" in fit and "5 stations" in few and "280°" in gap
    [turned] = warnings_of(around, POINT, 0.2, [], [MAIN.plane.replace(rake=-20)])
    assert "90° from the catalog's" in turned
    [brief] = warnings_of(around, POINT.with_first(moments_nm=(6e21,)), 0.2, [])
    assert "usually takes 82 s" in brief
    backwards = MAIN.replace(plane=MAIN.plane.replace(rake=-20), moments_nm=(2e18,))
    [cancels] = warnings_of(around, POINT.replace(subevents=(MAIN, backwards)), 0.2, [])
    assert "Subevent 2 slips against" in cancels


def test_a_gain_alone_is_used_with_a_note_unless_the_sensor_is_short_period():
    samples = np.random.default_rng(0).normal(0, 1000, 2000)
    segments = (Segment(-500 * SECOND, 2.0, samples),)

    def prepared(channel, gain=1.0):
        trace = Trace("XX", "S0", "", channel, Role.VERTICAL, segments, "Z", response=Response(1e9, 1.0, "m/s"))
        settings = SourceSettings().with_gain("XX.S0", True, gain)
        return observed(BodyWave("XX.S0", "P", 50, 0, 0.07, 1), StationRecord("XX.S0", (trace,)), 180, settings, False)

    broadband = prepared("BHZ")
    assert (
        not broadband.defect
        and "(S0), so the sensors are taken to be flat in velocity" in gain_only_notes([broadband])[0]
    )
    assert prepared("BHZ", -2).samples == pytest.approx(broadband.samples / -2)
    assert "short-period" in prepared("EHZ").defect


def test_the_reasons_for_too_few_traces_are_counted():
    defects = ["noisy: 1.1 times its noise", "noisy: 0.9 times its noise", "clipped", ""]
    waves = [replace(wave, defect=defect) for wave, defect in zip(waves_of(POINT, (0, 90)), defects, strict=True)]
    assert why_too_few(SourceStudy(), waves).endswith("has 1 of 4. Left out: noisy (2); clipped (1).")


@pytest.mark.parametrize("text", ["2.east=3", "2.delay=4", "3.depth=5"])
def test_only_what_a_subevent_has_can_be_fixed(text):
    ranges = options.source_ranges(options.added_subevents(["before,on-strike"], False))
    assert options.fixed_values(["2.along=-20", "2.delay"], ranges) == {"2.along": -20, "2.delay": None}
    with pytest.raises(ObspickError, match=f"--fix {text}"):
        options.fixed_values([text], ranges)

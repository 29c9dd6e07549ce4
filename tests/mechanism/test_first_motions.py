import numpy as np
import pytest

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.event import Event
from obspick.domain.geodesy import LocalFrame
from obspick.domain.mechanism import AmplitudeRatio
from obspick.domain.model import Layer, VelocityModel
from obspick.domain.network.station import Period, Station, StationList
from obspick.domain.origin import Origin
from obspick.domain.pick import Pick, Polarity
from obspick.domain.settings import Settings
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import to_ns
from obspick.location.result import Location
from obspick.mechanism.observations import Ratio, Ray
from obspick.mechanism.ratio_misfit import predicted_log_ratios
from obspick.workbench.context import Context
from obspick.workbench.solution.analysis import analyse
from obspick.workbench.solution.mechanism import first_motion_note, fit_mechanism

ORIGIN = Origin(0, 10, -40, 8.0)
MODEL = VelocityModel("crust", (Layer(0, 6, 3.5), Layer(15, 8, 4.6)))


def ring(prefix, count, distance_km):
    """Stations, and their Pg with a vertical strike-slip fault's first motions."""
    stations, picks = [], []
    for number, azimuth in enumerate(np.radians(10 + np.arange(count) * 360 / count)):
        code, place_km = f"{prefix}{number}", (distance_km * np.sin(azimuth), distance_km * np.cos(azimuth))
        stations.append(Station(code, "", *map(float, LocalFrame(10, -40).to_degrees(*place_km))))
        polarity = Polarity.UP if np.sin(2 * azimuth) > 0 else Polarity.DOWN
        picks.append(Pick(code, code, "P", to_ns(np.hypot(distance_km, 8) / 6), polarity=polarity))
    return stations, picks


def fit_of(stations, picks):
    context = Context(StationList(stations), MODEL, Settings())
    event = Event("1", 0, tuple(picks), imported_origins=(ORIGIN,))
    analysis = analyse(SolvedEvent(event), context)
    fit = fit_mechanism(event, analysis.location, {}, {}, context, context.settings.mechanism)
    assert first_motion_note(analysis.solved, context) == fit.note
    return fit


def test_far_first_motions_are_used_only_if_too_few_are_near():
    (near, near_picks), (far, far_picks) = ring("N", 8, 20), ring("F", 16, 154)
    fit = fit_of([*near, *far], [*near_picks, *far_picks])
    assert (len(fit.motions), fit.note) == (8, "Left out 16 first motions: 16 beyond 120 km.")
    fit = fit_of(far, far_picks)
    assert (len(fit.motions), fit.note) == (16, "Uses 16 beyond 120 km, since too few first motions are nearer.")


def test_each_first_motion_that_is_left_out_is_counted_with_its_reason():
    (stations, picks), (beyond_crossover, late) = ring("N", 10, 20), ring("F", 1, 110)
    stations[0] = stations[0].replace(off_periods=(Period(),))
    stations[1] = Station(stations[1].code)
    picks[2] = picks[2].replace(pending=True, automatic=True, excluded=True)
    picks[3] = picks[3].replace(channel="HHE")
    picks[4] = picks[4].replace(phase="PmP")
    picks[5] = picks[5].replace(phase="Pg")  # At 20 km that is the first arrival.
    fit = fit_of([*stations, *beyond_crossover], [*picks, late[0].replace(phase="Pg")])
    assert [motion.pick_id for motion in fit.motions] == ["N5", "N6", "N7", "N8", "N9"]
    assert fit.note == (
        "Left out 6 first motions: 2 on a later phase, 1 switched off, 1 without coordinates, 1 not yet accepted, "
        "1 on a horizontal."
    )


def test_an_origin_without_a_depth_is_given_as_the_reason():
    stations, picks = ring("N", 8, 20)
    context, location = Context(StationList(stations), MODEL, Settings()), Location(ORIGIN.replace(depth_km=None))
    assert "depth" in fit_mechanism(Event("1", 0, tuple(picks)), location, {}, {}, context, Settings().mechanism).remark


def test_predicted_ratios_are_those_of_the_radiation_pattern():
    plane, ray = DoubleCouple(30, 60, -70), Ray("A", 5, np.array([100.0]), np.array([130.0]), np.zeros(1, bool))
    p, sv, sh = plane.radiation(100.0, 130.0)
    ratios = [Ratio(ray, AmplitudeRatio("A", 1, 1, 0, 0, kind=kind), 0) for kind in ("S", "SV")]
    expected = np.log([abs(p) / np.hypot(sv, sh), abs(p / sv)])
    assert predicted_log_ratios(plane, ratios) == pytest.approx(expected, abs=0.03)


def test_a_switched_off_copy_of_a_pick_does_not_vote_again():
    stations, picks = ring("A", 8, 20)
    copies = [pick.replace(id=f"{pick.id} again", excluded=True) for pick in picks]
    lone = [picks[0].replace(excluded=True), *picks[1:]]
    assert [len(fit_of(stations, each).motions) for each in (picks + copies, lone)] == [8, 8]

"""Calibrating the Earth on generated deployments, whose truth is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from obspick.calibration.earth.layers import has_steps, slowed, smoothed
from obspick.calibration.earth.sediments import measured_lags
from obspick.calibration.earth.survey import Lags
from obspick.calibration.joint import Unknown, calibrate
from obspick.domain.contents import Contents
from obspick.domain.earth.model_errors import KNOTS_KM, ErrorCause
from obspick.domain.errors import CancelledError, ObspickError
from obspick.domain.model import EarthModel, Layer
from obspick.domain.pick import Phase
from obspick.domain.time import to_ns
from obspick.traveltime.rays import travel_times, velocity_at
from obspick.workbench.catalog.calibrating import apply_calibration
from obspick.workbench.catalog.earth_calibrating import apply_earth, earth_summary, find_earth, trial_rows
from obspick.workbench.catalog.live_table import current_table
from obspick.workbench.catalog.overview import overview
from obspick.workbench.edits.stations import change_stations
from obspick.workbench.exchange.opening import new_project
from tests.support import network, surveys
from tests.support.calibrating import calibrate_all, origins_of, project_of
from tests.support.command_line import exported, obspick
from tests.support.layered_models import FOUR_LAYERS, LOW_VELOCITY
from tests.support.rough_seafloor import deployment, score


@pytest.fixture(scope="module")
def rough():
    return deployment(21, events=200, cell_km=0.75)


def flat_project(folder, count=60, **faults):
    return project_of(
        folder, Contents(tuple(surveys.STATIONS), (network.MODEL,), tuple(surveys.events(count, **faults)))
    )


@pytest.mark.long
def test_everything_is_found_in_one_undoable_step(rough, tmp_path):
    with project_of(tmp_path / "project", rough.contents) as bench:
        context, before = bench.context, score(origins_of(bench), rough.truths)
        assert before.median_km > 1 and before.covered > 0.95 and before.depth_error_km < 3.5
        found = calibrate_all(bench)
        after = score(origins_of(bench), rough.truths)
        assert after.median_km < 0.33 and after.covered > 0.92 and after.depth_error_km < 0.55
        assert bench.context.model.correction and not found.drifts
        lags_s = {station.code: station.sediment_km * station.lag_s_per_km for station in bench.context.stations}
        assert lags_s == pytest.approx(rough.lags_s, abs=0.04)
        assert [row["chosen"] for row in trial_rows(found)].count("yes") == 1
        assert "held-out earthquakes" in " ".join(earth_summary(found))

        # Another program's view of the same Earth: the exported grid, with the stations, gives the same catalog.
        for name, kind in (("model.nc", "model-netcdf"), ("stations.csv", "stations-csv")):
            assert obspick("export", tmp_path / "project", tmp_path / name, "--format", kind) == 0
        with new_project(tmp_path / "again", [tmp_path / "model.nc", tmp_path / "stations.csv"])[0] as again:
            assert again.context.model.grid and list(again.context.stations) == list(bench.context.stations)

        # The fitted errors hold for that model alone.
        bench.save_model(bench.context.model.without_structure)
        assert bench.context.earth.fitted_errors is None
        bench.undo()
        # And for the stations as it left them.
        change_stations(bench, "Edit", lambda s: s.replace(sediment_km=0.0) if s.code == "S03" else s)
        assert "S03" not in bench.context.earth.fitted_errors.station_keys
        assert any("S03 changed after the calibration" in problem.message for problem in overview(bench).problems)
        bench.undo()
        assert "S03" in bench.context.earth.fitted_errors.station_keys
        bench.undo()
        assert (bench.context.earth, list(bench.context.stations)) == (context.earth, list(context.stations))


def test_delays_alone_leave_errors_that_still_hold(rough, tmp_path):
    with project_of(tmp_path / "project", rough.contents) as bench:
        apply_calibration(bench, calibrate(current_table(bench), bench.context.earth, [Unknown.DELAYS, Unknown.VP_VS]))
        origins = origins_of(bench)
        after = score(origins, rough.truths)
        assert after.covered > 0.9 and after.depth_error_km < 0.9
        assert any(origin.error_shares[0][0] is ErrorCause.CALIBRATED for origin in origins.values())


def test_a_right_model_is_left_alone_and_its_errors_shrink(tmp_path):
    with flat_project(tmp_path / "project") as bench:
        before = np.median([origin.total_covariance.depth_km for origin in origins_of(bench).values()])
        found = calibrate_all(bench)
        assert found.trials[0].is_chosen
        assert (bench.context.model, found.stations) == (network.MODEL, list(found.survey.table.stations))
        assert np.median([origin.total_covariance.depth_km for origin in origins_of(bench).values()]) < before / 2


def test_a_drifting_clock_is_found_and_the_others_are_left(tmp_path):
    with flat_project(tmp_path / "project", late_s=lambda code, phase, day: 0.03 * day * (code == "C3")) as bench:
        calibrate_all(bench, {Unknown.DRIFT, Unknown.DELAYS, Unknown.MODEL})
        drifts = {s.code: s.clock.drift_s_per_day for s in bench.context.stations if s.clock.drift_s_per_day}
        assert drifts == pytest.approx({"C3": 0.03}, abs=0.003)


def test_sediment_is_found_without_conversions(tmp_path):
    def late_s(code, phase, day):
        return (code == "B2") * 0.2 * (1 / 0.35 - 1 / 3.5 if phase == "S" else 1 / 1.75 - 1 / 6)

    with flat_project(tmp_path / "project", late_s=late_s) as bench:
        calibrate_all(bench, {Unknown.SEDIMENTS})
        thicknesses_km = {station.code: station.sediment_km for station in bench.context.stations}
        assert thicknesses_km == pytest.approx(dict.fromkeys(thicknesses_km, 0) | {"B2": 0.2}, abs=0.02)
        assert np.median([origin.rms_s for origin in origins_of(bench).values()]) < 0.047


def test_it_can_be_cancelled_and_is_refused_once_the_model_has_changed(tmp_path):
    def cancel(done, total, label):
        if done == 3 and label.startswith("Calibrating"):
            raise CancelledError

    with flat_project(tmp_path / "project", 12) as bench:
        with pytest.raises(CancelledError):
            find_earth(bench, current_table(bench), set(Unknown), cancel)
        found = find_earth(bench, current_table(bench), {Unknown.SEDIMENTS})
        bench.save_model(network.MODEL.replace(vp_vs=1.8))
        with pytest.raises(ObspickError, match="model has changed"):
            apply_earth(bench, found)


def test_one_event_is_too_few(tmp_path, capsys):
    flat_project(tmp_path / "project", 1).close()
    assert obspick("calibrate", tmp_path / "project", "--solve", "all") == 1
    assert "two or more located earthquakes" in capsys.readouterr().err


def test_one_event_with_a_conversion_gives_its_station_s_sediment(tmp_path, capsys):
    [event] = surveys.events(1)
    first = next(pick for pick in event.picks if pick.id == "B2P")
    converted = first.replace(id="B2Ps", phase="Ps", time_ns=first.time_ns + to_ns(0.4))
    contents = Contents(tuple(surveys.STATIONS), (network.MODEL,), (event.with_pick(converted),))
    project_of(tmp_path / "project", contents).close()
    assert obspick("calibrate", tmp_path / "project", "--solve", "all", "--apply") == 0
    assert "Only the sediments under Ps and Sp" in capsys.readouterr().err
    thicknesses = {row["station"]: row["sediment_km"] for row in exported(tmp_path / "project", "stations-csv")}
    assert float(thicknesses.pop("B2")) == pytest.approx(0.4 / (1 / 0.35 - 1 / 1.75)) and not any(thicknesses.values())


def test_few_events_get_no_model_and_p_alone_no_sediment(tmp_path, capsys):
    late = surveys.events(20, late_s=lambda code, phase, day: 0.3 * (code == "B2"))
    events = tuple(event.replace(picks=tuple(p for p in event.picks if p.phase == "P")) for event in late)
    project_of(tmp_path / "project", Contents(tuple(surveys.STATIONS), (network.MODEL,), events)).close()
    assert obspick("calibrate", tmp_path / "project", "--solve", "all", "--apply") == 0
    assert "beyond those that the hypocentres take, and there are 120." in capsys.readouterr().err
    rows = {row["station"]: row for row in exported(tmp_path / "project", "stations-csv")}
    assert not any(row["sediment_km"] or float(row["s_delay_s"] or 0) for row in rows.values())
    assert float(rows["B2"]["p_delay_s"]) - float(rows["A1"]["p_delay_s"]) == pytest.approx(0.3, abs=0.06)


def test_a_wrong_conversion_does_not_move_the_lag():
    lags = Lags.of((0, lag_s, 0.05) for lag_s in (0.38, 0.40, 0.42, 0.41, 0.39, 1.6))
    assert measured_lags(lags)[0] == pytest.approx((0.40, 0.05 / 5**0.5, 5))


@given(st.sampled_from([FOUR_LAYERS, LOW_VELOCITY]), st.lists(st.floats(-0.3, 0.3), min_size=2, max_size=14))
def test_layers_change_by_the_shares_at_the_knots(model, shares):
    changed = EarthModel(slowed(model.layers, np.array(shares), np.array(shares) + 0.01))
    depths_km = model.top_km + np.append(KNOTS_KM[: len(shares)], KNOTS_KM[len(shares) + 1])
    for phase, more in ((Phase.P, 0), (Phase.S, 0.01)):
        found = np.log(velocity_at(model, phase, depths_km) / velocity_at(changed, phase, depths_km))
        assert found == pytest.approx([*(np.array(shares) + more), 0], abs=0.02)


def test_smoothing_takes_out_the_steps_and_keeps_the_vertical_time():
    layers = (Layer(0, 5, 2.9), Layer(2.5, 6.5, 3.7), Layer(10, 8.1, 4.6), Layer(200, 8.5, 4.7))
    smooth = smoothed(layers, 14)
    assert has_steps(layers, 14) and not has_steps(smooth, 14) and smooth[-1] == layers[-1]
    before_s, after_s = (travel_times(EarthModel(each), Phase.P, 0, 25, 0) for each in (layers, smooth))
    assert after_s == pytest.approx(before_s, rel=0.015)

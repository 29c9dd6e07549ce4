"""Stations, settings, records, results and tables, against values that are known otherwise."""

import csv
import math
import sys
from dataclasses import replace
from datetime import timedelta

import numpy as np
import obspy
import pandas as pd
import pytest

import obspick
from obspick import ObspickError, Pick, Station
from obspick.api.settings import SETTINGS
from obspick.domain.network.station import Reversal
from obspick.folders import home_folder
from obspick.workbench.edits.stations import change_stations
from tests.support import network
from tests.support.obspy_objects import stream_of_network


def test_stations_and_settings_given_back_change_nothing(project, bench):
    before = list(bench.context.stations), bench.context.model, bench.context.settings
    project.update_stations(project.stations())
    project.set_model(project.model())
    project.update_settings(**project.settings())
    bench.sync()
    assert (list(bench.context.stations), bench.context.model, bench.context.settings) == before
    assert len({setting.place for setting in SETTINGS.values()}) == len(SETTINGS)


def test_a_changed_station_keeps_its_channels_and_settings_reach_the_locator(project, bench):
    project.update_stations([Station("A1", s_delay_s=0.5), Station("G7", latitude=2, longitude=-95, elevation_m=-900)])
    project.update_settings(fixed_depth_km=np.float32(6), locator="Geiger")
    bench.sync()
    assert bench.context.stations["XX.A1"] == network.STATIONS[0].replace(s_delay_s=0.5)
    assert bench.context.stations["G7"].elevation_m == -900
    assert project.locate("picked")["picked"].depth_km == pytest.approx(6)
    project.undo()
    assert (project.settings()["fixed_depth_km"], project.settings()["locator"]) == (None, "posterior")


def test_a_model_that_only_stands_in_is_owned_up_to(project, tmp_path):
    with obspick.Project(tmp_path / "other", create=True) as other:
        other.update_stations(project.stations())
        other.add_picks("1", project.event("picked").picks)
        for origin in (other.locate()["1"], other.event("1").origin):
            assert origin.warnings[-1] == f"No model was given, so the built-in {other.model().name} is used."
    assert not any("No model" in warning for warning in project.locate()["picked"].warnings)


def test_the_settings_have_the_windows_limits():
    from obspick.gui.dialogs import settings as dialog

    sections = {"location.": dialog.LOCATION_FIELDS + dialog.PRIOR_FIELDS, "magnitude.": dialog.MAGNITUDE_FIELDS}
    sections |= {"mechanism.": dialog.MECHANISM_FIELDS, "swarms.": dialog.SWARM_FIELDS, "": dialog.GENERAL_FIELDS}
    fields = {section + field.name: field for section, own in sections.items() for field in own}
    limited = [each for each in SETTINGS.values() if each.place in fields and hasattr(each.check, "keywords")]
    limited = [each for each in limited if "least" in each.check.keywords]
    assert len(limited) > 25
    for place, check in limited:
        least, most = check.keywords["least"], check.keywords["most"]
        assert [fields[place].parse(str(limit)) for limit in (least, most)] == [least, most]
        for beyond in (least - 1e-6, most + 1e-3):
            with pytest.raises(ValueError):
                fields[place].parse(str(beyond))


def test_a_stream_is_in_true_time_with_its_recorded_sign(project, bench, tmp_path):
    recorded = stream_of_network().select(id="XX.A1..EHZ")[0]
    start = recorded.stats.starttime
    project.update_stations(Station("A1", drift_s_per_day=0.1, drift_start=start - 5 * 86400))
    change_stations(bench, "Reverse", lambda station: station.replace(reversals=(Reversal(channel="EHZ"),)))
    stream = project.stream("picked")
    [trace], [other] = stream.select(id=recorded.id), stream.select(id="XX.B2..EHZ")
    assert (trace.stats.obspick.clock_corrected, other.stats.obspick.clock_corrected) == (True, False)
    # The clock was half a second fast, so the first 50 samples now lie before the event's window.
    assert trace.stats.endtime - recorded.stats.endtime == pytest.approx(-0.5, abs=1e-3)
    assert trace.stats.sampling_rate == 100 and trace.stats.obspick.upside_down
    assert np.array_equal(trace.data, recorded.data[-len(trace) :])
    assert np.array_equal(project.stream("picked", upright=True).select(id=recorded.id)[0].data, -trace.data)
    pick = next(pick for pick in project.event("picked").picks if (pick.station, pick.phase) == ("A1", "P"))
    assert obspy.UTCDateTime(pick.time).ns == pytest.approx(network.arrival_ns("A1", "P") - 5e8, abs=1e6)

    with obspick.Project(tmp_path / "copy", create=True) as copy:
        copy.update_stations(project.stations())
        copy.add_files(stream)
        [again] = copy.stream(copy.event_names()[0]).select(id=recorded.id)
    assert again.stats.endtime == trace.stats.endtime

    (tmp_path / "records" / "picked.mseed").unlink()
    with pytest.warns(UserWarning, match="picked.mseed"):
        assert len(project.stream("picked")) == 0


def test_obspys_objects_are_added_in_one_step_without_loss_or_change(project, held, tmp_path):
    stream, inventory = held
    stream += stream_of_network(network.UNPICKED_NS)
    stream[0].data = np.ma.masked_array(stream[0].data, np.arange(3000) // 100 == 5)
    stream[1].data = stream[1].data / 3e9
    stream[2].data = stream[2].data.astype(">i2")
    stream[3].stats.station, stream[3].stats.channel = "LONGNAME", "HYD1"
    catalog = project.to_catalog("picked")
    before = stream.copy(), inventory.copy(), repr(catalog[0].__dict__)
    with obspick.Project(tmp_path / "other", create=True) as other:
        other.add_files(stream, inventory, catalog)
        assert (stream, inventory, repr(catalog[0].__dict__)) == before
        assert other.event_names() == ["picked", "20200101-125950"]
        assert [pick.time for pick in other.event("picked").picks] == [pick.time for pick in catalog[0].picks]
        back = other.stream("picked")
        for trace in stream[:24].split():
            [twin] = [each for each in back.select(id=trace.id) if each.stats.starttime == trace.stats.starttime]
            assert np.array_equal(twin.data, trace.data)
        other.add_files(stream)
        assert len(list(other.path.glob("from-obspy/*/*.mseed"))) == 2
        other.undo()
        assert other.event_names() == other.stations() == []


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can lack a display")
def test_a_failure_leaves_no_files_and_no_project(project, held, monkeypatch):
    stream, _ = held
    with pytest.raises(ObspickError, match=r"absent\.csv"):
        project.add_files(stream, "absent.csv")
    assert not (project.path / "from-obspy").exists()
    with pytest.raises(ObspickError, match=r"absent\.csv"):
        obspick.open_window(stream, model="absent.csv")
    for variable in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(variable, raising=False)
    with pytest.raises(ObspickError, match="no display"):
        obspick.open_window(stream)
    assert list(home_folder().glob("projects/*")) == []


def test_magnitudes_and_mechanisms_are_computed_and_preferred(project):
    project.update_settings(duration_relation="hyndman-rogers")
    first_arrivals = [pick for pick in project.event("picked").picks if pick.phase == "P"]
    project.add_picks("picked", [replace(pick, duration_s=20) for pick in first_arrivals])
    magnitudes = project.compute_magnitudes()
    assert magnitudes["unpicked"] == ()
    assert (magnitudes["picked"][0].type, project.event("picked").magnitudes) == ("Md", magnitudes["picked"])
    assert magnitudes["picked"][0].value == pytest.approx(-4.4 + 3.2 * math.log10(20), abs=0.01)
    assert project.compute_mechanisms("picked") == {"picked": None}

    # A vertical strike-slip fault that strikes north pushes to the north-east and south-west.
    for azimuth in range(15, 360, 30):
        east, north = 12 * math.sin(math.radians(azimuth)), 12 * math.cos(math.radians(azimuth))
        latitude, longitude = network.FRAME.to_degrees(network.SOURCE_KM[0] + east, network.SOURCE_KM[1] + north)
        project.update_stations(Station(f"R{azimuth}", latitude=latitude, longitude=longitude, elevation_m=-2500))
        time = np.datetime64(network.PICKED_NS + round(13 / 6 * 1e9), "ns")
        project.add_picks("picked", Pick(f"R{azimuth}", "P", time, polarity="up" if east * north > 0 else "down"))
    mechanism = project.compute_mechanisms("picked")["picked"]
    assert project.event("picked").mechanism == mechanism
    assert abs((mechanism.strike + 45) % 90 - 45) < 15 and mechanism.dip > 70


def test_picking_and_scanning_find_the_arrivals(project, held, tmp_path):
    assert "in 1 of 1 open event" in project.pick("unpicked", pickers="onsets").summary
    with obspick.Project(tmp_path / "scanned", create=True) as scanned:
        stream, inventory = held
        middle = stream[0].stats.starttime + 15
        scanned.add_files(stream.slice(None, middle), stream.slice(middle + 0.01), inventory)  # Pieces of one record.
        scanned.set_model(project.model())
        assert "1 new event" in scanned.scan(start=obspy.UTCDateTime(2020, 1, 1), end="2020-01-02").summary
        events = {
            network.UNPICKED_NS: project.event("unpicked"),
            network.PICKED_NS: scanned.event(*scanned.event_names()),
        }
    for origin_ns, event in events.items():
        times_ns = {pick.station: obspy.UTCDateTime(pick.time).ns for pick in event.picks if pick.phase == "P"}
        expected_ns = {code: network.arrival_ns(code, "P", origin_ns) for code in network.POSITIONS_KM}
        assert times_ns == pytest.approx(expected_ns, abs=3e7)


def test_calibration_finds_a_late_station_and_changes_it_only_when_applied(project):
    random, start = np.random.default_rng(2), project.event("picked").picks[0].time + timedelta(days=1)
    for number in range(25):
        source_km = (*random.uniform(-7, 7, 2), random.uniform(5, 10))
        delays_s = {
            (code, phase): math.dist(source_km, (*km, network.SEAFLOOR_KM)) / velocity + 0.2 * (code == "A1")
            for code, km in network.POSITIONS_KM.items()
            for phase, velocity in network.VELOCITY.items()
        }
        origin = start + timedelta(hours=number)
        project.add_picks(
            number, [Pick(*slot, origin + timedelta(seconds=s), quality=0) for slot, s in delays_s.items()]
        )
    project.update_settings(locator="geiger")
    project.locate(range(25))
    report = project.calibrate()
    assert len(pd.DataFrame(report.tables["stations"])) == 6
    assert {station.p_delay_s for station in project.stations()} == {0}
    project.calibrate(["delays"], apply=True)
    late, *others = (station.p_delay_s for station in project.stations())
    assert late - np.mean(others) == pytest.approx(0.2, abs=0.04)


def test_tables_are_the_csv_exports_with_their_types(project, tmp_path, monkeypatch):
    time = project.event("picked").picks[0].time
    project.add_picks("=007", Pick("001", "P", time + timedelta(days=1), network="NA", location="00"))
    project.locate()
    tables = {kind: project.table(kind) for kind in ("events", "picks", "stations", "model")}
    for kind, table in tables.items():
        project.export(tmp_path / "out.csv", f"{kind}-csv")
        header, *rows = csv.reader((tmp_path / "out.csv").read_text().splitlines())
        assert (list(table), len(table)) == (header, len(rows))
        assert set(map(str, table.dtypes)) <= {"string", "float64", "Int64", "boolean", "datetime64[ns, UTC]"}
    picks, events = tables["picks"], tables["events"]
    assert list(picks.iloc[-1][:5]) == ["=007", "NA", "001", "00", ""]
    assert (picks.quality[0], picks.quality.isna().sum(), picks.excluded.any()) == (0, 1, False)
    assert picks.time[0].value == network.picks()[0].time_ns
    assert events.depth_km[0] == pytest.approx(network.SOURCE_KM[2], abs=0.1)
    assert list(project.table("events", []).dtypes) == list(events.dtypes)
    assert "no location" in events.attrs["warnings"][0]
    assert "Not located" in project.event("=007").warnings[0]
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ObspickError, match="pip install pandas"):
        project.table("picks")

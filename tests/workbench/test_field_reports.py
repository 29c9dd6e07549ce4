"""Each kind of bug that analysts have reported against other pickers."""

import subprocess

import numpy as np
import pytest
from obspy import Stream, Trace, UTCDateTime
from obspy.io.quakeml.core import _validate

from obspick.domain.event import Event
from obspick.domain.model import Layer, VelocityModel
from obspick.domain.network.channel import Channel, Role
from obspick.domain.network.station import Station, StationList
from obspick.domain.pick import Pick
from obspick.domain.settings import Filter
from obspick.domain.solution import Part
from obspick.domain.time import SECOND, parse_time, to_ns
from obspick.formats.recognise import read_paths
from obspick.location.locate import locate
from obspick.waveforms.conditioning import Rotation, condition, filtered
from obspick.waveforms.index import index_file
from obspick.waveforms.reading import read_window
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.picking import trace_of
from obspick.workbench.solution.solving import records_of, solve_events
from tests.support import network
from tests.support.catalogs import SIMPLE, located, through, written
from tests.support.edits import save_event

TWO_WAY = ["picks-csv", "quakeml", "nordic", "nordic-old", "hypo71", "hypoinverse", "nlloc", "hypodd"]
WIGGLE = (1000 * np.sin(np.arange(500) / 3)).astype(np.int32) + np.arange(500, dtype=np.int32)


def record(tmp_path, metadata, *pieces):
    """Pieces are a channel code, a start in s, a rate and samples."""
    heads = ({"station": "A", "channel": p[0], "starttime": UTCDateTime(p[1]), "sampling_rate": p[2]} for p in pieces)
    Stream([Trace(p[3], head) for p, head in zip(pieces, heads, strict=True)]).write(str(tmp_path / "w"), "MSEED")
    stations = StationList([Station("A", channels=metadata)])
    return read_window(index_file(tmp_path / "w").waveforms, stations, 0, 100 * SECOND)[0]["A"]


@pytest.mark.parametrize(
    ("code", "dip", "sign"), [("EHZ", 90, -1), ("EHZ", -90, 1), ("EDH", 90, -1), ("EDH", -90, 1), ("EDH", None, None)]
)
def test_polarity(tmp_path, code, dip, sign):
    [trace] = record(tmp_path, (Channel(code, dip_deg=dip),), (code, 0, 50, WIGGLE)).traces
    assert (np.sign(trace.segments[0].samples[1]) if trace.polarity_known else None) == sign


def test_channel_grouping(tmp_path):
    found = record(tmp_path, (Channel("DHZ", dip_deg=90),), *((c, 0, 50, WIGGLE) for c in ("EDH", "DH3", "DH2", "DH1")))
    assert [(trace.role, trace.channel) for trace in found.traces] == list(
        zip(Role, ("DH3", "DH1", "DH2", "EDH"), strict=False)
    )
    assert found.traces[0].flipped
    assert "azimuths are unknown" in condition(found, Filter(), Rotation.NORTH_EAST, None, False).notes[0]


def test_under_water(tmp_path, bench):
    stations = StationList(station.replace(elevation_m=-4523) for station in network.STATIONS)
    earth = VelocityModel("wet", (Layer(0, 1.5, 0), Layer(4.523, 6, 3.5))).placed(stations)
    speeds = network.VELOCITY
    picks = [
        p.replace(time_ns=to_ns(np.hypot(*network.POSITIONS_KM[p.station]) / speeds[p.phase])) for p in SIMPLE.picks
    ]
    assert 4.523 <= locate(picks, stations, earth, bench.context.settings.location).origin.depth_km < 5.5
    for name, companion in (("nordic", ".STATION0.HYP"), ("hypoinverse", ".sta"), ("hypo71", ".inp")):
        problems = written(tmp_path / name, name, [SIMPLE], stations, with_network=True)
        elevations = {station.elevation_m for station in read_paths([tmp_path / (name + companion)]).stations}
        assert elevations == {-4523} or (name == "hypo71" and "do not fit" in str(problems))


def test_gaps_and_rates(tmp_path):
    pieces = [("EHZ", 0, 50, WIGGLE + 10**6), ("EHZ", 20, 49.9986, WIGGLE), ("EH1", 0, 50, WIGGLE)]
    vertical, horizontal = record(tmp_path, (), *pieces, ("EH1", 8, 50, WIGGLE)).traces
    assert (vertical.gaps, horizontal.gaps) == ([(to_ns(9.98), 20 * SECOND)], [])
    assert vertical.segments[1].end_ns == pytest.approx(to_ns(20 + 499 / 49.9986), abs=1e4)
    assert max(np.abs(segment.samples).max() for segment in filtered(vertical, Filter(1)).segments) < 1500


@pytest.mark.parametrize("format_name", TWO_WAY)
@pytest.mark.parametrize(
    ("p", "s_minus_p"),
    [
        ("2016-06-01T10:00:00", 0.4),
        ("2016-06-01T10:00:58.5", 3),
        ("2016-12-31T23:59:59.999", 2),
        ("2016-12-31T23:59:60", 70),
    ],
)
def test_time(tmp_path, format_name, p, s_minus_p):
    times_ns = [parse_time(p), parse_time(p) + to_ns(s_minus_p)]
    picks = tuple(Pick(phase, "A1", phase, time_ns) for phase, time_ns in zip("PS", times_ns, strict=True))
    [back] = through(tmp_path / "file", format_name, [located(Event("1", 0, picks))]).events
    assert [pick.time_ns for pick in back.picks] == pytest.approx(times_ns, abs=1.1e6, rel=0)


def test_hour_24_and_seconds_above_60_in_phase_cards(tmp_path):
    (tmp_path / "file").write_text("A1  IPU0 161231240001.50       75.25 S 1\n")
    times_ns = [pick.time_ns for pick in read_paths([tmp_path / "file"]).events[0].picks]
    assert times_ns == [parse_time("2017-01-01T00:00:01.5"), parse_time("2017-01-01T00:01:15.25")]


@pytest.mark.parametrize("channel", ["", "??Z", "SZ", "*"])
def test_loose_picks(bench, tmp_path, channel):
    rows = (f"picked,XX,{p.station},--,{channel},{p.phase},{UTCDateTime(ns=p.time_ns)}" for p in SIMPLE.picks)
    (tmp_path / "file").write_text("\n".join(["event,network,station,location,channel,phase,time", *rows]))
    [event] = read_paths([tmp_path / "file"]).events
    save_event(bench, event)
    assert solve_events(bench, ["picked"])["picked"].origin.n_picks == 12
    assert bench.context.settings.location.reading_error_s(event.picks[0]) == pytest.approx(0.05 * 1.25 / 0.75)
    trace = trace_of(event.picks[0], records_of(bench, event)["XX.A1"].traces)
    assert (trace and trace.channel) == ("EHZ" if "Z" in channel else None)


@pytest.mark.parametrize("format_name", TWO_WAY)
def test_weights(tmp_path, format_name):
    best, unused, left_out, *_ = SIMPLE.picks
    picks = (best, unused.replace(quality=4), left_out.replace(excluded=True))
    [back] = through(tmp_path / "file", format_name, [located(SIMPLE.replace(picks=picks))]).events
    assert [pick.switched_off for pick in back.picks] == [False, True, True]


@pytest.mark.parametrize("format_name", ["nordic", "hypoinverse", "nlloc", "hypodd", "quakeml"])
def test_names_and_places(tmp_path, format_name):
    stations = [Station("ab12c", "XX", -17.5, 179.99, -100), Station("B", "XX", -17.6, -179.99, -200)]
    picks = tuple(Pick(station.code, station.code, "P", 10**18, "XX") for station in stations)
    event = located(Event("a>b", 10**18, picks), -17.55, -179.995)
    written(tmp_path / "file", format_name, [event], stations, with_network=format_name != "quakeml")
    back = read_paths([tmp_path])
    assert [pick.station for pick in back.events[0].picks] == ["ab12c", "B"]
    for origin in back.events[0].imported_origins:
        assert (origin.latitude, origin.longitude) == pytest.approx((-17.55, -179.995), abs=1e-3)
    if format_name == "quakeml":
        assert _validate(str(tmp_path / "file")) and back.events[0].name == "a>b"
    else:
        assert [(s.code, round(s.longitude, 3)) for s in back.stations] == [("ab12c", 179.99), ("B", -179.99)]


def test_silent_losses(bench):
    event = bench.solved("picked").event
    save_event(bench, event.with_pick(Pick("lost", "NOWHERE", "P", event.first_pick_ns)))
    before = solve_events(bench, ["picked"])["picked"]
    assert before.solution.left_out == (("lost", "NOWHERE is not in the station list."),)
    bench.save_model(network.MODEL.replace(vp_vs=1.9))
    assert solve_events(bench, ["picked"])["picked"].origin.rms_s > before.origin.rms_s + 0.03
    bounded = solve_events(bench, ["picked"], {"location": {"min_depth_km": 12}})["picked"]
    assert any("depth" in warning for warning in bounded.origin.warnings)


def test_lost_work(bench):
    event = bench.solved("picked").event
    save_event(bench, event.without_pick("A1P"))
    bench.close()
    with Workbench(bench.store.folder) as reopened:
        assert len(reopened.solved("picked").event.picks) == 11
        reopened.undo()
        assert reopened.solved("picked").event == event


def test_set_up(bench, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delattr(subprocess, "Popen")
    solution = solve_events(bench, ["picked"], parts=frozenset(Part))["picked"].solution
    assert (solution.origin.depth_km, solution.parts) == (pytest.approx(7.5, abs=0.2), set(Part))

"""Files as other programs write them."""

import numpy as np
import obspy
import pytest
from lxml import etree
from obspy.core import event as quake
from obspy.core.inventory import Channel, Comment, Inventory, Network, Station
from obspy.io.quakeml.core import _validate

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.pick import Polarity
from obspick.domain.time import DAY, SECOND, parse_time
from obspick.formats.recognise import read_paths
from obspick.workbench.exporting import export_events
from obspick.workbench.importing import import_paths
from obspick.workbench.solving import solve_events
from tests.support import network

NOON = "2020-01-01T12:00:00"


def read(tmp_path, *texts, names="abc"):
    for name, text in zip(names, texts, strict=False):
        (tmp_path / name).write_text(text)
    return read_paths([tmp_path / name for name in names[: len(texts)]])


def foreign_catalog():
    picks = [
        quake.Pick(
            time=obspy.UTCDateTime(ns=p.time_ns + DAY),
            phase_hint=p.phase,
            waveform_id=quake.WaveformStreamID("XX", p.station, "", p.channel),
            backazimuth=12.5,
        )
        for p in network.picks()
    ]
    arrivals = [quake.Arrival(pick_id=pick.resource_id, phase=pick.phase_hint) for pick in picks]
    origin = quake.Origin(time=picks[0].time - 1, latitude=2.6, longitude=-95.5, depth=7000, arrivals=arrivals)
    event = quake.Event(resource_id="smi:other/event/theirs", picks=picks, origins=[origin])
    event.event_descriptions.append(quake.EventDescription("Far Ridge", "region name"))
    event.extra = {"own": {"value": "kept", "namespace": "http://example.org/x"}}
    return quake.Catalog([event])


def test_quakeml_that_obspick_does_not_model_survives_edits(bench, tmp_path):
    foreign_catalog().write(str(tmp_path / "in.xml"), "QUAKEML")
    import_paths(bench, [tmp_path / "in.xml"])
    event = bench.solved("theirs").event
    moved = event.picks[0].replace(time_ns=event.picks[0].time_ns + SECOND // 10)
    bench.save_event("Edit", event.with_pick(moved).without_pick(event.picks[1].id))
    solve_events(bench, ["theirs"])
    export_events(bench, tmp_path / "out.xml", "quakeml", ["theirs"])
    [back] = obspy.read_events(str(tmp_path / "out.xml"))
    assert (back.extra.own.value, back.event_descriptions[0].text) == ("kept", "Far Ridge")
    assert [pick.backazimuth for pick in back.picks] == [12.5] * 11
    assert back.picks[0].time.ns == pytest.approx(moved.time_ns, abs=1000)
    assert (len(back.origins), back.preferred_origin().creation_info.author) == (2, "obspick")
    assert {a.pick_id for origin in back.origins for a in origin.arrivals} == {p.resource_id for p in back.picks}
    assert _validate(str(tmp_path / "out.xml"))
    ids = etree.parse(tmp_path / "out.xml").xpath("//@publicID")
    assert len(ids) == len(set(ids))


@pytest.mark.filterwarnings("ignore")
def test_seiscomp_xml(tmp_path):
    foreign_catalog().write(str(tmp_path / "file"), "SCML")
    [event] = read_paths([tmp_path / "file"]).events
    assert (len(event.picks), event.imported_origins[0].depth_km) == (12, 7)


def test_snuffler_markers(tmp_path):
    [event] = read(
        tmp_path,
        "# Snuffler Markers File Version 0.2\n"
        "event: 2020-01-01 12:00:00.0000  0 abc 2.6 -95.5 7000.0 1.5 None 'my quake' None\n"
        "phase: 2020-01-01 12:00:01.2500  0 XX.A1..EHZ abc 2020-01-01 12:00:00.0000 P -1 False\n"
        "phase: 2020-01-01 12:00:02.0000 2020-01-01 12:00:02.2000 0.2 0 XX.A1..EH1 abc "
        "2020-01-01 12:00:00 S None True\n",
    ).events
    p, s = event.picks
    assert (event.name, event.imported_origins[0].depth_km, p.polarity) == ("my quake", 7, Polarity.DOWN)
    assert (s.time_ns, s.uncertainty_s, s.automatic) == (parse_time(NOON) + 2_100_000_000, 0.1, True)


def test_cmtsolution_of_a_pure_thrust(tmp_path):
    [event] = read(
        tmp_path,
        " PDE 2020  1  1 12  0  0.00   2.6000  -95.5000  10.0 6.0 6.0 SOMEWHERE\nevent name: C1\ntime shift: 2.5\n"
        "half duration: 2\nlatitude: 2.7\nlongitude: -95.4\ndepth: 12\n"
        "Mrr: 1.259e25\nMtt: 0\nMpp: -1.259e25\nMrt: 0\nMrp: 0\nMtp: 0\n",
    ).events
    assert event.imported_mechanisms[0].plane.kagan_angle_deg(DoubleCouple(0, 45, 90)) < 0.1
    assert event.imported_magnitudes[0].value == pytest.approx(6.0, abs=0.01)
    assert [origin.depth_km for origin in event.imported_origins] == [10, 12]


def test_sac_headers_give_one_event_with_its_stations_and_picks(tmp_path):
    for code, channel in (("A", "HHZ"), ("A", "HHN"), ("B", "HHZ")):
        trace = obspy.Trace(np.ones(300, "f4"), {"station": code, "channel": channel, "delta": 0.1})
        trace.stats.starttime = obspy.UTCDateTime(NOON)
        trace.stats.sac = {"stla": 2.5, "stlo": -95.0, "stel": -2500, "a": 5.0, "ka": "IPU1", "t0": 8.0, "f": 25.0}
        trace.stats.sac.update({"o": 2.0, "evla": 2.6, "evlo": -95.5, "evdp": 7000})
        trace.write(str(tmp_path / f"{code}{channel}"), "SAC")
    contents = read_paths([tmp_path])
    [event] = contents.events
    assert [pick.station + pick.phase for pick in event.picks] == ["AP", "AS", "BP", "BS"]
    assert (event.picks[0].quality, event.picks[0].polarity, event.picks[0].duration_s) == (1, Polarity.UP, 20)
    assert (event.imported_origins[0].depth_km, contents.stations[0].elevation_m) == (7, -2500)


def inventory(*comments):
    first, second = obspy.UTCDateTime(2019, 1, 1), obspy.UTCDateTime(2019, 6, 1)
    epochs = [
        Station("A", latitude, -95, -2500, [channel], start_date=start, end_date=end, comments=list(comments))
        for latitude, start, end in ((2, first, second), (3, second, None))
        for channel in [Channel("EHZ", "", latitude, -95, -2500, 0, dip=90, azimuth=0, start_date=start, end_date=end)]
    ]
    return Inventory([Network("XX", epochs)])


@pytest.mark.parametrize("format_name", ["STATIONXML", "STATIONTXT"])
def test_a_station_that_moved_has_a_place_for_each_epoch(tmp_path, format_name):
    inventory().write(str(tmp_path / "file"), format_name)
    [station] = read_paths([tmp_path / "file"]).stations
    assert [station.site(parse_time(day)).latitude for day in ("2019-02-01", "2020-01-01")] == [2, 3]
    assert station.channels[0].dip_deg == 90


@pytest.mark.parametrize(
    "comment",
    [
        '{"drift": {"type": "piecewise_linear", "syncs_instrument_reference": '
        '[["2019-01-01T00:00:00Z", "2019-01-01T00:00:00Z"], ["2019-01-11T00:00:00.5Z", "2019-01-11T00:00:00Z"]]}}',
        "{drift: {syncs_reference_instrument: "
        "[[2019-01-01T00:00:00, null], [2019-01-11T00:00:00, 2019-01-11T00:00:00.5]]}}",
        '{"linear_drift": {"start_sync_reference": "2019-01-01T00:00:00Z", "start_sync_instrument": 0, '
        '"end_sync_reference": "2019-01-11T00:00:00Z", "end_sync_instrument": "2019-01-11T00:00:00.5Z"}}',
    ],
)
def test_clock_drift_in_comments(tmp_path, comment):
    inventory(Comment(comment)).write(str(tmp_path / "file"), "STATIONXML")
    assert read_paths([tmp_path / "file"]).stations[0].clock.mean_drift_s_per_day == pytest.approx(0.05)


def test_station0_with_both_minute_formats_and_a_deep_station(tmp_path):
    contents = read(
        tmp_path,
        "RESET TEST(02)=500.0\n\n  ABCD4315.66S17021.00E 210\n-NZ01x4318960S17030000W4523\n\n"
        "  5.5     0.0\n  8.0    30.0    N\n\n10.0 1100.2200. 1.70\nVUW\n",
    )
    places = [(s.code, round(s.latitude, 3), s.longitude, s.elevation_m) for s in contents.stations]
    assert places == [("ABCD", -43.261, 170.35, 210), ("NZ01x", -43.316, -170.5, -4523)]
    assert (contents.models[0].vp_vs, contents.models[0].layers[1].top_km) == (1.7, 30)


@pytest.mark.parametrize(
    ("names", "s_file"),
    [
        (("model.P", "model.S"), "LAYER 0 5 0 2 0 2.7 0\nLAYER 1 5 0 3 0 2.7 0\n"),
        (("fast", "slow"), "LAYER 0 0 0 2 0 2.7 0\nLAYER 1 0 0 3 0 2.7 0\n"),
        (("fast", "slow"), "LAYER 0 2 0 0 0 2.7 0\nLAYER 1 3 0 0 0 2.7 0\n"),
    ],
)
def test_nonlinloc_p_and_s_files_make_one_model(tmp_path, names, s_file):
    contents = read(tmp_path, "LAYER 0 4 0.1 0 0 2.7 0\nLAYER 3 6 0 0 0 2.7 0\n", s_file, names=names)
    [model] = contents.models
    assert [(r.top_km, r.vp, r.vs) for r in model.layers] == [(0, 4, 2), (1, 4.1, 3), (3, 6, 3)]
    assert not contents.problems


def test_an_s_file_tree_finds_its_waveforms_and_keeps_copies_apart(bench, tmp_path):
    (tmp_path / "db" / "WAV").mkdir(parents=True)
    network.write_records(tmp_path / "db" / "WAV" / "picked.mseed", network.PICKED_NS)
    export_events(bench, tree := tmp_path / "db" / "REA", "s-files", ["picked"])
    [s_file] = tree.rglob("*.S202001")
    lines = [line for line in s_file.read_text().splitlines(True) if "obspick name" not in line]
    for name in ("01-1200-07L.S202001", "01-1200-08L.S202001"):
        s_file.with_name(name).write_text("".join(lines))
    contents = read_paths([tree])
    assert {event.name for event in contents.events} == {"picked", "20200101120007", "20200101120008"}
    assert len(contents.waveforms) == 1

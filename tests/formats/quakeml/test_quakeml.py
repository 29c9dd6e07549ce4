import obspy
import pytest
from lxml import etree
from obspy.core import event as quake
from obspy.io.quakeml.core import _validate

from obspick.domain.event import Event
from obspick.domain.time import DAY, SECOND
from obspick.formats.recognise import read_paths
from obspick.workbench.exchange.exporting import export_events
from obspick.workbench.exchange.importing import import_paths
from obspick.workbench.solution.solving import solve_events
from tests.support import network
from tests.support.edits import save_event
from tests.support.files import read_text, write_events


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
    save_event(bench, event.with_pick(moved).without_pick(event.picks[1].id))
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


def test_truncated_quakeml_keeps_its_whole_events(path):
    write_events(path, "quakeml", [Event(name, 0) for name in "abc"])
    contents = read_text(path, path.read_text().rpartition("</event>")[0])
    assert [event.name for event in contents.events] == ["a", "b"]
    assert "breaks" in contents.problems[0].message


def test_quakeml_weight_zero_is_unused(path):
    time = obspy.UTCDateTime(2020, 1, 1)
    pick = quake.Pick(time=time + 1, waveform_id=quake.WaveformStreamID("X", "A", "--"))
    arrival = quake.Arrival(pick_id=pick.resource_id, phase="Sg", time_weight=0)
    origin = quake.Origin(time=time, latitude=1, longitude=2, depth=3500, arrivals=[arrival])
    quake.Catalog([quake.Event(resource_id="smi:x.y/ev7", picks=[pick], origins=[origin])]).write(path, "QUAKEML")
    [event] = read_paths([path]).events
    [back] = event.picks
    assert (event.name, back.phase, back.location, back.excluded) == ("ev7", "Sg", "", True)
    assert (event.imported_origins[0].depth_km, event.imported_origins[0].arrivals[0].pick_id) == (3.5, back.id)


@pytest.mark.filterwarnings("ignore")
def test_seiscomp_xml(tmp_path):
    foreign_catalog().write(str(tmp_path / "file"), "SCML")
    [event] = read_paths([tmp_path / "file"]).events
    assert (len(event.picks), event.imported_origins[0].depth_km) == (12, 7)

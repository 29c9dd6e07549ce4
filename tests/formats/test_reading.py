import pytest
from obspy.core import inventory

from obspick.domain.errors import ObspickError
from obspick.domain.model import Layer
from obspick.domain.pick import Polarity
from obspick.domain.time import parse_time
from obspick.formats.atomic import atomic_path
from obspick.formats.recognise import read_paths


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, encoding="utf-8"):
        (tmp_path / "given").write_bytes(text.encode(encoding))
        return read_paths([tmp_path / "given"])

    return write_and_read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "station,latitude,longitude,elevation_m\nZé1,2.5,-95.25,-2940\n",
        "Cruise 79\r\n\r\nSta;Lat;Long;Elev (km)\r\n;;;\r\nZé1;2,5;-95,25;-2,94\r\n",
        "CODE\tLATITUDE\tLONGITUDE\tWater depth (m)\nZé1\t2°30'N\t95°15'W\t2940",
        "# station lat lon elevation\nZé1   2.5  264.75  -2940\n",
    ],
)
def test_a_station_table_as_people_save_it(read, text, encoding):
    [station] = read(text, encoding).stations
    assert (station.code, station.latitude, station.longitude, station.elevation_m) == (
        "Zé1",
        2.5,
        -95.25,
        -2940,
    )


@pytest.mark.parametrize("time", ["1979-04-16 12:11:31.5", "16.04.1979 12:11:31.5", "4/16/1979 12:11:31.5 PM"])
def test_date_spellings(read, time):
    assert read(f"event,station,phase,time\n1,A,P,{time}").events[0].picks[0].time_ns == parse_time(
        "1979-04-16T12:11:31.5"
    )


def test_a_bad_row_costs_only_itself_and_is_named(read):
    contents = read("event,station,phase,time\n1,A,P,1979-04-16T00:00:01\n1,B,P,soon\n")
    assert len(contents.events[0].picks) == 1
    assert "given: Line 3 is left out: 'soon'" in str(contents.problems[0])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("event,station,phase,time\n1,A,P,01/02/2024 10:00:00", "day or the month"),
        ("station,latitude,elevation_m\nA,1,2", "no column for longitude"),
        ("top_km,vp\n0,5000", "m/s"),
        ('<!DOCTYPE q [<!ENTITY a "aaaa">]><quakeml>&a;</quakeml>', "DOCTYPE"),
    ],
)
def test_a_useless_file_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(ObspickError, match=f"given.*{cause}"):
        read(text)


def test_velocities_at_depths_become_gradients_under_water(read):
    [model] = read("depth_km,vp_kms,vs_kms\n0,1.5,0.5\n1,1.5,0.5\n1.5,4,2\n3.5,6,3\n").models
    assert model.placed([]).layers == (Layer(1.5, 4, 2, 1, 0.5), Layer(3.5, 6, 3))


def test_nonlinloc_observations(read):
    line = "{} SP Z i {} c 20190113 2359 {} GAU 1.0e-01 {} -1 -1 1\n"
    events = read(
        line.format("A", "P", 59.5, 20) + line.format("A", "S", 61.25, -1) + "\n" + line.format("B", "P", 0, -1)
    ).events
    p, s = events[0].picks
    assert (len(events), p.polarity, p.uncertainty_s, p.duration_s) == (2, Polarity.UP, 0.1, 20)
    assert s.time_ns == parse_time("2019-01-14T00:00:01.25")


def test_stationxml_written_by_obspy(tmp_path):
    response = inventory.Response.from_paz([0j], [-1 + 1j], 500, input_units="M/S", output_units="COUNTS")
    channel = inventory.Channel("EH3", "00", -12, 45, -4523, 0, azimuth=0, dip=90, response=response)
    station = inventory.Station("MONA", -12, 45, -4523, channels=[channel])
    inventory.Inventory([inventory.Network("1T", [station])]).write(str(tmp_path / "x"), "STATIONXML")
    [found] = read_paths([tmp_path]).stations
    [epoch] = found.channels
    assert (found.key, found.elevation_m, epoch.dip_deg, epoch.response.poles) == (
        "1T.MONA",
        -4523,
        90,
        ((-1, 1),),
    )
    assert epoch.response.sensitivity == pytest.approx(response.instrument_sensitivity.value)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "out").write_text("old")
    with pytest.raises(ObspickError, match="o space left"), atomic_path(path) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]

import pytest

from obspick.domain.errors import ObspickError
from obspick.domain.model import Layer
from obspick.domain.network.station import Site
from obspick.domain.time import parse_time
from obspick.formats.recognise import read_paths
from tests.support.files import STATIONS, read_text, write_events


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


@pytest.mark.parametrize(
    "text",
    [
        "station,latitude,longitude,elevation\n,deg,deg,km\nA,2.5,-95.25,-2.94\n",
        "station,latitude,longitude,elevation\nA,2.5,-95.25,-2.94 km\n",
        "station;latitude;longitude W;elevation\nA;2,5;95,25;-2.940\n",
        'station,latitude,longitude,elevation\nA,２.５,95 15 W,"−2,940"\n',
    ],
)
def test_units_and_separators_in_every_place(path, text):
    contents = read_text(path, text)
    assert (contents.stations[0].site(), contents.problems) == (Site(2.5, -95.25, -2940), ())


def test_a_stray_quote_costs_one_row_and_many_faults_are_summed_up(path):
    rows = ['"B,1,2,3', *(f"C{i},91,2,3" for i in range(20)), "D,1,2,3"]
    contents = read_text(path, STATIONS + "\n".join(rows))
    assert [station.code for station in contents.stations] == ["A", "D"]
    assert len(contents.problems) == 6
    assert "21 lines" in contents.problems[-1].message


def test_steps_merge_and_default_vs(path):
    contents = read_text(path, "depth_km,vp\n0,4\n1,5\n2,6\n2,7\n5,7\n")
    assert contents.models[0].layers == (Layer(0, 4, None, 1), Layer(2, 7))
    assert contents.models[0].vp_vs == 1.74
    assert "1.74" in contents.problems[0].message


def test_a_moved_station_keeps_both_places(path):
    epoch = '<Station code="A" startDate="{}" endDate="{}"><Latitude>{}</Latitude><Longitude>2</Longitude></Station>'
    epochs = epoch.format("2019-01-01", "2020-01-01", 1) + epoch.format("2020-01-01", "2599-12-31T23:59:59", 3)
    [station] = read_text(path, f'<FDSNStationXML><Network code="X">{epochs}</Network></FDSNStationXML>').stations
    assert [station.site(parse_time(f"{year}-06-01")).latitude for year in (2019, 2020)] == [1, 3]
    write_events(path, "stations-csv", stations=[station])
    assert read_paths([path]).stations == (station,)

import pytest

from obspick.domain.network.station import StationList
from obspick.domain.time import parse_time
from obspick.waveforms.roles import describe_channels
from obspick.workbench.exchange.merge_stations import merge_stations
from tests.support.station_xml import channel, said, station_xml, tag, tags

HEADER = "#Network|Station|Location|Channel|Latitude|Longitude|Elevation|Depth|Azimuth|Dip\n"


def test_a_channels_elevation_in_text_is_already_the_sensors(read):
    rows = [
        f"XX|OB1||{code}|10|20|{z}|300|0|-90|x|1e8|20|M/S|100|2016-09-01|\n"
        for code, z in (("LKO", 0.5), ("HHZ", -2300))
    ]
    [station] = read(HEADER + "".join(rows)).stations
    assert (station.elevation_m, len(station.channels), station.other_sites) == (-2300, 2, ())


@pytest.mark.parametrize(
    ("ground", "channels", "place", "words"),
    [
        (-4842, channel(elevation=-4842, depth=848), (10, -4842), "848 m is not taken off"),
        (-2000, channel(latitude=10.005, elevation=-2150), (10.005, -2150), "0.55 km from its channels"),
        (-2000, channel(elevation=-2300, depth=300), (10, -2300), ""),
        (-2000, channel(depth=2000), (10, -2000), ""),
        (-2000, channel(elevation=0), (10, -2000), "elevation of 0"),
        (0, channel(elevation=0, depth=2500), (10, -2500), "below sea level"),
        (-2000, channel(latitude=95), (10, -2000), "latitude 95"),
        (-2000, channel(code="HNZ") + channel(elevation=-2300, depth=300), (10, -2300), "HNZ of XX.OB1 is not where"),
    ],
    ids=range(8),
)
def test_a_station_is_where_its_sensor_is(read, ground, channels, place, words):
    contents = read(station_xml(channels, elevation=ground))
    [station] = contents.stations
    assert (station.latitude, station.elevation_m) == place
    assert words in said(contents) and bool(words) == bool(contents.problems)


def test_a_sensor_that_moved_within_one_station_epoch(read):
    [station] = read(station_xml(channel(), channel(latitude=10.001, start="2018-01-01"))).stations
    assert [station.site(parse_time(day)).latitude for day in ("2017-01-01", "2019-01-01")] == [10, 10.001]


@pytest.mark.parametrize(("code", "error", "azimuth"), [("HH1", 180, None), ("HHN", 180, None), ("HH1", 5, 0)])
def test_an_azimuth_with_an_error_of_180_is_unknown(read, code, error, azimuth):
    [station] = read(station_xml(channel(tag("Azimuth", 0, plusError=error, minusError=error), code=code))).stations
    assert describe_channels(station, [("", code, 100)], None)[0].azimuth_deg == azimuth


def test_files_that_disagree_on_a_dip_are_said(read):
    up, down = (read(station_xml(channel(tags(Dip=dip)))).stations for dip in (-90, 90))
    [problem] = merge_stations(StationList(up), down)[1]
    assert "dip of HHZ was given as -90° and 90°" in problem.message
    assert not merge_stations(StationList(up), up)[1]

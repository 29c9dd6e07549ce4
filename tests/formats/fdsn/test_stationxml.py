import obspy
import pytest
from obspy.core import inventory
from obspy.core.inventory import Channel, Comment, Inventory, Network, Station

from obspick.domain.time import parse_time
from obspick.formats.recognise import read_paths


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


def moved_station(*comments):
    first, second = obspy.UTCDateTime(2019, 1, 1), obspy.UTCDateTime(2019, 6, 1)
    epochs = [
        Station("A", latitude, -95, -2500, [channel], start_date=start, end_date=end, comments=list(comments))
        for latitude, start, end in ((2, first, second), (3, second, None))
        for channel in [Channel("EHZ", "", latitude, -95, -2500, 0, dip=90, azimuth=0, start_date=start, end_date=end)]
    ]
    return Inventory([Network("XX", epochs)])


@pytest.mark.parametrize("format_name", ["STATIONXML", "STATIONTXT"])
def test_a_station_that_moved_has_a_place_for_each_epoch(tmp_path, format_name):
    moved_station().write(str(tmp_path / "file"), format_name)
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
    moved_station(Comment(comment)).write(str(tmp_path / "file"), "STATIONXML")
    assert read_paths([tmp_path / "file"]).stations[0].clock.mean_drift_s_per_day == pytest.approx(0.05)

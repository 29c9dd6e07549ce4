import obspy
import pytest

from obspick.formats.recognise import read_paths


def test_bransfield_opens_as_a_folder(real_data):
    contents = read_paths([real_data("bransfield-obs")])
    picked = [event for event in contents.events if not event.name]
    assert (len(contents.stations), len(picked)) == (38, 1125)
    assert sum(len(event.picks) for event in picked) == 5462 + 6637
    assert contents.models[0].rock_layers[0].top_km == 1.301
    located = [event for event in contents.events if event.name]
    assert len(located) == 1123
    assert all(abs(event.time_ns - picked[int(event.name) - 1].time_ns) < 60e9 for event in located)


@pytest.mark.parametrize(("folder", "stations", "layers"), [("galapagos-synthetic", 8, 4), ("corinth-crl", 32, 7)])
def test_station_and_model_tables(real_data, folder, stations, layers):
    contents = read_paths([real_data(folder) / "stations.csv", real_data(folder) / "model.csv"])
    assert (len(contents.stations), len(contents.models[0].layers), contents.problems) == (stations, layers, ())


def test_mayotte_responses_agree_with_obspy(real_data):
    path = real_data("mayotte-obs") / "stations_mayobs_20190629.xml"
    ours = {station.code: station for station in read_paths([path]).stations}
    compared = 0
    for station in (station for network in obspy.read_inventory(path, "STATIONXML") for station in network):
        assert ours[station.code].elevation_m == station.elevation
        epochs = {(c.code, c.location, c.start_ns): c for c in ours[station.code].channels}
        for channel in station:
            mine = epochs[channel.code, channel.location_code, channel.start_date.ns]
            assert (mine.dip_deg, mine.azimuth_deg) == (channel.dip, channel.azimuth)
            if channel.code[1] in "HD":
                assert mine.response.sensitivity == channel.response.instrument_sensitivity.value
                assert mine.response.unit == ("Pa" if channel.code[1] == "D" else "m/s")
                compared += 1
    assert compared > 60

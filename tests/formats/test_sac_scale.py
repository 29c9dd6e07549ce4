"""The gain in a SAC header."""

import numpy as np
import pytest
from obspy.io.sac import SACTrace

from obspick.domain.contents import Contents
from obspick.domain.network.channel import Channel, Response
from obspick.domain.network.station import Station
from obspick.formats.sac_headers import read_sac_header
from obspick.waveforms.index import index_file
from obspick.waveforms.roles import metadata_of
from obspick.workbench.exchange.importing import plan_import


def header_of(folder, peak=5000, **fields):
    samples = peak * np.sin(np.arange(200, dtype=np.float32))
    fields = {"kstnm": "ABC", "knetwk": "XX", "kcmpnm": "BHZ", "stla": 10, "stlo": 20, "scale": 6e8} | fields
    SACTrace(data=samples, delta=0.05, nzyear=2010, **fields).write(str(folder / "record.sac"))
    [file] = index_file(folder / "record.sac").waveforms
    return read_sac_header(file)


@pytest.mark.parametrize(("channel", "unit"), [("BHZ", "m/s"), ("HNZ", "m/s²")])
def test_scale_is_taken_as_a_gain_with_a_note(tmp_path, channel, unit):
    contents = header_of(tmp_path, kcmpnm=channel)
    response = contents.stations[0].channels[0].response
    assert (response.sensitivity, response.unit) == (6e8, unit)
    assert f"SCALE is taken as counts per {unit}" in str(contents.problems[0])


@pytest.mark.parametrize("fields", [{"scale": 0.3}, {"idep": "idisp"}, {"peak": 1e-5}, {"kcmpnm": "BDH"}])
def test_a_scale_that_cannot_be_the_gain_is_not_used(tmp_path, fields):
    contents = header_of(tmp_path, **fields)
    assert not any(channel.response for channel in contents.stations[0].channels)
    assert "SCALE is not used" in str(contents.problems[0])


@pytest.mark.parametrize("start_ns", [None, 0])
def test_a_station_file_outranks_a_scale_that_is_read_later(bench, tmp_path, start_ns):
    stated = Response(9e8, 1.0, "m/s")
    station = Station("ABC", "XX", 10, 20, channels=(Channel("BHZ", start_ns=start_ns, response=stated),))
    for contents in (Contents((station,)), header_of(tmp_path)):
        plan_import(bench, contents).apply(bench)
    assert metadata_of(bench.context.stations["XX.ABC"], "", "BHZ", 10**18).response == stated

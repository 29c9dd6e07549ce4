"""Files as other programs write them."""

import numpy as np
import obspy
import pytest

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.pick import Polarity
from obspick.domain.time import parse_time
from obspick.formats.recognise import read_paths
from tests.support.files import NOON, read_texts


def test_snuffler_markers(tmp_path):
    [event] = read_texts(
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
    [event] = read_texts(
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

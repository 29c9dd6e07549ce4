import pytest

from obspick.domain.magnitude import LOCAL, StationMagnitude
from obspick.domain.network.station import Station
from obspick.domain.settings import MagnitudeSettings
from obspick.location.timing import Timing
from obspick.magnitude.averaging import averaged
from obspick.magnitude.local import belied_stations

RANGES_KM = {"A": 10, "B": 10, "C": 30, "D": 50}
TIMINGS = {key: Timing(Station(key), km, km, 0, {}, frozenset()) for key, km in RANGES_KM.items()}
ML_0_AT_10_KM_NM = 9.14  # 10 ** (2.09 - 1.11 - 0.0189)


@pytest.mark.parametrize(
    ("read", "silent_nm", "belied"),
    [
        ({"D": 0.6}, dict.fromkeys("AB", ML_0_AT_10_KM_NM), ["D"]),
        ({"D": 0.4}, dict.fromkeys("AB", ML_0_AT_10_KM_NM), []),
        ({"D": 2}, {"A": ML_0_AT_10_KM_NM}, []),  # One station may be badly coupled.
        ({"C": 2, "D": 2}, dict.fromkeys("AB", ML_0_AT_10_KM_NM), []),
        ({"A": 2}, dict.fromkeys("CD", 0.1), []),  # Far ones may lie behind a magma chamber.
    ],
)
def test_a_lone_far_reading_gives_way_to_quiet_nearer_stations(read, silent_nm, belied):
    local = averaged(LOCAL, [StationMagnitude(key, value, "") for key, value in read.items()])
    assert belied_stations(local, silent_nm, TIMINGS, MagnitudeSettings()) == belied

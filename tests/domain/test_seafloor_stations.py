from obspick.domain.model import median_seafloor_km, seafloor_keys
from obspick.domain.network.channel import Channel
from obspick.domain.network.station import Station

LAND = [Station(f"L{n}", "", 0.1 * n, 0, 50 + n) for n in range(6)]


def test_a_borehole_among_land_stations_is_no_seafloor():
    assert median_seafloor_km([*LAND, Station("AMONG", "", 0.25, 0.05, -120)]) is None
    assert median_seafloor_km([LAND[1], Station("BENEATH", "", 0.1, 0.001, -300)]) is None


def test_instruments_in_shallow_water_are_on_the_seafloor():
    offshore = [Station(f"O{n}", "", 0.1 * n, 0.3, -40 - n) for n in range(3)]
    with_hydrophone = Station("H", "", 0.55, 0.02, -20, channels=(Channel("HDH"),))
    deep = Station("D", "", 0.3, -0.1, -1500)
    assert seafloor_keys(offshore) == seafloor_keys([*LAND, *offshore]) == {"O0", "O1", "O2"}
    assert seafloor_keys([*LAND, with_hydrophone, deep]) == {"H", "D"}

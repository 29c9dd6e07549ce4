import numpy as np
import pytest

from obspick.domain.model import Layer
from obspick.domain.network.station import Station
from obspick.domain.origin import Covariance, Origin
from obspick.domain.pick import Phase
from obspick.domain.time import SECOND
from obspick.location.predictions import predict
from obspick.location.result import Location


def test_bands_at_an_unpicked_station_hold_the_true_times(network):
    net = network(depths_km=(2, 3))
    truth = net.picks((4, 9, 8), noise_s=0, phases="PSTW")[-4:]
    inside = []
    for seed in range(50):
        location = net.locate(net.picks((4, 9, 8), seed=seed)[:-2])
        phases = predict(location, net.stations, net.model)["XX.S7"].phases
        inside += [abs(phases[p.family].time_ns - p.time_ns) / SECOND / phases[p.family].half_width_s for p in truth]
    assert 0.88 < np.mean(np.array(inside) < 1) < 1
    assert np.median(inside) > 0.2


def test_an_imported_origin_with_delays_and_branches(network):
    net = network(places=[(30, 0)], layers=(Layer(0, 5, 2.5), Layer(4, 8, 4)))
    stations = [net.stations["XX.S0"].replace(s_delay_s=0.25), Station("BARE")]
    origin = Origin(0, 2.6, -95.5, 0.0)
    ((key, found),) = predict(Location(origin), stations, net.model).items()
    assert (key, set(found.phases)) == ("XX.S0", {Phase.P, Phase.S})
    assert found[:3] == pytest.approx((30, 90, 270), abs=0.1)
    assert found.phases[Phase.P] == pytest.approx(((30 / 8 + 8 * (1 / 25 - 1 / 64) ** 0.5) * SECOND, 0))
    reflected_km = np.hypot(30, 8)
    later_s = {"Pg": 6, "PmP": reflected_km / 5, "Sg": 12.25, "SmS": reflected_km / 2.5 + 0.25}
    assert dict(found.later) == pytest.approx({name: time_s * SECOND for name, time_s in later_s.items()})

    loose = origin.replace(depth_km=None, covariance=Covariance(1, 0, 0, 0, 0, 0))
    width_s = predict(Location(loose), stations, net.model)[key].phases[Phase.P].half_width_s
    assert width_s == pytest.approx(1.96 / 8, rel=0.15)
    assert predict(Location(), stations, net.model) == {}

"""The errors that a wrong model adds, against models that really are wrong by the stated amounts."""

import numpy as np
import pytest

from obspick.domain.earth.model_errors import ErrorCause
from obspick.domain.errors import ObspickError
from obspick.domain.model import Layer
from obspick.domain.time import to_ns
from obspick.location.confidence.regions import regions

KNOWN = dict.fromkeys(
    ("velocity_error_percent", "vp_vs_error_percent", "lateral_error_percent", "p_delay_error_s", "s_delay_error_s"), 0
)
SOURCE = (3, -2, 6)


def test_a_known_earth_adds_nothing(network):
    net = network()
    origin = net.locate(net.picks(SOURCE), **KNOWN).origin
    assert origin.total_covariance == pytest.approx(origin.covariance)
    assert origin.error_shares == ((ErrorCause.PICKS, 1),)


def test_the_scatter_from_wrong_delays_is_as_stated(network):
    net, random = network(layers=(Layer(0, 6, 3.5),)), np.random.default_rng(0)
    settings = KNOWN | {"p_delay_error_s": 0.06, "s_delay_error_s": 0.1, "likelihood": "gaussian"}
    chi_squares = []
    for seed in range(200):
        picks = net.picks(SOURCE, 0.03, seed=seed)
        picks = [p.replace(time_ns=p.time_ns + to_ns(random.normal(0, 0.06 if p.phase == "P" else 0.1))) for p in picks]
        origin = net.locate(picks, **settings).origin
        miss = net.miss(origin, SOURCE)
        chi_squares.append(miss @ np.linalg.solve(origin.total_covariance.matrix, miss))
    assert np.mean(chi_squares) == pytest.approx(3, abs=0.4)
    assert origin.error_shares[0][0] is ErrorCause.DELAYS


@pytest.mark.parametrize("factor", [0.88, 1.12])
def test_a_model_that_is_wrong_by_its_stated_error(network, factor):
    true, assumed = (network(layers=(Layer(0, 5 * f, 2.9 * f), Layer(2.5, 6.5 * f, 3.7 * f))) for f in (factor, 1))
    in_total, in_picks = [], []
    for seed, source in enumerate(np.random.default_rng(0).uniform([-10, -10, 3], [10, 10, 10], (40, 3))):
        origin = assumed.locate(true.picks(source, 0.02, seed=seed)).origin
        miss = assumed.miss(origin, source)
        in_total.append(miss @ np.linalg.solve(origin.total_covariance.matrix, miss) < 7.815)
        in_picks.append(assumed.chi_square(origin, source) < 7.815)
    assert np.mean(in_total) > 0.95 and np.mean(in_picks) < 0.6


def test_the_regions_show_the_total_and_a_fixed_depth_stays_fixed(network):
    net = network()
    location = net.locate(net.picks(SOURCE, 0.02))
    width_km = np.ptp(np.concatenate(regions(location).map[0.95])[:, 0])
    assert width_km == pytest.approx(2 * np.sqrt(5.99 * location.origin.total_covariance.ee), rel=0.15)
    assert net.locate(net.picks(SOURCE), fixed_depth_km=6).origin.total_covariance.zz == 0


def test_an_impossible_prior_is_refused(network):
    net = network()
    with pytest.raises(ObspickError, match="errors of the model"):
        net.locate(net.picks(SOURCE), velocity_error_percent=-1)


def test_s_that_is_late_everywhere_is_pointed_out(network):
    net = network()
    picks = net.picks(SOURCE, 0.02)
    late = [p.replace(time_ns=p.time_ns + to_ns(0.8), uncertainty_s=0.2) if p.phase == "S" else p for p in picks]
    assert any(text.startswith("Every S is late") for text in net.locate(late).origin.warnings)
    assert not net.locate(picks).origin.warnings

import numpy as np
import pytest
from matplotlib.path import Path
from scipy.stats import f

from obspick.domain.model import Layer
from obspick.domain.origin import Covariance, Origin
from obspick.domain.settings import Likelihood, Method, RegionKind
from obspick.location.confidence.regions import regions
from obspick.location.result import Location

# These regions are tested against the picks' own errors, so the model is declared to be right.
KNOWN_EARTH = dict.fromkeys(
    ("velocity_error_percent", "vp_vs_error_percent", "lateral_error_percent", "p_delay_error_s", "s_delay_error_s"), 0
)


def holds(outlines, point):
    return sum(Path(line).contains_point(point) for line in outlines) % 2


def area(outlines):
    return abs(sum((x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 for x, y in (line.T for line in outlines)))


@pytest.mark.parametrize(
    "settings",
    [{}, {"method": Method.GEIGER}, {"regions": RegionKind.F_TEST, "likelihood": Likelihood.GAUSSIAN}],
)
def test_regions_hold_their_share_of_truths(network, settings):
    net = network(count=6)
    hits = {0.5: [], 0.95: []}
    for seed, source in enumerate(np.random.default_rng(0).uniform([-12, -12, 2], [12, 12, 11], (70, 3))):
        found = regions(net.locate(net.picks(source, seed=seed), **settings, **KNOWN_EARTH))
        east, north = found.frame.to_km(*net.frame.to_degrees(*source[:2]))
        for view, point in zip(found[1:], [(east, north), (east, source[2]), (north, source[2])], strict=True):
            for level, outlines in view.items():
                assert all(np.allclose(line[0], line[-1]) for line in outlines)
                hits[level].append(holds(outlines, point))
    assert 0.38 < np.mean(hits[0.5]) < 0.65
    assert np.mean(hits[0.95]) > 0.87


def test_areas_match_the_linear_theory(network):
    net = network(count=5, layers=(Layer(0, 6, 3.5),))
    picks = net.picks((2, 1, 8), 0.02)
    location = net.locate(picks, likelihood=Likelihood.GAUSSIAN, **KNOWN_EARTH)
    unit_area = np.pi * np.sqrt(np.linalg.det(location.origin.covariance.matrix[:2, :2]))
    assert area(regions(location).map[0.95]) == pytest.approx(5.99 * unit_area, rel=0.15)
    tested = net.locate(picks, likelihood=Likelihood.GAUSSIAN, regions=RegionKind.F_TEST)
    variance = sum((a.residual_s / 0.02) ** 2 for a in tested.origin.arrivals) / 6
    assert area(regions(tested).map[0.95]) == pytest.approx(2 * f.ppf(0.95, 2, 6) * variance * unit_area, rel=0.15)


def test_a_distant_event_under_a_small_array_gives_an_arc(network):
    net = network(count=4, radius_km=0.5)
    found = regions(net.locate(net.picks((0, 30, 5), noise_s=0), fixed_depth_km=5, **KNOWN_EARTH))
    outline = np.concatenate(found.map[0.95])
    east, north = net.frame.to_km(*found.frame.to_degrees(*outline.T))
    assert np.ptp(east) > 20
    assert np.hypot(east, north) == pytest.approx(30, abs=1.5)


def test_an_imported_origin_gives_ellipses_or_nothing():
    origin = Origin(0, 10, 20, 5, Covariance(4, 0, 0, 1, 0, 1))
    assert regions(Location(origin)).east_section[0.95][0].max(axis=0) == pytest.approx([4.895, 7.448], abs=0.01)
    assert regions(Location(origin.replace(covariance=None))).map == regions(Location()).map == {0.5: [], 0.95: []}

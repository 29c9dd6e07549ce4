import numpy as np
import pytest
from scipy.optimize import minimize

from obspick.domain.errors import ObspickError
from obspick.seismicity import spans
from obspick.seismicity.declustering import gardner_knopoff, nearest_neighbours, variation
from obspick.seismicity.omori import fit_omori
from obspick.seismicity.threshold import fit_detection
from obspick.seismicity.uptime import PICKS, RECORDS, spans_from_picks, station_uptime
from tests.support import coverage, sequences
from tests.support.sequences import DAY_S

YEAR_S = spans.between(0, 365 * DAY_S)


@pytest.mark.parametrize("name", coverage.SEQUENCES)
def test_omori_errors_hold_the_truth(name):
    p, c, k, background = coverage.omori_coverage(name, 1000, 16)
    assert min(p, background) >= 0.87
    # Secondary aftershocks add to K, which is then not the main shock's own.
    assert c >= 0.7 if "secondary" in name else min(c, k) >= 0.87


def test_the_binned_fit_is_ogatas_of_the_single_times():
    days, _ = sequences.aftershocks(np.random.default_rng(0), 800, background=2)

    def misfit(unknowns):
        k, c, p, background = np.exp(unknowns)
        total = k * ((100 + c) ** (1 - p) - c ** (1 - p)) / (1 - p) + 100 * background
        return total - np.log(k * (days + c) ** -p + background).sum()

    fit = fit_omori(days, spans.between(0, 100))
    exact = np.exp(minimize(misfit, np.log([90, 0.02, 1.1, 2])).x)
    assert [fit.k, fit.c_days, fit.p, fit.background] == pytest.approx(exact, rel=0.02)


def test_a_steady_rate_has_no_omori_fit_and_a_second_sequence_is_flagged():
    random = np.random.default_rng(0)
    with pytest.raises(ObspickError, match="does not decay"):
        fit_omori(np.sort(random.uniform(0, 100, 500)), spans.between(0, 100))
    days = np.sort(np.append(sequences.omori_days(random, 600), 20 + sequences.omori_days(random, 200, end=80)))
    assert fit_omori(days, spans.between(0, 100)).fit_chance < 1e-6


def test_gardner_knopoff_keeps_what_seismostats_does():
    days, places_km, magnitudes = sequences.peer_cascade()
    kept = np.flatnonzero(gardner_knopoff(days * DAY_S, places_km, magnitudes))
    assert (len(kept), kept.sum()) == (469, 225065)


@pytest.mark.parametrize("name, most", [("nothing", 1000), ("aftershocks", 1200), ("a swarm", 1060)])
def test_nearest_neighbours_leave_the_independent_events(name, most):
    times_s, places_km, magnitudes = coverage.declustering_case(name, 0)
    kept = nearest_neighbours(times_s, places_km, magnitudes, YEAR_S)
    assert 970 <= kept.sum() <= most and kept[magnitudes.argmax()]
    assert variation(times_s[kept], YEAR_S) == pytest.approx(1, abs=0.1)


def test_an_outage_is_not_taken_for_clustering():
    times_s, places_km, magnitudes = coverage.declustering_case("nothing", 0)
    times_s, watched_s = (
        times_s / 10 + 300 * DAY_S * (times_s > 182 * DAY_S),
        DAY_S * np.array([[0, 18.2], [318.2, 336.5]]),
    )
    assert nearest_neighbours(times_s, places_km, magnitudes, watched_s).all()


@pytest.mark.parametrize("storms", [0, 0.3])
def test_the_detection_threshold_is_that_of_simulated_earthquakes(storms):
    misses, error, _ = coverage.threshold_misses(0, 5000, storms)
    assert len(misses) > 15 and np.abs(misses).max() < 0.15 and 0.01 < error < 0.08


def test_picks_that_ignore_the_magnitude_give_no_threshold():
    random = np.random.default_rng(0)
    picked = random.random((200, 6)) < 0.7
    with pytest.raises(ObspickError, match="no threshold"):
        fit_detection(sequences.sizes(random, 200), random.uniform(3, 20, (200, 6)), picked, np.ones_like(picked), 3)


def test_spans():
    first, second = np.array([[0, 2], [5, 9.0]]), np.array([[2, 3], [6, 7.0]])
    assert spans.covered([first, second]).tolist() == [[0, 3], [5, 9]]
    assert spans.without(first, np.array([[6, np.inf], [-np.inf, 1]])).tolist() == [[1, 2], [5, 6]]
    assert spans.elapsed_s(first, [1, 4, 10]).tolist() == [1, 2, 6]
    assert spans.holds(first, np.array([0, 2, 3, 9])).tolist() == [True, True, False, True]


def test_picks_show_an_outage_but_not_chance_misses_or_a_burst():
    random = np.random.default_rng(0)
    days = np.sort(np.append(random.uniform(0, 365, 2000), random.uniform(300, 300.5, 300)))
    is_missed = (random.random(len(days)) < 0.5) | ((days > 300) & (days < 300.5))
    assert len(spans_from_picks(days * DAY_S, np.flatnonzero(~is_missed))) == 1
    is_missed |= ((days > 100) & (days < 150)) | (days > 340)
    found = spans_from_picks(days * DAY_S, np.flatnonzero(~is_missed)) / DAY_S
    assert found.ravel() == pytest.approx([0, 100, 150, 340], abs=1.5)
    assert spans.length_s(spans_from_picks(days * DAY_S, np.array([1000]))) == 0


def test_only_continuous_records_that_hold_the_picks_show_uptime():
    times_s, every = DAY_S * np.arange(1, 100.0), np.arange(99)
    cut_s, one_day_s = times_s[:, None] + [-10, 50], spans.between(0, DAY_S)
    evidence = [station_uptime("A", runs_s, times_s, every).evidence for runs_s in (YEAR_S, cut_s, one_day_s)]
    assert evidence == [RECORDS, PICKS, PICKS]
    assert station_uptime("A", cut_s, times_s, every).share(times_s[0], times_s[-1]) == 1

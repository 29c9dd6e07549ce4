"""How often the stated errors hold the truth, over many synthetic catalogs. Tests and the benchmark share these."""

import numpy as np

from obspick.domain.errors import ObspickError
from obspick.seismicity import spans
from obspick.seismicity.completeness import ADOPTED, completeness_estimates
from obspick.seismicity.frequency import b_positive, b_value, bins_of, is_unsteady
from obspick.seismicity.omori import complete_from_days, fit_omori
from obspick.seismicity.threshold import fit_detection
from tests.support import sequences


def _hidden_after_a_shock(random, count):
    """The threshold falls as 0.75 log t, and is back at magnitude 0 after four hours."""
    days, k = sequences.aftershocks(random, count, c=0.002)
    magnitudes = sequences.sizes(random, len(days))
    seen = magnitudes > random.normal(-0.6 - 0.75 * np.log10(days), 0.1)
    return days[seen], magnitudes[seen], k


CATALOGS = {
    "a sharp cut": (lambda random, n: sequences.sizes(random, n, 1, 0.95), 1.0),
    "gradual detection": (lambda random, n: sequences.gradually_detected(random, n, 1, 1, 0.15), 1.3),
    "very gradual detection": (lambda random, n: sequences.gradually_detected(random, n, 1, 1, 0.35), 1.6),
    "detection worse by 0.7 for half the time": (
        lambda random, n: sequences.gradually_detected(random, 2 * n, 1, lambda t: 1 + 0.7 * (t > 0.5), 0.15),
        1.9,
    ),
    "small aftershocks hidden at first": (lambda random, n: _hidden_after_a_shock(random, 2 * n)[1] + 0.95, None),
}
"""Magnitudes in time order with b = 1, and the first bin in which 95% of events are found."""


def frequency_coverage(name, count, catalogs):
    """The shares within two errors: of the completeness, b and b-positive. And where b is so or has a warning."""
    (draw, least), random, held = CATALOGS[name], np.random.default_rng(0), []
    for _ in range(catalogs):
        magnitudes = draw(random, count).round(2)
        bins = bins_of(magnitudes)
        found = completeness_estimates(magnitudes, bins)[ADOPTED]
        fits = (estimate(magnitudes, found.magnitude, bins) for estimate in (b_value, b_positive))
        is_complete = np.nan if least is None else abs(found.magnitude - least) <= 2 * found.error
        is_b, is_positive = (abs(fit.b - 1) <= 2 * fit.error if fit else np.nan for fit in fits)
        is_warned = is_unsteady(magnitudes[bins.number(magnitudes) >= bins.first_from(found.magnitude)])
        held.append([is_complete, is_b, is_positive, is_warned or is_b])
    return [np.nanmean(column) if np.isfinite(column).any() else np.nan for column in np.array(held, float).T]


SEQUENCES = ("the law alone", "a background", "an outage", "small aftershocks hidden at first", "secondary aftershocks")


def omori_coverage(name, count, catalogs):
    """The shares within two errors: of p, c, K and the background. A refusal counts against all."""
    random, held = np.random.default_rng(0), []
    background, c_days = 4.0 * (name == "a background"), 0.002 if "hidden" in name else 0.02
    watched = np.array([[0, 2], [10, 100.0]]) if name == "an outage" else spans.between(0, 100)
    for _ in range(catalogs):
        days, k = sequences.aftershocks(random, count, background=background)
        magnitudes = np.minimum(sequences.sizes(random, len(days)), 3.5)
        if "hidden" in name:
            days, magnitudes, k = _hidden_after_a_shock(random, 2 * count)
        if "secondary" in name:
            days, _, magnitudes, _ = sequences.cascade(random, days, np.zeros((len(days), 2)), magnitudes, 100, 0.06)
        try:
            fit = fit_omori(days, spans.common(watched, spans.between(complete_from_days(days, magnitudes), 100)))
        except ObspickError:
            held.append([False] * 4)
            continue
        low, high = fit.c_range_days(2)
        is_k = abs(np.log(fit.k / k)) <= 2 * np.log(fit.k_factor)
        is_background = abs(fit.background - background) <= 2 * fit.background_error
        held.append([abs(fit.p - 1.1) <= 2 * fit.p_error, low <= c_days <= high, is_k, is_background])
    return np.mean(held, axis=0)


def true_thresholds(random, ranges_km, noise, storms, needed):
    """By place: the magnitude at which 95% of simulated earthquakes are heard at enough stations."""
    found = []
    for own_km in ranges_km:
        margins = sequences.margins(random, np.zeros(4000), np.tile(own_km, (4000, 1)), noise, storms)
        found.append(np.percentile(-np.sort(margins, axis=1)[:, -needed], 95))
    return np.array(found)


def threshold_misses(seed, count, storms, needed=4):
    """The fit less the truth at twenty places, and its formal error, for ten stations of unequal noise."""
    random = np.random.default_rng(seed)
    sites_km, noise = random.uniform(-10, 10, (10, 2)), random.normal(0, 0.25, 10)

    def ranges_km(count):
        return np.hypot(np.linalg.norm(random.uniform(-25, 25, (count, 1, 2)) - sites_km, axis=2), 5)

    magnitudes, to_events_km, to_places_km = sequences.sizes(random, count, 1, -0.5), ranges_km(count), ranges_km(20)
    heard = sequences.heard(random, magnitudes, to_events_km, noise, storms)
    curve = fit_detection(magnitudes, to_events_km, heard, np.ones_like(heard), needed)
    misses = curve.thresholds(to_places_km, np.arange(10)) - true_thresholds(
        random, to_places_km, noise, storms, needed
    )
    return misses[np.isfinite(misses)], curve.error(to_places_km, np.arange(10)), curve.events


def declustering_case(name, seed):
    """Times, epicentres and magnitudes: 1,000 independent events in a year and 50 km, and what the name adds."""
    random = np.random.default_rng(seed)
    days, places_km = np.sort(random.uniform(0, 365, 1000)), random.uniform(0, 50, (1000, 2))
    magnitudes = np.minimum(sequences.sizes(random, 1000), 3.5)
    if name == "aftershocks":
        days, places_km, magnitudes, _ = sequences.cascade(random, days, places_km, magnitudes, 365)
    if name == "a swarm":  # 500 events in three days and a kilometre, with no main shock.
        days, places_km = (
            np.append(days, random.uniform(100, 103, 500)),
            np.vstack([places_km, random.normal(25, 0.5, (500, 2))]),
        )
        order = days.argsort()
        days, places_km, magnitudes = (
            days[order],
            places_km[order],
            np.append(magnitudes, sequences.sizes(random, 500))[order],
        )
    return days * sequences.DAY_S, places_km, magnitudes

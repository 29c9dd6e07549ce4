"""Synthetic catalogs whose b-value, completeness, decay and detection are known."""

import numpy as np

DAY_S = 86_400


def sizes(random, count, b=1.0, least=0.0):
    return least + random.exponential(1 / (b * np.log(10)), count)


def gradually_detected(random, count, b=1.0, middle=1.0, width=0.2):
    """About so many, of which 95% are found at `middle` + 1.645 `width`. `middle` may be a function of time, 0 to 1."""
    lowest = (min(middle(np.linspace(0, 1, 50))) if callable(middle) else middle) - 3 * width - 0.1
    drawn = sizes(random, int(count * 10 ** (b * (3 * width + 0.1))), b, lowest)
    middles = middle(np.linspace(0, 1, len(drawn))) if callable(middle) else middle
    return drawn[drawn > random.normal(middles, width, len(drawn))]


def omori_days(random, count, c=0.02, p=1.1, end=100.0):
    """So many times, by the inverse of the law's integral. p may not be 1."""
    first, last = c ** (1 - p), (end + c) ** (1 - p)
    return (first + random.random(count) * (last - first)) ** (1 / (1 - p)) - c


def aftershocks(random, count, c=0.02, p=1.1, end=100.0, background=0.0):
    """A Poisson process with so many aftershocks on average. Gives its days, and K."""
    steady = random.uniform(0, end, random.poisson(background * end))
    days = np.sort(np.append(omori_days(random, random.poisson(count), c, p, end), steady))
    return days, count * (1 - p) / ((end + c) ** (1 - p) - c ** (1 - p))


def cascade(random, days, places_km, magnitudes, end, offspring=0.12, alpha=0.8):
    """These and their aftershocks of every generation, in time order, with the number of each one's first ancestor."""
    generations = [(days, places_km, magnitudes, np.arange(len(days)))]
    while len(generations[-1][0]):
        days, places_km, magnitudes, families = generations[-1]
        parents = np.repeat(np.arange(len(days)), random.poisson(offspring * 10 ** (alpha * magnitudes)))
        later = days[parents] + omori_days(random, len(parents), 0.002, 1.3, 1000)
        parents, later = parents[later < end], later[later < end]
        spread_km = 0.1 * 10 ** (0.25 * magnitudes[parents, None])
        moved_km = places_km[parents] + spread_km * random.normal(size=(len(parents), 2))
        generations.append((later, moved_km, np.minimum(sizes(random, len(parents)), 3.5), families[parents]))
    columns = [np.concatenate(column) for column in zip(*generations, strict=True)]
    return [column[np.argsort(columns[0])] for column in columns]


def margins(random, magnitudes, ranges_km, noise, storms=0.0):
    """By event and station: how far an amplitude that falls off as in ML, with scatter, tops the station's noise.

    `storms` is the spread of a noise that comes to all stations at once.
    """
    levels = magnitudes[:, None] - 1.11 * np.log10(ranges_km) - 0.00189 * ranges_km + 0.8
    common = random.normal(0, storms, (len(magnitudes), 1))
    return levels + random.normal(0, 0.25, ranges_km.shape) - noise - common


def heard(random, magnitudes, ranges_km, noise, storms=0.0):
    return margins(random, magnitudes, ranges_km, noise, storms) > 0


def peer_magnitudes(step):
    """The catalog that SeismoStats was given too."""
    return np.round(gradually_detected(np.random.default_rng(0), 2000, 1.1) / step) * step


def peer_cascade():
    """Likewise: its days, epicentres in km about 0°N 0°E, and magnitudes."""
    random = np.random.default_rng(0)
    background = np.sort(random.uniform(0, 365, 500)), random.uniform(-40, 40, (500, 2)), sizes(random, 500)
    return cascade(random, *background, 365)[:3]

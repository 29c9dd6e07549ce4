"""The decay of aftershocks: a rate of K (t + c)⁻ᵖ + B a day, by Poisson maximum likelihood."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, exprel, xlogy

from obspick.domain.errors import ObspickError
from obspick.domain.geodesy import Floats
from obspick.seismicity import spans
from obspick.seismicity.frequency import standard_ranks

DAY_S = 86_400
LEAST_AFTERSHOCKS = 20
_BINS = 200
"""Even in the logarithm of time. They are so fine that the fit is that of the single times, at a fixed cost."""
_LEAST_C_DAYS = 1e-6
_P_RANGE = (0.1, 4.0)
_DECAY_CHANCE = 1e-3
"""That a steady rate is fitted so much better by a decay."""
_EVENTS_PER_GROUP, _MOST_GROUPS = 8, 20
_RAISED_SIGMAS = 3.3
_RECOVERY_MARGIN = 2
"""The magnitudes are still a little raised after the time up to which that is clearest."""
_NUMBERS_FITTED = 4
_LARGEST_LOG = 50


class Omori(NamedTuple):
    """Times are in days after the main shock."""

    k: float
    c_days: float
    p: float
    background: float
    k_factor: float
    """K is known to within a factor. All errors are one standard deviation."""
    c_error_days: float
    p_error: float
    background_error: float
    events: int
    first_days: float
    """Of the first event that was fitted."""
    fit_chance: float
    """That counts which follow the law scatter about it as much as these."""
    inflation: float
    """By which the errors were widened for that scatter."""
    is_p_bounded: bool
    """False if p ran to an end of its range."""

    def c_range_days(self, sigmas: float = 1) -> tuple[float, float]:
        """What the data know to within a factor is c plus the first time. A c far below that time may as well be 0."""
        total = self.c_days + self.first_days
        factor = math.exp(min(sigmas * self.c_error_days / total, _LARGEST_LOG))
        return max(total / factor - self.first_days, 0), total * factor - self.first_days

    def per_day(self, days: Floats) -> Floats:
        return self.k * (days + self.c_days) ** -self.p + self.background

    def expected(self, watched_days: Floats, edges_days: Floats) -> np.ndarray:
        """How many events there should be between each two edges, in the time that was watched."""
        pieces, owners = _pieces(watched_days, edges_days)
        counts = self.k * _decay(pieces, self.c_days, self.p) + self.background * np.diff(pieces).ravel()
        return np.bincount(owners, counts, len(edges_days) - 1)


def _pieces(watched_days: Floats, edges_days: Floats) -> tuple[Floats, np.ndarray]:
    """The watched time cut at the edges, and the bin of each piece."""
    cuts = np.unique(np.clip(np.append(edges_days, watched_days), edges_days[0], edges_days[-1]))
    pieces = np.column_stack([cuts[:-1], cuts[1:]])
    pieces = pieces[spans.holds(watched_days, pieces.mean(axis=1))]
    return pieces, edges_days.searchsorted(pieces[:, 0], "right") - 1


def _decay(pieces: Floats, c_days: float, p: float) -> Floats:
    """The integral of (t + c)⁻ᵖ over each, in a form that holds at p = 1 too."""
    start, end = pieces.T + c_days
    log_ratio = np.log(end / start)
    return start ** (1 - p) * log_ratio * exprel((1 - p) * log_ratio)


def complete_from_days(days: Floats, magnitudes: Floats) -> float:
    """When small aftershocks stop being hidden, which shows as early magnitudes that are too large. 0 if none are."""
    count = len(days)
    if count < LEAST_AFTERSHOCKS or not np.ptp(magnitudes):
        return 0.0
    early = np.arange(1, count // 2)
    sigmas = standard_ranks(magnitudes).cumsum()[early - 1] / np.sqrt(early * (count - early) / (count - 1))
    return _RECOVERY_MARGIN * float(days[sigmas.argmax()]) if sigmas.max() > _RAISED_SIGMAS else 0.0


def fit_omori(days: Floats, watched_days: Floats) -> Omori:
    """`days` are in order. Those outside the watched spans are left out."""
    from scipy.optimize import least_squares  # Slow to import, and the window opens without it.

    days = days[spans.holds(watched_days, days) & (days > 0)]
    if len(days) < LEAST_AFTERSHOCKS or days[0] == days[-1]:
        raise ObspickError(f"An Omori fit needs {LEAST_AFTERSHOCKS} aftershocks, and there are {len(days)}.")
    start, end = watched_days[0, 0], watched_days[-1, 1]
    edges = np.unique(np.append(start, np.geomspace(max(days[0] / 2, start), end, _BINS)))
    pieces, owners = _pieces(watched_days, edges)
    lengths = np.bincount(owners, np.diff(pieces).ravel(), len(edges) - 1)
    is_watched = lengths > 0
    counts, steady = np.histogram(days, edges)[0][is_watched], len(days) * lengths[is_watched] / lengths.sum()

    def shape(log_c: float, p: float) -> np.ndarray:
        return np.bincount(owners, _decay(pieces, math.exp(log_c), p), len(lengths))[is_watched]

    def expected(unknowns: Floats) -> Floats:
        """They are the aftershocks' share of the events, ln c, p and the background's share."""
        share, log_c, p, background = unknowns
        decay = shape(log_c, p)
        return share * len(days) * decay / decay.sum() + background * steady

    log_c_range = np.log([_LEAST_C_DAYS, end + 2 * _LEAST_C_DAYS])
    limits = np.transpose([(1e-6, 2), log_c_range, _P_RANGE, (0, 2)])
    guesses = np.clip(np.log(np.quantile(days, [0.02, 0.3])), *log_c_range)
    fits = [
        least_squares(lambda x: _deviances(counts, expected(x)), [0.9, log_c, 1.1, 0.1], bounds=limits)
        for log_c in guesses
    ]
    best = min(fits, key=lambda fit: fit.cost)
    gain = np.sum(_deviances(counts, steady) ** 2) - 2 * best.cost
    if chdtrc(_NUMBERS_FITTED - 1, max(gain, 0)) > _DECAY_CHANCE:
        raise ObspickError(f"The rate of these {len(days):,} events does not decay: a steady one fits them as well.")

    share, log_c, p, background = best.x
    k, model = share * len(days) / shape(log_c, p).sum(), expected(best.x)
    step = 1e-5
    slopes = np.array(  # Of the counts, with ln K, ln c, p and B.
        [
            k * shape(log_c, p),
            k * (shape(log_c + step, p) - shape(log_c - step, p)) / (2 * step),
            k * (shape(log_c, p + step) - shape(log_c, p - step)) / (2 * step),
            lengths[is_watched],
        ]
    )
    chance, inflation = _scatter(counts, model)
    log_k_error, log_c_error, p_error, background_error = inflation * _errors(slopes / np.sqrt(model))
    return Omori(
        k=float(k),
        c_days=math.exp(log_c),
        p=float(p),
        background=float(background * len(days) / lengths.sum()),
        k_factor=math.exp(min(log_k_error, _LARGEST_LOG)),
        c_error_days=math.exp(log_c) * float(log_c_error),
        p_error=float(p_error),
        background_error=float(background_error),
        events=len(days),
        first_days=float(days[0]),
        fit_chance=chance,
        inflation=inflation,
        is_p_bounded=bool(_P_RANGE[0] + 0.01 < p < _P_RANGE[1] - 0.01),
    )


def _deviances(counts: np.ndarray, expected: Floats) -> Floats:
    """Residuals whose least squares are the Poisson maximum likelihood."""
    squares = 2 * (xlogy(counts, counts / expected) - counts + expected)
    return np.sign(counts - expected) * np.sqrt(np.maximum(squares, 0))


def _errors(slopes: Floats) -> Floats:
    """From the Fisher information, which is scaled first because the unknowns' sizes differ so."""
    sizes = np.maximum(np.linalg.norm(slopes, axis=1), 1e-100)
    scaled = slopes / sizes[:, None]
    return np.sqrt(np.diag(np.linalg.inv(scaled @ scaled.T + 1e-12 * np.eye(len(sizes))))) / sizes


def _scatter(counts: np.ndarray, model: Floats) -> tuple[float, float]:
    """χ² over groups of bins that expect about equally many: its chance, and the root of its mean if that is over 1."""
    group_count = int(np.clip(counts.sum() // _EVENTS_PER_GROUP, _NUMBERS_FITTED + 1, _MOST_GROUPS))
    groups = np.unique((group_count * (model.cumsum() - model / 2) / model.sum()).astype(int), return_inverse=True)[1]
    seen, expected = np.bincount(groups, counts), np.bincount(groups, model)
    misfit, freedom = float(np.sum((seen - expected) ** 2 / expected)), max(len(seen) - _NUMBERS_FITTED, 1)
    return float(chdtrc(freedom, misfit)), math.sqrt(max(misfit / freedom, 1))

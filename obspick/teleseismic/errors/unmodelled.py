"""What flat layers and a double couple cannot make: a slab or a sloping seafloor, a fault that bends.

It shows in the residuals that neighbouring stations share. But whatever part of it looks like a change of the source
has been fitted as one, and has left no residual. That hidden part is taken to be as strong, pattern for pattern, as the
part that is seen.
"""

from collections.abc import Sequence

import numpy as np
from scipy.fft import irfft, rfft

from obspick.domain.geodesy import Floats
from obspick.teleseismic.fitting import Comparison, Trial
from obspick.teleseismic.parameters import Parameter
from obspick.teleseismic.synthetics import SAMPLES
from obspick.teleseismic.weighting import distinct_directions

_BROAD_PATTERNS = 10
"""The shared residual is spread over about so many: a moment tensor's five, for each of P and SH."""


def patterns_seen(comparison: Comparison) -> float:
    """Stations in a few directions see fewer, and each error of their paths then weighs more."""
    return min(distinct_directions(comparison.used_waves), _BROAD_PATTERNS)


def shared_misfit(comparison: Comparison, best: Trial) -> float:
    """The share of the data's variance that each wave's residual has in common with its nearest neighbour's."""
    residuals = (comparison.observed - comparison.synthetics(best.model, best.shifts_s)) * comparison.scales
    in_step = irfft(rfft(residuals, SAMPLES) * comparison.synthesiser.delay(-best.shifts_s))
    places = np.array([wave.slowness * np.exp(1j * np.radians(wave.azimuth_deg)) for wave in comparison.waves])
    is_p = np.array([wave.is_p for wave in comparison.waves])

    shared = 0.0
    for phase in (is_p, ~is_p):
        own = np.flatnonzero(phase & comparison.has_weight)
        if len(own) < 2:
            continue
        apart = np.abs(np.subtract.outer(places[own], places[own]))
        np.fill_diagonal(apart, np.inf)
        shared += float((in_step[own] * in_step[own[apart.argmin(axis=1)]]).sum())
    return max(shared, 0)


def hidden_patterns(comparison: Comparison, best: Trial, free: Sequence[Parameter]) -> Floats:
    """One standard deviation of each way in which records can mimic a change of the source, by wave and sample."""
    changes = [comparison.synthetics(best.model, best.shifts_s) * comparison.scales]
    if free:
        changes += list(comparison.derivatives(best, free))
    independent, _ = np.linalg.qr(np.reshape(changes, (len(changes), -1)).T)
    size = np.sqrt(shared_misfit(comparison, best) / patterns_seen(comparison))
    weighted = size * independent.T.reshape(np.shape(changes))
    return np.divide(weighted, comparison.scales, out=np.zeros_like(weighted), where=comparison.scales > 0)

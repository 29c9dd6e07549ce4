"""The first swing of a long-period record, where it is plain. No model is used.

This is not an analyst's first motion. Near a node the direct wave may be lost in the noise, and the first swing is then
a depth phase's.
"""

import numpy as np

from obspick.domain.pick import Polarity
from obspick.teleseismic.preparation import TIMES_S, BodyWave

# In units of the noise's RMS before the arrival.
_DOUBTFUL = 2.0
"""An earlier swing the other way that is larger than this may be the true first motion."""
_CLEAR = 5.0
_P_REACH_S, _SH_REACH_S = 5.0, 9.0
"""How far from the predicted time a wave may begin."""
_PICKED_REACH_S = 3.0
"""A long-period record takes a second or two to rise."""


def first_swing(wave: BodyWave) -> Polarity | None:
    """Up is compression for P, and clockwise about the source for SH. None if it is emergent, early or late."""
    reach_s = _PICKED_REACH_S if wave.picked else _P_REACH_S if wave.is_p else _SH_REACH_S
    samples = wave.samples[np.abs(TIMES_S) <= reach_s]
    if not wave.noise_m > 0 or not np.isfinite(samples).all():
        return None
    in_noises = samples / wave.noise_m
    clear = np.flatnonzero(np.abs(in_noises) > _CLEAR)
    if not len(clear) or abs(in_noises[0]) > _DOUBTFUL:
        return None
    sign = np.sign(in_noises[clear[0]])
    if (sign * in_noises[: clear[0]] < -_DOUBTFUL).any():
        return None
    return Polarity.UP if sign > 0 else Polarity.DOWN

"""Which way an onset's first swing goes, where that can be told."""

import numpy as np

from obspick.domain.geodesy import Floats

# A first motion begins at the first sample over one multiple of the RMS noise, and must soon pass another.
FIRST_MOTION_S = 0.08
_BEGUN_MOTION = 2
_CLEAR_MOTION = 4.0
# A digitiser's zero-phase filter rings before a sharp onset, with either sign, at up to about this share of its peak.
_PRECURSOR_SHARE = 0.1


def starts_up(early: Floats, noise_rms: float) -> bool | None:
    """A filter's back swing is no first motion: the first clear sample must have the sign that the wave began with."""
    clear = early[np.abs(early) > _CLEAR_MOTION * noise_rms]
    if not len(clear):
        return None
    beginning = early[np.argmax(np.abs(early) > _BEGUN_MOTION * noise_rms)]
    return bool(clear[0] > 0) if clear[0] * beginning > 0 else None


def looks_like_precursor(early: Floats, noise_rms: float) -> bool:
    """Whether the first clear swing is too small, beside what follows, to be told from a filter's ringing."""
    is_clear = np.abs(early) > _CLEAR_MOTION * noise_rms
    if not is_clear.any():
        return False
    motion = early[is_clear.argmax() :]
    is_first_swing = np.logical_and.accumulate(motion * motion[0] > 0)
    return bool(np.abs(motion[is_first_swing]).max() < _PRECURSOR_SHARE * np.abs(motion).max())

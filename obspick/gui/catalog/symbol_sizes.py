"""How large an event is drawn."""

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.gui.traces.axes import number_label, round_step, ticks

_LARGEST_PX, _MOST_PX_PER_UNIT = 13.0, 3.0
_CROWD = 500
_LEAST_SHARE = 0.5
"""If fewer of the events have a magnitude, sizes would only show which do."""


def symbol_sizes(magnitudes: Floats) -> tuple[Floats, tuple[tuple[str, float], ...]]:
    """Diameters in pixels that grow with the magnitude, and samples for their key. With no key, all are alike."""
    least_px = 4.0 if len(magnitudes) < _CROWD else 2.8
    known = magnitudes[np.isfinite(magnitudes)]
    if len(known) <= _LEAST_SHARE * len(magnitudes) or np.ptp(known) == 0:
        return np.full(len(magnitudes), least_px + 1), ()
    least, most = float(known.min()), float(known.max())
    px_per_unit = min((_LARGEST_PX - least_px) / (most - least), _MOST_PX_PER_UNIT)
    step = round_step((most - least) / 5)
    samples = [(number_label(m, step), least_px + px_per_unit * (m - least)) for m in ticks(least, most, step)]
    unknown_px = least_px - 1
    samples[:0] = [("none", unknown_px)] * (len(known) < len(magnitudes))
    return np.nan_to_num(least_px + px_per_unit * (magnitudes - least), nan=unknown_px), tuple(samples)

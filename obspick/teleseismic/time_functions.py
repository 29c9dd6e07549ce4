"""A subevent's time function as one triangle, for a search, and as many, for the final fit."""

import numpy as np

from obspick.domain.source.study import SourceModel, SourceSettings, Subevent

# All chosen by trial.
_ELEMENTS = 8
_ELEMENTS_PER_DURATION = 5
"""Fewer than there are, so that the time function has room to grow."""
_SHORTEST_ELEMENT_S = 1.0
_PULSE_SHARE = 0.5
"""Of the highest moment rate: what is lower is not a pulse of its own."""


def divided(model: SourceModel, settings: SourceSettings) -> SourceModel:
    """The main subevent's one triangle as many, with the same moment and about the same shape."""
    if "duration" in settings.fixed:
        return model
    first = model.subevents[0]
    element_s = settings.element_s or max(first.duration_s / _ELEMENTS_PER_DURATION, _SHORTEST_ELEMENT_S)
    peaks_s = element_s * np.arange(1, 1 + (settings.elements or _ELEMENTS))
    # The extra 1 N·m/s keeps the sum above zero.
    rates = np.interp(peaks_s, *first.time_function) + 1
    moments_nm = first.moment_nm * rates / rates.sum()
    return model.with_first(element_s=element_s, moments_nm=tuple(moments_nm.tolist()))


def halved(subevent: Subevent) -> Subevent:
    """Its one triangle as three of half the width, which add up to just the same."""
    quarter_nm = subevent.moment_nm / 4
    return subevent.replace(element_s=subevent.element_s / 2, moments_nm=(quarter_nm, 2 * quarter_nm, quarter_nm))


def one_pulse(subevent: Subevent, may_start_late: bool) -> tuple[Subevent, float]:
    """As one triangle, and how much later that starts: its highest pulse if it `may_start_late`, else its first."""
    rates = np.array([*subevent.moments_nm, 0])
    is_high = rates >= _PULSE_SHARE * rates.max()
    peaks = np.flatnonzero(is_high[:-1] & (rates[:-1] >= rates[1:]))
    peak = int(rates.argmax() if may_start_late else peaks[0])
    rise = 0 if may_start_late else peak
    while rise < peak and is_high[peak - rise - 1]:
        rise += 1
    half_s = (rise + 1) * subevent.element_s
    return subevent.replace(element_s=half_s, moments_nm=(subevent.moment_nm,)), (peak - rise) * subevent.element_s

"""An Omori fit to the sample's events after a main shock."""

from typing import NamedTuple

import numpy as np

from obspick.domain.errors import ObspickError
from obspick.domain.geodesy import Floats
from obspick.domain.wording import counted, duration_text, rounded
from obspick.seismicity import spans
from obspick.seismicity.omori import DAY_S, Omori, complete_from_days, fit_omori
from obspick.workbench.statistics import basis
from obspick.workbench.statistics.sample import Sample
from obspick.workbench.statistics.uptime import moment_text, uptime_statements

_POOR_FIT = 0.01
_SWARM_GAP = 0.4
"""A largest aftershock within this of the main shock suggests a swarm. The usual gap is 1.2."""
_LOOSE_P, _LOOSEST_P = 0.3, 0.6
"""Errors of p that get a warning, and that are no fit at all."""


class Aftershocks(NamedTuple):
    sample: Sample
    main: int
    """Its row among the events shown."""
    days: Floats
    """Of the complete events after it, while the array was up."""
    watched_days: Floats
    start_days: float
    """Of the fit."""
    fit: Omori | None
    lack: str
    """Why there is no fit."""
    statements: list[str]


def aftershocks_of(sample: Sample, after_first: bool = False, start_days: float | None = None) -> Aftershocks:
    """After the largest event, or the first. With no start, the fit starts when small events are no longer hidden."""
    events, sizes = sample.events, sample.any_magnitudes
    is_first = after_first or np.isnan(sizes).all()
    main = 0 if is_first else int(np.nanargmax(sizes))
    every_day = (events.time_s - events.time_s[main]) / DAY_S
    watched = spans.common((sample.watched_s - events.time_s[main]) / DAY_S, spans.between(0, np.inf))
    has_cut = sample.least is not None
    rows = np.flatnonzero((every_day > 0) & sample.is_watched & (sample.is_complete | (not has_cut)))
    days = every_day[rows]

    size = "" if np.isnan(sample.magnitudes[main]) else f"{sample.size_text(round(sample.magnitudes[main], 1))}, "
    which = f"from {sample.size_text(sample.least)} up" if sample.least is not None else "with no cut for completeness"
    said = [
        f"Time counts from the {'first' if is_first else 'largest'} event shown, {events.name[main]} "
        f"({size}{moment_text(events.time_s[main])} UTC). Every later one that is shown counts, wherever it lies: "
        f"{len(days):,} {which}."
    ]
    if sample.tail.is_outsize[main]:
        said.append("Its magnitude is outsize, so it may be no main shock.")
    if start_days is None:
        start_days = complete_from_days(days, sample.magnitudes[rows]) if has_cut else 0.0
        if start_days:
            said.append(
                f"Small events are hidden in the first {duration_text(start_days * DAY_S)}, so the fit starts then."
            )
    try:
        fit, lack = fit_omori(days, spans.common(watched, spans.between(start_days, np.inf))), ""
        if not fit.is_p_bounded or fit.p_error > _LOOSEST_P:
            raise ObspickError(f"The rate of these {fit.events:,} events changes, but fixes no Omori law.")
        said += _fit_statements(fit)
    except ObspickError as error:
        fit, lack = None, str(error)
        said += [lack, "So nothing here shows them to be its aftershocks."]
    if fit and (sizes[rows] > sizes[main] - _SWARM_GAP).any():
        said.append(f"A later event is within {_SWARM_GAP} of its size or larger, so this may be a swarm.")
    if spans.length_s(watched) < (sample.period_s[1] - events.time_s[main] - 1) / DAY_S:
        said += uptime_statements(sample.uptime, sample.period_s, sample.shown.table.events.time_s)
    return Aftershocks(sample, main, days, watched, start_days, fit, lack, said + basis.magnitude_statements(sample))


def c_text(fit: Omori) -> str:
    low, high = fit.c_range_days()
    if not low:
        return f"c under {rounded(high)} days"
    return f"c = {rounded(fit.c_days)} days ({rounded(low)} to {rounded(high)})"


def _fit_statements(fit: Omori) -> list[str]:
    said = [
        f"A rate of K (t + c)⁻ᵖ + B a day, fitted to {counted(fit.events, 'event')} (Ogata, 1983), has "
        f"p = {fit.p:.2f} ± {fit.p_error:.2f}, {c_text(fit)}, K = {rounded(fit.k, 3)} ×/÷ {rounded(fit.k_factor, 3)} "
        f"and B = {rounded(round(fit.background, 6))} ± {rounded(fit.background_error)}."
    ]
    if fit.p_error > _LOOSE_P:
        said.append("These events hardly fix p, which trades off with c and B.")
    if fit.fit_chance < _POOR_FIT:
        said.append(
            "The law fits poorly, as it does with bursts or aftershocks of aftershocks, and the errors have been "
            f"widened {fit.inflation:.1f} times for that."
        )
    return said

"""The whole sample's b-values, and the recurrence that follows from them."""

import math
from typing import NamedTuple

import numpy as np

from obspick.domain.wording import counted, duration_text, rounded
from obspick.seismicity import spans
from obspick.seismicity.completeness import FEW_TO_TEST, STABILITY
from obspick.seismicity.frequency import (
    LEAST_BINS,
    LEAST_EVENTS,
    YEAR_S,
    BValue,
    Recurrence,
    b_positive,
    b_value,
    fault_length_km,
    is_unsteady,
    least_squares,
    maximum_likelihood,
)
from obspick.workbench.statistics import basis
from obspick.workbench.statistics.sample import Declustering, Sample

_SHORTEST_S = 60
_FEW_EVENTS, _SHORT_RANGE = 50, 1.5
"""With fewer, or a shorter range of magnitude, a b-value is said to be rough."""
_SHORTEST_TYPICAL_S = 7 * 86_400
_STEPS_BEYOND = 3


class Frequency(NamedTuple):
    sample: Sample
    years: float
    """That the counts stand for."""
    likelihood: Recurrence | None
    squares: Recurrence | None
    positive: BValue | None
    statements: list[str]


def frequency_of(sample: Sample) -> Frequency:
    magnitudes, least = sample.magnitudes[sample.rows], sample.least
    # Events from when the array counts as down serve for b, but must not raise the rate.
    watched = sample.is_watched[sample.rows]
    years = max(spans.length_s(sample.watched_s), _SHORTEST_S) / YEAR_S / (watched.mean() if watched.any() else 1)
    found = Frequency(sample, years, None, None, None, [])
    if least is not None and len(magnitudes):
        found = found._replace(
            likelihood=maximum_likelihood(magnitudes, least, years, sample.bins),
            squares=least_squares(magnitudes, least, years, sample.bins),
            positive=b_positive(magnitudes, least, sample.bins),
        )
    said = basis.magnitude_statements(sample)
    if sample.is_rated.any():
        said += basis.completeness_statements(sample, in_full=True) + basis.declustering_statements(sample)
        said += _b_statements(found) + _recurrence_statements(found)
    return found._replace(statements=said)


def _b_statements(found: Frequency) -> list[str]:
    sample, fit, positive = found.sample, found.likelihood, found.positive
    if fit is None or found.squares is None or sample.least is None:
        count = "" if sample.least is None else f"; {sample.is_complete[sample.rows].sum():,} are above it"
        return [f"A b-value needs {LEAST_EVENTS} events above the completeness, in {LEAST_BINS} bins{count}."]
    said = [
        f"From {counted(fit.events, 'event')}, b is {fit.b:.2f} ± {fit.error:.2f} by maximum likelihood (Aki, 1965) "
        f"and {found.squares.b:.2f} ± {found.squares.error:.2f} by least squares."
    ]
    if positive:
        rises = counted(positive.events, "rise")
        said.append(f"b-positive (van der Elst, 2021) is {positive.b:.2f} ± {positive.error:.2f}, from {rises}.")
    if is_unsteady(sample.magnitudes[sample.rows[sample.is_complete[sample.rows]]]):
        said.append("The magnitudes are not steady through time, as when small events are missed at times.")
        said.append(unsteady_advice(fit, positive))
    is_lone = sample.tail.is_lone[sample.rows]
    rest = b_value(sample.magnitudes[sample.rows[~is_lone]], sample.least, sample.bins) if is_lone.any() else None
    if rest and rest.b - fit.b > fit.error:
        said.append(
            f"Without {counted(int(is_lone.sum()), 'event')} far larger than the law of the rest gives, as a main "
            f"shock can be, b is {rest.b:.2f} ± {rest.error:.2f}."
        )
    if STABILITY not in sample.estimates and sample.is_rated.sum() >= FEW_TO_TEST:
        said.append("b does not settle as the cut rises, so these magnitudes may not follow the law at all.")
    if larger := int((sample.any_magnitudes[~sample.is_rated] > sample.least + 1 / fit.b).sum()):
        said.append(f"Leaving out {counted(larger, 'large event')} with another type of magnitude raises b.")
    if _is_rough(sample, fit):
        said.append(f"With {fit.events:,} events over {_reach(sample):.1f} units of magnitude, b is only rough.")
    return said + basis.filter_statements(sample)


def unsteady_advice(fit: Recurrence, positive: BValue | None) -> str:
    """Missed events lower the classic b and leave b-positive alone, so the two show whether it matters."""
    if positive is None:
        return "That can make b too low, so try a higher completeness."
    if positive.b - fit.b > fit.error:
        return "That lowers the likelihood's b and not b-positive, so prefer b-positive or a higher completeness."
    return "That can make b too low, but b-positive, which allows for it, is not higher by more than b's error."


def _reach(sample: Sample) -> float:
    return float(sample.magnitudes[sample.rows].max()) - (sample.least or 0)


def _is_rough(sample: Sample, fit: Recurrence) -> bool:
    return fit.events < _FEW_EVENTS or _reach(sample) < _SHORT_RANGE


def _recurrence_statements(found: Frequency) -> list[str]:
    sample, fit = found.sample, found.likelihood
    if fit is None or sample.least is None:
        return []
    if sample.tail.is_outsize.any():
        return ["No recurrence is extrapolated, since the largest magnitudes do not follow the law."]
    watched = duration_text(spans.length_s(sample.watched_s), 3)
    if _is_rough(sample, fit) or spans.length_s(sample.watched_s) < _SHORTEST_TYPICAL_S:
        return [f"No recurrence is extrapolated from {fit.events:,} events in {watched}."]
    least, largest = sample.least, float(sample.magnitudes[sample.rows].max())

    def wait(magnitude: float) -> str:
        wait_s = YEAR_S / float(fit.per_year(magnitude))
        factor = math.exp(2 * math.hypot(math.log(10) * fit.error * (magnitude - least), fit.events**-0.5))
        fault = f"{rounded(fault_length_km(magnitude))} km of fault"
        return f"{sample.size_text(magnitude)} ({fault}) every {duration_text(wait_s)} ×/÷ {rounded(factor)}"

    waits = "; ".join(
        wait(magnitude) for magnitude in np.floor(largest) + np.arange(_STEPS_BEYOND) if magnitude >= least
    )
    is_whole = sample.is_rated.all()
    is_declustered = sample.choices.declustering is not Declustering.NONE
    return [
        f"log N = {fit.a:.2f} − {fit.b:.2f} {sample.symbol} a year.",
        f"Extrapolated, with 95% factors from the counts alone: {waits}.",
        f"That takes the {watched} watched{'' if is_declustered else ', with any swarms and aftershocks,'} as typical, "
        f"and the law as holding beyond the largest event, {sample.size_text(round(largest, 1))}. Neither need be so, "
        "and it is no estimate of hazard." + ("" if is_whole else " The events left out do not count in the rate."),
    ]

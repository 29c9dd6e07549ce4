"""How well a relocation fits its differential times, and what those tie each event to. Nothing here is weighted."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from obspick.domain.geodesy import Floats
from obspick.domain.swarm import RESIDUAL_EDGES_S, Misfit, SlotMisfit
from obspick.swarms.differences import Differences, Residuals
from obspick.swarms.observations import CORRELATED_P, Observations

_CLOSEST = 3


class Links(NamedTuple):
    """By event."""

    neighbours: np.ndarray
    delays: np.ndarray
    rejected: np.ndarray
    all_slots: np.ndarray
    slots: np.ndarray
    """At which most of its picked, or most of its correlated, differential times fit."""
    correlated_slots: np.ndarray
    rms_s: Floats
    """Of the correlated ones that fit, or else of the picked ones."""
    closest: list[list[int]]
    has_slot: np.ndarray
    """By event and slot, whether it is one of `slots`."""
    linked: sparse.csr_array
    """By event and event, whether they are neighbours."""


def links_of(observations: Observations, differences: Differences, residuals: Residuals) -> Links:
    count, fitting = len(observations.origins), residuals.fitting
    event, is_correlated = differences.event, differences.kind >= CORRELATED_P
    # By trace.
    delays = differences.summed(np.ones(len(fitting)))
    fitted = differences.summed(fitting)
    squares = differences.summed(fitting * residuals.values_s**2)
    # A delay to a distant event says little either way.
    says = residuals.errors_s**-2
    fits = 2 * differences.summed(fitting * says) >= differences.summed(says)

    has_slot = np.zeros((count, len(observations.slots)), bool)
    has_slot[event[fits], differences.slot[fits]] = True
    correlated_slots = np.bincount(event[fits & is_correlated], minlength=count)
    in_rms = is_correlated == (correlated_slots > 0)[event]
    rms_s = np.sqrt(
        np.bincount(event, squares * in_rms, count) / np.maximum(np.bincount(event, fitted * in_rms, count), 1)
    )

    pairs = differences.delays.pairs[fitting]
    one_way = sparse.coo_array((residuals.weights()[fitting], pairs.T), (count, count)).tocsr()
    shared = one_way + one_way.T
    rows = (slice(start, end) for start, end in zip(shared.indptr[:-1], shared.indptr[1:], strict=True))
    return Links(
        neighbours=np.diff(shared.indptr),
        delays=np.bincount(event, delays, count).astype(int),
        rejected=np.bincount(event, delays - fitted, count).astype(int),
        all_slots=np.bincount(
            np.unique(event * has_slot.shape[1] + differences.slot) // has_slot.shape[1], None, count
        ),
        slots=has_slot.sum(axis=1),
        correlated_slots=correlated_slots,
        rms_s=rms_s,
        closest=[shared.indices[row][np.argsort(-shared.data[row])[:_CLOSEST]].tolist() for row in rows],
        has_slot=has_slot,
        linked=shared.astype(bool),
    )


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _histogram(sizes_s: Floats) -> tuple[int, ...]:
    bins = np.searchsorted(RESIDUAL_EDGES_S[1:-1], sizes_s)
    return tuple(np.bincount(bins, minlength=len(RESIDUAL_EDGES_S) - 1).tolist())


def _by_slot(
    observations: Observations, slot: np.ndarray, sizes_s: Floats, fitting: np.ndarray
) -> tuple[SlotMisfit, ...]:
    counts, fitted, squares = (np.bincount(slot, values) for values in (None, fitting, fitting * sizes_s**2))
    found = []
    for each in np.flatnonzero(counts).tolist():
        station, phase = observations.slots[each]
        rms_s = float(np.sqrt(squares[each] / fitted[each])) if fitted[each] else None
        found.append(SlotMisfit(station.key, phase.value, int(counts[each]), int(counts[each] - fitted[each]), rms_s))
    return tuple(sorted(found, key=lambda each: (each.station, each.phase)))


def misfits_of(
    observations: Observations, differences: Differences, before_s: Floats, residuals: Residuals
) -> tuple[Misfit, ...]:
    """Of the correlated and then of the picked differential times, if there are any."""
    found = []
    for is_correlated in (True, False):
        if not (own := differences.is_correlated == is_correlated).any():
            continue
        before, after, fitting = np.abs(before_s[own]), np.abs(residuals.values_s[own]), residuals.fitting[own]
        found.append(
            Misfit(
                is_correlated,
                count=len(after),
                rejected=int((~fitting).sum()),
                rms_s=_rms(after[fitting]) if fitting.any() else None,
                rms_of_all_s=(_rms(before), _rms(after)),
                median_s=(float(np.median(before)), float(np.median(after))),
                histograms=(_histogram(before), _histogram(after)),
                slots=_by_slot(observations, differences.delays.slot[own], after, fitting),
            )
        )
    return tuple(found)

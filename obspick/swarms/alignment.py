"""Consistent arrival times from picks and pairwise delays (Shearer 1997), with cycle skips corrected."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from obspick.domain.errors import ObspickError
from obspick.domain.geodesy import Floats
from obspick.domain.settings import SwarmSettings
from obspick.domain.time import SECOND, to_ns
from obspick.swarms.correlation import Gather, correlate, correlogram

_PASSES = 12
_UNPICKED_S = 0.5
_REMEASURED_SHORTFALL = 0.1
"""How far below the least coefficient a peak on the right cycle may be."""


def clusters_of(count: int, pairs: np.ndarray) -> np.ndarray:
    return connected_components(sparse.coo_array((np.ones(len(pairs)), pairs.T), (count, count)), directed=False)[1]


def consistent_times(
    picked_s: Floats, errors_s: Floats, pairs: np.ndarray, delays_s: Floats, weights: Floats
) -> tuple[Floats, Floats]:
    """The times, and how far each delay (second less first) misses them. Outliers lose their weight step by step."""
    count, rows = len(picked_s), np.arange(len(pairs))
    design = sparse.csr_array((np.tile([-1.0, 1.0], len(pairs)), (rows.repeat(2), pairs.ravel())), (len(pairs), count))
    times_s, misses_s, scale_s = picked_s, 0 * delays_s, 0.02
    for turn in range(_PASSES):
        # First as a median would, and then cutting off.
        trust = weights / scale_s**2 / (1 + (misses_s / (2 * scale_s)) ** 2) ** (0.5 if turn < _PASSES // 2 else 2)
        # Delays alone order the times within a cluster, and the picks only place it.
        pull = 1e-2 / (errors_s**2 + (times_s - picked_s) ** 2 / 4)
        matrix = design.T @ design.multiply(trust[:, None]) + sparse.diags_array(pull)
        vector = design.T @ (trust * delays_s) + pull * picked_s
        times_s = np.linalg.solve(matrix.toarray(), vector) if count < 600 else spsolve(matrix.tocsc(), vector)
        misses_s = delays_s - design @ times_s
        scale_s = max(1.5 * float(np.median(np.abs(misses_s))), scale_s / 2, 5e-4) if len(pairs) else scale_s
    return times_s, misses_s


@dataclass(frozen=True, eq=False)
class Alignment:
    gather: Gather
    window: tuple[int, int, int]
    shifts_s: Floats
    """From each cut's time to its adjusted pick."""
    signs: Floats
    pairs: np.ndarray
    delays_s: Floats
    """The second's shift less the first's."""
    weights: Floats
    corrected_skips: int = 0
    rejected: frozenset[int] = frozenset()

    @cached_property
    def members(self) -> np.ndarray:
        """Whether each trace is in the largest group that correlates."""
        labels = clusters_of(len(self.signs), self.pairs)
        return (labels == np.bincount(labels).argmax()) & np.isin(np.arange(len(labels)), self.pairs)

    def time_ns(self, at: int) -> int:
        return self.gather.cuts[at].time_ns + to_ns(self.shifts_s[at])

    def traces(self, offsets_s: Floats, adjusted: bool = True) -> Floats:
        """By event, channel and time, each scaled to its RMS in the window."""
        found, (start, length, _) = self.gather, self.window
        places = found.zero + (offsets_s + self.shifts_s[:, None] * adjusted) * found.rate_hz
        index = np.arange(found.samples.shape[2])
        values = np.array(
            [[np.interp(at, index, row, 0, 0) for row in rows] for at, rows in zip(places, found.samples, strict=True)]
        )
        sizes = np.sqrt((found.samples[:, :, start : start + length] ** 2).mean(axis=(1, 2))) + 1e-9
        return values * ((self.signs if adjusted else 1) / sizes)[:, None, None]

    def edited(self, at: int, time_ns: int | None, flipped: bool) -> "Alignment":
        """The trace's measured delays give way to the analyst's time, or to nothing."""
        kept = (self.pairs != at).all(axis=1)
        others = np.setdiff1d(np.flatnonzero(self.members), [at]) if time_ns is not None else np.empty(0, int)
        shifts_s, signs = self.shifts_s.copy(), self.signs.copy()
        if time_ns is not None:
            shifts_s[at], signs[at] = (time_ns - self.gather.cuts[at].time_ns) / SECOND, -1 if flipped else 1
        return replace(
            self,
            shifts_s=shifts_s,
            signs=signs,
            pairs=np.vstack([self.pairs[kept], np.column_stack([others, np.full(len(others), at)])]),
            delays_s=np.append(self.delays_s[kept], shifts_s[at] - shifts_s[others]),
            weights=np.append(self.weights[kept], np.ones(len(others))),
            rejected=self.rejected | {at} if time_ns is None else self.rejected,
        )

    def next_fit_ns(self, at: int, direction: int, sign: float) -> int:
        """Where the trace fits the others' stack: a cycle later (1) or earlier (−1), or nearest to where it is (0)."""
        found, (start, length, _) = self.gather, self.window
        others = self.members & (np.arange(len(self.signs)) != at)
        if not others.any():
            raise ObspickError("No other traces are aligned here.")
        stack = self.traces((start - found.zero + np.arange(length)) / found.rate_hz)[others].mean(axis=0)
        values = np.empty((len(stack), found.samples.shape[2] - length - 1), np.float32)
        correlogram(stack.astype(np.float32), found.samples[at], 0, values)
        fit = sign * values.mean(axis=0)
        peaks = 1 + np.flatnonzero((fit[1:-1] > fit[:-2]) & (fit[1:-1] >= fit[2:]) & (fit[1:-1] > 0))
        before, here, after = fit[peaks - 1], fit[peaks], fit[peaks + 1]
        moves_s = (
            peaks + (after - before) / (2 * (2 * here - before - after)) - start
        ) / found.rate_hz - self.shifts_s[at]
        if not len(moves_s := moves_s[moves_s * direction * found.rate_hz > 1.5] if direction else moves_s):
            raise ObspickError("There is no further cycle that way.")
        return self.time_ns(at) + to_ns(moves_s[np.abs(moves_s).argmin()])


def _polarities(count: int, pairs: np.ndarray, votes: Floats) -> Floats:
    """Signs that most pairs agree with, spread from each cluster's best-linked trace. Most are positive."""
    links = sparse.coo_array((votes, pairs.T), (count, count)).tocsr()
    links, labels, signs = links + links.T, clusters_of(count, pairs), np.zeros(count)
    order = np.argsort(-abs(links).sum(axis=1), kind="stable")
    signs[order[np.unique(labels[order], return_index=True)[1]]] = 1
    for _ in range(50):
        if np.array_equal(signs, signs := np.sign(links @ signs + 0.1 * signs)):
            break
    signs[signs == 0] = 1
    return signs * np.where(np.bincount(labels, signs)[labels] < 0, -1, 1)


def align(found: Gather, pairs: np.ndarray, measured: Floats, settings: SwarmSettings) -> Alignment:
    """`measured` is what `correlate` gave for these pairs."""
    good, count, window = np.abs(measured[:, 1]) >= settings.least_coefficient, len(found.cuts), found.window(settings)
    errors_s = np.array([each.error_s or _UNPICKED_S for each in found.cuts])
    start, length, _ = window
    part = found.samples[:, :, start : start + length]
    period = 2 * np.pi * float(np.median(part.std(axis=2) / (np.diff(part).std(axis=2) + 1e-9)))
    labels, now = clusters_of(count, pairs[good]), measured.copy()
    for turn in range(3):
        weights = 1 / (1.05 - now[:, 1] ** 2) / 20
        shifts_s, misses_s = consistent_times(
            np.zeros(count), errors_s, pairs[good], now[good, 0] / found.rate_hz, weights[good]
        )
        fitting = np.flatnonzero(good)[np.abs(misses_s) * found.rate_hz < period / 4]
        signs = _polarities(count, pairs[fitting], (np.sign(now[:, 1]) * weights)[fitting])
        if turn == 2:
            break
        # The rest are measured again, on the cycle and with the sign that these call for (VanDecar and Crosson 1990).
        again = np.setdiff1d(np.flatnonzero(labels[pairs[:, 0]] == labels[pairs[:, 1]]), fitting)
        centres = np.rint(np.diff(shifts_s[pairs[again]])[:, 0] * found.rate_hz).astype(np.int64)
        now[again] = correlate(
            found.samples,
            pairs[again],
            start,
            length,
            max(round(period / 4), 1),
            centres,
            signs[pairs[again]].prod(axis=1),
        )
        good[again] = np.abs(now[again, 1]) >= settings.least_coefficient - _REMEASURED_SHORTFALL
    corrected_skips = int((np.abs(now - measured)[fitting, 0] > period / 4).sum())
    return Alignment(
        found,
        window,
        shifts_s,
        signs,
        pairs[fitting],
        now[fitting, 0] / found.rate_hz,
        weights[fitting],
        corrected_skips,
    )

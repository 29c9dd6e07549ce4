"""Hypocentroidal decomposition (Jordan and Sverdrup 1981): a centroid, and each event's offset from it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from obspick.domain.errors import Progress, no_progress, tracked
from obspick.domain.geodesy import Floats
from obspick.domain.origin import Covariance, Origin
from obspick.domain.pick import Pick
from obspick.domain.settings import LocationSettings
from obspick.domain.station import StationList
from obspick.domain.time import SECOND, to_ns
from obspick.location.locate import locate
from obspick.swarms.alignment import clusters_of, consistent_times
from obspick.swarms.observations import (
    Observations,
    Paths,
    Relative,
    blocks,
    distortion,
    places_of,
    position_errors_km,
    relative_errors,
)

LEAST_PICKS = 5
WIDEST_KM = 1.5
_LEAST_IN_A_SUBSET = 12
_ITERATIONS, _STRAY_ERRORS = 10, 4
_DAMPING = np.diag([1, 1, 1, 1e-2]) / 2.0**2
_UNPICKED_S = 1.0


class Adjusted(NamedTuple):
    """One row for each event and slot that has a delay. Rows of one `group` share an unknown path term."""

    event: np.ndarray
    slot: np.ndarray
    group: np.ndarray
    travel_s: Floats
    picked: np.ndarray
    weight: Floats

    def take(self, rows: np.ndarray) -> "Adjusted":
        return Adjusted(*(column[rows] for column in self))


def adjusted_picks(seen: Observations) -> Adjusted:
    none = np.empty(0, int)
    parts, groups = [Adjusted(none, none, none, np.empty(0), np.empty(0, bool), np.empty(0))], 0
    for slot in np.unique(seen.correlated.slot).tolist():
        delays = seen.correlated.take(seen.correlated.slot == slot)
        events, pairs = np.unique(delays.pairs, return_inverse=True)
        pairs, slots = pairs.reshape(-1, 2), np.full(len(events), slot)
        picked = np.isfinite(seen.picked_s[events, slot])
        guesses_s = np.where(picked, seen.picked_s[events, slot], seen.trace(seen.start[events], slots)[0])
        errors_s = np.where(picked, seen.errors_s[events, slot], _UNPICKED_S)
        times_s, _ = consistent_times(guesses_s, errors_s, pairs, -delays.delay_s, delays.weight)
        labels, ends = clusters_of(len(events), pairs), pairs.ravel()
        weights = np.bincount(ends, delays.weight.repeat(2)) / np.bincount(ends)
        parts.append(Adjusted(events, slots, groups + labels, times_s, picked, weights))
        groups += labels.max() + 1
    return Adjusted(*map(np.concatenate, zip(*parts, strict=True)))


def _usable(rows: Adjusted) -> Adjusted:
    while not (
        kept := (np.bincount(rows.event)[rows.event] >= LEAST_PICKS) & (np.bincount(rows.group)[rows.group] > 1)
    ).all():
        rows = rows.take(kept)
    return rows


class _Fit(NamedTuple):
    events: np.ndarray
    states: Floats
    covariances: Floats
    rms_s: Floats
    rows: Adjusted
    weights: Floats
    chance: float


def _decompose(seen: Observations, rows: Adjusted, states: Floats) -> _Fit:
    """Slopes are the centroid's, so the offsets owe nothing to it. Times are exact, which takes out the curvature."""
    events, event = np.unique(rows.event, return_inverse=True)
    group, kind, count = np.unique(rows.group, return_inverse=True)[1], seen.is_s[rows.slot].astype(int), len(events)
    states, paths = states.copy(), Paths(seen, rows.event, rows.slot)
    centre = states[events].mean(axis=0)
    slopes = seen.trace(np.tile(centre, (len(seen.slots), 1)), np.arange(len(seen.slots)))[1][rows.slot]
    weights = rows.weight / 0.02**2
    for iteration in range(_ITERATIONS):
        steps, left_s = _solve(event, group, slopes, weights, rows.travel_s - paths.times_s(states), _DAMPING)
        states[events] += steps - steps.mean(axis=0)
        standard = np.abs(left_s) * np.sqrt(rows.weight / np.maximum(1 - 4 / np.bincount(event)[event], 0.1))
        errors_s = np.maximum([1.5 * np.median(standard[kind == k]) if k in kind else 1 for k in range(2)], 5e-4)[kind]
        if iteration < _ITERATIONS - 1:
            weights = rows.weight / errors_s**2 / (1 + (standard / (4 * errors_s)) ** 2) ** 2
    covariances, rms_s = relative_errors(count, event, kind, slopes, weights, rows.weight, left_s)
    freedom = len(event) - 4 * (count - 1) - group.max() - 1
    # Each path term took a share of the residuals.
    covariances *= (len(event) - 4 * count) / max(freedom, 1) * (1 - 1 / count)
    at_one_point_s = _solve(event, group, slopes, weights, rows.travel_s, np.diag([1e15, 1e15, 1e15, 1e-2]))[1]
    gain = weights @ at_one_point_s**2 / (weights @ left_s**2 + 1e-30) - 1
    chance = fdtrc(3 * (count - 1), freedom, max(gain, 0) * freedom / (3 * (count - 1))) if freedom > 0 else 1.0
    return _Fit(events, states[events], covariances, rms_s, rows, weights, float(chance))


def _solve(
    event: np.ndarray, group: np.ndarray, slopes: Floats, weights: Floats, residuals_s: Floats, damping: Floats
) -> tuple[Floats, Floats]:
    """Each event's step, and what is left once each group has its path term."""
    count, groups = event.max() + 1, group.max() + 1
    inverse = np.linalg.inv(blocks(count, event, slopes, weights) + damping)
    coupling, uphill = np.zeros((count, groups, 4)), np.zeros((count, 4))
    coupling[event, group] = slopes * weights[:, None]
    np.add.at(uphill, event, slopes * (weights * residuals_s)[:, None])
    response = coupling @ inverse
    matrix = np.diag(np.bincount(group, weights)) - np.tensordot(response, coupling, ([0, 2], [0, 2]))
    vector = np.bincount(group, weights * residuals_s) - np.einsum("ega,ea->g", response, uphill)
    terms_s = np.linalg.solve(matrix + 1e-9 * np.diag(np.bincount(group, weights)), vector)
    steps = (inverse @ uphill[..., None])[..., 0] - terms_s @ response
    return steps, residuals_s - terms_s[group] - (slopes * steps[event]).sum(axis=1)


def subsets(events: np.ndarray, places_km: Floats) -> list[np.ndarray]:
    """Overlapping halves along the longest axis, until each is narrow enough or too small to cut."""
    offsets = places_km[events] - places_km[events].mean(axis=0)
    along = offsets @ np.linalg.eigh(offsets.T @ offsets)[1][:, 2]
    size = len(events) * 5 // 8
    if np.ptp(np.percentile(along, [5, 95])) <= WIDEST_KM or size < _LEAST_IN_A_SUBSET:
        return [events]
    order = events[np.argsort(along)]
    return [*subsets(order[:size], places_km), *subsets(order[-size:], places_km)]


def _joined(fits: Sequence[_Fit], whole: _Fit) -> _Fit:
    """Each subset is moved bodily, so that its events agree with themselves in the others."""
    which = np.repeat(np.arange(len(fits)), [len(fit.events) for fit in fits])
    event = whole.events.searchsorted(np.concatenate([fit.events for fit in fits]))
    offsets = np.concatenate([fit.states for fit in fits]) - whole.states[event]
    covariances, rms_s = (np.concatenate([getattr(fit, name) for fit in fits]) for name in ("covariances", "rms_s"))
    shares = np.zeros((len(whole.events), len(which)))
    shares[event, np.arange(len(which))] = 1 / np.trace(covariances, axis1=1, axis2=2)
    weights, seen = shares.sum(axis=0) ** 0.5, shares.sum(axis=1) > 0
    shares[seen] /= shares[seen].sum(axis=1, keepdims=True)
    member = np.eye(len(fits))[which]
    spread = [weights[:, None] * (values - (shares @ values)[event]) for values in (member, offsets)]
    moves = shares @ (offsets - member @ np.linalg.lstsq(spread[0], spread[1], rcond=1e-6)[0])
    moves[seen] -= moves[seen].mean(axis=0)
    return whole._replace(
        states=whole.states + moves,
        covariances=np.where(seen[:, None, None], np.tensordot(shares, covariances, 1), whole.covariances),
        rms_s=np.where(seen, shares @ rms_s, whole.rms_s),
    )


def _centroid(seen: Observations, fit: _Fit, settings: LocationSettings) -> Origin | None:
    """Located from the mean of the adjusted picks, once each is carried to the centroid."""
    rows, centre = fit.rows.take(fit.rows.picked), fit.states.mean(axis=0)
    states = fit.states[fit.events.searchsorted(rows.event)]
    carried_s = (
        rows.travel_s - seen.trace(states, rows.slot)[0] + seen.trace(np.tile(centre, (len(states), 1)), rows.slot)[0]
    )
    zero_ns, picks = seen.origins[fit.events[0]].time_ns, []
    for slot in np.unique(rows.slot).tolist():
        (station, phase), time_s = seen.slots[slot], np.median(carried_s[rows.slot == slot]) - centre[3]
        picks.append(Pick(str(slot), station.code, phase, zero_ns + to_ns(time_s), station.network, quality=0))
    origin = locate(picks, StationList(station for station, _ in seen.slots), seen.earth, settings).origin
    if origin is None or origin.covariance is None:
        return None
    # Few stations, or a model without the catalog's station terms, may place it worse than the events were.
    moved_km = math.dist(places_of([origin], seen.frame)[0], centre[:3])
    return origin if max(moved_km, np.trace(origin.covariance.matrix) ** 0.5) < WIDEST_KM else None


def _mean_origin(seen: Observations, states: Floats, events: np.ndarray) -> Origin:
    east, north, depth_km, _ = states[events].mean(axis=0).tolist()
    latitude, longitude = map(float, seen.frame.to_degrees(east, north))
    errors_km = position_errors_km(seen, states, events, placed=False)
    return Origin(
        seen.origins[events[0]].time_ns, latitude, longitude, depth_km, Covariance.from_matrix(errors_km.T @ errors_km)
    )


def _clusters(rows: Adjusted) -> list[Adjusted]:
    """The largest last."""
    count = rows.event.max(initial=0) + 1
    labels = clusters_of(count + rows.group.max(initial=0) + 1, np.column_stack([rows.event, count + rows.group]))[
        rows.event
    ]
    return sorted((rows.take(labels == label) for label in np.unique(labels)), key=lambda own: len(own.event))


def _strays(seen: Observations, rows: Adjusted, progress: Progress) -> list[int]:
    """Under few stations, one wrong cycle flings an event far from where its own picks allow, and drags the rest."""
    strays: list[int] = []
    allowed = np.array([o.covariance.matrix if o.covariance else np.eye(3) for o in seen.origins]) + np.eye(3) / 4
    pending = _clusters(rows)
    while pending:
        progress(0, 0, "Looking for strays")
        fit = _decompose(seen, own := pending.pop(), seen.start)
        moves_km = (fit.states - seen.start[fit.events])[:, :3, None]
        moves_km -= np.median(moves_km, axis=0)
        squares = (moves_km * np.linalg.solve(allowed[fit.events], moves_km)).sum(axis=(1, 2))
        if len(worst := fit.events[squares > max(_STRAY_ERRORS**2, squares.max() / 4)]):
            strays += worst.tolist()
            pending += _clusters(_usable(own.take(~np.isin(own.event, worst))))
    return strays


def hypocentroid(
    seen: Observations, adjusted: Adjusted, settings: LocationSettings, progress: Progress = no_progress
) -> Relative:
    count, strays = len(seen.origins), _strays(seen, _usable(adjusted), progress)
    rows = _usable(adjusted.take(~np.isin(adjusted.event, strays)))
    counts = np.bincount(rows.event, minlength=count)
    left_out = dict.fromkeys(np.flatnonzero(counts == 0).tolist(), f"it has fewer than {LEAST_PICKS} correlated picks")
    left_out |= dict.fromkeys(strays, "its delays would move it far beyond what its picks allow; check its alignment")
    found = Relative(seen.start.copy(), np.zeros((count, 3, 3)), np.zeros(count), counts, left_out)
    for own in tracked(_clusters(rows), progress, "Relocating"):
        fit = _decompose(seen, own, found.states)
        found.states[fit.events] = fit.states
        centroid = _centroid(seen, fit, settings)
        if centroid:
            found.states[fit.events, :3] += places_of([centroid], seen.frame)[0] - fit.states[:, :3].mean(axis=0)
            found.states[fit.events, 3] += (centroid.time_ns - seen.origins[fit.events[0]].time_ns) / SECOND
            fit = _decompose(seen, own, found.states)
            found.states[fit.events] = fit.states
        if len(parts := subsets(fit.events, found.states[:, :3])) > 1:
            usable = (
                _usable(own.take(np.isin(own.event, part))) for part in tracked(parts, progress, "Relocating subsets")
            )
            fit = _joined([_decompose(seen, part, found.states) for part in usable if len(part.event)] or [fit], fit)
        found.states[fit.events], found.covariances[fit.events], found.rms_s[fit.events] = (
            fit.states,
            fit.covariances,
            fit.rms_s,
        )
        found.covariances[fit.events] += distortion(
            seen, found.states, fit.rows.event, fit.rows.slot, fit.weights, bool(centroid)
        )[1]
        found = found._replace(
            centroid=centroid or _mean_origin(seen, found.states, fit.events), point_source_chance=fit.chance
        )
    found.states[:, 2] = np.maximum(found.states[:, 2], seen.top_km)
    return found

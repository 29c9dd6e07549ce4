"""Hypocentroidal decomposition (Jordan and Sverdrup 1981): a centroid, and each event's offset from it.

Delays first become adjusted picks. For each cluster the offsets are found, the centroid is located from the picks
carried to it, and the offsets are found again about that place, in subsets if the cluster is wide.
"""

import math

import numpy as np

from obspick.domain.errors import Progress, no_progress, tracked
from obspick.domain.geodesy import Floats
from obspick.domain.network.station import StationList
from obspick.domain.origin import Covariance, Origin
from obspick.domain.pick import Pick
from obspick.domain.settings import LocationSettings
from obspick.domain.time import SECOND, to_ns
from obspick.location.locate import locate
from obspick.swarms.consistency import clusters_of, consistent_times
from obspick.swarms.decomposition import WIDEST_KM, Adjusted, ClusterFit, decompose, joined, subsets
from obspick.swarms.observations import DEPTH, TIME, Observations, Relative, places_of
from obspick.swarms.uncertainty import distortion, position_errors_km

LEAST_PICKS = 5
"""One more than an event's unknowns."""

# The rest were chosen by trial.
_UNPICKED_S = 1.0
"""The error of a predicted time."""
_OUTLIER_ERRORS = 4
"""An event that would move by more of its own location errors than this is left out."""
_WORST_SHARE = 0.5
"""Of the largest move. Events that move less may only have been dragged, and are tried again without the worst."""
_UNKNOWN_ERROR_KM = 1.0
"""For an origin that has no covariance."""
_ADDED_ERROR_KM = 0.5
"""To every origin's, in quadrature."""


def adjusted_picks(observations: Observations) -> Adjusted:
    """Slot by slot, the travel times that fit the delays. Events that delays link at a slot form one group."""
    none = np.empty(0, int)
    parts = [Adjusted(none, none, none, np.empty(0), np.empty(0, bool), np.empty(0))]
    groups = 0
    for slot in np.unique(observations.correlated.slot).tolist():
        delays = observations.correlated.take(observations.correlated.slot == slot)
        events, pairs = np.unique(delays.pairs, return_inverse=True)
        pairs = pairs.reshape(-1, 2)
        slots = np.full(len(events), slot)

        picked = np.isfinite(observations.picked_s[events, slot])
        predicted_s, _ = observations.trace(observations.start[events], slots)
        guesses_s = np.where(picked, observations.picked_s[events, slot], predicted_s)
        errors_s = np.where(picked, observations.errors_s[events, slot], _UNPICKED_S)
        second_less_first_s = -delays.delay_s
        times_s, _ = consistent_times(guesses_s, errors_s, pairs, second_less_first_s, delays.weight)

        ends = pairs.ravel()
        mean_weights = np.bincount(ends, delays.weight.repeat(2)) / np.bincount(ends)
        labels = clusters_of(len(events), pairs)
        parts.append(Adjusted(events, slots, groups + labels, times_s, picked, mean_weights))
        groups += labels.max() + 1
    return Adjusted(*map(np.concatenate, zip(*parts, strict=True)))


def _usable(rows: Adjusted) -> Adjusted:
    """Without events that have too few picks, and picks alone in their group. Each that goes may take others."""
    while True:
        has_enough_picks = np.bincount(rows.event)[rows.event] >= LEAST_PICKS
        shares_its_group = np.bincount(rows.group)[rows.group] > 1
        kept = has_enough_picks & shares_its_group
        if kept.all():
            return rows
        rows = rows.take(kept)


def _clusters(rows: Adjusted) -> list[Adjusted]:
    """The rows of events that groups link, the largest cluster last."""
    # In one graph, with the groups numbered after the events.
    events = rows.event.max(initial=0) + 1
    groups = rows.group.max(initial=0) + 1
    links = np.column_stack([rows.event, events + rows.group])
    labels = clusters_of(events + groups, links)[rows.event]
    clusters = [rows.take(labels == label) for label in np.unique(labels)]
    return sorted(clusters, key=lambda cluster: len(cluster.event))


def _outlying_events(observations: Observations, rows: Adjusted, progress: Progress) -> list[int]:
    """Under few stations, one wrong cycle flings an event far from where its own picks allow, and drags the rest."""
    unknown = _UNKNOWN_ERROR_KM**2 * np.eye(3)
    allowed = np.array([origin.covariance.matrix if origin.covariance else unknown for origin in observations.origins])
    allowed = allowed + _ADDED_ERROR_KM**2 * np.eye(3)
    outliers: list[int] = []
    pending = _clusters(rows)
    while pending:
        progress(0, 0, "Looking for strays")
        cluster = pending.pop()
        fit = decompose(observations, cluster, observations.start)
        moves_km = (fit.states - observations.start[fit.events])[:, :3, None]
        moves_km -= np.median(moves_km, axis=0)
        # Mahalanobis distances, squared: mᵀC⁻¹m.
        squares = (moves_km * np.linalg.solve(allowed[fit.events], moves_km)).sum(axis=(1, 2))
        worst = fit.events[squares > max(_OUTLIER_ERRORS**2, _WORST_SHARE**2 * squares.max())]
        if len(worst):
            outliers += worst.tolist()
            rest = cluster.take(~np.isin(cluster.event, worst))
            pending += _clusters(_usable(rest))
    return outliers


def _centroid(observations: Observations, fit: ClusterFit, settings: LocationSettings) -> Origin | None:
    """Located from the median of the adjusted picks at each slot, once each is carried to the centroid."""
    rows = fit.rows.take(fit.rows.picked)
    centre = fit.states.mean(axis=0)
    from_event_s, _ = observations.trace(fit.states[fit.events.searchsorted(rows.event)], rows.slot)
    from_centre_s, _ = observations.trace_from(centre, rows.slot)
    carried_s = rows.travel_s - from_event_s + from_centre_s

    zero_ns = observations.origins[fit.events[0]].time_ns
    picks = []
    for slot in np.unique(rows.slot).tolist():
        station, phase = observations.slots[slot]
        time_s = np.median(carried_s[rows.slot == slot]) - centre[TIME]
        picks.append(Pick(str(slot), station.code, phase, zero_ns + to_ns(time_s), station.network, quality=0))
    stations = StationList(station for station, _ in observations.slots)
    origin = locate(picks, stations, observations.earth, settings).origin
    if origin is None or origin.covariance is None:
        return None
    # Few stations, or a model without the catalog's station terms, may place it worse than the events were.
    moved_km = math.dist(places_of([origin], observations.frame)[0], centre[:3])
    error_km = np.trace(origin.covariance.matrix) ** 0.5
    return origin if max(moved_km, error_km) < WIDEST_KM else None


def _mean_origin(observations: Observations, states: Floats, events: np.ndarray) -> Origin:
    """Stands in for a centroid that could not be located."""
    east_km, north_km, depth_km, _ = states[events].mean(axis=0).tolist()
    latitude, longitude = map(float, observations.frame.to_degrees(east_km, north_km))
    errors_km = position_errors_km(observations, states, events, placed=False)
    covariance = Covariance.from_matrix(errors_km.T @ errors_km)
    return Origin(observations.origins[events[0]].time_ns, latitude, longitude, depth_km, covariance)


def _relocate_cluster(
    observations: Observations, cluster: Adjusted, states: Floats, settings: LocationSettings, progress: Progress
) -> tuple[ClusterFit, Origin | None]:
    """Moves its events in `states`, and gives their fit and the centroid, if that could be located."""
    fit = decompose(observations, cluster, states)
    events = fit.events
    states[events] = fit.states

    centroid = _centroid(observations, fit, settings)
    if centroid:
        states[events, :3] += places_of([centroid], observations.frame)[0] - fit.states[:, :3].mean(axis=0)
        states[events, TIME] += (centroid.time_ns - observations.origins[events[0]].time_ns) / SECOND
        fit = decompose(observations, cluster, states)
        states[events] = fit.states

    parts = subsets(events, states[:, :3])
    if len(parts) > 1:
        fits = []
        for part in tracked(parts, progress, "Relocating subsets"):
            rows = _usable(cluster.take(np.isin(cluster.event, part)))
            if len(rows.event):
                fits.append(decompose(observations, rows, states))
        fit = joined(fits or [fit], fit)
        states[events] = fit.states
    return fit, centroid


def hypocentroid(
    observations: Observations, adjusted: Adjusted, settings: LocationSettings, progress: Progress = no_progress
) -> Relative:
    """The centroid, and the test against a point source, are those of the largest cluster."""
    count = len(observations.origins)
    outliers = _outlying_events(observations, _usable(adjusted), progress)
    rows = _usable(adjusted.take(~np.isin(adjusted.event, outliers)))
    counts = np.bincount(rows.event, minlength=count)
    left_out = dict.fromkeys(np.flatnonzero(counts == 0).tolist(), f"it has fewer than {LEAST_PICKS} correlated picks")
    left_out |= dict.fromkeys(outliers, "its delays would move it far beyond what its picks allow; check its alignment")

    states = observations.start.copy()
    covariances = np.zeros((count, 3, 3))
    rms_s = np.zeros(count)
    centroid = chance = None
    for cluster in tracked(_clusters(rows), progress, "Relocating"):
        fit, located = _relocate_cluster(observations, cluster, states, settings, progress)
        _, added = distortion(observations, states, cluster.event, cluster.slot, fit.weights, placed=bool(located))
        covariances[fit.events] = fit.covariances + added
        rms_s[fit.events] = fit.rms_s
        centroid = located or _mean_origin(observations, states, fit.events)
        chance = fit.point_source_chance
    states[:, DEPTH] = np.maximum(states[:, DEPTH], observations.top_km)
    return Relative(states, covariances, rms_s, counts, left_out, centroid, chance)

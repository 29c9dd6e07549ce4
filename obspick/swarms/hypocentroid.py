"""Hypocentroidal decomposition (Jordan and Sverdrup 1981): a centroid, and each event's offset from it.

Delays first become adjusted picks. Each cluster's centroid is located from the picks carried to it, and the offsets
are found about that place.

At one station, traces whose picks are on different waves align in separate subsets. A few false delays can join those
into one, and nothing at that station shows it: the adjusted picks of a whole subset are then out by the same tenths of
a second, and its events move off together. Only the other stations can tell. So delays are first fitted pair by pair,
as double differences, and those that do not fit join nothing.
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
from obspick.swarms.decomposition import WIDEST_KM, Adjusted, decompose, point_source_chance
from obspick.swarms.differences import Differences, usable_delays
from obspick.swarms.double_difference import fitted_states
from obspick.swarms.observations import DEPTH, TIME, Delays, Observations, places_of
from obspick.swarms.resolution import LEAST_FITTING, STRAYED, Relative, appraised, nothing_relocated, strays
from obspick.swarms.uncertainty import position_errors_km

_UNPICKED_S = 1.0
"""The error of a predicted time. By trial."""


def _screened(observations: Observations, progress: Progress) -> tuple[Floats, Delays, Delays, np.ndarray]:
    """The states by double differences, the correlated delays, those of them that fit, and which events strayed."""
    differences = Differences(observations, *usable_delays(observations))
    states = fitted_states(observations, differences, progress)
    has_strayed = strays(observations, differences.clusters, states)
    delays, is_correlated, residuals = differences.delays, differences.is_correlated, differences.residuals(states)
    fitting = is_correlated & residuals.fitting & ~has_strayed[delays.pairs].any(axis=1)
    trusted = delays._replace(weight=delays.weight * residuals.nearness).take(fitting)
    return states, delays.take(is_correlated), trusted, has_strayed


def adjusted_picks(observations: Observations, correlated: Delays, progress: Progress) -> Adjusted:
    """Slot by slot, the travel times that fit the delays. Events that delays link at a slot form one group."""
    none = np.empty(0, int)
    parts = [Adjusted(none, none, none, np.empty(0), np.empty(0, bool), np.empty(0))]
    groups = 0
    for slot in tracked(np.unique(correlated.slot).tolist(), progress, "Adjusting picks"):
        delays = correlated.take(correlated.slot == slot)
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
        has_enough_picks = np.bincount(rows.event)[rows.event] >= LEAST_FITTING
        shares_its_group = np.bincount(rows.group)[rows.group] > 1
        kept = has_enough_picks & shares_its_group
        if kept.all():
            return rows
        rows = rows.take(kept)


def _clusters(count: int, rows: Adjusted) -> np.ndarray:
    """A label for each event, shared by those that groups link."""
    # In one graph, with the groups numbered after the events.
    labels = clusters_of(count + rows.group.max() + 1, np.column_stack([rows.event, count + rows.group]))
    return np.unique(labels[:count], return_inverse=True)[1]


def _centroid(observations: Observations, rows: Adjusted, states: Floats, settings: LocationSettings) -> Origin | None:
    """Located from the median of the adjusted picks at each slot, once each is carried to the centroid."""
    events = np.unique(rows.event)
    rows = rows.take(rows.picked)
    centre = states[events].mean(axis=0)
    from_event_s, _ = observations.trace(states[rows.event], rows.slot)
    from_centre_s, _ = observations.trace_from(centre, rows.slot)
    carried_s = rows.travel_s - from_event_s + from_centre_s

    zero_ns = observations.origins[events[0]].time_ns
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


def hypocentroid(observations: Observations, settings: LocationSettings, progress: Progress = no_progress) -> Relative:
    """The centroid, and the test against a point source, are those of the largest cluster."""
    count = len(observations.origins)
    states, correlated, fitting, has_strayed = _screened(observations, progress)
    rows = _usable(adjusted_picks(observations, fitting, progress))
    is_in = np.bincount(rows.event, minlength=count) > 0
    too_few = f"it has fewer than {LEAST_FITTING} correlated picks that fit"
    left_out = {event: STRAYED if has_strayed[event] else too_few for event in np.flatnonzero(~is_in).tolist()}
    if not is_in.any():
        return nothing_relocated(observations, left_out)

    clusters = _clusters(count, rows)
    centroids: dict[int, Origin] = {}
    for label in tracked(np.unique(clusters[is_in]).tolist(), progress, "Locating centroids"):
        events = np.flatnonzero(clusters == label)
        if centroid := _centroid(observations, rows.take(clusters[rows.event] == label), states, settings):
            centroids[label] = centroid
            states[events, :3] += places_of([centroid], observations.frame)[0] - states[events, :3].mean(axis=0)
            states[events, TIME] += (centroid.time_ns - observations.origins[events[0]].time_ns) / SECOND
    states[:, DEPTH] = np.maximum(states[:, DEPTH], observations.top_km)
    states, traces = decompose(observations, rows, clusters, states, progress)

    # The misfit is stated for the rejected delays too.
    first, second = correlated.pairs.T
    within = correlated.take(clusters[first] == clusters[second])
    differences = Differences(observations, within, np.ones(len(within.slot), bool))
    before_s = differences.residuals(observations.start).values_s
    found = appraised(observations, states, traces, differences, before_s, left_out, settings, progress, centroids)
    largest = int(np.bincount(clusters).argmax())
    return found._replace(
        centroid=centroids.get(largest) or _mean_origin(observations, states, np.flatnonzero(clusters == largest)),
        point_source_chance=point_source_chance(rows, traces, largest),
    )

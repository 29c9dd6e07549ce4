"""A grid of trial sources, and the one among them that explains the most triggers.

A seed trigger, taken as P or as S, fixes an origin time at each node. Every trigger that then comes within two slacks
of a phase at its station scores

    worth · √(tolerance / slack) · (1 − (miss / 2 slack)²)

where the slack is the grid's tolerance plus a share of the travel time. The root keeps a distant source, whose slacks
are wide, from fitting anything. Only the best trigger counts for each phase and station.
"""

import math
from collections.abc import Sequence

import numpy as np

from obspick.domain.geodesy import Floats, LocalFrame, centre_of
from obspick.domain.model import EarthModel
from obspick.domain.network.station import Station
from obspick.domain.pick import Phase
from obspick.domain.time import SECOND
from obspick.kernels import kernel
from obspick.location.readings import delay_s
from obspick.traveltime.lookup import DEPTH, EAST, NORTH, look_up_many, lookup_for
from obspick.traveltime.rays import under_water
from obspick.traveltime.receivers import Receivers
from obspick.traveltime.relief import relief_of

PHASES = (Phase.P, Phase.S, Phase.W)
P, S, W = range(len(PHASES))
# Columns of a trigger's row: its time in s, its station's number, and its worth as P and as S.
TIME, STATION, P_WORTH, S_WORTH = range(4)
NO_TRIGGER = -1

# The array's radius is this percentile of the stations' distances, so that one remote station does not set it.
_RADIUS_PERCENTILE = 90
_LEAST_RADIUS_KM = 1.0
# The nodes. For u from −1 to 1 they lie at a u + b u⁵ radii, and so reach four radii. Chosen by trial.
_NODES_ACROSS = 31
_LINEAR_RADII = 1.3
_QUINTIC_RADII = 2.7
_DEPTHS = 8
_SHALLOWEST_PER_RADIUS = 1 / 8
_MOST_SHALLOWEST_KM = 2
_DEEPEST_KM = 45.0
# The tolerance is a trigger's own error, plus the time that S takes over a share of the finest cell. Chosen by trial.
_LEAST_TOLERANCE_S = 0.15
_CELL_SHARE = 0.3
_S_KM_PER_S = 3.5
# Of a travel time: how wrong the velocity model may be.
_MODEL_SHARE = 0.025
# An event's triggers are expected to last as long as from this percentile of the nodes.
_MOVEOUT_PERCENTILE = 75
# The time of a water multiple on land. The slack grows only up to the second time, so that no trigger comes near it.
_NEVER_S = 1e6
_LONGEST_FOR_SLACK_S = 99

# The scoring. Chosen by trial.
_REACH_SLACKS = 2
_S_SHARE = 0.8  # Of the worth of a P.
_MULTIPLE_SHARE = 0.25
_SILENCE_COST = 0.2  # For a station that saw nothing, though it is nearer than one that did.
_LEAST_SEED_WORTH = 0.4


def _seafloor_km(earth: EarthModel, frame: LocalFrame, nodes: Floats) -> Floats | float:
    """Over each node, and 0 on land."""
    if earth.bathymetry is None:
        return earth.seafloor_km or 0.0
    places = frame.to_degrees(nodes[:, EAST], nodes[:, NORTH])
    return np.maximum(relief_of(earth.bathymetry).depth_km(*places), 0.0)


class Grid:
    """Fine under the array and coarse around it."""

    def __init__(self, stations: Sequence[Station], earth: EarthModel, time_ns: int) -> None:
        self.keys = [station.key for station in stations]
        sites = [site for site in (station.site(time_ns) for station in stations) if site]
        latitudes, longitudes, heights_m = np.array([(s.latitude, s.longitude, s.elevation_m) for s in sites]).T
        self.frame = LocalFrame(*centre_of(latitudes, longitudes))
        east_km, north_km = self.frame.to_km(latitudes, longitudes)
        station_depths_km = -heights_m / 1000
        self.wet = under_water(earth, station_depths_km)

        radius_km = max(float(np.percentile(np.hypot(east_km, north_km), _RADIUS_PERCENTILE)), _LEAST_RADIUS_KM)
        even = np.linspace(-1, 1, _NODES_ACROSS)
        axis_km = radius_km * (_LINEAR_RADII * even + _QUINTIC_RADII * even**5)
        shallowest_km = min(_SHALLOWEST_PER_RADIUS * radius_km, _MOST_SHALLOWEST_KM)
        below_top_km = np.geomspace(shallowest_km, _DEEPEST_KM, _DEPTHS)
        self.nodes = np.stack(np.meshgrid(axis_km, axis_km, below_top_km), axis=-1).reshape(-1, 3)
        self.nodes[:, DEPTH] += _seafloor_km(earth, self.frame, self.nodes)

        receivers = Receivers.at((station, site, Phase.P) for station, site in zip(stations, sites, strict=True))
        times_s = []
        for phase in PHASES:
            lookup = lookup_for(earth, self.frame, receivers.of_wave(phase))
            delays_s = [delay_s(station, phase) for station in stations]
            times_s.append((look_up_many(lookup, self.nodes) + delays_s).T)
        self.times_s = np.array(times_s)
        """By phase, station and node."""
        self.times_s[W, ~self.wet] = _NEVER_S

        finest_km = float(np.diff(axis_km).min())
        self.tolerance_s = _LEAST_TOLERANCE_S + _CELL_SHARE * finest_km / _S_KM_PER_S
        first_p_to_last_s = self.times_s[S].max(axis=0) - self.times_s[P].min(axis=0)
        self.moveout_s = float(np.percentile(first_p_to_last_s, _MOVEOUT_PERCENTILE))
        self.longest_s = float(self.times_s[S].max())

    def slack_s(self, travel_ns: int) -> float:
        return self.tolerance_s + _MODEL_SHARE * abs(travel_ns) / SECOND


@kernel
def best_node(
    times_s: Floats, tolerance_s: float, rows: Floats, seed: int, live: np.ndarray, least_stations: int
) -> tuple[float, int, float, np.ndarray]:
    """The score, node and origin time that suit the seed best, and the trigger for each phase and station."""
    phases, stations, nodes = times_s.shape
    best_score = 0.0
    best_at = 0
    best_origin_s = 0.0
    best_owners = np.full((phases, stations), NO_TRIGGER)
    owners = np.full((phases, stations), NO_TRIGGER)
    scores = np.zeros((phases, stations))
    for seed_phase in (P, S):
        if not rows[seed, P_WORTH + seed_phase] > _LEAST_SEED_WORTH:
            continue
        for node in range(nodes):
            origin_s = rows[seed, TIME] - times_s[seed_phase, int(rows[seed, STATION]), node]

            # Each trigger goes to the phase that it fits best, unless another trigger fits that better.
            scores[:] = 0.0
            owners[:] = NO_TRIGGER
            for i in range(len(rows)):
                station = int(rows[i, STATION])
                top_score = 0.0
                top_phase = P
                for phase in range(W + 1):
                    travel_s = times_s[phase, station, node]
                    slack_s = tolerance_s + _MODEL_SHARE * min(travel_s, _LONGEST_FOR_SLACK_S)
                    miss = (rows[i, TIME] - origin_s - travel_s) / slack_s
                    if abs(miss) < _REACH_SLACKS:
                        worths = (rows[i, P_WORTH], _S_SHARE * rows[i, S_WORTH], _MULTIPLE_SHARE * rows[i, P_WORTH])
                        fit = worths[phase] * math.sqrt(tolerance_s / slack_s) * (1 - miss * miss / _REACH_SLACKS**2)
                        if fit > top_score:
                            top_score = fit
                            top_phase = phase
                if top_score > scores[top_phase, station]:
                    scores[top_phase, station] = top_score
                    owners[top_phase, station] = i
            score = scores.sum()
            if score <= best_score:
                continue

            seen = 0
            farthest_s = 0.0
            for station in range(stations):
                if scores[P, station] + scores[S, station] > 0:
                    seen += 1
                    farthest_s = max(farthest_s, times_s[P, station, node])
            for station in range(stations):
                silent = live[station] and scores[P, station] + scores[S, station] == 0
                if silent and times_s[P, station, node] < farthest_s:
                    score -= _SILENCE_COST
            if seen >= least_stations and score > best_score:
                best_score = score
                best_at = node
                best_origin_s = origin_s
                best_owners[:] = owners
    return best_score, best_at, best_origin_s, best_owners

"""The total errors of a hypocentre: those of its picks, and those of the Earth model.

Each way in which the model may be wrong delays the picks by some δt, and so moves the hypocentre by

    (GᵀWG)⁻¹ GᵀW δt

where G holds the slopes of the times and W the picks' weights. The moves are independent, so their squares add.
"""

import math
import operator
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from obspick.domain.earth.model_errors import ErrorCause, FittedErrors, Modes
from obspick.domain.geodesy import Floats
from obspick.domain.model import EarthModel
from obspick.domain.origin import Covariance, Origin
from obspick.domain.pick import Phase
from obspick.domain.settings import LocationSettings
from obspick.kernels import inner_kernel, kernel
from obspick.location.errors import priors
from obspick.location.fitting import Fit
from obspick.location.readings import Reading
from obspick.location.state import DEPTH, EAST, NORTH, PLACE, STATE_SIZE, TIME
from obspick.traveltime.earth import Traced

Moves = dict[ErrorCause, Floats]
"""Each is east, north, down and origin time, by mode."""

# Slopes hold only so far. A direction that the picks leave looser than this, in km, is not moved by the model either.
_LINEAR_KM = 30.0
_SHARE_DECIMALS = 2


def with_total_errors(
    origin: Origin, fit: Fit, paths: Traced, weights: Floats, model: EarthModel, settings: LocationSettings
) -> Origin:
    assert origin.covariance
    response = response_of(paths.slopes, weights, fit.found.target.free_axes)
    if model.fitted_errors:
        moves = _fitted_moves(response, fit, paths, model.fitted_errors, settings)
    else:
        moves = _prior_moves(response, fit.readings, paths, settings)
    every = np.concatenate(list(moves.values()), axis=1)
    of_model, of_picks = every @ every.T, origin.covariance
    variances = {cause: float(np.vdot(each[PLACE], each[PLACE])) for cause, each in moves.items()}
    variances[ErrorCause.PICKS] = of_picks.ee + of_picks.nn + of_picks.zz
    whole = sum(variances.values())
    shares = [(cause, round(variance / whole, _SHARE_DECIMALS)) for cause, variance in variances.items() if whole]
    return origin.replace(
        total_covariance=Covariance(*map(operator.add, of_picks, Covariance.from_matrix(of_model))),
        total_time_error_s=math.sqrt((origin.time_error_s or 0.0) ** 2 + of_model[TIME, TIME]),
        error_shares=tuple(sorted((pair for pair in shares if pair[1]), key=lambda pair: -pair[1])),
    )


def response_of(slopes: Floats, weights: Floats, free_axes: tuple[int, ...]) -> Floats:
    """How far a delay of a second in each pick moves the hypocentre and its origin time."""
    return _response(slopes, weights, EAST in free_axes, DEPTH in free_axes)


@kernel
def _response(slopes: Floats, weights: Floats, moves_across: bool, moves_down: bool) -> Floats:
    """Gauss–Jordan elimination of [GᵀWG | GᵀW], which is positive definite and so needs no pivoting."""
    picks = len(weights)
    precision, response, row = np.zeros((STATE_SIZE, STATE_SIZE)), np.empty((STATE_SIZE, picks)), np.empty(STATE_SIZE)
    for i in range(picks):
        row[EAST], row[NORTH] = (slopes[i, EAST], slopes[i, NORTH]) if moves_across else (0.0, 0.0)
        row[DEPTH] = slopes[i, DEPTH] if moves_down else 0.0
        row[TIME] = 1.0
        for a in range(STATE_SIZE):
            response[a, i] = weights[i] * row[a]
            for b in range(STATE_SIZE):
                precision[a, b] += response[a, i] * row[b]
    for a in range(TIME):
        precision[a, a] += 1 / _LINEAR_KM**2
    for pivot in range(STATE_SIZE):
        _take_row(precision, response, pivot, pivot, 1 / precision[pivot, pivot], 0.0)
        for a in range(STATE_SIZE):
            if a != pivot:
                _take_row(precision, response, a, pivot, -precision[a, pivot], 1.0)
    return response


@inner_kernel
def _take_row(left: Floats, right: Floats, row: int, other: int, of_other: float, of_own: float) -> None:
    """On both sides of the equations, make a row so much of itself and so much of another."""
    for side in (left, right):
        for i in range(side.shape[1]):
            side[row, i] = of_own * side[row, i] + of_other * side[other, i]


def _by_station(readings: Sequence[Reading]) -> Floats:
    """1 where a pick (row) is at a station (column)."""
    numbers: dict[str, int] = {}
    columns = [numbers.setdefault(reading.station_key, len(numbers)) for reading in readings]
    return _identity(len(numbers)).take(columns, axis=0)


_identity = lru_cache(maxsize=32)(np.eye)


def _prior_moves(response: Floats, readings: Sequence[Reading], paths: Traced, settings: LocationSettings) -> Moves:
    is_s, knot_s = paths.courses.receivers.is_s, paths.courses.knot_times()
    by_depth, stations = knot_s.dot(priors.depth_modes()), _by_station(readings)
    lateral_s = priors.lateral_errors_s(knot_s.sum(axis=1), paths.distance_km, settings.lateral_error_percent)
    return {
        ErrorCause.VELOCITIES: response.dot(by_depth) * (settings.velocity_error_percent / 100),
        ErrorCause.VP_VS: (response * is_s).dot(by_depth) * (settings.vp_vs_error_percent / 100),
        ErrorCause.DELAYS: _delay_moves(response, readings, stations, settings),
        ErrorCause.LATERAL: (response * lateral_s).dot(stations),
    }


def _delay_moves(response: Floats, readings: Sequence[Reading], stations: Floats, settings: LocationSettings) -> Floats:
    """Each station has a mode for P and one for S, and a last one is common to S on unknown sediment."""
    p_s, s_s, common = settings.p_delay_error_s, settings.s_delay_error_s, priors.COMMON_S_DELAY_SHARE
    of_p = p_s, 0.0, 0.0
    of_s_on_rock = 0.0, min(priors.ROCK_S_PER_P * p_s, s_s), 0.0
    of_s_on_sediment = 0.0, s_s * math.sqrt(1 - common), s_s * math.sqrt(common)

    def errors_of(reading: Reading) -> tuple[float, float, float]:
        if reading.phase is not Phase.S:
            return of_p
        return of_s_on_sediment if reading.water_km > 0 and not reading.has_known_sediment else of_s_on_rock

    own_p_s, own_s_s, common_s = np.array(list(map(errors_of, readings))).T[:, :, None]
    return response.dot(np.concatenate([own_p_s * stations, own_s_s * stations, common_s], axis=1))


@lru_cache(maxsize=2)
def _unpacked(errors: FittedErrors) -> tuple[Modes, dict[str, int]]:
    return errors.modes, {key: number for number, key in enumerate(errors.station_keys)}


def _fitted_moves(response: Floats, fit: Fit, paths: Traced, errors: FittedErrors, settings: LocationSettings) -> Moves:
    """The priors still hold for stations, and for the parts of paths, that the calibration did not reach."""
    (modes, numbers), readings = _unpacked(errors), fit.readings
    is_s, picks = paths.courses.receivers.is_s, len(readings)
    knot_s, node_times = paths.courses.knot_times(), paths.courses.node_times(errors.nodes)
    touched, column = np.unique(node_times.node, return_inverse=True)
    node_s = np.zeros((picks, len(touched)))
    node_s[node_times.ray, column] = node_times.seconds
    station = np.array([numbers.get(reading.station_key, -1) for reading in readings])
    is_fitted, of_s = station >= 0, response * is_s
    delays_s = np.where(is_s[:, None], modes.s_delay_s[station], modes.p_delay_s[station]) * is_fitted[:, None]
    fitted = response @ knot_s @ modes.velocity + of_s @ knot_s @ modes.vp_vs + response @ delays_s
    fitted += response @ node_s @ modes.node_velocity[touched] + of_s @ node_s @ modes.node_vp_vs[touched]

    # The locator has already taken in as much of the scatter as it widened the errors by.
    stated_s = np.array([reading.error_s for reading in readings])
    widened = (fit.found.modes.scale**2 - 1) * stated_s**2
    scatter_s = np.sqrt(np.maximum(np.where(is_s, errors.s_scatter_s, errors.p_scatter_s) ** 2 - widened, 0))
    outside_s = np.maximum(knot_s.sum(axis=1) - node_s.sum(axis=1), 0)
    lateral_s = priors.lateral_errors_s(outside_s, paths.distance_km, settings.lateral_error_percent)
    stations = _by_station(readings)
    common_km, free_axes = np.zeros((STATE_SIZE, len(errors.common_shifts_km))), list(fit.found.target.free_axes)
    common_km[free_axes] = np.reshape(errors.common_shifts_km, (-1, 3)).T[free_axes]
    return {
        ErrorCause.CALIBRATED: np.hstack([fitted, common_km]),
        ErrorCause.LATERAL: np.hstack([(response * lateral_s) @ stations, response * scatter_s]),
        ErrorCause.DELAYS: _delay_moves(response * ~is_fitted, readings, stations, settings),
    }

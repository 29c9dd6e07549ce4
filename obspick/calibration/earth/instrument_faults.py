"""Telling a drifting clock or a misplaced instrument from the structure around it.

Both are tested with the layers, the 3-D structure and every delay free. Even so, real residuals are not independent,
and so each must pass a second test that does not assume that they are.
"""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.special import stdtr

from obspick.calibration import stepwise
from obspick.calibration.earth.beliefs import LEAST_EARTHQUAKES
from obspick.calibration.earth.fit import EarthFit, Equations
from obspick.calibration.earth.unknowns import Block, Prior
from obspick.calibration.stepwise import Cause, needed_causes
from obspick.domain.geodesy import Floats

# A drift must show in the medians of so many successive runs of the picks, beyond this chance.
_RUNS, _RUNS_CHANCE = 8, 0.005
_LEAST_FREE_SHARE = 0.02
# P and S must each show this share of it.
_LEAST_SHARE_OF_DRIFT = 0.5
# A large catalog makes tiny effects significant. Those under this, or this share of a pick's error, are not named.
_LEAST_EFFECT_S, _LEAST_EFFECT_IN_ERRORS = 0.04, 0.5
# The prior widths of what is tested: free for any real fault, yet enough to give the equations an inverse.
_LOOSE_DRIFT_S, _LOOSE_MOVE_KM = 10.0, 10.0
# The median χ² of a dozen sound stations' moves stays under this nine times in ten.
_MEDIAN_CHI_SQUARE = 2.3
# Rock that is finer than the nodes, right under a station, tilts its arrivals like a move of this much.
_FINE_STRUCTURE_KM = 0.1
# The chance that a sound network is told of a misplaced station.
_FALSE_MOVES = 0.01
# A station on land was surveyed where it stands, so its move must be twice as clear, which is 4 in χ².
_ON_LAND_CHI_SQUARES = 4.0


class Fault(NamedTuple):
    place: int
    """Among the fit's stations."""
    values: Floats
    """The drift in s a day, the move east and north in km, or the delays of P and S."""
    errors: Floats
    log_chance: float


def least_effect_s(fit: EarthFit) -> float:
    times = fit.kinds[0]
    return max(_LEAST_EFFECT_S, _LEAST_EFFECT_IN_ERRORS * times.scale * float(np.median(times.stated_errors_s)))


def flags_of(faults: Sequence[Fault], fit: EarthFit) -> np.ndarray:
    """Which of the fit's stations have one."""
    return np.isin(np.arange(len(fit.stations)), [fault.place for fault in faults])


def marginal(fit: EarthFit, equations: Equations, prior: Prior, tested: Collection[Block]) -> stepwise.Equations:
    """For the tested blocks' values themselves, with no prior on them, and with all the other blocks free."""
    free = {block: prior[block] for block in equations.columns if block not in tested}
    untested = {block: np.zeros((len(fit.values[block]),) * 2) for block in tested}
    matrix, vector = equations.with_prior(free | untested, fit.offsets)
    own = np.concatenate([np.r_[equations.columns[block]] for block in tested])
    rest = np.setdiff1d(np.arange(len(vector)), own)
    coupling = matrix[np.ix_(rest, own)]
    response = linalg.cho_solve(linalg.cho_factor(matrix[np.ix_(rest, rest)], check_finite=False), coupling)
    reduced = matrix[np.ix_(own, own)] - coupling.T @ response
    values = np.concatenate([fit.values[block] for block in tested])
    return stepwise.Equations(reduced, vector[own] - response.T @ vector[rest] + reduced @ values)


def faults_among(equations: stepwise.Equations, columns: stepwise.Columns, first: Sequence[Cause] = ()) -> list[Fault]:
    chosen = needed_causes(equations, columns, first) if columns else {}
    free = [column for cause in chosen for column in columns[cause]]
    values, errors = np.zeros((2, len(equations.vector)))
    values[free], covariance = equations.solve(free)
    errors[free] = np.sqrt(np.diag(covariance))
    return [
        Fault(cause.station, values[columns[cause]], errors[columns[cause]], chance) for cause, chance in chosen.items()
    ]


def drifts(fit: EarthFit, equations: Equations, prior: Prior, spans_days: Floats) -> list[Fault]:
    """`equations` must have the block of drifts."""
    matrix, vector = marginal(fit, equations, prior, [Block.DRIFT])
    matrix = matrix + np.diag((spans_days / _LOOSE_DRIFT_S) ** 2)
    columns = {
        Cause("drift", place): [place] for place in np.flatnonzero(fit.earthquake_counts >= LEAST_EARTHQUAKES).tolist()
    }
    found = faults_among(stepwise.Equations(matrix, vector), columns)
    large = (fault for fault in found if abs(fault.values[0]) * spans_days[fault.place] >= least_effect_s(fit))
    return [fault for fault in large if _is_steady(fit, fault)]


def _is_steady(fit: EarthFit, fault: Fault) -> bool:
    """Whether the station's residuals, with its fitted drift put back, rise or fall all along, in P and in S alike."""
    times = fit.kinds[0]
    own = fit.place_of(times) == fault.place
    # Each as it would be if its earthquake had not been drawn towards it, or any drift would prove itself.
    inversion = fit.earthquakes
    assert inversion
    absorbed = inversion.leverages(inversion.weights(times.residuals_s()))
    residuals_s = (times.residuals_s() / np.maximum(1 - absorbed, _LEAST_FREE_SHARE))[own]
    days, is_s = fit.days_of(times)[own], times.receivers.is_s[own]
    later_s = np.sign(fault.values[0]) * (residuals_s + fit.values[Block.DRIFT][fault.place] * days)
    if not _rises_evenly(days, later_s):
        return False
    waves = [own for own in (~is_s, is_s) if own.sum() >= LEAST_EARTHQUAKES]
    slopes = [np.polyfit(*_medians_of_runs(days[own], later_s[own]), 1)[0] for own in waves]
    return all(slope > _LEAST_SHARE_OF_DRIFT * abs(fault.values[0]) for slope in slopes)


def _medians_of_runs(days: Floats, values: Floats) -> tuple[Floats, Floats]:
    runs = np.array_split(np.argsort(days), _RUNS)
    return np.array([np.median(days[run]) for run in runs]), np.array([np.median(values[run]) for run in runs])


def _rises_evenly(days: Floats, later_s: Floats) -> bool:
    """A swarm that comes and goes gives a hump, and a change of equipment a step. Neither lies along a line."""
    days, later_s = _medians_of_runs(days, later_s)
    if not (np.ptp(days) and np.ptp(later_s)):
        return False
    correlation = min(float(np.corrcoef(days, later_s)[0, 1]), 1 - 1e-12)
    t_value = correlation * math.sqrt((_RUNS - 2) / max(1 - correlation**2, 1e-12))
    about_line = (1 - correlation**2) * _RUNS * later_s.var()
    about_step = min(at * later_s[:at].var() + (_RUNS - at) * later_s[at:].var() for at in range(1, _RUNS))
    return bool(2 * stdtr(_RUNS - 2, -t_value) < _RUNS_CHANCE and about_line < about_step)


def moves(fit: EarthFit, equations: Equations, prior: Prior, at_sea: Collection[str]) -> list[Fault]:
    """`equations` must have the block of moves.

    One true move makes other stations seem to move too. So they are tried in the order in which they would lower the
    misfit, each with the moves that were accepted before it free.
    """
    count = len(fit.stations)
    matrix, vector = marginal(fit, equations, prior, [Block.MOVES])
    rest = stepwise.Equations(matrix + np.eye(2 * count) / _LOOSE_MOVE_KM**2, vector)
    sound = np.flatnonzero(fit.earthquake_counts >= LEAST_EARTHQUAKES).tolist()
    found: list[Fault] = []
    for place in sorted(sound, key=lambda place: -_chi_square(rest, place)):
        on_land = fit.stations[place].key not in at_sea
        limit = math.log10(_FALSE_MOVES / len(sound)) * (_ON_LAND_CHI_SQUARES if on_land else 1)
        others = [other for other in sound if other != place and other not in (move.place for move in found)]
        if others and _move_of(rest, place, 1.0).log_chance < limit:
            given = rest.given([place, count + place])
            # Where the fit leaves structure out, every station seems to have moved a little.
            widening = max(float(np.median([_chi_square(given, other) for other in others])) / _MEDIAN_CHI_SQUARE, 1.0)
            if (move := _move_of(rest, place, widening)).log_chance < limit:
                found.append(move)
                rest = given
    return found


def _chi_square(equations: stepwise.Equations, place: int) -> float:
    own = [place, len(equations.vector) // 2 + place]
    return float(equations.solve(own)[0] @ equations.vector[own])


def _move_of(equations: stepwise.Equations, place: int, widening: float) -> Fault:
    move_km, covariance = equations.solve([place, len(equations.vector) // 2 + place])
    covariance = widening * covariance + _FINE_STRUCTURE_KM**2 * np.eye(2)
    chi_square = float(move_km @ np.linalg.solve(covariance, move_km))
    return Fault(place, move_km, np.sqrt(np.diag(covariance)), -chi_square / 2 / math.log(10))

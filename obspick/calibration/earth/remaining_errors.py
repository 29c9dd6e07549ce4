"""What a calibration leaves unknown, as modes that the locator carries into every hypocentre.

Whatever was solved for, the errors are those of the whole Earth. They have four parts:

- draws from the linearised posterior of a fit in which everything is free;
- the step from the model that was chosen to that fit;
- the changes of the fit without some of the stations, as far as they exceed what that posterior holds;
- the shifts of the whole catalog when the fit starts from other models, and one in depth that no refit shows.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg

from obspick.calibration.earth.beliefs import Beliefs
from obspick.calibration.earth.fit import EarthFit, Equations, solved
from obspick.calibration.earth.held_out import Candidate, Tick, settled
from obspick.calibration.earth.layers import Layers, has_steps, smoothed
from obspick.calibration.earth.unknowns import LAYERS, STRUCTURE, Block, Prior
from obspick.calibration.joint import LEAST_PICKS_FOR_A_TERM, station_groups
from obspick.calibration.robust import clipped_deviation
from obspick.domain.earth.model_errors import FittedErrors, Modes
from obspick.domain.geodesy import Floats
from obspick.location.state import DEPTH, PLACE, STATE_SIZE

# A stated error is then good to 6%.
_DRAWS = 128
# Leaving out one of fewer stations would leave too few to locate with.
_LEAST_STATIONS = 6
_STEPS_WITH_STRUCTURE = 2
# On synthetic deployments all depths are off together by so many times what the linearised fit says, and refits
# often miss that too: they share its rays, which do not bend in the 3-D correction, and its knots.
_UNSEEN_DEPTH_SHIFT = 3.0
_STORED = (*LAYERS, *STRUCTURE, Block.DELAYS)


class Remaining(NamedTuple):
    errors: FittedErrors
    """As yet for no model."""
    left_shares: dict[Block, Floats]
    """Of each unknown's prior variance."""
    deviations: dict[Block, Floats]
    lag_errors_s: Floats
    """By station: of its S delay less its P delay."""
    depth_shift_km: tuple[float, float] | None
    """The error of a shift of all depths together: linearised, and as stated after the refits."""


def remaining_errors(chosen: Candidate, given_layers: Layers, tick: Tick) -> Remaining:
    beliefs, fit = chosen.beliefs.of_everything, chosen.fit
    if not set(LAYERS) <= set(chosen.beliefs.blocks):
        fit = settled(fit, beliefs.without(*STRUCTURE), "what is left unknown", tick).fit
    if not set(_STORED) <= set(chosen.beliefs.blocks):
        fit = fit.converged(beliefs, _STEPS_WITH_STRUCTURE, lambda: tick("what is left unknown"))
    prior = beliefs(fit)
    equations = fit.equations(prior)
    matrix, vector = equations.with_prior(prior, fit.offsets)
    # With the matrix as UᵀU, the posterior's covariance is U⁻¹ U⁻ᵀ.
    root = linalg.solve_triangular(linalg.cholesky(matrix, check_finite=False), np.eye(len(vector)), check_finite=False)
    variances = (root**2).sum(axis=1)
    last_step = root @ (root.T @ vector)
    draws = root @ np.random.default_rng(0).standard_normal((len(vector), _DRAWS)) / np.sqrt(_DRAWS)
    not_taken = equations.joined(fit.values) + last_step - equations.joined(chosen.fit.values)
    modes = linear = np.column_stack([draws, not_taken])

    shifts_km: Floats = np.empty((0, 3))
    depth_shift_km = None
    if fit.earthquakes:
        if len(fit.stations) >= _LEAST_STATIONS:
            refits = np.column_stack(list(_without_stations(fit, prior, matrix, last_step, tick)))
            modes = np.column_stack([linear, _excess(refits, linear, equations)])
        of_linear, of_modes = (np.median(_moves(equations, each)[:, DEPTH], axis=0) for each in (linear, modes))
        linear_km = float(np.linalg.norm(of_linear))
        unseen_km = [0.0, 0.0, _UNSEEN_DEPTH_SHIFT * linear_km]
        shifts_km = np.vstack([_shifts_from_other_starts(fit, beliefs, given_layers, tick), unseen_km])
        depth_shift_km = linear_km, float(np.linalg.norm([*of_modes, *shifts_km[:, DEPTH]]))

    velocity, vp_vs, at_nodes, ratio_at_nodes, delays_s = (modes[equations.columns[block]] for block in _STORED)
    packed = FittedErrors.pack(Modes(velocity, vp_vs, at_nodes, ratio_at_nodes, *np.split(delays_s, 2)))
    has_terms = fit.pick_counts.max(axis=0) >= LEAST_PICKS_FOR_A_TERM
    keys = tuple(station.key if own else "" for station, own in zip(fit.stations, has_terms, strict=True))
    errors = FittedErrors("", fit.nodes, keys, packed, *_scatter_s(fit))
    errors = errors.replace(common_shifts_km=tuple(map(tuple, shifts_km.round(4).tolist())))
    deviations = {block: np.linalg.norm(modes[own], axis=1) for block, own in equations.columns.items()}
    # The draws are too few for a node's own variance, so that is exact, and only what the refits add is summed.
    variances += (modes[:, linear.shape[1] :] ** 2).sum(axis=1)
    left_shares = {
        block: variances[own] / np.diag(np.linalg.inv(prior[block])) for block, own in equations.columns.items()
    }
    lag_errors_s = np.linalg.norm(np.diff(np.split(delays_s, 2), axis=0)[0], axis=1)
    return Remaining(errors, left_shares, deviations, lag_errors_s, depth_shift_km)


def _moves(equations: Equations, modes: Floats) -> Floats:
    """By earthquake, axis and mode."""
    return (equations.normals[0].response @ modes).reshape(-1, STATE_SIZE, modes.shape[1])[:, PLACE]


def _excess(refits: Floats, linear: Floats, equations: Equations) -> Floats:
    """The refits, shrunk to the part of the hypocentres' variance that the linear modes do not already hold."""
    of_refits, of_linear = (np.median((_moves(equations, each) ** 2).sum(axis=(1, 2))) for each in (refits, linear))
    return refits * np.sqrt(1 - of_linear / of_refits) if of_refits > of_linear else refits[:, :0]


def _without_stations(fit: EarthFit, prior: Prior, whole: Floats, last_step: Floats, tick: Tick) -> Iterator[Floats]:
    """A jackknife over groups of stations. `whole` is the matrix with all of them."""
    places = np.concatenate([fit.place_of(times) for times in fit.kinds])
    group_of = np.zeros(len(fit.stations), int)
    group_of[places] = station_groups(places)
    groups = int(group_of.max()) + 1
    for group in range(groups):
        tick("refits without some stations")
        equations = fit.equations(
            prior, [(group_of != group)[fit.place_of(times)].astype(float) for times in fit.kinds]
        )
        change = solved(*equations.with_prior(prior, fit.offsets)) - last_step
        yield np.sqrt((groups - 1) / groups) * _with_own_terms_kept(whole, equations, change, group_of == group)


def _with_own_terms_kept(whole: Floats, equations: Equations, change: Floats, left_out: np.ndarray) -> Floats:
    """The delays of the stations that were left out are fitted again, in the changed Earth.

    Otherwise the change would hold their whole delays, which are no error of the fit that has them.
    """
    change = change.copy()
    own = np.r_[equations.columns[Block.DELAYS]][np.tile(left_out, 2)]
    change[own] = 0.0
    change[own] = -np.linalg.solve(whole[np.ix_(own, own)], whole[own] @ change)
    return change


def _shifts_from_other_starts(fit: EarthFit, beliefs: Beliefs, given_layers: Layers, tick: Tick) -> Floats:
    """Rows of east, north and down, scaled so that their squares add up to the mean square."""
    shifts_km = []
    for other in _other_starts(fit, beliefs, given_layers):
        other = settled(other, beliefs.without(*STRUCTURE), "refits from other starts", tick).fit
        other = other.converged(beliefs, _STEPS_WITH_STRUCTURE, lambda: tick("refits from other starts"))
        assert other.earthquakes and fit.earthquakes
        shifts_km.append(np.median((other.earthquakes.states - fit.earthquakes.states)[:, PLACE], axis=0))
    return np.array(shifts_km) / np.sqrt(len(shifts_km))


def _other_starts(fit: EarthFit, beliefs: Beliefs, given_layers: Layers) -> Iterator[EarthFit]:
    """A slower and a faster model, each by its prior's standard deviation, and one with steps or without."""
    for sign in (1, -1):
        other = fit.copy()
        away = {block: sign * np.sqrt(np.diag(np.linalg.inv(beliefs.layers[block]))) for block in LAYERS}
        other.means, other.values = fit.means | away, fit.values | away
        other.settle()
        yield other
    if has_steps(given_layers, fit.knots):
        other = fit.copy()
        other.start_from(smoothed(given_layers, fit.knots) if fit.start.layers == given_layers else given_layers)
        yield other


def _scatter_s(fit: EarthFit) -> tuple[float, float]:
    """Of the earthquakes' P and S, beyond their stated errors."""
    times, found = fit.kinds[0], []
    for own in (~times.receivers.is_s, times.receivers.is_s):
        if not (fit.earthquakes and own.any()):
            found.append(0.0)
            continue
        seen_s = clipped_deviation(times.residuals_s()[own], times.free_share[own])
        found.append(round(float(np.sqrt(max(seen_s**2 - np.median(times.stated_errors_s[own]) ** 2, 0))), 4))
    return found[0], found[1]

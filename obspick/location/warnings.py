"""The warnings that go with an origin."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from obspick.domain.model import EarthModel
from obspick.domain.origin import OUTLIER_THRESHOLD, Origin
from obspick.domain.pick import Phase
from obspick.domain.wording import listed
from obspick.location.density import MAX_RANGE_KM, scratch
from obspick.location.estimate import Estimate
from obspick.location.modes import residuals_at
from obspick.location.readings import Reading
from obspick.location.search import Search
from obspick.location.state import DEPTH, EAST, NORTH
from obspick.traveltime.moho import MANTLE_VP, moho_of

# The 99th percentile of the standard normal distribution.
_NORMAL_99 = 2.326
# A Gaussian cut off at its 95% limit has about this much probability within a quarter deviation of the cut.
_NEAR_BOUND_DEVIATIONS = 0.25
_NEAR_BOUND_PROBABILITY = 0.02

# What is worth a warning is a matter of judgement, and none of these limits is derived.
_LEAST_GOOD_SHARE = 2 / 3
_LOOSE_EPICENTRE_KM = 5.0
_LOOSE_SHARE_OF_DISTANCE = 0.1
_LOOSE_DEPTH_KM = 10.0
_LOOSE_SHARE_OF_DEPTHS = 0.25
_NEAR_OUTER_BOUND_KM = 0.98 * MAX_RANGE_KM
_NEAR_OUTER_PROBABILITY = 0.01
_ABOVE_SEAFLOOR_KM = 0.05
_MOST_NAMED = 3
_LEAST_LATE_S, _LATE_ERRORS = 5, 2.0
# A model is outgrown by a source this far below its last boundary. One that ends within the lithosphere is also
# outgrown where most stations are beyond the second distance, or the third if it has no mantle for Pn to run in.
_FAR_BELOW_MODEL_KM = 60.0
_LITHOSPHERE_KM = 100.0
_REGIONAL_KM = 400.0
_PN_KM = 200.0


def _chi_square_limit(freedom: int) -> float:
    """Exceeded by chance once in a hundred (Wilson and Hilferty's approximation)."""
    spread = 2 / (9 * freedom)
    return freedom * (1 - spread + _NORMAL_99 * math.sqrt(spread)) ** 3


def _fit_warnings(found: Search, estimate: Estimate) -> Iterator[str]:
    target = found.target
    good = estimate.outlier_probabilities <= OUTLIER_THRESHOLD
    fitting = int(np.count_nonzero(good))
    freedom = fitting - target.unknowns
    if freedom - found.repeated <= 0:
        yield "There is no pick to spare, so an outlier would not show in the residuals."
    if fitting / len(good) < _LEAST_GOOD_SHARE:
        yield f"{len(good) - fitting} of {len(good)} picks do not fit: they may belong to another event."
    if found.modes.scale > 1:
        yield f"Errors are widened: the misfit is {found.modes.scale:.1f} times the stated pick errors."
    elif freedom > 0:
        residuals_s = residuals_at(target, found.modes, scratch(target))
        in_errors = (residuals_s / target.errors_s)[good]
        misfit = float(in_errors.dot(in_errors))
        if misfit > _chi_square_limit(freedom):
            yield f"The misfit is about {math.sqrt(misfit / freedom):.1f} times the stated pick errors."


def _region_warnings(found: Search, estimate: Estimate, origin: Origin) -> Iterator[str]:
    top_km, bottom_km = found.target.top_km, found.target.bottom_km
    points, weights = estimate.points, estimate.weights
    assert origin.covariance
    if estimate.second_mode:
        share, apart_km = estimate.second_mode
        yield f"The region is split: another solution, {apart_km:.1f} km away, has a probability of {share:.0%}."
    if found.target.depth_is_free:
        for name, bound_km in (("top", top_km), ("bottom", bottom_km)):
            near_bound = np.abs(points[:, DEPTH] - bound_km) <= _NEAR_BOUND_DEVIATIONS * origin.covariance.depth_km
            if weights.dot(near_bound) > _NEAR_BOUND_PROBABILITY:
                yield f"The region touches the {name} bound of the search, at {bound_km + 0.0:.1f} km depth."
        if origin.covariance.depth_km > min(_LOOSE_DEPTH_KM, _LOOSE_SHARE_OF_DEPTHS * (bottom_km - top_km)):
            yield f"The depth is unconstrained (±{origin.covariance.depth_km:.1f} km)."
    near_outer_bound = points[:, EAST] ** 2 + points[:, NORTH] ** 2 > _NEAR_OUTER_BOUND_KM**2
    if weights.dot(near_outer_bound) > _NEAR_OUTER_PROBABILITY:
        yield f"The region touches the outer bound of the search, {MAX_RANGE_KM:.0f} km from the first station."
    if origin.covariance.horizontal_km > max(_LOOSE_EPICENTRE_KM, _LOOSE_SHARE_OF_DISTANCE * (origin.nearest_km or 0)):
        yield f"The epicentre is unconstrained (±{origin.covariance.horizontal_km:.0f} km)."


def late_s_warnings(readings: Sequence[Reading], origin: Origin) -> Iterator[str]:
    """No hypocentre can make every S late, so that is the model's fault. Even outliers count, since many would be."""
    pairs = [(r, a) for r, a in zip(readings, origin.arrivals, strict=True) if r.used and r.phase is Phase.S]
    if len(pairs) >= _LEAST_LATE_S and all((arrival.residual_s or 0.0) > 0 for _, arrival in pairs):
        late_s, errors_s = np.array([(arrival.residual_s or 0.0, reading.error_s) for reading, arrival in pairs]).T
        if np.median(late_s / errors_s) > _LATE_ERRORS:
            yield f"Every S is late, by a median {np.median(late_s):.2f} s: sediment, or the model's Vs."


def naming_warnings(readings: Sequence[Reading]) -> Iterator[str]:
    """Of the used picks that could not be taken as they are named."""

    def code(reading: Reading) -> str:
        return reading.station_key.rpartition(".")[2]

    if fallen := [f"{code(r)} {r.name}" for r in readings if r.used and r.falls_back]:
        yield f"No such branch here, so located as the first arrival: {listed(fallen, _MOST_NAMED)}."
    if shared := dict.fromkeys(f"{code(r)} {r.phase}" for r in readings if r.shared_by > 1):
        yield f"One arrival picked under two names counts once: {listed(shared, _MOST_NAMED)}."


def model_warnings(origin: Origin, model: EarthModel) -> Iterator[str]:
    """Of a crustal model that is used for rays through the mantle."""
    last = model.layers[-1]
    distances_km = sorted(arrival.distance_km or 0.0 for arrival in origin.arrivals if arrival.used)
    median_km = distances_km[len(distances_km) // 2]
    has_mantle = last.vp >= MANTLE_VP or moho_of(model.layers_only) is not None
    if (origin.depth_km or 0.0) > last.top_km + _FAR_BELOW_MODEL_KM:
        reason = f"it lies {origin.depth_km:.0f} km deep"
    elif last.top_km < _LITHOSPHERE_KM and median_km > (_REGIONAL_KM if has_mantle else _PN_KM):
        reason = f"most stations are {median_km:.0f} km or more away"
    else:
        return
    yield (
        f"The model's last layer begins at {last.top_km:.0f} km, but {reason}. "
        "The built-in models iasp91 and ak135 suit deep and regional events."
    )


def warnings_of(found: Search, estimate: Estimate, origin: Origin, seafloor_km: float | None) -> Iterator[str]:
    if found.depth_assumed:
        needed = "second" if found.target.epicentre_is_fixed else "fourth"
        yield f"The depth is fixed at {origin.depth_km:.1f} km: finding it takes a {needed} pick."
    if seafloor_km is not None and (origin.depth_km or 0) < seafloor_km - _ABOVE_SEAFLOOR_KM:
        yield f"The depth settings put it above the seafloor, which is about {seafloor_km:.1f} km deep there."
    yield from _region_warnings(found, estimate, origin)
    yield from _fit_warnings(found, estimate)

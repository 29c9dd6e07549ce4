"""From picks to a hypocentre."""

import math
import threading
from collections.abc import Sequence

import numpy as np

from obspick.domain.geodesy import Floats, LocalFrame, azimuthal_gap_deg
from obspick.domain.model import EarthModel, Layer
from obspick.domain.network.station import Station, StationList
from obspick.domain.origin import OUTLIER_THRESHOLD, Arrival, Covariance, Origin
from obspick.domain.pick import Phase, Pick
from obspick.domain.settings import LocationSettings, Method, RegionKind
from obspick.domain.time import SECOND, to_ns
from obspick.kernels import is_compiling_apart
from obspick.location.choosing import settled_fit
from obspick.location.density import pick_weights
from obspick.location.errors.total import with_total_errors
from obspick.location.estimate import Estimate, linear_covariance
from obspick.location.fitting import Fit
from obspick.location.importance import importances
from obspick.location.long_paths import weighted_for_length
from obspick.location.modes import refined
from obspick.location.paths import are_later, paths_along
from obspick.location.readings import Reading, range_circles, read_picks, receivers_of, what_is_missing
from obspick.location.result import Cloud, Location, Misfit
from obspick.location.search import Search, check_settings
from obspick.location.state import DEPTH, EAST, EPICENTRE, NORTH, PLACE, TIME
from obspick.location.warnings import late_s_warnings, model_warnings, naming_warnings, warnings_of
from obspick.traveltime.earth import Traced
from obspick.traveltime.lookup import lookup_for
from obspick.traveltime.rays import all_arrivals

# Between frames closer than this, the azimuth is only rounding.
_SAME_PLACE_KM = 1e-6

_warm = threading.Event()


def locate(picks: Sequence[Pick], stations: StationList, model: EarthModel, settings: LocationSettings) -> Location:
    """The same picks, in any order and on any thread, give the same answer.

    Raises `ObspickError` for impossible settings. Picks that cannot be used are listed in the result.
    """
    check_settings(settings, stations, model)
    readings, left_out = read_picks(picks, stations, model, settings)
    used = [reading for reading in readings if reading.used]
    missing = what_is_missing(used, len(left_out), settings)
    if missing:
        return Location(missing=missing, left_out=left_out, circles=range_circles(used, model))
    fit = settled_fit(readings, stations, model, settings)
    if isinstance(fit, Fit) and (weighted := weighted_for_length(readings, model, settings, fit.source)):
        fit = settled_fit(weighted, stations, model, settings)
    if isinstance(fit, str):
        return Location(missing=fit, left_out=left_out)

    found, estimate = fit.found, fit.estimate
    turn = _turn(found.frame, fit.frame, estimate.state)
    origin = _origin(fit, model, settings, turn)
    warnings = [*warnings_of(found, estimate, origin, fit.seafloor_km), *naming_warnings(fit.readings)]
    warnings.extend(model_warnings(origin, model))
    warnings += late_s_warnings(fit.readings, origin)
    misfit = None
    if settings.regions == RegionKind.F_TEST and settings.fixed_epicentre is None:
        misfit = _misfit(fit, model, turn)
        if misfit is None:
            warnings.append("Too few picks for an F test: the regions come from the pick errors.")
    origin = origin.replace(warnings=tuple(warnings), settings=settings)
    cloud = _cloud(found, estimate, origin, fit.frame, turn)
    _warm.set()
    return Location(origin, left_out=left_out, cloud=cloud, misfit=misfit)


def _cloud(found: Search, estimate: Estimate, origin: Origin, frame: LocalFrame, turn: Floats) -> Cloud:
    """The estimate's points, moved into the epicentre's frame."""
    points = estimate.points
    east_km, north_km = turn[EPICENTRE, EPICENTRE] @ (points[:, EPICENTRE] - estimate.state[EPICENTRE]).T
    offset_s = points[:, TIME] - (origin.time_ns - found.zero_ns) / SECOND
    depth_range_km = found.target.top_km, found.target.bottom_km
    return Cloud(frame, east_km, north_km, points[:, DEPTH], offset_s, estimate.weights, depth_range_km)


def _turn(old: LocalFrame, new: LocalFrame, state: Floats) -> Floats:
    """The rotation from one frame's axes to the other's, whose north differs much near a pole."""
    angle = 0.0
    if math.hypot(state[EAST], state[NORTH]) > _SAME_PLACE_KM:
        angle = math.radians(old.turn_deg(new))
    cosine, sine = math.cos(angle), math.sin(angle)
    return np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])


def _origin(fit: Fit, model: EarthModel, settings: LocationSettings, turn: Floats) -> Origin:
    readings, found, estimate, frame = fit.readings, fit.found, fit.estimate, fit.frame
    receivers = found.receivers if len(readings) == len(found.receivers.wave) else receivers_of(readings)
    paths = paths_along(receivers, model, fit.source, with_courses=True)
    used = np.array([reading.used for reading in readings])
    observed_s = np.array([(r.time_ns - found.zero_ns) / SECOND - r.delay_s for r in readings])
    offsets_s = observed_s - paths.time_s
    is_outlier = np.minimum(estimate.outlier_probabilities, 1.0)
    outlier_probability = _for_all(is_outlier if found.target.robust else np.nan, used, np.nan)
    good = used & ~(outlier_probability > OUTLIER_THRESHOLD)
    # The time that fits best at the reported place, so that the residuals centre on zero.
    time_s = float(estimate.state[TIME])
    if np.count_nonzero(good):
        weights = ((1 - estimate.outlier_probabilities) / found.target.errors_s**2)[good[used]]
        time_s = float(weights.dot(offsets_s[good])) / math.fsum(weights.tolist())
    else:
        good = used
    residuals_s = offsets_s - time_s
    good_residuals_s = residuals_s[good]
    fixed = not found.target.depth_is_free
    if fixed:
        turn = turn.copy()
        turn[DEPTH, DEPTH] = 0.0
    errors_s = found.target.errors_s * found.modes.scale
    weights = _for_all(pick_weights(errors_s, residuals_s[used], is_outlier), used, 0.0)
    relative = weights / max(weights.tolist())
    influence = relative, importances(paths.slopes, relative, found.target.free_axes)
    is_later = are_later(readings, paths, model, fit.source)
    origin = Origin(
        time_ns=found.zero_ns + to_ns(time_s),
        latitude=frame.latitude,
        longitude=frame.longitude,
        depth_km=fit.depth_km + 0.0,  # Never −0.
        covariance=Covariance.from_matrix(turn.dot(estimate.covariance[PLACE, PLACE]).dot(turn.T)),
        time_error_s=math.sqrt(max(estimate.covariance[TIME, TIME], 0.0)),
        rms_s=math.sqrt(good_residuals_s.dot(good_residuals_s) / len(good_residuals_s)),
        n_picks=len(found.receivers.wave),
        gap_deg=azimuthal_gap_deg(paths.azimuth_deg[good]),
        nearest_km=min(paths.distance_km[good].tolist()),
        depth_fixed=fixed,
        arrivals=_arrivals(readings, paths, is_later, residuals_s, outlier_probability, *influence),
        author="obspick",
    )
    return with_total_errors(origin, fit, paths, weights, model, settings)


def _for_all(values: Floats | float, used: np.ndarray, otherwise: float) -> Floats:
    """A value for each reading, given those of the ones in the fit."""
    every = np.empty(len(used))
    every.fill(otherwise)
    every[used] = values
    return every


def _arrivals(
    readings: Sequence[Reading],
    paths: Traced,
    is_later: np.ndarray,
    residuals_s: Floats,
    outlier_probability: Floats,
    weights: Floats,
    importance: Floats,
) -> tuple[Arrival, ...]:
    rays = paths.distance_km, paths.azimuth_deg, paths.takeoff_deg, is_later
    rows = np.array([residuals_s, outlier_probability, weights, importance, *rays]).T.tolist()
    return tuple(
        Arrival(
            pick_id=reading.pick_id,
            residual_s=residual_s,
            used=reading.used,
            outlier_probability=_known(probability),
            distance_km=distance_km,
            azimuth_deg=azimuth_deg,
            takeoff_deg=_known(takeoff_deg),
            delay_s=reading.delay_s,
            weight=weight,
            importance=share,
            located_as=reading.located_as,
            is_later=bool(later),
        )
        for reading, (residual_s, probability, weight, share, distance_km, azimuth_deg, takeoff_deg, later) in zip(
            readings, rows, strict=True
        )
    )


def _known(value: float) -> float | None:
    return None if math.isnan(value) else value


def _misfit(fit: Fit, model: EarthModel, turn: Floats) -> Misfit | None:
    """The least-squares problem of the good picks, moved into the epicentre's frame."""
    found, estimate = fit.found, fit.estimate
    target = found.target
    good = estimate.outlier_probabilities <= OUTLIER_THRESHOLD
    freedom = int(good.sum()) - target.unknowns
    if freedom < 1:
        return None

    def moved(places: Floats) -> Floats:
        return (places - estimate.state[EPICENTRE]) @ turn[EPICENTRE, EPICENTRE].T

    lookup = lookup_for(model, fit.frame, found.receivers)
    states = found.modes.states.copy()
    states[:, EPICENTRE] = moved(states[:, EPICENTRE])
    target = target._replace(
        lookup=lookup.take(good), observed_s=target.observed_s[good], errors_s=target.errors_s[good], robust=False
    )
    modes = refined(target, found.modes._replace(states=states, scale=1.0))
    covariance, _ = linear_covariance(target, modes, inflate=False)
    return Misfit(target, modes.states[0, PLACE], covariance[PLACE, PLACE], freedom)


def warm_up() -> None:
    """Compile the kernels, or load them from the cache, by locating a made-up event."""
    model = EarthModel((Layer(0.0, 5.0, 3.0),))
    places = [(0.0, 0.1), (0.1, 0.0), (0.0, -0.1), (-0.1, 0.0)]
    stations = StationList(Station(str(i), "", *place) for i, place in enumerate(places))
    picks = [Pick(s.code + phase, s.code, phase, to_ns(t)) for s in stations for phase, t in (("P", 2.4), ("S", 4))]
    for method in Method:
        locate(picks, stations, model, LocationSettings(method=method))
    all_arrivals(model, Phase.P, 1.0, 1.0, 0.0)


def is_warm() -> bool:
    """Whether a location has been made and the compiler is done, so that the next will be quick."""
    return _warm.is_set() and not is_compiling_apart(__name__)

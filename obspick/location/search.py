"""Sets up the search for one event: its frame, its clock and its volume."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from obspick.domain.errors import ObspickError
from obspick.domain.geodesy import LocalFrame
from obspick.domain.model import EarthModel
from obspick.domain.network.station import StationList
from obspick.domain.pick import Branch, Phase
from obspick.domain.settings import Likelihood, LocationSettings
from obspick.domain.time import SECOND
from obspick.location.density import TIMES, Target, scratch, weigh
from obspick.location.modes import Modes, find_modes, refined
from obspick.location.readings import Reading, receivers_of
from obspick.location.seafloor import MAX_LONGITUDE, highest_rock_km, rock_top_km
from obspick.location.state import DEPTH, EPICENTRE
from obspick.traveltime.earth import Sources, trace
from obspick.traveltime.lookup import lookup_for
from obspick.traveltime.receivers import Receivers
from obspick.traveltime.tables import MAX_DEPTH_KM, MIN_DEPTH_KM

# Below the top of the rock, for an event whose depth cannot be found.
DEFAULT_DEPTH_KM = 5.0
# The lengths of the prior: see `Target`. Chosen by trial.
_REACH_BEYOND_ARRAY_KM = 30.0
_DEPTH_REACH_KM = 40.0
# A pick this far from the median is taken for a slip of the minute or more, and does not centre the frame.
_STRAY_NS = 120 * SECOND
_ON_BOUND_KM = 1e-6
# Of the corrections to the quick times, in pick errors.
_SMALL_CHANGE, _LARGE_CHANGE = 0.5, 1.0
_MOST_CORRECTIONS = 4
_MOST_PRIOR = 50.0


class Search(NamedTuple):
    frame: LocalFrame
    zero_ns: int
    target: Target
    modes: Modes
    depth_assumed: bool
    """Whether the depth was fixed for want of picks."""
    repeated: int
    """How many picks only give an arrival again under another name."""
    receivers: Receivers


def check_settings(settings: LocationSettings, stations: StationList, model: EarthModel) -> None:
    depths = {
        "minimum": settings.min_depth_km,
        "maximum": settings.max_depth_km,
        "fixed": settings.fixed_depth_km,
    }
    for name, depth_km in depths.items():
        if depth_km is not None and not math.isfinite(depth_km):
            raise ObspickError(f"The {name} depth is {depth_km}, which is no depth in km.")
    errors_s = (settings.p_error_s, settings.s_error_s, settings.t_error_s, settings.w_error_s)
    if not all(0 < error_s < math.inf for error_s in errors_s) or not 0 <= settings.model_error_s < math.inf:
        raise ObspickError("The default pick errors must be above zero, and the model error zero or more.")
    for factors in (settings.p_quality_factors, settings.s_quality_factors):
        if len(factors) != 3 or not all(1 <= factor < math.inf for factor in factors):
            raise ObspickError("The errors of qualities 1 to 3 are three factors, each of 1 or more.")
    percents = settings.velocity_error_percent, settings.vp_vs_error_percent, settings.lateral_error_percent
    if not all(0 <= each <= _MOST_PRIOR for each in (*percents, settings.p_delay_error_s, settings.s_delay_error_s)):
        raise ObspickError(f"The errors of the model must lie between 0 and {_MOST_PRIOR:g}.")
    if settings.fixed_epicentre is not None:
        latitude, longitude = settings.fixed_epicentre
        if not (abs(latitude) <= 90 and abs(longitude) <= MAX_LONGITUDE):
            raise ObspickError(f"The fixed epicentre, {latitude:g}, {longitude:g}, is no latitude and longitude.")
    if settings.max_distance_km is not None and not 0 < settings.max_distance_km < math.inf:
        raise ObspickError(f"The distance limit is {settings.max_distance_km:g} km, but must be a number above zero.")
    least, most, fixed = depths.values()
    fixed_outside = fixed is not None and not MIN_DEPTH_KM <= fixed <= MAX_DEPTH_KM
    if fixed_outside or (least or 0) > MAX_DEPTH_KM:
        raise ObspickError(f"Depths must lie between {MIN_DEPTH_KM:g} and {MAX_DEPTH_KM:g} km.")
    if least is not None and most is not None and least > most:
        raise ObspickError(f"The minimum depth, {least:g} km, is below the maximum, {most:g} km.")
    if fixed is None and most is not None:
        top_km = _first_top_km(settings, stations, model)
        if most < top_km:
            raise ObspickError(f"The maximum depth, {most:g} km, is above the rock, which begins at {top_km:g} km.")


def _first_top_km(settings: LocationSettings, stations: StationList, model: EarthModel) -> float:
    """The top of the search while the epicentre is unknown."""
    highest_km = highest_rock_km(stations, model)
    if settings.min_depth_km is None:
        return highest_km
    return max(settings.min_depth_km, highest_km if highest_km > 0 else MIN_DEPTH_KM)


def _with_depths(target: Target, top_km: float, settings: LocationSettings, assumed: bool) -> Target:
    bottom_km = MAX_DEPTH_KM if settings.max_depth_km is None else min(settings.max_depth_km, MAX_DEPTH_KM)
    top_km = min(top_km, bottom_km)
    if settings.fixed_depth_km is not None:
        top_km = bottom_km = settings.fixed_depth_km
    elif assumed:
        top_km = bottom_km = min(top_km + DEFAULT_DEPTH_KM, (top_km + bottom_km) / 2)
    return target._replace(top_km=float(top_km), bottom_km=float(bottom_km))


def _first_to_record(used: Sequence[Reading], zero_ns: int) -> Reading:
    """The earliest P, or else the earliest pick, passing over those that are minutes from the rest."""
    return min(used, key=lambda r: (abs(r.time_ns - zero_ns) > _STRAY_NS, r.phase != Phase.P, r.time_ns))


def _first_frame(used: Sequence[Reading], zero_ns: int, settings: LocationSettings) -> LocalFrame:
    if settings.fixed_epicentre is None:
        first = _first_to_record(used, zero_ns)
        return LocalFrame(first.latitude, first.longitude)
    latitude, longitude = settings.fixed_epicentre
    return LocalFrame(float(latitude), math.remainder(longitude, 360))


def _target(
    used: Sequence[Reading],
    receivers: Receivers,
    frame: LocalFrame,
    zero_ns: int,
    model: EarthModel,
    settings: LocationSettings,
) -> Target:
    """As yet without its range of depths."""
    observed_s = np.array([(r.time_ns - zero_ns) / SECOND - r.delay_s for r in used])
    errors_s = np.array([r.fit_error_s for r in used])
    lookup = lookup_for(model, frame, receivers)
    return Target(
        lookup,
        observed_s,
        errors_s,
        top_km=0.0,
        bottom_km=0.0,
        reach_km=_REACH_BEYOND_ARRAY_KM + max(map(math.hypot, *lookup.places_km.T.tolist())),
        depth_reach_km=_DEPTH_REACH_KM if settings.max_depth_km is None else math.inf,
        robust=settings.likelihood == Likelihood.ROBUST,
        epicentre_is_fixed=settings.fixed_epicentre is not None,
    )


def search(used: Sequence[Reading], stations: StationList, model: EarthModel, settings: LocationSettings) -> Search:
    """Times count from the median pick, and places from the first station to record or the fixed epicentre."""
    zero_ns = sorted(reading.time_ns for reading in used)[len(used) // 2]
    frame = _first_frame(used, zero_ns, settings)
    distinct_picks = len({(r.station_key, r.phase, Branch.FIRST if r.shared_by > 1 else r.route) for r in used})
    unknowns = 4 if settings.fixed_epicentre is None else 2
    assumed = settings.fixed_depth_km is None and distinct_picks < unknowns
    repeated = round(sum(1 - 1 / reading.shared_by for reading in used))
    receivers = receivers_of(used)
    target = _target(used, receivers, frame, zero_ns, model, settings)
    target = _with_depths(target, _first_top_km(settings, stations, model), settings, assumed)
    modes = find_modes(target)
    latitude, longitude = frame.point_deg(*modes.states[0, EPICENTRE].tolist())

    # Now that there is an epicentre, the top of the search is the top of the rock there.
    if settings.min_depth_km is None:
        target = _with_depths(target, rock_top_km(latitude, longitude, stations, model), settings, assumed)
        if modes.states[0, DEPTH] < target.top_km - _ON_BOUND_KM:
            modes = find_modes(target)
    return Search(frame, zero_ns, *_made_exact(target, modes, receivers, frame, model), assumed, repeated, receivers)


def _made_exact(
    target: Target, modes: Modes, receivers: Receivers, frame: LocalFrame, model: EarthModel
) -> tuple[Target, Modes]:
    """Take out what the quick times and the map projection get wrong at the peak, again if that moves the peak."""
    observed_s, work = target.observed_s, scratch(target)
    for _ in range(_MOST_CORRECTIONS):
        peak = modes.states[0]
        weigh(target, peak, modes.scale, work)
        source = Sources(*frame.point_deg(*peak[EPICENTRE].tolist()), peak[DEPTH])
        corrected_s = observed_s - trace(model, source, receivers).time_s + work[TIMES]
        change_s = corrected_s - target.observed_s
        change = np.abs((change_s - change_s.sum() / len(change_s)) / target.errors_s).max()
        target = target._replace(observed_s=corrected_s)
        # After a large change, which picks are outliers and whether the errors need widening are open again.
        modes = find_modes(target) if change > _LARGE_CHANGE else refined(target, modes)
        if change < _SMALL_CHANGE * modes.scale:
            break
    return target, modes

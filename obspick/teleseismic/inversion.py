"""Mechanism, depth, moment and time function from body waves (Nabelek 1984), and how well depth is resolved.

The misfit has many minima, so `point_sources` refines several starts. `finished` takes the preferred one, adds rupture
or subevents if asked, and inverts again at each of many fixed depths.
The numbers of rounds were chosen by trial.
"""

from collections.abc import Collection, Sequence

import numpy as np

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.errors import ObspickError, Progress, tracked
from obspick.domain.source.study import INVERTED, DepthTrial, SourceModel, SourceStudy, Subevent
from obspick.teleseismic.errors.ensemble import ensemble
from obspick.teleseismic.errors.spread import errors_of, rotation_deg
from obspick.teleseismic.fitting import Comparison, Trial
from obspick.teleseismic.parameters import free_parameters
from obspick.teleseismic.significance import SIGNIFICANCE, best_of, chance_of, preferred
from obspick.teleseismic.starts import starting_models
from obspick.teleseismic.structures import SHALLOW_KM
from obspick.teleseismic.subevents import facing, is_significant, lead_s, with_subevents
from obspick.teleseismic.time_functions import divided

LEAST_WAVES = 4
VARIANCE_SHARE = 0.01
"""Of the data's variance: a depth whose misfit is within this of the least is acceptable."""
_INTERPOLATED_DEPTHS = 1000

# The rest were chosen by trial.
_SHALLOW_DEPTHS_KM = (*np.arange(0.5, 5, 0.5).tolist(), *np.arange(5, 16.0).tolist())
"""Closer together near the seafloor, where the waves change fastest with depth."""
_COARSE_FROM_KM = 16
_COARSE_STEP_KM = 2.0
_SCAN_REACH_KM = 30
"""From the seafloor for a shallow hypocentre, and to either side of a deep one."""
_PAST_HYPOCENTRE_KM = 15
"""The scan goes on this far below a shallow hypocentre."""
_BASIN_KM = 2.5
"""A depth is a minimum if none within this fits better."""
_MOST_MINIMA = 4
_OTHER_MECHANISM_DEG = 20
_MOST_OTHER_MECHANISMS = 3

_FEWEST_ELEMENTS = 2
_WORTH_AN_ELEMENT = 0.03
"""The share of the misfit that the tail of the time function must explain, or it would collect noise as moment."""

_WATER_DEPTHS_KM = np.arange(0, 7.6, 0.2).tolist()
_SAME_WATER_KM = 0.3
"""If the water comes out further than this from what the starts assumed, they are searched for again."""
_MOST_SEARCHES = 2


def trial_depths_km(hypocentre_km: float) -> list[float]:
    if hypocentre_km > SHALLOW_KM:
        middle_km = round(hypocentre_km)
        return np.arange(middle_km - _SCAN_REACH_KM, middle_km + _SCAN_REACH_KM + 1, _COARSE_STEP_KM).tolist()
    end_km = max(hypocentre_km + _PAST_HYPOCENTRE_KM, _SCAN_REACH_KM + 1)
    return [*_SHALLOW_DEPTHS_KM, *np.arange(_COARSE_FROM_KM, end_km, _COARSE_STEP_KM).tolist()]


def _refined(comparison: Comparison, model: SourceModel, rounds: int, holding: Collection[str] = ()) -> Trial:
    """In everything but what the settings fix, and what it is `holding` besides."""
    free = free_parameters(model, comparison.settings.fixed, holding)
    return comparison.refined(model, free, rounds)


def _shortened(comparison: Comparison, trial: Trial) -> Trial:
    """The last triangle is merged into the one before, for as long as the fit hardly suffers."""
    if comparison.settings.elements:
        return trial
    most_misfit = trial.misfit * (1 + _WORTH_AN_ELEMENT)
    while len(trial.model.subevents[0].moments_nm) > _FEWEST_ELEMENTS:
        *earlier, last_but_one, last = trial.model.subevents[0].moments_nm
        model = trial.model.with_first(moments_nm=(*earlier, last_but_one + last))
        shorter = _refined(comparison, model, rounds=2, holding={"water"})
        if shorter.misfit > most_misfit:
            break
        trial = shorter
    return trial


def _with_water(comparison: Comparison, trial: Trial) -> Trial:
    """The reverberations fit at many depths of water, a cycle apart, so all are tried."""
    if "water" in comparison.settings.fixed:
        return trial
    models = (trial.model.replace(water_km=water_km) for water_km in _WATER_DEPTHS_KM)
    best = best_of(comparison.refined(model, free=(), rounds=2) for model in models)
    return _refined(comparison, best.model, rounds=3)


def _starting_depths_km(comparison: Comparison, given: SourceModel, depths_km: Sequence[float]) -> Sequence[float]:
    if "depth" in comparison.settings.fixed:
        return [given.subevents[0].depth_km]
    # The depths of a shallow scan are so close that every other one will do.
    is_shallow_scan = depths_km[0] < 1
    return depths_km[1::2] if is_shallow_scan else depths_km


def point_sources(
    comparison: Comparison, given: SourceModel, depths_km: Sequence[float], progress: Progress
) -> list[Trial]:
    """The preferred one first. `given` supplies the water and the values that are fixed, and nothing else."""
    usable = comparison.has_weight.sum()
    if usable < LEAST_WAVES:
        raise ObspickError(f"An inversion needs {LEAST_WAVES} usable traces, and there are {usable}.")
    searched_km = _starting_depths_km(comparison, given, depths_km)
    for _ in range(_MOST_SEARCHES):
        starts = starting_models(comparison, given, searched_km, progress)
        trials = [
            _refined(comparison, divided(start, comparison.settings), rounds=3, holding={"water"})
            for start in tracked(starts, progress, "Fitting from each start")
        ]
        best = _with_water(comparison, preferred(comparison, trials))
        if abs(best.model.water_km - given.water_km) < _SAME_WATER_KM:
            break
        given = given.replace(water_km=best.model.water_km)
    return [best, *trials]


def _ruptures(comparison: Comparison, point: SourceModel, progress: Progress) -> dict[float | None, Trial]:
    """By azimuth: both ways along the strike of each nodal plane, and None for a point."""
    plane = point.subevents[0].plane
    azimuths_deg: list[float | None] = [None]
    for strike in (plane.strike, plane.auxiliary.strike):
        azimuths_deg += [strike % 360, (strike + 180) % 360]
    return {
        azimuth_deg: _refined(comparison, point.replace(rupture_azimuth_deg=azimuth_deg), rounds=4)
        for azimuth_deg in tracked(azimuths_deg, progress, "Trying rupture along each plane")
    }


def _nearest(trials: Sequence[Trial], depth_km: float) -> SourceModel:
    return min(trials, key=lambda trial: abs(trial.depth_km - depth_km)).model


def _depth_scan(
    comparison: Comparison, best: Trial, starts: Sequence[Trial], depths_km: Sequence[float], progress: Progress
) -> list[Trial]:
    """Outwards from the best depth. Each starts from its neighbour, the best or the nearest start, whichever fits."""
    fixed = comparison.settings.fixed
    free = free_parameters(best.model, fixed, holding={"depth", "water", "second"})
    # Where the picks are a precursor's, its lead must be free to make up for the main subevent's change of depth.
    free += [each for each in free_parameters(best.model, fixed, ()) if each == (best.model.timed_on, "lead_s")]
    trials = [best]
    outwards_km = sorted(depths_km, key=lambda depth_km: abs(depth_km - best.depth_km))
    for depth_km in tracked(outwards_km, progress, "Scanning depths"):
        neighbour = _nearest(trials, depth_km)
        start_plane = facing(_nearest(starts, depth_km).subevents[0].plane, neighbour.subevents[0].plane)
        candidates = (neighbour, best.model, neighbour.with_first(plane=start_plane))
        moved = (model.with_first(depth_km=depth_km) for model in candidates)
        start = best_of(comparison.refined(model, free=(), rounds=1) for model in moved)
        trials.append(comparison.refined(start.model, free, rounds=2))
    return sorted(trials, key=lambda trial: trial.depth_km)


def _minima(comparison: Comparison, scan: Sequence[Trial]) -> list[Trial]:
    """The scan's best few local minima, each refined with its depth set free."""
    lowest = []
    for trial in scan:
        basin = [other for other in scan if abs(other.depth_km - trial.depth_km) <= _BASIN_KM]
        if trial is best_of(basin):
            lowest.append(trial)
    lowest.sort(key=lambda trial: trial.misfit)
    # Aligning again can make the fit worse, and then the scan's own solution stands.
    return [best_of([trial, _refined(comparison, trial.model, rounds=3)]) for trial in lowest[:_MOST_MINIMA]]


def _tidied(subevent: Subevent) -> Subevent:
    """With its angles in their usual ranges."""
    plane = subevent.plane
    if 0 <= plane.dip <= 90:
        plane = plane.replace(strike=plane.strike % 360, rake=(plane.rake + 180) % 360 - 180)
    else:
        plane = DoubleCouple.from_vectors(*plane.vectors)
    return subevent.replace(plane=plane)


def _depth_curve(comparison: Comparison, trials: Sequence[Trial], least: Trial) -> tuple[DepthTrial, ...]:
    """Each tested against the one of least misfit. Of two at the same depth, to the metre, the later is kept."""
    by_depth = {round(trial.depth_km, 3): trial for trial in trials}
    return tuple(
        DepthTrial(_tidied(trial.model.subevents[0]), trial.misfit, chance_of(comparison, trial, least))
        for _, trial in sorted(by_depth.items())
    )


def _other_mechanisms(best: Trial, starts: Sequence[Trial]) -> list[Trial]:
    """The best few starts that ended far from it."""
    others = [trial for trial in starts if trial.model.plane.kagan_angle_deg(best.model.plane) > _OTHER_MECHANISM_DEG]
    return sorted(others, key=lambda trial: trial.misfit)[:_MOST_OTHER_MECHANISMS]


def finished(
    comparison: Comparison, starts: Sequence[Trial], given: SourceModel, depths_km: Sequence[float], progress: Progress
) -> SourceStudy:
    """From the point sources: rupture, the subevents that are `given`, and then the scan of depths."""
    settings = comparison.settings
    as_a_point = comparison.allowing_for(lead_s(given))
    best = _refined(as_a_point, starts[0].model, rounds=3)
    ruptures = {}
    if settings.rupture:
        ruptures = _ruptures(as_a_point, best.model, progress)
        best = best_of(ruptures.values())
    point = best
    best, subevent_tests = with_subevents(comparison, point, given, progress)
    best = _shortened(comparison, best)

    scanned_km = [] if "depth" in settings.fixed else depths_km
    scan = _depth_scan(comparison, best, starts, scanned_km, progress)
    minima = _minima(comparison, scan)
    best = preferred(comparison, minima)
    depths = _depth_curve(comparison, [*scan, *minima], best_of(minima))
    model = best.model.replace(subevents=tuple(map(_tidied, best.model.subevents)))
    members = ensemble(comparison, best, [*minima, *_other_mechanisms(best, starts)], scan, progress)
    if not all(map(is_significant, subevent_tests)):
        # The source may as well lack them.
        by_depth = sorted(starts, key=lambda trial: trial.depth_km)
        members += ensemble(as_a_point, point, _other_mechanisms(point, starts), by_depth, progress)
    return SourceStudy(
        settings,
        model,
        best.misfit,
        depths=depths,
        ruptures=tuple((azimuth_deg, trial.misfit) for azimuth_deg, trial in ruptures.items()),
        uncertainty_deg=rotation_deg(model, members),
        errors=errors_of(model, members),
        author=INVERTED,
        subevent_tests=subevent_tests,
    )


def depth_ranges_km(depths: Sequence[DepthTrial]) -> list[tuple[float, float]]:
    """Within 1% of the data's variance of the least misfit, and not rejected by the t-test. Ends are interpolated."""
    depths_km, misfits, chances = np.array([(t.subevent.depth_km, t.misfit, t.chance) for t in depths]).T
    fine_km = np.union1d(np.linspace(depths_km[0], depths_km[-1], _INTERPOLATED_DEPTHS), depths_km)
    by_variance_km = fine_km[np.interp(fine_km, depths_km, misfits) <= misfits.min() + VARIANCE_SHARE]
    by_t_test_km = fine_km[np.interp(fine_km, depths_km, chances) >= SIGNIFICANCE]
    return [(float(passed_km.min()), float(passed_km.max())) for passed_km in (by_variance_km, by_t_test_km)]

"""Mechanism, depth, moment and time function from body waves (Nabelek 1984), and how well depth is resolved."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from scipy.special import stdtr

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.errors import ObspickError, Progress, tracked
from obspick.domain.pick import Phase
from obspick.domain.source_study import INVERTED, DepthTrial, SourceModel, SourceStudy, Subevent
from obspick.teleseismic.fault import rectangle
from obspick.teleseismic.fitting import Comparison, Parameter, Trial
from obspick.teleseismic.starts import second_subevents, starting_models
from obspick.teleseismic.structures import SHALLOW_KM
from obspick.teleseismic.synthetics import RUPTURE_KM_PER_S

LEAST_WAVES = 4
VARIANCE_SHARE, SIGNIFICANCE = 0.01, 0.1
_ELEMENTS, _BASIN_KM, _MOST_STRESS_DROP_PA = 8, 2.5, 1e7
_WORTH_AN_ELEMENT = 0.03
"""The share of the misfit that the tail of the time function must explain, or it would collect noise as moment."""


def trial_depths_km(hypocentre_km: float) -> list[float]:
    if hypocentre_km > SHALLOW_KM:
        return np.arange(round(hypocentre_km) - 30, round(hypocentre_km) + 31, 2.0).tolist()
    return [
        *np.arange(0.5, 5, 0.5).tolist(),
        *np.arange(5, 16.0).tolist(),
        *np.arange(16, max(hypocentre_km + 15, 31), 2.0).tolist(),
    ]


def _best(trials: Iterable[Trial]) -> Trial:
    return min(trials, key=lambda trial: trial.misfit)


def _free(comparison: Comparison, model: SourceModel, *held: str) -> list[Parameter]:
    first = [
        (0, n)
        for n in ("strike", "dip", "rake", "depth_km", "water_km")
        if n.removesuffix("_km") not in {*comparison.settings.fixed, *held}
    ]
    return first + [
        (1, n)
        for n in ("strike", "dip", "rake", "depth_km", "delay_s", "east_km", "north_km")
        if model.subevents[1:] and "second" not in held
    ]


def _divided(comparison: Comparison, model: SourceModel) -> SourceModel:
    """Its one triangle as many, with room to grow."""
    settings, first = comparison.settings, model.subevents[0]
    if "duration" in settings.fixed:
        return model
    element_s = settings.element_s or max(first.duration_s / 5, 1.0)
    rates = np.interp(element_s * np.arange(1, 1 + (settings.elements or _ELEMENTS)), *first.time_function) + 1
    return model.with_first(element_s=element_s, moments_nm=tuple((first.moment_nm * rates / rates.sum()).tolist()))


def _shortened(comparison: Comparison, trial: Trial) -> Trial:
    most = trial.misfit * (1 + _WORTH_AN_ELEMENT)
    while not comparison.settings.elements and len(moments_nm := trial.model.subevents[0].moments_nm) > 2:
        model = trial.model.with_first(moments_nm=(*moments_nm[:-2], sum(moments_nm[-2:])))
        if (shorter := comparison.refined(model, _free(comparison, model, "water"), 2)).misfit > most:
            break
        trial = shorter
    return trial


def _with_water(comparison: Comparison, trial: Trial) -> Trial:
    """The reverberations fit at many depths of water, a cycle apart, so all are tried."""
    if "water" in comparison.settings.fixed:
        return trial
    models = (trial.model.replace(water_km=km) for km in np.arange(0, 7.6, 0.2).tolist())
    model = _best(comparison.refined(model, (), 2) for model in models).model
    return comparison.refined(model, _free(comparison, model), 3)


def point_sources(
    comparison: Comparison, given: SourceModel, depths_km: Sequence[float], progress: Progress
) -> list[Trial]:
    """The preferred one first. `given` supplies the water and the values that are fixed, and nothing else."""
    if (comparison.weights > 0).sum() < LEAST_WAVES:
        raise ObspickError(
            f"An inversion needs {LEAST_WAVES} usable traces, and there are {(comparison.weights > 0).sum()}."
        )
    searched_km = (
        [given.subevents[0].depth_km]
        if "depth" in comparison.settings.fixed
        else depths_km[1::2]
        if depths_km[0] < 1
        else depths_km
    )
    for _ in range(2):
        starts = tracked(starting_models(comparison, given, searched_km, progress), progress, "Fitting from each start")
        trials = [comparison.refined(_divided(comparison, m), _free(comparison, m, "water"), 3) for m in starts]
        best = _with_water(comparison, _preferred(comparison, trials))
        if abs(best.model.water_km - given.water_km) < 0.3:
            break
        given = given.replace(water_km=best.model.water_km)
    return [best, *trials]


def trust_in(comparison: Comparison, trials: Sequence[Trial]) -> list[float]:
    """What none of the competing solutions can fit of a wave is noise, such as the station's own reverberations."""
    by_hand = np.array([comparison.settings.choice(wave.station, wave.phase).weight for wave in comparison.waves])
    least = np.min([trial.misfits for trial in trials], axis=0) / by_hand**2
    return np.sqrt(1.3 / (least / (np.median(least) + 1e-30) + 0.3)).tolist()


def defects_of(comparison: Comparison, trial: Trial) -> dict[int, str]:
    """Waves that fit well only when turned over or scaled. Near a node nothing can be said."""
    made, coefficients = comparison.synthetics(trial.model, trial.shifts_s), comparison.correlograms(trial.model)[1]
    upright, overturned = np.nanmax(coefficients, axis=1), -np.nanmin(coefficients, axis=1)
    sizes, defects = np.linalg.norm(made, axis=1), {}
    logs = np.log((np.linalg.norm(comparison.observed, axis=1) + 1e-30) / (sizes + 1e-30))
    sizes /= [wave.gain_per_km for wave in comparison.waves]
    for phase in (Phase.P, Phase.S):
        own = np.flatnonzero((comparison.weights > 0) & [wave.phase == phase for wave in comparison.waves])
        if len(own) < 5:
            continue
        own = own[sizes[own] > 0.5 * np.median(sizes[own])]
        offsets = logs[own] - np.median(logs[own])
        for at, offset in zip(own.tolist(), offsets, strict=True):
            if overturned[at] > 0.7 and 1 - overturned[at] < 0.5 * (1 - upright[at]):
                defects[at] = f"reversed: it fits at {overturned[at]:.2f} turned over, and {upright[at]:.2f} as it is"
            elif abs(offset) > max(math.log(1.6), 4.5 * np.median(np.abs(offsets))):
                defects[at] = f"mis-scaled: {math.exp(offset):.2g} of its synthetic"
    return defects


def _depth_of(trial: Trial) -> float:
    return trial.model.subevents[0].depth_km


def _depth_scan(
    comparison: Comparison, best: Trial, starts: Sequence[Trial], depths_km: Sequence[float], progress: Progress
) -> list[Trial]:
    """Outwards from the best depth. Each starts from its neighbour, the best or the nearest start, whichever fits."""
    trials = [best]
    for depth_km in tracked(sorted(depths_km, key=lambda km: abs(km - _depth_of(best))), progress, "Scanning depths"):
        near, start = (min(each, key=lambda trial: abs(_depth_of(trial) - depth_km)).model for each in (trials, starts))
        models = near, best.model, near.with_first(plane=_facing(start.subevents[0].plane, near.subevents[0].plane))
        model = _best(comparison.refined(model.with_first(depth_km=depth_km), (), 1) for model in models).model
        trials.append(comparison.refined(model, _free(comparison, model, "depth", "water", "second"), 2))
    return sorted(trials, key=_depth_of)


def _facing(plane: DoubleCouple, like: DoubleCouple) -> DoubleCouple:
    return max(plane, plane.auxiliary, key=lambda each: abs(each.vectors[0] @ like.vectors[0]))


def _is_suspect(comparison: Comparison, trial: Trial) -> bool:
    """False minima lie just under a sharp step, and so near the surface that a fault of this size has no room."""
    first, structure = trial.model.subevents[0], comparison.structure
    at = structure.index_at(first.depth_km)
    step = structure.layers[at].vp / structure.layers[max(at - 1, 0)].vp
    cramped = rectangle(first.moment_nm, RUPTURE_KM_PER_S * first.duration_s, 2 * first.depth_km + 1e-3)
    return (step > 1.15 and first.depth_km - structure.tops_km[at] < 1) or cramped.stress_drop_pa > _MOST_STRESS_DROP_PA


def _preferred(comparison: Comparison, minima: Sequence[Trial]) -> Trial:
    """A suspect minimum must beat the best other one by the t-test."""
    best, other = _best(minima), _best([trial for trial in minima if not _is_suspect(comparison, trial)] or minima)
    return best if _chance(other, best, comparison.weights > 0) < SIGNIFICANCE else other


def _chance(trial: Trial, best: Trial, used: np.ndarray) -> float:
    """By a one-sided paired t-test on the waves' misfits."""
    worse = (trial.misfits - best.misfits)[used]
    return float(stdtr(len(worse) - 1, -worse.mean() * math.sqrt(len(worse)) / (worse.std(ddof=1) + 1e-30)))


def _uncertainty_deg(comparison: Comparison, best: Trial, depths: Sequence[DepthTrial]) -> float:
    """The 90% rotation from the waves' scatter, with that across the depths which the t-test leaves."""
    plane, free = best.model.subevents[0].plane, _free(comparison, best.model, "depth", "water", "second")
    across_deg = max(plane.kagan_angle_deg(each.subevent.plane) for each in depths if each.chance >= SIGNIFICANCE)
    draws = (
        np.random.default_rng(0).multivariate_normal(np.zeros(len(free)), comparison.covariance(best, free), 200)
        if free
        else [()]
    )
    planes = (
        plane.replace(**{name: getattr(plane, name) + d for (_, name), d in zip(free, draw, strict=True)})
        for draw in draws
    )
    return math.hypot(np.quantile([plane.kagan_angle_deg(other) for other in planes], 0.9), across_deg)


def _tidied(subevent: Subevent) -> Subevent:
    plane = subevent.plane
    in_range = plane.replace(strike=plane.strike % 360, rake=(plane.rake + 180) % 360 - 180)
    return subevent.replace(plane=in_range if 0 <= plane.dip <= 90 else DoubleCouple.from_vectors(*plane.vectors))


def finished(
    comparison: Comparison, starts: Sequence[Trial], depths_km: Sequence[float], progress: Progress
) -> SourceStudy:
    """From the point sources: the options, and then the scan of depths."""
    settings, ruptures = comparison.settings, dict[float | None, Trial]()
    start = starts[0].model
    best = comparison.refined(start, _free(comparison, start), 3)
    if settings.rupture:
        plane = best.model.subevents[0].plane
        towards = [None, *((each.strike + turn) % 360 for each in (plane, plane.auxiliary) for turn in (0, 180))]
        for azimuth_deg in tracked(towards, progress, "Trying rupture along each plane"):
            ruptures[azimuth_deg] = comparison.refined(
                best.model.replace(rupture_azimuth_deg=azimuth_deg), _free(comparison, start), 4
            )
        best = _best(ruptures.values())
    if settings.second_subevent:
        models = tracked(second_subevents(comparison, best), progress, "Adding a second subevent")
        best = _best(comparison.refined(model, _free(comparison, model, "water"), 4) for model in models)
    best = _shortened(comparison, best)
    trials = _depth_scan(comparison, best, starts, [] if "depth" in settings.fixed else depths_km, progress)
    dips = (
        t for t in trials if t is _best(other for other in trials if abs(_depth_of(other) - _depth_of(t)) <= _BASIN_KM)
    )
    minima = [
        _best([t, comparison.refined(t.model, _free(comparison, t.model), 3)])
        for t in sorted(dips, key=lambda t: t.misfit)[:4]
    ]
    best, least = _preferred(comparison, minima), _best(minima)
    by_depth = {round(_depth_of(t), 3): t for t in (*trials, *minima)}
    depths = tuple(
        DepthTrial(_tidied(t.model.subevents[0]), t.misfit, _chance(t, least, comparison.weights > 0))
        for _, t in sorted(by_depth.items())
    )
    return SourceStudy(
        settings,
        best.model.replace(subevents=tuple(map(_tidied, best.model.subevents))),
        best.misfit,
        depths=depths,
        ruptures=tuple((azimuth_deg, trial.misfit) for azimuth_deg, trial in ruptures.items()),
        uncertainty_deg=_uncertainty_deg(comparison, best, depths),
        author=INVERTED,
    )


def depth_ranges_km(depths: Sequence[DepthTrial]) -> list[tuple[float, float]]:
    """Within 1% of the data's variance of the least misfit, and not rejected by the t-test. Ends are interpolated."""
    depths_km, misfits, chances = np.array([(t.subevent.depth_km, t.misfit, t.chance) for t in depths]).T
    fine_km = np.union1d(np.linspace(depths_km[0], depths_km[-1], 1000), depths_km)
    tests = (
        np.interp(fine_km, depths_km, misfits) <= misfits.min() + VARIANCE_SHARE,
        np.interp(fine_km, depths_km, chances) >= SIGNIFICANCE,
    )
    return [(float(fine_km[passed].min()), float(fine_km[passed].max())) for passed in tests]

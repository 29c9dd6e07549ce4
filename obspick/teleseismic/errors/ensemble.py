"""The inversion, repeated as it might have gone: in other Earths, with other stations and other records."""

import math
from collections.abc import Sequence

import numpy as np

from obspick.domain.errors import Progress, tracked
from obspick.domain.geodesy import Floats
from obspick.domain.source.study import SourceModel, Structure
from obspick.teleseismic.errors.plausible import (
    Draws,
    matching_depth_km,
    plausible_attenuation,
    plausible_structure,
    plausible_water_km,
)
from obspick.teleseismic.errors.unmodelled import hidden_patterns, patterns_seen
from obspick.teleseismic.fitting import Comparison, Trial
from obspick.teleseismic.parameters import free_parameters
from obspick.teleseismic.significance import best_of, preferred

MEMBERS = 24
_FOCUSING = 0.25
"""The standard deviation of the gain in one direction, from the mantle and the stations' crust. More average it out."""
_BALANCE = 0.35
"""That of the weight of SH against P, which is a matter of choice."""
_RIVAL_MISFIT = 1.5
"""Times the least."""
_MOST_RIVAL_DEPTHS = 6


def _resampled_weights(comparison: Comparison, draws: Draws, random: np.random.Generator) -> Floats:
    """A Bayesian bootstrap of the stations. Unlike drawing them with replacement, it never loses a whole phase."""
    stations = sorted({wave.station for wave in comparison.waves})
    counts = dict(zip(stations, random.exponential(size=len(stations)), strict=True))
    of_sh = draws.factor("balance", _BALANCE)
    return np.array([np.sqrt(counts[wave.station]) * (1 if wave.is_p else of_sh) for wave in comparison.waves])


def _other_records(comparison: Comparison, patterns: Floats, structure: Structure, draws: Draws) -> Floats:
    hidden = sum(draws.normal(f"pattern {number}") * pattern for number, pattern in enumerate(patterns))
    # The waves' spreading was worked out for the analyst's half-space. It goes as √(ρv³).
    old, new = comparison.structure.layers[-1], structure.layers[-1]
    focusing = _FOCUSING / math.sqrt(patterns_seen(comparison))
    p_gain = draws.factor("spreading of P", focusing) * (old.vp / new.vp) ** 1.5
    sh_gain = draws.factor("spreading of SH", focusing) * (old.vs / new.vs) ** 1.5
    gains = np.array([p_gain if wave.is_p else sh_gain for wave in comparison.waves])
    return gains[:, None] * (comparison.observed + hidden)


def _carried_over(model: SourceModel, comparison: Comparison, structure: Structure, water_km: float) -> SourceModel:
    """To the depth in the other structure that gives the same depth phases."""
    model = model.replace(water_km=water_km)
    if "depth" in comparison.settings.fixed:
        return model
    return model.with_first(depth_km=matching_depth_km(model.subevents[0].depth_km, comparison.structure, structure))


def _rivals(best: Trial, minima: Sequence[Trial], scan: Sequence[Trial]) -> list[Trial]:
    """The other minima, and a few solutions spread over the depths that might become one in another Earth."""
    near = [trial for trial in scan if trial.misfit < _RIVAL_MISFIT * best.misfit]
    step = max(math.ceil(len(near) / _MOST_RIVAL_DEPTHS), 1)
    return [trial for trial in (*minima, *near[::step]) if trial is not best]


def ensemble(
    comparison: Comparison, best: Trial, minima: Sequence[Trial], scan: Sequence[Trial], progress: Progress
) -> list[SourceModel]:
    """Each member starts from whichever suits it of the best solution, the other minima and the scan of depths."""
    rivals = _rivals(best, minima, scan)
    fixed = comparison.settings.fixed
    patterns = hidden_patterns(comparison, best, free_parameters(best.model, fixed, holding={"water"}))
    random = np.random.default_rng(0)
    models = []
    for member in tracked(range(MEMBERS), progress, "Estimating errors"):
        draws = Draws(member, MEMBERS)
        structure = plausible_structure(comparison.structure, draws)
        water_km = plausible_water_km(best.model.water_km, draws)
        other = comparison.varied(
            structure,
            plausible_attenuation(comparison.settings, draws),
            _other_records(comparison, patterns, structure, draws),
            _resampled_weights(comparison, draws, random),
        )
        starts = (_carried_over(trial.model, comparison, structure, water_km) for trial in (best, *rivals))
        trials = [other.refined(model, free=(), rounds=1) for model in starts]
        # The rule against false minima may be wrong too, so every other member goes without it.
        start = preferred(other, trials) if member % 2 else best_of(trials)
        free = free_parameters(start.model, fixed, holding={"water"})
        models.append(other.refined(start.model, free, rounds=2).model)
    return models

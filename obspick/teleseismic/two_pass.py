"""An inversion in two passes. The first only shows which waves are reversed, mis-scaled or beyond any model."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from obspick.domain.errors import ObspickError, Progress
from obspick.domain.origin import Origin
from obspick.domain.source.study import SourceModel, SourceSettings, SourceStudy, Structure
from obspick.teleseismic.diagnosis import defects_of, trust_in
from obspick.teleseismic.fitting import Comparison
from obspick.teleseismic.inversion import LEAST_WAVES, finished, point_sources, trial_depths_km
from obspick.teleseismic.plausibility import refuse_impossible
from obspick.teleseismic.preparation import BodyWave, window_s
from obspick.teleseismic.subevents import asked_for, lead_s


def why_left_out(study: SourceStudy, wave: BodyWave) -> str:
    """Empty for a wave that is used. The analyst overrules a defect, as long as there are samples."""
    use = study.settings.choice(wave.station, wave.phase).use
    if use is False:
        return "left out by hand"
    if use and np.isfinite(wave.samples).any():
        return ""
    if wave.defect:
        return wave.defect
    for station, phase, defect in study.defects:
        if (station, phase) == (wave.station, wave.phase):
            return defect
    return ""


def why_too_few(study: SourceStudy, waves: Sequence[BodyWave]) -> str:
    """Empty where there are enough usable waves to invert. Otherwise the reasons, counted."""
    # What follows a colon is one wave's own figure.
    reasons = Counter(why_left_out(study, wave).partition(":")[0] for wave in waves)
    usable = reasons.pop("", 0)
    if usable >= LEAST_WAVES:
        return ""
    words = f"An inversion needs {LEAST_WAVES} usable traces, and has {usable} of {len(waves)}."
    counts = "; ".join(f"{reason} ({count})" for reason, count in reasons.most_common())
    return f"{words} Left out: {counts}." if counts else words


def refuse_too_few(study: SourceStudy, waves: Sequence[BodyWave]) -> None:
    if why := why_too_few(study, waves):
        raise ObspickError(why)


def compare(waves: Sequence[BodyWave], hypocentre: Origin, structure: Structure, study: SourceStudy) -> Comparison:
    used = [not why_left_out(study, wave) for wave in waves]
    return Comparison(waves, used, structure, study, window_s(study.settings, hypocentre))


def invert_waves(
    waves: Sequence[BodyWave],
    hypocentre: Origin,
    structure: Structure,
    settings: SourceSettings,
    given: SourceModel,
    progress: Progress,
) -> SourceStudy:
    """`given` supplies the depth of the water, the added subevents' ties and starts, and the values that are fixed."""
    given = asked_for(given, settings)
    refuse_too_few(SourceStudy(settings), waves)
    below_seafloor_km = max((hypocentre.depth_km or 0) - given.water_km, 0)
    depths_km = trial_depths_km(below_seafloor_km)

    def compare_usable(study: SourceStudy) -> Comparison:
        usable = [wave for wave in waves if not why_left_out(study, wave)]
        return compare(usable, hypocentre, structure, study)

    first = compare_usable(SourceStudy(settings)).allowing_for(lead_s(given))
    trials = point_sources(first, given, depths_km, progress)
    refuse_impossible(trials[0].model)
    labels = [(wave.station, wave.phase) for wave in first.waves]
    defects = tuple((*labels[at], defect) for at, defect in defects_of(first, trials[0]).items())
    trust = tuple((*label, factor) for label, factor in zip(labels, trust_in(first, trials), strict=True))

    diagnosed = SourceStudy(settings, defects=defects, trust=trust)
    refuse_too_few(diagnosed, waves)
    second = compare_usable(diagnosed)
    given = given.replace(water_km=trials[0].model.water_km)
    trials = point_sources(second.allowing_for(lead_s(given)), given, depths_km, progress)
    return finished(second, trials, given, depths_km, progress).replace(defects=defects, trust=trust)

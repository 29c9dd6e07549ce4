"""An inversion in two passes. The first only shows which waves are reversed, mis-scaled or beyond any model."""

from collections.abc import Sequence

import numpy as np

from obspick.domain.errors import Progress
from obspick.domain.origin import Origin
from obspick.domain.source.study import SourceModel, SourceSettings, SourceStudy, Structure
from obspick.teleseismic.diagnosis import defects_of, trust_in
from obspick.teleseismic.fitting import Comparison
from obspick.teleseismic.inversion import finished, point_sources, trial_depths_km
from obspick.teleseismic.preparation import BodyWave, window_s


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
    """`given` supplies the depth of the water and the values that are fixed."""
    below_seafloor_km = max((hypocentre.depth_km or 0) - given.water_km, 0)
    depths_km = trial_depths_km(below_seafloor_km)

    def compare_usable(study: SourceStudy) -> Comparison:
        usable = [wave for wave in waves if not why_left_out(study, wave)]
        return compare(usable or waves, hypocentre, structure, study)

    first = compare_usable(SourceStudy(settings))
    trials = point_sources(first, given, depths_km, progress)
    labels = [(wave.station, wave.phase) for wave in first.waves]
    defects = tuple((*labels[at], defect) for at, defect in defects_of(first, trials[0]).items())
    trust = tuple((*label, factor) for label, factor in zip(labels, trust_in(first, trials), strict=True))

    second = compare_usable(SourceStudy(settings, defects=defects, trust=trust))
    trials = point_sources(second, given.replace(water_km=trials[0].model.water_km), depths_km, progress)
    return finished(second, trials, depths_km, progress).replace(defects=defects, trust=trust)

"""The waves as the depth scan's solutions would have them, to set one trace at several depths (Huang 1986)."""

from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.source.study import DepthTrial, SourceStudy
from obspick.teleseismic.fitting import Comparison
from obspick.teleseismic.parameters import tied

_DEPTHS_SHOWN = 7
_STEP_SHARE = 0.2
_STEP_LIMITS_KM = (1.0, 4.0)
"""Unless it is chosen, the step is that share of the depth, within these. By trial."""


class AtDepth(NamedTuple):
    trial: DepthTrial
    is_preferred: bool
    synthetics: Floats
    """Of all waves."""


def _chosen_trials(study: SourceStudy, step_km: float | None) -> list[DepthTrial]:
    """The scan's nearest to a ladder of depths through the preferred one, which is slid to lie within the scan."""
    assert study.model
    best_km = study.model.subevents[0].depth_km
    step_km = step_km or round(float(np.clip(_STEP_SHARE * best_km, *_STEP_LIMITS_KM)))
    scanned_km = np.array([trial.subevent.depth_km for trial in study.depths])
    ladder_km = best_km + step_km * np.array(sorted(range(-_DEPTHS_SHOWN, _DEPTHS_SHOWN), key=abs))
    within_km = ladder_km[(ladder_km > scanned_km[0] - step_km / 2) & (ladder_km < scanned_km[-1] + step_km / 2)]
    nearest = {int(np.abs(scanned_km - depth_km).argmin()) for depth_km in within_km[:_DEPTHS_SHOWN]}
    return [study.depths[at] for at in sorted(nearest)]


def at_several_depths(comparison: Comparison, study: SourceStudy, step_km: float | None = None) -> list[AtDepth]:
    """From the shallowest. Each has its own mechanism, time function and alignment. Empty without a scan."""
    if study.model is None or len(study.depths) < 2:
        return []
    main, *added = study.model.subevents
    found = []
    for trial in _chosen_trials(study, step_km):
        model = tied(study.model.replace(subevents=(trial.subevent, *added)))
        if added:
            # The scan keeps only the main subevent, so the others' moments are fitted again.
            model = comparison.refined(model, free=(), rounds=1).model
        synthetics = comparison.synthetics(model, comparison.aligned(model))
        is_preferred = round(trial.subevent.depth_km, 3) == round(main.depth_km, 3)
        found.append(AtDepth(trial, is_preferred, synthetics))
    return found

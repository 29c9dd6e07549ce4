"""Seismic moment and source parameters, from spectral fits or from a magnitude."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean, stdev

from obspick.domain.magnitude import (
    MOMENT,
    Magnitude,
    SourceParameters,
    SpectralFit,
    StationMagnitude,
    Uncertain,
    moment_magnitude,
)
from obspick.domain.model import EarthModel
from obspick.domain.pick import Phase
from obspick.domain.settings import MagnitudeSettings
from obspick.location.timing import Timing
from obspick.magnitude.averaging import averaged
from obspick.traveltime.rays import velocity_at

_MEAN_RADIATION = {Phase.P: 0.52, Phase.S: 0.63}
_BRUNE = 2.34 / (2 * math.pi)
_LEAST_RESOLVED_SHARE = 1 / 3


def _mean(logs: Sequence[float], errors: Sequence[float]) -> tuple[float, float]:
    """With its standard error: from the scatter, or from the values' own errors if those say more."""
    return fmean(logs), max(stdev(logs) if logs[1:] else 0, fmean(errors)) / math.sqrt(len(logs))


def moment_from_fits(
    fits: Sequence[SpectralFit],
    unmeasured: Mapping[str, str],
    timings: Mapping[str, Timing],
    earth: EarthModel,
    depth_km: float,
    settings: MagnitudeSettings,
) -> tuple[Magnitude, SourceParameters | None]:
    """`unmeasured` says, by station key, why nothing could be measured."""
    speeds = {phase.value: 1000 * float(velocity_at(earth, phase, depth_km)) for phase in _MEAN_RADIATION}
    fits = [fit for fit in fits if not fit.excluded and fit.station_key in timings]
    by_station: dict[str, dict[str, float]] = {}
    for fit in fits:
        spreading = (
            4 * math.pi * settings.density_kg_m3 * speeds[fit.phase] ** 3 * 1000 * timings[fit.station_key].range_km
        )
        moment_nm = spreading * fit.level_m_s / (_MEAN_RADIATION[Phase(fit.phase)] * settings.surface_gain)
        by_station.setdefault(fit.station_key, {})[fit.phase] = moment_magnitude(moment_nm)
    readings = [
        StationMagnitude(key, fmean(values.values()), ", ".join(f"{phase} {mw:.2f}" for phase, mw in values.items()))
        for key, values in by_station.items()
    ]
    magnitude = averaged(
        MOMENT, [*readings, *(StationMagnitude(k, None, why) for k, why in unmeasured.items() if k not in by_station)]
    )
    if not readings:
        return magnitude, None
    moment, moment_error = _mean([1.5 * (r.value or 0) + 9.1 for r in readings], [fit.level_error for fit in fits])
    parameters = SourceParameters(Uncertain(10**moment, 10**moment_error))
    # As S corners: P's is higher by the ratio of the speeds.
    corners = [(math.log10(f.corner_hz * speeds["S"] / speeds[f.phase]), f.corner_error) for f in fits if f.corner_hz]
    if len(corners) < _LEAST_RESOLVED_SHARE * len(fits):
        return magnitude, parameters
    corner, error = _mean(*zip(*corners, strict=True))
    radius_m, rigidity_pa = _BRUNE * speeds["S"] / 10**corner, settings.density_kg_m3 * speeds["S"] ** 2
    return magnitude, parameters.replace(
        corner_hz=Uncertain(10**corner, 10**error),
        radius_m=Uncertain(radius_m, 10**error),
        slip_m=Uncertain(10**moment / (rigidity_pa * math.pi * radius_m**2), 10 ** math.hypot(moment_error, 2 * error)),
        stress_drop_pa=Uncertain(7 * 10**moment / (16 * radius_m**3), 10 ** math.hypot(moment_error, 3 * error)),
    )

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
from obspick.magnitude.averaging import NO_STATIONS, averaged
from obspick.traveltime.rays import velocity_at

_MEAN_RADIATION = {Phase.P: 0.52, Phase.S: 0.63}
"""Over the focal sphere, as the root of the mean square."""
_BRUNE = 2.34 / (2 * math.pi)
"""A source's radius, in S wavelengths at its corner frequency."""
_LEAST_RESOLVED_SHARE = 1 / 3
"""Of the fits. With fewer corners than this, no radius is given. By trial."""
_M_PER_KM = 1000


def _mean(logs: Sequence[float], errors: Sequence[float]) -> tuple[float, float]:
    """With its standard error: from the scatter, or from the values' own errors if those say more."""
    scatter = stdev(logs) if len(logs) > 1 else 0
    return fmean(logs), max(scatter, fmean(errors)) / math.sqrt(len(logs))


def _log_moment(mw: float) -> float:
    """log₁₀ M₀ = 1.5 Mw + 9.1, in N·m."""
    return 1.5 * mw + 9.1


def _moment_nm(fit: SpectralFit, speed_m_per_s: float, range_km: float, settings: MagnitudeSettings) -> float:
    """M₀ = 4πρv³ R Ω₀ / (radiation × surface gain), for the spectrum's level Ω₀ at a slant range R."""
    spreading = 4 * math.pi * settings.density_kg_m3 * speed_m_per_s**3 * _M_PER_KM * range_km
    return spreading * fit.level_m_s / (_MEAN_RADIATION[Phase(fit.phase)] * settings.surface_gain)


def _source_parameters(
    fits: Sequence[SpectralFit], station_mws: Sequence[float], speeds_m_per_s: Mapping[str, float], density_kg_m3: float
) -> SourceParameters:
    """Brune's radius r = 2.34 β / 2πf, slip = M₀ / (μπr²) and Δσ = 7M₀ / 16r³.

    Means and errors are of logarithms, so that the corner's error counts twice in the slip and three times in Δσ.
    """
    log_moment, moment_error = _mean([_log_moment(mw) for mw in station_mws], [fit.level_error for fit in fits])
    moment_nm = 10**log_moment
    moment = Uncertain(moment_nm, 10**moment_error)

    vs = speeds_m_per_s["S"]
    log_corners = []
    corner_errors = []
    for fit in fits:
        if fit.corner_hz:
            # As S corners: P's is higher by the ratio of the speeds.
            log_corners.append(math.log10(fit.corner_hz * vs / speeds_m_per_s[fit.phase]))
            corner_errors.append(fit.corner_error)
    if len(log_corners) < _LEAST_RESOLVED_SHARE * len(fits):
        return SourceParameters(moment)

    log_corner, corner_error = _mean(log_corners, corner_errors)
    corner_hz = 10**log_corner
    radius_m = _BRUNE * vs / corner_hz
    rigidity_pa = density_kg_m3 * vs**2
    slip_m = moment_nm / (rigidity_pa * math.pi * radius_m**2)
    stress_drop_pa = 7 * moment_nm / (16 * radius_m**3)
    return SourceParameters(
        moment,
        corner_hz=Uncertain(corner_hz, 10**corner_error),
        radius_m=Uncertain(radius_m, 10**corner_error),
        slip_m=Uncertain(slip_m, 10 ** math.hypot(moment_error, 2 * corner_error)),
        stress_drop_pa=Uncertain(stress_drop_pa, 10 ** math.hypot(moment_error, 3 * corner_error)),
    )


def moment_from_fits(
    fits: Sequence[SpectralFit],
    unmeasured: Mapping[str, str],
    timings: Mapping[str, Timing],
    earth: EarthModel,
    depth_km: float,
    settings: MagnitudeSettings,
    left_out: Mapping[str, str] = NO_STATIONS,
) -> tuple[Magnitude, SourceParameters | None]:
    """`unmeasured` says, by station key, why nothing could be measured."""
    speeds_m_per_s = {phase.value: _M_PER_KM * float(velocity_at(earth, phase, depth_km)) for phase in _MEAN_RADIATION}
    fits = [fit for fit in fits if not fit.excluded and fit.station_key in timings]
    by_station: dict[str, dict[str, float]] = {}
    for fit in fits:
        moment_nm = _moment_nm(fit, speeds_m_per_s[fit.phase], timings[fit.station_key].range_km, settings)
        by_station.setdefault(fit.station_key, {})[fit.phase] = moment_magnitude(moment_nm)

    readings = []
    station_mws = []
    for key, by_phase in by_station.items():
        station_mw = fmean(by_phase.values())
        note = ", ".join(f"{phase} {mw:.2f}" for phase, mw in by_phase.items())
        readings.append(StationMagnitude(key, station_mw, note))
        if key not in left_out:
            station_mws.append(station_mw)
    readings += [StationMagnitude(key, None, reason) for key, reason in unmeasured.items() if key not in by_station]
    magnitude = averaged(MOMENT, readings, left_out=left_out)
    fits = [fit for fit in fits if fit.station_key not in left_out]
    if not fits:
        return magnitude, None
    return magnitude, _source_parameters(fits, station_mws, speeds_m_per_s, settings.density_kg_m3)

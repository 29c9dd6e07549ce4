"""The moment that surface waves give for a mechanism and depth, with what speaks against it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from obspick.domain.geodesy import Floats, azimuthal_gap_deg
from obspick.domain.magnitude import moment_magnitude
from obspick.domain.source.study import SourceModel
from obspick.domain.source.surface import SurfaceMoment, WaveType
from obspick.domain.wording import counted, listed
from obspick.teleseismic.surface.earth import Earth, prem
from obspick.teleseismic.surface.errors import Leeway, MomentErrors, moment_errors, strike_error_deg
from obspick.teleseismic.surface.measuring import TAPER_S, TOO_SHORT, Measurement
from obspick.teleseismic.surface.moments import Observed, PeriodMoment, median_of, period_moments
from obspick.teleseismic.surface.radiation import unit_tensor
from obspick.teleseismic.surface.strike import StrikeScan, scan_strike

_RAYLEIGH, _LOVE = WaveType.RAYLEIGH, WaveType.LOVE
EBEL_BANDS = ((_RAYLEIGH, 65), (_LOVE, 70))
_PREFERRED_BANDS = (
    ((_RAYLEIGH, 150), (_RAYLEIGH, 200), (_LOVE, 150), (_LOVE, 200)),
    ((_RAYLEIGH, 100), (_LOVE, 100)),
    EBEL_BANDS,
)
"""The first that has enough stations gives the moment. Longer periods depend less on crust, depth and path."""

# Beyond these, no moment is given.
_FEWEST_STATIONS = 4
_FEWEST_BESIDE_SHORT = 20
"""Where most records are too short, the rest are the nearest stations, which tend to share one region and path."""
_DEEPEST_KM = 200.0
_LARGEST_ERROR = 3.0

# Beyond these, it comes with a warning.
_FEW_STATIONS = 8
_WIDEST_GAP_DEG = 180.0
_DEEP_KM = 70.0
_NEAR_SURFACE_KM = 50.0
_MOST_MUTE_SHARE = 0.7
"""Of the moment, in Mxz and Myz. A pure thrust reaches it at a dip of 23°."""
_LARGEST_POINT_MW = 7.8
_MOST_TURN_DEG = 15.0
_MOST_VARIANCE = 0.25
_MOST_DISAGREEMENT = 1.5
_SUSPECT_FACTOR = 2.0


@dataclass(frozen=True, eq=False)
class SurfaceAnalysis:
    measurements: Sequence[Measurement]
    model: SourceModel
    leeway: Leeway
    by_period: Sequence[PeriodMoment]
    used: Sequence[PeriodMoment] = ()
    """Those that the moment is the median of."""
    errors: MomentErrors | None = None
    scan: StrikeScan | None = None
    moment: SurfaceMoment | None = None
    refusal: str = ""
    """Why there is no moment."""

    @property
    def station_moments_nm(self) -> Floats:
        return np.concatenate([each.moments_nm for each in self.used])


def stations_of(moments: Sequence[PeriodMoment]) -> set[str]:
    return {station for each in moments for station in each.stations}


def in_bands(moments: Sequence[PeriodMoment], bands: Sequence[tuple[WaveType, int]]) -> list[PeriodMoment]:
    """Those that can be believed."""
    return [each for each in moments if (each.wave, each.period_s) in bands and not each.why_unfit]


def records_refusal(measurements: Sequence[Measurement]) -> str:
    """Why the records can give no moment, whatever the source. Empty if they may."""
    short = [each for each in measurements if each.why_left_out.startswith(TOO_SHORT)]
    usable = {each.record.station for each in measurements if not each.why_left_out}
    if 2 * len(short) > len(measurements) and len(usable) < _FEWEST_BESIDE_SHORT:
        needed_min = np.ceil((max(each.window_s[1] for each in short) + TAPER_S) / 60)
        return (
            f"The records are too short: {len(short)} of {len(measurements)} do not cover their surface wave. "
            f"Add records that run to {needed_min:.0f} minutes after the origin."
        )
    if len(usable) < _FEWEST_STATIONS:
        reasons = Counter(each.why_left_out.partition(":")[0] for each in measurements if each.why_left_out)
        left_out = "".join(f" {reason.capitalize()}: {count}." for reason, count in reasons.most_common())
        return f"Usable waves come from {counted(len(usable), 'station')}, and {_FEWEST_STATIONS} are needed.{left_out}"
    return ""


def _coverage_warnings(analysis: SurfaceAnalysis) -> Iterator[str]:
    stations = stations_of(analysis.used)
    own = [each for each in analysis.measurements if each.record.station in stations and not each.why_left_out]
    if len(stations) < _FEW_STATIONS:
        yield f"Only {len(stations)} stations lie on the lobes."
    gap_deg = azimuthal_gap_deg([each.record.azimuth_deg for each in own])
    if gap_deg > _WIDEST_GAP_DEG:
        yield f"The stations lie to one side (gap {gap_deg:.0f}°), so directivity and their paths may bias the moment."
    if unchecked := [each.record.label for each in own if np.isnan(each.noise).all()]:
        yield f"No quiet stretch shows the noise of {listed(unchecked)}. Noise would raise the moment."
    if not in_bands(analysis.used, _PREFERRED_BANDS[0]):
        yield "150 to 200 s could not be used. At shorter periods, crust and depth move the moment by up to 40%."


def _source_warnings(model: SourceModel, moment_nm: float) -> Iterator[str]:
    depth_km = model.mean("depth_km")
    if depth_km > _DEEP_KM:
        yield f"At {depth_km:.0f} km the source also excites overtones, which share the windows and are not modelled."
    if depth_km < _NEAR_SURFACE_KM and np.hypot(*unit_tensor(model)[2, :2]) > _MOST_MUTE_SHARE:
        yield "Shallow slip on a nearly flat or upright plane barely radiates, so the moment trades against the dip."
    if moment_magnitude(moment_nm) > _LARGEST_POINT_MW:
        yield "So large a source is not a point at these periods, and its moment may be too low."


def _fit_warnings(analysis: SurfaceAnalysis, moment_nm: float) -> Iterator[str]:
    if (scan := analysis.scan) is None:
        yield "There are too few stations to check the mechanism against the patterns."
    elif scan.is_resolved and abs(scan.turn_deg) > _MOST_TURN_DEG:
        yield f"The patterns are {abs(scan.turn_deg):.0f}° from this mechanism's, so it and the moment are in doubt."
    elif scan.unturned_variance > _MOST_VARIANCE:
        yield "The patterns fit this mechanism poorly, so it and the moment are in doubt."

    by_wave: dict[WaveType, list[float]] = defaultdict(list)
    by_station: dict[str, list[float]] = defaultdict(list)
    for each in analysis.used:
        by_wave[each.wave].extend(each.moments_nm)
        for station, own_nm in zip(each.stations, each.moments_nm, strict=True):
            by_station[f"{station.rpartition('.')[2]} {each.wave.passage}"].append(own_nm)
    ratio = median_of(np.array(by_wave[_RAYLEIGH])) / median_of(np.array(by_wave[_LOVE]))
    if max(ratio, 1 / ratio) > _MOST_DISAGREEMENT:
        yield f"Rayleigh waves give {ratio:.2f} times the moment of Love waves, so the dip, rake or depth is in doubt."
    sizes = {label: median_of(np.array(own)) / moment_nm for label, own in by_station.items()}
    if suspects := [f"{label} (×{size:.2g})" for label, size in sizes.items() if max(size, 1 / size) > _SUSPECT_FACTOR]:
        yield f"Far from the others, perhaps by a wrong gain: {listed(suspects)}."


def _too_few_on_lobes(by_period: Sequence[PeriodMoment]) -> str:
    wanted = {band for bands in _PREFERRED_BANDS for band in bands}
    reasons = Counter(each.why_unfit for each in by_period if (each.wave, each.period_s) in wanted and each.why_unfit)
    mostly = "".join(f" At some periods {reason}." for reason, _ in reasons.most_common(2))
    return f"At no period from 65 to 200 s do {_FEWEST_STATIONS} usable stations lie on the lobes.{mostly}"


def analyse(
    measurements: Sequence[Measurement], model: SourceModel, leeway: Leeway, local: Earth, least_error: float = 1.0
) -> SurfaceAnalysis:
    """The mechanism, depth and time function are held. The model's own moment plays no part."""
    observed: Mapping[WaveType, Observed] = {wave: Observed.of(measurements, wave) for wave in WaveType}
    analysis = SurfaceAnalysis(measurements, model, leeway, ())
    if refusal := records_refusal(measurements):
        return replace(analysis, refusal=refusal)
    if model.mean("depth_km") > _DEEPEST_KM:
        return replace(analysis, refusal=f"Below {_DEEPEST_KM:.0f} km a source's overtones hide the fundamental modes.")

    by_period = [each for wave in WaveType for each in period_moments(prem(), wave, observed[wave], model)]
    analysis = replace(analysis, by_period=by_period)
    candidates = (in_bands(by_period, bands) for bands in _PREFERRED_BANDS)
    used = next((each for each in candidates if len(stations_of(each)) >= _FEWEST_STATIONS), None)
    if used is None:
        return replace(analysis, refusal=_too_few_on_lobes(by_period))

    errors = moment_errors(observed, model, used, leeway, local).at_least(least_error)
    scan = scan_strike(prem(), observed, model, [(each.wave, each.column) for each in used])
    if scan:
        # Added plainly: a wrong dip or rake also changes the lobes' shape, which uneven coverage turns into a strike.
        scan = scan._replace(error_deg=scan.error_deg + strike_error_deg(model, leeway))
    analysis = replace(analysis, used=used, errors=errors, scan=scan)
    moment_nm = median_of(analysis.station_moments_nm)
    of_source = list(_source_warnings(model, moment_nm))
    if errors.total > _LARGEST_ERROR:
        vague = f"It would be uncertain by a factor of {errors.total:.1f}."
        return replace(analysis, refusal=" ".join([vague, *of_source]))
    warnings = (*_coverage_warnings(analysis), *of_source, *_fit_warnings(analysis, moment_nm))
    return replace(analysis, moment=SurfaceMoment(moment_nm, errors.total, warnings))

"""What surface waves give, in words and as a table."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from obspick.domain.magnitude import moment_magnitude
from obspick.domain.preference import STUDY
from obspick.domain.solution import SolvedEvent
from obspick.domain.source.study import INVERTED, SourceModel
from obspick.domain.wording import counted, listed, signed
from obspick.teleseismic.surface.analysis import EBEL_BANDS, SurfaceAnalysis, in_bands, stations_of
from obspick.teleseismic.surface.measuring import TOO_SHORT, Measurement
from obspick.teleseismic.surface.moments import PeriodMoment, scatter_factor
from obspick.teleseismic.surface.strike import StrikeScan

NO_DEPTH = (
    "Amplitudes give no depth: alone they put ridge earthquakes at 30 to 65 km, which phases and body waves "
    "showed to lie at about 3 km (Huang and others 1986)."
)
_SLOW_SLIP_RATIO = 2.0


def _source_line(analysis: SurfaceAnalysis, solved: SolvedEvent) -> str:
    model, study, leeway = analysis.model, solved.event.source_study, analysis.leeway
    whose = "the body waves'" if study and study.model == model and study.author == INVERTED else "set by hand"
    if STUDY in dict(solved.solution.outdated):
        whose += ", outdated"
    plane = model.plane
    return (
        f"Mechanism {plane.strike:.0f}/{plane.dip:.0f}/{plane.rake:.0f} and depth {model.mean('depth_km'):.1f} km "
        f"({whose}), taken as good to {leeway.rotation_deg:.0f}° and {leeway.depth_km:.0f} km."
    )


def _moment_lines(analysis: SurfaceAnalysis) -> list[str]:
    moment, errors = analysis.moment, analysis.errors
    assert moment and errors
    periods = " and ".join(f"{period_s:.0f}" for period_s in sorted({each.period_s for each in analysis.used}))
    waves = " and ".join(dict.fromkeys(each.wave.passage for each in analysis.used))
    ratio = moment.moment_nm / (analysis.model.moment_nm or np.nan)
    comparison = f"That is {ratio:.2f} times the body waves' {analysis.model.moment_nm:.3g} N·m"
    if ratio >= _SLOW_SLIP_RATIO and ratio > moment.error_factor:
        comparison += ", which suggests slow slip, or a source longer than their time function"
    elif ratio * moment.error_factor < 1:
        comparison += ": surface waves should not give less, so check the mechanism and the gains"
    return [
        f"Surface-wave moment {moment.moment_nm:.3g} N·m (Mw {moment_magnitude(moment.moment_nm):.2f}), "
        f"within a factor {moment.error_factor:.2f} (95%).",
        f"{comparison}.",
        *(f"Warning: {warning}" for warning in moment.warnings),
        f"It is the median of {waves} at {periods} s, from {counted(len(stations_of(analysis.used)), 'station')} "
        f"that scatter by a factor {scatter_factor(analysis.station_moments_nm):.2f}.",
        f"Error factors: stations {errors.stations:.2f}; mechanism, depth and duration {errors.source:.2f}; "
        f"crust and Q {errors.earth:.2f}.",
    ]


def strike_text(strike_deg: float) -> str:
    """Amplitudes cannot tell it from its opposite."""
    return f"{round(strike_deg) % 360}° (or {round(strike_deg + 180) % 360}°)"


def _strike_line(scan: StrikeScan, model: SourceModel) -> str:
    if not scan.is_resolved:
        return "The patterns do not resolve the strike."
    first, second = (strike_text(plane.strike + scan.turn_deg) for plane in (model.plane, model.plane.auxiliary))
    return (
        f"The patterns fit best at strike {first}, within {math.ceil(scan.error_deg)}° (95%): "
        f"a turn of {signed(scan.turn_deg, 0)}° with dip and rake held. The other plane then strikes {second}."
    )


def result_lines(analysis: SurfaceAnalysis, solved: SolvedEvent) -> list[str]:
    lines = _moment_lines(analysis) if analysis.moment else [f"No surface-wave moment. {analysis.refusal}"]
    if analysis.by_period:
        lines.append(_source_line(analysis, solved))
    if analysis.scan:
        lines.append(_strike_line(analysis.scan, analysis.model))
    if analysis.moment and (ebel := in_bands(analysis.by_period, EBEL_BANDS)):
        values = (f"{each.wave.passage} at {each.period_s:.0f} s {each.moment_nm:.3g} N·m" for each in ebel)
        lines.append(f"At Ebel's periods, which depend more on crust and depth: {', '.join(values)}.")
    return lines


def _period_cell(each: PeriodMoment) -> str:
    if each.why_unfit:
        return f"none: {each.why_unfit}"
    scatter = scatter_factor(each.moments_nm)
    spread = f"scatter ×{scatter:.2f}, " if np.isfinite(scatter) else ""
    return f"{each.moment_nm:.2e} N·m, {spread}{counted(len(each.stations), 'station')}"


def period_lines(analysis: SurfaceAnalysis) -> list[str]:
    by_period = analysis.by_period if analysis.moment else ()
    return [f"{each.wave.passage} {each.period_s:3.0f} s: {_period_cell(each)}" for each in by_period]


def left_out_lines(measurements: Sequence[Measurement]) -> list[str]:
    """Records that are too short are listed together, as there may be hundreds."""
    labels = defaultdict(list)
    for each in measurements:
        if why := each.why_left_out:
            labels[TOO_SHORT if why.startswith(TOO_SHORT) else why].append(each.record.label)
    lines = [f"Left out {listed(own, len(own))}: {why}." for why, own in labels.items()]
    used = sum(not each.why_left_out for each in measurements)
    return [*lines, f"{used} of {len(measurements)} surface waves are usable."]

"""A source study in words."""

import math
from collections.abc import Sequence

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.origin import Origin
from obspick.domain.source.study import SourceStudy, Structure, Subevent
from obspick.domain.time import display_time
from obspick.domain.wording import position_text
from obspick.teleseismic.fault import fault_of, slip_azimuth_deg
from obspick.teleseismic.inversion import depth_ranges_km
from obspick.teleseismic.preparation import BodyWave
from obspick.teleseismic.two_pass import why_left_out


def angles_text(plane: DoubleCouple) -> str:
    return f"{plane.strike:.0f}/{plane.dip:.0f}/{plane.rake:.0f}"


def _subevent(each: Subevent) -> str:
    return f"{angles_text(each.plane)} at {each.depth_km:.1f} km, {each.moment_nm:.2g} N·m over {each.duration_s:.1f} s"


def study_lines(study: SourceStudy) -> list[str]:
    if not (model := study.model) or not study.magnitudes:
        return []
    turn = (
        f", within {math.ceil(study.uncertainty_deg)}° (90%) in this structure"
        if study.uncertainty_deg is not None
        else ", set by hand"
    )
    under = f"below the seafloor, under {model.water_km:.2f} km of water" if model.water_km else "deep"
    lines = [
        f"Planes {angles_text(model.plane)} and {angles_text(model.plane.auxiliary)}{turn}.",
        f"Mw {study.magnitudes[0].value:.2f}, {model.moment_nm:.3g} N·m. "
        f"{100 * (1 - study.misfit):.0f}% of the variance is fitted.",
        f"Centroid {model.mean('depth_km'):.1f} km {under}.",
    ]
    if len(study.depths) > 1:
        (a, b), (c, d) = depth_ranges_km(study.depths)
        lines.append(f"Depths within 1%: {a:.1f} to {b:.1f} km. By the t-test: {c:.1f} to {d:.1f} km.")
        if (least := min(study.depths, key=lambda trial: trial.misfit)).misfit < study.misfit - 1e-6:
            lines.append(
                f"{_subevent(least.subevent)} fits better, though not significantly, and lies where false minima do."
            )
        if max(b, d) >= study.depths[-1].subevent.depth_km or min(a, c) <= study.depths[0].subevent.depth_km:
            lines.append("That reaches the end of the depths tried.")
    if len(model.subevents) == 1:
        lines.append(f"Duration {model.subevents[0].duration_s:.1f} s.")
    else:
        first, second = model.subevents
        offset = f"{second.delay_s:.1f} s later, {second.east_km:.0f} km east and {second.north_km:.0f} km north"
        lines += [f"First: {_subevent(first)}.", f"Second: {_subevent(second)}; {offset}."]
    if study.ruptures:
        tried = (
            f"{'a point' if to is None else f'towards {to:.0f}°'} {100 * misfit:.1f}%"
            for to, misfit in sorted(study.ruptures, key=lambda pair: pair[1])
        )
        lines.append(f"Misfit by rupture, best first: {', '.join(tried)}.")
    return lines


def fault_lines(study: SourceStudy, structure: Structure) -> list[str]:
    if not (model := study.model):
        return []
    fault, plane = fault_of(model, structure), model.subevents[0].plane
    shape = (
        f"A circle of radius {fault.width_km / 2:.1f} km"
        if fault.is_circle
        else f"A fault {fault.length_km:.0f} km long and {fault.width_km:.1f} km wide"
    )
    return [
        f"{shape}, with {fault.slip_m:.2g} m of slip and a stress drop of {fault.stress_drop_pa / 1e6:.2g} MPa.",
        f"Slip azimuth {slip_azimuth_deg(plane):.0f}°, or {slip_azimuth_deg(plane.auxiliary):.0f}° on the other plane.",
    ]


def wave_lines(study: SourceStudy, waves: Sequence[BodyWave]) -> list[str]:
    lines = [f"Left out {wave.label}: {why}." for wave in waves if (why := why_left_out(study, wave))]
    return [*lines, f"{len(waves) - len(lines)} of {len(waves)} traces are used."]


def epicentre_line(origin: Origin) -> str:
    assert origin.covariance
    depth = "fixed" if origin.depth_fixed else f"± {origin.covariance.depth_km:.0f}"
    place = f"{position_text(origin.latitude, origin.longitude)} ± {origin.covariance.horizontal_km:.0f} km"
    fit = f"RMS {origin.rms_s:.1f} s from {origin.n_picks} picks"
    return f"{place}, {origin.depth_km:.0f} km ({depth}); {display_time(origin.time_ns, 1)}, {fit}"

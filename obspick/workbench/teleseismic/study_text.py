"""A source study in words."""

import math
from collections.abc import Sequence

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.origin import Origin
from obspick.domain.source.study import SourceModel, SourceStudy, Subevent, SubeventTest
from obspick.domain.time import display_time
from obspick.domain.wording import position_text
from obspick.teleseismic.inversion import depth_ranges_km
from obspick.teleseismic.preparation import BEFORE_S, BodyWave
from obspick.teleseismic.subevents import why_not_significant
from obspick.teleseismic.two_pass import why_left_out
from obspick.workbench.teleseismic.error_text import error_lines, errors_heading, wide_error_warnings

_SAME_MISFIT = 1e-6
_EMPTY_SHARE = 0.005
"""A triangle with less of a subevent's moment cannot be seen in its time function."""
DURATION_NOTE = "A duration is the base of one triangle that is as widely spread as the time function."


def angles_text(plane: DoubleCouple) -> str:
    return f"{plane.strike:.0f}/{plane.dip:.0f}/{plane.rake:.0f}"


def span_text(subevent: Subevent) -> str:
    """When it releases moment, as its time function is drawn. The first and last triangles may be empty."""
    times_s, _ = subevent.time_function
    filled = [at for at, each_nm in enumerate(subevent.moments_nm) if each_nm >= _EMPTY_SHARE * subevent.moment_nm]
    return f"from {times_s[filled[0]]:.1f} to {times_s[filled[-1] + 2]:.1f} s"


def depth_title(model: SourceModel | None) -> str:
    return "km below the seafloor" if model and model.water_km else "depth, km"


def subevent_text(subevent: Subevent) -> str:
    place = f"{angles_text(subevent.plane)} at {subevent.depth_km:.1f} km"
    return f"{place}, {subevent.moment_nm:.2g} N·m, duration {subevent.duration_s:.1f} s"


def _solution_lines(study: SourceStudy, model: SourceModel) -> list[str]:
    planes = f"Planes {angles_text(model.plane)} and {angles_text(model.plane.auxiliary)}"
    if study.uncertainty_deg is None:
        planes += ", set by hand"
    size = f"Mw {study.magnitudes[0].value:.2f}, {model.moment_nm:.3g} N·m"
    under = f"below the seafloor, under {model.water_km:.2f} km of water" if model.water_km else "deep"
    return [
        f"{planes}.",
        f"{size}. {100 * (1 - study.misfit):.0f}% of the variance is fitted.",
        f"Centroid {model.mean('depth_km'):.1f} km {under}.",
    ]


def _depth_lines(study: SourceStudy) -> list[str]:
    if len(study.depths) < 2:
        return []
    ranges_km = depth_ranges_km(study.depths)
    by_variance, by_t_test = (f"{top_km:.1f} to {bottom_km:.1f} km" for top_km, bottom_km in ranges_km)
    lines = [f"In this structure alone, depths within 1%: {by_variance}. By the t-test: {by_t_test}."]
    least = min(study.depths, key=lambda trial: trial.misfit)
    if least.misfit < study.misfit - _SAME_MISFIT:
        rival = subevent_text(least.subevent)
        lines.append(f"{rival} fits better, though not significantly, and lies where false minima do.")
    shallowest_km = study.depths[0].subevent.depth_km
    deepest_km = study.depths[-1].subevent.depth_km
    if any(top_km <= shallowest_km or bottom_km >= deepest_km for top_km, bottom_km in ranges_km):
        lines.append("That reaches the end of the depths tried.")
    return lines


def subevent_name(model: SourceModel, index: int) -> str:
    if index == 0:
        return "1, main"
    return f"{index + 1}, {'precursor' if model.subevents[index].delay_s < 0 else 'later'}"


def _place_text(subevent: Subevent) -> str:
    east_km, north_km = subevent.east_km, subevent.north_km
    when = f"{abs(subevent.delay_s):.1f} s {'earlier' if subevent.delay_s < 0 else 'later'}"
    if subevent.on_strike:
        towards_deg = math.degrees(math.atan2(east_km, north_km)) % 360
        return f"{when}, {math.hypot(east_km, north_km):.0f} km towards {towards_deg:.0f}°, held on strike"
    east = f"{abs(east_km):.0f} km {'west' if east_km < 0 else 'east'}"
    return f"{when}, {east} and {abs(north_km):.0f} km {'south' if north_km < 0 else 'north'}"


def _test_text(test: SubeventTest) -> str:
    misfits = f"from {100 * test.misfit_before:.1f}% to {100 * test.misfit_after:.1f}%"
    change = f"Before the last refinement, it takes the misfit {misfits}"
    if why := why_not_significant(test):
        return f"{change}, which is not significant ({why}). The waves do not show that it is there."
    return f"{change}, which is significant."


def _subevent_lines(study: SourceStudy, model: SourceModel) -> list[str]:
    main, *added = model.subevents
    if not added:
        return [f"Duration {main.duration_s:.1f} s; moment is released {span_text(main)}.", DURATION_NOTE]
    lines = [f"Subevent 1: {subevent_text(main)}, {span_text(main)}."]
    for index, subevent in enumerate(added, 1):
        mechanism = ", with the main one's mechanism" if subevent.same_mechanism else ""
        source = f"{subevent_text(subevent)}, {span_text(subevent)}"
        line = f"Subevent {index + 1}: {source}; {_place_text(subevent)}{mechanism}."
        tests = study.subevent_tests[index - 1 : index]
        lines.append(" ".join([line, *map(_test_text, tests)]))
    if len(study.depths) > 1:
        lines.append("The scan of depths holds the added subevents in place, so its ranges may be too narrow.")
    earliest_s = min(subevent.delay_s for subevent in model.subevents)
    if earliest_s < 0 or model.timed_on:
        lines.append(f"The picks and the origin time are taken as those of subevent {model.timed_on + 1}.")
    if model.subevents[model.timed_on].delay_s - earliest_s > BEFORE_S:
        lines.append(f"A precursor then starts before the windows, which open {BEFORE_S:.0f} s early. Pick on it.")
    return [*lines, DURATION_NOTE]


def rupture_text(azimuth_deg: float | None) -> str:
    return "a point" if azimuth_deg is None else f"towards {azimuth_deg:.0f}°"


def _rupture_lines(study: SourceStudy, model: SourceModel) -> list[str]:
    if not study.ruptures:
        return []
    by_misfit = sorted(study.ruptures, key=lambda pair: pair[1])
    tried = ", ".join(f"{rupture_text(azimuth_deg)} {100 * misfit:.1f}%" for azimuth_deg, misfit in by_misfit)
    return [
        f"Rupture adopted: {rupture_text(model.rupture_azimuth_deg)}.",
        f"Misfit by rupture, best first, before the last refinement: {tried}.",
    ]


def study_sections(study: SourceStudy) -> dict[str, list[str]]:
    """Sentences by heading, without the warnings."""
    model = study.model
    if not model or not study.magnitudes:
        return {}
    sections = {
        "Solution": [*_solution_lines(study, model), *_rupture_lines(study, model)],
        errors_heading(study): error_lines(study, model),
        "Subevents" if model.subevents[1:] else "Time function": _subevent_lines(study, model),
        "Scan of depths": _depth_lines(study),
    }
    return {heading: lines for heading, lines in sections.items() if lines}


def study_lines(study: SourceStudy) -> list[str]:
    """For a terminal. The study's stored warnings are left to the caller."""
    lines = wide_error_warnings(study)
    for heading, own in study_sections(study).items():
        lines += [heading, *(f"  {line}" for line in own)]
    return lines


def wave_lines(study: SourceStudy, waves: Sequence[BodyWave]) -> list[str]:
    lines = [f"Left out {wave.label}: {why}." for wave in waves if (why := why_left_out(study, wave))]
    return [*lines, f"{len(waves) - len(lines)} of {len(waves)} traces are used."]


def epicentre_line(origin: Origin) -> str:
    assert origin.covariance
    depth = "fixed" if origin.depth_fixed else f"± {origin.covariance.depth_km:.0f}"
    place = f"{position_text(origin.latitude, origin.longitude)} ± {origin.covariance.horizontal_km:.0f} km"
    fit = f"RMS {origin.rms_s:.1f} s from {origin.n_picks} picks"
    return f"{place}, {origin.depth_km:.0f} km ({depth}); {display_time(origin.time_ns, 1)}, {fit}"

"""A solution in an analyst's words."""

from collections import defaultdict
from typing import Any, NamedTuple

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.event import Event
from obspick.domain.geodesy import distance_azimuth
from obspick.domain.magnitude import Magnitude, SourceParameters, Uncertain
from obspick.domain.mechanism import Mechanism
from obspick.domain.origin import Origin
from obspick.domain.preference import OWN, Entry, Result
from obspick.domain.repeat import TEMPLATE
from obspick.domain.settings import Likelihood, Method
from obspick.domain.solution import Solution, SolvedEvent, author_of, is_own_author
from obspick.domain.time import display_time
from obspick.domain.wording import counted, position_text
from obspick.location.seafloor import seafloor_depth_km
from obspick.workbench.context import Context

_LEAST_WATER_KM = 0.1
"""Less makes no difference to a depth, and is what the interpolation between land stations may give."""


def origin_lines(solved: SolvedEvent, context: Context, blind: bool = False) -> list[str]:
    """Epicentre, depth and fit. Errors are one standard deviation of the total."""
    origin = solved.origin
    if origin is None:
        return []
    epicentre = position_text(origin.latitude, origin.longitude)
    if origin.settings and origin.settings.fixed_epicentre:
        epicentre += " (fixed)"
    elif origin.stated_covariance:
        epicentre += f" ± {km_text(origin.stated_covariance.horizontal_km)} km"
    if origin is solved.solution.relative:
        epicentre += " within its swarm"
    elif origin.settings and origin.settings.method is Method.GEIGER:
        epicentre += ", Geiger"
    elif origin.settings and origin.settings.likelihood is Likelihood.GAUSSIAN:
        epicentre += ", Gaussian"
    fit = [
        f"RMS {origin.rms_s:.2f} s" if origin.rms_s is not None and not blind else "",
        _picks_text(solved.event, origin),
        f"gap {origin.gap_deg:.0f}°" if origin.gap_deg is not None else "",
        f"nearest {km_text(origin.nearest_km)} km" if origin.nearest_km is not None else "",
    ]
    return [epicentre, _depth(origin, context.for_event(solved.event)), ", ".join(filter(None, fit))]


def _picks_text(event: Event, origin: Origin) -> str:
    """The event's count, which the list gives too, and the origin's if that differs."""
    count, used = sum(not pick.pending for pick in event.picks), origin.n_picks
    if not used or used == count:
        return counted(count, "pick") if count else ""
    return f"{used} of {counted(count, 'pick')}" if used < count else f"{counted(count, 'pick')} here, {used} used"


def _depth(origin: Origin, context: Context) -> str:
    if origin.depth_km is None:
        return "depth unknown"
    covariance = origin.stated_covariance
    error = f" ± {km_text(covariance.depth_km)}" if covariance and not origin.depth_fixed else ""
    text = f"depth {origin.depth_km:.1f}{error} km{' (fixed)' if origin.depth_fixed else ''}"
    seafloor_km = seafloor_depth_km(origin.latitude, origin.longitude, context.stations, context.earth)
    if not seafloor_km or seafloor_km < _LEAST_WATER_KM:
        return text
    below_km = origin.depth_km - seafloor_km
    return f"{text}, {abs(below_km):.1f} {'above' if round(below_km, 1) < 0 else 'below'} the seafloor"


def heading_line(solved: SolvedEvent) -> str:
    """The origin time, and the preferred magnitude with its author unless both are obspick's."""
    heading = display_time(solved.time_ns) if solved.origin else "Not located"
    for entry in solved.magnitude_entries[:1]:
        heading += f"   {magnitude_text(entry.value)}{'?' if entry.value.is_assumed else ''}"
        if entry.key == TEMPLATE:
            heading += " relative"
        elif not (entry.is_own and is_own_author(solved.origin_author)):
            heading += f" by {OWN if entry.is_own else author_of(entry)}"
    return heading


def authors_line(solved: SolvedEvent) -> str:
    """Whose the preferred origin is, and the other magnitudes."""
    by_author: dict[str, list[str]] = defaultdict(list)
    sentences = [f"Origin by {author_of(entry)}." for entry in solved.origin_entries[:1]]
    for other in solved.magnitude_entries[1:]:
        text = magnitude_text(other.value) + " relative" * (other.key == TEMPLATE)
        by_author[OWN if other.is_own else author_of(other)].append(text)
    if others := "; ".join(f"{', '.join(texts)} by {author}" for author, texts in by_author.items()):
        sentences.append(f"Not preferred: {others}.")
    return " ".join(sentences)


def template_line(solved: SolvedEvent) -> str:
    repeat = solved.event.repeat
    return f"Repeats event {repeat.template_name} ({repeat.coefficient:.2f}): Shift+R opens it" if repeat else ""


def comparison_line(solved: SolvedEvent) -> str:
    """Where the next origin lies from the preferred one."""
    for entry in solved.origin_entries[1:2]:
        return f"That by {author_of(entry)} is {from_preferred(entry.value, solved)}."
    return ""


def from_preferred(origin: Origin, solved: SolvedEvent) -> str:
    preferred = solved.origins[0]
    apart_km = float(distance_azimuth(origin.latitude, origin.longitude, preferred.latitude, preferred.longitude)[0])
    if origin.depth_km is None or preferred.depth_km is None:
        return f"{km_text(apart_km)} km off"
    deeper_km = origin.depth_km - preferred.depth_km
    return f"{km_text(apart_km)} km off and {km_text(abs(deeper_km))} km {'deeper' if deeper_km >= 0 else 'shallower'}"


class ResultRow(NamedTuple):
    result: Result
    entry: Entry[Any]
    is_preferred: bool
    text: str
    author: str


def result_rows(solved: SolvedEvent) -> list[ResultRow]:
    """All its origins, magnitudes and mechanisms."""
    return [
        ResultRow(result, entry, at == 0, _result_text(entry.value), author_of(entry))
        for result in Result
        for at, entry in enumerate(solved.entries(result))
    ]


def _result_text(value: Origin | Magnitude | Mechanism) -> str:
    if isinstance(value, Magnitude):
        return magnitude_text(value, 2) + (f" from {counted(value.count, 'station')}" if value.count else "")
    if isinstance(value, Mechanism):
        return plane_text(value.plane) if value.uncertainty_deg is None else mechanism_text(value)
    parts = [
        display_time(value.time_ns)[11:],
        position_text(value.latitude, value.longitude),
        "" if value.depth_km is None else f"{value.depth_km:.2f} km",
        "" if value.rms_s is None else f"RMS {value.rms_s:.3f} s",
        counted(value.n_picks, "pick") if value.n_picks else "",
    ]
    return ", ".join(filter(None, parts))


def km_text(value: float) -> str:
    return f"{value:.2f}" if value < 0.095 else f"{value:.1f}" if value < 9.95 else f"{value:.0f}"


def magnitude_text(magnitude: Magnitude, digits: int = 1) -> str:
    spread = "" if magnitude.spread is None or digits < 2 else f" ± {magnitude.spread:.2f}"
    return f"{magnitude.type} {magnitude.value:z.{digits}f}{spread}".replace("-", "−")


def magnitude_report(solution: Solution) -> str:
    """Each magnitude, or why there is none."""
    parts = [
        f"no {m.type} ({', '.join(dict.fromkeys(station.note for station in m.stations))})"
        if m.value is None
        else f"{magnitude_text(m, 2)} from {counted(m.count, 'station')}"
        for m in solution.magnitudes
    ]
    return "; ".join(parts) or "no durations, amplitudes or located records"


def plane_text(plane: DoubleCouple) -> str:
    return f"{plane.strike:.0f}/{plane.dip:.0f}/{plane.rake:z.0f}".replace("-", "−")


def mechanism_text(mechanism: Mechanism) -> str:
    if mechanism.uncertainty_deg is None:
        return f"{plane_text(mechanism.plane)} {mechanism.author}"
    return f"{plane_text(mechanism.plane)} ±{mechanism.uncertainty_deg:.0f}° {mechanism.quality}"


def source_parameter_lines(parameters: SourceParameters) -> list[str]:
    """Each quantity, and the factor to which it is known."""

    def line(name: str, quantity: Uncertain | None, unit: str, scale: float = 1) -> str:
        if quantity is None:
            return f"{name} unresolved"
        return f"{name} {float(f'{quantity.value * scale:.2g}'):g} {unit} ×/÷ {quantity.factor:.2f}"

    lines = [line("moment", parameters.moment_nm, "N·m"), line("S corner", parameters.corner_hz, "Hz")]
    if parameters.corner_hz:
        lines += [line("radius", parameters.radius_m, "m"), line("slip", parameters.slip_m, "mm", 1e3)]
        lines += [line("stress drop", parameters.stress_drop_pa, "MPa", 1e-6)]
    return lines


def mechanism_details(mechanism: Mechanism) -> list[str]:
    plane = mechanism.plane
    axes = ", ".join(f"{name} {axis.azimuth_deg:.0f}/{axis.plunge_deg:.0f}" for name, axis in plane.axes.items())
    lines = [f"Strike/dip/rake {plane_text(plane)} or {plane_text(plane.auxiliary)}", f"Azimuth/plunge of {axes}"]
    if mechanism.uncertainty_deg is not None:
        lines.append(f"Quality {mechanism.quality}: 90% likely within a rotation of {mechanism.uncertainty_deg:.0f}°")
    return [*lines, f"By: {mechanism.author}"]

"""A solution in an analyst's words."""

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.event import Solution, SolvedEvent
from obspick.domain.geodesy import distance_azimuth
from obspick.domain.magnitude import Magnitude, SourceParameters, Uncertain
from obspick.domain.mechanism import Mechanism
from obspick.domain.origin import Origin
from obspick.domain.settings import Likelihood, Method
from obspick.domain.wording import counted, position_text
from obspick.location.seafloor import seafloor_depth_km
from obspick.workbench.context import Context


def origin_lines(solved: SolvedEvent, context: Context, blind: bool = False) -> list[str]:
    """Epicentre, depth and fit. Errors are one standard deviation."""
    origin = solved.origin
    if origin is None:
        return []
    epicentre = position_text(origin.latitude, origin.longitude)
    if origin.covariance:
        epicentre += f" ± {_km(origin.covariance.horizontal_km)} km"
    if origin.settings and origin.settings.method is Method.GEIGER:
        epicentre += ", Geiger"
    elif origin.settings and origin.settings.likelihood is Likelihood.GAUSSIAN:
        epicentre += ", Gaussian"
    fit = [
        f"RMS {origin.rms_s:.2f} s" if origin.rms_s is not None and not blind else "",
        counted(origin.n_picks, "pick") if origin.n_picks else "",
        f"gap {origin.gap_deg:.0f}°" if origin.gap_deg is not None else "",
        f"nearest {_km(origin.nearest_km)} km" if origin.nearest_km is not None else "",
    ]
    return [epicentre, _depth(origin, context), ", ".join(filter(None, fit))]


def _depth(origin: Origin, context: Context) -> str:
    if origin.depth_km is None:
        return "depth unknown"
    error = f" ± {_km(origin.covariance.depth_km)}" if origin.covariance and not origin.depth_fixed else ""
    text = f"depth {origin.depth_km:.1f}{error} km{' (fixed)' if origin.depth_fixed else ''}"
    seafloor_km = seafloor_depth_km(origin.latitude, origin.longitude, context.stations, context.earth)
    return f"{text}, {origin.depth_km - seafloor_km:.1f} below the seafloor" if seafloor_km else text


def origin_remarks(solved: SolvedEvent) -> list[str]:
    """What is missing, uncertain or left out, and how an imported origin compares."""
    solution, imported = solved.solution, next(iter(solved.event.imported_origins), None)
    remarks = [solution.missing] if solution.missing else []
    if imported and solved.origin is imported:
        remarks.insert(0, f"This origin is imported{f' from {imported.author}' if imported.author else ''}.")
    remarks += solved.origin.warnings if solved.origin else ()
    remarks += dict.fromkeys(reason for _, reason in solution.left_out)
    if imported and (own := solution.origin) and solved.origin is own:
        apart_km = float(distance_azimuth(own.latitude, own.longitude, imported.latitude, imported.longitude)[0])
        depth = "" if imported.depth_km is None else f", at {imported.depth_km:.1f} km depth"
        remarks.append(f"The imported epicentre lies {_km(apart_km)} km off{depth}.")
    return remarks


def _km(value: float) -> str:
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

"""An event's fault, in the plate that the analyst has described, and its words."""

from typing import NamedTuple

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.preference import STUDY
from obspick.domain.source.study import SourceStudy, Structure
from obspick.teleseismic.fault import (
    Plate,
    Rupture,
    is_dip_slip,
    nodal_planes,
    plate_of,
    rupture_of,
    slip_azimuth_deg,
)
from obspick.teleseismic.fault_ranges import DURATION_FACTOR, fault_ranges
from obspick.workbench.bench import Workbench
from obspick.workbench.solution.staleness import checked
from obspick.workbench.teleseismic.error_text import angle_text, stated_errors
from obspick.workbench.teleseismic.studies import settings_of
from obspick.workbench.teleseismic.study_text import angles_text, depth_title

_VERTICAL = 0.9998
"""The sine of 89°. Steeper slip has no azimuth worth giving."""
_PA_PER_MPA = 1e6
_LEAST_MAGNITUDE = 4.5
"""Smaller events are not read to see whether they have a study."""


class Faulting(NamedTuple):
    study: SourceStudy
    rupture: Rupture
    alternative: Rupture
    """On the other nodal plane."""
    plate: Plate | None
    why_no_plate: str

    @property
    def depth_title(self) -> str:
        return depth_title(self.study.model)

    @property
    def awaits_plane(self) -> bool:
        """A transform's strike is not given, so only the analyst can say which plane runs along it."""
        return bool(self.plate and self.plate.transform) and self.study.settings.fault_plane is None

    @property
    def numbers(self) -> dict[str, object]:
        rupture, plate = self.rupture, self.plate
        return {
            "strike": rupture.plane.strike,
            "dip": rupture.plane.dip,
            "rake": rupture.plane.rake,
            "moment_nm": rupture.subevent.moment_nm,
            "depth_km": rupture.subevent.depth_km,
            "top_km": rupture.top_km,
            "base_km": rupture.base_km,
            "base_c": plate.temperature_at_c(rupture.base_km) if plate else None,
            **rupture.fault._asdict(),
            "area_km2": rupture.fault.area_km2,
        }


def faulting_of(study: SourceStudy, structure: Structure) -> Faulting | None:
    """None without a model that has a moment."""
    if study.model is None or not study.magnitudes:
        return None
    plane, other = nodal_planes(study.model, study.settings.fault_plane)
    rupture, alternative = rupture_of(study.model, structure, plane), rupture_of(study.model, structure, other)
    plate = plate_of(study.settings, rupture.subevent.depth_km)
    if isinstance(plate, str):
        return Faulting(study, rupture, alternative, None, plate)
    return Faulting(study, rupture, alternative, plate, "")


def all_faulting(bench: Workbench) -> tuple[dict[str, Faulting], list[str]]:
    """Of each large event's current solution, by event; and the names of those that are outdated."""
    found, outdated = {}, []
    for summary in bench.summaries():
        if summary.magnitude is None or summary.magnitude < _LEAST_MAGNITUDE:
            continue
        solved = bench.solved(summary.name)
        if solved.source_study and (faulting := faulting_of(solved.source_study, settings_of(solved)[1])):
            found[summary.name] = faulting
            if STUDY in dict(checked(bench, solved).solution.outdated):
                outdated.append(summary.name)
    return found, outdated


def _two_figures(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}"


def _size_text(rupture: Rupture) -> str:
    fault = rupture.fault
    if fault.is_circle:
        shape = f"a circle of radius {fault.width_km / 2:.1f} km"
    else:
        kind = "dip-slip" if is_dip_slip(rupture.plane) else "strike-slip"
        shape = f"a {kind} fault {fault.length_km:.0f} km long and {fault.width_km:.1f} km down the dip"
    stress_drop_mpa = _two_figures(fault.stress_drop_pa / _PA_PER_MPA)
    return f"{shape}, with {fault.slip_m:.2g} m of slip and a stress drop of {stress_drop_mpa} MPa"


def _plane_text(plane: DoubleCouple, study: SourceStudy) -> str:
    if abs(plane.vectors[1][2]) > _VERTICAL:
        return f"{angles_text(plane)} (vertical slip)"
    azimuth = f"{slip_azimuth_deg(plane):.0f}°"
    if errors := stated_errors(study):
        assert study.model
        if len(study.model.subevents) > 1:  # The errors are those of their sum, and say nothing of this azimuth.
            return angles_text(plane)
        own = errors.plane if plane == study.model.plane else errors.auxiliary
        azimuth = angle_text(slip_azimuth_deg(plane), own.slip_azimuth_deg)
    return f"{angles_text(plane)}, slip azimuth {azimuth}"


def _range_lines(faulting: Faulting, structure: Structure) -> list[str]:
    study, rupture = faulting.study, faulting.rupture
    errors = stated_errors(study)
    if errors is None or study.model is None:
        effect = (
            f"A factor {DURATION_FACTOR:g} in duration is one of {DURATION_FACTOR**3:.1f} in a circle's stress drop."
        )
        return [f"This model has no errors. {effect}"]
    ranges = fault_ranges(rupture, study.model, structure, errors)
    length, width, slip = (" to ".join(map(_two_figures, ends)) for ends in ranges[:3])
    least, most = (_two_figures(each_pa / _PA_PER_MPA) for each_pa in ranges.stress_drop_pa)
    sizes = f"length {length} km, width {width} km, slip {slip} m, stress drop {least} to {most} MPa"
    if errors.depth_km >= rupture.subevent.depth_km:
        # A fault at the surface has no width, and so no limit to its slip.
        widest, least_slip = _two_figures(ranges.width_km[1]), _two_figures(ranges.slip_m[0])
        sizes = f"length {length} km, width up to {widest} km, slip over {least_slip} m, stress drop over {least} MPa"
    basis = f"They follow from the errors of moment and depth, and an assumed factor {DURATION_FACTOR:g} in duration."
    if study.warnings or len(study.model.subevents) > 1:
        basis += " They may be too narrow."
    return [f"Ranges on {angles_text(rupture.plane)}: {sizes}. {basis}"]


def temperature_line(faulting: Faulting) -> str:
    plate, rupture = faulting.plate, faulting.rupture
    if plate is None:
        return f"No temperature: {faulting.why_no_plate}."
    ages = " and ".join(f"{age_ma:.3g}" for age_ma in plate.ages_ma)
    where = f"Between cooling plates of {ages} Ma" if plate.transform else f"In a cooling plate of {ages} Ma"
    # The model is not good to a degree.
    centroid_c, base_c = (round(plate.temperature_at_c(km), -1) for km in (rupture.subevent.depth_km, rupture.base_km))
    line = f"{where} it is about {centroid_c:.0f} °C at the centroid, and {base_c:.0f} °C at the base."
    if plate.transform and faulting.study.settings.plate_age_ma is not None:
        return f"{line} The transform is used, and not the plate's age."
    return line


def fault_lines(study: SourceStudy, structure: Structure, explains: bool = False) -> list[str]:
    """With `explains`, they also say why there is no temperature."""
    faulting = faulting_of(study, structure)
    if faulting is None or study.model is None:
        return []
    rupture, other = faulting.rupture, faulting.alternative
    is_chosen = study.settings.fault_plane is not None
    on, on_other = ("On the chosen plane,", "On the other plane,") if is_chosen else ("On", "On")
    if len(study.model.subevents) > 1:
        on = f"The largest subevent, {on.lower()}"
    extent, other_extent = (f"from {each.top_km:.1f} to {each.base_km:.1f} km" for each in (rupture, other))
    other_size = "the same size" if other.fault == rupture.fault else _size_text(other)
    lines = [
        f"{on} {_plane_text(rupture.plane, study)}: {_size_text(rupture)}, {extent}.",
        f"{on_other} {_plane_text(other.plane, study)}: {other_size}, {other_extent}.",
        *_range_lines(faulting, structure),
    ]
    if not is_chosen:
        lines.append("Neither plane has been chosen as the fault.")
    if rupture.fault.is_circle and rupture.half_height_km > rupture.subevent.depth_km:
        lines.append("The circle stands out of the surface, so it is only a rough guide.")
    return [*lines, temperature_line(faulting)] if faulting.plate or explains else lines

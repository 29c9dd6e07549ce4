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
from obspick.workbench.bench import Workbench
from obspick.workbench.solution.staleness import checked
from obspick.workbench.teleseismic.studies import settings_of
from obspick.workbench.teleseismic.study_text import angles_text

_VERTICAL = 0.9998
"""The sine of 89°. Steeper slip has no azimuth worth giving."""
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
        return "km below the seafloor" if self.study.model and self.study.model.water_km else "depth, km"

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


def _size_text(rupture: Rupture) -> str:
    fault = rupture.fault
    if fault.is_circle:
        shape = f"a circle of radius {fault.width_km / 2:.1f} km"
    else:
        kind = "dip-slip" if is_dip_slip(rupture.plane) else "strike-slip"
        shape = f"a {kind} fault {fault.length_km:.0f} km long and {fault.width_km:.1f} km down the dip"
    stress_drop_mpa = float(f"{fault.stress_drop_pa / 1e6:.2g}")
    return f"{shape}, with {fault.slip_m:.2g} m of slip and a stress drop of {stress_drop_mpa:g} MPa"


def _plane_text(plane: DoubleCouple) -> str:
    if abs(plane.vectors[1][2]) > _VERTICAL:
        return f"{angles_text(plane)} (vertical slip)"
    return f"{angles_text(plane)} (slip azimuth {slip_azimuth_deg(plane):.0f}°)"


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
    whose = "The largest subevent, on" if len(study.model.subevents) > 1 else "On"
    extent, other_extent = (f"from {each.top_km:.1f} to {each.base_km:.1f} km" for each in (rupture, other))
    other_size = "the same size" if other.fault == rupture.fault else _size_text(other)
    lines = [
        f"{whose} {_plane_text(rupture.plane)}: {_size_text(rupture)}, {extent}.",
        f"On {_plane_text(other.plane)}: {other_size}, {other_extent}.",
    ]
    if study.settings.fault_plane is None:
        lines.append("Neither plane has been chosen as the fault.")
    if rupture.fault.is_circle and rupture.half_height_km > rupture.subevent.depth_km:
        lines.append("The circle stands out of the surface, so it is only a rough guide.")
    return [*lines, temperature_line(faulting)] if faulting.plate or explains else lines

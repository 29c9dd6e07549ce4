"""A source's errors in words."""

import math

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.source.errors import PlaneErrors, SourceErrors
from obspick.domain.source.study import SourceModel, SourceStudy
from obspick.teleseismic.fault import slip_azimuth_deg

_UNRESOLVED_DEG = 45
"""An angle whose error is larger says next to nothing."""
_POOR_MECHANISM_DEG = 35
_POOR_MOMENT_FACTOR = 2


def _angle_text(name: str, value_deg: float, error_deg: float, is_fixed: bool = False) -> str:
    if is_fixed:
        return f"{name} {value_deg:.0f}° (fixed)"
    if error_deg > _UNRESOLVED_DEG:
        return f"{name} unresolved"
    return f"{name} {value_deg:.0f} ± {math.ceil(error_deg)}°"


def _plane_text(plane: DoubleCouple, errors: PlaneErrors, fixed: frozenset[str]) -> str:
    angles = (
        _angle_text("strike", plane.strike, errors.strike_deg, "strike" in fixed),
        _angle_text("dip", plane.dip, errors.dip_deg, "dip" in fixed),
        _angle_text("rake", plane.rake, errors.rake_deg, "rake" in fixed),
        _angle_text("slip azimuth", slip_azimuth_deg(plane), errors.slip_azimuth_deg),
    )
    return ", ".join(angles)


def _size_text(model: SourceModel, errors: SourceErrors, fixed: frozenset[str]) -> str:
    depth_km = model.mean("depth_km")
    depth = f"{max(depth_km - errors.depth_km, 0):.1f} to {depth_km + errors.depth_km:.1f} km"
    moment = f"{model.moment_nm / errors.moment_factor:.2g} to {model.moment_nm * errors.moment_factor:.2g} N·m"
    moment += f" (Mw ± {math.log10(errors.moment_factor) / 1.5:.2f})"
    return f"Depth {'fixed' if 'depth' in fixed else depth}; moment {'fixed' if 'moment' in fixed else moment}."


def error_lines(study: SourceStudy, model: SourceModel) -> list[str]:
    errors = study.errors
    if errors is None:
        is_from_an_older_release = study.uncertainty_deg is not None
        return ["That leaves out errors of the structure. Invert again to include them."] * is_from_an_older_release
    # What is fixed is the main subevent's, and the errors are those of all subevents together.
    fixed = study.settings.fixed if len(model.subevents) == 1 else frozenset()
    lines = [
        "At 95%, allowing for the structure, t* and the stations:",
        f"  First plane: {_plane_text(model.plane, errors.plane, fixed)}.",
        f"  Second plane: {_plane_text(model.plane.auxiliary, errors.auxiliary, frozenset())}.",
        f"  {_size_text(model, errors, fixed)}",
    ]
    if study.settings.fixed - {"water"}:
        lines.append("These errors take the fixed values to be right.")
    if errors.rotation_deg > _POOR_MECHANISM_DEG or errors.moment_factor > _POOR_MOMENT_FACTOR:
        lines.append("Warning: very different sources fit about as well. See how the solution changes with depth.")
    if study.settings.structure is None:
        setting = f"under {model.water_km:.1f} km of water" if model.water_km else "on land"
        lines.append(
            f"No structure was chosen, so the earthquake is assumed to be {setting}. The errors assume it too."
        )
    return lines

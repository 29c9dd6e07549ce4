"""A source's errors in words. Every page, figure and command writes them with these functions."""

import math

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.source.errors import PlaneErrors, SourceErrors
from obspick.domain.source.study import INVERTED, SourceModel, SourceStudy
from obspick.teleseismic.fault import slip_azimuth_deg

_UNRESOLVED_DEG = 45
"""An angle whose error is larger says next to nothing."""
_POOR_MECHANISM_DEG = 35
_POOR_MOMENT_FACTOR = 2


def stated_errors(study: SourceStudy) -> SourceErrors | None:
    """A model set by hand has none."""
    return study.errors if study.author == INVERTED else None


def _fixed(study: SourceStudy) -> frozenset[str]:
    """What is fixed is the main subevent's, and the errors are those of all subevents together."""
    return study.settings.fixed if study.model and len(study.model.subevents) == 1 else frozenset()


def angle_text(value_deg: float, error_deg: float, is_fixed: bool = False) -> str:
    if is_fixed:
        return f"{value_deg:.0f}° (fixed)"
    if error_deg > _UNRESOLVED_DEG:
        return f"{value_deg:.0f}° (unresolved)"
    return f"{value_deg:.0f} ± {math.ceil(error_deg)}°"


def rotation_text(errors: SourceErrors) -> str:
    return f"{math.ceil(errors.rotation_deg)}°"


def plane_texts(
    plane: DoubleCouple, errors: PlaneErrors | None = None, fixed: frozenset[str] = frozenset()
) -> dict[str, str]:
    values_deg = {"strike": plane.strike, "dip": plane.dip, "rake": plane.rake}
    if errors is None:
        return {name: f"{value_deg:.0f}°" for name, value_deg in values_deg.items()}
    return {
        name: angle_text(value_deg, getattr(errors, f"{name}_deg"), name in fixed)
        for name, value_deg in values_deg.items()
    }


def angle_texts(study: SourceStudy) -> tuple[dict[str, str], dict[str, str]]:
    """The strike, dip and rake of each nodal plane, with any errors."""
    assert study.model
    plane, errors = study.model.plane, stated_errors(study)
    first = plane_texts(plane, errors.plane if errors else None, _fixed(study))
    return first, plane_texts(plane.auxiliary, errors.auxiliary if errors else None)


def depth_range_km(study: SourceStudy) -> tuple[float, float] | None:
    """It stops at the seafloor. None if the depth is fixed or has no error."""
    errors = stated_errors(study)
    if errors is None or study.model is None or "depth" in _fixed(study):
        return None
    depth_km = study.model.mean("depth_km")
    return max(depth_km - errors.depth_km, 0), depth_km + errors.depth_km


def depth_text(study: SourceStudy) -> str:
    assert study.model
    text = f"{study.model.mean('depth_km'):.1f} km"
    if range_km := depth_range_km(study):
        return f"{text} ({range_km[0]:.1f} to {range_km[1]:.1f})"
    return f"{text} (fixed)" if stated_errors(study) else text


def moment_error_text(study: SourceStudy) -> str:
    """To follow the moment."""
    errors = stated_errors(study)
    if errors is None:
        return ""
    return " (fixed)" if "moment" in _fixed(study) else f" (within a factor {errors.moment_factor:.2f})"


def errors_heading(study: SourceStudy) -> str:
    return "Errors at 95%, which may be too small: see the warnings" if study.warnings else "Errors at 95%"


def wide_error_warnings(study: SourceStudy) -> list[str]:
    errors = stated_errors(study)
    if errors and (errors.rotation_deg > _POOR_MECHANISM_DEG or errors.moment_factor > _POOR_MOMENT_FACTOR):
        return ["Warning: very different sources fit about as well. Give the true structure and water depth."]
    return []


def _plane_line(angles: dict[str, str], plane: DoubleCouple, errors: PlaneErrors) -> str:
    angles = angles | {"slip azimuth": angle_text(slip_azimuth_deg(plane), errors.slip_azimuth_deg)}
    return ", ".join(f"{name} {text}" for name, text in angles.items())


def error_lines(study: SourceStudy, model: SourceModel) -> list[str]:
    errors = stated_errors(study)
    if errors is None:
        is_from_an_older_release = study.uncertainty_deg is not None
        return ["None are stored that allow for the structure. Invert again."] if is_from_an_older_release else []
    first, second = angle_texts(study)
    mw_error = "" if "moment" in _fixed(study) else f", or Mw ± {math.log10(errors.moment_factor) / 1.5:.2f}"
    lines = [
        f"First plane: {_plane_line(first, model.plane, errors.plane)}.",
        f"Second plane: {_plane_line(second, model.plane.auxiliary, errors.auxiliary)}.",
        f"The mechanism is within {rotation_text(errors)} of rotation.",
        f"Depth {depth_text(study)}.",
        f"Moment {model.moment_nm:.3g} N·m{moment_error_text(study)}{mw_error}.",
        "They allow for the structure, t* and the stations.",
    ]
    if study.settings.fixed - {"water"}:
        lines.append("These errors take the fixed values to be right.")
    if study.settings.structure is None:
        setting = f"under {model.water_km:.1f} km of water" if model.water_km else "on land"
        lines.append(
            f"No structure was chosen, so the earthquake is assumed to be {setting}. The errors assume it too."
        )
    return lines

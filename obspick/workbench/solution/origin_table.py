"""An event's origins side by side."""

from obspick.domain.origin import Origin
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import display_time
from obspick.domain.wording import position_text
from obspick.workbench.context import Context
from obspick.workbench.solution.origin_text import from_preferred, km_text

TITLES = ("Time", "Epicentre, or value", "Depth, km", "RMS, s", "Picks", "Gap", "From the preferred", "Found with")


def origin_cells(origin: Origin, solved: SolvedEvent, context: Context, blind: bool = False) -> list[str]:
    """One for each title. Errors are one standard deviation of the total."""
    covariance = origin.stated_covariance
    epicentre = position_text(origin.latitude, origin.longitude)
    depth = "" if origin.depth_km is None else f"{origin.depth_km:.2f}"
    if covariance and covariance.horizontal_km:
        epicentre += f" ± {km_text(covariance.horizontal_km)} km"
    if origin.depth_fixed:
        depth += " fixed"
    elif covariance and depth:
        depth += f" ± {km_text(covariance.depth_km)}"
    return [
        display_time(origin.time_ns)[11:],
        epicentre,
        depth,
        "" if origin.rms_s is None or blind else f"{origin.rms_s:.3f}",
        str(origin.n_picks or ""),
        "" if origin.gap_deg is None else f"{origin.gap_deg:.0f}°",
        "" if origin is solved.origin else from_preferred(origin, solved),
        _found_with(origin, solved, context),
    ]


def _found_with(origin: Origin, solved: SolvedEvent, context: Context) -> str:
    settings = origin.settings
    if settings is None:
        return ""
    parts = [
        origin.model or context.for_event(solved.event).model.name,
        "fixed epicentre" if settings.fixed_epicentre else "",
        f"within {settings.max_distance_km:g} km" if settings.max_distance_km else "",
    ]
    return ", ".join(filter(None, parts))

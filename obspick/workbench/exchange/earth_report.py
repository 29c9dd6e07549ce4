"""What Earth a project's events are located in, and what is wrong with it."""

from collections.abc import Iterator, Mapping
from statistics import median

import numpy as np

from obspick.domain.attachments import Bathymetry
from obspick.domain.earth.bathymetry import Agreement, agreement_of, reread
from obspick.domain.errors import Problem
from obspick.domain.model import seafloor_stations
from obspick.domain.network.station import Station, StationList
from obspick.domain.wording import counted, listed, position_text
from obspick.location.readings import SEDIMENT_UNKNOWN
from obspick.traveltime.grid_tables import grid_tables_of
from obspick.workbench.context import Context

_NOT_USED = "It is drawn, but not used to locate"


def earth_facts(context: Context) -> dict[str, str]:
    model, stations = context.model, context.stations
    known = sum(station.sediment_km is not None for station in stations)
    facts = {
        "model": model.name,
        "structure": structure_text(context),
        "seafloor": _seafloor_text(context),
        "curvature": "left out" if model.flat_earth else "allowed for where distances need it",
        "sediment": f"known at {known:,} of {counted(len(stations), 'station')}",
        "model_errors": _errors_text(context),
    }
    return facts | ({"other_models": listed(m.name for m in context.other_models)} if context.other_models else {})


def structure_text(context: Context) -> str:
    model = context.model
    text = f"1-D, {counted(len(model.rock_layers), 'layer')}"
    if grid := model.grid:
        nodes = " × ".join(str(len(axis)) for axis in (grid.depths_km, grid.latitudes, grid.longitudes))
        text = f"3-D, {nodes} nodes from {grid.depths_km[0]:g} to {grid.depths_km[-1]:g} km deep"
    return f"{text}, with a fitted 3-D correction" if model.correction else text


def _seafloor_text(context: Context) -> str:
    if context.bathymetry is None:
        return "not draped, since no bathymetry is in use"
    if context.earth.is_draped:
        return f"draped under {context.bathymetry.name}"
    return f"not draped; {context.bathymetry.name} gives the depth of the water"


def _errors_text(context: Context) -> str:
    if context.earth.fitted_errors:
        return "calibrated"
    priors = context.settings.location
    return (
        f"priors: velocity {priors.velocity_error_percent:g}%, Vp/Vs {priors.vp_vs_error_percent:g}%, "
        f"lateral {priors.lateral_error_percent:g}%, P delay {priors.p_delay_error_s:g} s, "
        f"S delay {priors.s_delay_error_s:g} s"
    ) + (" (the last calibration was of another model)" if context.fitted_errors else "")


def earth_problems(context: Context) -> list[Problem]:
    """Those of its present state, which go away when they are put right."""
    at_sea = seafloor_stations(context.stations) if context.bathymetries else []
    problems = [
        Problem(message, grid.name)
        for grid in context.bathymetries
        for message in _bathymetry_messages(grid, context.bathymetry, at_sea)
    ]
    return problems + [Problem(message, f"model {context.model.name}") for message in _model_messages(context)]


def _bathymetry_messages(grid: Bathymetry, in_use: Bathymetry | None, at_sea: list[Station]) -> Iterator[str]:
    agreement = agreement_of(grid, at_sea)
    if not agreement.is_trusted:
        yield f"{_NOT_USED}: {_why_untrusted(grid, agreement, at_sea)}."
    elif in_use and grid != in_use:
        yield f"{_NOT_USED}: {in_use.name} is finer, or fits more of the stations."
    else:
        if agreement.disagreeing:
            yield f"It disagrees with the depths of some stations, so check them: {_differences(agreement)}."
        if share := float(np.isnan(grid.elevations_m).mean()):
            under = f" In a hole: {listed(agreement.in_holes)}." if agreement.in_holes else ""
            amount = f"{share:.0%}" if share >= 0.01 else "Under 1%"
            yield f"{amount} of its nodes are empty, and draped layers take the nearest depth there.{under}"
        if agreement.outside:
            yield f"Beyond its edge, draped layers take the edge's depth. Outside it: {listed(agreement.outside)}."


def _why_untrusted(grid: Bathymetry, agreement: Agreement, at_sea: list[Station]) -> str:
    if not at_sea:
        return "there are no seafloor stations to check it against"
    if rereading := reread(grid, at_sea):
        return f"the stations show that it has {' and '.join(rereading.mistakes)}; add it again to put that right"
    if agreement.disagreeing:
        judged = counted(len(agreement.agreeing) + len(agreement.disagreeing), "station")
        typical_m = 1000 * median(map(abs, agreement.disagreeing.values()))
        return (
            f"it disagrees with the depths of {len(agreement.disagreeing):,} of {judged}, by a median "
            f"{typical_m:,.0f} m ({_differences(agreement, 3)})"
        )
    corners = (position_text(grid.latitudes[end], (grid.longitudes[end] + 180) % 360 - 180, 2) for end in (0, -1))
    return f"it has no depth at any seafloor station, and runs from {' to '.join(corners)}"


def _differences(agreement: Agreement, most: int = 6) -> str:
    worst_first = sorted(agreement.disagreeing.items(), key=lambda item: -abs(item[1]))
    words = (f"{1000 * abs(km):,.0f} m {'deeper' if km > 0 else 'shallower'} than {key}" for key, km in worst_first)
    return listed(words, most)


def _model_messages(context: Context) -> Iterator[str]:
    model, stations = context.model, context.stations
    if model.draped and not model.grid and context.bathymetry is None:
        yield "It is to be draped, but lies level until there is bathymetry that the stations bear out."
    sites = {s.key: site for s in stations if s.key not in stations.distant and (site := s.site())}
    if not (model.grid and sites):
        return
    places = np.array([(site.latitude, site.longitude) for site in sites.values()]).T
    is_held = grid_tables_of(model.grid).holds(*places)
    if not is_held.any():
        corner = position_text(model.grid.latitudes[0], model.grid.longitudes[0], 2)
        yield f"Every station lies outside its 3-D grid, whose south-west corner is at {corner}, so check its axes."
    elif outside := [key for key, held in zip(sites, is_held, strict=True) if not held]:
        yield f"Outside its 3-D grid, the mean at each depth stands in. Stations there: {listed(outside, 12)}."


def waiting_conversions(stations: StationList, converted: Mapping[tuple[str, str], int]) -> list[Problem]:
    """`converted` counts the Ps and Sp picks by network and station code."""
    found = ((stations.find(*name), count) for name, count in converted.items())
    waiting = [(station.key, count) for station, count in found if station and station.sediment_km is None]
    if not waiting:
        return []
    picks, keys = counted(sum(count for _, count in waiting), "pick"), sorted({key for key, _ in waiting})
    return [Problem(f"{SEDIMENT_UNKNOWN} Waiting for that: {picks} at {listed(keys)}.")]

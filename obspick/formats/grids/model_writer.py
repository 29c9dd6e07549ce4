"""Any model as a netCDF grid of Vp and Vs on depth, latitude and longitude."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from obspick.domain.errors import Problem, Progress
from obspick.domain.geodesy import Floats
from obspick.domain.pick import Phase
from obspick.domain.wording import listed
from obspick.formats.common.export_data import ExportData
from obspick.formats.grids.extent import extent_of, round_step, sampled, steps_over
from obspick.formats.grids.netcdf import dataset

_MOST_LEVELS = 250
_MOST_NODES_ACROSS = 120
_AXES = {
    "depth": {"units": "km", "positive": "down", "long_name": "depth below sea level"},
    "latitude": {"units": "degrees_north", "standard_name": "latitude"},
    "longitude": {"units": "degrees_east", "standard_name": "longitude"},
}
_RESOLVED = "share of the variance of Vp that the data took away: 0 where no ray passes, 1 where it is known"


def write(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    from obspick.traveltime.velocities import resolved_at

    earth, (axes, notes) = data.earth, _axes(data)
    depths_km, places = axes[0], np.meshgrid(axes[1], axes[2], indexing="ij")
    # The classic format, which every program reads.
    with dataset(path, "w", format="NETCDF3_64BIT_OFFSET") as file:
        file.setncatts({"Conventions": "CF-1.8", "title": data.model.name, "source": "obspick"})
        file.comment = "Rock alone: above the seafloor, nodes hold the velocity of the rock below them."
        for (name, attributes), values in zip(_AXES.items(), axes, strict=True):
            file.createDimension(name, len(values))
            _add(file, name, values, (name,), **attributes)
        for phase in (Phase.P, Phase.S):
            values = sampled(earth, phase, places[0], places[1], depths_km, progress)
            _add(file, f"v{phase.lower()}", values, tuple(_AXES), units="km/s", long_name=f"{phase}-wave velocity")
        if (resolved := resolved_at(earth, places[0], places[1], depths_km[:, None, None])) is not None:
            _add(file, "resolved", np.asarray(resolved, np.float32), tuple(_AXES), long_name=_RESOLVED)
    if keys := [s.key for s in data.stations if s.sediment_km or s.p_delay_s or s.s_delay_s]:
        notes.append(f"The sediments and delays that go with it are in stations-csv, for {listed(keys)}.")
    if earth.fitted_errors:
        notes.append("The errors that its calibration left stay in this project. In another, the priors apply.")
    return list(map(Problem, notes))


def _add(file: Any, name: str, values: Floats, dimensions: tuple[str, ...], **attributes: str) -> None:
    variable = file.createVariable(name, values.dtype, dimensions)
    variable.setncatts(attributes)
    variable[:] = values


def _axes(data: ExportData) -> tuple[list[Floats], list[str]]:
    """Depths, latitudes and longitudes, and what to tell of them."""
    if grid := data.earth.grid:
        return [np.array(axis) for axis in (grid.depths_km, grid.latitudes, grid.longitudes)], []
    frame, width_km, height_km, top_km, bottom_km = extent_of(data)
    level_km = round_step((bottom_km - top_km) / _MOST_LEVELS)
    depths_km = steps_over(top_km, bottom_km, level_km)
    # Level layers need few nodes across.
    across_km = max(width_km, height_km) / (_MOST_NODES_ACROSS if data.earth.varies_laterally else 4)
    shares = np.linspace(-0.5, 0.5, 3)
    latitudes, longitudes = frame.to_degrees(*np.meshgrid(shares * width_km, shares * height_km))
    longitudes = (longitudes - frame.longitude + 180) % 360 - 180 + frame.longitude
    longitudes += 360 * (longitudes.min() < -180)
    level_axes = [
        np.linspace(degrees.min(), degrees.max(), math.ceil(size_km / across_km) + 1).round(7)
        for degrees, size_km in ((latitudes, height_km), (longitudes, width_km))
    ]
    note = (
        f"It covers {width_km:.0f} by {height_km:.0f} km around the stations, from {depths_km[0]:g} to "
        f"{depths_km[-1]:g} km deep. Levels are {level_km:g} km apart, and blur a boundary by as much."
    )
    return [depths_km, *level_axes], [note]

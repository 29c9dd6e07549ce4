"""Any model as NonLinLoc's P and S grids, with the control statements that Grid2Time and NLLoc need for them."""

from pathlib import Path

import numpy as np

from obspick.domain.errors import Problem, Progress
from obspick.domain.network.station import Site, Station
from obspick.domain.pick import Phase
from obspick.formats.common.cards_out import Writing
from obspick.formats.common.earth_out import sediment_depths_km
from obspick.formats.common.export_data import ExportData
from obspick.formats.grids.extent import extent_of, round_step, sampled, steps_over
from obspick.formats.nlloc.transforms import transform_of
from obspick.formats.nlloc.writer import CODE_WIDTH, station_statements

_MOST_CELLS = 3_000_000
_CONTROL_NAME = "model.in"


def write(folder: Path, data: ExportData, progress: Progress) -> list[Problem]:
    from obspick.traveltime.velocities import velocities_at

    frame, width_km, height_km, top_km, bottom_km = extent_of(data)
    # Grid2Time needs cubes.
    side_km = round_step((width_km * height_km * (bottom_km - top_km) / _MOST_CELLS) ** (1 / 3))
    x_km, y_km = (steps_over(-size_km / 2, size_km / 2, side_km) for size_km in (width_km, height_km))
    z_km = steps_over(top_km - side_km / 2, bottom_km, side_km)
    latitude, longitude = f"{frame.latitude:.6f}", f"{frame.longitude:.6f}"
    transform = f"TRANS_MERC RefEllipsoid WGS-84 LatOrig {latitude} LongOrig {longitude} RotCW 0.000000"
    corner = " ".join(f"{axis[0]:.6f}" for axis in (x_km, y_km, z_km))
    geometry = f"{len(x_km)} {len(y_km)} {len(z_km)} {corner} {side_km:g} {side_km:g} {side_km:g} SLOW_LEN"
    centres = transform_of(transform.split()).to_degrees(*np.meshgrid(x_km + side_km / 2, y_km + side_km / 2))
    folder.mkdir()
    for phase in (Phase.P, Phase.S):
        velocities = sampled(data.earth, phase, *centres, z_km + side_km / 2, progress)
        (folder / f"model.{phase}.mod.buf").write_bytes((side_km / velocities).T.astype("<f4").tobytes())
        (folder / f"model.{phase}.mod.hdr").write_bytes(f"{geometry} FLOAT\nTRANSFORM  {transform}\n".encode())

    writing = Writing(data, progress, CODE_WIDTH)

    def delay_s(station: Station, site: Site, is_s: bool) -> float:
        depths_km = sediment_depths_km(station, site)
        rock = velocities_at(data.earth, Phase.S if is_s else Phase.P, site.latitude, site.longitude, depths_km)
        return writing.delay_in_s(station, is_s, rock)

    for _, station, site in writing.sites():
        x, y = transform_of(transform.split()).to_km(np.array(site.latitude), np.array(site.longitude))
        if not (x_km[0] <= x <= x_km[-1] and y_km[0] <= y <= y_km[-1]):
            writing.lose("These stations lie outside the grid, where Grid2Time gives no times", station.key)
    head = [f"TRANS TRANS_MERC WGS-84 {latitude} {longitude} 0.0", f"VGGRID {geometry}"]
    problems = writing.write(folder / _CONTROL_NAME, [*head, *station_statements(writing, delay_s)])
    note = (
        f"Its cells are cubes of {side_km:g} km, from {z_km[0]:g} to {z_km[-1]:g} km deep. They hold rock in place of "
        "the water, so keep NonLinLoc's search below the seafloor."
    )
    return [Problem(note), *problems]

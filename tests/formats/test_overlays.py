import json

import netCDF4
import numpy as np
import pytest

from obspick.formats.recognise import read_paths


@pytest.mark.parametrize("flavour", ["NETCDF3_CLASSIC", "NETCDF4", "xyz"])
def test_a_grid_from_north_to_south(tmp_path, flavour):
    latitudes, longitudes, heights = [3.0, 2.5], [-96.0, -95.5, -95.0], -np.arange(1, 7).reshape(2, 3)
    if flavour == "xyz":
        rows = (f"{x} {y} {heights[i, j]}" for i, y in enumerate(latitudes) for j, x in enumerate(longitudes))
        (tmp_path / "grid").write_text("\n".join(rows))
    else:
        with netCDF4.Dataset(tmp_path / "grid", "w", format=flavour) as file:
            for name, values in (("lat", latitudes), ("lon", longitudes)):
                file.createDimension(name, len(values))
                file.createVariable(name, "f8", (name,))[:] = values
            file.createVariable("z", "i2", ("lat", "lon"))[:] = heights
    [grid] = read_paths([tmp_path / "grid"]).attachments
    assert (grid.latitudes, grid.elevations_m.tolist()) == ((2.5, 3.0), [[-4, -5, -6], [-1, -2, -3]])


LINES = (((-95.5, 2.5), (-95.4, 2.6)), ((-95.1, 2.1), (-95.2, 2.2)))


@pytest.mark.parametrize(
    "text",
    [
        "> ridge\n-95.5 2.5\n-95.4 2.6\n>\n-95.1 2.1\n-95.2 2.2\n",
        json.dumps({"features": [{"geometry": {"type": "MultiLineString", "coordinates": LINES}}]}),
    ],
)
def test_lines(tmp_path, text):
    (tmp_path / "lines").write_text(text)
    assert read_paths([tmp_path / "lines"]).attachments[0].lines == LINES

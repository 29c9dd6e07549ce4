"""A 3-D model that is linear in every direction, a sloping seafloor, and netCDF files of them."""

import netCDF4
import numpy as np

from obspick.domain.attachments import Bathymetry
from obspick.domain.earth.structure import VelocityGrid
from obspick.domain.model import VelocityModel
from tests.support import network

DEPTHS_KM = np.array([1.0, 2.0, 4.0, 7.0, 12.0])
LATITUDES, LONGITUDES = np.linspace(2.4, 2.8, 6), np.linspace(-95.7, -95.3, 7)
VP_VS = 1.8


def vp_at(depth_km, latitude, longitude):
    return 5 + 0.2 * depth_km + 1.5 * (latitude - 2.6) - (longitude + 95.5)


VP = vp_at(*np.meshgrid(DEPTHS_KM, LATITUDES, LONGITUDES, indexing="ij"))
MODEL = VelocityModel.of_grid("tomography", VelocityGrid.of(DEPTHS_KM, LATITUDES, LONGITUDES, VP, VP / VP_VS))
AXES = {
    "depth": (DEPTHS_KM, {"units": "km"}),
    "latitude": (LATITUDES, {"units": "degrees_north"}),
    "longitude": (LONGITUDES, {"units": "degrees_east"}),
}
KM_PER_S = {"units": "km/s"}


def elevation_m(latitude, longitude):
    return -2500 + 3000 * (latitude - 2.6) + 1000 * (longitude + 95.5)


ELEVATIONS_M = elevation_m(*np.meshgrid(LATITUDES, LONGITUDES, indexing="ij"))
SEAFLOOR = Bathymetry("slope", tuple(LATITUDES), tuple(LONGITUDES), ELEVATIONS_M.astype("<f4").tobytes())
STATIONS = tuple(s.replace(elevation_m=elevation_m(s.latitude, s.longitude), channels=()) for s in network.STATIONS)


def write_netcdf(path, axes, fields, flavour="NETCDF3_CLASSIC"):
    """Both map names to values and attributes. The fields lie on the axes in their order, with NaN as the fill."""
    with netCDF4.Dataset(path, "w", format=flavour) as file:
        for name, (values, _) in axes.items():
            file.createDimension(name, len(values))
        for name, (values, attributes) in (axes | fields).items():
            variable = file.createVariable(name, "f8", (name,) if name in axes else tuple(axes), fill_value=99999)
            variable.setncatts(attributes)
            variable[:] = np.ma.masked_invalid(values)
    return path


def write_model(path):
    return write_netcdf(path, AXES, {"vp": (VP, KM_PER_S), "vs": (VP / VP_VS, KM_PER_S)})

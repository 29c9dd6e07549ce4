"""Grids, lines and surveys."""

from obspick.formats import overlays, surveys
from obspick.formats.grids import bathymetry, netcdf
from obspick.formats.registry.row import InputFormat

MARKED = (
    InputFormat("netCDF grid", netcdf.recognises, netcdf.read),
    InputFormat("GeoJSON lines", overlays.is_geojson, overlays.read_geojson),
    InputFormat("acoustic ranging", surveys.recognises_ranging, surveys.read_ranging),
)

BARE_NUMBERS = (
    InputFormat("sound speeds", surveys.recognises_profile, surveys.read_profile),
    InputFormat("XYZ grid", bathymetry.is_xyz, bathymetry.read_xyz),
    InputFormat("GMT lines", overlays.is_gmt_lines, overlays.read_gmt_lines),
)

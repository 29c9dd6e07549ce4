"""Values on a grid: bathymetry, and 3-D velocity models in netCDF."""

"""Models go out as grids, and come back."""

import netCDF4
import numpy as np
import pytest

from obspick.domain.earth.structure import Correction, Nodes
from obspick.domain.errors import ObspickError
from obspick.domain.model import Layer, VelocityModel
from obspick.domain.network.station import StationList
from obspick.domain.pick import Phase
from obspick.domain.settings import Settings
from obspick.formats.export import ExportData, export
from obspick.formats.grids import model_writer
from obspick.formats.nlloc import grid_writer
from obspick.formats.recognise import read_paths
from obspick.traveltime.velocities import velocities_at
from tests.support import grids, network

GRADIENT = VelocityModel("gradient", (Layer(0, 5, 2.8, 0.2, 0.1), Layer(10, 7, 3.8)), hangs_from_seafloor=True)
NODES = Nodes(network.FRAME, 10, 4, 4, (0, 5, 10))
SHARES = np.broadcast_to(np.linspace(-0.05, 0.05, 4), NODES.shape)
CORRECTED = GRADIENT.replace(correction=Correction.of(NODES, SHARES, -SHARES, SHARES * 0 + 0.5))
# Latitude, longitude and depth.
PLACES = np.random.default_rng(1).uniform((2.52, -95.55, 4), (2.68, -95.42, 10), (50, 3)).T


@pytest.fixture(autouse=True)
def coarse(monkeypatch):
    monkeypatch.setattr(grid_writer, "_MOST_CELLS", 30_000)
    monkeypatch.setattr(model_writer, "_MOST_NODES_ACROSS", 15)


def data_of(model, bathymetry=None, stations=grids.STATIONS):
    return ExportData([], StationList(stations), model, Settings(), bathymetry=bathymetry)


@pytest.mark.parametrize("format_name", ["model-netcdf", "nlloc-grid"])
@pytest.mark.parametrize(
    "data",
    [data_of(GRADIENT), data_of(GRADIENT, grids.SEAFLOOR), data_of(CORRECTED, grids.SEAFLOOR), data_of(grids.MODEL)],
    ids=["level", "draped", "corrected", "grid"],
)
def test_any_model_comes_back(path, format_name, data):
    export(path, format_name, data)
    back = read_paths([path]).models[0].placed(data.stations)
    for phase in (Phase.P, Phase.S):
        assert velocities_at(back, phase, *PLACES) == pytest.approx(velocities_at(data.earth, phase, *PLACES), rel=3e-3)


def test_a_grid_keeps_its_nodes_and_a_correction_says_where_it_is_resolved(path):
    export(path, "model-netcdf", data_of(grids.MODEL))
    assert read_paths([path]).models[0].grid == grids.MODEL.grid
    export(path, "model-netcdf", data_of(CORRECTED))
    with netCDF4.Dataset(path) as file:
        assert (file["resolved"][:].min(), file["resolved"][:].max()) == pytest.approx((0, 0.5))


@pytest.mark.parametrize("format_name", ["model-netcdf", "nlloc-grid"])
def test_across_the_date_line(path, format_name):
    stations = [s.replace(longitude=(s.longitude + 95.5) % 360 - 180) for s in grids.STATIONS]
    correction = Correction.of(NODES.replace(frame=network.FRAME.replace(longitude=180)), SHARES, SHARES, SHARES)
    export(path, format_name, data_of(GRADIENT.replace(correction=correction), stations=stations))
    west, *_, east = read_paths([path]).models[0].grid.longitudes
    assert 179.5 < west < 180 < east < 180.5


@pytest.mark.parametrize("format_name", ["model-netcdf", "nlloc-grid"])
def test_layers_without_stations_lie_nowhere(path, format_name):
    with pytest.raises(ObspickError, match="no stations"):
        export(path, format_name, data_of(GRADIENT, stations=()))
    assert not list(path.parent.iterdir())

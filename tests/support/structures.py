"""A seafloor and 3-D structure under the small synthetic network."""

import numpy as np

from obspick.domain.attachments import Bathymetry
from obspick.domain.earth.structure import Correction, Nodes, VelocityGrid
from obspick.domain.model import VelocityModel
from obspick.traveltime import grid_tables
from tests.support import network

LATITUDES, LONGITUDES = np.linspace(2.3, 2.9, 61), np.linspace(-95.8, -95.2, 61)
TROUGH_KM = 1.0
"""How much deeper the seafloor is along a meridian 20 km west of the centre, beyond the stations."""


def use_small_tables(monkeypatch):
    monkeypatch.setattr(grid_tables, "_NODES", 4000)
    grid_tables.grid_tables_of.cache_clear()


def bathymetry(name="survey", deeper_km=0.0):
    east_km = network.FRAME.to_km(*np.meshgrid(LATITUDES, LONGITUDES, indexing="ij"))[0]
    depths_km = network.SEAFLOOR_KM + deeper_km + TROUGH_KM * np.exp(-(((east_km + 20) / 4) ** 2))
    return Bathymetry(
        name, tuple(LATITUDES.tolist()), tuple(LONGITUDES.tolist()), (-1000 * depths_km).astype("<f4").tobytes()
    )


def gridded_model():
    """The network's half-space, 2% faster at the eastern edge and as much slower at the western."""
    depths_km = np.linspace(2, 20, 4)
    factors = np.broadcast_to(np.linspace(0.98, 1.02, len(LONGITUDES)), (4, len(LATITUDES), len(LONGITUDES)))
    return VelocityModel.of_grid("grid", VelocityGrid.of(depths_km, LATITUDES, LONGITUDES, 6 * factors, 3.5 * factors))


def corrected_model():
    """The half-space, 5% slower everywhere, which is resolved only east of the centre."""
    nodes = Nodes(network.FRAME, 10.0, 9, 9, (0.0, 10.0, 30.0))
    shares = np.full(nodes.shape, 1 / 0.95 - 1)
    resolved = np.broadcast_to(nodes.east_km > 0, nodes.shape)
    return network.MODEL.replace(correction=Correction.of(nodes, shares, shares, resolved))

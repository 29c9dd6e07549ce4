"""Three-dimensional structure: a grid of velocities that was given, and a smooth correction that was fitted."""

import numpy as np

from obspick.domain.geodesy import Floats, LocalFrame
from obspick.domain.value import Value

MAX_GRID_NODES = 8_000_000
_M_PER_KM = 1000


class VelocityGrid(Value, frozen=True, cache_hash=True):
    """Rock alone, trilinear between nodes. Where there is water or air, it holds the velocity of the rock below."""

    depths_km: tuple[float, ...]
    """Below sea level."""
    latitudes: tuple[float, ...]
    longitudes: tuple[float, ...]
    """All three ascend, the longitudes past 180° if need be."""
    packed: bytes
    """Vp and then Vs in m/s, as little-endian uint16, by depth, latitude and longitude."""

    @classmethod
    def of(cls, depths_km: Floats, latitudes: Floats, longitudes: Floats, vp: Floats, vs: Floats) -> "VelocityGrid":
        packed = np.rint(np.array([vp, vs]) * _M_PER_KM).astype("<u2").tobytes()
        return cls(tuple(depths_km.tolist()), tuple(latitudes.tolist()), tuple(longitudes.tolist()), packed)

    def velocities(self, is_s: bool) -> Floats:
        """In km/s, by depth, latitude and longitude."""
        shape = 2, len(self.depths_km), len(self.latitudes), len(self.longitudes)
        return np.frombuffer(self.packed, "<u2").reshape(shape)[int(is_s)] / np.float32(_M_PER_KM)


class Nodes(Value, frozen=True):
    """Even in east and north about the frame's centre. What is given at them dies away within a cell outside them."""

    frame: LocalFrame
    spacing_km: float
    columns: int
    rows: int
    depths_km: tuple[float, ...]
    """Below the top of the model's rock, which follows the seafloor if the model is draped."""

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.depths_km), self.rows, self.columns

    @property
    def count(self) -> int:
        return len(self.depths_km) * self.rows * self.columns

    @property
    def east_km(self) -> Floats:
        return (np.arange(self.columns) - (self.columns - 1) / 2) * self.spacing_km

    @property
    def north_km(self) -> Floats:
        return (np.arange(self.rows) - (self.rows - 1) / 2) * self.spacing_km


class Correction(Value, frozen=True):
    """The share by which the slowness is raised at each node."""

    nodes: Nodes
    packed: bytes
    """That of P, that of S, and how well it is resolved, as little-endian float32, by depth, row and column."""

    @classmethod
    def of(cls, nodes: Nodes, p: Floats, s: Floats, resolved: Floats) -> "Correction":
        return cls(nodes, np.array([p, s, resolved], "<f4").tobytes())

    def _fields(self) -> Floats:
        return np.frombuffer(self.packed, "<f4").reshape(3, *self.nodes.shape)

    def shares(self, is_s: bool) -> Floats:
        return self._fields()[int(is_s)]

    @property
    def resolved(self) -> Floats:
        """The share of the variance of Vp that the data took away: 0 where no ray passes, 1 where it is known."""
        return self._fields()[2]

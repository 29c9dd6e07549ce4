"""What is not known of the Earth between sources and stations, as far as it can move a hypocentre.

Errors that depend on depth alone are given at knots, and are linear between them. Those of P and S velocities alike
are shares of the slowness, and those of Vp/Vs are shares of the slowness of S alone.
"""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from obspick.domain.earth.structure import Nodes
from obspick.domain.geodesy import Floats
from obspick.domain.value import Value

# Below the top of the rock. They are 0.5 km apart there, and each step is a fifth longer than the last.
KNOTS_KM: Floats = (2.5 * (1.2 ** np.arange(32) - 1)).round(2)


class ErrorCause(StrEnum):
    PICKS = "picks"
    VELOCITIES = "velocities"
    VP_VS = "Vp/Vs"
    DELAYS = "station delays"
    LATERAL = "lateral structure"
    CALIBRATED = "the calibrated model"


class Modes(NamedTuple):
    """Independent ways in which the Earth may differ from the model: a column each, of one standard deviation."""

    velocity: Floats
    """By knot."""
    vp_vs: Floats
    node_velocity: Floats
    node_vp_vs: Floats
    p_delay_s: Floats
    """By station."""
    s_delay_s: Floats


class FittedErrors(Value, frozen=True, cache_hash=True):
    """What a calibration left unknown."""

    model_digest: str
    """It holds for that model alone."""
    nodes: Nodes
    station_keys: tuple[str, ...]
    packed: bytes
    """The parts of `Modes` one under the other, as little-endian float16."""
    p_scatter_s: float = 0.0
    s_scatter_s: float = 0.0
    """By how much the picks still missed, beyond their stated errors."""
    common_shifts_km: tuple[tuple[float, float, float], ...] = ()
    """More modes, which move every hypocentre alike: east, north and down."""

    @staticmethod
    def pack(modes: Modes) -> bytes:
        return np.vstack(modes).astype("<f2").tobytes()

    @property
    def modes(self) -> Modes:
        sizes = np.repeat([len(KNOTS_KM), self.nodes.count, len(self.station_keys)], 2)
        rows = np.frombuffer(self.packed, "<f2").reshape(sizes.sum(), -1).astype(np.float32)
        return Modes(*np.split(rows, sizes.cumsum()[:-1]))

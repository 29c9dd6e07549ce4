"""What is not known of the Earth between sources and stations, as far as it can move a hypocentre.

Errors that depend on depth alone are given at knots, and are linear between them. Those of P and S velocities alike
are shares of the slowness, and those of Vp/Vs are shares of the slowness of S alone.
"""

from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from obspick.domain.earth.structure import Nodes
from obspick.domain.geodesy import Floats
from obspick.domain.network.station import Station, StationList
from obspick.domain.value import Value, digest_of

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


def _terms_digest(station: Station) -> str:
    delays_s = [station.delay_s(is_s) for is_s in (False, True)]
    return digest_of((station.site(), station.other_sites, delays_s, station.sediment_km, station.clock))


class FittedErrors(Value, frozen=True, cache_hash=True):
    """What a calibration left unknown."""

    model_digest: str
    """It holds for that model alone."""
    nodes: Nodes
    station_keys: tuple[str, ...]
    """Empty for one of which they say nothing."""
    packed: bytes
    """The parts of `Modes` one under the other, as little-endian float16."""
    p_scatter_s: float = 0.0
    s_scatter_s: float = 0.0
    """By how much the picks still missed, beyond their stated errors."""
    common_shifts_km: tuple[tuple[float, float, float], ...] = ()
    """More modes, which move every hypocentre alike: east, north and down."""
    station_digests: tuple[str, ...] = ()

    def made_for(self, model_digest: str, stations: Iterable[Station]) -> "FittedErrors":
        digests = {station.key: _terms_digest(station) for station in stations}
        return self.replace(
            model_digest=model_digest, station_digests=tuple(digests.get(key, "") for key in self.station_keys)
        )

    def changed_stations(self, stations: StationList) -> list[str]:
        """Those whose place, delays, sediment or clock are no longer what the calibration left."""
        found = (
            (stations.get(key), digest) for key, digest in zip(self.station_keys, self.station_digests, strict=True)
        )
        return [station.key for station, digest in found if station and _terms_digest(station) != digest]

    def holding_for(self, model_digest: str, stations: StationList) -> "FittedErrors | None":
        """Without the stations that have changed. None if most have, or the model."""
        changed = self.changed_stations(stations)
        if model_digest != self.model_digest or 2 * len(changed) > sum(map(bool, self.station_keys)):
            return None
        return self.replace(station_keys=tuple("" if key in changed else key for key in self.station_keys))

    @staticmethod
    def pack(modes: Modes) -> bytes:
        return np.vstack(modes).astype("<f2").tobytes()

    @property
    def modes(self) -> Modes:
        sizes = np.repeat([len(KNOTS_KM), self.nodes.count, len(self.station_keys)], 2)
        rows = np.frombuffer(self.packed, "<f2").reshape(sizes.sum(), -1).astype(np.float32)
        return Modes(*np.split(rows, sizes.cumsum()[:-1]))

"""What a project keeps besides stations, models, events and waveforms."""

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.network.station import Site
from obspick.domain.pick import Pick
from obspick.domain.value import Value


class Ranging(Value, frozen=True, tag=True):
    """An acoustic survey of one instrument, named by its station."""

    name: str
    drop: Site
    pings: tuple[tuple[float, float, float], ...]
    """Two-way time in s, and the ship's latitude and longitude."""


class SoundProfile(Value, frozen=True, tag=True):
    name: str
    depths_km: tuple[float, ...]
    speeds: tuple[float, ...]
    """In km/s."""


class Bathymetry(Value, frozen=True, tag=True, cache_hash=True):
    name: str
    latitudes: tuple[float, ...]
    longitudes: tuple[float, ...]
    """Both ascend."""
    samples: bytes
    """Elevations in m as little-endian float32, by latitude and then longitude."""

    @property
    def elevations_m(self) -> Floats:
        return np.frombuffer(self.samples, "<f4").reshape(len(self.latitudes), -1)


class MapLines(Value, frozen=True, tag=True):
    name: str
    lines: tuple[tuple[tuple[float, float], ...], ...]
    """Each a run of longitudes and latitudes."""


class LoosePicks(Value, frozen=True, tag=True):
    """An automatic picker's, which a scan associates into events."""

    name: str
    picks: tuple[Pick, ...]


DELAY_ROW = np.dtype(
    [("first", "<i4"), ("second", "<i4"), ("station", "<i4"), ("is_s", "?"), ("delay_s", "<f8"), ("weight", "<f4")]
)


class DifferentialTimes(Value, frozen=True, tag=True):
    """The first event's travel time less the second's."""

    name: str
    events: tuple[str, ...]
    stations: tuple[str, ...]
    packed: bytes
    """Rows of `DELAY_ROW`, whose events and stations are places in those lists."""
    event_ids: tuple[str, ...] = ()
    """Which of the project's events each name in `events` means. Empty for one that has not been imported yet."""

    @property
    def rows(self) -> np.ndarray:
        return np.frombuffer(self.packed, DELAY_ROW)


Attachment = DifferentialTimes | LoosePicks | Ranging | SoundProfile | Bathymetry | MapLines

"""Velocity models: layers, which may be draped under the seafloor and carry 3-D structure."""

import math
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from statistics import median

import numpy as np

from obspick.domain.attachments import Bathymetry
from obspick.domain.earth.model_errors import FittedErrors
from obspick.domain.earth.structure import Correction, VelocityGrid
from obspick.domain.errors import ObspickError
from obspick.domain.geodesy import Floats, distance_azimuth
from obspick.domain.network.station import Station
from obspick.domain.value import Value, digest_of

WATER_VP_LIMIT = 1.6
MAX_LAYERS = 2000
MAX_VP = 20.0
_MOST_MEAN_LAYERS = 24
_MOST_REMEMBERED_SENSORS = 1024
_SHELF_M = 500
"""Down to this depth a sensor may as well be in a borehole, or on low land, as under water."""
_NEIGHBOURS, _LEAST_ASHORE = 4, 3
"""A shallow sensor is on land if 3 of its 4 nearest neighbours are."""


class Layer(Value, frozen=True):
    """Velocities in km/s at the layer's top, and their growth with depth in 1/s. The last has no bottom."""

    top_km: float
    vp: float
    vs: float | None = None
    vp_gradient: float = 0.0
    vs_gradient: float = 0.0

    @property
    def is_water(self) -> bool:
        """Whether it would be water if it lay on top."""
        return self.vs == 0 or self.vp < WATER_VP_LIMIT


class EarthModel(Value, frozen=True, cache_hash=True):
    """A model as rays meet it: rock alone, depths below sea level, every Vs given.

    The top layer reaches up, at the velocity of its top, to any station above it.
    """

    layers: tuple[Layer, ...]
    water_vp: float = 1.5
    seafloor_km: float | None = None
    """The water depth where neither the bathymetry nor a station says otherwise. None on land."""
    flat_earth: bool = False
    bathymetry: Bathymetry | None = None
    is_draped: bool = False
    """Whether the layers rise and fall with the bathymetry, so that their top is the seafloor everywhere."""
    grid: VelocityGrid | None = None
    correction: Correction | None = None
    fitted_errors: FittedErrors | None = None
    """None until a calibration. The settings then say how wrong the model may be."""

    @property
    def top_km(self) -> float:
        return self.layers[0].top_km

    @property
    def varies_laterally(self) -> bool:
        return bool(self.is_draped or self.grid or self.correction)

    @property
    def layers_only(self) -> "EarthModel":
        if not (self.bathymetry or self.grid or self.correction or self.fitted_errors):
            return self
        return EarthModel(self.layers, self.water_vp, self.seafloor_km, self.flat_earth)


def rock_digest(earth: EarthModel) -> str:
    """Of its velocities. A hanging model sinks with the stations' median depth, and is the same rock for all that."""
    layers = [layer.replace(top_km=round(layer.top_km - earth.top_km, 6)) for layer in earth.layers]
    return digest_of((layers, earth.flat_earth, earth.is_draped, earth.grid, earth.correction))


def seafloor_keys(stations: Iterable[Station]) -> set[str]:
    """The stations that are under water: those below sea level, but for the ones that seem to be in boreholes."""
    placed = [station for station in stations if station.site()]
    below = [station for station in placed if station.elevation_m < 0]
    if not below or not any(station.elevation_m > 0 for station in placed):
        return {station.key for station in below}
    sites = np.array([(station.latitude, station.longitude, station.elevation_m) for station in placed], float)
    packed = sites.tobytes()  # As a key for the cache.
    return {station.key for station in below if not _is_in_a_borehole(station, packed)}


def _is_in_a_borehole(station: Station, sites: bytes) -> bool:
    """Of a sensor below sea level. `sites` are rows of latitude, longitude and elevation, its own among them."""
    site = station.site()
    # SEED's codes for a hydrophone and a pressure gauge, as against a barometer.
    senses_water = any(channel.code[1:] in ("DH", "DG") for channel in station.channels)
    if site is None or senses_water or site.elevation_m < -_SHELF_M:
        return False
    return _seems_inland(site.latitude, site.longitude, site.elevation_m, sites)


@lru_cache(maxsize=_MOST_REMEMBERED_SENSORS)
def _seems_inland(latitude: float, longitude: float, elevation_m: float, packed_sites: bytes) -> bool:
    """Each model that is placed under a network asks again, and it takes a geodesic to every station."""
    sites = np.frombuffer(packed_sites).reshape(-1, 3)
    distances_km = distance_azimuth(latitude, longitude, sites[:, 0], sites[:, 1])[0]
    is_ashore = sites[:, 2] > 0
    if (distances_km[is_ashore] < -elevation_m / 1000).any():  # No coast falls away more steeply than 45°.
        return True
    return bool(is_ashore[distances_km.argsort()[: _NEIGHBOURS + 1]].sum() >= _LEAST_ASHORE)


def seafloor_stations(stations: Iterable[Station]) -> list[Station]:
    stations = list(stations)
    at_sea = seafloor_keys(stations)
    return [station for station in stations if station.key in at_sea]


def median_seafloor_km(stations: Iterable[Station]) -> float | None:
    depths_km = [-station.elevation_m / 1000 for station in seafloor_stations(stations)]
    return median(depths_km) if depths_km else None


def layers_through(depths_km: Floats, vp: Floats, vs: Floats) -> tuple[Layer, ...]:
    """Linear between these depths, and constant below the last. A depth that comes twice is a step."""
    layers = []
    for i in np.flatnonzero(np.diff(depths_km) > 0).tolist():
        thickness_km = depths_km[i + 1] - depths_km[i]
        gradients = (vp[i + 1] - vp[i]) / thickness_km, (vs[i + 1] - vs[i]) / thickness_km
        layers.append(Layer(*map(float, (depths_km[i], vp[i], vs[i], *gradients))))
    return (*layers, Layer(float(depths_km[-1]), float(vp[-1]), float(vs[-1])))


@lru_cache(maxsize=4)
def mean_layers(grid: VelocityGrid) -> tuple[Layer, ...]:
    """From the mean slowness at each depth. It is never let rise with depth, since a shadow zone would be invented."""
    kept = np.unique(np.linspace(0, len(grid.depths_km) - 1, _MOST_MEAN_LAYERS).round().astype(int))
    means = (1 / (1 / grid.velocities(is_s)[kept]).mean(axis=(1, 2), dtype=float) for is_s in (False, True))
    return layers_through(np.array(grid.depths_km)[kept], *(np.maximum.accumulate(mean).round(4) for mean in means))


class VelocityModel(Value, frozen=True):
    """A model as the user gave it, perhaps with water on top."""

    name: str
    layers: tuple[Layer, ...]
    vp_vs: float | None = None
    """If given, every Vs in rock is Vp over this."""
    hangs_from_seafloor: bool = False
    """Whether depths count from the seafloor, not from sea level."""
    seafloor_km: float | None = None
    """The depth that it hangs from. None takes the median depth of the seafloor stations."""
    draped: bool | None = None
    """Whether it follows the bathymetry, if there is any. None: if it has water on top or hangs from the seafloor."""
    grid: VelocityGrid | None = None
    """With one, the layers are its mean at each depth, and stand for it outside its bounds."""
    correction: Correction | None = None
    flat_earth: bool = False
    """Leaves the Earth's curvature out at every distance, as some other programs do."""

    @classmethod
    def of_grid(cls, name: str, grid: VelocityGrid) -> "VelocityModel":
        return cls(name, mean_layers(grid), grid=grid)

    @property
    def wants_draping(self) -> bool:
        """A grid has its own relief."""
        if self.grid:
            return False
        return (self.hangs_from_seafloor or self.layers[0].is_water) if self.draped is None else self.draped

    @property
    def without_structure(self) -> "VelocityModel":
        return self.replace(grid=None, correction=None)

    @property
    def rock_layers(self) -> tuple[Layer, ...]:
        first = next((i for i, layer in enumerate(self.layers) if not layer.is_water), len(self.layers))
        return self.layers[first:]

    def check(self) -> None:
        """Raise `ObspickError` unless rays can be traced in it."""
        if reason := self._why_unusable():
            raise ObspickError(f"The model {self.name} cannot be used: {reason}.")

    def _why_unusable(self) -> str | None:
        if len(self.layers) > MAX_LAYERS:
            return f"it has more than {MAX_LAYERS} layers"
        if not self.rock_layers:
            return "it has no rock layer"
        if self.vp_vs is not None and not 1 < self.vp_vs < 100:
            return f"Vp/Vs is {self.vp_vs:g}, but must be above 1"
        for layer in self.layers:
            numbers = (layer.top_km, layer.vp, layer.vs or 0, layer.vp_gradient, layer.vs_gradient)
            if not all(map(math.isfinite, numbers)) or not 0 < layer.vp <= MAX_VP:
                return f"Vp at {layer.top_km:g} km is {layer.vp:g}, which is no velocity in km/s"
        for upper, lower in pairwise(self.layers):
            if lower.top_km <= upper.top_km:
                return f"the layer at {lower.top_km:g} km is not below the one at {upper.top_km:g} km"
        rock = self._with_vs(0.0)
        for layer, bottom_km in zip(rock, [*(r.top_km for r in rock[1:]), rock[-1].top_km], strict=True):
            if layer.vs and layer.vs > layer.vp:
                return f"the rock at {layer.top_km:g} km has a Vs above its Vp, so the two seem to be swapped"
            if not layer.vs or not 0 < layer.vs < layer.vp:
                return f"the rock at {layer.top_km:g} km needs a Vs between 0 and its Vp, or a Vp/Vs"
            thickness = bottom_km - layer.top_km
            if min(layer.vp + layer.vp_gradient * thickness, layer.vs + layer.vs_gradient * thickness) <= 0:
                return f"the gradient from {layer.top_km:g} km takes a velocity below zero"
        if rock[-1].vp_gradient < 0 or rock[-1].vs_gradient < 0:
            return "the deepest layer has no bottom, so its gradient cannot be negative"
        return None

    def _with_vs(self, shift_km: float) -> tuple[Layer, ...]:
        layers = (layer.replace(top_km=layer.top_km + shift_km) for layer in self.rock_layers)
        if ratio := self.vp_vs:
            layers = (r.replace(vs=r.vp / ratio, vs_gradient=r.vp_gradient / ratio) for r in layers)
        return tuple(layers)

    def placed(self, stations: Iterable[Station], bathymetry: Bathymetry | None = None) -> EarthModel:
        """The model under this network and seafloor."""
        is_draped = bathymetry is not None and self.wants_draping
        earth = self._placed_layers(stations).replace(flat_earth=self.flat_earth, bathymetry=bathymetry)
        return earth.replace(is_draped=is_draped, grid=self.grid, correction=self.correction)

    def _placed_layers(self, stations: Iterable[Station]) -> EarthModel:
        seafloor_km = median_seafloor_km(stations)
        rock_top_km = self.rock_layers[0].top_km
        wet = self.layers[0].is_water
        water_vp = self.layers[0].vp if wet else 1.5
        if self.hangs_from_seafloor:
            seafloor_km = seafloor_km if self.seafloor_km is None else self.seafloor_km
            shift_km = (seafloor_km or 0.0) - (rock_top_km if wet else 0.0)
            return EarthModel(self._with_vs(shift_km), water_vp, seafloor_km or None)
        return EarthModel(self._with_vs(0.0), water_vp, rock_top_km if wet else seafloor_km)

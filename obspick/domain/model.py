"""One-dimensional velocity models."""

import math
from collections.abc import Iterable
from itertools import pairwise
from statistics import median

import numpy as np

from obspick.domain.errors import ObspickError
from obspick.domain.geodesy import distance_azimuth
from obspick.domain.network.station import Station
from obspick.domain.value import Value

WATER_VP_LIMIT = 1.6
MAX_LAYERS = 2000
MAX_VP = 20.0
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


class EarthModel(Value, frozen=True):
    """A model as rays meet it: rock alone, depths below sea level, every Vs given.

    The top layer reaches up, at the velocity of its top, to any station above it.
    """

    layers: tuple[Layer, ...]
    water_vp: float = 1.5
    seafloor_km: float | None = None
    """The water depth where no station says otherwise. None on land."""


def seafloor_keys(stations: Iterable[Station]) -> set[str]:
    """The stations that are under water: those below sea level, but for the ones that seem to be in boreholes."""
    placed = [station for station in stations if station.site()]
    below = [station for station in placed if station.elevation_m < 0]
    if not below or not any(station.elevation_m > 0 for station in placed):
        return {station.key for station in below}
    sites = np.array([(station.latitude, station.longitude, station.elevation_m) for station in placed])
    return {station.key for station in below if not _is_in_a_borehole(station, sites)}


def _is_in_a_borehole(station: Station, sites: np.ndarray) -> bool:
    """Of a sensor below sea level. `sites` are rows of latitude, longitude and elevation, its own among them."""
    site = station.site()
    # SEED's codes for a hydrophone and a pressure gauge, as against a barometer.
    senses_water = any(channel.code[1:] in ("DH", "DG") for channel in station.channels)
    if site is None or senses_water or site.elevation_m < -_SHELF_M:
        return False
    distances_km = distance_azimuth(site.latitude, site.longitude, sites[:, 0], sites[:, 1])[0]
    is_ashore = sites[:, 2] > 0
    if (distances_km[is_ashore] < -site.elevation_m / 1000).any():  # No coast falls away more steeply than 45°.
        return True
    return bool(is_ashore[distances_km.argsort()[: _NEIGHBOURS + 1]].sum() >= _LEAST_ASHORE)


def median_seafloor_km(stations: Iterable[Station]) -> float | None:
    stations = list(stations)
    at_sea = seafloor_keys(stations)
    depths_km = [-station.elevation_m / 1000 for station in stations if station.key in at_sea]
    return median(depths_km) if depths_km else None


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

    def placed(self, stations: Iterable[Station]) -> EarthModel:
        """The model under this network."""
        seafloor_km = median_seafloor_km(stations)
        rock_top_km = self.rock_layers[0].top_km
        wet = self.layers[0].is_water
        water_vp = self.layers[0].vp if wet else 1.5
        if self.hangs_from_seafloor:
            seafloor_km = seafloor_km if self.seafloor_km is None else self.seafloor_km
            shift_km = (seafloor_km or 0.0) - (rock_top_km if wet else 0.0)
            return EarthModel(self._with_vs(shift_km), water_vp, seafloor_km or None)
        return EarthModel(self._with_vs(0.0), water_vp, rock_top_km if wet else seafloor_km)

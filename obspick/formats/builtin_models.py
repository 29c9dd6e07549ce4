"""The velocity models that ship with obspick."""

from functools import cache

import numpy as np

from obspick.domain.geodesy import centre_of, distance_azimuth
from obspick.domain.model import VelocityModel
from obspick.domain.network.station import StationList
from obspick.formats.common.input_file import InputFile
from obspick.formats.tables import model_csv
from obspick.resource_files import resource_path

PREFERRED = "galapagos-four-layer"
GLOBAL = "iasp91"
# An array of which half the stations lie further from its centre is regional, and its rays run in the mantle.
_REGIONAL_RADIUS_KM = 120.0


def builtin_models() -> dict[str, VelocityModel]:
    """By name, the preferred one first. The oceanic ones hang from the seafloor, and the global ones from sea level."""
    return {model.name: model for model in _models()}


def builtin_named(name: str) -> VelocityModel | None:
    return builtin_models().get(name.casefold())


def stand_in_model(stations: StationList) -> VelocityModel:
    """For a project that has none of its own."""
    sites = [site for station in stations if station.key not in stations.distant and (site := station.site())]
    if not sites:
        return builtin_models()[PREFERRED]
    places = np.array([(site.latitude, site.longitude) for site in sites]).T
    radius_km = np.median(distance_azimuth(*centre_of(*places), *places)[0])
    return builtin_models()[GLOBAL if radius_km > _REGIONAL_RADIUS_KM else PREFERRED]


@cache
def _models() -> tuple[VelocityModel, ...]:
    paths = sorted(resource_path("models").glob("*.csv"), key=lambda path: (path.stem != PREFERRED, path))
    return tuple(model_csv.read(InputFile(path)).models[0] for path in paths)

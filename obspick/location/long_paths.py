"""Paths through the mantle, whose times no 1-D model knows as well as they can be picked."""

import math
from collections.abc import Sequence

import numpy as np

from obspick.domain.geodesy import distance_azimuth
from obspick.domain.model import EarthModel
from obspick.location.paths import Source, paths_to
from obspick.location.readings import Reading

# Slabs and wedges change a time by about this share. It comes in by degrees between these lengths of path.
_MANTLE_ERROR = 0.01
_FROM_KM, _IN_FULL_KM = 250.0, 500.0


def weighted_for_length(readings: Sequence[Reading], model: EarthModel, source: Source) -> list[Reading] | None:
    """With that added to their errors, so that near stations count for more. None if no path is so long."""
    latitudes, longitudes = np.array([(reading.latitude, reading.longitude) for reading in readings]).T
    lengths_km = np.hypot(distance_azimuth(source[0], source[1], latitudes, longitudes)[0], source[2])
    if lengths_km.max() <= _FROM_KM:
        return None
    shares = np.interp(lengths_km, [_FROM_KM, _IN_FULL_KM], [0.0, _MANTLE_ERROR])
    errors_s = (shares * paths_to(readings, model, source).time_s).tolist()
    return [r._replace(error_s=math.hypot(r.error_s, error_s)) for r, error_s in zip(readings, errors_s, strict=True)]

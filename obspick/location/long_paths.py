"""Paths through the mantle, whose times no 1-D model knows as well as they can be picked."""

import math
from collections.abc import Sequence

import numpy as np

from obspick.domain.geodesy import centre_of, distance_azimuth
from obspick.domain.model import EarthModel
from obspick.domain.settings import Likelihood, LocationSettings
from obspick.location.paths import Source, paths_to
from obspick.location.readings import Reading

# Slabs and wedges change a time by this share of the crust's lateral error. It comes in between these lengths of path.
_MANTLE_SHARE = 1 / 3
_FROM_KM, _IN_FULL_KM = 250.0, 500.0
_LONGEST_DEGREE_KM = 111.7


def _longest_km(reading: Reading, source: Source) -> float:
    """A quick bound on the path's length, which settles most local events."""
    degrees = math.hypot(reading.latitude - source[0], reading.longitude - source[1])
    return math.hypot(_LONGEST_DEGREE_KM * degrees, source[2])


def weighted_for_length(
    readings: Sequence[Reading], model: EarthModel, settings: LocationSettings, source: Source
) -> list[Reading] | None:
    """With that added to their errors, so that near stations count for more. None if there is nothing to add.

    Paths to a small array are nearly one, and what they share only moves the origin time. So the error shrinks with
    the array's width over the path's length.
    """
    if settings.likelihood != Likelihood.ROBUST or not settings.lateral_error_percent:
        return None
    if max(_longest_km(reading, source) for reading in readings) <= _FROM_KM:
        return None
    places = np.array([(reading.latitude, reading.longitude) for reading in readings]).T
    lengths_km = np.hypot(distance_azimuth(source[0], source[1], *places)[0], source[2])
    if lengths_km.max() <= _FROM_KM:
        return None
    width_km = 2 * np.sqrt(np.mean(distance_azimuth(*centre_of(*places), *places)[0] ** 2))
    shares = np.interp(lengths_km, [_FROM_KM, _IN_FULL_KM], [0.0, _MANTLE_SHARE * settings.lateral_error_percent / 100])
    errors_s = shares * width_km / np.maximum(lengths_km, width_km) * paths_to(readings, model, source).time_s
    return [
        r._replace(error_s=math.hypot(r.error_s, more_s)) for r, more_s in zip(readings, errors_s.tolist(), strict=True)
    ]

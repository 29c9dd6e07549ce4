"""Exact rays from one source to the stations of some readings."""

from collections.abc import Sequence

import numpy as np

from obspick.domain.model import EarthModel
from obspick.domain.origin import DISTINCT_S
from obspick.domain.pick import Branch, Phase
from obspick.location.readings import Reading, receivers_of
from obspick.traveltime.earth import Sources, Traced, trace
from obspick.traveltime.receivers import Receivers

Source = tuple[float, float, float]
"""Latitude, longitude and depth in km."""


def paths_to(readings: Sequence[Reading], model: EarthModel, source: Source, with_courses: bool = False) -> Traced:
    """T and W have no take-off angle."""
    return paths_along(receivers_of(readings), model, source, with_courses)


def paths_along(receivers: Receivers, model: EarthModel, source: Source, with_courses: bool) -> Traced:
    paths = trace(model, Sources(*source), receivers, with_courses)
    for phase in filter(receivers.has, (Phase.T, Phase.W)):
        paths.takeoff_deg[receivers.are(phase)] = np.nan
    return paths


def are_later(readings: Sequence[Reading], paths: Traced, model: EarthModel, source: Source) -> np.ndarray:
    """Whether each is another arrival than its wave's first: a conversion, or a branch that comes distinctly after."""
    converted = np.array([reading.is_converted for reading in readings], bool)
    if all(reading.route is Branch.FIRST for reading in readings):
        return converted
    firsts = paths_to([reading._replace(falls_back=True) for reading in readings], model, source)
    return converted | (paths.time_s - firsts.time_s >= DISTINCT_S)

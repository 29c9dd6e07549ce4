"""Outlines of the 50% and 95% regions, on the map and in two vertical sections.

They hold the total errors, but for those of an F test, which knows only the misfit.
"""

from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats, LocalFrame
from obspick.domain.origin import Origin
from obspick.domain.settings import Method
from obspick.location.confidence.f_test_regions import f_test_outlines
from obspick.location.confidence.outlines import LEVELS, Outlines, ellipses
from obspick.location.confidence.posterior_regions import posterior_outlines
from obspick.location.estimate import draw
from obspick.location.result import Cloud, Location
from obspick.location.state import DEPTH, EAST, NORTH, PLACE, STATE_SIZE

# Fewer samples show no shape, so their region is the covariance's ellipse.
_LEAST_SAMPLES = 21


class Regions(NamedTuple):
    """Closed (n, 2) outlines in km by probability. Each holds that much of the probability in its own plane."""

    frame: LocalFrame
    map: Outlines
    """East and north."""
    east_section: Outlines
    """East and depth."""
    north_section: Outlines
    """North and depth."""


def _no_outlines() -> Outlines:
    return {level: [] for level in LEVELS}


def _with_model_errors(cloud: Cloud, origin: Origin) -> Floats:
    """Its rows of east, north and depth, each moved by a draw of what the Earth model adds."""
    points = np.column_stack([cloud.east_km, cloud.north_km, cloud.depth_km])
    if origin.total_covariance is None or origin.covariance is None:
        return points
    of_model = np.zeros((STATE_SIZE, STATE_SIZE))
    of_model[PLACE, PLACE] = origin.total_covariance.matrix - origin.covariance.matrix
    return points + np.resize(draw(of_model)[:, PLACE], points.shape)


def _outlines(location: Location, origin: Origin, view: tuple[int, int]) -> Outlines:
    """In the plane of two axes."""
    cloud, plane = location.cloud, list(view)
    if cloud and location.misfit:
        return f_test_outlines(location.misfit, view, cloud.depth_range_km)
    linear = origin.settings is not None and origin.settings.method == Method.GEIGER
    if cloud and not linear and len(cloud.weight) >= _LEAST_SAMPLES:
        return posterior_outlines(_with_model_errors(cloud, origin)[:, plane], cloud.weight)
    assert origin.stated_covariance
    centre = np.array([0, 0, origin.depth_km or 0.0])
    return ellipses(centre[plane], origin.stated_covariance.matrix[np.ix_(plane, plane)])


def _section(location: Location, origin: Origin, axis: int, on_map: Outlines) -> Outlines:
    """Along east or north, and kept within the depths searched."""
    if origin.depth_km is None:
        return _no_outlines()
    if location.cloud and origin.depth_fixed:
        # A line: the map's outline seen edge on.
        outlines = {
            level: [np.column_stack([line[:, axis], np.full(len(line), origin.depth_km)]) for line in lines]
            for level, lines in on_map.items()
        }
    else:
        outlines = _outlines(location, origin, (axis, DEPTH))
    if location.cloud:
        for lines in outlines.values():
            for line in lines:
                line[:, 1] = np.clip(line[:, 1], *location.cloud.depth_range_km)
    return outlines


def _depth_ranges(cloud: Cloud, origin: Origin) -> Outlines:
    """Under a fixed epicentre a region is a vertical line, between the depths that hold its probability."""
    if origin.depth_fixed:
        return _no_outlines()
    depths_km = np.clip(_with_model_errors(cloud, origin)[:, DEPTH], *cloud.depth_range_km)
    order = np.argsort(depths_km)
    shallower, depths_km = cloud.weight[order].cumsum(), depths_km[order]
    ends_km = {level: np.interp([(1 - level) / 2, (1 + level) / 2], shallower, depths_km) for level in LEVELS}
    return {level: [np.array([[0, top], [0, bottom], [0, top]])] for level, (top, bottom) in ends_km.items()}


def _frame(location: Location) -> LocalFrame:
    if location.cloud:
        return location.cloud.frame
    if location.origin:
        return LocalFrame(location.origin.latitude, location.origin.longitude)
    return LocalFrame(0.0, 0.0)


def regions(location: Location, north_section: bool = True) -> Regions:
    """Ellipses for a Geiger or imported origin, and no outlines where there is no origin or no covariance."""
    origin = location.origin
    if origin is None or origin.stated_covariance is None or not np.isfinite(origin.stated_covariance).all():
        return Regions(_frame(location), _no_outlines(), _no_outlines(), _no_outlines())
    if origin.settings and origin.settings.fixed_epicentre is not None:
        line = _depth_ranges(location.cloud, origin) if location.cloud else _no_outlines()
        return Regions(_frame(location), _no_outlines(), line, line if north_section else _no_outlines())
    on_map = _outlines(location, origin, (EAST, NORTH))
    east = _section(location, origin, EAST, on_map)
    north = _section(location, origin, NORTH, on_map) if north_section else _no_outlines()
    return Regions(_frame(location), on_map, east, north)

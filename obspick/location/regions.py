"""Outlines of the 50% and 95% regions, on the map and in two vertical sections."""

from typing import NamedTuple

import numpy as np
from contourpy import contour_generator

from obspick.domain.geodesy import Floats, LocalFrame
from obspick.domain.settings import Method
from obspick.location.result import Cloud, Location, Misfit
from obspick.traveltime.tables import look_up_many

LEVELS = (0.5, 0.95)
Outlines = dict[float, list[Floats]]

_VIEWS = ((0, 1), (0, 2), (1, 2))
_CELLS = 72
_BANDWIDTHS = (1.5, 1.0, 0.6, 0.35, 0.2)
_MISFIT_CELLS, _MISFIT_LAYERS = 27, 13


class Regions(NamedTuple):
    """Closed (n, 2) outlines in km by probability. Each holds that much of the probability in its own plane."""

    frame: LocalFrame
    map: Outlines
    """East and north."""
    east_section: Outlines
    """East and depth."""
    north_section: Outlines
    """North and depth."""


def _root(covariance: Floats) -> Floats:
    """Turns a unit circle into the ellipse of this covariance, keeping the second axis to itself."""
    down = np.sqrt(max(covariance[1, 1], 1e-14))
    shared = covariance[0, 1] / down
    return np.array([[np.sqrt(max(covariance[0, 0] - shared**2, 1e-14)), shared], [0, down]])


def _contours(x: Floats, y: Floats, values: np.ndarray, thresholds: list[float]) -> list[list[Floats]]:
    """Around where `values`, by y then x, exceed each threshold. A low rim closes them at the grid's edge."""
    rimmed = np.full((len(y) + 2, len(x) + 2), min(values.min(), *thresholds) - 1e-9)
    rimmed[1:-1, 1:-1] = values
    x, y = (np.concatenate([axis[:1], axis, axis[-1:]]) for axis in (x, y))
    lines = contour_generator(x, y, rimmed, line_type="Separate")
    return [[np.asarray(line) for line in lines.lines(threshold)] for threshold in thresholds]


def _rounded(line: Floats) -> Floats:
    """Chaikin's corner cutting, on a closed line."""
    cut = np.stack([0.75 * line[:-1] + 0.25 * line[1:], 0.25 * line[:-1] + 0.75 * line[1:]], axis=1).reshape(-1, 2)
    return np.concatenate([cut, cut[:1]])


def _ellipses(centre: Floats, covariance: Floats) -> Outlines:
    angles = np.arange(73) % 72 * (2 * np.pi / 72)
    unit = np.column_stack([np.cos(angles), np.sin(angles)]) @ _root(covariance).T
    return {level: [centre + np.sqrt(-2 * np.log(1 - level)) * unit] for level in LEVELS}


def _quantiles(values: Floats, weights: Floats, fractions: list[float]) -> Floats:
    order = np.argsort(values)
    return np.interp(fractions, weights[order].cumsum(), values[order])


def _density_outlines(points: Floats, weights: Floats) -> Outlines:
    """Contours of a kernel density, with the bandwidth and the thresholds set by leaving each point out in turn."""
    centre = weights @ points
    root = _root(((points - centre).T * weights) @ (points - centre))
    white = (points - centre) @ np.linalg.inv(root).T
    usual = float(weights @ weights) ** (1 / 6)
    axes, cells, inside = [], [], np.ones(len(points), bool)
    for values in white.T:
        low, high = _quantiles(values, weights, [0.004, 0.996]) + np.array([-2, 2]) * usual
        axes.append(np.linspace(low, high, _CELLS))
        cells.append(np.rint((values - low) / (high - low) * (_CELLS - 1)).astype(int))
        inside &= (values >= low) & (values <= high)
    flat, held = (cells[1] * _CELLS + cells[0])[inside], weights[inside]
    mass = np.bincount(flat, held, _CELLS**2).reshape(_CELLS, _CELLS)

    best_score, best = -np.inf, (mass, held)
    lags = np.abs(np.arange(_CELLS)[:, None] - np.arange(_CELLS))
    for factor in _BANDWIDTHS:
        spreads = [max(factor * usual / (axis[1] - axis[0]), 0.8) for axis in axes]
        across, down = (np.exp(-np.minimum((np.arange(_CELLS) / s) ** 2 / 2, 60))[lags] / s for s in spreads)
        density = down @ mass @ across
        others = np.maximum(density.ravel()[flat] - held * across[0, 0] * down[0, 0], 0)
        score = held @ np.log(others + 1e-3 * (held @ others) + 1e-300)
        # A narrower kernel is rougher, so it has to be clearly better.
        if score < best_score + 0.06:
            break
        best_score, best = score, (density, others)
    density, others = best
    thresholds = _quantiles(others, held, [held.sum() - level for level in LEVELS])
    thresholds = np.clip(thresholds, 1e-4 * density.max(), 0.95 * density.max())
    contours = _contours(axes[0], axes[1], density, thresholds.tolist())
    return {
        level: [_rounded(line) @ root.T + centre for line in lines]
        for level, lines in zip(LEVELS, contours, strict=True)
    }


def _chi_square(misfit: Misfit, places: Floats) -> Floats:
    """With the best origin time at each place."""
    target = misfit.target
    offsets = target.observed_s - look_up_many(target.time_grids, target.depths_km, target.receivers, places)
    weights = target.errors_s**-2.0
    offsets -= (offsets @ weights / weights.sum())[:, None]
    return offsets**2 @ weights


def _f_test_outlines(misfit: Misfit, view: tuple[int, int], cloud: Cloud) -> Outlines:
    """Where the misfit, at its least along the line of sight, is within the F limit for two parameters."""
    plane, hidden = list(view), 3 - sum(view)
    least = max(float(_chi_square(misfit, misfit.best[None])[0]), 1e-6)
    limits = [least * (1 - level) ** (-2 / misfit.freedom) for level in LEVELS]
    covariance = misfit.covariance * (limits[-1] - least)
    root = _root(covariance[np.ix_(plane, plane)])
    basis = np.zeros((3, 3))
    basis[plane, :2] = root
    basis[hidden, :2] = np.linalg.solve(root, covariance[plane, hidden])
    basis[hidden, 2] = np.sqrt(max(covariance[hidden, hidden] - basis[hidden] @ basis[hidden], 0))
    top_km, bottom_km = cloud.depth_range_km
    low, high = np.full(3, -1.4), np.full(3, 1.4)
    for attempt in range(5):
        x, y, z = (np.linspace(low[a], high[a], _MISFIT_LAYERS if a == 2 else _MISFIT_CELLS) for a in range(3))
        places = np.stack(np.meshgrid(x, y, z), axis=-1).reshape(-1, 3) @ basis.T + misfit.best
        beyond_km = np.maximum(top_km - places[:, 2], places[:, 2] - bottom_km).reshape(len(y), len(x), -1)
        places[:, 2] = np.clip(places[:, 2], top_km, bottom_km)
        values = _chi_square(misfit, places).reshape(beyond_km.shape)
        # Widen each side of the grid that the region reaches while still within the depths searched.
        within = ((values < limits[-1]) & (beyond_km <= 0)).transpose(1, 0, 2)
        reached = np.array([[within.take(end, axis).any() for axis in range(3)] for end in (0, -1)])
        reached[:, 2] &= basis[hidden, 2] > 1e-6
        if not reached.any() or attempt == 4:
            break
        low, high = low * (1 + 0.8 * reached[0]), high * (1 + 0.8 * reached[1])
    contours = _contours(x, y, -values.min(axis=2), [-limit for limit in limits])
    return {
        level: [_rounded(line) @ root.T + misfit.best[plane] for line in lines]
        for level, lines in zip(LEVELS, contours, strict=True)
    }


def regions(location: Location, north_section: bool = True) -> Regions:
    """Ellipses for a Geiger or imported origin, and no outlines where there is no origin or no covariance."""
    origin, cloud = location.origin, location.cloud
    frame = cloud.frame if cloud else LocalFrame(*((origin.latitude, origin.longitude) if origin else (0.0, 0.0)))
    views: list[Outlines] = [{level: [] for level in LEVELS} for _ in _VIEWS]
    if origin is None or origin.covariance is None or not np.isfinite(origin.covariance).all():
        return Regions(frame, *views)
    linear = origin.settings is not None and origin.settings.method == Method.GEIGER
    for i, view in enumerate(_VIEWS[: 2 + north_section] if origin.depth_km is not None else _VIEWS[:1]):
        plane = list(view)
        if cloud and i and origin.depth_fixed:
            # A line: the map's outline seen edge on.
            views[i] = {
                level: [np.column_stack([line[:, view[0]], np.full(len(line), origin.depth_km)]) for line in lines]
                for level, lines in views[0].items()
            }
        elif cloud and location.misfit:
            views[i] = _f_test_outlines(location.misfit, view, cloud)
        elif cloud and not linear and len(cloud.weight) > 20:
            points = np.column_stack([(cloud.east_km, cloud.north_km, cloud.depth_km)[axis] for axis in view])
            views[i] = _density_outlines(points, cloud.weight)
        else:
            centre = np.array([0, 0, origin.depth_km or 0.0])[plane]
            views[i] = _ellipses(centre, origin.covariance.matrix[np.ix_(plane, plane)])
        if cloud and i:
            for line in (line for lines in views[i].values() for line in lines):
                line[:, 1] = np.clip(line[:, 1], *cloud.depth_range_km)
    return Regions(frame, *views)

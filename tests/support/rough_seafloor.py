"""Synthetic deployments on a rough seafloor, whose times owe nothing to obspick's rays.

The crust is draped under a valley, a volcano and hills, with a slow body and random structure. Times are first arrivals
by fast marching to the basement under each station, plus the vertical time through its sediment.
"""

from typing import NamedTuple

import numpy as np
from eikonalfm import factored_fast_marching
from scipy import ndimage

from obspick.domain.attachments import Bathymetry
from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.geodesy import LocalFrame
from obspick.domain.model import Layer, VelocityModel
from obspick.domain.network.station import Station
from obspick.domain.pick import Pick
from obspick.domain.time import HOUR, parse_time, to_ns

HALF_WIDTH_KM, BOTTOM_KM = 21, 17
START_NS = parse_time("2022-01-01T00:00:00")
ERRORS_S = {"P": 0.03, "S": 0.06, "Ps": 0.05, "Sp": 0.05}
CHI_SQUARE_95 = 7.815


class Deployment(NamedTuple):
    contents: Contents
    truths: dict
    """Latitude, longitude and depth by event."""
    lags_s: dict
    """Of S behind P in the sediment, by station."""


def _random_field(random, shape, cells):
    field = ndimage.gaussian_filter(random.normal(size=shape), cells, mode="wrap")
    return field / field.std()


def _seafloor_km(random, east, north, cell_km):
    turn, (volcano_east, volcano_north) = random.uniform(0, np.pi), random.uniform(-7, 7, 2)
    across = east * np.cos(turn) + north * np.sin(turn)
    valley = random.uniform(0.6, 1.2) * np.exp(-((across / random.uniform(3, 6)) ** 2))
    volcano = random.uniform(0.4, 0.9) * np.exp(-((east - volcano_east) ** 2 + (north - volcano_north) ** 2) / 12)
    hills = 0.12 * _random_field(random, east.shape, 1.5 / cell_km)
    return random.uniform(2, 3) + valley - volcano + hills, (volcano_east, volcano_north)


def _velocities(random, below_km, body, steps_km):
    moho_km = random.uniform(5, 7.5)
    depths_km = [0, random.uniform(0.8, 1.4), random.uniform(2, 3), moho_km, moho_km + 1, 16]
    speeds = [
        random.uniform(3, 4.4),
        random.uniform(4.8, 5.5),
        random.uniform(6.1, 6.6),
        7,
        random.uniform(7.5, 7.9),
        8.1,
    ]
    anomaly = 1 - random.uniform(0.08, 0.15) * body + 0.02 * _random_field(random, body.shape, [1, 2, 2] / steps_km)
    vp = np.interp(below_km, depths_km, speeds) * anomaly
    ratio = random.uniform(1.72, 1.82) + random.uniform(0.05, 0.25) * np.exp(-np.maximum(below_km, 0) / 1.5)
    return {"P": vp, "S": vp / (ratio + random.uniform(0, 0.1) * body)}


def deployment(seed, events=500, stations=12, cell_km=0.4, converted_share=0.1):
    random = np.random.default_rng(seed)
    frame, steps_km = LocalFrame(*random.uniform([-60, -170], [60, 170])), np.array([cell_km / 2.5, cell_km, cell_km])
    axis_km, depths_km = np.arange(-HALF_WIDTH_KM, HALF_WIDTH_KM + 0.01, cell_km), np.arange(0, BOTTOM_KM, steps_km[0])
    east, north = np.meshgrid(axis_km, axis_km)
    seafloor_km, volcano = _seafloor_km(random, east, north, cell_km)
    sediment_km = np.clip(random.uniform(0.08, 0.2) + 0.1 * _random_field(random, east.shape, 3 / cell_km), 0, None)
    sediment_speeds = {"P": random.uniform(1.6, 2), "S": random.uniform(0.3, 0.55)}
    below_km = depths_km[:, None, None] - seafloor_km - sediment_km
    body = np.exp(-((east - volcano[0]) ** 2 + (north - volcano[1]) ** 2) / 20 - ((below_km - 3) / 2) ** 2)
    velocities = _velocities(random, below_km, body, steps_km)

    def cells(places_km):
        return (places_km.T + HALF_WIDTH_KM) / cell_km

    def under(surface, places_km):
        return ndimage.map_coordinates(surface, cells(places_km)[::-1], order=1, mode="nearest")

    centres = random.uniform(-7, 7, (4, 2))
    epicentres = np.clip(centres[random.integers(4, size=events)] + random.normal(0, 3.5, (events, 2)), -15, 15)
    sources_km = under(seafloor_km, epicentres) + random.uniform(1.5, random.uniform(6, 9), events)
    turns = 2.4 * np.arange(stations) + random.uniform(0, 6)
    radii_km = 16 * np.sqrt((np.arange(stations) + 0.5) / stations)
    nodes = np.rint(cells(np.column_stack([radii_km * np.sin(turns), radii_km * np.cos(turns)]))).astype(int).T

    network, times_s, lags_s = [], {}, {}
    for number, (column, row) in enumerate(nodes):
        # The basement is put on a node, and the seafloor is moved by as little as that takes.
        code, thickness_km = f"S{number:02}", sediment_km[row, column]
        level = round((seafloor_km[row, column] + thickness_km) / steps_km[0])
        place = map(float, frame.to_degrees(axis_km[column], axis_km[row]))
        network.append(Station(code, "", *place, float(-1000 * (depths_km[level] - thickness_km))))
        range_km = np.linalg.norm([*(epicentres - axis_km[[column, row]]).T, sources_km - depths_km[level]], axis=0)
        for phase, velocity in velocities.items():
            slowness = factored_fast_marching(velocity, (level, row, column), tuple(steps_km), 2)
            rock_s = range_km * ndimage.map_coordinates(
                slowness, [sources_km / steps_km[0], *cells(epicentres)[::-1]], order=1
            )
            for upper, speed in sediment_speeds.items():
                times_s[code, phase if upper == phase else phase + upper.lower()] = rock_s + thickness_km / speed
        lags_s[code] = thickness_km * (1 / sediment_speeds["S"] - 1 / sediment_speeds["P"])

    made, truths = [], {}
    for number, (epicentre, depth_km) in enumerate(zip(epicentres, sources_km, strict=True)):
        name, origin_ns, picks = f"e{number}", START_NS + 5 * HOUR * number, []
        nearest = sorted(lags_s, key=lambda code: times_s[code, "P"][number] * random.lognormal(0, 0.3))
        for code in nearest[: random.integers(6, stations + 1)]:
            for phase, share in (("P", 1), ("S", 0.8), ("Ps", converted_share), ("Sp", converted_share)):
                if random.random() < share:
                    slip_s = random.choice([-1, 1]) * random.uniform(0.4, 2) * (random.random() < 0.03)
                    time_ns = origin_ns + to_ns(
                        times_s[code, phase][number] + slip_s + random.normal(0, ERRORS_S[phase])
                    )
                    picks.append(Pick(code + phase, code, phase, time_ns, uncertainty_s=ERRORS_S[phase]))
        made.append(Event(name, origin_ns, tuple(picks), id=name))
        truths[name] = (*map(float, frame.to_degrees(*epicentre)), float(depth_km))

    latitudes, longitudes = frame.to_degrees(0, axis_km)[0], frame.to_degrees(axis_km, 0)[1]
    places_km = np.array(frame.to_km(*np.meshgrid(latitudes, longitudes, indexing="ij"))).reshape(2, -1).T
    samples = (-1000 * under(seafloor_km, places_km)).astype("<f4").tobytes()
    bathymetry = Bathymetry("synthetic", tuple(latitudes.tolist()), tuple(longitudes.tolist()), samples)
    guess = tuple(Layer(top_km, vp, vp / 1.73) for top_km, vp in ((0, 5), (2.5, 6.5), (7.3, 7.5), (10, 8.1)))
    model = VelocityModel("guess", guess, hangs_from_seafloor=True)
    return Deployment(Contents(tuple(network), (model,), tuple(made), attachments=(bathymetry,)), truths, lags_s)


class Score(NamedTuple):
    median_km: float
    less_shift_km: float
    shift_km: np.ndarray
    covered: float
    """The share of the truths in the total 95% ellipsoid."""
    depth_error_km: float


def miss_km(origin, truth):
    return np.array([*LocalFrame(*truth[:2]).to_km(origin.latitude, origin.longitude), origin.depth_km - truth[2]])


def score(origins, truths):
    """Both are by event."""
    misses = np.array([miss_km(origin, truths[name]) for name, origin in origins.items()])
    totals = np.array([origin.total_covariance.matrix for origin in origins.values()])
    chi_squares = np.einsum("ia,iab,ib->i", misses, np.linalg.inv(totals), misses)
    shift = np.median(misses, axis=0)
    distances_km = (float(np.median(np.linalg.norm(each, axis=1))) for each in (misses, misses - shift))
    return Score(
        *distances_km, shift, float(np.mean(chi_squares < CHI_SQUARE_95)), float(np.median(totals[:, 2, 2]) ** 0.5)
    )

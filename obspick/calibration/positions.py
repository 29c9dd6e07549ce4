"""Where instruments lie on the seafloor, from travel times through the water."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from obspick.domain.attachments import Ranging, SoundProfile
from obspick.domain.geodesy import Floats, LocalFrame, centre_of
from obspick.domain.station import Site

TURNAROUND_S = 0.013
"""How long a transponder takes to answer."""
LEAST_TIMES = 6
_PLAIN_WATER = SoundProfile("", (0.0,), (1.5,))
_PRIOR_KM = np.array([1.0, 1.0, 0.2])
_SPEED_PRIOR = 0.01
_SHOT_PRIOR = np.array([0.01, 0.01, 0.02])
"""East and north in km, and time in s."""
_LEAST_ERROR_S = 5e-4


class WaterTime(NamedTuple):
    """One way, from a source near the surface."""

    station: str
    shot: str
    latitude: float
    longitude: float
    depth_km: float
    time_s: float


class Position(NamedTuple):
    station: str
    site: Site
    errors_m: tuple[float, float, float]
    """East, north and down."""
    moved_m: float
    used: int
    left_out: int
    rms_s: float


def _water_times_s(profile: SoundProfile, across_km: Floats, top_km: Floats, bottom_km: Floats) -> Floats:
    """Along the straight ray at the mean slowness, less what bending saves, to second order."""
    depths_km = top_km[:, None] + (bottom_km - top_km)[:, None] * (np.arange(60) + 0.5) / 60
    slowness = 1 / np.interp(depths_km, profile.depths_km, profile.speeds)
    mean, height_km = slowness.mean(axis=1), np.maximum(bottom_km - top_km, 1e-3)
    saving = slowness.var(axis=1) / mean**2 * np.minimum(across_km / height_km, 10) ** 2 / 2
    return np.hypot(across_km, height_km) * mean * (1 - saving)


def locate_instruments(
    times: Sequence[WaterTime], starts: Mapping[str, Site], profile: SoundProfile | None, free_shots: bool = False
) -> list[Position]:
    """The speed of sound is solved for too. With `free_shots`, so are the shots, within the ship's errors."""
    counts = Counter(time.station for time in times)
    if not (times := [time for time in times if counts[time.station] >= LEAST_TIMES]):
        return []
    keys, station = np.unique([time.station for time in times], return_inverse=True)
    shots, shot = np.unique([time.shot for time in times], return_inverse=True)
    latitudes, longitudes, source_km, observed_s = np.array([time[2:] for time in times]).T
    frame = LocalFrame(*centre_of(latitudes, longitudes))
    sources = np.column_stack(frame.to_km(latitudes, longitudes))
    sites = [starts[key] for key in keys]
    start_km = np.array([(*frame.to_km(s.latitude, s.longitude), -s.elevation_m / 1000) for s in sites], float)
    priors = np.concatenate(
        [np.tile(_PRIOR_KM, len(keys)), [_SPEED_PRIOR], np.tile(_SHOT_PRIOR, len(shots) * free_shots)]
    )
    columns = [3 * station[:, None] + np.arange(3), np.full((len(times), 1), 3 * len(keys))]
    columns += [3 * len(keys) + 1 + 3 * shot[:, None] + np.arange(3)] * free_shots
    index, change, rows = np.hstack(columns), np.zeros(len(priors)), np.arange(len(times))

    def predict(own: Floats) -> Floats:
        places, shifts = start_km[station] + own[:, :3], own[:, 4:] if free_shots else np.zeros((len(times), 3))
        across_km = np.hypot(*(places[:, :2] - sources - shifts[:, :2]).T)
        return (
            _water_times_s(profile or _PLAIN_WATER, across_km, source_km, places[:, 2]) / (1 + own[:, 3]) + shifts[:, 2]
        )

    freedom = max(1 - 3 * free_shots * len(shots) / len(times), 0.25)
    for _ in range(25):
        residuals_s = observed_s - (predicted_s := predict(change[index]))
        error_s = max(1.4826 * float(np.median(np.abs(residuals_s))) / freedom**0.5, _LEAST_ERROR_S)
        weights = 1 / error_s**2 / (1 + (residuals_s / (4 * error_s)) ** 2) ** 2
        slopes = [(predict(change[index] + 1e-5 * unit) - predicted_s) / 1e-5 for unit in np.eye(index.shape[1])]
        design = sparse.csr_array((np.ravel(slopes, "F"), (rows.repeat(index.shape[1]), index.ravel())))
        solver = splu((design.T @ design.multiply(weights[:, None]) + sparse.diags_array(priors**-2.0)).tocsc())
        change = change + solver.solve(design.T @ (weights * residuals_s) - change / priors**2)
    errors_m = 1000 * np.sqrt(np.diag(solver.solve(np.eye(len(priors), 3 * len(keys))))).reshape(-1, 3)
    good, found = np.abs(residuals_s) < 6 * error_s, []
    for at, key in enumerate(keys.tolist()):
        own, move_km = station == at, change[3 * at : 3 * at + 3]
        east, north, depth_km = start_km[at] + move_km
        latitude, longitude = (round(float(angle), 6) for angle in frame.to_degrees(east, north))
        site = Site(latitude, longitude, round(-1000 * float(depth_km), 1))
        used = int((own & good).sum())
        rms_s = float(np.sqrt((residuals_s[own & good] ** 2).sum() / max(used, 1)))
        moved_m = 1000 * float(np.hypot(*move_km[:2]))
        found.append(Position(key, site, tuple(errors_m[at].tolist()), moved_m, used, int(own.sum()) - used, rms_s))
    return found


def ranged_position(key: str, survey: Ranging, profile: SoundProfile | None) -> list[Position]:
    times = [WaterTime(key, "", *place, 0.0, (two_way_s - TURNAROUND_S) / 2) for two_way_s, *place in survey.pings]  # type: ignore[call-arg]
    return locate_instruments(times, {key: survey.drop}, profile)

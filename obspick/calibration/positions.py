"""Where instruments lie on the seafloor, from travel times through the water.

A predicted time is

    water time(instrument + its move, shot + its move) / (1 + change of sound speed) + error of the shot's time

The changes are found by Gauss-Newton steps, each with a Gaussian prior about zero, and with weights that fall for
outliers.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from obspick.calibration.robust import robust_deviation
from obspick.domain.attachments import Ranging, SoundProfile
from obspick.domain.geodesy import Floats, LocalFrame, centre_of
from obspick.domain.network.station import Site
from obspick.location.state import DEPTH, EPICENTRE

TURNAROUND_S = 0.013
"""How long a transponder takes to answer."""
LEAST_TIMES = 6
"""Two more than an instrument's place and the speed of sound take."""
_PLAIN_WATER = SoundProfile("", (0.0,), (1.5,))

# The priors' standard deviations. An instrument drifts as it sinks, but the water's depth is roughly known.
_PRIOR_KM = np.array([1.0, 1.0, 0.2])
_SPEED_PRIOR = 0.01  # As a share of the speed.
_SHOT_PRIOR = np.array([0.01, 0.01, 0.02])  # East and north in km, and time in s.
# The unknowns that one time depends on. The shot's are there only if shots are free.
_MOVE = slice(0, 3)
_SPEED = 3
_SHOT_MOVE = slice(4, 6)
_SHOT_TIME = 6

# The points along a ray at which the speed is taken.
_RAY_POINTS = 60
# The correction for bending holds only for steep rays, so it grows no further beyond this range over height.
_MOST_TANGENT = 10
_LEAST_HEIGHT_KM = 1e-3
# For finite differences, in each unknown's own unit.
_STEP = 1e-5
# The fit and its treatment of outliers. Chosen by trial.
_ITERATIONS = 25
_QUARTER_WEIGHT_ERRORS = 4
_OUTLIER_ERRORS = 6
_LEAST_FREE_SHARE = 0.25
# Logs give times to a millisecond.
_LEAST_ERROR_S = 5e-4


class WaterTime(NamedTuple):
    """One way, from a shot or transducer near the surface."""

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
    """Along the straight ray at the mean slowness, less what bending saves, to second order.

    For a slowness u, T = length · mean(u) · (1 − var(u) / mean(u)² · tan²(angle from the vertical) / 2).
    """
    depths_km = top_km[:, None] + (bottom_km - top_km)[:, None] * (np.arange(_RAY_POINTS) + 0.5) / _RAY_POINTS
    slowness = 1 / np.interp(depths_km, profile.depths_km, profile.speeds)
    mean = slowness.mean(axis=1)
    height_km = np.maximum(bottom_km - top_km, _LEAST_HEIGHT_KM)
    tangent = np.minimum(across_km / height_km, _MOST_TANGENT)
    saving = slowness.var(axis=1) / mean**2 * tangent**2 / 2
    return np.hypot(across_km, height_km) * mean * (1 - saving)


class _Survey:
    """The forward problem. Its unknowns are three for each instrument, the speed, and three for each free shot."""

    def __init__(
        self, times: Sequence[WaterTime], starts: Mapping[str, Site], profile: SoundProfile, free_shots: bool
    ) -> None:
        self._profile = profile
        self._free_shots = free_shots
        self.keys, self.station = np.unique([time.station for time in times], return_inverse=True)
        rows = [(time.latitude, time.longitude, time.depth_km, time.time_s) for time in times]
        latitudes, longitudes, self._shot_depths_km, self.observed_s = np.array(rows).T
        self.frame = LocalFrame(*centre_of(latitudes, longitudes))
        self._shots_km = np.column_stack(self.frame.to_km(latitudes, longitudes))
        sites = [starts[key] for key in self.keys]
        places = [(*self.frame.to_km(site.latitude, site.longitude), -site.elevation_m / 1000) for site in sites]
        self.start_km = np.array(places, float)

        speed_column = self.start_km.size
        priors = [np.tile(_PRIOR_KM, len(self.keys)), np.array([_SPEED_PRIOR])]
        columns = [3 * self.station[:, None] + np.arange(3), np.full((len(times), 1), speed_column)]
        self.free_share = 1.0
        """Of the times' variance: what the shots do not absorb."""
        if free_shots:
            shots, shot = np.unique([time.shot for time in times], return_inverse=True)
            priors.append(np.tile(_SHOT_PRIOR, len(shots)))
            columns.append(speed_column + 1 + 3 * shot[:, None] + np.arange(3))
            self.free_share = max(1 - 3 * len(shots) / len(times), _LEAST_FREE_SHARE)
        self.priors = np.concatenate(priors)
        self._columns = np.hstack(columns)
        """For each time, which unknowns it depends on."""

    def _predict_s(self, own: Floats) -> Floats:
        """`own` has a row of each time's own unknowns."""
        places_km = self.start_km[self.station] + own[:, _MOVE]
        offsets_km = places_km[:, EPICENTRE] - self._shots_km
        if self._free_shots:
            offsets_km -= own[:, _SHOT_MOVE]
        water_s = _water_times_s(self._profile, np.hypot(*offsets_km.T), self._shot_depths_km, places_km[:, DEPTH])
        times_s = water_s / (1 + own[:, _SPEED])
        return times_s + own[:, _SHOT_TIME] if self._free_shots else times_s

    def linearised(self, changes: Floats) -> tuple[Floats, Any]:
        """The residuals, and the sparse matrix of the times' slopes with the unknowns."""
        own = changes[self._columns]
        times, unknowns = own.shape
        predicted_s = self._predict_s(own)
        slopes = [(self._predict_s(own + _STEP * unit) - predicted_s) / _STEP for unit in np.eye(unknowns)]
        rows = np.arange(times).repeat(unknowns)
        design = sparse.csr_array((np.column_stack(slopes).ravel(), (rows, self._columns.ravel())))
        return self.observed_s - predicted_s, design


class _Fit(NamedTuple):
    moves_km: Floats
    errors_km: Floats
    """Both have a row for each instrument."""
    residuals_s: Floats
    good: np.ndarray


def _fit(survey: _Survey) -> _Fit:
    changes = np.zeros(len(survey.priors))
    for _ in range(_ITERATIONS):
        residuals_s, design = survey.linearised(changes)
        error_s = max(robust_deviation(residuals_s) / survey.free_share**0.5, _LEAST_ERROR_S)
        weights = 1 / error_s**2 / (1 + (residuals_s / (_QUARTER_WEIGHT_ERRORS * error_s)) ** 2) ** 2
        precision = design.T @ design.multiply(weights[:, None]) + sparse.diags_array(survey.priors**-2.0)
        solver = splu(precision.tocsc())
        changes = changes + solver.solve(design.T @ (weights * residuals_s) - changes / survey.priors**2)
    # Only the instruments' columns of the covariance are needed.
    moves = survey.start_km.size
    variances = np.diag(solver.solve(np.eye(len(changes), moves)))
    good = np.abs(residuals_s) < _OUTLIER_ERRORS * error_s
    return _Fit(changes[:moves].reshape(-1, 3), np.sqrt(variances).reshape(-1, 3), residuals_s, good)


def _position(survey: _Survey, fit: _Fit, number: int) -> Position:
    east, north, depth_km = survey.start_km[number] + fit.moves_km[number]
    latitude, longitude = (round(float(angle), 6) for angle in survey.frame.to_degrees(east, north))
    own = survey.station == number
    residuals_s = fit.residuals_s[own & fit.good]
    return Position(
        station=str(survey.keys[number]),
        site=Site(latitude, longitude, round(-1000 * float(depth_km), 1)),
        errors_m=tuple((1000 * fit.errors_km[number]).tolist()),
        moved_m=1000 * float(np.hypot(*fit.moves_km[number, EPICENTRE])),
        used=len(residuals_s),
        left_out=int(own.sum()) - len(residuals_s),
        rms_s=float(np.sqrt((residuals_s**2).sum() / max(len(residuals_s), 1))),
    )


def locate_instruments(
    times: Sequence[WaterTime], starts: Mapping[str, Site], profile: SoundProfile | None, free_shots: bool = False
) -> list[Position]:
    """The speed of sound is solved for too. With `free_shots`, so are the shots, within the ship's errors."""
    counts = Counter(time.station for time in times)
    times = [time for time in times if counts[time.station] >= LEAST_TIMES]
    if not times:
        return []
    survey = _Survey(times, starts, profile or _PLAIN_WATER, free_shots)
    fit = _fit(survey)
    return [_position(survey, fit, number) for number in range(len(survey.keys))]


def ranged_position(key: str, survey: Ranging, profile: SoundProfile | None) -> list[Position]:
    times = [
        WaterTime(key, "", latitude, longitude, depth_km=0.0, time_s=(two_way_s - TURNAROUND_S) / 2)
        for two_way_s, latitude, longitude in survey.pings
    ]
    return locate_instruments(times, {key: survey.drop}, profile)

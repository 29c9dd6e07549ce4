"""The groups of numbers that describe the Earth and the stations, and what is believed of them beforehand."""

import math
from collections.abc import Collection, Mapping, Sequence
from enum import StrEnum
from functools import lru_cache

import numpy as np

from obspick.calibration.earth.sediments import MeasuredLag, delays_per_lag, lags_s
from obspick.domain.earth.model_errors import KNOTS_KM
from obspick.domain.earth.structure import Nodes
from obspick.domain.geodesy import Floats, LocalFrame, centre_of
from obspick.domain.model import EarthModel, Layer
from obspick.domain.network.station import Station
from obspick.domain.pick import Phase
from obspick.location.errors.priors import ROCK_S_PER_P, depth_modes
from obspick.traveltime.rays import velocity_at


class Block(StrEnum):
    VELOCITY = "velocity"
    """By knot, the rise of the logarithm of the slowness of P and S alike."""
    VP_VS = "Vp/Vs"
    """And that of S alone."""
    NODE_VELOCITY = "3-D velocity"
    NODE_VP_VS = "3-D Vp/Vs"
    DELAYS = "delays"
    """Of P by station, and then of S."""
    DRIFT = "drift"
    MOVES = "moves"
    """In km: east by station, and then north."""


LAYERS = (Block.VELOCITY, Block.VP_VS)
STRUCTURE = (Block.NODE_VELOCITY, Block.NODE_VP_VS)
Values = dict[Block, Floats]
Prior = dict[Block, Floats]
"""The precision matrix of each block that is free."""

# The levels of nodes, as shares of the depth that the rays reach.
_LEVELS = np.array([0.0, 0.12, 0.28, 0.48, 0.72, 1.0])
# So large a share of the rays' ends may lie outside the nodes on each side.
_OUTSIDE_SHARE = 0.02
_LEAST_SIZE_KM = 2.0
_LEAST_NODES_ACROSS = 3
# Structure is alike over so many cells and levels. It is stronger at the top, and weaker in Vp/Vs than in Vp.
_CORRELATED_CELLS, _CORRELATED_LEVELS = 2.5, 1.5
_STRENGTH_BY_LEVEL = np.array([1.5, 1.2, 1.0, 1.0, 0.8, 0.6])
_VP_VS_STRENGTH = 0.4
# No prior is narrower than this share, so that each has an inverse.
_LEAST_SHARE = 1e-3

# Thick sediment is nearly cancelled by a fast top and a low Vp/Vs beneath it, and the faults of real picks decide
# between them. So the layers are kept to what rock has, and to half again the velocity that was given.
LEAST_VP_VS, _FASTEST_VP, _MOST_SPEEDING = 1.62, 8.5, 1.5
_LITHOSPHERE_KM = 100.0

# The rock just under a station delays P by this, and S in proportion and by a part of its own.
_ROCK_P_S, _ROCK_S_S = 0.04, 0.05
# Sediment that nothing has measured: the lag of S that is a station's own, and that which all have.
_OWN_LAG_S, _COMMON_LAG_S = 0.3, 0.4
# Sediment whose lag is known has velocities that are not. For each second of lag, they delay P and S by these.
_COMMON_VELOCITIES_S, _OWN_VELOCITIES_S, _REPLACED_ROCK_S = 0.12, 0.05, 0.04
# A lag that was typed in is good to this share.
_TYPED_LAG_SHARE = 0.25
# A station's delays have Student's t distribution with this ν, so that a wrong clock is hardly held.
_DELAY_FREEDOM = 3.0


def nodes_around(latitudes: Floats, longitudes: Floats, depth_km: float, most: int) -> Nodes:
    """About so many, over these ends of rays and down to this depth below the top of the rock."""
    frame = LocalFrame(*centre_of(latitudes, longitudes))
    low, high = np.quantile(frame.to_km(latitudes, longitudes), [_OUTSIDE_SHARE, 1 - _OUTSIDE_SHARE], axis=1)
    centre = LocalFrame(*(round(float(degrees), 5) for degrees in frame.to_degrees(*(low + high) / 2)))
    width_km, height_km = np.maximum(high - low, _LEAST_SIZE_KM)
    # With one more node than cells each way: (width / spacing + 1.5) (height / spacing + 1.5) = nodes of a level.
    per_level, half_sum = most / len(_LEVELS) - 2.25, 0.75 * (width_km + height_km)
    spacing_km = float(f"{(half_sum + math.sqrt(half_sum**2 + per_level * width_km * height_km)) / per_level:.2g}")
    columns, rows = (max(math.ceil(size / spacing_km) + 1, _LEAST_NODES_ACROSS) for size in (width_km, height_km))
    return Nodes(centre, spacing_km, columns, rows, tuple((depth_km * _LEVELS).round(2).tolist()))


@lru_cache(maxsize=4)
def bounds_of(layers: tuple[Layer, ...]) -> dict[Block, tuple[Floats, Floats]]:
    """The least and greatest change at each knot. A model that begins beyond a bound may stay where it is."""
    start = EarthModel(layers)
    vp, vs = (velocity_at(start, phase, start.top_km + KNOTS_KM) for phase in (Phase.P, Phase.S))
    least_slowness = np.maximum(np.minimum(np.log(vp / _FASTEST_VP), 0), -np.log(_MOST_SPEEDING))
    least_ratio = np.minimum(np.log(LEAST_VP_VS * vs / vp), 0)
    no_bound = np.full(len(vp), np.inf)
    return {
        Block.VELOCITY: (np.where(KNOTS_KM < _LITHOSPHERE_KM, least_slowness, -np.inf), no_bound),
        Block.VP_VS: (least_ratio, no_bound),
    }


def layers_prior(velocity_percent: float, vp_vs_percent: float) -> Prior:
    precision = np.linalg.inv(depth_modes() @ depth_modes().T)
    shares = np.maximum(np.array([velocity_percent, vp_vs_percent]) / 100, _LEAST_SHARE)
    return {block: precision / share**2 for block, share in zip(LAYERS, shares, strict=True)}


@lru_cache(maxsize=1)
def structure_prior(nodes: Nodes, percent: float) -> Prior:
    """Correlations fall exponentially, which allows sharp bodies beside broad ones."""
    rows, columns = np.indices(nodes.shape[1:]).reshape(2, -1)
    on_map = np.exp(-np.hypot(rows[:, None] - rows, columns[:, None] - columns) / _CORRELATED_CELLS)
    levels = np.arange(len(nodes.depths_km))
    in_depth = np.exp(-np.abs(levels[:, None] - levels) / _CORRELATED_LEVELS) * np.outer(*[_STRENGTH_BY_LEVEL] * 2)
    precision = np.kron(np.linalg.inv(in_depth), np.linalg.inv(on_map)) / (percent / 100) ** 2
    return {Block.NODE_VELOCITY: precision, Block.NODE_VP_VS: precision / _VP_VS_STRENGTH**2}


def _by_station(p: Floats, s: Floats) -> Floats:
    """Modes that each delay the P and S of one station."""
    return np.vstack([np.diag(p), np.diag(s)])


class DelayPrior:
    """The covariance of the stations' delays: from the rock under them, and from their sediment."""

    def __init__(
        self, stations: Sequence[Station], at_sea: Collection[str], measured: Mapping[int, MeasuredLag]
    ) -> None:
        """`measured` is by place among these stations."""
        known_s, ones = lags_s(stations), np.ones(len(stations))
        self.is_open = np.array([s.key in at_sea and s.sediment_km is None for s in stations], bool)
        """Where there may be any amount of sediment."""
        own_s = np.where(self.is_open, _OWN_LAG_S, _TYPED_LAG_SHARE * known_s)
        for number, lag in measured.items():
            own_s[number] = lag.error_s
        self._lag_modes = np.column_stack([np.diag(own_s), _COMMON_LAG_S * self.is_open])
        self._by_lags = np.vstack([per_lag[:, None] * self._lag_modes for per_lag in delays_per_lag(stations)])
        by_velocities = [
            _OWN_VELOCITIES_S * _by_station(known_s, known_s),
            _COMMON_VELOCITIES_S * np.append(known_s, known_s),
            _REPLACED_ROCK_S * np.append(0 * known_s, known_s),
        ]
        of_sediment = np.column_stack([self._by_lags, *by_velocities])
        self._of_sediment = of_sediment @ of_sediment.T
        of_rock = np.hstack(
            [_ROCK_P_S * _by_station(ones, ROCK_S_PER_P * ones), _ROCK_S_S * _by_station(0 * ones, ones)]
        )
        self._of_rock = of_rock @ of_rock.T

    def _covariance(self, delays_s: Floats, rock_share: float) -> Floats:
        """A station's rock is given a wider prior if its delays are beyond what its own variances explain."""
        count = len(self.is_open)
        usual = self._of_sediment + self._of_rock
        pairs = np.column_stack([np.arange(count), count + np.arange(count)])
        own = np.linalg.solve(usual[pairs[:, :, None], pairs[:, None, :]], delays_s[pairs][..., None])[..., 0]
        chi_square = (own * delays_s[pairs]).sum(axis=1)
        widening = np.tile(np.maximum((_DELAY_FREEDOM + chi_square) / (_DELAY_FREEDOM + 2), 1), 2)
        return self._of_sediment + rock_share * widening[:, None] * self._of_rock

    def precision(self, delays_s: Floats, with_rock: bool = True) -> Floats:
        return np.linalg.inv(self._covariance(delays_s, 1.0 if with_rock else _LEAST_SHARE))

    def lags_of(self, delays_s: Floats, with_rock: bool = True) -> Floats:
        """By station, the likeliest change of its sediment's lag that goes with these delays."""
        return self._lag_modes @ self._by_lags.T @ self.precision(delays_s, with_rock) @ delays_s

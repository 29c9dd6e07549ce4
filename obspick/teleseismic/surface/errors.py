"""How far a surface-wave moment and strike may be out. The moment's causes add in quadrature, as logarithms."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.spatial.transform import Rotation

from obspick.domain.geodesy import Floats
from obspick.domain.source.errors import CONFIDENCE
from obspick.domain.source.study import SourceModel, SourceStudy
from obspick.domain.source.surface import WaveType
from obspick.teleseismic.surface.earth import Earth, decay_per_km, prem
from obspick.teleseismic.surface.moments import (
    HALF_CIRCLE_DEG,
    LOBE,
    TINY,
    Observed,
    PeriodMoment,
    median_of,
    scatter_factor,
)
from obspick.teleseismic.surface.radiation import (
    BANDS_S,
    PERIODS_S,
    amplitudes,
    attenuation,
    pattern,
    time_function_gain,
    unit_tensor,
)

_TRIALS = 200
_SIGMAS = 1.96
_ROTATION_SIGMAS = 2.80
"""95% of rotations are under so many times the spread about each of the three axes."""

# What is assumed, at 95%.
_LEAST_ROTATION_DEG = 15.0
_UNSTATED_ROTATION_DEG = 25.0
_LEAST_DEPTH_KM = 5.0
_UNSTATED_DEPTH_KM = 10.0
_DURATION_FACTOR = 1.8
_Q_SHARE = 0.3
_PREM_SHARE = 0.1
"""For what flattening, anisotropy and the mantle under source and stations do to every amplitude alike."""
_LEAST_SCATTER = 1.15
"""A few stations may agree better than this by luck."""
_MEDIAN_PENALTY = math.sqrt(math.pi / 2)


class Leeway(NamedTuple):
    """How far the mechanism and depth that were used may be out, at 95%."""

    rotation_deg: float
    depth_km: float

    @classmethod
    def of(cls, study: SourceStudy) -> "Leeway":
        errors = study.errors
        rotation_deg = (errors and errors.rotation_deg) or study.uncertainty_deg or _UNSTATED_ROTATION_DEG
        depth_km = (errors and errors.depth_km) or _UNSTATED_DEPTH_KM
        return cls(max(rotation_deg, _LEAST_ROTATION_DEG), max(depth_km, _LEAST_DEPTH_KM))

    def at_least(self, other: "Leeway") -> "Leeway":
        return Leeway(max(self.rotation_deg, other.rotation_deg), max(self.depth_km, other.depth_km))


class MomentErrors(NamedTuple):
    """Each is a factor, at 95%."""

    stations: float
    source: float
    """From the mechanism, depth and duration."""
    earth: float
    """From the crust at the source, and Q on the way."""

    @property
    def total(self) -> float:
        return math.exp(math.hypot(*map(math.log, self)))

    def at_least(self, total: float) -> "MomentErrors":
        """What is lacking is put down to the source."""
        if self.total >= total:
            return self
        lacking = math.log(total) ** 2 - math.log(self.total) ** 2
        return self._replace(source=math.exp(math.sqrt(math.log(self.source) ** 2 + lacking)))


def _stations_error(used: Sequence[PeriodMoment]) -> float:
    """A station's periods and waves share its gain and path, so each station counts once."""
    count = len({station for each in used for station in each.stations})
    scatter = max(scatter_factor(np.concatenate([each.moments_nm for each in used])), _LEAST_SCATTER)
    return float(stats.t.ppf((1 + CONFIDENCE) / 2, count - 1)) * _MEDIAN_PENALTY * math.log(scatter) / math.sqrt(count)


def _trial_turns(leeway: Leeway) -> Floats:
    spread = math.radians(leeway.rotation_deg) / _ROTATION_SIGMAS
    return Rotation.from_rotvec(np.random.default_rng(0).normal(0, spread, (_TRIALS, 3))).as_matrix()


def strike_error_deg(model: SourceModel, leeway: Leeway) -> float:
    """What an error of dip and rake does to the scanned strike, at 95%.

    The lobes fix the direction of the tensor's horizontal part. The angle from that to the strike depends on both.
    """
    turns = np.concatenate([[np.eye(3)], _trial_turns(leeway)])
    tensors = turns @ unit_tensor(model) @ turns.transpose(0, 2, 1)
    north, east, _ = (turns @ model.plane.vectors[0]).T
    # Doubled angles, as complex numbers, since neither direction has a sense.
    lobes = tensors[:, 0, 0] - tensors[:, 1, 1] + 2j * tensors[:, 0, 1]
    between = (north + 1j * east) ** 2 * lobes.conj()
    return float(np.quantile(np.abs(np.angle(between[1:] * between[0].conj(), deg=True)) / 2, CONFIDENCE))


def _trial_moments(
    observed: Mapping[WaveType, Observed], model: SourceModel, used: Sequence[PeriodMoment], leeway: Leeway
) -> Floats:
    """The logarithm of the moment, found afresh for sources that are turned, moved in depth and drawn out at random."""
    random, turns = np.random.default_rng(1), _trial_turns(leeway)
    tensors = turns @ unit_tensor(model) @ turns.transpose(0, 2, 1)
    depths_km = np.abs(random.normal(model.mean("depth_km"), leeway.depth_km / _SIGMAS, _TRIALS))
    stretches = random.lognormal(0, math.log(_DURATION_FACTOR) / _SIGMAS, (_TRIALS, 1))
    duration_gains = time_function_gain(model)
    logs = []
    for each in used:
        own, band = observed[each.wave], [each.column]
        clear = own.is_clear[:, each.column]
        azimuths_deg = np.concatenate([HALF_CIRCLE_DEG, own.azimuths_deg[clear]])
        gains = (attenuation(each.wave) * duration_gains)[band]
        found = amplitudes(prem(), each.wave, tensors, depths_km, azimuths_deg, BANDS_S[band], gains)[..., 0]
        # The loss to the time function goes as the square of its duration.
        found *= duration_gains[band].mean() ** (stretches**2 - 1)
        lobes, predicted = np.split(found, [len(HALF_CIRCLE_DEG)], axis=1)
        on_lobe = predicted > LOBE * lobes.max(axis=1, keepdims=True)
        logs.append(np.where(on_lobe, np.log(own.amplitudes[clear, each.column]) - np.log(predicted + TINY), np.nan))
    pooled = np.hstack(logs)
    return np.nanmedian(pooled[np.isfinite(pooled).any(axis=1)], axis=1)


def _earth_error(
    observed: Mapping[WaveType, Observed], model: SourceModel, used: Sequence[PeriodMoment], local: Earth
) -> float:
    crusts, losses = [], []
    for each in used:
        in_prem, in_local = (
            pattern(earth, each.wave, model, HALF_CIRCLE_DEG)[:, each.column].max() for earth in (prem(), local)
        )
        crusts.append(math.log(in_prem / in_local))
        losses.append(decay_per_km(each.wave, PERIODS_S)[each.column] * observed[each.wave].distances_km.mean())
    counts = [len(each.stations) for each in used]
    crust, loss = np.average([np.abs(crusts), losses], axis=1, weights=counts)
    return math.hypot(crust, _Q_SHARE * loss, _PREM_SHARE)


def moment_errors(
    observed: Mapping[WaveType, Observed],
    model: SourceModel,
    used: Sequence[PeriodMoment],
    leeway: Leeway,
    local: Earth,
) -> MomentErrors:
    """`local` is the Earth under the source, whose difference from PREM counts as an error."""
    moment_nm = median_of(np.concatenate([each.moments_nm for each in used]))
    departures = np.abs(_trial_moments(observed, model, used, leeway) - math.log(moment_nm))
    source = float(np.quantile(departures, CONFIDENCE))
    return MomentErrors(*map(math.exp, (_stations_error(used), source, _earth_error(observed, model, used, local))))

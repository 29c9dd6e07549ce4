"""Starting models, from a search over all mechanisms, depths and durations."""

import math
from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np
from scipy.fft import irfft, rfft

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.errors import Progress, tracked
from obspick.domain.geodesy import Floats
from obspick.domain.source_study import SourceModel, Subevent
from obspick.teleseismic.fitting import Comparison, Trial
from obspick.teleseismic.instruments import STEP_S
from obspick.teleseismic.synthetics import SAMPLES

_DURATIONS_S = (2.0, 4.0, 8.0, 16.0, 30.0)
_STARTS = 8


def _grid(held: Mapping[str, float]) -> tuple[list[DoubleCouple], Floats]:
    ranges = {"strike": range(0, 360, 20), "dip": range(15, 91, 15), "rake": range(-180, 180, 20)}
    planes = [
        DoubleCouple(*map(float, angles))
        for angles in product(*([held[n]] if n in held else r for n, r in ranges.items()))
    ]
    return planes, np.array([plane.tensor for plane in planes])


def _products(comparison: Comparison, data: Floats, spectra: np.ndarray, lags: np.ndarray) -> tuple[Floats, Floats]:
    """Of each wave's weighted terms: with the data at these lags, and with each other."""
    terms = comparison.in_time(spectra) * comparison.scales[:, None]
    with_data = irfft(rfft(data * comparison.scales**2, SAMPLES)[:, None] * spectra.conj())[..., lags]
    return with_data, terms @ terms.transpose(0, 2, 1)


def starting_models(
    comparison: Comparison, given: SourceModel, depths_km: Sequence[float], progress: Progress
) -> list[SourceModel]:
    """The best few that differ, each with one triangle. Every wave takes the shift that suits each mechanism."""
    fixed, first, maker = comparison.settings.fixed, given.subevents[0], comparison.synthesiser
    planes, tensors = _grid({name: getattr(first.plane, name) for name in fixed & {"strike", "dip", "rake"}})
    factors = maker.factors(tensors).transpose(1, 2, 0)
    squares = (factors[:, :, None] * factors[:, None]).reshape(-1, len(planes))
    lags = np.arange(-(most := int(comparison.reach_s.max() / STEP_S)), most + 1, 2)
    # Lags beyond a wave's reach repeat the last one within it.
    within = np.abs(
        np.clip(lags, *np.multiply.outer([-1, 1], comparison.reach_s / STEP_S)[..., None])[..., None] - lags
    ).argmin(axis=2)
    found, small = [], factors.astype(np.float32)
    for depth_km in tracked(depths_km, progress, "Searching mechanisms"):
        for duration_s in [first.duration_s] if "duration" in fixed else _DURATIONS_S:
            spectra = 1e18 * maker.terms(depth_km, given.water_km) * comparison.onward * maker.triangle(duration_s / 2)
            with_data, own = _products(comparison, comparison.observed, spectra, lags)
            with_data = np.take_along_axis(with_data, within[:, None], 2).transpose(0, 2, 1).astype(np.float32)
            matches, energies = (with_data @ small).max(axis=1).sum(axis=0), own.ravel() @ squares + 1e-30
            best = int((matches / np.sqrt(energies)).argmax())
            moment_nm = first.moment_nm if "moment" in fixed else 1e18 * abs(float(matches[best] / energies[best]))
            found.append(
                (
                    matches[best] / math.sqrt(energies[best]),
                    Subevent(planes[best], depth_km, duration_s / 2, (moment_nm,)),
                )
            )
    starts: list[Subevent] = []
    for _, each in sorted(found, key=lambda pair: -pair[0]):
        if len(starts) < _STARTS and not any(_alike(each, other) for other in starts):
            starts.append(each)
    return [SourceModel((each,), given.water_km) for each in starts]


def _alike(a: Subevent, b: Subevent) -> bool:
    return a.element_s == b.element_s and abs(a.depth_km - b.depth_km) < 3.5 and a.plane.kagan_angle_deg(b.plane) < 30


def second_subevents(comparison: Comparison, trial: Trial) -> list[SourceModel]:
    """What best fits the residuals, early, later and late."""
    maker, first, (planes, tensors) = comparison.synthesiser, trial.model.subevents[0], _grid({})
    left = comparison.observed - comparison.synthetics(trial.model, trial.shifts_s)
    onward = comparison.onward * maker.triangle(2 * first.element_s) * maker.delay(trial.shifts_s)
    spectra, factors = maker.terms(first.depth_km, trial.model.water_km) * onward[:, None], maker.factors(tensors)
    models = []
    for lags in np.array_split(np.arange(2, max(int(0.7 * comparison.lengths_s.max() / STEP_S), 5)), 3):
        with_data, own = _products(comparison, left, spectra, lags)
        scores = (
            np.tensordot(factors, with_data, 2)
            / np.sqrt(np.einsum("mwa,wab,mwb->m", factors, own, factors) + 1e-300)[:, None]
        )
        plane, lag = np.unravel_index(scores.argmax(), scores.shape)
        second = first.replace(plane=planes[plane], moments_nm=(0.0,) * 4, delay_s=float(lags[lag] * STEP_S))
        models.append(trial.model.replace(subevents=(first, second)))
    return models

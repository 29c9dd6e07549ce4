"""Starting models, from a search over all mechanisms, depths and durations.

A synthetic s is a sum of three terms, whose factors alone depend on the mechanism. So the terms' products with the data
d, and with each other, are formed once and serve every mechanism. The best moment is d·s / s·s, and it lowers the
misfit by the square of the score d·s / √(s·s).
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import product

import numpy as np
from scipy.fft import irfft, rfft

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.errors import Progress, tracked
from obspick.domain.geodesy import Floats
from obspick.domain.source.study import SourceModel, Subevent
from obspick.teleseismic.fitting import Comparison, Trial
from obspick.teleseismic.instruments import STEP_S
from obspick.teleseismic.parameters import ANGLES
from obspick.teleseismic.synthetics import SAMPLES

_UNIT_NM = 1e18
"""A moment of the right order, which keeps the products within the range of single precision."""
_TINY = 1e-30
"""Guards against division by zero."""
_TINIEST = 1e-300
"""For energies at a moment of 1 N·m."""

# The rest were chosen by trial.
_GRID_DEG = {"strike": range(0, 360, 20), "dip": range(15, 91, 15), "rake": range(-180, 180, 20)}
_DURATIONS_S = (2.0, 4.0, 8.0, 16.0, 30.0)
_LAG_STEP = 2
"""In samples."""
_STARTS = 8
_ALIKE_KM = 3.5
_ALIKE_DEG = 30
"""Two starts of one duration that are closer than both of these would probably end in the same minimum."""

_EARLIEST_SECOND_LAG = 2
"""In samples."""
_LATEST_SECOND_SHARE = 0.7
"""Of the window, so that some of a second subevent's waves are still in it."""
_SECOND_SPANS = 3
"""Its delays are cut into so many spans, and each gives a start."""
_ADDED_DURATION_SHARE = 0.6
"""Of the main subevent's."""
_PAST_LEAD_S = 6
"""A precursor is sought up to this much earlier than it was put."""


def _grid(held: Mapping[str, float]) -> tuple[list[DoubleCouple], Floats]:
    """Mechanisms and their tensors. An angle that is `held` takes only that value."""
    values = [[held[name]] if name in held else _GRID_DEG[name] for name in ANGLES]
    planes = [DoubleCouple(*map(float, angles)) for angles in product(*values)]
    return planes, np.array([plane.tensor for plane in planes])


def _products(comparison: Comparison, data: Floats, spectra: np.ndarray, lags: np.ndarray) -> tuple[Floats, Floats]:
    """Of each wave's weighted terms: with the data, by wave, term and lag; and with each other."""
    data_spectra = rfft(data * comparison.scales**2, SAMPLES)
    with_data = irfft(data_spectra[:, None] * spectra.conj())[..., lags]
    terms = comparison.in_time(spectra) * comparison.scales[:, None]
    return with_data, terms @ terms.transpose(0, 2, 1)


def _lags(reach_s: Floats) -> tuple[np.ndarray, np.ndarray]:
    """In samples; and by wave, which to use in place of each. Those beyond its reach repeat the one nearest to it."""
    most = int(reach_s.max() / STEP_S)
    lags = np.arange(-most, most + 1, _LAG_STEP)
    reach = (reach_s / STEP_S)[:, None]
    clipped = np.clip(lags, -reach, reach)
    return lags, np.abs(clipped[..., None] - lags).argmin(axis=2)


def starting_models(
    comparison: Comparison, given: SourceModel, depths_km: Sequence[float], progress: Progress
) -> list[SourceModel]:
    """The best few that differ, each with one triangle. Every wave takes the shift that suits each mechanism."""
    fixed = comparison.settings.fixed
    synthesiser = comparison.synthesiser
    first = given.subevents[0]
    durations_s = [first.duration_s] if "duration" in fixed else _DURATIONS_S
    planes, tensors = _grid({name: getattr(first.plane, name) for name in ANGLES if name in fixed})
    lags, within_reach = _lags(comparison.reach_s)

    # By wave, term and mechanism. The largest product below is in single precision, for speed.
    factors = synthesiser.factors(tensors).transpose(1, 2, 0)
    single_factors = factors.astype(np.float32)
    factor_pairs = (factors[:, :, None] * factors[:, None]).reshape(-1, len(planes))

    scored = []
    for depth_km in tracked(depths_km, progress, "Searching mechanisms"):
        impulses = _UNIT_NM * synthesiser.terms(depth_km, given.water_km) * comparison.onward
        for duration_s in durations_s:
            spectra = impulses * synthesiser.triangle(duration_s / 2)
            with_data, with_each_other = _products(comparison, comparison.observed, spectra, lags)
            with_data = np.take_along_axis(with_data, within_reach[:, None], axis=2)
            by_wave_and_lag = with_data.transpose(0, 2, 1).astype(np.float32) @ single_factors
            matches = by_wave_and_lag.max(axis=1).sum(axis=0)
            energies = with_each_other.ravel() @ factor_pairs + _TINY
            best = int((matches / np.sqrt(energies)).argmax())
            score = matches[best] / math.sqrt(energies[best])
            fitted_nm = _UNIT_NM * abs(float(matches[best] / energies[best]))
            moment_nm = first.moment_nm if "moment" in fixed else fitted_nm
            scored.append((score, Subevent(planes[best], depth_km, duration_s / 2, (moment_nm,))))
    scored.sort(key=lambda pair: -pair[0])
    return [SourceModel((start,), given.water_km) for start in _distinct(subevent for _, subevent in scored)]


def _distinct(best_first: Iterable[Subevent]) -> list[Subevent]:
    starts: list[Subevent] = []
    for subevent in best_first:
        if len(starts) < _STARTS and not any(_alike(subevent, start) for start in starts):
            starts.append(subevent)
    return starts


def _alike(a: Subevent, b: Subevent) -> bool:
    return (
        a.element_s == b.element_s
        and abs(a.depth_km - b.depth_km) < _ALIKE_KM
        and a.plane.kagan_angle_deg(b.plane) < _ALIKE_DEG
    )


def _spans_of_delays(comparison: Comparison, delay_s: float, is_fixed: bool) -> list[np.ndarray]:
    """In samples, and on the same side of the main subevent as `delay_s`."""
    if is_fixed:
        return [np.array([round(delay_s / STEP_S)])]
    if delay_s < 0:
        end_s, side = _PAST_LEAD_S - delay_s, -1
    else:
        end_s, side = _LATEST_SECOND_SHARE * comparison.lengths_s.max(), 1
    end_lag = max(int(end_s / STEP_S), _EARLIEST_SECOND_LAG + _SECOND_SPANS)
    return np.array_split(side * np.arange(_EARLIEST_SECOND_LAG, end_lag), _SECOND_SPANS)


def subevent_starts(
    comparison: Comparison, trial: Trial, delay_s: float, delay_is_fixed: bool, held_deg: Mapping[str, float]
) -> list[Subevent]:
    """What best fits the residuals from the main subevent's place, in each of a few spans of delay."""
    synthesiser = comparison.synthesiser
    main = trial.model.subevents[0]
    planes, tensors = _grid(held_deg)
    factors = synthesiser.factors(tensors)
    residuals = comparison.observed - comparison.synthetics(trial.model, trial.shifts_s)
    half_s = _ADDED_DURATION_SHARE * main.duration_s / 2
    main_arrives_s = trial.shifts_s + synthesiser.lags_s(trial.model, 0)
    onward = comparison.onward * synthesiser.triangle(half_s) * synthesiser.delay(main_arrives_s)
    spectra = synthesiser.terms(main.depth_km, trial.model.water_km) * onward[:, None]

    starts = []
    for lags in _spans_of_delays(comparison, delay_s, delay_is_fixed):
        with_data, with_each_other = _products(comparison, residuals, spectra, lags)
        matches = np.tensordot(factors, with_data, 2)
        energies = np.einsum("mwa,wab,mwb->m", factors, with_each_other, factors) + _TINIEST
        scores = matches / np.sqrt(energies)[:, None]
        plane, lag = np.unravel_index(scores.argmax(), scores.shape)
        starts.append(Subevent(planes[plane], main.depth_km, half_s, (0.0,), float(lags[lag] * STEP_S)))
    return starts

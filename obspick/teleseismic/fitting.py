"""Weighing body waves against synthetics: alignment, the time function, and what is left.

The misfit is Σ w² (observed − synthetic)² over all waves and samples, with the weights scaled so that it is 1 for
no synthetic at all. Synthetics are linear in the moments of the time function's triangles, so those are solved for
directly. Mechanism, depth and the rest are then adjusted by nonlinear least squares.
"""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, rfft
from scipy.optimize import OptimizeResult, least_squares

from obspick.domain.geodesy import Floats
from obspick.domain.source.study import SourceModel, SourceSettings, SourceStudy, Structure
from obspick.teleseismic.instruments import STEP_S, simulated
from obspick.teleseismic.parameters import Parameter, limits_of, scales_of, tied, value_of, with_values
from obspick.teleseismic.preparation import BEFORE_S, TIMES_S, BodyWave
from obspick.teleseismic.synthetics import FREQUENCIES_HZ, SAMPLES, Synthesiser
from obspick.teleseismic.triangle_moments import HeldMoments, held_moments, non_negative_moments_nm, with_moments
from obspick.teleseismic.weighting import wave_weights

_PREDICTED_REACH_S = 5.0
_PICKED_REACH_S = 1.0
"""How far a synthetic P may shift. Travel-time tables miss by seconds, and a pick by less."""
_SH_REACH_FACTOR = 1.8
"""About Vp/Vs."""
_SPARE_REACH_S = 2.0
"""Of a predicted time's reach, what a precursor's lead may use up before the reach is widened. By trial."""
_LAGS_PER_SAMPLE = 4
_SHIFT_PENALTY = 0.05
"""Taken off the correlation coefficient at the full reach, and by the square of the shift within it. By trial."""

_LEAST_SHOWN_AMPLITUDE = 0.3
"""Of the weighted data's. By trial."""

_STEPS_PER_ROUND = 4
"""Few, since the waves are aligned again after them. By trial."""
_MISFIT_TOLERANCE = 1e-4
_DERIVATIVE_STEP = 1e-5
"""Both are relative."""
_INSIDE_LIMITS = 1e-3
"""The solver must start strictly within its limits."""
_TINY = 1e-300
"""Guards against division by zero."""


class Trial(NamedTuple):
    model: SourceModel
    shifts_s: Floats
    misfits: Floats
    """By wave. They add up to the share of the variance that is left."""

    @property
    def misfit(self) -> float:
        return float(self.misfits.sum())

    @property
    def depth_km(self) -> float:
        return self.model.subevents[0].depth_km


def _reach_s(wave: BodyWave) -> float:
    reach_s = _PICKED_REACH_S if wave.picked else _PREDICTED_REACH_S
    return reach_s if wave.is_p else reach_s * _SH_REACH_FACTOR


def _correlation(samples: np.ndarray, spectra: np.ndarray, lags: np.ndarray) -> Floats:
    """Of each wave's samples with the signal that has these spectra, at lags finer than a sample."""
    cross_spectra = rfft(samples, SAMPLES) * spectra.conj()
    return _LAGS_PER_SAMPLE * irfft(cross_spectra, _LAGS_PER_SAMPLE * SAMPLES)[:, lags]


class Comparison:
    """Waves that are not `used` have no weight, but are modelled and aligned like the rest.

    `inside` marks the samples that are recorded and within their wave's window, and `scales` is each sample's weight.
    `onward` turns a spectrum of ground motion into that of a window's samples.
    """

    def __init__(
        self,
        waves: Sequence[BodyWave],
        used: Sequence[bool],
        structure: Structure,
        study: SourceStudy,
        length_s: float,
    ) -> None:
        self.waves = waves
        self.settings = study.settings
        self.structure = structure
        self.synthesiser = Synthesiser(waves, structure, self.settings)
        self.onward = simulated(self.settings, FREQUENCIES_HZ) * self.synthesiser.delay(BEFORE_S) / STEP_S
        self.reach_s = np.array([_reach_s(wave) for wave in waves])
        self.late_s = 0.0
        """How late a synthetic is that is not shifted."""

        choices = [self.settings.choice(wave.station, wave.phase) for wave in waves]
        self.lengths_s = np.array([choice.length_s or length_s for choice in choices])
        self.count = int((self.lengths_s.max() > TIMES_S).sum())
        samples = np.array([wave.samples[: self.count] for wave in waves])
        self.inside = np.isfinite(samples) & (TIMES_S[: self.count] < self.lengths_s[:, None])
        self.observed = np.where(self.inside, samples, 0)

        rms_m = np.array([wave.rms_m(length) for wave, length in zip(waves, self.lengths_s, strict=True)])
        trust = {(station, phase): factor for station, phase, factor in study.trust}
        weights = wave_weights(waves, rms_m, np.array(used) & (rms_m > 0))
        weights *= [choice.weight for choice in choices]
        weights *= [trust.get((wave.station, wave.phase), 1) for wave in waves]
        self.weights = weights / (np.linalg.norm(weights[:, None] * self.observed) or 1)
        self.scales = self.weights[:, None] * self.inside

    @property
    def has_weight(self) -> np.ndarray:
        return self.weights > 0

    @property
    def used_waves(self) -> list[BodyWave]:
        return [wave for wave, has_weight in zip(self.waves, self.has_weight, strict=True) if has_weight]

    def allowing_for(self, lead_s: float) -> "Comparison":
        """For a model that still lacks a precursor. Its waves may then come up to `lead_s` after even a pick."""
        if lead_s <= 0:
            return self
        lenient = copy.copy(self)
        lenient.late_s = lead_s / 2
        lenient.onward = self.onward * self.synthesiser.delay(lenient.late_s)
        predicted_s = np.array([_reach_s(replace(wave, picked=False)) for wave in self.waves])
        lenient.reach_s = predicted_s + max(lenient.late_s - _SPARE_REACH_S, 0)
        return lenient

    def in_time(self, spectra: np.ndarray) -> Floats:
        return irfft(spectra)[..., : self.count]

    def synthetics(self, model: SourceModel, shifts_s: Floats) -> Floats:
        spectra = self.synthesiser.spectra(model) * self.onward * self.synthesiser.delay(shifts_s)
        return self.in_time(spectra) * self.inside

    def correlograms(self, model: SourceModel) -> tuple[Floats, Floats]:
        """Shifts, and each wave's coefficients Σos / √(Σo² Σs²) at them. NaN beyond its reach."""
        spectra = self.synthesiser.spectra(model) * self.onward
        most = int(_LAGS_PER_SAMPLE * self.reach_s.max() / STEP_S)
        lags = np.arange(-most, most + 1)
        products = _correlation(self.observed, spectra, lags)
        # How much of the synthetic falls in the window depends on its shift.
        synthetic_energies = _correlation(self.inside, rfft(irfft(spectra) ** 2), lags)
        observed_energies = (self.observed**2).sum(axis=1, keepdims=True)
        coefficients = products / (np.sqrt(np.abs(synthetic_energies) * observed_energies) + _TINY)
        shifts_s = lags * STEP_S / _LAGS_PER_SAMPLE
        return shifts_s, np.where(np.abs(shifts_s) <= self.reach_s[:, None], coefficients, np.nan)

    def aligned(self, model: SourceModel) -> Floats:
        """Each wave's best shift. Of two cycles that fit nearly as well, the nearer is taken."""
        shifts_s, coefficients = self.correlograms(model)
        penalties = _SHIFT_PENALTY * (shifts_s / self.reach_s[:, None]) ** 2
        return shifts_s[np.nanargmax(coefficients - penalties, axis=1)]

    def scaled(self, model: SourceModel, shifts_s: Floats) -> SourceModel:
        """With only its moment fitted, unless that is fixed. One that fits badly stays large enough to see."""
        factor = 1.0
        if not held_moments(model, self.settings):
            synthetics = self.synthetics(model, shifts_s) * self.scales
            data = self.observed * self.scales
            energy = (synthetics**2).sum() or 1
            best_fitting = (synthetics * data).sum() / energy
            factor = float(max(best_fitting, _LEAST_SHOWN_AMPLITUDE / energy**0.5))
        moments_nm = np.concatenate([subevent.moments_nm for subevent in model.subevents])
        return with_moments(model, factor * moments_nm)

    def refined(self, model: SourceModel, free: Sequence[Parameter], rounds: int) -> Trial:
        """Turn by turn, the waves are aligned and the model is fitted to them."""
        model = tied(model)
        timed_on = model.timed_on
        held = held_moments(model, self.settings)
        for _ in range(rounds):
            # The main subevent rules the alignment, so its waves are what stays in place while the others move.
            main_arrives_s = self.aligned(model) + self.synthesiser.lags_s(model, 0)
            onward = self.onward * self.synthesiser.delay(main_arrives_s)
            model = model.replace(timed_on=0)
            if free:
                fit = self._descend(model, free, onward, held, _STEPS_PER_ROUND)
                model = with_values(model, free, fit.x)
            moments_nm, residuals = self._time_function(model, onward, held)
            model = with_moments(model, moments_nm).replace(timed_on=timed_on)
        shifts_s = main_arrives_s - self.synthesiser.lags_s(model, 0)
        misfits = (residuals.reshape(len(self.waves), -1) ** 2).sum(axis=1)
        return Trial(model, shifts_s, misfits)

    def derivatives(self, trial: Trial, free: Sequence[Parameter]) -> Floats:
        """Of the weighted residuals, by parameter, wave and sample."""
        onward = self.onward * self.synthesiser.delay(trial.shifts_s)
        fit = self._descend(trial.model, free, onward, held=(), steps=1)
        return fit.jac.T.reshape(len(free), *self.observed.shape)

    def varied(self, structure: Structure, settings: SourceSettings, observed: Floats, weights: Floats) -> "Comparison":
        """The same windows in another Earth, with other samples, and with a factor on each wave's weight."""
        other = copy.copy(self)
        other.structure = structure
        other.synthesiser = Synthesiser(self.waves, structure, settings)
        other.observed = observed
        other.weights = self.weights * weights
        other.scales = self.scales * weights[:, None]
        return other

    def _time_function(self, model: SourceModel, onward: np.ndarray, held: HeldMoments) -> tuple[Floats, Floats]:
        """The triangles' best moments, none of them negative, and the weighted residuals of all waves end to end."""
        by_wave = self.in_time(self.synthesiser.element_spectra(model, onward)) * self.scales[:, None]
        triangles = by_wave.shape[1]
        design = by_wave.transpose(1, 0, 2).reshape(triangles, -1)
        data = (self.observed * self.scales).ravel()
        moments_nm = non_negative_moments_nm(design, data, held)
        return moments_nm, data - moments_nm @ design

    def _descend(
        self, model: SourceModel, free: Sequence[Parameter], onward: np.ndarray, held: HeldMoments, steps: int
    ) -> OptimizeResult:
        """Some steps of least squares in the free parameters, with the best time function at each."""

        def residuals_at(values: Floats) -> Floats:
            _, residuals = self._time_function(with_values(model, free, values), onward, held)
            return residuals

        low, high = limits_of(free)
        start = np.clip([value_of(model, each) for each in free], low + _INSIDE_LIMITS, high - _INSIDE_LIMITS)
        return least_squares(
            residuals_at,
            start,
            bounds=(low, high),
            x_scale=scales_of(free),
            max_nfev=steps,
            ftol=_MISFIT_TOLERANCE,
            diff_step=_DERIVATIVE_STEP,
        )

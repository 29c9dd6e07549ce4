"""Weighing body waves against synthetics: alignment, the time function, and what is left."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.fft import irfft, rfft
from scipy.optimize import least_squares, nnls

from obspick.domain.geodesy import Floats
from obspick.domain.pick import Phase
from obspick.domain.source_study import SourceModel, SourceStudy, Structure
from obspick.teleseismic.instruments import STEP_S, simulated
from obspick.teleseismic.preparation import BEFORE_S, TIMES_S, BodyWave
from obspick.teleseismic.synthetics import FREQUENCIES_HZ, SAMPLES, Synthesiser

_MODEL_ERROR = 0.3
"""Of a usual trace: what no model will fit, however quiet the station."""
_FINER = 4
_ANGLES = ("strike", "dip", "rake")
_LIMITS = {
    "depth_km": (0.05, 700),
    "water_km": (0, 11),
    "delay_s": (0, 100),
    "east_km": (-150, 150),
    "north_km": (-150, 150),
}
Parameter = tuple[int, str]
"""A subevent's number and a field's name."""


class Trial(NamedTuple):
    model: SourceModel
    shifts_s: Floats
    misfits: Floats
    """By wave. They add up to the share of the variance that is left."""

    @property
    def misfit(self) -> float:
        return float(self.misfits.sum())


def _weights(waves: Sequence[BodyWave], sizes_m: Floats, used: np.ndarray) -> Floats:
    """By noise, and less where stations crowd in azimuth. P and SH carry the same variance."""
    gains, noises_m, azimuths = np.array([(w.gain_per_km, w.noise_m, w.azimuth_deg) for w in waves]).T
    weights = np.zeros(len(waves))
    for own in (used & [wave.phase == phase for wave in waves] for phase in (Phase.P, Phase.S)):
        if own.any():
            usual_m = np.maximum(np.median(sizes_m[own] / gains[own]) * gains[own], sizes_m[own] / 2)
            crowd = np.exp(-((((np.subtract.outer(azimuths[own], azimuths[own]) + 180) % 360 - 180) / 15) ** 2)).sum(
                axis=1
            )
            weights[own] = crowd**-0.25 / np.hypot(noises_m[own], _MODEL_ERROR * usual_m)
            weights[own] *= math.sqrt(own.sum()) / np.linalg.norm((weights * sizes_m)[own])
    return weights


class Comparison:
    """Waves that are not `used` have no weight, but are modelled and aligned like the rest."""

    def __init__(
        self,
        waves: Sequence[BodyWave],
        used: Sequence[bool],
        structure: Structure,
        study: SourceStudy,
        length_s: float,
    ) -> None:
        settings, trust = study.settings, {(station, phase): factor for station, phase, factor in study.trust}
        self.waves, self.settings, self.structure = waves, settings, structure
        self.synthesiser, choices = (
            Synthesiser(waves, structure, settings),
            [settings.choice(w.station, w.phase) for w in waves],
        )
        self.lengths_s = np.array([choice.length_s or length_s for choice in choices])
        self.count = int((self.lengths_s.max() > TIMES_S).sum())
        samples = np.array([wave.samples[: self.count] for wave in waves])
        self.inside = np.isfinite(samples) & (TIMES_S[: self.count] < self.lengths_s[:, None])
        self.observed = np.where(self.inside, samples, 0)
        sizes_m = np.array([wave.size_m(length) for wave, length in zip(waves, self.lengths_s, strict=True)])
        weights = _weights(waves, sizes_m, np.array(used) & (sizes_m > 0)) * [choice.weight for choice in choices]
        weights *= [trust.get((wave.station, wave.phase), 1) for wave in waves]
        self.weights = weights / (np.linalg.norm(weights[:, None] * self.observed) or 1)
        self.scales = self.weights[:, None] * self.inside
        self.onward = simulated(settings, FREQUENCIES_HZ) * self.synthesiser.delay(BEFORE_S) / STEP_S
        # Travel-time tables miss by seconds, and a pick by less.
        self.reach_s = np.array([(1.0 if wave.picked else 5.0) * (1 if wave.is_p else 1.8) for wave in waves])

    def in_time(self, spectra: np.ndarray) -> Floats:
        return irfft(spectra)[..., : self.count]

    def synthetics(self, model: SourceModel, shifts_s: Floats) -> Floats:
        return (
            self.in_time(self.synthesiser.spectra(model) * self.onward * self.synthesiser.delay(shifts_s)) * self.inside
        )

    def correlograms(self, model: SourceModel) -> tuple[Floats, Floats]:
        """Shifts, and each wave's coefficients at them. NaN beyond its reach."""
        spectra = self.synthesiser.spectra(model) * self.onward
        lags = np.arange(-(most := int(_FINER * self.reach_s.max() / STEP_S)), most + 1)
        products = _FINER * irfft(rfft(self.observed, SAMPLES) * spectra.conj(), _FINER * SAMPLES)[:, lags]
        energies = (
            _FINER * irfft(rfft(self.inside, SAMPLES) * rfft(irfft(spectra) ** 2).conj(), _FINER * SAMPLES)[:, lags]
        )
        sizes = np.sqrt(np.abs(energies) * (self.observed**2).sum(axis=1, keepdims=True)) + 1e-300
        shifts_s = lags * STEP_S / _FINER
        return shifts_s, np.where(np.abs(shifts_s) <= self.reach_s[:, None], products / sizes, np.nan)

    def aligned(self, model: SourceModel) -> Floats:
        """Of two cycles that fit nearly as well, the nearer is taken."""
        shifts_s, coefficients = self.correlograms(model)
        return shifts_s[np.nanargmax(coefficients - 0.05 * (shifts_s / self.reach_s[:, None]) ** 2, axis=1)]

    def _solved(self, model: SourceModel, onward: np.ndarray, held_nm: float | None) -> tuple[SourceModel, Floats]:
        """With the best time function that is nowhere negative, and the weighted residuals."""
        columns = self.in_time(self.synthesiser.element_spectra(model, onward)) * self.scales[:, None]
        design, data = columns.transpose(1, 0, 2).reshape(columns.shape[1], -1), (self.observed * self.scales).ravel()
        unit_nm = 1 / (np.linalg.norm(design) or 1)
        normal, uphill = design @ design.T * unit_nm**2 + 1e-9 * np.eye(len(design)), design @ data * unit_nm
        if held_nm is not None:
            normal, uphill = normal + 1e4, uphill + 1e4 * held_nm / unit_nm
        root = np.linalg.cholesky(normal)
        moments_nm = unit_nm * nnls(root.T, np.linalg.solve(root, uphill), maxiter=1000)[0]
        parts = np.split(moments_nm, np.cumsum([len(each.moments_nm) for each in model.subevents]))
        subevents = tuple(
            each.replace(moments_nm=tuple(part.tolist())) for each, part in zip(model.subevents, parts, strict=False)
        )
        return model.replace(subevents=subevents), data - moments_nm @ design

    def scaled(self, model: SourceModel, shifts_s: Floats) -> SourceModel:
        """With only its size fitted, unless that is fixed. One that fits badly stays large enough to see."""
        made, data = self.synthetics(model, shifts_s) * self.scales, self.observed * self.scales
        energy = (made**2).sum() or 1
        factor = 1.0 if "moment" in self.settings.fixed else float(max((made * data).sum() / energy, 0.3 / energy**0.5))
        subevents = tuple(s.replace(moments_nm=tuple(factor * m for m in s.moments_nm)) for s in model.subevents)
        return model.replace(subevents=subevents)

    def refined(self, model: SourceModel, free: Sequence[Parameter], rounds: int) -> Trial:
        """Turn by turn, the waves are aligned and the model is fitted to them."""
        held_nm = sum(s.moment_nm for s in model.subevents) if "moment" in self.settings.fixed else None
        for _ in range(rounds):
            now_s = self.aligned(model)
            solve = partial(self._solved, onward=self.onward * self.synthesiser.delay(now_s), held_nm=held_nm)
            if free:
                model = _with(model, free, self._descend(model, free, solve, 4).x)
            model, residuals = solve(model)
        return Trial(model, now_s, (residuals.reshape(len(self.waves), -1) ** 2).sum(axis=1))

    @staticmethod
    def _descend(model: SourceModel, free: Sequence[Parameter], solve: Callable[[SourceModel], Any], steps: int) -> Any:
        low, high = np.array([_LIMITS.get(name, (-np.inf, np.inf)) for _, name in free]).T
        start = np.clip([_value(model, each) for each in free], low + 1e-3, high - 1e-3)
        scales = [{"water_km": 0.1, "depth_km": 1, "delay_s": 1}.get(name, 10) for _, name in free]
        return least_squares(
            lambda x: solve(_with(model, free, x))[1],
            start,
            bounds=(low, high),
            x_scale=scales,
            max_nfev=steps,
            ftol=1e-4,
            diff_step=1e-5,
        )

    def covariance(self, trial: Trial, free: Sequence[Parameter]) -> Floats:
        """From how far the waves disagree, since the samples of one wave are far from independent."""
        solve = partial(self._solved, onward=self.onward * self.synthesiser.delay(trial.shifts_s), held_nm=None)
        found = self._descend(trial.model, free, solve, 1)
        pulls = (found.jac * found.fun[:, None]).reshape(len(self.waves), -1, len(free)).sum(axis=1)
        inverse, count = np.linalg.pinv(found.jac.T @ found.jac), int((self.weights > 0).sum())
        return inverse @ pulls.T @ pulls @ inverse * count / max(count - len(free), 1)


def _value(model: SourceModel, parameter: Parameter) -> float:
    number, name = parameter
    return getattr(
        model if name == "water_km" else model.subevents[number].plane if name in _ANGLES else model.subevents[number],
        name,
    )


def _with(model: SourceModel, free: Sequence[Parameter], values: Floats) -> SourceModel:
    subevents = list(model.subevents)
    for (number, name), value in zip(free, values.tolist(), strict=True):
        if name == "water_km":
            model = model.replace(water_km=value)
        else:
            old = subevents[number]
            subevents[number] = (
                old.replace(plane=old.plane.replace(**{name: value}))
                if name in _ANGLES
                else old.replace(**{name: value})
            )
    return model.replace(subevents=tuple(subevents))

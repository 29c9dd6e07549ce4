"""Velocity models judged by how well the events fit once they are located again in them."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy import sparse

from obspick.calibration.inversion import FREEDOM, Inversion, Normal
from obspick.domain.attachments import Bathymetry
from obspick.domain.catalog_table import CatalogTable
from obspick.domain.errors import ObspickError, Progress, tracked
from obspick.domain.geodesy import Floats
from obspick.domain.model import VelocityModel

# These two bound the time, since every trial builds tables and locates every event.
MOST_EVENTS = 1000
_MOST_FREE_LAYERS = 12
# The standard deviations with which an optimised model is held to the one that it starts from.
_LOOSENESS = {"vp": 0.5, "top_km": 1.0}
# The values of a scan, in those deviations.
_SCAN = np.linspace(-2, 2, 13)
# For finite differences, in km/s or km: large enough to stand clear of the tables' errors.
_TRIAL_STEP = 0.05
# Velocities are kept to 1 m/s and tops to 1 m.
_DECIMALS = 3
# The counts of steps, and the shares of a step that are tried until one fits better. Chosen by trial.
_RELOCATION_ITERATIONS = 14
_ITERATIONS = 6
_STEP_SHARES = (1, 0.4, 0.1)


class _Parameters:
    """The rock layers' velocities and tops as a vector, with a Gaussian prior about the model's own."""

    def __init__(self, model: VelocityModel) -> None:
        rock = range(len(model.layers) - len(model.rock_layers), len(model.layers))
        if len(rock) > _MOST_FREE_LAYERS:
            raise ObspickError(f"At most {_MOST_FREE_LAYERS} rock layers can be optimised, not {len(rock)}.")
        self._model = model
        self._free = [(layer, "vp") for layer in rock] + [(layer, "top_km") for layer in rock[1:]]
        self.start = np.array([getattr(model.layers[layer], field) for layer, field in self._free])
        self._precisions = np.array([_LOOSENESS[field] ** -2 for _, field in self._free])

    def model_of(self, values: Floats) -> VelocityModel:
        model = self._model
        for (layer, field), value in zip(self._free, values.tolist(), strict=True):
            model = varied(model, layer, field, round(value, _DECIMALS))
        return model

    def cost(self, inversion: Inversion, values: Floats) -> float:
        """−2 ln(posterior), but for a constant."""
        misfit = (FREEDOM + 1) * inversion.costs(inversion.residuals_s()).sum()
        return float(misfit + self._precisions @ (values - self.start) ** 2)

    def step(self, normal: Normal, values: Floats) -> Floats:
        prior_pull = self._precisions * (values - self.start)
        return np.linalg.solve(normal.matrix + np.diag(self._precisions), normal.vector - prior_pull)


class Judge:
    def __init__(self, table: CatalogTable, model: VelocityModel, bathymetry: Bathymetry | None = None) -> None:
        self._stations = table.stations
        self._bathymetry = bathymetry
        self._start = Inversion(table, model.placed(table.stations, bathymetry), MOST_EVENTS)
        self._start.relocate()
        self._start.rescale()

    def _in(self, model: VelocityModel, start: Inversion | None = None) -> Inversion:
        model.check()
        inversion = (start or self._start).copy()
        inversion.use_model(model.placed(self._stations, self._bathymetry))
        return inversion

    def mean_rms_s(self, model: VelocityModel) -> float:
        inversion = self._in(model)
        inversion.relocate(_RELOCATION_ITERATIONS)
        return float(inversion.rms_s().mean())

    def ranked(self, models: Sequence[VelocityModel], progress: Progress) -> list[tuple[float, VelocityModel]]:
        scores = [(self.mean_rms_s(model), model) for model in tracked(models, progress, "Trying models")]
        return sorted(scores, key=lambda score: score[0])

    def scan(self, model: VelocityModel, layer: int, field: str, progress: Progress) -> list[tuple[float, float]]:
        """The mean RMS against one layer's `vp` or `top_km`, wherever the model stays valid."""
        centre = getattr(model.layers[layer], field)
        scores = []
        for value in tracked(centre + _LOOSENESS[field] * _SCAN, progress, "Scanning"):
            with suppress(ObspickError):
                scores.append((float(value), self.mean_rms_s(varied(model, layer, field, float(value)))))
        return scores

    def optimised(self, model: VelocityModel, progress: Progress) -> VelocityModel:
        """Gauss-Newton steps in the rock layers' velocities and tops, jointly with the hypocentres."""
        parameters = _Parameters(model)
        values = parameters.start
        best = self._in(model)
        best.relocate()
        for _ in tracked(range(_ITERATIONS), progress, "Optimising the model"):
            improved = self._improved(parameters, best, values)
            if improved is None:
                break
            best, values = improved
        return parameters.model_of(values).replace(name=f"{model.name.removesuffix(', optimised')}, optimised")

    def _slopes(self, parameters: _Parameters, inversion: Inversion, values: Floats) -> Floats:
        """Of each travel time with each parameter. Zero for one whose change makes the model invalid."""
        slopes = np.zeros((len(inversion.rows), len(values)))
        for at, unit in enumerate(np.eye(len(values))):
            with suppress(ObspickError):
                changed = self._in(parameters.model_of(values + _TRIAL_STEP * unit), inversion)
                slopes[:, at] = (changed.travel_s() - inversion.travel_s()) / _TRIAL_STEP
        return slopes

    def _improved(self, parameters: _Parameters, best: Inversion, values: Floats) -> tuple[Inversion, Floats] | None:
        """After one step, or None if no share of it gives a valid model that fits better."""
        normal = best.normal(sparse.csr_array(self._slopes(parameters, best, values)))
        step = parameters.step(normal, values)
        for share in _STEP_SHARES:
            trial_values = values + share * step
            with suppress(ObspickError):
                trial = self._in(parameters.model_of(trial_values), best)
                trial.follow(normal, share * step)
                trial.relocate()
                if parameters.cost(trial, trial_values) < parameters.cost(best, values):
                    return trial, trial_values
        return None


def varied(model: VelocityModel, number: int, field: str, value: float) -> VelocityModel:
    """A layer's Vs follows its Vp."""
    layer = model.layers[number]
    if field == "vp" and layer.vs:
        layer = layer.replace(vs=layer.vs * value / layer.vp)
    return model.replace(layers=(*model.layers[:number], layer.replace(**{field: value}), *model.layers[number + 1 :]))

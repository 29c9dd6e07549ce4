"""Velocity models judged by how well the events fit once they are located again in them."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy import sparse

from obspick.calibration.inversion import Inversion
from obspick.domain.catalog_table import CatalogTable
from obspick.domain.errors import ObspickError, Progress, tracked
from obspick.domain.geodesy import Floats
from obspick.domain.model import VelocityModel

MOST_EVENTS = 1000
_MOST_FREE_LAYERS = 12
_ITERATIONS = 6
_TRIAL_STEP = 0.05
_LOOSENESS = {"vp": 0.5, "top_km": 1.0}
"""The standard deviations with which an optimised model is held to the one that it starts from."""


class Judge:
    def __init__(self, table: CatalogTable, model: VelocityModel) -> None:
        self._stations = table.stations
        self._start = Inversion(table, model.placed(table.stations), MOST_EVENTS)
        self._start.relocate()
        self._start.rescale()

    def _in(self, model: VelocityModel, start: Inversion | None = None) -> Inversion:
        model.check()
        inversion = (start or self._start).copy()
        inversion.use_model(model.placed(self._stations))
        return inversion

    def mean_rms_s(self, model: VelocityModel) -> float:
        (inversion := self._in(model)).relocate(14)
        return float(inversion.rms_s().mean())

    def ranked(self, models: Sequence[VelocityModel], progress: Progress) -> list[tuple[float, VelocityModel]]:
        scores = [(self.mean_rms_s(model), model) for model in tracked(models, progress, "Trying models")]
        return sorted(scores, key=lambda score: score[0])

    def scan(self, model: VelocityModel, layer: int, field: str, progress: Progress) -> list[tuple[float, float]]:
        """The mean RMS against one layer's `vp` or `top_km`, wherever the model stays valid."""
        centre, scores = getattr(model.layers[layer], field), []
        for value in tracked(centre + _LOOSENESS[field] * np.linspace(-2, 2, 13), progress, "Scanning"):
            with suppress(ObspickError):
                scores.append((float(value), self.mean_rms_s(varied(model, layer, field, float(value)))))
        return scores

    def optimised(self, model: VelocityModel, progress: Progress) -> VelocityModel:
        """Gauss-Newton steps in the rock layers' velocities and tops, jointly with the hypocentres."""
        rock = range(len(model.layers) - len(model.rock_layers), len(model.layers))
        if len(rock) > _MOST_FREE_LAYERS:
            raise ObspickError(f"At most {_MOST_FREE_LAYERS} rock layers can be optimised, not {len(rock)}.")
        free = [*((layer, "vp") for layer in rock), *((layer, "top_km") for layer in rock[1:])]
        start = values = np.array([getattr(model.layers[layer], field) for layer, field in free])
        prior = np.array([_LOOSENESS[field] ** -2 for _, field in free])

        def model_of(values: Floats) -> VelocityModel:
            trial = model
            for (layer, field), value in zip(free, values.tolist(), strict=True):
                trial = varied(trial, layer, field, round(value, 3))
            return trial

        def cost(inversion: Inversion, values: Floats) -> float:
            return float(5 * inversion.costs(inversion.residuals_s()).sum() + prior @ (values - start) ** 2)

        (best := self._in(model)).relocate()
        for _ in tracked(range(_ITERATIONS), progress, "Optimising the model"):
            columns = np.zeros((len(best.rows), len(free)))
            for at, unit in enumerate(np.eye(len(free))):
                with suppress(ObspickError):
                    later_s = self._in(model_of(values + _TRIAL_STEP * unit), best).travel_s()
                    columns[:, at] = (later_s - best.travel_s()) / _TRIAL_STEP
            normal = best.normal(sparse.csr_array(columns))
            step = np.linalg.solve(normal.matrix + np.diag(prior), normal.vector - prior * (values - start))
            for share in (1, 0.4, 0.1):
                with suppress(ObspickError):
                    (trial := self._in(model_of(values + share * step), best)).follow(normal, share * step)
                    trial.relocate()
                    if cost(trial, values + share * step) < cost(best, values):
                        best, values = trial, values + share * step
                        break
            else:
                break
        return model_of(values).replace(name=f"{model.name.removesuffix(', optimised')}, optimised")


def varied(model: VelocityModel, number: int, field: str, value: float) -> VelocityModel:
    """A layer's Vs follows its Vp."""
    layer = model.layers[number]
    if field == "vp" and layer.vs:
        layer = layer.replace(vs=layer.vs * value / layer.vp)
    return model.replace(layers=(*model.layers[:number], layer.replace(**{field: value}), *model.layers[number + 1 :]))

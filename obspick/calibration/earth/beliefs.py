"""Which unknowns a fit frees, and how firmly each is held."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from obspick.calibration.earth.fit import EarthFit
from obspick.calibration.earth.sediments import MeasuredLag
from obspick.calibration.earth.unknowns import (
    LAYERS,
    STRUCTURE,
    Block,
    DelayPrior,
    Prior,
    layers_prior,
    structure_prior,
)
from obspick.domain.geodesy import Floats
from obspick.domain.model import seafloor_keys
from obspick.domain.settings import LocationSettings

# With fewer, a station's residuals may follow the wandering of the earthquakes, and not its clock or its place.
LEAST_EARTHQUAKES = 20
# Of a drift's effect on the picks: the width of its Cauchy prior, and the width that holds it at zero.
_DRIFT_WIDTH_S, _NO_DRIFT_S = 0.1, 1e-5
# Likewise of a station's move.
_MOVE_WIDTH_KM, _NO_MOVE_KM = 0.3, 1e-4
# Where nothing has shown how strong the 3-D structure is.
USUAL_STRUCTURE_PERCENT = 4.0


@dataclass(frozen=True, eq=False)
class Beliefs:
    """Called with a fit, it gives the prior for its next step."""

    delays: DelayPrior
    layers: Prior
    drift_spans_days: Floats
    """By station, the spread of its earthquakes' times: how much a drift of 1 s a day does to them."""
    may_drift: np.ndarray
    may_move: np.ndarray
    blocks: tuple[Block, ...] = ()
    structure_percent: float = USUAL_STRUCTURE_PERCENT
    with_rock: bool = True
    """False leaves the stations no delays but those of sediment."""

    @classmethod
    def of(cls, fit: EarthFit, measured: Mapping[int, MeasuredLag], settings: LocationSettings) -> "Beliefs":
        """`measured` is by station number in the table."""
        lags = {
            place: measured[number] for place, number in enumerate(fit.station_numbers.tolist()) if number in measured
        }
        delays = DelayPrior(fit.stations, seafloor_keys(fit.table.stations), lags)
        layers = layers_prior(settings.velocity_error_percent, settings.vp_vs_error_percent)
        places, days = fit.place_of(fit.kinds[0]), fit.days_of(fit.kinds[0])
        has_enough = fit.earthquake_counts >= LEAST_EARTHQUAKES
        spans_days = np.array([days[places == place].std() if own else 0 for place, own in enumerate(has_enough)])
        return cls(delays, layers, np.maximum(spans_days, _NO_DRIFT_S), has_enough & (spans_days > 0), has_enough)

    def freeing(self, *blocks: Block) -> "Beliefs":
        return replace(self, blocks=tuple(block for block in Block if block in (*self.blocks, *blocks)))

    def without(self, *blocks: Block) -> "Beliefs":
        return replace(self, blocks=tuple(block for block in self.blocks if block not in blocks))

    @property
    def of_everything(self) -> "Beliefs":
        """The whole Earth and every delay, whatever was solved for."""
        return replace(self.freeing(*LAYERS, *STRUCTURE, Block.DELAYS), with_rock=True)

    def __call__(self, fit: EarthFit) -> Prior:
        every = dict(self.layers)
        if Block.NODE_VELOCITY in self.blocks:
            every |= structure_prior(fit.nodes, self.structure_percent)
        every[Block.DELAYS] = self.delays.precision(fit.values[Block.DELAYS], self.with_rock)
        effects_s = fit.values[Block.DRIFT] * self.drift_spans_days
        loose = 2 * self.drift_spans_days**2 / (_DRIFT_WIDTH_S**2 + effects_s**2)
        every[Block.DRIFT] = np.diag(np.where(self.may_drift, loose, _NO_DRIFT_S**-2 * (1 + self.drift_spans_days**2)))
        moves_km2 = (fit.values[Block.MOVES].reshape(2, -1) ** 2).sum(axis=0)
        every[Block.MOVES] = np.diag(
            np.tile(np.where(self.may_move, 3 / (_MOVE_WIDTH_KM**2 + moves_km2), _NO_MOVE_KM**-2), 2)
        )
        return {block: every[block] for block in self.blocks}

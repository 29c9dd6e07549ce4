"""What becomes of sediments, draping and 3-D structure in a file that has no place for them."""

from collections.abc import Sequence

import numpy as np

from obspick.domain.model import EarthModel, Layer
from obspick.domain.network.station import Site, Station

_SAMPLES_THROUGH_SEDIMENT = 50


def structure_losses(earth: EarthModel) -> list[str]:
    """For a file that holds layers alone."""
    losses = []
    if earth.grid:
        losses.append("It holds no 3-D grid, so the grid's mean at each depth is written (model-netcdf holds all)")
    if earth.correction:
        losses.append("It holds no 3-D structure, so the fitted correction is left out (model-netcdf holds it)")
    return losses


def delay_in_rock_s(station: Station, is_s: bool, rock_velocities: np.ndarray) -> float:
    """The station's delay for a program that has rock where its sediment is, at `sediment_depths_km`."""
    in_rock_s = (station.sediment_km or 0.0) * float(np.mean(1 / rock_velocities))
    return station.delay_s(is_s) - in_rock_s


def sediment_depths_km(station: Station, site: Site) -> np.ndarray:
    """The middles of equal steps from the station down to its basement."""
    shares = (np.arange(_SAMPLES_THROUGH_SEDIMENT) + 0.5) / _SAMPLES_THROUGH_SEDIMENT
    return -site.elevation_m / 1000 + shares * (station.sediment_km or 0.0)


def layer_velocities(layers: Sequence[Layer], depths_km: np.ndarray, is_s: bool) -> np.ndarray:
    """The top layer reaches up at the velocity of its top."""
    rows = [(r.top_km, r.vs, r.vs_gradient) if is_s else (r.top_km, r.vp, r.vp_gradient) for r in layers]
    tops_km, velocities, gradients = np.array(rows, float).T
    within = np.maximum(tops_km.searchsorted(depths_km, "right") - 1, 0)
    return velocities[within] + gradients[within] * np.maximum(depths_km - tops_km[within], 0)

"""One location, from readings whose use and branches are given."""

from collections.abc import Sequence
from typing import NamedTuple

from obspick.domain.geodesy import LocalFrame
from obspick.domain.model import EarthModel
from obspick.domain.network.station import StationList
from obspick.domain.settings import LocationSettings, Method
from obspick.location.estimate import Estimate, geiger_estimate, posterior_estimate
from obspick.location.paths import Source
from obspick.location.readings import Reading
from obspick.location.seafloor import seafloor_depth_km
from obspick.location.search import Search, search
from obspick.location.state import DEPTH, EPICENTRE


class Fit(NamedTuple):
    readings: Sequence[Reading]
    found: Search
    estimate: Estimate
    frame: LocalFrame
    """Centred on the epicentre."""
    depth_km: float
    seafloor_km: float | None

    @property
    def source(self) -> Source:
        return self.frame.latitude, self.frame.longitude, self.depth_km


def fit_readings(
    readings: Sequence[Reading], stations: StationList, model: EarthModel, settings: LocationSettings
) -> Fit:
    found = search([reading for reading in readings if reading.used], stations, model, settings)
    target, frame = found.target, found.frame
    estimator = geiger_estimate if settings.method == Method.GEIGER else posterior_estimate
    estimate = estimator(target, found.modes)
    if not target.epicentre_is_fixed:
        frame = LocalFrame(*frame.point_deg(*estimate.state[EPICENTRE].tolist()))

    # The search took the seafloor over the peak, and the mean may lie under deeper water.
    seafloor_km = seafloor_depth_km(frame.latitude, frame.longitude, stations, model)
    top_km = target.top_km
    if seafloor_km and settings.min_depth_km is None:
        top_km = max(top_km, seafloor_km)
    depth_km = min(max(float(estimate.state[DEPTH]), top_km), target.bottom_km)
    return Fit(readings, found, estimate, frame, depth_km, seafloor_km)

import numpy as np
import pytest

from obspick.domain.geodesy import LocalFrame, distance_azimuth
from obspick.domain.model import EarthModel, Layer
from obspick.domain.network.station import Station, StationList
from obspick.domain.pick import Phase, Pick
from obspick.domain.settings import LocationSettings
from obspick.domain.time import parse_time, to_ns
from obspick.location.locate import locate
from obspick.traveltime.rays import travel_times

CRUST = (Layer(0, 5, 2.87), Layer(4.5, 6.5, 3.74, 0.02, 0.011), Layer(12, 8.1, 4.66))


class Network:
    """Synthetic stations, by default on a spiral, and the picks that they would make."""

    time_ns = parse_time("2020-01-01T00:00:00")

    def __init__(self, count=8, radius_km=12, centre=(2.6, -95.5), depths_km=(0, 0), places=None, layers=CRUST):
        self.frame = LocalFrame(*centre)
        turns, radii = np.arange(count) * 2.4, radius_km * np.sqrt((np.arange(count) + 0.5) / count)
        places = (radii * np.sin(turns), radii * np.cos(turns)) if places is None else np.transpose(places)
        latitudes, longitudes = self.frame.to_degrees(*places)
        rows = np.column_stack([latitudes, longitudes, -1000 * np.linspace(*depths_km, len(latitudes))])
        self.stations = StationList(Station(f"S{i}", "XX", *row) for i, row in enumerate(rows.tolist()))
        self.model = EarthModel(layers, seafloor_km=sum(depths_km) / 2 if min(depths_km) > 0 else None, flat_earth=True)

    def picks(self, source, error_s=0.05, noise_s=None, phases="PS", seed=0):
        random = np.random.default_rng(seed)
        picks = []
        for s in self.stations:
            distance_km = distance_azimuth(*self.frame.to_degrees(*source[:2]), s.latitude, s.longitude)[0]
            for phase in phases:
                time_s = travel_times(self.model, Phase(phase), distance_km, source[2], -s.elevation_m / 1000)
                time_s = time_s + random.normal(0, error_s if noise_s is None else noise_s)
                picks.append(Pick(s.code + phase, s.code, phase, self.time_ns + to_ns(time_s), uncertainty_s=error_s))
        return picks

    def locate(self, picks, **settings):
        return locate(picks, self.stations, self.model, LocationSettings(**settings))

    def miss(self, origin, source):
        """From the origin to the source: east, north and down."""
        east, north = LocalFrame(origin.latitude, origin.longitude).to_km(*self.frame.to_degrees(*source[:2]))
        return np.array([east, north, source[2] - origin.depth_km])

    def chi_square(self, origin, source):
        miss = self.miss(origin, source)
        return miss @ np.linalg.solve(origin.covariance.matrix, miss)


@pytest.fixture(scope="session")
def network():
    return Network

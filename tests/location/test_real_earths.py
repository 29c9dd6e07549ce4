"""The data sets that need more than level layers. `rough-seafloor` is synthetic, and the others are real."""

import numpy as np
import pytest

from obspick.domain.attachments import Bathymetry
from obspick.domain.geodesy import LocalFrame
from obspick.domain.network.station import StationList
from obspick.domain.pick import Phase
from obspick.domain.settings import LocationSettings
from obspick.domain.time import SECOND
from obspick.formats.builtin_models import stand_in_model
from obspick.formats.recognise import read_paths
from obspick.location.locate import locate
from obspick.traveltime.earth import Sources
from obspick.traveltime.receivers import Receivers
from obspick.traveltime.shots import shot_paths
from tests.support.earths import coarse_tables
from tests.support.field_data import orca_shots, rows_of, tonga

SETTINGS = LocationSettings()


def miss_km(origin, latitude, longitude, depth_km):
    east_km, north_km = LocalFrame(origin.latitude, origin.longitude).to_km(latitude, longitude)
    return np.array([east_km, north_km, depth_km - origin.depth_km])


def bathymetry_in(contents):
    return next(each for each in contents.attachments if isinstance(each, Bathymetry))


@coarse_tables(100_000)
def test_rough_seafloor_in_its_true_earth(real_data):
    """With tables of a sixth of the usual nodes, which saves half a minute."""
    folder = real_data("rough-seafloor")
    contents = read_paths([folder / name for name in ("stations-sediment.csv", "model-3d.nc", "bathymetry.nc")])
    stations = StationList(contents.stations)
    model = contents.models[0].placed(stations, bathymetry_in(contents))
    columns = ("latitude", "longitude", "depth_km")
    truths = {row["event"]: [float(row[column]) for column in columns] for row in rows_of(folder / "truth.csv")}

    def score(*names):
        """The median miss, and the share of truths in the 95% ellipsoid of the picks."""
        picks = {}
        for event in (event for name in names for event in read_paths([folder / name]).events):
            picks.setdefault(event.name, []).extend(event.picks)
        origins = {name: locate(own, stations, model, SETTINGS).origin for name, own in picks.items()}
        misses = [(miss_km(origin, *truths[name]), origin.covariance.matrix) for name, origin in origins.items()]
        covered = [miss @ np.linalg.solve(matrix, miss) < 7.815 for miss, matrix in misses]
        return np.median([np.linalg.norm(miss) for miss, _ in misses]), np.mean(covered)

    assert score("picks-exact.csv")[0] < 0.025
    for names, limit_km in ((["picks.csv"], 0.23), (["picks.csv", "picks-converted.csv"], 0.22)):
        median_km, covered = score(*names)
        assert median_km < limit_km and 0.95 < covered < 0.985


@pytest.mark.parametrize(("default_errors", "limit_km"), [(False, 9.2), (True, 10.3)])
def test_every_eighth_event_in_tonga(real_data, default_errors, limit_km):
    stations, events = tonga(real_data("tonga-picks"))
    stations = StationList(stations)
    model = stand_in_model(stations).placed(stations)
    misses_km = []
    for event in events[::8]:
        picks = [pick.replace(uncertainty_s=None) for pick in event.picks] if default_errors else event.picks
        if origin := locate(picks, stations, model, SETTINGS).origin:
            published = event.imported_origins[0]
            misses_km.append(miss_km(origin, published.latitude, published.longitude, published.depth_km))
    assert len(misses_km) >= 145 and np.median(np.linalg.norm(misses_km, axis=1)) < limit_km


def test_orca_shots(real_data):
    folder = real_data("bransfield-obs")
    paths = [
        folder / "station_geometry.csv",
        folder / "velocity_model.csv",
        real_data("orca-bathymetry") / "orca-lonlat.nc",
    ]
    contents = read_paths(paths)
    stations, model, bathymetry = StationList(contents.stations), contents.models[0], bathymetry_in(contents)
    pairs = [(shot.imported_origins[0], pick) for shot in orca_shots(real_data("orca-shots")) for pick in shot.picks]
    shots = Sources(*np.array([(fix.latitude, fix.longitude, fix.depth_km) for fix, _ in pairs]).T)
    picked_at = [stations.find("", pick.station) for _, pick in pairs]
    receivers = Receivers.at((station, station.site(), Phase.P) for station in picked_at)
    observed_s = np.array([(pick.time_ns - fix.time_ns) / SECOND for fix, pick in pairs])

    def rms_s(earth):
        traced = shot_paths(earth, shots, receivers)
        in_range = (traced.distance_km >= 4) & (traced.distance_km <= 20)
        assert in_range.sum() > 20_000
        return np.sqrt(np.mean((observed_s - traced.time_s)[in_range] ** 2))

    earths = (
        model.placed(stations),
        model.replace(draped=False).placed(stations, bathymetry),
        model.placed(stations, bathymetry),
    )
    assert [rms_s(earth) for earth in earths] == pytest.approx([0.204, 0.143, 0.091], abs=0.002)

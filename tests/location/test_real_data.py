import csv

import numpy as np
import pytest

from obspick.domain.geodesy import LocalFrame
from obspick.domain.network.station import StationList
from obspick.domain.settings import Likelihood, LocationSettings
from obspick.formats.recognise import read_paths
from obspick.location.locate import locate


def located(folder, names, settings):
    contents = read_paths([folder / name for name in names])
    stations = StationList(contents.stations)
    model = contents.models[0].placed(stations)
    return [(event, locate(event.picks, stations, model, settings).origin) for event in contents.events]


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def miss_km(origin, row, prefix=""):
    latitude, longitude, depth_km = (float(row[prefix + name]) for name in ("latitude", "longitude", "depth_km"))
    east, north = LocalFrame(origin.latitude, origin.longitude).to_km(latitude, longitude)
    return np.array([east, north, depth_km - origin.depth_km])


@pytest.mark.parametrize(
    ("name", "limit_km", "coverage"), [("full", 1.32, 0.948), ("sparse", 2.94, 0.962), ("mispicked", 1.46, 0.942)]
)
def test_galapagos_synthetic(real_data, name, limit_km, coverage):
    folder = real_data("galapagos-synthetic")
    found = located(folder, ["stations.csv", "model.csv", f"picks-{name}.csv"], LocationSettings(max_depth_km=20))
    truth = {row["event"]: row for row in rows_of(folder / "truth.csv")}
    misses = [(miss_km(origin, truth[event.name]), origin.covariance.matrix) for event, origin in found]
    assert len(misses) == 500
    assert np.mean([np.linalg.norm(miss) for miss, _ in misses]) <= limit_km
    covered = [miss @ np.linalg.solve(matrix, miss) < 7.81 for miss, matrix in misses]
    assert np.mean(covered) == pytest.approx(coverage, abs=0.007)

    flags = {
        (event.name, event.pick(a.pick_id).station, event.pick(a.pick_id).phase): a.is_outlier
        for event, origin in found
        for a in origin.arrivals
    }
    if name == "mispicked":
        moved = [flags.pop((r["event"], r["station"], r["phase"])) for r in rows_of(folder / "mispicks.csv")]
        assert np.mean(moved) >= 0.972
    assert np.mean(list(flags.values())) <= (0.0004 if name == "sparse" else 0.0008)


def test_bransfield_agrees_with_nonlinloc(real_data):
    folder = real_data("bransfield-obs")
    names = ["station_geometry.csv", "velocity_model.csv", "nllmaleen_mag07_202210.out"]
    found = located(folder, names, LocationSettings(likelihood=Likelihood.GAUSSIAN))
    pairs = [(found[int(row["event"]) - 1][1], row) for row in rows_of(folder / "nonlinloc.csv")]
    apart_km = [np.linalg.norm(miss_km(origin, row, "exp_")) for origin, row in pairs if origin and row["exp_depth_km"]]
    assert len(apart_km) == 1123
    assert np.median(apart_km) <= 0.05

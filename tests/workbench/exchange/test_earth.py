"""Models, bathymetry and sediments, as they join a project."""

import numpy as np
import pytest

from obspick.domain.contents import Contents
from obspick.domain.earth.bathymetry import agreement_of, grid_depths_km
from obspick.domain.model import seafloor_stations
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.overview import overview
from obspick.workbench.exchange.importing import import_paths, plan_import
from tests.support import grids, network
from tests.support.catalogs import SIMPLE
from tests.support.grids import ELEVATIONS_M, LATITUDES, LONGITUDES, write_netcdf


@pytest.fixture
def empty(tmp_path):
    with Workbench(tmp_path / "empty", create=True) as bench:
        yield bench


def add(bench, **parts):
    """All that the user is told."""
    plan = plan_import(bench, Contents(**parts)).apply(bench)
    return f"{plan.summary} {plan.matches} {plan.problems}"


def seafloor(elevations_m, name="slope"):
    return grids.SEAFLOOR.replace(name=name, samples=elevations_m.astype("<f4").tobytes())


@pytest.mark.parametrize("stations_first", [True, False])
@pytest.mark.parametrize(
    ("is_swapped", "factor", "words"),
    [(True, 1, "latitude as x"), (False, -1, "positive down"), (True, -1e-3, "positive down and depths in km")],
)
def test_the_stations_show_how_a_grid_is_meant(empty, tmp_path, stations_first, is_swapped, factor, words):
    # Here both readings are valid coordinates.
    stations = tuple(station.replace(longitude=station.longitude + 50) for station in grids.STATIONS)
    y, x, z = (LONGITUDES + 50, LATITUDES, ELEVATIONS_M.T) if is_swapped else (LATITUDES, LONGITUDES + 50, ELEVATIONS_M)
    path = write_netcdf(tmp_path / "grid", {"y": (y, {}), "x": (x, {})}, {"z": (z * factor, {})})
    steps = [lambda: add(empty, stations=stations), lambda: str(import_paths(empty, [path]))]
    said = [step() for step in steps[:: 1 if stations_first else -1]][1]
    assert words in said and "now draped under grid" in said
    assert np.allclose(empty.context.bathymetry.elevations_m, ELEVATIONS_M)
    assert "replaces" not in str(import_paths(empty, [path]).problems)


def test_a_file_that_says_how_it_counts_needs_no_stations(empty, tmp_path):
    depths_km = np.where(np.eye(7, 6), 99.999, ELEVATIONS_M.T / -1000)
    fields = {"depth": (depths_km, {"units": "km"})}
    import_paths(empty, [write_netcdf(tmp_path / "grid", {"y": (LONGITUDES, {}), "x": (LATITUDES, {})}, fields)])
    [grid] = empty.context.bathymetries
    assert np.allclose(grid.elevations_m, np.where(np.eye(6, 7), np.nan, ELEVATIONS_M), equal_nan=True)


def test_a_grid_that_disagrees_is_listed_until_it_is_put_right(empty):
    said = add(empty, stations=grids.STATIONS, models=(network.MODEL,), attachments=(seafloor(ELEVATIONS_M - 700),))
    for text in (said, str(overview(empty).problems)):
        assert "drawn, but not used" in text and "6 of 6 stations, by a median 700 m" in text
    assert not empty.context.earth.is_draped
    assert "now draped" in add(empty, attachments=(grids.SEAFLOOR,))
    assert "not used" not in str(overview(empty).problems)


def test_holes_and_single_stations_that_disagree_are_listed(empty):
    holed = ELEVATIONS_M.copy()
    holed[3:, 4:] = np.nan
    stations = (grids.STATIONS[0].replace(elevation_m=-3000), *grids.STATIONS[1:])
    add(empty, stations=stations, attachments=(seafloor(holed),))
    for words in ("shallower than XX.A1", "21% of its nodes are empty", "In a hole: XX.F6"):
        assert words in str(overview(empty).problems)


def test_a_grid_and_layers_replace_each_other_and_are_undone(empty):
    far = network.STATIONS[0].replace(code="FAR", latitude=4.0)
    said = add(empty, stations=(*grids.STATIONS, far), models=(network.MODEL, grids.MODEL))
    assert "located in tomography. half-space only" in said and "Stations there: XX.FAR" in said
    assert "in place of tomography (3-D" in add(empty, models=(network.MODEL,))
    assert not empty.context.earth.grid and not overview(empty).problems
    empty.undo()
    assert empty.context.model == grids.MODEL and "XX.FAR" in str(overview(empty).problems)


def test_sediment_joins_the_stations_and_frees_the_conversions(empty):
    first = SIMPLE.picks[0]
    add(empty, stations=network.STATIONS, models=(network.MODEL,), events=(SIMPLE,))
    # On bare rock they come together.
    add(empty, events=(SIMPLE.replace(picks=(first.replace(id="c", phase="Ps"),)),))
    assert [pick.phase for pick in empty.solved("simple").event.picks if pick.station == "A1"] == ["P", "S", "Ps"]
    assert "1 pick at XX.A1" in str(overview(empty).problems)
    station = network.STATIONS[0]
    add(empty, stations=(station.replace(channels=(), sediment_km=0.1, sediment_vp=2.0), station))
    assert "was 0.1 km with Vp 2" in add(empty, stations=(station.replace(sediment_km=0.0),))
    assert empty.context.stations["XX.A1"] == station.replace(sediment_km=0.0)
    assert "Ps and Sp" not in str(overview(empty).problems)


def test_orcas_swapped_grid(empty, real_data):
    import_paths(empty, [real_data("orca-bathymetry") / "bravoseis.grd"])
    said = str(import_paths(empty, [real_data("bransfield-obs") / "station_geometry.csv"]).problems)
    assert "latitude as x" in said and "In a hole: ZX.BRA09" in said
    grid, stations = empty.context.bathymetry, empty.context.stations
    agreeing = [stations[key] for key in agreement_of(grid, seafloor_stations(stations)).agreeing]
    misses_m = [abs(1000 * grid_depths_km(grid, s.latitude, s.longitude) + s.elevation_m) for s in agreeing]
    assert len(misses_m) == 15 and np.median(misses_m) < 1.1 and max(misses_m) < 6

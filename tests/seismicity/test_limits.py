from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.path import Path

from obspick.domain.geodesy import LocalFrame
from obspick.domain.preference import Origins
from obspick.seismicity.limits import Limits, kind_of_origin
from obspick.workbench.catalog.live_table import LiveTable
from tests.support.published import N_IMPORTED, N_LOCATED, published_project


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    with published_project(tmp_path_factory.mktemp("limits") / "project") as bench, closing(LiveTable(bench)) as live:
        return live.table()


@pytest.mark.parametrize(
    ("limits", "count"),
    [
        (Limits(), N_LOCATED + N_IMPORTED),
        (Limits(origins=Origins.ABSOLUTE), N_LOCATED),
        (Limits(origins=Origins.RELATIVE), 0),
        (Limits(origins=Origins.IMPORTED, most_nearest_km=7), 7),
        (Limits(origins=Origins.IMPORTED, most_depth_error_km=1.25), 12),
        (Limits(magnitude_type="MW"), N_IMPORTED // 4),
    ],
)
def test_each_limit(table, limits, count):
    assert limits.holds(table).sum() == count


def test_events_that_lack_a_value_are_counted(table):
    limits = Limits(most_rms_s=9, least_magnitude=-3, least_depth_km=0)
    assert limits.unknowns(table) == {"magnitude": N_LOCATED, "RMS": N_IMPORTED}
    assert limits.phrases() == ["magnitude at least −3", "RMS at most 9 s", "depth at least 0 km"]


def test_a_relative_origin_from_another_project_is_imported():
    assert kind_of_origin("obspick double-difference") is Origins.RELATIVE
    assert kind_of_origin("obspick double-difference (imported)") is Origins.IMPORTED


@pytest.mark.parametrize("centre", [(2.6, -95.5), (-20, 179.99), (85, 10)])
def test_a_polygon_holds_what_it_surrounds_on_the_map(table, centre):
    frame, points_km = LocalFrame(*centre), np.random.default_rng(0).uniform(-50, 50, (2000, 2))
    corners_km = np.array([(-40, -30), (40, -35), (5, 0), (35, 40), (-30, 30)])
    latitudes, longitudes = frame.to_degrees(*points_km.T)
    events = table.events.take(np.zeros(len(points_km), int))._replace(latitude=latitudes, longitude=longitudes)
    polygon = tuple(zip(*(angles.tolist() for angles in frame.to_degrees(*corners_km.T)), strict=True))
    held = Limits(polygon=polygon).holds(replace(table, events=events))
    assert (held != Path(corners_km).contains_points(points_km)).sum() <= 2


@pytest.mark.parametrize(
    ("west", "east", "held"), [(170, -170, [1, 1, 0]), (-180, 180, [1, 1, 1]), (-10, 10, [0, 0, 1])]
)
def test_edges_may_lie_across_180_degrees(table, west, east, held):
    events = table.events.take(np.arange(3))._replace(longitude=np.array([175.0, -175.0, 0.0]))
    assert Limits(west=west, east=east).holds(replace(table, events=events)).tolist() == held

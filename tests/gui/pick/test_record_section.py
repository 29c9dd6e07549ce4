from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QPoint

from obspick.gui.pick.section_layout import spread
from obspick.gui.pick.section_margins import labelled_rows
from tests.benchmarks.window import synthetic_project
from tests.support.network import arrival_ns


@given(st.lists(st.floats(0, 100), min_size=1, max_size=200), st.floats(0.1, 1))
def test_spread_traces_keep_their_order_and_stay_inside(heights, share):
    gap = share / len(heights)
    places = spread(sorted(heights), gap)
    assert all(lower - upper > gap - 1e-9 for upper, lower in pairwise([-gap / 2, *places, 1 + gap / 2]))


def test_only_crowded_traces_move_and_they_do_so_evenly():
    assert spread([0, 5, 5, 10], 0.1) == pytest.approx([0.05, 0.45, 0.55, 0.95])


@pytest.mark.parametrize("n_stations", [4, 15, 200])
def test_no_trace_or_name_overlaps_and_the_selected_station_is_in_view(newcomer, tmp_path, n_stations):
    newcomer.window.show_project(synthetic_project(tmp_path / "network", n_stations, ("EHZ", "EH1")))
    newcomer.wait()
    section = newcomer.pick.section
    for key in ("Home", "Up", "Shift+A"):
        newcomer.press(key)
        frame, line_px = section.frame, section.fontMetrics().height() - 2
        spans = [frame.rows(lane) for lane in section.lanes]
        assert all(upper[1] <= lower[0] + 1e-6 for upper, lower in pairwise(spans))
        assert min(bottom - top for top, bottom in spans) >= line_px
        in_view = [row.station for row in section.rows if frame.top_place <= row.place <= frame.bottom_place]
        assert newcomer.session.station in in_view
        assert [row.station for row in labelled_rows(frame, section.rows, newcomer.session.station, line_px)] == in_view
    assert len(section.lanes) == 2 * n_stations
    if n_stations == 200:
        newcomer.wheel(section, QPoint(10, 100), 5)
        assert section.places[1] == pytest.approx(frame.top_place)


def test_one_key_fills_the_window_with_the_view_under_the_cursor_and_goes_back(analyst):
    views = analyst.pick.section, analyst.pick.station_view
    sizes = [view.size() for view in views]
    for view in views:
        analyst.point(view, 0, arrival_ns("A1", "S"))
        analyst.press("F11")
        assert view.width() == analyst.pick.width() and view.height() > 0.9 * analyst.pick.height()
        analyst.press("F11")
        assert [view.size() for view in views] == sizes

from PySide6.QtCore import QPoint, Qt

from obspick.domain.event import Status
from obspick.gui.pick.events.event_table import COLUMNS
from obspick.gui.plotting.figures import save_figure
from tests.support.edits import save_event


def test_the_list_filters_sorts_and_opens(analyst, qtbot):
    events = analyst.pick.events
    analyst.press("Ctrl+F")
    qtbot.keyClicks(events.filter, "picks > 3")
    analyst.press("Return")
    assert (events.filtered_names(), analyst.session.event.status) == (["picked"], Status.OPEN)
    assert len(analyst.session.event.picks) == 12
    events.filter.clear()
    header = events.table.horizontalHeader()
    column = [column.field for column in COLUMNS].index("n_picks")
    qtbot.mouseClick(header.viewport(), Qt.LeftButton, pos=QPoint(header.sectionViewportPosition(column) + 12, 8))
    assert events.filtered_names() == ["unpicked", "picked"]
    analyst.click(events.table.viewport(), QPoint(40, 8))
    assert analyst.session.event.name == "unpicked"


def test_a_comment_goes_to_the_event_that_it_was_typed_for(analyst, qtbot, bench):
    analyst.click(analyst.pick.events.comment, QPoint(9, 9))
    qtbot.keyClicks(analyst.pick.events.comment, "<b>whale?")
    analyst.press("PgDown")
    assert [bench.summary(name).comment for name in ("picked", "unpicked")] == ["<b>whale?", ""]


def test_a_station_clicked_on_the_map_or_in_the_residuals_is_selected_everywhere(analyst):
    view, residuals = analyst.pick.location, analyst.pick.residuals
    east, north, _ = view.places_km[list(view.sites).index("XX.E5")]
    analyst.click(view.map, view.map.position_of(east, north).toPoint())
    assert analyst.pick.station_view.lanes[0].station == "XX.E5"
    analyst.click(residuals.viewport(), QPoint(20, 3 * residuals.row_height + 4))
    assert (analyst.session.station, analyst.session.pick_id) == ("XX.B2", "B2S")


def test_one_station_gives_a_range_circle_and_says_what_is_missing(analyst, bench):
    save_event(bench, analyst.session.event.replace(picks=analyst.session.event.picks[:2]))
    analyst.wait()
    assert (analyst.pick.header.heading, analyst.pick.location.map.sketch.key[0][0]) == (
        "Not located",
        "S−P range",
    )
    assert "station" in analyst.pick.header.remarks


def test_blind_mode_hides_the_misfit(analyst):
    assert "RMS" in analyst.pick.header.lines[2]
    analyst.press("B")
    assert "RMS" not in analyst.pick.header.lines[2]
    assert {row.residual_s for row in analyst.pick.residuals.rows} == {None}


def test_particle_motion_and_the_map_figure(analyst, tmp_path):
    analyst.press("M")
    plan, upright = analyst.pick.docks["particle-motion"].widget().charts
    assert (plan.titles, upright.titles[1], plan.sketch.message) == (("2", "1"), "Z", "")
    save_figure(analyst.pick.location, tmp_path / "map.svg")
    assert all(word in (tmp_path / "map.svg").read_text() for word in ("E5", "95%", "depth, km"))

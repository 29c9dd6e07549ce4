import pytest
from PySide6.QtCore import QPoint, Qt

from obspick.domain.event import Status
from obspick.domain.network.channel import Reversal
from obspick.domain.pick import Onset, Phase, Polarity
from obspick.domain.time import SECOND
from obspick.workbench.bench import Workbench
from tests.support import network
from tests.support.edits import set_stations
from tests.support.network import UNPICKED_NS, arrival_ns

SAMPLE_NS = SECOND // network.RATE_HZ
P_NS = arrival_ns("A1", "P")


def test_picking_by_keyboard_locates_the_source(analyst):
    analyst.press("PgDown")
    view, session = analyst.pick.station_view, analyst.session
    assert session.analysis.origin is None
    visited = []
    for _ in network.POSITIONS_KM:
        visited.append(code := session.station.removeprefix("XX."))
        for lane, phase in enumerate("PS"):
            analyst.point(view, lane, arrival_ns(code, phase, UNPICKED_NS))
            analyst.press(phase, "0")
        analyst.press("Down")
    assert visited == sorted(network.POSITIONS_KM, key=lambda code: arrival_ns(code, "P"))
    assert {(p.phase, p.channel, p.quality) for p in session.event.picks} == {
        ("P", "EHZ", 0),
        ("S", "EH1", 0),
    }
    assert all(pick.author and pick.entered_ns and pick.time_ns % SAMPLE_NS == 0 for pick in session.event.picks)
    origin = session.analysis.origin
    found_km = (*network.FRAME.to_km(origin.latitude, origin.longitude), origin.depth_km)
    assert found_km == pytest.approx(network.SOURCE_KM, abs=0.25)


def test_keys_grade_the_selected_pick_and_each_is_saved_at_once(analyst, bench):
    analyst.press("2", "D", "E", "X")
    with Workbench(bench.store.folder) as other:
        pick = other.solved("picked").event.pick("A1P")
    assert (pick.quality, pick.polarity, pick.onset, pick.excluded) == (
        2,
        Polarity.DOWN,
        Onset.EMERGENT,
        True,
    )
    assert analyst.session.analysis.origin.n_picks == 11
    analyst.press("+")
    assert analyst.session.pick.polarity is Polarity.UP
    analyst.press("N", "Space", "Del")
    assert analyst.session.event.pick("A1P").polarity is None
    assert analyst.session.event.pick("A1S") is None


def test_arrows_nudge_by_samples(analyst):
    analyst.press("Right")
    start_ns = analyst.session.pick.time_ns
    analyst.press("Shift+Right", "Left")
    assert analyst.session.pick.time_ns == start_ns + 9 * SAMPLE_NS


def test_polarity_keys_mean_the_ground_also_on_a_reversed_station(analyst, bench):
    station = network.STATIONS[0].replace(reversals=(Reversal(),))
    set_stations(bench, [station, *network.STATIONS[1:]])
    analyst.wait()
    analyst.press("U")
    lane = analyst.pick.station_view.lanes[0]
    assert analyst.session.pick.ground_polarity(station) is Polarity.UP
    assert (lane.note, lane.marks[0].label[:3]) == ("flipped", "P0↑")


def test_dragging_moves_a_pick_and_a_bad_one_is_flagged(analyst):
    view = analyst.pick.station_view
    analyst.drag(view, analyst.spot(view, 0, P_NS), analyst.spot(view, 0, P_NS + 2 * SECOND))
    assert analyst.session.pick.time_ns == pytest.approx(P_NS + 2 * SECOND, abs=3 * SAMPLE_NS)
    assert [mark.pick.id for mark in view.lanes[0].marks if mark.is_outlier] == ["A1P"]
    analyst.press("Ctrl+Z")
    assert analyst.session.event.picks == network.picks()


def test_dragging_an_edge_sets_the_uncertainty(analyst):
    view = analyst.pick.station_view
    analyst.wheel(view, analyst.spot(view, 0, P_NS), 4)
    analyst.drag(view, analyst.spot(view, 0, P_NS + SECOND // 20), analyst.spot(view, 0, P_NS + SECOND // 5))
    assert (analyst.session.pick.time_ns, analyst.session.pick.uncertainty_s) == (
        P_NS,
        pytest.approx(0.2, abs=0.01),
    )


def test_the_wheel_zooms_about_the_cursor_and_dragging_pans(analyst):
    view = analyst.pick.station_view
    home, spot = view.span_s, analyst.spot(view, 2, P_NS + SECOND // 2)
    analyst.wheel(view, spot, 3)
    assert view.span_s[1] - view.span_s[0] < (home[1] - home[0]) / 2
    assert (analyst.spot(view, 2, P_NS + SECOND // 2) - spot).manhattanLength() <= 2
    analyst.drag(view, spot, spot + QPoint(90, 0))
    assert analyst.spot(view, 2, P_NS + SECOND // 2).x() == pytest.approx(spot.x() + 90, abs=2)
    analyst.wheel(view, spot, 2, Qt.ShiftModifier)
    assert view.gain > 1.5
    analyst.press("Home")
    assert (view.span_s, view.gain) == (home, 1)


def test_the_next_stations_onset_comes_under_the_cursor(analyst):
    view = analyst.pick.station_view
    analyst.wheel(view, spot := analyst.spot(view, 0, P_NS), 8)
    spot = analyst.spot(view, 0, P_NS)
    analyst.press("Down")
    assert analyst.spot(view, 0, arrival_ns("B2", "P")) == spot


def test_a_click_places_the_armed_phase(analyst):
    view = analyst.pick.station_view
    analyst.qtbot.mouseClick(analyst.pick.toolbar.phases[Phase.W], Qt.LeftButton)
    analyst.click(view, analyst.spot(view, 3, P_NS + 3 * SECOND))
    assert (analyst.session.pick.phase, analyst.session.pick.channel) == ("W", "EDH")
    arrival = analyst.session.analysis.arrivals[analyst.session.pick_id]
    assert arrival.residual_s is not None
    assert not arrival.used


def test_the_pseudo_section_stands_p_upright_and_takes_picks(analyst):
    section = analyst.pick.section
    p_x = [analyst.spot(section, s.key, arrival_ns(s.code, "P")).x() for s in network.STATIONS]
    assert max(p_x) - min(p_x) <= 5
    s_spots = [analyst.spot(section, s.key, arrival_ns(s.code, "S")) for s in network.STATIONS]
    slopes = [(spot.x() - s_spots[0].x()) / (spot.y() - s_spots[0].y()) for spot in s_spots[3:]]
    assert slopes == pytest.approx([slopes[0]] * 3, rel=0.05)
    analyst.click(section, analyst.spot(section, "XX.F6", arrival_ns("F6", "P") + SECOND))
    assert analyst.pick.station_view.lanes[0].station == "XX.F6"
    analyst.press("V")
    analyst.point(section, "XX.D4", arrival_ns("D4", "P") + SECOND)
    analyst.press("T")
    assert (analyst.session.pick.station, analyst.session.pick.channel) == ("D4", "EDH")


def test_blind_mode_hides_predictions_and_residuals(analyst):
    views = (analyst.pick.station_view, analyst.pick.section)
    assert {band.label for band in views[0].lanes[0].bands if band.half_width_s} == {"T", "W"}
    analyst.press("B")
    lanes = [lane for view in views for lane in view.lanes]
    assert not any(lane.bands or any(mark.arrival for mark in lane.marks) for lane in lanes)
    assert len({lane.zero_ns for lane in views[1].lanes}) == 1


def test_keys_change_filter_rotation_and_spectrogram(analyst):
    view = analyst.pick.station_view
    pictures = [view.grab().toImage()]
    for keys in (["F"], ["R", "R"], ["G"]):
        analyst.press(*keys)
        assert view.grab().toImage() not in pictures
        pictures.append(view.grab().toImage())
    assert [lane.trace.label for lane in view.lanes[1:3]] == ["R", "T"]
    assert analyst.pick.toolbar.filter.currentText() == "2–20 Hz"


def test_enter_reviews_and_undo_goes_back_to_show_it(analyst, bench):
    analyst.press("Return")
    assert (bench.summary("picked").status, analyst.session.event.name) == (Status.REVIEWED, "unpicked")
    analyst.press("Ctrl+Z")
    assert (analyst.session.event.name, analyst.session.event.status) == ("picked", Status.OPEN)
    analyst.press("Ctrl+Shift+Z")
    assert analyst.session.event.status is Status.REVIEWED


def test_a_key_with_nothing_to_act_on_says_so(analyst):
    analyst.press("PgDown", "1")
    assert "No pick is selected" in analyst.window.status.message.text()

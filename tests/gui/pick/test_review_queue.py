import numpy as np
import pytest

from obspick.domain.pick import Phase
from obspick.domain.time import SECOND, to_ns
from obspick.gui.dialogs import pickers
from obspick.gui.dialogs.run_report import RunReport
from obspick.workbench.edits.suggesting import add_picks
from obspick.workbench.solution.solving import solve_stale
from tests.support import network
from tests.support.doubtful import make_automatic


def said(analyst):
    return analyst.window.status.message.text()


def test_one_key_visits_each_doubtful_pick_once_the_weightiest_first(analyst, bench):
    make_automatic(bench, A1S={"confidence": 0.1}, C3P={"confidence": 0.85}, F6S={"confidence": 0.5})
    add_picks(bench, "unpicked", [network.picks(network.UNPICKED_NS)[0]])
    solve_stale(bench)
    analyst.wait()
    session, visited = analyst.session, []
    for _ in range(4):
        analyst.press(".")
        visited.append(session.pick_id if session.event.name == "picked" else session.event.name)
    # F6S has less at stake than the unlocated event, but enough to stay for.
    assert visited == ["A1S", "F6S", "unpicked", "C3P"]
    assert "C3 P by onsets: confidence 85%" in said(analyst) and "0 more" in said(analyst)
    assert "auto 85%" in analyst.pick.station_view.lanes[0].marks[0].label
    analyst.press(".")
    assert "for the 4 that you passed" in said(analyst)

    analyst.type_ahead(".", "Y")
    analyst.wait()
    assert session.pick_id == "F6S" and not session.event.pick("A1S").automatic
    analyst.press("Ctrl+Z", "Y")  # After an undo it still leads on through the queue.
    assert session.event.name == "unpicked" and not bench.solved("picked").event.pick("A1S").automatic
    session.open_event("picked", pick_id="F6S")
    analyst.wait()
    analyst.press("Right")
    assert (session.pick.id, session.pick.method, session.pick.confidence) == ("F6S", "", None)
    analyst.press("Ctrl+Shift+Y")
    assert [pick.id for pick in session.event.picks if pick.automatic] == ["C3P"]
    assert "Accepted 9 picks" in said(analyst)
    analyst.press("Ctrl+Z")
    assert sum(pick.automatic for pick in session.event.picks) == 10


def test_the_queue_and_bulk_acceptance_keep_to_the_listed_events(analyst, bench):
    make_automatic(bench, A1S={"confidence": 0.1})
    analyst.type(analyst.pick.events.filter, "unpicked")
    analyst.pick.events.filter.clearFocus()
    analyst.press(".")
    assert "Nothing waits" in said(analyst) and "1 open event with no picks" in said(analyst)
    for text, n_automatic in (("unpicked", 12), ("", 1)):
        analyst.type(analyst.pick.events.filter, text)
        analyst.window.menus.actions["accept-all-confident"].trigger()
        analyst.wait()
        assert bench.summary("picked").n_automatic == n_automatic


def test_the_settings_explain_seisbench_where_it_is_missing(analyst, monkeypatch):
    monkeypatch.setattr(pickers, "has_seisbench", lambda: False)
    analyst.press("Shift+G")
    assert "No learned picker is in use" in said(analyst)
    dialog = analyst.dialog("settings")
    assert "pip install seisbench" in dialog.pickers.note.text()
    analyst.type(dialog.pickers.form.editors["learned"].lineEdit(), "PickBlue")
    assert "SeisBench is not installed" in analyst.confirm(dialog, accepted=False)


def test_a_learned_model_is_chosen_and_its_probabilities_follow_the_station(analyst, bench, seisbench_stand_in):
    dialog = analyst.dialog("settings")
    analyst.type(dialog.pickers.form.editors["learned"].lineEdit(), "PickBlue")
    analyst.qtbot.keyClicks(dialog.pickers.form.editors["is_half_speed"], "half")
    analyst.confirm(dialog)
    assert bench.context.settings.picking.pickers == ("onsets", "templates", "PickBlue@half")
    view = analyst.pick.station_view
    plain = view.grab().toImage()
    analyst.press("Shift+G")
    assert view.grab().toImage() != plain
    analyst.press("Down")
    curve = view.probabilities.curves[Phase.S]
    expected_ns = network.arrival_ns(analyst.session.station[3:], "S") + to_ns(0.015)
    assert curve.time_ns(np.nanargmax(curve.samples)) == pytest.approx(expected_ns, abs=0.02 * SECOND)
    analyst.press("B")
    assert not view.probabilities.curves


def test_the_listed_events_are_picked_in_one_step(analyst, bench):
    analyst.window.menus.actions["pick-listed"].trigger()
    analyst.qtbot.waitUntil(lambda: isinstance(analyst.front, RunReport), timeout=60_000)
    assert "Made 12 picks in 1 of 2 open events" in analyst.front.words.toPlainText()
    analyst.press("Return", "Ctrl+Z")
    assert not bench.solved("unpicked").event.picks and bench.summary("picked").status == "open"


def test_the_first_suggestions_bring_the_view_to_them(analyst):
    analyst.press("PgDown")
    view = analyst.pick.station_view
    left_s, right_s = view.span_s
    view.look_at(left_s - 200, right_s - 100)
    analyst.press("Q")
    lane, frame = view.lanes[0], view.frame
    assert len(lane.marks) == 2 and view.span_s[1] - view.span_s[0] < 10
    assert all(frame.plot.left() < frame.x(lane, mark.pick.time_ns) < frame.plot.right() for mark in lane.marks)

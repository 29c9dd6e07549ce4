import pytest

from obspick.domain.errors import CancelledError
from obspick.domain.time import SECOND
from tests.support import network


def test_suggesting_snapping_and_accepting(analyst):
    session = analyst.session
    analyst.press("PgDown")
    analyst.point(
        analyst.pick.station_view, 0, (true_ns := network.arrival_ns("A1", "P", network.UNPICKED_NS)) + SECOND // 5
    )
    analyst.press("P", "O")
    manual = session.pick
    assert manual.time_ns == pytest.approx(true_ns, abs=SECOND // 50)
    analyst.press("Q")
    assert (session.event.pick(manual.id), sum(pick.automatic for pick in session.event.picks)) == (manual, 11)
    assert "suggested" in analyst.pick.station_view.lanes[0].marks[1].label
    analyst.press("Down", "Y", "Y")
    assert sum(pick.automatic for pick in session.event.picks) == 9
    analyst.press("Shift+Y")
    assert not any(pick.automatic for pick in session.event.picks)


def test_from_the_whole_deployment_to_an_event(analyst):
    analyst.press("Ctrl+2", "Home")
    canvas, session = analyst.workspace.canvas, analyst.session
    assert [row["gaps"] for row in analyst.workspace.channels.table.rows] == [1] * 24
    onset_ns = network.arrival_ns("A1", "P")
    for _ in range(5):
        analyst.wheel(canvas, analyst.spot(canvas, 0, onset_ns), 4)
        analyst.wait()
    assert canvas.span_s[1] - canvas.span_s[0] < 15 and canvas.lanes[0].trace.channel == "EHZ"
    assert canvas.stretch.triggers["XX.A1"][0].time_ns == pytest.approx(onset_ns, abs=SECOND // 8)
    analyst.type(analyst.workspace.detector.form.editors["threshold"], "900000")
    analyst.wait()
    assert not canvas.stretch.triggers["XX.A1"]
    analyst.point(canvas, 0, onset_ns)
    analyst.press("N")
    assert (analyst.workspace.title, session.event.time_ns) == ("Pick", pytest.approx(onset_ns, abs=SECOND // 10))


def test_events_are_scanned_split_merged_typed_and_deleted(analyst):
    analyst.press("Ctrl+2")
    canvas, bench = analyst.workspace.canvas, analyst.session.bench
    analyst.push(analyst.workspace.scan)
    assert [(s.name, s.n_picks) for s in bench.summaries()] == [("picked", 12), ("unpicked", 12)]
    analyst.point(canvas, 0, network.PICKED_NS + 2 * SECOND)
    analyst.press("X")
    assert bench.summary("1").n_picks + bench.summary("picked").n_picks == 12
    analyst.session.choose_events(["picked", "1"])
    analyst.press("Ctrl+M", "4")
    assert (bench.summary("1"), bench.summary("picked").n_picks, bench.summary("picked").type) == (None, 12, "whale")
    analyst.press("PgDown", "Del")
    assert bench.event_names() == ["picked"]


def test_a_stopped_run_says_so_and_the_guide_and_preview_keep_to_their_places(analyst, monkeypatch):
    def cancelled(*_):
        raise CancelledError

    monkeypatch.setattr("obspick.gui.continuous.workspace.scan", cancelled)
    guide = analyst.window.project.guide
    guide.show_step(0)
    analyst.press("Ctrl+2", "S")
    assert analyst.window.status.message.text().startswith("Stopped before the end") and not guide.isVisible()
    tabs = analyst.workspace.detector.tabs.tabBar()
    assert analyst.workspace.canvas.key()
    analyst.click(tabs, tabs.tabRect(1).center())
    assert not analyst.workspace.canvas.key()
    analyst.press("Ctrl+1")
    assert guide.isVisible()

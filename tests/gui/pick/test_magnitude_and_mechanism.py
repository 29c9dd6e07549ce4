import math

import obspy
import pytest
from obspy.io.quakeml.core import _validate
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMenu

from obspick.domain.solution import Part
from obspick.domain.time import SECOND
from obspick.formats.recognise import read_paths
from obspick.gui.plotting import stereonet
from obspick.gui.plotting.figures import save_figure
from obspick.project.history import Step
from obspick.project.items import EVENT
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.measurements import measured_types
from obspick.workbench.exchange.exporting import export_events
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.exchange.opening import new_project
from obspick.workbench.solution.solving import current_events
from tests.magnitude.test_fitting import planted
from tests.support import quakes
from tests.support.network import arrival_ns


@pytest.fixture
def visitor(newcomer, demo, tmp_path):
    """Someone with the demo's opening event in view."""
    bench = Workbench(tmp_path / "demo", create=True)
    plan_import(bench, demo.contents).apply(bench)
    newcomer.window.show_project(bench).session.open_event(demo.opening_event)
    newcomer.wait()
    return newcomer


def magnitude(session, type):
    return next(magnitude for magnitude in session.solved.solution.magnitudes if magnitude.type == type)


def test_c_gives_a_magnitude_at_once_and_a_says_that_it_needs_a_response(analyst, bench):
    view = analyst.pick.station_view
    analyst.point(view, 0, arrival_ns("A1", "P") + 3 * SECOND)
    analyst.press("C")
    assert analyst.session.pick.duration_s == pytest.approx(3, abs=0.02)
    assert bench.summary("picked").magnitude == pytest.approx(-4.4 + 3.2 * math.log10(3), abs=0.02)
    assert "Md −2.9" in analyst.pick.header.heading
    analyst.press("A")
    assert "no response" in analyst.window.status.message.text()
    assert [analyst.pick.magnitudes.table.item(0, column).toolTip() for column in (1, 2)] == ["<qt>no response"] * 2
    assert analyst.pick.magnitudes.notes.text() == "ML, Mw: no response"


def test_a_station_magnitude_is_switched_by_key_double_click_and_menu(visitor):
    session, panel = visitor.session, visitor.pick.magnitudes
    row, key = next((row, key) for row, key in enumerate(panel._keys) if "ML" in measured_types(session, key))
    session.select(key)
    before = magnitude(session, "ML")
    visitor.press("Shift+X")
    assert magnitude(session, "ML").count == before.count - 1 and panel.table.item(row, 1).font().strikeOut()
    assert "left out" in panel.notes.text()
    visitor.press("Shift+X")
    assert magnitude(session, "ML") == before
    at = panel.table.visualItemRect(panel.table.item(row, 1)).center()
    QTest.mouseDClick(
        visitor.window.windowHandle(), Qt.LeftButton, pos=panel.table.viewport().mapTo(visitor.window, at)
    )
    visitor.wait()
    assert session.event.left_out_magnitudes == ((key, "ML"),)
    panel.table.customContextMenuRequested.emit(at)
    menu = panel.findChild(QMenu)
    next(action for action in menu.actions() if action.text() == f"Use the ML of {key}").trigger()
    menu.close()
    visitor.wait()
    assert not session.event.left_out_magnitudes


def test_deleting_the_open_event_renews_the_one_that_it_cut_short(newcomer, tmp_path):
    bench = Workbench(tmp_path / "pair", create=True)
    events = [quakes.event("first"), quakes.event("next", 30)]
    plan_import(bench, quakes.recorded(tmp_path / "records.mseed", [(0, 2000)], events)).apply(bench)
    session = newcomer.window.show_project(bench).session
    for name in ("first", "next"):
        session.open_event(name)
        newcomer.wait()
    assert bench.solved("first").solution.next_events
    bench.write(Step("Delete"), {(EVENT, "next"): None})
    newcomer.qtbot.waitUntil(lambda: not bench.solved("first").solution.next_events, timeout=30_000)


def test_the_magnitude_fits_are_shown_before_they_are_applied(newcomer, tmp_path):
    bench = Workbench(planted(tmp_path / "planted", 12))
    view = newcomer.window.show_project(bench)
    newcomer.wait()
    next(command for command in view.commands() if command.id == "fit-magnitudes").run()
    newcomer.wait()
    assert "fitted to ML" in newcomer.front.summary.text() and not bench.context.settings.magnitude.relation
    newcomer.press("Return")
    assert newcomer.session.solved.magnitudes[0].author == "obspick fitted to ML"


def test_mayotte_keeps_its_ml_through_the_four_key_routine(newcomer, real_data, tmp_path):
    bench = new_project(tmp_path / "mayotte", [real_data("mayotte-obs")])[0]
    name = bench.event_names()[-1]
    newcomer.window.show_project(bench).session.open_event(name)
    newcomer.wait()
    newcomer.press("Q", "Shift+Y", "Ctrl+Shift+C", "Return")
    preferred = current_events(bench, [name])[0].magnitudes[0]
    assert (preferred.type, preferred.value) == ("ML", pytest.approx(2.7, abs=0.1))


def test_the_suggested_coda_end_matches_the_magnitude(visitor, demo):
    visitor.press("L", "Shift+C")
    assert visitor.session.pick.duration_s == pytest.approx(visitor.pick.station_view.coda.duration_s, abs=0.01)
    assert visitor.session.pick.duration_s == pytest.approx(demo.truth[demo.opening_event].duration_s, rel=0.2)


def test_a_reads_an_amplitude_and_the_analyst_chooses_the_magnitude(visitor, qtbot):
    session = visitor.session
    automatic = next(a for a in session.measured.amplitudes if (a.station, a.channel) == ("D162", "EH2"))
    visitor.point(visitor.pick.station_view, 2, automatic.time_ns + SECOND // 5)
    visitor.press("A")
    assert session.event.amplitudes[0].nanometres == pytest.approx(automatic.nanometres, rel=0.01)
    assert "automatic" not in next(s.note for s in magnitude(session, "ML").stations if s.station_key == "XX.D162")
    (choices := visitor.pick.magnitudes.preferred).showPopup()
    qtbot.keyClick(choices.view(), Qt.Key_Down)
    qtbot.keyClick(choices.view(), Qt.Key_Return)
    visitor.wait()
    assert session.bench.summary(session.event.name).magnitude == magnitude(session, "ML").value


def test_a_spectrum_is_adjusted_by_hand_and_fitted_again(visitor, qtbot, tmp_path):
    visitor.press("K")
    panel, session = visitor.pick.spectra, visitor.session
    chart, before = panel.charts[1], magnitude(session, "Mw").value
    (x,), (y,), _ = chart.sketch.targets[0]
    visitor.drag(chart, chart.position_of(x, y).toPoint(), chart.position_of(1, y + 0.4).toPoint())
    assert (chart.spectral_fit.by_hand, chart.spectral_fit.corner_hz) == (True, pytest.approx(10, rel=0.05))
    assert magnitude(session, "Mw").value > before
    save_figure(panel, tmp_path / "spectra.svg")
    assert "by hand" in (tmp_path / "spectra.svg").read_text()
    qtbot.mouseClick(panel.refit[1], Qt.LeftButton)
    visitor.wait()
    assert magnitude(session, "Mw").value == before


def test_the_sphere_follows_a_polarity_opens_a_trace_and_turns_by_hand(visitor):
    sphere, session = visitor.pick.sphere, visitor.session
    visitor.press("U")
    assert next(motion.up for motion in sphere.fit_shown.motions if motion.pick_id == "D162P")
    x, y, motions = sphere.sketch.targets[0]
    visitor.click(sphere, sphere.position_of(x[0], y[0]).toPoint())
    assert session.pick_id == motions[0].pick_id != "D162P"
    centre = sphere.position_of(0, 0).toPoint()
    visitor.drag(sphere, centre, centre + QPoint(10, 0))
    before = sphere.plane
    visitor.drag(sphere, centre, sphere.position_of(0, 0.5).toPoint())
    assert session.event.chosen_mechanism.plane.kagan_angle_deg(before) == pytest.approx(41.4, abs=3)
    assert "by hand" in sphere.caption[0]
    assert abs(stereonet.unproject(*stereonet.nodal_lines([before])[9]) @ before.vectors[0]) < 1e-6


def test_a_composite_is_given_to_its_events(visitor, qtbot):
    dialog = visitor.dialog("composite")
    qtbot.waitUntil(lambda: bool(dialog.sphere.fit_shown.motions), timeout=60_000)
    events = {motion.event for motion in dialog.sphere.fit_shown.motions}
    visitor.confirm(dialog)
    assert all("composite" in visitor.session.bench.solved(name).mechanisms[0].author for name in events)


def test_sizes_and_mechanisms_are_exported(visitor, tmp_path):
    bench, name = visitor.session.bench, visitor.session.event.name
    centre = visitor.pick.sphere.position_of(0, 0).toPoint()
    visitor.drag(visitor.pick.sphere, centre, centre + QPoint(10, 0))
    solved = bench.solved(name)
    assert solved.solution.parts == set(Part)
    for format_name in ("events-csv", "quakeml"):
        export_events(bench, tmp_path / format_name, format_name, [name])
        [back] = read_paths([tmp_path / format_name]).events
        assert back.imported_magnitudes[0].value == pytest.approx(solved.magnitudes[0].value, abs=1e-3)
        assert back.imported_mechanisms[0].plane == solved.mechanisms[0].plane
    assert _validate(str(tmp_path / "quakeml"))
    [theirs] = obspy.read_events(str(tmp_path / "quakeml"))
    assert [m.magnitude_type for m in theirs.magnitudes] == ["Md", "ML", "Mw"]
    assert {amplitude.type for amplitude in theirs.amplitudes} == {"END", "AML"}

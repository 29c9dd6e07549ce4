import pytest
from PySide6.QtCore import QPoint

from obspick.demo import ridge_earthquake as ridge
from obspick.workbench.exchange.importing import plan_import


@pytest.fixture
def source(newcomer, bench, tmp_path):
    """The workspace, on the demo's ridge earthquake."""
    plan_import(bench, ridge.ridge_earthquake(tmp_path)).apply(bench)
    newcomer.window.show_project(bench)
    newcomer.wait()
    newcomer.press("Ctrl+6")
    assert newcomer.workspace.events.currentText() == ridge.NAME
    return newcomer.workspace


def test_one_key_inverts_and_a_slider_moves_the_synthetics_until_undone(newcomer, source):
    newcomer.press("Return")
    study, slider = source.state.study, source.fit.sliders.rows["dip"][0]
    assert (
        study.model.plane.kagan_angle_deg(ridge.TRUTH.plane) < 5 and "By the t-test" in source.list.words.toPlainText()
    )
    handle = QPoint(8 + (slider.width() - 16) * slider.value() // 90, slider.height() // 2)
    newcomer.drag(slider, handle, QPoint(slider.width() - 2, handle.y()))
    assert source.state.study.model.plane.dip == 90 and source.state.shown.misfit > 5 * study.misfit
    newcomer.press("Ctrl+Z")
    assert source.state.study == study


def test_keys_overrule_weigh_pick_and_window_a_trace(newcomer, source):
    def weights():
        return source.state.shown.comparison.weights

    newcomer.press("Down", "X")
    assert weights()[1] == 0 and source.list.table.rows[1]["left out"] == "left out by hand"
    newcomer.press("X")
    share = weights()[1] / weights()[0]
    newcomer.press("+")
    assert weights()[1] / weights()[0] == pytest.approx(1.25 * share)
    newcomer.press("Ctrl+PgDown")
    plot, time_ns = source.trace.plots[1], source.state.wave.time_ns
    newcomer.click(plot.viewport(), plot.position_of(3, 0).toPoint())
    newcomer.press("P", "Left")
    assert (source.state.wave.time_ns - time_ns) / 1e9 == pytest.approx(2.75, abs=0.15)
    newcomer.click(plot.viewport(), plot.position_of(30, 0).toPoint())
    newcomer.press("E", "Del")
    assert source.state.shown.comparison.lengths_s[1] == pytest.approx(30, abs=0.3) and not source.state.wave.picked


def test_the_structure_is_edited_and_the_epicentre_relocated(newcomer, source):
    dialog = newcomer.dialog("source-settings")
    newcomer.type_in_cell(dialog.layers, 0, 2, "7")
    assert "Layer 1" in newcomer.confirm(dialog, accepted=False)
    newcomer.type_in_cell(dialog.layers, 0, 2, "3.5")
    newcomer.confirm(dialog)
    assert source.state.shown.comparison.structure.layers[0].vs == 3.5
    newcomer.push(source.show_page("epicentre").button)
    origin = source.state.solved.origin
    assert origin.n_picks == 15 and abs(origin.latitude - ridge.ORIGIN.latitude) < 0.15


def test_without_distant_records_it_says_what_it_needs(analyst):
    analyst.press("Ctrl+6")
    assert "30° to 90°" in analyst.workspace.fit.rings[0].sketch.message

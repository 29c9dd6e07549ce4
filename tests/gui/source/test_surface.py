import pytest
from PySide6.QtCore import QPoint

from obspick.domain.source.surface import WaveType
from obspick.workbench.exchange.importing import plan_import
from tests.support import surface_waves as synthetic


@pytest.fixture
def source(newcomer, bench, tmp_path):
    truth = synthetic.source()
    plan_import(bench, synthetic.project_contents(tmp_path, truth, truth, count=10)).apply(bench)
    newcomer.window.show_project(bench)
    newcomer.wait()
    newcomer.press("Ctrl+6")
    return newcomer.workspace


def test_patterns_follow_a_slider_and_windows_are_edited_stored_and_undone(newcomer, source, bench):
    def stored():
        return bench.solved(synthetic.NAME).event.surface_study

    def predicted():
        return page.roses[WaveType.LOVE].sketch.numbers[0]["predicted_m_s"].tolist()

    page, surface = source.show_page("surface-waves"), source.surface
    newcomer.wait()
    assert page.kept.text() == "Not kept yet." and "Amplitudes give no depth" in page.words.toPlainText()
    newcomer.press("M")
    assert stored().moment.moment_nm == pytest.approx(6.5e18, rel=0.02) and not page.keep_button.isEnabled()
    before, slider = predicted(), page.sliders.rows["strike"][0]
    handle = QPoint(8 + (slider.width() - 16) * slider.value() // 360, slider.height() // 2)
    newcomer.drag(slider, handle, handle + QPoint(slider.width() // 18, 0))
    assert predicted() != pytest.approx(before, rel=0.1) and source.state.solved.surface_moment is None
    assert page.scan.sketch.heading.startswith("Best strike 140°")
    newcomer.press("Ctrl+Z")
    assert predicted() == before and page.kept.text() == "Kept with the event."

    newcomer.press("Ctrl+PgDown", "Down")
    page, (start_s, end_s) = source.front_page, surface.chosen.window_s
    plot = page.record

    def at(time_s):
        return plot.position_of(time_s, 0).toPoint()

    newcomer.drag(plot.viewport(), at(end_s), at(end_s + 200))
    assert stored().choices[0].window_s == pytest.approx((start_s, end_s + 200), abs=5)
    newcomer.click(plot.viewport(), at(start_s - 150))
    newcomer.press("P", "Right")
    assert surface.chosen.window_s == pytest.approx((start_s - 140, end_s + 210), abs=5) and surface.is_kept
    newcomer.press("X")
    assert page.table.rows[1]["left out"] == "left out by hand" and not source.state.study.settings.choices
    newcomer.press("Del")
    assert not stored().choices
    newcomer.press("Ctrl+Z", "Ctrl+Z")
    assert not surface.chosen.why_left_out and surface.chosen.window_s[1] == pytest.approx(end_s + 210, abs=5)

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from obspick.demo import ridge_earthquake as ridge
from obspick.domain.contents import Contents
from obspick.domain.double_couple import DoubleCouple
from obspick.domain.event import Event
from obspick.domain.source.study import Subevent
from obspick.domain.time import DAY
from obspick.gui.dialogs.print_figure import PrintFigureDialog
from obspick.gui.plotting.figures import PrintSize, picture_of, save_figure
from obspick.gui.source.ring_layout import ring_layout, spread_deg
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.teleseismic.distant import is_teleseismic_project
from tests.support.source_studies import TRUE_STUDY, add_ridge_earthquake, add_transform_earthquake, set_study


@pytest.fixture
def bench(tmp_path):
    """Without the local event that other tests have."""
    with Workbench(tmp_path / "distant", create=True) as empty:
        yield empty


@pytest.fixture
def source(bench, newcomer, tmp_path):
    add_ridge_earthquake(bench, tmp_path)
    newcomer.window.show_project(bench)
    newcomer.wait()
    assert newcomer.workspace.title == "Source"
    return newcomer.workspace


def test_crowded_stations_get_cells_and_letters_of_their_own():
    azimuths_deg = (*np.linspace(350, 359, 20).tolist(), *np.linspace(0, 30, 18).tolist(), 180.0)
    layout = ring_layout(azimuths_deg, 670, 380)
    assert len({*map(tuple, layout.centres), tuple(layout.scales)}) == 40
    assert np.hypot(*layout.centres.T).min() > layout.radius and layout.centres[-1, 1] < 0
    places_deg = np.sort(spread_deg(azimuths_deg, 6) % 360)
    assert np.diff(places_deg, append=places_deg[0] + 360).min() > 5.5


def the_fit_has_first_motions_and_prints_its_solution_without_the_selection(source, newcomer, bench, tmp_path):
    waves, ring = source.state.shown.comparison.waves, source.fit.rings[0]
    read = {row: motion for each in source.fit.rings for row, motion in each.motions.items() if motion.polarity}
    p_read = {waves[row].station: motion.polarity for row, motion in read.items() if waves[row].is_p}
    # All P leave in the dilatational quadrant of this normal fault.
    assert len(p_read) > 10 and not any(motion.is_picked for motion in read.values())
    assert [station for station, polarity in p_read.items() if polarity == "up"] == [f"XX.{ridge.REVERSED}"]
    newcomer.press("U")
    assert ring.motions[0] == ("up", True) and source.state.solved.mechanisms[0].plane == ridge.TRUTH.plane
    newcomer.press("N")
    assert ring.motions[0] == ("down", False)

    precursor = Subevent(DoubleCouple(20, 80, 10), 4, 1, (1e17,), delay_s=-3)
    set_study(bench, TRUE_STUDY.replace(model=ridge.TRUTH.replace(subevents=(*ridge.TRUTH.subevents, precursor))))
    newcomer.wait()
    assert source.fit.time_function.shows(-3, 0)
    size = PrintSize(18, 23)
    first_chosen = picture_of(source.fit, size, 1)
    newcomer.press("Down")
    assert picture_of(source.fit, size, 1) == first_chosen
    save_figure(source.fit, tmp_path / "fit.svg", size)
    drawing = (tmp_path / "fit.svg").read_text()
    assert all(
        text in drawing for text in ("± 7°", "2: 20/80/10", "from -3.0 to -1.0 s", "µm", "a T01", "stroke-dasharray")
    )


def a_slider_keeps_the_inversion_which_can_be_compared_taken_back_and_deleted(source, newcomer):
    slider = source.fit.sliders.rows["dip"][0]
    newcomer.click(slider, QPoint(slider.width() - 3, slider.height() // 2))
    dip = source.state.study.model.plane.dip
    assert "±" not in " ".join(source.fit.statements())
    newcomer.press("K")
    dialog = newcomer.open_dialog()
    newcomer.type(dialog.field, "inversion")
    assert "already has" in newcomer.confirm(dialog, accepted=False)
    newcomer.type(dialog.field, "<b>steep")
    newcomer.confirm(dialog)

    page = source.show_page("solutions")
    newcomer.wait()
    rows = {row["quantity"]: row for row in page.table.rows}
    assert rows["rotation from inversion"]["<b>steep (current)"] == f"{dip - 50:.0f}°"
    assert page.misfits[0] > page.misfits[1]
    newcomer.push(page.use_button)
    assert source.state.study == TRUE_STUDY
    newcomer.click(page.spheres.viewport(), page.spheres.position_of(3, 0).toPoint())
    newcomer.push(page.delete_button)
    assert [each.title for each in page.alternatives] == ["inversion (current)"]
    newcomer.press("Ctrl+Z")
    assert len(page.alternatives) == 2


def temperatures_and_comparisons_come_only_from_what_was_given(source, newcomer, bench):
    page = source.show_page("fault")
    assert "No temperature" in page.words.toPlainText() and not page.along.sketch.key
    newcomer.push(page.boxes["plate_age_ma"])
    newcomer.type(page.boxes["plate_age_ma"], "1.5")
    newcomer.press("Return")
    assert source.state.study.model == ridge.TRUTH
    assert "plate of 1.5 Ma" in page.words.toPlainText() and page.along.sketch.key
    QTest.keyClick(page.planes, Qt.Key_End)
    newcomer.wait()
    assert page.faulting.rupture.plane.strike == pytest.approx(287, abs=1)

    transform = {"transform_km": 200, "half_rate_mm_per_year": 10, "along_transform_km": 50}
    add_transform_earthquake(bench, "near", 1, 0.5, 9, 8.4e17, 2.5, **transform)
    add_transform_earthquake(bench, "far", 2, 30, 9, 8.4e17, 2.5)
    page = source.show_page("earthquakes")
    newcomer.wait()
    ages = {row["event"]: (row["younger_ma"], row["older_ma"]) for row in page.ages.sketch.numbers}
    assert ages == {ridge.NAME: (1.5, 1.5), "near": (5, 15)} and len(page.areas.sketch.numbers) == 3
    places_km = {row["event"]: row["along_km"] for row in page.section.sketch.numbers}
    assert places_km == pytest.approx({ridge.NAME: 0, "near": -53}, abs=1)

    newcomer.press("Ctrl+1")
    newcomer.push(newcomer.window.project.distant_notice.button)
    assert newcomer.workspace is source
    plan_import(bench, Contents(events=(Event("local", ridge.ORIGIN.time_ns - DAY),))).apply(bench)
    assert not is_teleseismic_project(bench)


def warnings_go_first_and_into_every_figure(source, newcomer, bench):
    warning = "It rests on <b>five</b> stations."
    transform = TRUE_STUDY.settings.replace(transform_km=200, half_rate_mm_per_year=10, along_transform_km=50)
    set_study(bench, TRUE_STUDY.replace(settings=transform, warnings=(warning,)))
    newcomer.wait()
    words = source.list.words.toPlainText()
    assert words.startswith(f"⚠ Warning: {warning}") and "may be too small" in words
    for name in ("solutions", "depth-curve", "fault", "waveform-fit"):
        page = source.show_page(name)
        newcomer.wait()
        assert warning in page.statements()[0]
    assert source.pages["fault"].along.sketch.caption == ["No fault is drawn until its plane is chosen"]

    source.export_panel()
    dialog = source.findChild(PrintFigureDialog)
    assert dialog.form.value() == PrintSize(17, 22) and dialog.crowding.isHidden()
    QTest.mouseClick(dialog.usual[0], Qt.LeftButton)
    assert "needs about 17 × 22 cm" in dialog.crowding.text() and not dialog.crowding.isHidden()
    dialog.reject()
    newcomer.press("Ctrl+Z")


def test_an_analysts_way_through_the_results(source, newcomer, bench, tmp_path):
    """In one window, which takes longer to open than any of these steps."""
    the_fit_has_first_motions_and_prints_its_solution_without_the_selection(source, newcomer, bench, tmp_path)
    newcomer.press("Ctrl+Z")
    warnings_go_first_and_into_every_figure(source, newcomer, bench)
    a_slider_keeps_the_inversion_which_can_be_compared_taken_back_and_deleted(source, newcomer)
    temperatures_and_comparisons_come_only_from_what_was_given(source, newcomer, bench)

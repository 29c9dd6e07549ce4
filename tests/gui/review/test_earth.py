"""The Earth page, and the model's structure in its dialog and in the sections."""

import csv

import numpy as np
import pytest
from PySide6.QtCore import Qt

from obspick.domain.contents import Contents
from obspick.workbench.exchange.importing import plan_import
from tests.support import network, structures
from tests.support.command_line import obspick


def test_the_slice_and_the_section_follow_the_controls_and_the_model(analyst, bench, qtbot, monkeypatch):
    structures.use_small_tables(monkeypatch)
    analyst.press("Ctrl+3")
    page = analyst.workspace.show_page("earth")
    analyst.wait()
    assert page.map.sketch.caption == ["At 7.5 km: 1 event"]
    assert np.unique(page.shown.level.values) == pytest.approx([6.0])
    in_water = page.shown.vertical.depth_km.ravel() < network.SEAFLOOR_KM
    assert np.isnan(page.shown.vertical.values[in_water]).all()

    start, end = (page.map.position_of(5, north_km).toPoint() for north_km in (-8, 8))
    analyst.drag(page.map.viewport(), start, end, keys=Qt.ControlModifier)
    assert (page.azimuth.value() % 360, page.offset.value()) == pytest.approx((0, 5), abs=0.3)
    analyst.type(page.slice_depth, "12")
    qtbot.keyClick(page.slice_depth, Qt.Key_Return)
    bench.save_model(structures.gridded_model())
    analyst.wait()
    assert page.map.sketch.caption == ["At 12 km: 0 events"]
    west, east = page.shown.level.values[50, [0, -1]]
    assert page.quantity.currentText() == "Vp, % from the layers" and west < -0.5 < 0.5 < east


def test_a_corrected_model_exports_with_its_resolution(bench, tmp_path):
    bench.save_model(structures.corrected_model())
    assert obspick("figure", bench.store.folder, "earth", tmp_path / "earth.csv") == 0
    with (tmp_path / "earth.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["view"] == "slice" and row["vp_percent"]]
    assert [float(row["vp_percent"]) for row in rows] == pytest.approx([-5] * len(rows), abs=0.01)
    assert float(rows[0]["resolved"]) == 0 and float(rows[-1]["resolved"]) == pytest.approx(1)


def test_the_model_dialog_drapes_and_keeps_or_removes_a_correction(analyst, bench):
    bench.save_model(structures.corrected_model())
    plan_import(bench, Contents(attachments=(structures.bathymetry("a wrong one", 1.0),))).apply(bench)
    dialog = analyst.dialog("model")
    assert "none is trusted" in dialog.description.text() and "by −5% to −5%" in dialog.description.text()
    analyst.type(dialog.form.editors["vp_vs"], "1.72")
    analyst.confirm(dialog)
    assert bench.context.model.correction and not bench.context.earth.is_draped
    assert analyst.pick.location.section.floor_km[1] == pytest.approx(network.SEAFLOOR_KM)

    plan_import(bench, Contents(attachments=(structures.bathymetry(),))).apply(bench)
    dialog = analyst.dialog("model")
    assert "draped under survey" in dialog.description.text()
    analyst.qtbot.mouseClick(dialog.remove_correction, Qt.LeftButton)
    analyst.qtbot.keyClick(dialog.form.editors["draped"], Qt.Key_End)
    assert "lie level under survey" in dialog.description.text()
    analyst.confirm(dialog)
    assert (bench.context.model.correction, bench.context.model.draped) == (None, False)
    deepest_km = network.SEAFLOOR_KM + structures.TROUGH_KM
    assert analyst.pick.location.section.floor_km[1].max() == pytest.approx(deepest_km, abs=0.05)

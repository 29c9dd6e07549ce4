import csv
import re

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from obspick.gui.plotting.figures import PrintSize, picture_of
from obspick.seismicity.limits import Limits
from obspick.seismicity.saved_view import SavedView
from obspick.workbench.catalog.saved_views import save_view, saved_views
from tests.support.command_line import obspick
from tests.support.published import N_LOCATED, published_project

POINTS_PER_CM = 72 / 2.54


@pytest.fixture
def project(tmp_path):
    with published_project(tmp_path / "project") as bench:
        yield bench


@pytest.fixture
def author(newcomer, project):
    newcomer.window.show_project(project)
    newcomer.press("Ctrl+4")
    return newcomer


def page_cm(pdf):
    box = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)", pdf.read_bytes())
    return [float(side) / POINTS_PER_CM for side in box.groups()]


def test_a_view_is_saved_shown_again_drawn_by_name_and_deleted(author, project, tmp_path):
    workspace, page = author.workspace, author.workspace.map_page
    author.type(workspace.filters.editors["least_magnitude"], "1.5")
    assert f"{N_LOCATED} left out for having no magnitude" in workspace.count.text()
    ends = [page.map.position_of(east, -east / 4).toPoint() for east in (-6, 6)]
    author.drag(page.map, *ends, keys=Qt.ControlModifier)
    names, state = workspace.view.events.name.tolist(), page.saved_state()
    in_section = page.section.sketch.numbers[0]["name"].tolist()
    dialog = author.dialog("save-view")
    assert "name" in author.confirm(dialog, accepted=False)
    author.type(dialog.form.editors["name"], "Fig. <2>")
    author.confirm(dialog)

    author.push(workspace.filter_panel.clear)
    author.drag(page.map, ends[0], ends[1] + QPoint(0, 90), keys=Qt.ControlModifier)
    workspace.show_page("rates")
    assert len(workspace.view.events.name) > len(names)
    workspace.views.names.showPopup()
    QTest.keyClick(workspace.views.names.view(), Qt.Key_Return)
    author.wait()
    assert workspace.front_page is page and workspace.view.events.name.tolist() == names
    assert page.saved_state() == {name: pytest.approx(value) for name, value in state.items()}

    assert obspick("figure", project.store.folder, "fig. <2>", tmp_path / "s.csv", "--panel", "section") == 0
    assert [row["name"] for row in csv.DictReader((tmp_path / "s.csv").read_text().splitlines())] == in_section
    author.push(workspace.views.delete)
    assert not saved_views(project)
    author.press("Ctrl+Z")
    assert workspace.views.names.itemText(0) == "Fig. <2>"


def test_a_bad_filter_says_so_and_the_last_good_one_holds(author):
    workspace = author.workspace
    author.type(workspace.filters.editors["least_depth_km"], "8km?")
    assert "Depth from" in workspace.count.text() and workspace.view.limits == Limits(least_depth_km=8)


def test_a_right_click_exports_a_panel_and_leaves_the_screen_as_it_was(author, tmp_path, monkeypatch):
    plot = author.workspace.map_page.map
    author.drag(plot, QPoint(200, 200), QPoint(240, 220))
    size, shown = plot.size(), np.array(plot.view_box.viewRange())
    QTest.mouseClick(
        author.window.windowHandle(), Qt.RightButton, Qt.NoModifier, plot.mapTo(author.window, QPoint(90, 90))
    )
    dialog = author.open_dialog()
    assert dialog.panel.currentText() == "map, map panel" and not dialog.preview.pixmap().isNull()
    author.type(dialog.form.editors["width_cm"], "1")
    assert "sides must be" in author.confirm(dialog, accepted=False)
    author.type(dialog.form.editors["width_cm"], "12,5")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "map"), "PDF (*.pdf)"))
    author.confirm(dialog)
    assert page_cm(tmp_path / "map.pdf") == pytest.approx([12.5, 7], abs=0.02)
    assert plot.size() == size and np.array(plot.view_box.viewRange()) == pytest.approx(shown, abs=0.1)


def test_a_selection_is_not_in_a_figure(author):
    plot, size = author.workspace.map_page.map, PrintSize()
    plain = picture_of(plot, size, 1)
    author.session.choose_events(["i3", "i20"])
    author.wait()
    assert picture_of(plot, size, 1) == plain


def test_sizes_and_type_from_the_command_line(project, tmp_path):
    def draw(name, *options):
        assert obspick("figure", project.store.folder, "map", tmp_path / name, "--panel", "map", *options) == 0
        return tmp_path / name

    svg = draw("a.svg", "--size", "170x90mm", "--type-size", "10").read_text()
    assert float(re.search(r'width="([\d.]+)mm"', svg)[1]) == pytest.approx(170, abs=0.2)
    assert "<image" not in svg and re.search(r"matrix\(1\.2[45]\d*,0,0,1\.2[45]", svg)
    assert QImage(str(draw("a.png", "--size", "5.08x5.08cm"))).width() == 1200


@pytest.mark.parametrize(
    ("name", "options", "complaint"),
    [
        ("map", ["--panel", "nothing"], "it has map"),
        ("map", ["--view", "other"], "it has deep"),
        ("residuals", ["--view", "deep"], "for the Catalog's figures"),
        ("map", ["--type-size", "9"], "needs a size for print"),
        ("map", ["--size", "2x2cm"], "sides must be"),
    ],
)
def test_what_cannot_be_drawn_is_refused(project, tmp_path, capsys, name, options, complaint):
    save_view(project, SavedView("deep", limits=Limits(least_depth_km=9)))
    assert obspick("figure", project.store.folder, name, tmp_path / "out.pdf", *options) == 1
    assert complaint in capsys.readouterr().err and not (tmp_path / "out.pdf").exists()

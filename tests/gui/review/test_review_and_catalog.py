import csv
import shutil

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt

from obspick.domain.contents import Contents
from obspick.domain.magnitude import Magnitude
from obspick.gui.offscreen import PAGES
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.solution.solving import solve_events
from tests.support import network, surveys
from tests.support.command_line import obspick


@pytest.fixture(scope="module")
def located(tmp_path_factory):
    """B2 is 0.3 s late, and event 7 has an outlier."""

    def late_s(code, phase, day):
        return 0.3 * (code == "B2") + 2 * ((code, phase, day) == ("C3", "P", 7 / 4))

    sizes = np.random.default_rng(0).exponential(0.4, 60).tolist()
    events = (e.replace(imported_magnitudes=(Magnitude("ML", sizes.pop()),)) for e in surveys.events(60, 0, late_s))
    with Workbench(folder := tmp_path_factory.mktemp("located") / "catalog", create=True) as bench:
        plan_import(bench, Contents(tuple(surveys.STATIONS), (network.MODEL,), tuple(events))).apply(bench)
        solve_events(bench, bench.event_names())
    return folder


@pytest.fixture
def catalog(located, tmp_path):
    with Workbench(shutil.copytree(located, tmp_path / "catalog")) as bench:
        yield bench


@pytest.fixture
def reviewer(newcomer, catalog):
    newcomer.window.show_project(catalog)
    newcomer.press("Ctrl+3")
    return newcomer


def around(plot, x, y, reach=7):
    centre = plot.position_of(x, y).toPoint()
    return [centre + QPoint(reach * a, reach * b) for a, b in ((-1, -1), (1, -1), (1, 1), (-1, 1))]


def test_a_finding_leads_to_its_evidence_and_its_fix(reviewer):
    review, bench = reviewer.workspace, reviewer.session.bench
    findings = review.findings
    assert [finding.kind for finding in findings.findings] == ["delay", "outliers"]
    reviewer.click(findings.list.viewport(), QPoint(30, 8))
    assert review.pages["residuals"].plots["time"].sketch.key[0][0] == "P at B2"
    reviewer.push(findings.fix)
    assert bench.context.stations["XX.B2"].p_delay_s == pytest.approx(0.3, abs=0.02)
    assert [finding.kind for finding in findings.findings] == ["outliers"]
    assert not any(map(bench.is_stale, bench.summaries()))


def test_a_report_lists_the_findings(catalog, tmp_path):
    assert obspick("report", catalog.store.folder, tmp_path / "report.html") == 0
    assert "B2" in (tmp_path / "report.html").read_text().partition("Found in the residuals")[2].partition("</li>")[0]


def test_a_point_opens_its_pick_and_a_lasso_switches_it_off(reviewer):
    review, session = reviewer.workspace, reviewer.session
    plot, table = review.pages["residuals"].plots["time"], review.feed.table
    row = table.picks.residual_s.argmax()
    point = table.events.time_s[table.picks.event[row]], table.picks.residual_s[row]
    reviewer.click(plot, plot.position_of(*point).toPoint())
    assert (reviewer.workspace.title, session.event.name, session.pick_id) == ("Pick", "7", "C3P")
    reviewer.press("Ctrl+3")
    reviewer.drag(plot, *around(plot, *point), keys=Qt.ShiftModifier)
    assert [pick.id for pick in session.event.picks if pick.excluded] == ["C3P"]


def test_one_key_visits_every_doubtful_pick(reviewer):
    total, seen = sum(summary.n_outliers for summary in reviewer.session.bench.summaries()), set()
    for _ in range(total):
        reviewer.press("J")
        seen.add((reviewer.session.event.name, reviewer.session.pick_id))
    assert len(seen) == total and ("7", "C3P") in seen


def test_calibration_is_one_undoable_step(reviewer):
    page, bench = reviewer.workspace.show_page("calibration"), reviewer.session.bench
    reviewer.push(page.unknowns["vpvs"], page.solve, page.apply)
    assert bench.context.stations["XX.B2"].p_delay_s == pytest.approx(0.27, abs=0.03)
    reviewer.press("Ctrl+Z")
    assert (list(bench.context.stations), bench.context.model) == (sorted(surveys.STATIONS, key=str), network.MODEL)


def test_one_button_solves_for_all(reviewer):
    page, bench = reviewer.workspace.show_page("calibration"), reviewer.session.bench
    reviewer.push(page.solve_all)
    assert "held-out earthquakes" in page.note.text() and page.errors.rows[0]["held-out trial"] == "as it is"
    reviewer.push(page.apply)
    station = bench.context.stations["XX.B2"]
    assert bench.context.earth.fitted_errors and station.delay_s(False) == pytest.approx(0.3, abs=0.06)
    assert reviewer.workspace.tabs.currentWidget() is page
    reviewer.press("Ctrl+Z")
    assert (bench.context.fitted_errors, bench.context.model) == (None, network.MODEL)


def test_a_model_is_edited_compared_optimised_and_used(reviewer):
    page = reviewer.workspace.show_page("models")
    reviewer.push(page.buttons["Edit…"])
    dialog = reviewer.open_dialog()
    reviewer.type_in_cell(dialog.layers, 0, 1, "6.6")
    assert dialog.plot.sketch.numbers[-1]["vp"][0] == 6.6
    reviewer.confirm(dialog)
    reviewer.push(page.buttons["Compare"], page.buttons["Scan"])
    assert (len(page.pairs), len(page.scores)) == (60, 13)
    reviewer.push(page.buttons["Optimise"], page.buttons["Use"])
    assert reviewer.session.bench.context.model.name == "half-space, optimised"


def test_the_catalog_filters_cuts_and_selects(reviewer):
    reviewer.press("Ctrl+4")
    workspace, page = reviewer.workspace, reviewer.workspace.map_page
    reviewer.type(workspace.filters.editors["least_depth_km"], "8")
    assert 15 < len(workspace.view.places_km) < 45 and workspace.view.events.depth_km.min() >= 8
    ends = [page.map.position_of(0, north).toPoint() for north in (-12, 12)]
    reviewer.drag(page.map, *ends, keys=Qt.ControlModifier)
    assert page.section.sketch.heading.endswith("towards 0°")
    reviewer.drag(page.map, *around(page.map, *workspace.view.places_km[0, :2], 60), keys=Qt.ShiftModifier)
    assert workspace.view.events.name[0] in reviewer.pick.events.selected_names()
    reviewer.click(page.map, page.map.position_of(*workspace.view.places_km[3, :2]).toPoint())
    assert (reviewer.workspace.title, reviewer.session.event.name) == ("Pick", workspace.view.events.name[3])


NEED_OTHER_DATA = ("instruments", "pickers", "analysts", "b-values", "aftershocks", "detection")


@pytest.mark.parametrize(
    "name", [n for title in ("Review", "Catalog") for n in PAGES[title].split() if n not in NEED_OTHER_DATA]
)
def test_each_view_exports_as_a_figure_and_as_numbers(catalog, tmp_path, name):
    if name == "axes":
        assert obspick("mechanism", catalog.store.folder, "--event", "1", "--event", "2", "--event", "3") == 0
    assert obspick("figure", catalog.store.folder, name, tmp_path / "out.svg") == 0
    assert "<text" in (tmp_path / "out.svg").read_text()
    assert obspick("figure", catalog.store.folder, name, tmp_path / "out.csv") == 0
    assert len(list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))) > 1

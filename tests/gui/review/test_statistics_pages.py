import csv
import shutil
import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt

from obspick.domain.errors import no_progress
from obspick.domain.magnitude import Magnitude
from obspick.domain.network.station import Period
from obspick.domain.time import to_ns
from obspick.gui.common.pages import numbers_of
from obspick.gui.stage import staged
from obspick.project.history import Step
from obspick.seismicity.frequency import BValue, Recurrence
from obspick.seismicity.uptime import PICKS, StationUptime
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.live_table import current_table
from obspick.workbench.checks.fixing import apply_fix
from obspick.workbench.edits.stations import stations_edit
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.solution.solving import solve_events
from obspick.workbench.statistics import measuring
from obspick.workbench.statistics.frequency import unsteady_advice
from obspick.workbench.statistics.uptime import Uptime, uptime_of, uptime_statements
from tests.support import coverage, deployments, network, quakes
from tests.support.command_line import obspick
from tests.support.sequences import DAY_S


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Event 0 prefers an Mw to its ML, and one other event has only an Mw."""
    events = list(deployments.events(500, seed=1))
    events[0] = events[0].replace(imported_magnitudes=(Magnitude("Mw", 5.2), *events[0].imported_magnitudes))
    events[1] = events[1].replace(name="odd", imported_magnitudes=(Magnitude("Mw", 1.5),))
    deployments.project(folder := tmp_path_factory.mktemp("deployment") / "project", events).close()
    return folder


@pytest.fixture
def deployment(made, tmp_path):
    with Workbench(shutil.copytree(made, tmp_path / "project")) as bench:
        yield bench


@pytest.fixture
def unmeasured(tmp_path):
    """Two located earthquakes whose records nobody has opened. The second is the larger."""
    events = [quakes.event("small"), quakes.event("large", 50)]
    with Workbench(tmp_path / "project", create=True) as bench:
        plan_import(bench, quakes.recorded(tmp_path / "records", [(0, 2e3), (50, 2e5)], events)).apply(bench)
        solve_events(bench, bench.event_names())
        yield bench


def shown(analyst, bench, name):
    analyst.window.show_project(bench)
    analyst.press("Ctrl+4")
    page = analyst.workspace.show_page(name)
    analyst.wait()
    return page


def number(page, name, **which):
    return next(row[name] for row in page.numbers() if name in row and which.items() <= row.items())


def test_a_b_value_says_what_it_rests_on_and_follows_the_choices(newcomer, deployment):
    page = shown(newcomer, deployment, "frequency-magnitude")
    total, text = len(page.view.events.name), page.note.text()
    assert f"ML by the generator, for {total - 1} of {total} events" in text
    assert "1 with only another type (event odd)" in text and "event 0 (ML 5.0), is among them" in text
    assert "Extrapolated" in text and "no estimate of hazard" in text
    assert abs(number(page, "b", method="likelihood") - 1) < 2 * number(page, "b_error", method="likelihood")
    for plot in (page.range, newcomer.workspace.show_page("rates").magnitudes):
        newcomer.wait()
        assert plot.view_box.viewRange()[1][1] > deployments.MAIN_SHOCK_ML

    # The choices are shared among the pages, and saved with the view.
    rates = newcomer.workspace.front_page
    newcomer.qtbot.keyClicks(rates.type, "Mw")
    saved = newcomer.workspace.present_view()
    newcomer.workspace.show_page("frequency-magnitude")
    newcomer.wait()
    assert f"for 2 of {total} events" in page.note.text() and "Extrapolated" not in page.note.text()
    newcomer.qtbot.keyClicks(page.type, "auto")
    newcomer.workspace.show_view(saved)
    assert page.type.currentText() == "Mw"

    newcomer.workspace.show_page("frequency-magnitude")
    newcomer.qtbot.keyClick(page.type, Qt.Key_Home)
    newcomer.wait()
    estimated, fitted = number(page, "completeness"), number(page, "events_fitted")
    for _ in range(2):  # The first step leaves auto.
        newcomer.qtbot.keyClick(page.least, Qt.Key_Up)
    newcomer.wait()
    assert number(page, "completeness") == pytest.approx(estimated + 0.1) and number(page, "events_fitted") < fitted
    newcomer.type(page.least, "")
    newcomer.qtbot.keyClick(page.least, Qt.Key_Return)
    newcomer.wait()
    assert page.least.text() == "auto" and number(page, "completeness") == estimated
    newcomer.qtbot.keyClicks(page.declustering, "near")
    newcomer.wait()
    sample = page.result.sample
    is_steady = sample.events.name[sample.events.name != "odd"].astype(int) > 250
    kept = sample.is_kept[sample.events.name != "odd"]
    assert kept[is_steady].mean() > 0.85 and kept[~is_steady].mean() < 0.15 and "Declustering by" in page.note.text()


def test_the_pages_recover_what_was_planted(deployment, qapp):
    with staged(deployment) as stage:
        page = stage.page("Catalog", "aftershocks")
        assert number(page, "main_shock") == "0" and abs(number(page, "p") - deployments.P) < 2 * number(
            page, "p_error"
        )

        page = stage.page("Catalog", "b-values")
        page.events.setValue(40)
        stage.page("Catalog", "b-values")
        assert "windows differ no more than by chance" in page.note.text()
        for panel in ("time", "map", "section"):
            assert np.nanmean([row["b"] for row in numbers_of(page.panels[panel])]) == pytest.approx(1, abs=0.2)

        rows = list(stage.page("Catalog", "detection").numbers())[::97]
    latitudes, longitudes, depths_km, found = np.array([list(row.values())[:4] for row in rows])[:, [0, 1, 3, 2]].T
    places_km = np.column_stack([*network.FRAME.to_km(latitudes, longitudes), depths_km])
    ranges_km = np.linalg.norm(places_km[:, None] - deployments.SITES_KM, axis=2)
    truth = coverage.true_thresholds(np.random.default_rng(0), ranges_km, deployments.NOISE, 0.15, deployments.NEEDED)
    assert len(rows) > 15 and np.abs(found - truth).max() < 0.15


def test_uptime_comes_from_picks_and_rates_allow_for_the_array_being_down(deployment, qapp):
    shares = uptime_of(deployment, current_table(deployment)).shares
    assert shares.pop("XX.A1") == pytest.approx(0.8, abs=0.03) and set(shares.values()) == {1}

    # From noon of day 70 for 20.5 days, in which nothing was picked.
    start_ns, end_ns = (network.PICKED_NS + to_ns(day * DAY_S) for day in (70, 90.5))
    down = [summary.name for summary in deployment.summaries_between(start_ns, end_ns)]
    deployment.edit_events(Step("Set aside"), down, lambda event: event.replace(type="noise"))
    off = [station.replace(off_periods=(Period(start_ns, end_ns),)) for station in deployment.context.stations]
    deployment.edit(lambda: stations_edit(deployment, "Switch off", off, no_progress))
    with staged(deployment) as stage:
        page = stage.page("Catalog", "rates")
        rates, text = page.result, " ".join(page.statements())
    assert "from picks" in text and "except for 20.5 days" in text
    assert np.isnan(rates.rate).sum() == 20 and rates.up_share[70] == 0.5
    assert rates.rate[70] == 2 * rates.counted[70]


def test_missing_magnitudes_are_measured_for_a_figure(unmeasured, tmp_path):
    assert obspick("figure", unmeasured.store.folder, "rates", tmp_path / "out.csv") == 0
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    sizes = {row["event"]: float(row["magnitude"]) for row in rows if row["magnitude"]}
    assert sizes["large"] - sizes["small"] == pytest.approx(2, abs=0.2)
    assert {row["evidence"] for row in rows} == {"", "records"}


def test_the_measuring_can_be_stopped_and_resumed(newcomer, unmeasured, monkeypatch):
    may_go = threading.Event()

    def slowly(*arguments, progress, **options):
        while not may_go.wait(0.01):
            progress(0, 2, "")
        return solve_events(*arguments, progress=progress, **options)

    monkeypatch.setattr(measuring, "solve_events", slowly)
    newcomer.window.show_project(unmeasured)
    newcomer.press("Ctrl+4")
    page, activity = newcomer.workspace.show_page("rates"), newcomer.window.status.activity
    newcomer.qtbot.waitUntil(lambda: activity.text() == "Measuring magnitudes: 0 of 2")
    assert "provisional" in page.note.text()
    newcomer.click(activity, QPoint(8, 8))
    assert "that was stopped" in page.note.text() and "2 of 2" not in page.note.text()
    may_go.set()
    newcomer.push(page.switch)
    assert "ML by obspick, for 2 of 2 events. The largest, event large" in page.note.text()
    assert not page.switch.isVisible()


def test_wild_magnitudes_are_named_and_steer_neither_completeness_nor_b(deployment, qapp):
    def fitted():
        with staged(deployment) as stage:
            page = stage.page("Catalog", "frequency-magnitude")
            assert page.has_result
            return number(page, "completeness"), number(page, "b", method="likelihood"), " ".join(page.statements())

    least, b, _ = fitted()
    names = [summary.name for summary in deployment.summaries()][-12:]
    sizes = dict(zip(names, np.linspace(7, 9.5, 12).tolist(), strict=True))

    def wild(event):
        return event.replace(imported_magnitudes=(event.imported_magnitudes[0].replace(value=sizes[event.name]),))

    deployment.edit_events(Step("Spoil"), names, wild)
    spoilt_least, spoilt_b, text = fitted()
    assert abs(spoilt_least - least) < 0.11 and abs(spoilt_b - b) < 0.1
    assert "magnitudes are outsize" in text and names[-1] in text and "Extrapolated" not in text
    apply_fix(deployment, "outsize-magnitudes")
    assert not any(deployment.solved(name).magnitudes for name in names)


def test_a_page_without_a_result_says_so_and_names_no_main_shock(unmeasured, qapp):
    with staged(unmeasured) as stage:
        for name in ("frequency-magnitude", "b-values", "detection", "aftershocks"):
            assert not (page := stage.page("Catalog", name)).has_result
        assert "main shock" not in " ".join([*page.statements(), *page.decay.titles])


def test_b_positive_is_advised_only_where_it_differs():
    fit = Recurrence(4, 1.56, 0.05)
    assert "prefer" not in unsteady_advice(fit, BValue(1.55, 0.1, 300))
    assert "prefer b-positive" in unsteady_advice(fit, BValue(1.8, 0.1, 300))


def test_uptime_that_misses_the_events_is_not_called_absent_and_a_span_is_not_rounded_off():
    period_s = (0, 397 * DAY_S)
    whole_s = np.array([period_s], float)
    uptime = Uptime([StationUptime("XX.A1", whole_s, PICKS)], period_s, 1, whole_s)
    assert "In these 397 days" in " ".join(uptime_statements(uptime, period_s, np.empty(0)))
    assert "fall outside it" in uptime_statements(uptime._replace(needed=0), period_s, np.empty(0))[0]

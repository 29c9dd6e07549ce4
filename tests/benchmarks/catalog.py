"""Joint calibration of a real catalog, and the Review and Catalog workspaces' answers with 50,000 synthetic events."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from obspick.calibration.joint import PLAIN_UNKNOWNS, calibrate
from obspick.domain.contents import Contents
from obspick.domain.event import Event, new_event_id
from obspick.domain.magnitude import Magnitude
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import HOUR
from obspick.gui.app import application
from obspick.gui.shell.main_window import MainWindow
from obspick.project.history import Step
from obspick.project.items import EVENT
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.live_table import current_table
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.exchange.opening import new_project
from obspick.workbench.solution.solving import solve_events
from tests.benchmarks.window import SCREEN, report, show
from tests.support import network, surveys
from tests.support.real_data import REAL_DATA
from tests.support.table_rows import row


def large_project(folder, count):
    """A thousand located events of 20 picks, repeated at other times and places."""
    bench, random = Workbench(folder, create=True), np.random.default_rng(0)
    plan_import(bench, Contents(tuple(surveys.STATIONS), (network.MODEL,), tuple(surveys.events(1000)))).apply(bench)
    solve_events(bench, bench.event_names())
    first = [bench.solved(name) for name in bench.event_names()]
    for turn in range(1, count // 1000):
        writes, solutions, later_ns = {}, [], turn * HOUR // 20
        for solved in first:
            name, origin = f"{solved.event.name}-{turn}", solved.origin
            picks = tuple(pick.replace(time_ns=pick.time_ns + later_ns) for pick in solved.event.picks)
            size = Magnitude("ML", random.exponential(0.4))
            event = Event(name, origin.time_ns + later_ns, picks, imported_magnitudes=(size,), id=new_event_id())
            writes[EVENT, name] = event
            origin = origin.replace(time_ns=event.time_ns, latitude=origin.latitude + random.normal(0, 0.002))
            digests = {"event_digest": event.digest, "choices_digest": SolvedEvent(event).choices_digest}
            solutions.append(SolvedEvent(event, solved.solution.replace(origin=origin, **digests)))
        bench.write(Step("Copy"), writes)
        bench.save_solutions(solutions, bench.shared_inputs)
    return bench


def timed_ms(action, *arguments):
    began = time.perf_counter()
    action(*arguments)
    QApplication.processEvents()
    return 1000 * (time.perf_counter() - began)


def loaded(window, title):
    began, workspace = time.perf_counter(), window.project.show_workspace(title)
    while workspace.busy:
        QApplication.processEvents(QEventLoop.WaitForMoreEvents)
    QTest.qWait(300)
    row(f"{title} filled in the background", f"{time.perf_counter() - began:.1f} s")
    return workspace


def clicks(window):
    review = loaded(window, "Review")
    rows = review.stations.rows
    spots = [rows.visualRect(rows.model().index(at % 10 + 1, 0)).center() for at in range(30)]
    click = Qt.LeftButton, Qt.NoModifier
    report("click on a station", [timed_ms(QTest.mouseClick, rows.viewport(), *click, spot) for spot in spots])
    catalog = loaded(window, "Catalog")
    for workspace, plot in ((review, review.pages["residuals"].plots["time"]), (catalog, catalog.map_page.map)):
        times_ms = []
        for at in range(20):
            window.project.show_workspace(workspace.title)
            QTest.qWait(400)
            x, y, _ = plot.sketch.targets[0]
            times_ms.append(
                timed_ms(QTest.mouseClick, plot.viewport(), *click, plot.position_of(x[50 * at], y[50 * at]).toPoint())
            )
            assert window.project.workspace.title == "Pick"
        report(f"click on a point in {workspace.title}", times_ms)
    window.project.show_workspace("Catalog")
    QTest.qWait(400)
    report("selecting 5,000 events on the map", [timed_ms(plot.lassoed.emit, np.arange(at, 5000)) for at in range(20)])


def main():
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["OBSPICK_HOME"] = scratch
        if (REAL_DATA / "bransfield-obs").exists():
            with new_project(Path(scratch, "real"), [REAL_DATA / "bransfield-obs"])[0] as bench:
                began, table = time.perf_counter(), current_table(bench)
                calibrate(table, bench.context.earth, sorted(PLAIN_UNKNOWNS))
                row("locating and calibrating Bransfield", f"{time.perf_counter() - began:.1f} s")
        application()
        window = MainWindow()
        window.resize(*SCREEN)
        window.show()
        show(window, large_project(Path(scratch, "large"), 50_000))
        clicks(window)
        window.close()


if __name__ == "__main__":
    main()

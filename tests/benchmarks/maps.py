"""Panning, filtering and clicking on the Catalog's maps with 100,000 synthetic events.

The project takes minutes to build. Give a folder to keep it there for the next run.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from obspick.gui.app import application
from obspick.gui.shell.main_window import MainWindow
from obspick.workbench.bench import Workbench
from tests.benchmarks.catalog import large_project, loaded
from tests.benchmarks.window import SCREEN, report, show

EVENTS, REPEATS = 100_000, 40


def cpu_ms(action, *arguments):
    """Of the window's thread, until it has painted."""
    began = time.thread_time()
    action(*arguments)
    QApplication.processEvents()
    QApplication.processEvents()
    return 1000 * (time.thread_time() - began)


def drag_ms(plot):
    start, times_ms = plot.view_box.sceneBoundingRect().center().toPoint(), []
    QTest.mousePress(plot.viewport(), Qt.LeftButton, Qt.NoModifier, start)
    for step in range(1, REPEATS + 1):
        QTest.qWait(15)  # pyqtgraph drops moves that come sooner.
        times_ms.append(cpu_ms(QTest.mouseMove, plot.viewport(), start + QPoint(6 + 4 * step, step)))
    QTest.mouseRelease(plot.viewport(), Qt.LeftButton, Qt.NoModifier, start)
    return times_ms


def measure(window):
    catalog = loaded(window, "Catalog")
    plot, field = catalog.map_page.map, catalog.filters.editors["least_depth_km"]
    report("panning the map", drag_ms(plot), clock="CPU")
    assert not plot.is_fitted
    plot.fit()

    times_ms, counts = [], set()
    QTest.keyClicks(field, "0.")
    for step in range(REPEATS):  # Nearly every event passes, which is the slowest case.
        times_ms.append(cpu_ms(QTest.keyClick, field, Qt.Key_Backspace if step % 2 else Qt.Key_9))
        counts.add(catalog.view.limits.least_depth_km)
    assert len(counts) == 2 and len(catalog.view.places_km) > 0.9 * len(catalog.feed.table.events.name)
    report("a key in a filter, with map and sections redrawn", times_ms, clock="CPU")

    drawn_ms, located_ms = [], []
    for step in range(REPEATS):
        x, y, _ = plot.sketch.targets[0]
        spot, began = plot.position_of(x[-1 - 20 * step], y[-1 - 20 * step]).toPoint(), time.thread_time()
        QTest.mouseClick(plot.viewport(), Qt.LeftButton, Qt.NoModifier, spot)
        for kind in (QEvent.LayoutRequest, QEvent.UpdateRequest):
            QApplication.sendPostedEvents(None, kind)
        drawn_ms.append(1000 * (time.thread_time() - began))
        assert window.project.workspace.title == "Pick"
        QTest.qWait(300)
        located_ms.append(1000 * (time.thread_time() - began))
        window.project.show_workspace("Catalog")
        QTest.qWait(300)
    report("a click on an event, until Pick is painted", drawn_ms, clock="CPU")
    report("the same, until its location and traces are too", located_ms, clock="CPU")
    report("turning the 3-D view", drag_ms(catalog.show_page("3d").block), clock="CPU")


def main(kept=None):
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["OBSPICK_HOME"] = scratch
        application()
        folder = Path(kept or Path(scratch, "large"))
        window = MainWindow()
        window.resize(*SCREEN)
        window.show()
        show(window, Workbench(folder) if folder.exists() else large_project(folder, EVENTS))
        measure(window)
        window.close()


if __name__ == "__main__":
    main(*sys.argv[1:])

"""A change of filter on each page of statistics, with a synthetic catalog repeated to 100,000 events."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from obspick.domain.catalog_table import CatalogTable, rows_of
from obspick.gui.app import application
from obspick.gui.shell.main_window import MainWindow
from obspick.gui.stage import settle
from tests.benchmarks.catalog import loaded
from tests.benchmarks.maps import EVENTS, cpu_ms
from tests.benchmarks.window import SCREEN, report, show
from tests.support import deployments, sequences
from tests.support.table_rows import row

PAGES = ("rates", "frequency-magnitude", "b-values", "aftershocks", "detection")


def large_table(bench):
    context, random, rows = bench.context, np.random.default_rng(0), {}
    first = [rows_of(bench.solved(name), context.stations, context.settings.location) for name in bench.event_names()]
    for number in range(EVENTS):
        own = first[number % len(first)]
        numbers = own.event.copy()
        numbers[0, :3] += random.normal(0, [sequences.DAY_S / 24, 0.005, 0.005])
        rows[str(number)] = own._replace(event=numbers)
    return CatalogTable.of(rows, context.stations)


def settled_s(catalog):
    began = time.process_time()
    settle(catalog)
    return time.process_time() - began


def measure(catalog):
    field = catalog.filters.editors["least_depth_km"]
    QTest.keyClicks(field, "0.")

    def press(key):
        QTest.keyClick(field, key)
        settle(catalog)

    for name in PAGES:
        catalog.show_page(name)
        settle(catalog)
        keys_ms, waits_s = [], []
        for step in range(2 if name == "detection" else 4 if name == "b-values" else 20):
            began = time.process_time()
            keys_ms.append(cpu_ms(press, Qt.Key_Backspace if step % 2 else Qt.Key_9))
            waits_s.append(time.process_time() - began)
        report(f"{name}: the window's work from a key in a filter until the result is drawn", keys_ms, clock="CPU")
        row(f"{name}: with the work in the background", f"{np.median(waits_s):.2f} s")
    page = catalog.show_page("rates")
    for key in (Qt.Key_Down, Qt.Key_Down):
        QTest.keyClick(page.declustering, key)
        row(f"declustering by {page.declustering.currentText()}, in the background", f"{settled_s(catalog):.0f} s")


def main():
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["OBSPICK_HOME"] = scratch
        application()
        window, bench = MainWindow(), deployments.project(Path(scratch, "project"), deployments.events(1000))
        window.resize(*SCREEN)
        window.show()
        show(window, bench)
        catalog = loaded(window, "Catalog")
        catalog.feed.table = large_table(bench)
        catalog.feed.changed.emit()
        measure(catalog)
        window.close()


if __name__ == "__main__":
    main()

"""A slider's redraw of 30 stations, and whole inversions, on the two real earthquakes."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication

from obspick.gui.app import application
from obspick.gui.shell.main_window import MainWindow
from obspick.workbench.exchange.opening import new_project
from obspick.workbench.teleseismic.studies import invert, prepare
from tests.support.real_data import REAL_DATA
from tests.support.table_rows import row


def slider(bench):
    window = MainWindow()
    window.resize(1920, 1080)
    window.show()
    workspace = window.show_project(bench).show_workspace("Source")
    while workspace.busy or not workspace.state.shown:
        QApplication.processEvents()
    for name in ("strike", "water"):
        control, times_ms = workspace.fit.sliders.rows[name][0], []
        control.setSliderDown(True)
        for value in range(100, 160):
            began = time.perf_counter()
            control.setValue(value)
            window.repaint()
            times_ms.append(1000 * (time.perf_counter() - began))
        control.setSliderDown(False)
        row(f"the {name} slider to 60 redrawn traces", f"{np.percentile(times_ms, 95):.0f} ms at the 95th percentile")
    window.close()


def main():
    application()
    for name in ("chile-2010", "charlie-gibbs-2015"):
        with tempfile.TemporaryDirectory() as scratch:
            os.environ["OBSPICK_HOME"] = scratch
            bench, _ = new_project(
                Path(scratch, name),
                [REAL_DATA / name / part for part in ("CMTSOLUTION", "stations.xml", "waveforms.mseed")],
            )
            began, solved = time.perf_counter(), bench.solved(bench.event_names()[0])
            invert(solved, prepare(bench, solved))
            row(f"preparing and inverting {name}, with its depth scan", f"{time.perf_counter() - began:.1f} s")
            bench.close() if name.startswith("chile") else slider(bench)


if __name__ == "__main__":
    main()

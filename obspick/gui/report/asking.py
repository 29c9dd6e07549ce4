"""The menu's way to a report."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from obspick.gui.catalog.workspace import CatalogWorkspace
from obspick.gui.common.tasks import run_task
from obspick.seismicity.saved_view import SavedView
from obspick.workbench.bench import Workbench
from obspick.workbench.report.apart import write_report_apart

_FILE_TYPES = {"HTML (*.html)": ".html", "PDF (*.pdf)": ".pdf"}


def ask_for_report(parent: QWidget, bench: Workbench, catalog: QWidget | None, said: Callable[[str], object]) -> None:
    """It has the Catalog's filters and lines, if that has been opened."""
    view = catalog.present_view() if isinstance(catalog, CatalogWorkspace) else SavedView()
    filtered = " of the events that pass the Catalog's filters" if view.limits.phrases() else ""
    name, file_type = QFileDialog.getSaveFileName(parent, f"Write a report{filtered}", "report", ";;".join(_FILE_TYPES))
    if name:
        path = Path(name if Path(name).suffix.lower() in _FILE_TYPES.values() else name + _FILE_TYPES[file_type])
        work = partial(write_report_apart, bench, path, view)
        run_task(parent, "Writing the report", work, lambda _: said(f"Saved {path}, a report{filtered}."))

"""Who changed what in one event, and when."""

from PySide6.QtWidgets import QDialogButtonBox, QHeaderView, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from obspick.gui.common.input_queue import FrontDialog
from obspick.workbench.bench import Workbench
from obspick.workbench.merging.history import HEADINGS, cells_of, event_history


class HistoryList(FrontDialog):
    def __init__(self, bench: Workbench, parent: QWidget, name: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Who changed what in event {name}")
        self.finished.connect(self.deleteLater)
        self.resize(1040, 480)
        self.tree = QTreeWidget()
        self.tree.setRootIsDecorated(False)
        self.tree.setAlternatingRowColors(True)
        self.tree.setStyleSheet("QTreeView::item { padding: 1px 6px }")
        self.tree.setHeaderLabels(list(HEADINGS))
        self.tree.addTopLevelItems([QTreeWidgetItem(cells_of(line)) for line in reversed(event_history(bench, name))])
        self.tree.header().resizeSections(QHeaderView.ResizeMode.ResizeToContents)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.tree)
        layout.addWidget(buttons)

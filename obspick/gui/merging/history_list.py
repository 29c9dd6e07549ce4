"""Who changed what in one event, and when."""

from html import escape

from PySide6.QtWidgets import QDialogButtonBox, QHeaderView, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from obspick.gui.common.input_queue import FrontDialog
from obspick.workbench.bench import Workbench
from obspick.workbench.merging.history import HEADINGS, cells_of, event_history

_WIDEST_STEP_PX = 300
_MARGINS_PX = 50


class HistoryList(FrontDialog):
    def __init__(self, bench: Workbench, parent: QWidget, name: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Who changed what in event {name}")
        self.finished.connect(self.deleteLater)
        self.tree = QTreeWidget()
        self.tree.setRootIsDecorated(False)
        self.tree.setAlternatingRowColors(True)
        self.tree.setStyleSheet("QTreeView::item { padding: 1px 6px }")
        self.tree.setHeaderLabels(list(HEADINGS))
        step = HEADINGS.index("Step")
        for cells in map(cells_of, reversed(event_history(bench, name))):
            QTreeWidgetItem(self.tree, cells).setToolTip(step, f"<qt>{escape(cells[step])}")
        header = self.tree.header()
        header.setStretchLastSection(False)
        header.resizeSections(QHeaderView.ResizeMode.ResizeToContents)
        header.resizeSection(step, min(header.sectionSize(step), _WIDEST_STEP_PX))
        self.resize(min(max(header.length() + _MARGINS_PX, 720), self.screen().availableSize().width()), 480)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.tree)
        layout.addWidget(buttons)

"""What a long run did, and what it left out."""

from collections.abc import Sequence

from PySide6.QtWidgets import QDialogButtonBox, QVBoxLayout, QWidget

from obspick.domain.errors import Problem
from obspick.gui.common.input_queue import FrontDialog
from obspick.gui.common.pages import Words


class RunReport(FrontDialog):
    def __init__(self, parent: QWidget, title: str, summary: str, problems: Sequence[Problem]) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.finished.connect(self.deleteLater)
        self.resize(640, 320 if problems else 200)
        self.words = Words()
        self.words.setPlainText("\n\n".join([summary, *map(str, problems)]))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok)
        buttons.accepted.connect(self.accept)
        layout = QVBoxLayout(self)
        layout.addWidget(self.words)
        layout.addWidget(buttons)

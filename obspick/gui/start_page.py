"""What the window shows while no project is open."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from obspick.folders import home_folder
from obspick.gui.tasks import plain_label


class StartPage(QWidget):
    def __init__(self, choices: Sequence[tuple[str, Callable[[], object]]]) -> None:
        super().__init__()
        title = plain_label("obspick")
        title.setFont(QFont(self.font().family(), 28))
        invitation = plain_label("Drop waveforms, stations, a model and picks here, in any order, or a project folder.")
        whereabouts = plain_label(
            f"Work on loose files is saved at once, in a project under {home_folder() / 'projects'}"
        )
        whereabouts.setEnabled(False)
        buttons = QHBoxLayout()
        buttons.addStretch()
        for label, run in choices:
            button = QPushButton(label)
            button.setMinimumSize(150, 36)
            button.clicked.connect(lambda _=False, run=run: run())
            buttons.addWidget(button)
        buttons.addStretch()
        layout = QVBoxLayout(self)
        layout.setSpacing(18)
        layout.addStretch(2)
        layout.addWidget(title, alignment=Qt.AlignmentFlag.AlignHCenter)
        layout.addWidget(invitation, alignment=Qt.AlignmentFlag.AlignHCenter)
        layout.addLayout(buttons)
        layout.addWidget(whereabouts, alignment=Qt.AlignmentFlag.AlignHCenter)
        layout.addStretch(3)

"""What the window shows while no project is open."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QFont, QIcon
from PySide6.QtWidgets import QHBoxLayout, QLabel, QListWidget, QPushButton, QVBoxLayout, QWidget

from obspick.folders import home_folder
from obspick.gui.common.preferences import recent_projects
from obspick.gui.common.tasks import plain_label
from obspick.resource_files import resource_path


class StartPage(QWidget):
    def __init__(self, choices: Sequence[tuple[str, Callable[[], object]]], reopen: Callable[[Path], object]) -> None:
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
        icon = QLabel()
        icon.setPixmap(QIcon(str(resource_path("obspick.svg"))).pixmap(QSize(72, 72), self.devicePixelRatioF()))
        layout.addWidget(icon, alignment=Qt.AlignmentFlag.AlignHCenter)
        layout.addWidget(title, alignment=Qt.AlignmentFlag.AlignHCenter)
        layout.addWidget(invitation, alignment=Qt.AlignmentFlag.AlignHCenter)
        layout.addLayout(buttons)
        layout.addWidget(whereabouts, alignment=Qt.AlignmentFlag.AlignHCenter)
        self.recent = QListWidget()
        self.recent.addItems([str(folder) for folder in recent_projects()])
        self.recent.setTextElideMode(Qt.TextElideMode.ElideLeft)
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.recent.setFixedSize(620, self.recent.count() * self.recent.sizeHintForRow(0) + 8)
        self.recent.itemClicked.connect(lambda item: reopen(Path(item.text())))
        if self.recent.count():
            layout.addWidget(plain_label("Recent projects"), alignment=Qt.AlignmentFlag.AlignHCenter)
            layout.addWidget(self.recent, alignment=Qt.AlignmentFlag.AlignHCenter)
        layout.addStretch(3)

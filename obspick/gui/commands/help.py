"""The list of all keys, and the command search."""

from html import escape
from typing import cast

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QHeaderView,
    QLineEdit,
    QTextBrowser,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from obspick.gui.commands.menus import MENUS, CommandMenus
from obspick.gui.common.controls import small_font
from obspick.gui.common.input_queue import FrontDialog

MOUSE = (
    ("Wheel", "Zoom time about the cursor"),
    ("Shift+wheel", "Scale the amplitude"),
    ("Ctrl+wheel", "Spread the record section's traces"),
    ("Drag", "Pan"),
    ("Drag a pick", "Move it"),
    ("Drag its edge", "Set its uncertainty"),
    ("Shift+drag", "Lasso points on a plot"),
    ("Click", "Select, or pick the armed phase"),
    ("Right click", "A menu for the pick, station or event"),
)
_COLUMNS = 3


class KeysDialog(QDialog):
    def __init__(self, menus: CommandMenus, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("All keys")
        self.resize(1240, 680)
        sections = {
            title: [
                (c.keys_text, c.label.rstrip("…")) for c in menus.commands if c.keys and c.menu.startswith(f"{title}/")
            ]
            for title in MENUS
        } | {"Mouse": list(MOUSE)}
        columns: list[list[str]] = [[] for _ in range(_COLUMNS)]
        for title, rows in sorted(sections.items(), key=lambda section: -len(section[1])):
            if rows:
                min(columns, key=len).extend(
                    [f"<tr><td colspan=2 style='padding-top:6px'><b>{title}</b></td></tr>"]
                    + [
                        f"<tr><td><b>{escape(keys)}</b>&nbsp;&nbsp;</td><td>{escape(what)}</td></tr>"
                        for keys, what in rows
                    ]
                )
        cells = "".join(f"<td><table cellpadding=0>{''.join(column)}</table></td>" for column in columns)
        self.text = QTextBrowser()
        self.text.setFont(small_font(self, 9))
        self.text.setHtml(f"<table width=100%><tr>{cells}</tr></table>")
        QVBoxLayout(self).addWidget(self.text)


class CommandSearch(FrontDialog):
    def __init__(self, menus: CommandMenus, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Search commands")
        self.resize(560, 400)
        self._menus = menus
        self.field = QLineEdit(placeholderText="Type part of a command's name")
        self.matches = QTreeWidget(columnCount=2)
        self.matches.setHeaderHidden(True)
        self.matches.setRootIsDecorated(False)
        self.matches.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.matches.header().setStretchLastSection(False)
        layout = QVBoxLayout(self)
        layout.addWidget(self.field)
        layout.addWidget(self.matches)
        self.field.installEventFilter(self)
        self.field.textChanged.connect(self._search)
        self.field.returnPressed.connect(self._run)
        self.matches.itemActivated.connect(self._run)
        self.field.setFocus()
        self._search("")

    def _search(self, text: str) -> None:
        self.matches.clear()
        for command in self._menus.commands:
            path = command.path
            if all(word in path.casefold() for word in text.casefold().split()):
                QTreeWidgetItem(self.matches, [path, command.keys_text]).setData(
                    0, Qt.ItemDataRole.UserRole, command.id
                )
        if first := self.matches.topLevelItem(0):
            self.matches.setCurrentItem(first)

    def _run(self) -> None:
        if (item := self.matches.currentItem()) and self.isVisible():
            chosen = item.data(0, Qt.ItemDataRole.UserRole)
            self.accept()
            self._menus.run(next(command for command in self._menus.commands if command.id == chosen))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.KeyPress and cast(QKeyEvent, event).key() in (
            Qt.Key.Key_Up,
            Qt.Key.Key_Down,
        ):
            return QApplication.sendEvent(self.matches, event)
        return False

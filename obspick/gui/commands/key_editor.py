"""Giving commands other keys."""

from PySide6.QtWidgets import QDialog, QKeySequenceEdit, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from obspick.gui.commands.menus import MENUS, CommandMenus
from obspick.gui.common.controls import fill_row, push_button
from obspick.gui.common.preferences import own_keys, set_own_keys
from obspick.gui.common.tasks import plain_label


class KeyEditor(QDialog):
    """For the workspace in view. A command that several workspaces share has one key in all."""

    def __init__(self, menus: CommandMenus, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Change the keys")
        self.resize(640, 560)
        self.finished.connect(self.deleteLater)
        self._menus = menus
        self.commands = sorted(menus.commands, key=lambda command: MENUS.index(command.menu.partition("/")[0]))
        self.table = QTreeWidget()
        self.table.setHeaderLabels(["Command", "Keys"])
        self.table.setRootIsDecorated(False)
        self.table.setColumnWidth(0, 430)
        self.items = [QTreeWidgetItem(self.table, [command.path, command.keys_text]) for command in self.commands]
        self.field = QKeySequenceEdit()
        self.field.setMaximumSequenceLength(1)
        self.field.keySequenceChanged.connect(lambda keys: None if keys.isEmpty() else self._assign([keys.toString()]))
        self.table.itemClicked.connect(lambda: self.field.setFocus())
        self.note = plain_label("Click a command, then press its new key.", wrap=True)
        self.defaults = push_button("All defaults", self._reset)
        layout = QVBoxLayout(self)
        layout.addWidget(self.table, 1)
        layout.addWidget(self.note)
        buttons = push_button("No key", lambda: self._assign([])), self.defaults, push_button("Close", self.accept)
        layout.addWidget(fill_row(QWidget(), self.field, *buttons))

    def _assign(self, keys: list[str]) -> None:
        self.field.clear()
        if (at := self.table.currentIndex().row()) < 0:
            return
        command, changes = self.commands[at], {}
        for holder in (other for other in self._menus.beside(command) if other.id != command.id):
            if len(left := [key.toString() for key in holder.keys if key.toString() not in keys]) < len(holder.keys):
                changes[holder.id] = left
                self.note.setText(f"{keys[0]} no longer stands for: {holder.label}")
        set_own_keys(own_keys() | changes | {command.id: keys})
        self._show()

    def _reset(self) -> None:
        set_own_keys({})
        self._show()

    def _show(self) -> None:
        self._menus.renew_keys()
        for item, command in zip(self.items, self.commands, strict=True):
            item.setText(1, command.keys_text)

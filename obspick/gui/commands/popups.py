"""Menus that open at the cursor."""

from collections.abc import Callable, Iterable, Sequence

from PySide6.QtCore import QPoint
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QMenu, QWidget

from obspick.gui.commands.menus import Command

Item = Command | tuple[str, Sequence[Command]] | None
"""A command, a submenu with its title, or a line."""


def pop_up(parent: QWidget, items: Iterable[Item], run: Callable[[Command], None], at: QPoint | None = None) -> None:
    menu = QMenu(parent)
    menu.aboutToHide.connect(menu.deleteLater)
    _fill(menu, items, run)
    menu.popup(QCursor.pos() if at is None else at)


def _fill(menu: QMenu, items: Iterable[Item], run: Callable[[Command], None]) -> None:
    for item in items:
        if item is None:
            menu.addSeparator()
        elif isinstance(item, Command):
            keys = f"\t{item.keys_text.partition(', ')[0]}" if item.keys else ""
            menu.addAction(item.label + keys).triggered.connect(lambda _=False, command=item: run(command))
        else:
            _fill(menu.addMenu(item[0]), item[1], run)

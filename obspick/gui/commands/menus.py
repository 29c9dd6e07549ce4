"""One table of commands drives the keys, the menus, the key list and the command search."""

import tomllib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache

from PySide6.QtCore import QKeyCombination, Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from obspick.domain.errors import ObspickError
from obspick.gui.common.preferences import own_keys
from obspick.resource_files import resource_path

MENUS = ("File", "Edit", "Event", "Pick", "View", "Project", "Help")


@dataclass(frozen=True)
class Command:
    id: str
    menu: str
    """A menu, a slash and a group within it, such as `Pick/quality`. A capitalised group is a submenu."""
    label: str
    run: Callable[[], object]
    checked: Callable[[], bool] | None = None
    waits: bool = True
    """Whether its key has to wait for the open event's records and location."""

    @property
    def keys(self) -> list[QKeySequence]:
        return [QKeySequence(key) for key in _keymap().get(self.id, ())]

    @property
    def path(self) -> str:
        menu, _, group = self.menu.partition("/")
        return " ▸ ".join([menu, *([group] if group[0].isupper() else []), self.label])

    @property
    def keys_text(self) -> str:
        return ", ".join(key.toString(QKeySequence.SequenceFormat.NativeText) for key in self.keys)


@cache
def _keymap() -> dict[str, list[str]]:
    return tomllib.loads(resource_path("keymap.toml").read_text(encoding="utf-8")) | own_keys()


class CommandMenus:
    """The commands that hold at present, as a window's menus and shortcuts."""

    def __init__(self, window: QMainWindow, refused: Callable[[ObspickError], None]) -> None:
        self.commands: list[Command] = []
        self.actions: dict[str, QAction] = {}
        self._window = window
        self._refused = refused
        self._sets: dict[str, tuple[list[Command], dict[str, QAction], list[QMenu]]] = {}

    def install(self, name: str, commands: Callable[[], Iterable[Command]]) -> None:
        """Each set is built once, which keeps a change of workspace quick."""
        self._window.menuBar().clear()
        if name not in self._sets:
            self.commands, self.actions, menus = list(commands()), {}, []
            for title in MENUS:
                groups: dict[str, list[Command]] = {}
                for command in self.commands:
                    if command.menu.startswith(f"{title}/"):
                        groups.setdefault(command.menu.partition("/")[2], []).append(command)
                menus += [self._menu(title, groups)] if groups else []
            self._sets[name] = self.commands, self.actions, menus
        self.commands, self.actions, menus = self._sets[name]
        for menu in menus:
            self._window.menuBar().addMenu(menu)

    def beside(self, command: Command) -> Iterator[Command]:
        """The commands that can be in force together with it."""
        return (c for commands, _, _ in self._sets.values() if command.id in {c.id for c in commands} for c in commands)

    def renew_keys(self) -> None:
        _keymap.cache_clear()
        for commands, actions, _ in self._sets.values():
            for command in commands:
                actions[command.id].setShortcuts(command.keys)

    def forget(self) -> None:
        _keymap.cache_clear()
        for _, _, menus in self._sets.values():
            for menu in menus:
                menu.deleteLater()
        self._sets = {}

    def command_for(self, key: QKeyEvent) -> Command | None:
        modifiers = key.modifiers() & ~Qt.KeyboardModifier.KeypadModifier
        spellings = [modifiers]
        if key.text().isprintable() and key.text().strip() and not key.text().isalpha():
            spellings.append(modifiers & ~Qt.KeyboardModifier.ShiftModifier)  # Shift only helped to type it, as for ?.
        for spelling in spellings:
            typed = QKeySequence(QKeyCombination(spelling, Qt.Key(key.key())))
            if command := next((command for command in self.commands if typed in command.keys), None):
                return command
        return None

    def run(self, command: Command) -> None:
        try:
            command.run()
        except ObspickError as error:
            self._refused(error)

    def _menu(self, title: str, groups: dict[str, list[Command]]) -> QMenu:
        menu = QMenu(f"&{title}", self._window)
        menu.aboutToShow.connect(self._show_checks)
        for name, members in groups.items():
            menu.addSeparator()
            holder = menu.addMenu(name) if name[0].isupper() else menu
            for command in members:
                action = QAction(command.label, menu, checkable=command.checked is not None)
                action.setShortcuts(command.keys)
                action.triggered.connect(lambda _=False, command=command: self.run(command))
                holder.addAction(action)
                self.actions[command.id] = action
        return menu

    def _show_checks(self) -> None:
        for command in self.commands:
            if command.checked:
                self.actions[command.id].setChecked(command.checked())

"""Other packages' commands in the menus, and the list of plug-ins."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from obspick.domain.errors import Progress
from obspick.gui.commands.menus import Command
from obspick.gui.common.tasks import run_task
from obspick.public.plugins import Installed
from obspick.workbench.edits.picking import open_event_of
from obspick.workbench.plugins.kinds import COMMANDS, label_of
from obspick.workbench.session import Session


def plugin_commands(parent: QWidget, session: Session, say: Callable[[str], object]) -> list[Command]:
    def run(plugin: Installed) -> None:
        from obspick.workbench.plugins.commands import run_command

        work = partial(run_command, session.bench, plugin, open_event_of(session).name)
        run_task(parent, label_of(plugin), work, say)

    usable = (plugin for plugin in COMMANDS.installed if not plugin.name_defect)
    return [
        *(Command(f"plug-in {each.name}", "Event/Plug-ins", label_of(each), partial(run, each)) for each in usable),
        Command("list-plug-ins", "Help/log", "List the plug-ins", partial(_list_plugins, parent)),
    ]


def _list_plugins(parent: QWidget) -> None:
    def work(progress: Progress) -> list[str]:
        from obspick.workbench.plugins.listing import checked_plugins, plugin_lines

        return plugin_lines(checked_plugins(progress))

    def show(lines: list[str]) -> None:
        box = QMessageBox(QMessageBox.Icon.NoIcon, "Plug-ins", "\n".join(lines), QMessageBox.StandardButton.Ok, parent)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.open()

    run_task(parent, "Checking the plug-ins", work, show)

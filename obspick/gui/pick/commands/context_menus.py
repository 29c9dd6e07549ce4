"""What a right click offers in the Pick workspace. Each item is one of its commands."""

from collections.abc import Callable, Iterable, Sequence

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QAbstractScrollArea

from obspick.gui.commands.menus import Command
from obspick.gui.commands.popups import Item, pop_up
from obspick.gui.traces.canvas import TraceCanvas

Ids = Sequence[str | tuple[str, Sequence[str]] | None]
_QUALITIES = ("Quality", [f"quality-{quality}" for quality in range(5)])
_ON_A_PICK: Ids = (
    "rename-pick",
    _QUALITIES,
    ("First motion", ["polarity-up", "polarity-down", "polarity-none", "impulsive", "emergent"]),
    *("snap-pick", "accept-pick", "exclude-pick", "delete-pick"),
)
_ON_A_TRACE: Ids = (
    *("pick-P", "pick-S", "pick-named-P", "pick-named-S", "pick-T", "pick-W", "pick-marker", None),
    *("coda-end", "amplitude", None),
    *("switch-station-off", "reset-view", "fill-window"),
)
ON_ARRIVALS: Ids = ("use-picks", "leave-out-picks", None, "rename-pick", _QUALITIES, None, "locate-event")
ON_EVENTS: Ids = (
    *("set-reviewed", "set-open", "set-rejected", "assign-events", None),
    *("locate-event", "keep-origin", None),
    *("merge-events", "delete-events"),
)


class ContextMenus:
    def __init__(self, commands: Callable[[], Iterable[Command]], run: Callable[[Command], None]) -> None:
        self._commands, self._run = commands, run

    def offer_on_traces(self, canvas: TraceCanvas) -> None:
        def offer(at: QPoint, is_on_a_pick: bool) -> None:
            pointer = canvas.pointer

            def run_at_click(command: Command) -> None:
                canvas.move_pointer(pointer)
                self._run(command)
                canvas.move_pointer(None)

            pop_up(canvas, self._items(_ON_A_PICK if is_on_a_pick else _ON_A_TRACE), run_at_click, at)

        canvas.menu_wanted.connect(offer)

    def offer_on_table(self, table: QAbstractScrollArea, ids: Ids) -> None:
        table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        table.customContextMenuRequested.connect(
            lambda at: pop_up(table, self._items(ids), self._run, table.viewport().mapToGlobal(at))
        )

    def _items(self, ids: Ids) -> list[Item]:
        commands = {command.id: command for command in self._commands()}

        def item(each: str | tuple[str, Sequence[str]] | None) -> Item:
            if isinstance(each, tuple):
                return each[0], [commands[member] for member in each[1]]
            return commands[each] if each else None

        return list(map(item, ids))

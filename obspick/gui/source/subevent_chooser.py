"""Which subevent the sliders drive, with a menu that adds, ties and removes subevents."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from obspick.domain.source.study import SourceModel
from obspick.gui.common.controls import chooser, fill_row, tool_button
from obspick.workbench.teleseismic.state import SourceState
from obspick.workbench.teleseismic.study_text import subevent_name


def subevent_actions(state: SourceState) -> list[tuple[str, str, Callable[[], None]]]:
    """Each with its command's name and its label."""
    return [
        ("add-subevent", "Add a later subevent", partial(state.add_subevent, before=False)),
        ("add-precursor", "Add a precursor", partial(state.add_subevent, before=True)),
        ("subevent-on-strike", "Hold it on the main one's strike", partial(state.toggle_tie, "on_strike")),
        ("subevent-same-mechanism", "Hold it to the main one's mechanism", partial(state.toggle_tie, "same_mechanism")),
        ("time-on-subevent", "The picks and origin time mark its start", state.time_on_subevent),
        ("remove-subevent", "Remove the subevent", state.remove_subevent),
    ]


class SubeventChooser(QWidget):
    def __init__(self, state: SourceState, attempt: Callable[[Callable[[], None]], None]) -> None:
        super().__init__()
        self._state = state
        self.box = chooser([], "The subevent that the sliders drive", state.select_subevent)
        self.button = tool_button("Subevents ", "Add, tie or remove a subevent", lambda: None, checkable=False)
        self.button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        menu = QMenu(self.button)
        self.button.setMenu(menu)
        self.menu_actions: dict[str, QAction] = {}
        for name, label, edit in subevent_actions(state):
            action = self.menu_actions[name] = menu.addAction(label)
            action.triggered.connect(lambda _=False, edit=edit: attempt(edit))
        fill_row(self, self.button, self.box, None)

    def show_model(self, model: SourceModel) -> None:
        index = self._state.subevent
        names = [subevent_name(model, at) for at in range(len(model.subevents))]
        if names != [self.box.itemText(at) for at in range(self.box.count())]:
            self.box.clear()
            self.box.addItems(names)
        self.box.setCurrentIndex(index)
        self.box.setVisible(len(names) > 1)

        subevent = model.subevents[index]
        ticks = {
            "subevent-on-strike": subevent.on_strike,
            "subevent-same-mechanism": subevent.same_mechanism,
            "time-on-subevent": model.timed_on == index,
        }
        for name, is_ticked in ticks.items():
            self.menu_actions[name].setCheckable(True)
            self.menu_actions[name].setChecked(is_ticked)
        for name in ("subevent-on-strike", "subevent-same-mechanism", "remove-subevent"):
            self.menu_actions[name].setEnabled(index > 0)
        self.menu_actions["time-on-subevent"].setEnabled(model.timed_on != index)

"""Choosing, saving and deleting the Catalog's views."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QSizePolicy, QWidget

from obspick.gui.common.controls import chooser, fill_row, tool_button
from obspick.gui.common.following import Follower
from obspick.gui.common.tasks import plain_label, run_task
from obspick.gui.dialogs.fields import Field
from obspick.gui.dialogs.forms import FormDialog, ValueForm
from obspick.seismicity.saved_view import SavedView
from obspick.workbench.catalog.saved_views import delete_view, find_view, save_view, saved_views
from obspick.workbench.session import Session
from obspick.workbench.topics import Topic


class ViewChooser(QWidget):
    chosen = Signal(object)
    said = Signal(str)

    def __init__(self, session: Session, present: Callable[[], SavedView]) -> None:
        super().__init__()
        self._session, self._present = session, present
        self._views: list[SavedView] = []
        self.names = chooser([], "Show a saved view", lambda at: self.chosen.emit(self._views[at]))
        self.names.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.names.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.save = tool_button("Save…", "Keep the filters, lines and page under a name", self.ask_name, False)
        self.delete = tool_button("Delete", "Delete this saved view", self._delete, False)
        fill_row(self, self.names, self.save, self.delete)
        Follower(self, session, Topic.VIEWS, lambda _: self._list(self.names.currentText()))
        self._list()

    def ask_name(self) -> None:
        present = self._present().replace(name=self.names.currentText())
        SaveViewDialog(self._session, self.window(), present, self._saved).open()

    def _saved(self, name: str) -> None:
        self._list(name)
        self.said.emit(f"Saved the view {name}. `obspick figure` draws it by that name.")

    def _list(self, current: str = "") -> None:
        self._views = saved_views(self._session.bench)
        self.names.clear()
        self.names.setPlaceholderText("Saved views" if self._views else "No saved views")
        self.names.addItems([view.name for view in self._views])
        self.names.setCurrentIndex(self.names.findText(current))
        self.names.setEnabled(bool(self._views))

    def _delete(self) -> None:
        if not (name := self.names.currentText()):
            self.said.emit("Choose a saved view first.")
            return
        bench, done = self._session.bench, f"Deleted the view {name}. Ctrl+Z brings it back."
        run_task(self, "Deleting", lambda _: delete_view(bench, name), lambda _: self.said.emit(done))


class SaveViewDialog(FormDialog):
    def __init__(self, session: Session, parent: QWidget, view: SavedView, saved: Callable[[str], None]) -> None:
        super().__init__(session, parent, "Save the view")
        self.setMinimumWidth(420)
        self._saved = saved
        self.form, self.caution = ValueForm([Field("name", "Name")], view), plain_label(wrap=True)
        self.form.edited.connect(self._warn)
        filters = "; ".join(view.limits.phrases()) or "none"
        self.body.addWidget(plain_label(f"It keeps the pages' lines and choices, and the filters: {filters}.", True))
        self.body.addWidget(self.form)
        self.body.addWidget(self.caution)
        self._warn()

    def _warn(self) -> None:
        is_taken = find_view(self.session.bench, self.form.value().name) is not None
        self.caution.setText("This replaces the view of that name." if is_taken else "")

    def apply(self) -> None:
        save_view(self.session.bench, view := self.form.value())
        self._saved(view.name)
        self.accept()

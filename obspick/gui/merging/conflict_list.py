"""Every conflict of the project with its versions, for choosing one or many."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialogButtonBox, QHeaderView, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from obspick.domain.merging.conflict import Conflict, Version
from obspick.domain.wording import counted, listed
from obspick.gui.common.controls import chooser, fill_row, push_button
from obspick.gui.common.input_queue import FrontDialog
from obspick.gui.common.tasks import plain_label, run_task
from obspick.project.items import EVENT
from obspick.workbench.merging.conflicts import OpenConflict, choose, dropped_by, open_conflicts, versions_by
from obspick.workbench.session import Session

_MOST_LISTED = 2000


class ConflictList(FrontDialog):
    def __init__(self, session: Session, parent: QWidget, found: list[OpenConflict], first: Conflict | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Conflicts")
        self.finished.connect(self.deleteLater)
        self.resize(980, 520)
        self._session = session
        self._versions: dict[QTreeWidgetItem | None, tuple[OpenConflict, Version]] = {}
        self.words = plain_label(wrap=True)
        self.tree = QTreeWidget()
        self.tree.setRootIsDecorated(False)
        self.tree.setItemsExpandable(False)
        self.tree.setStyleSheet("QTreeView::item { padding: 1px 6px }")
        self.tree.setHeaderLabels(["Whose", "When, UTC", "", "Version"])
        self.tree.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.tree.currentItemChanged.connect(self._follow_selection)
        self.keep = push_button("Keep this version", self._keep_selected, "The others are dropped. Ctrl+Z undoes it.")
        self.keep.setDefault(True)
        self.whose = chooser([], "Whose versions to keep", lambda _: None)
        self.keep_all = push_button("Keep all of", self._keep_all, "Wherever that person has a version")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.button(QDialogButtonBox.StandardButton.Close).setAutoDefault(False)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.words)
        layout.addWidget(self.tree, stretch=1)
        layout.addWidget(fill_row(QWidget(), self.keep, 24, self.keep_all, self.whose, None, buttons))
        self._show(found, next((at for at, each in enumerate(found) if each.conflict == first), None))

    def _show(self, found: list[OpenConflict], at: int | None) -> None:
        self._found, self._versions = found, {}
        self.tree.clear()
        for each in found[:_MOST_LISTED]:
            heading = QTreeWidgetItem(self.tree, [each.title])
            heading.setFirstColumnSpanned(True)
            heading.setFlags(Qt.ItemFlag.ItemIsEnabled)
            font = heading.font(0)
            font.setBold(True)
            heading.setFont(0, font)
            for number, version in enumerate(each.conflict.versions):
                cells = [version.by.who, version.by.when, "" if number else "in use", " ".join(version.text.split())]
                self._versions[QTreeWidgetItem(heading, cells)] = each, version
        self.tree.expandAll()
        self.whose.clear()
        self.whose.addItems(sorted({version.by.who for each in found for version in each.conflict.versions}))
        for widget in (self.keep_all, self.whose):
            widget.setEnabled(bool(found))
        cut = f" The first {_MOST_LISTED:,} are listed." if len(found) > _MOST_LISTED else ""
        advice = f"{counted(len(found), 'conflict')}: copies changed the same thing. Select the version to keep.{cut}"
        self.words.setText(advice if found else "The project has no conflicts.")
        self.keep.setEnabled(False)
        heading_at = self.tree.topLevelItem(min(at, self.tree.topLevelItemCount() - 1)) if at is not None else None
        if heading_at and (in_use := heading_at.child(0)):
            self.tree.setCurrentItem(in_use)
        self.tree.setFocus()

    def _follow_selection(self, item: QTreeWidgetItem | None) -> None:
        self.keep.setEnabled(item in self._versions)
        if item in self._versions and (each := self._versions[item][0]).kind == EVENT.name:
            self._session.reveal(each.key, each.conflict.pick.id if each.conflict.pick else "")

    def _keep_selected(self) -> None:
        choice = self._versions[self.tree.currentItem()]
        self._keep([choice], self._found.index(choice[0]))

    def _keep_all(self) -> None:
        self._keep(versions_by(self._found, self.whose.currentText()), None)

    def _keep(self, choices: list[tuple[OpenConflict, Version]], at: int | None) -> None:
        bench = self._session.bench

        def work(_: object) -> list[OpenConflict]:
            choose(bench, choices)
            return open_conflicts(bench)

        def done(found: list[OpenConflict]) -> None:
            self._show(found, at)
            if dropped := dropped_by(choices):
                self.words.setText(f"{self.words.text()} Just now, {listed(dropped, 4)}.")

        run_task(self, "Settling conflicts", work, done)

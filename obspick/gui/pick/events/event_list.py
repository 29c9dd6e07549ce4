"""The list of events, and the open one's status, type and comment."""

from functools import partial
from html import escape
from itertools import chain
from typing import Any

from PySide6.QtCore import QItemSelectionModel, Qt
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QMenu, QSizePolicy, QToolButton, QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.event import EVENT_TYPES, Status
from obspick.domain.time import display_time
from obspick.domain.wording import counted
from obspick.gui.common.controls import TextField, chooser, small_font, tool_button
from obspick.gui.common.tasks import plain_label
from obspick.gui.pick.events.event_rows import EventRows
from obspick.gui.pick.events.event_table import EventTable
from obspick.workbench.catalog.event_filter import QUANTITIES
from obspick.workbench.edits.events import change_events
from obspick.workbench.edits.picking import author_name
from obspick.workbench.session import Session
from obspick.workbench.team.sharing import ME, NOBODY
from obspick.workbench.topics import Topic

_SELECT = QItemSelectionModel.SelectionFlag
_MINE = f"assigned:{ME}"
_KEEPS_TO_MINE = "only my events"
"""The bookmark by which the project opens as it was left."""
_FILTER_HELP = (
    "Filter the list (Ctrl+F). All terms must hold:",
    "words in the name, status, type or comment",
    "from:2013-09-05 to:2013-09-10, time>2013-09-05T14:30",
    "station:GCSZ, author:VUW",
    "assigned:Ann, assigned:me, assigned:nobody",
    f"comparisons such as depth>5, of {', '.join(QUANTITIES)}",
)


class EventList(QWidget):
    """The open event is always among the selected ones, and opening another selects that one alone."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._commented = ""
        self._opening_choice = False
        self.model = EventTable(session.bench, small_font(self))
        self.model.blind = session.display.blind
        self.table = EventRows(self.model)
        self.table.opened.connect(self._open_clicked)
        self.table.extended.connect(self._drop_choice)
        self.table.selectionModel().selectionChanged.connect(self._selection_changed)
        self.filter = TextField("Filter: words, depth>5, from:…")
        self.filter.setClearButtonEnabled(True)
        self.filter.setToolTip("<qt>" + "<br>".join(map(escape, _FILTER_HELP)))
        self.terms = QToolButton(autoRaise=True)
        self.terms.setText("+")
        self.terms.setToolTip("Add a term to the filter")
        self.terms.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.terms.clicked.connect(self._offer_terms)
        self.filter.textChanged.connect(self._apply_filter)
        self.mine = tool_button("Mine", "List, and step through, only the events assigned to you", self.toggle_mine)
        self.count = plain_label(wrap=True)
        self.count.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.status = chooser(list(Status), "Review status", lambda index: self._change(status=list(Status)[index]))
        self.type = chooser(EVENT_TYPES, "Type", lambda index: self._change(type=self.type.itemText(index)))
        self.comment = TextField("Comment")
        self.comment.editingFinished.connect(self._save_comment)
        layout = QGridLayout(self)
        layout.setContentsMargins(3, 0, 0, 2)
        layout.setSpacing(3)
        layout.setRowStretch(1, 1)
        filter_row = QHBoxLayout()
        filter_row.addWidget(self.filter)
        filter_row.addWidget(self.terms)
        filter_row.addWidget(self.mine)
        layout.addLayout(filter_row, 0, 0, 1, 2)
        for row, widget in ((1, self.table), (2, self.count), (4, self.comment)):
            layout.addWidget(widget, row, 0, 1, 2)
        layout.addWidget(self.status, 3, 0)
        layout.addWidget(self.type, 3, 1)
        self.model.modelReset.connect(self._show_open_event)
        # Not a Follower: the keys step through this list also while it is hidden.
        session.listeners.append(self._hear)
        self._follow_open_event()
        if self.model.assignments and session.bench.store.bookmark(_KEEPS_TO_MINE):
            self.filter.setText(_MINE)

    @property
    def is_mine_only(self) -> bool:
        return _MINE in self.filter.text().casefold().split()

    def toggle_mine(self) -> None:
        """If the open event is not one's own, the next open one that is takes its place."""
        others = [term for term in self.filter.text().split() if term.casefold() != _MINE]
        self.filter.setText(" ".join(others if self.is_mine_only else [*others, _MINE]))
        if self.is_mine_only and self.model.unmatched:
            own = [summary.name for summary in self.model.matching()]
            if own:
                self._session.open_event(self.next_open() or own[0])

    def filtered_names(self) -> list[str]:
        return [summary.name for summary in self.model.matching()]

    def selected_names(self) -> list[str]:
        if chosen := self._session.chosen_events:
            return [name for name in chosen if self._session.bench.summary(name)]
        ranges = self.table.selectionModel().selection().toList()
        rows = sorted({row for part in ranges for row in range(part.top(), part.bottom() + 1)})
        return [self.model.rows[row].name for row in rows]

    def focus_filter(self) -> None:
        self.filter.setFocus()
        self.filter.selectAll()

    def neighbour(self, step: int) -> str | None:
        row = self._open_row()
        row = 0 if row is None else row + step
        return self.model.rows[row].name if 0 <= row < len(self.model.rows) else None

    def next_open(self) -> str | None:
        rows, row = self.model.rows, self._open_row()
        order = range(len(rows)) if row is None else chain(range(row + 1, len(rows)), range(row))
        return next((rows[index].name for index in order if rows[index].status is Status.OPEN), None)

    def _open_row(self) -> int | None:
        return self.model.row_of.get(self._session.event.name) if self._session.event else None

    def _open_clicked(self, name: str) -> None:
        self._drop_choice()
        self._session.open_event(name)
        self._show_open_event()

    def _drop_choice(self) -> None:
        if self._session.chosen_events:
            self._session.choose_events(())

    def _offer_terms(self) -> None:
        """With the open event's day, station and author as examples."""
        event = self._session.event
        summary = self._session.bench.summary(event.name) if event else None
        day = display_time(summary.time_ns, 0)[:10] if summary else ""
        authors = [pick.author for pick in event.picks] if event else []
        author = next(filter(None, [*authors, summary.origin_author if summary else ""]), "")
        terms = (
            ("From a time", "from:", day),
            ("Up to a time", "to:", day),
            ("Picked at a station", "station:", self._session.station.rpartition(".")[2]),
            ("By an author", "author:", f'"{author}"' if " " in author else author),
            ("Assigned to", "assigned:", NOBODY),
            ("Larger than", "mag>", "2"),
            ("Deeper than", "depth>", "5"),
            ("With automatic picks", "automatic>", "0"),
        )
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for meaning, name, example in terms:
            action = menu.addAction(f"{meaning}\t{name}{example.replace('&', '&&')}")
            action.triggered.connect(partial(self._add_term, name, example))
        menu.popup(self.terms.mapToGlobal(self.terms.rect().bottomLeft()))

    def _add_term(self, name: str, example: str, *_: object) -> None:
        """The example is left selected, to be typed over."""
        self.filter.setText(text := f"{self.filter.text().strip()} {name}{example}".lstrip())
        self.filter.setFocus()
        self.filter.setSelection(len(text) - len(example), len(example))

    def _apply_filter(self, text: str) -> None:
        try:
            self.model.set_filter(text)
        except ObspickError as error:
            self.count.setText(str(error))
        self.mine.setChecked(self.is_mine_only)
        store = self._session.bench.store
        if self.is_mine_only != bool(store.bookmark(_KEEPS_TO_MINE)):
            store.set_bookmark(_KEEPS_TO_MINE, "yes" if self.is_mine_only else "")

    def _hear(self, topics: Topic) -> None:
        session = self._session
        if Topic.CATALOG in topics:
            self.model.follow(session.last_change.summaries)
        if Topic.CHOICE in topics:
            self._follow_choice()
        if Topic.DISPLAY in topics and self.model.blind != session.display.blind:
            self.model.blind = session.display.blind
            self.table.fit_columns()
            self.table.viewport().update()
        if Topic.PROJECT in topics and self.is_mine_only:
            self.model.reload()  # One's name may have changed.
        if topics & (Topic.PROJECT | Topic.CHOICE):
            self.table.viewport().update()
        if Topic.EVENT in topics:
            self._save_comment()
            self._follow_open_event()
        elif Topic.PICKS in topics:
            self._show_details()

    def _follow_choice(self) -> None:
        """Events were selected on a plot. One of them is opened, unless the open one is among them."""
        session = self._session
        self.model.chosen = chosen = session.chosen_events
        if not chosen:
            self._show_count()
            return
        if not (session.event and session.event.name in chosen):
            self._opening_choice = True
            try:
                session.open_event(next((name for name in chosen if session.bench.summary(name)), None))
            finally:
                self._opening_choice = False
        self._show_open_event()

    def _follow_open_event(self) -> None:
        event = self._session.event
        if not self._opening_choice:
            self._drop_choice()
        self.model.set_open(event.name if event else None)
        self._show_open_event()

    def _show_open_event(self) -> None:
        selection = self.table.selectionModel()
        if (row := self._open_row()) is None:
            selection.clear()
        else:
            index = self.model.index(row, 0)
            selection.setCurrentIndex(index, _SELECT.ClearAndSelect | _SELECT.Rows)
            self.table.scrollTo(index)
        self._show_count()
        self._show_details()

    def _selection_changed(self) -> None:
        # A plain click selects its row just before it opens the event, and that settles the selection again.
        selection, row = self.table.selectionModel(), self._open_row()
        if row is not None and not selection.isRowSelected(row):
            selection.select(self.model.index(row, 0), _SELECT.Select | _SELECT.Rows)
        self._show_count()

    def _show_count(self) -> None:
        model = self.model
        passing, events = len(model.rows) - bool(model.unmatched), counted(model.total, "event")
        parts = [f"{passing:,} of {events}" if passing < model.total else events]
        if model.unmatched:
            parts.append("and the open one")
        selected = len(model.chosen) or sum(part.height() for part in self.table.selectionModel().selection().toList())
        if model.chosen or selected > 1:
            parts.append(f"{selected:,} selected")
        if self.is_mine_only:
            parts[0] += f" for {author_name(self._session.bench.context.settings)}"
        self.count.setText(", ".join(parts))
        self.mine.setVisible(bool(model.assignments) or self.is_mine_only)

    def _show_details(self) -> None:
        event = self._session.event
        for widget in (self.status, self.type, self.comment):
            widget.setEnabled(event is not None)
        if event:
            if self.type.findText(event.type) < 0:
                self.type.addItem(event.type)
            self.status.setCurrentText(event.status)
            self.type.setCurrentText(event.type)
            if not self.comment.isModified():
                self._commented = event.name
                self.comment.setText(event.comment)
                self.comment.setCursorPosition(0)

    def _save_comment(self) -> None:
        """To the event that it was typed for, which may no longer be the open one."""
        if self.comment.isModified():
            self.comment.setModified(False)
            if self._session.bench.summary(self._commented):
                change_events(self._session.bench, [self._commented], comment=self.comment.text())

    def _change(self, **changes: Any) -> None:
        if self._session.event:
            change_events(self._session.bench, [self._session.event.name], **changes)

"""The manual's window: contents and search beside a page. It stays open while one works."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QLineEdit,
    QMainWindow,
    QSplitter,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from obspick.domain.wording import counted
from obspick.gui.common.controls import fill_row, tool_button
from obspick.gui.manual.book import FRONT_PAGE, Book, Place
from obspick.gui.manual.page_view import PageView
from obspick.resource_files import manual_folder

_SIZE_PX, _CONTENTS_PX = (1180, 860), 290
_MOST_FOUND = 60
Key = QKeySequence.StandardKey


class ManualWindow(QMainWindow):
    def __init__(self, parent: QWidget) -> None:
        book = Book(manual_folder())
        super().__init__(parent)
        self.book = book
        self._past: list[tuple[Place, int]] = []
        self._future: list[tuple[Place, int]] = []
        """Each with how far it was scrolled."""
        self._places: dict[QTreeWidgetItem, Place] = {}
        self.view = PageView(book)
        self.view.followed.connect(self.go_to)
        self.view.said.connect(self.statusBar().showMessage)
        self.search = QLineEdit(placeholderText="Search (Ctrl+F)", clearButtonEnabled=True)
        self.search.textChanged.connect(self._list)
        self.search.returnPressed.connect(self._next_found)
        self.contents = QTreeWidget()
        self.contents.setIndentation(14)
        self.contents.setHeaderHidden(True)
        self.contents.currentItemChanged.connect(self._choose)
        self.contents.itemClicked.connect(self._choose)
        self.back = tool_button("←", "Back (Alt+Left)", lambda: self._retrace(self._past, self._future), False)
        self.forward = tool_button("→", "Forward (Alt+Right)", lambda: self._retrace(self._future, self._past), False)

        side = QWidget()
        layout = QVBoxLayout(side)
        layout.setContentsMargins(0, 3, 0, 0)
        layout.addWidget(fill_row(QWidget(), self.back, self.forward, self.search))
        layout.addWidget(self.contents)
        splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(side)
        splitter.addWidget(self.view)
        splitter.setStretchFactor(1, 1)
        self.setCentralWidget(splitter)
        room = self.screen().availableSize() * 0.92
        self.resize(min(_SIZE_PX[0], room.width()), min(_SIZE_PX[1], room.height()))
        splitter.setSizes([_CONTENTS_PX, self.width() - _CONTENTS_PX])
        for keys, action in (
            (Key.Find, self._focus_search),
            (Key.Back, self.back.click),
            (Key.Forward, self.forward.click),
            (Key.Close, self.close),
            (Key.Cancel, lambda: self.search.clear() if self.search.text() else self.close()),
        ):
            QShortcut(keys, self).activated.connect(action)
        self._list()

    def open_at(self, place: Place) -> None:
        self.search.clear()
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        self.go_to(place if place.page in self.book.pages else Place(FRONT_PAGE))
        self.view.setFocus()
        self.raise_()
        self.activateWindow()

    def go_to(self, place: Place) -> None:
        if self.view.place.page and place != self.view.place:
            self._past.append(self._here)
            self._future.clear()
        self._show(place)

    @property
    def _here(self) -> tuple[Place, int]:
        return self.view.place, self.view.verticalScrollBar().value()

    def _retrace(self, taken_from: list[tuple[Place, int]], added_to: list[tuple[Place, int]]) -> None:
        added_to.append(self._here)
        place, scrolled = taken_from.pop()
        self._show(place)
        self.view.verticalScrollBar().setValue(scrolled)

    def _show(self, place: Place) -> None:
        self.view.show_place(place, self.search.text().split())
        page = self.book.pages.get(place.page)
        self.setWindowTitle(f"{page.title if page else 'Picture'} – obspick manual")
        self.back.setEnabled(bool(self._past))
        self.forward.setEnabled(bool(self._future))
        self._point_out(place)

    def _point_out(self, place: Place) -> None:
        items = {its_place: item for item, its_place in self._places.items()}
        if item := items.get(place) or items.get(Place(place.page)):
            with QSignalBlocker(self.contents):
                self.contents.setCurrentItem(item)
            self.contents.scrollToItem(item)

    def _choose(self, item: QTreeWidgetItem | None) -> None:
        if item in self._places:
            self.go_to(self._places[item])

    def _focus_search(self) -> None:
        self.search.setFocus()
        self.search.selectAll()

    def _next_found(self) -> None:
        if self.search.text().strip() and (items := list(self._places)):
            current = self.contents.currentItem()
            self._choose(items[(items.index(current) + 1) % len(items) if current in items else 0])

    def _add(self, parent: QTreeWidget | QTreeWidgetItem, text: str, place: Place) -> QTreeWidgetItem:
        item = QTreeWidgetItem(parent, [text])
        item.setToolTip(0, text)
        self._places[item] = place
        return item

    def _list(self) -> None:
        """The contents, or what the search finds."""
        self._places = {}
        self.contents.clear()
        self.statusBar().clearMessage()
        self.contents.setRootIsDecorated(not self.search.text().strip())
        if self.search.text().strip():
            found = self.book.search(self.search.text())
            for section in found[:_MOST_FOUND]:
                title = self.book.pages[section.place.page].title
                self._add(self.contents, title if section.level == 1 else f"{section.heading} – {title}", section.place)
            shown = f", of which the best {_MOST_FOUND} are listed" if len(found) > _MOST_FOUND else ""
            said = f"{counted(len(found), 'section')}{shown}. Enter opens the next."
            self.statusBar().showMessage(said if found else "No section has all these words.")
            return
        for name, page in self.book.pages.items():
            item = self._add(self.contents, page.title, Place(name))
            for section in page.sections:
                if section.level == 2:
                    self._add(item, section.heading, section.place)
        self._point_out(self.view.place)

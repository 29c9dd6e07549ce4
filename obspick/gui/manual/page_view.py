"""One page of the manual, in the theme's colours and with its pictures fitted to the width."""

import posixpath
from html import escape
from typing import Any
from urllib.parse import unquote

from PySide6.QtCore import QEvent, QSize, Qt, QTimer, QUrl, Signal
from PySide6.QtGui import QColor, QDesktopServices, QFontDatabase, QImage, QImageReader, QResizeEvent, QTextCursor
from PySide6.QtWidgets import QTextBrowser, QTextEdit

from obspick.gui.common.theme import faded, theme
from obspick.gui.manual.book import Book, Place, parser

_MARGIN_PX = 18
_SCROLL_BAR_PX = 24
_SETTLE_MS = 120
_MOST_MARKS = 500


class PageView(QTextBrowser):
    followed = Signal(Place)
    said = Signal(str)

    def __init__(self, book: Book) -> None:
        super().__init__(openLinks=False)
        self._book = book
        self.place = Place("")
        self._words: list[str] = []
        self._sizes: dict[str, QSize] = {}
        """Of the pictures, as they are shown."""
        self.document().setDocumentMargin(_MARGIN_PX)
        self.anchorClicked.connect(self._follow)
        self._refit = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._refit.timeout.connect(self._draw_again)
        self._width_px = 0
        self.horizontalScrollBar().rangeChanged.connect(self._offer_scrolling)

    def _offer_scrolling(self, _: int, overhang_px: int) -> None:
        """A table's border may overhang by a pixel, which is not worth a scroll bar."""
        policy = Qt.ScrollBarPolicy
        self.setHorizontalScrollBarPolicy(policy.ScrollBarAsNeeded if overhang_px > 1 else policy.ScrollBarAlwaysOff)

    def show_place(self, place: Place, words: list[str]) -> None:
        """The words are marked. A picture, as a place, is shown at its full size."""
        self.place, self._words = place, words
        self._draw()
        if place.anchor:
            self.scrollToAnchor(place.anchor)
        # The first mark of a long section may lie below the window.
        top = self.cursorForPosition(self.viewport().rect().topLeft()).position()
        marks = (self.document().find(word, top) for word in words)
        if first := min((mark for mark in marks if not mark.isNull()), key=QTextCursor.position, default=None):
            below_px = self.cursorRect(first).bottom() - self.viewport().height() * 3 // 4
            self.verticalScrollBar().setValue(self.verticalScrollBar().value() + max(below_px, 0))

    def _target(self, address: str) -> Place:
        path, _, anchor = unquote(address).partition("#")
        page = posixpath.normpath(posixpath.join(posixpath.dirname(self.place.page), path)) if path else self.place.page
        return Place(page, anchor)

    def _follow(self, url: QUrl) -> None:
        if url.scheme() in ("http", "https"):
            opened = QDesktopServices.openUrl(url)
            self.said.emit(f"{'Opening' if opened else 'No browser could open'} {url.toString()}")
        elif (target := self._target(url.toString())).page in self._book.pages or target.page in self._sizes:
            self.followed.emit(target)
        else:
            self.said.emit(f"{url.toString()} is not a part of the manual.")

    def _picture(self, name: str, text: str, room_px: int | None) -> str:
        size = QImageReader(str(self._book.folder / name)).size()
        if not size.isValid():
            return f"<i>{escape(text)} (the picture is missing)</i>"
        is_reduced = room_px is not None and size.width() > room_px
        if room_px and is_reduced:
            size = QSize(room_px, size.height() * room_px // size.width())
        self._sizes[name] = size
        image = f'<img src="{escape(name)}" width="{size.width()}" height="{size.height()}"'
        if not is_reduced:
            return f"{image}>"
        address = posixpath.relpath(name, posixpath.dirname(self.place.page) or ".")
        return f'<a href="{escape(address)}">{image} title="{escape(text)}. Click for the full size"></a>'

    def loadResource(self, kind: int, url: QUrl | str) -> Any:
        """Qt's own scaling would drop whole rows of pixels, and with them a screenshot's text."""
        name = QUrl(url).toString()
        if name not in self._sizes:
            return None
        image, size = QImage(str(self._book.folder / name)), self._sizes[name] * self.devicePixelRatioF()
        if size.width() >= image.width():
            return image
        return image.scaled(size, Qt.AspectRatioMode.IgnoreAspectRatio, Qt.TransformationMode.SmoothTransformation)

    def _html(self) -> str:
        if self.place.page not in self._book.pages:
            return self._picture(self.place.page, "", None)
        markdown, room_px = parser(), max(self.width() - 2 * _MARGIN_PX - _SCROLL_BAR_PX, _MARGIN_PX)

        def image(_: object, tokens: Any, at: int, *rest: object) -> str:
            return self._picture(self._target(tokens[at].attrs["src"]).page, tokens[at].content, room_px)

        def heading(_: object, tokens: Any, at: int, *rest: object) -> str:
            return f'<{tokens[at].tag}><a name="{escape(tokens[at].meta["anchor"])}"></a>'

        def code(_: object, tokens: Any, at: int, *rest: object) -> str:
            # In a table, since Qt gives nothing else padding.
            text = escape(tokens[at].content.rstrip())
            return f'<table width="100%" cellpadding="8" bgcolor="{theme().window}"><tr><td><pre>{text}</pre></table>'

        for name, rule in (("image", image), ("heading_open", heading), ("fence", code), ("code_block", code)):
            markdown.add_render_rule(name, rule)
        markdown.add_render_rule("table_open", lambda *_: '<table class="grid" cellpadding="5">')
        return str(markdown.renderer.render(self._book.pages[self.place.page].tokens, markdown.options, {}))

    def _draw(self) -> None:
        colours, fixed = theme(), QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont).family()
        self._width_px, self._sizes = self.width(), {}
        self.document().clear()  # Forgets the pictures at their former size.
        self.document().setDefaultStyleSheet(f"""
            a {{ color: {colours.accent}; }}
            h2, h3 {{ margin-top: 20px; }}
            li {{ margin-bottom: 3px; }}
            code, pre {{ font-family: "{fixed}"; }}
            code {{ background-color: {colours.window}; }}
            pre {{ white-space: pre-wrap; margin: 0; }}
            table {{ margin-top: 6px; margin-bottom: 6px; }}
            table.grid {{ border-collapse: collapse; }}
            table.grid td, table.grid th {{ border: 1px solid {colours.grid}; }}
            th {{ text-align: left; background-color: {colours.window}; }}
        """)
        self.setHtml(self._html())
        self.document().size()  # Lays all of it out now, so that it can be scrolled to any place.
        self._mark_words()

    def _mark_words(self) -> None:
        marks: list[QTextEdit.ExtraSelection] = []
        for word in self._words:
            cursor = QTextCursor(self.document())
            while len(marks) < _MOST_MARKS and not (cursor := self.document().find(word, cursor)).isNull():
                mark: Any = QTextEdit.ExtraSelection()
                mark.cursor = cursor
                mark.format.setBackground(QColor(faded(theme().p, 0.35)))
                marks.append(mark)
        self.setExtraSelections(marks)

    def _draw_again(self) -> None:
        """With the same words at the top."""
        top = self.cursorForPosition(self.viewport().rect().topLeft()).position()
        was_at_start = self.verticalScrollBar().value() == 0
        self._draw()
        cursor = QTextCursor(self.document())
        cursor.setPosition(top)
        self.verticalScrollBar().setValue(0 if was_at_start else self.cursorRect(cursor).top())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._sizes and self.width() != self._width_px:
            self._refit.start()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self.place.page:
            self._refit.start()

"""Exporting one panel, or a page, at the size at which it will be printed."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import msgspec
from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QHBoxLayout, QLabel, QPlainTextEdit, QWidget

from obspick.domain.value import to_json
from obspick.gui.common.controls import check_box, chooser, fill_row, push_button
from obspick.gui.common.preferences import preferences
from obspick.gui.common.tasks import plain_label
from obspick.gui.common.theme import theme
from obspick.gui.dialogs.fields import number
from obspick.gui.dialogs.forms import Button, FormDialog, ValueForm, stacked
from obspick.gui.plotting.figures import PrintSize, ask_figure_path, picture_of, save_figure
from obspick.workbench.exchange.exporting import check_target
from obspick.workbench.session import Session

_FIELDS = (number("width_cm", "Width, cm"), number("height_cm", "Height, cm"), number("type_pt", "Type, pt"))
_COLUMNS_CM = {"One column": (8.5, 7.0), "Two columns": (17.0, 12.0), "Full page": (17.0, 22.0)}
_PREVIEW_PX = QSize(660, 540)
_TYPING_MS = 300
_LAST_SIZE = "print size"


class PrintFigureDialog(FormDialog):
    def __init__(
        self,
        session: Session,
        parent: QWidget,
        views: Mapping[str, QWidget],
        first: QWidget | None,
        said: Callable[[str], object],
        caption: Callable[[QWidget], Sequence[str]] = lambda _: (),
    ) -> None:
        super().__init__(session, parent, "Export a figure for print")
        self._views, self._said, self._caption_of = views, said, caption
        self.panel = chooser(list(views), "The whole page, or one of its panels", lambda _: self._take_view())
        self.panel.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.panel.setCurrentIndex(list(views.values()).index(first) if first else 0)
        self.form = ValueForm(_FIELDS, _last_size())
        self.notes = check_box("Notes under the plots", _last_size().has_notes, self._draw)
        self.notes.setToolTip("Without them the plots are larger. The caption has them either way")
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_MS)
        self._pause.timeout.connect(self._draw)
        self.form.edited.connect(self._pause.start)
        self.preview = QLabel(alignment=Qt.AlignmentFlag.AlignCenter)
        self.preview.setFixedSize(_PREVIEW_PX)
        self.preview.setStyleSheet("background: #808080")
        self.usual = [push_button(name, partial(self._take, *size)) for name, size in _COLUMNS_CM.items()]
        self.caption = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        about = plain_label("PDF and SVG are vector graphics, and PNG has 600 dots to the inch.", wrap=True)
        figure = fill_row(QWidget(), plain_label("Figure"), self.panel)
        self.crowding = plain_label(wrap=True)
        self.crowding.setStyleSheet(f"color: {theme().warning}")
        usual = fill_row(QWidget(), *self.usual)
        choices = stacked(figure, self.form, usual, self.crowding, self.notes, about, self.caption)
        choices.setFixedWidth(360)
        row = QHBoxLayout()
        row.addWidget(choices)
        row.addWidget(self.preview)
        self.body.addLayout(row)
        self.buttons.button(Button.Ok).setText("Save…")
        self._take_view()

    @property
    def _view(self) -> QWidget:
        return self._views[self.panel.currentText()]

    @property
    def _size(self) -> PrintSize:
        return self.form.value().replace(has_notes=self.notes.isChecked()).checked()

    def _size_needed_cm(self) -> tuple[float, float] | None:
        """The view's own size for print, if the chosen one has less room at its size of type."""
        if (least_cm := getattr(self._view, "print_cm", None)) is None:
            return None
        size = self._size
        scale = size.type_pt / PrintSize().type_pt
        width_cm, height_cm = (round(scale * side_cm, 1) for side_cm in least_cm)
        return (width_cm, height_cm) if size.width_cm * size.height_cm < width_cm * height_cm else None

    def _take_view(self) -> None:
        self.attempt(self._make_room)
        self._draw()

    def _make_room(self) -> None:
        if needed_cm := self._size_needed_cm():
            self.form.set_value(self.form.value().replace(width_cm=needed_cm[0], height_cm=needed_cm[1]))

    def _take(self, width_cm: float, height_cm: float) -> None:
        self.attempt(lambda: self.form.set_value(self.form.value().replace(width_cm=width_cm, height_cm=height_cm)))
        self._draw()

    def _draw(self) -> None:
        self.complaint.clear()
        self.attempt(self._show_preview)

    def _show_preview(self) -> None:
        size = self._size
        needed_cm = self._size_needed_cm()
        self.crowding.setVisible(needed_cm is not None)
        if needed_cm:
            self.crowding.setText(f"Too small to read: this figure needs about {needed_cm[0]:g} × {needed_cm[1]:g} cm.")
        page_px = size.on_paper_px(self._view.logicalDpiX())
        fitting = min(_PREVIEW_PX.width() / page_px.width(), _PREVIEW_PX.height() / page_px.height(), 1.5)
        picture = picture_of(self._view, size, fitting * self.devicePixelRatioF())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        self.preview.setPixmap(QPixmap.fromImage(picture))
        lines = self._caption_of(self._view)
        self.caption.setPlainText(" ".join(["For the caption:", *lines]) if lines else "")

    def apply(self) -> None:
        size = self._size
        words = self.panel.currentText().removesuffix(", whole page").removesuffix(" panel").split(", ")
        if path := ask_figure_path(self, f"{'-'.join(dict.fromkeys(words))}.pdf"):
            check_target(self.session.bench, path)
            save_figure(self._view, path, size)
            preferences().setValue(_LAST_SIZE, to_json(size).decode())
            self._said(f"Saved {path}")
            self.accept()


def _last_size() -> PrintSize:
    try:
        return msgspec.json.decode(str(preferences().value(_LAST_SIZE)), type=PrintSize)
    except msgspec.DecodeError:
        return PrintSize()

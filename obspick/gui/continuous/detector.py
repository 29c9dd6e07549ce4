"""The Detector panel: its settings, the span to work on, and the buttons that scan or search."""

from collections.abc import Callable
from typing import cast

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QGridLayout, QPushButton, QTabWidget, QVBoxLayout, QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.network.channel import Role
from obspick.domain.settings import DetectionSettings, Settings
from obspick.domain.time import SECOND, display_time
from obspick.domain.wording import counted
from obspick.gui.common.controls import TextField, check_box, fill_row
from obspick.gui.common.tasks import plain_label
from obspick.gui.continuous.viewpoint import Viewpoint
from obspick.gui.dialogs.fields import choice, instant, number, whole_number
from obspick.gui.dialogs.filter import checked_filter
from obspick.gui.dialogs.forms import ValueForm
from obspick.waveforms.roles import SHOWN_ROLES
from obspick.workbench.solution.records import Window

_DETECTED_ON = {
    "all": SHOWN_ROLES,
    "vertical, hydrophone": (Role.VERTICAL, Role.HYDROPHONE),
    "seismometer": SHOWN_ROLES[:3],
    "vertical": (Role.VERTICAL,),
    "horizontals": SHOWN_ROLES[1:3],
    "hydrophone": (Role.HYDROPHONE,),
}
_FIELDS = (
    choice("roles", "Channels", _DETECTED_ON),
    number("low_hz", "From, Hz", 0.1, 1000),
    number("high_hz", "To, Hz", 0.2, 5000),
    number("short_s", "STA, s", 0.05, 30, "The short window"),
    number("long_s", "LTA, s", 1, 200, "The long window"),
    number("threshold", "Threshold", 1.5, 1e6, "The ratio of the two windows' power"),
    whole_number("least_stations", "Stations", 3, 1000, "How many must see an event"),
)
_SEARCH_FIELDS = (
    number("low_hz", "From, Hz", 0.1, 1000),
    number("high_hz", "To, Hz", 0.2, 5000),
    number("window_s", "Window, s", 0.01, 1000, "The length of a template at each P and S"),
    number("false_per_year", "False a year", 1e-6, 1000, "How often noise may match a template: it sets the threshold"),
    whole_number("least_stations", "Least stations", 1, 1000, "How many must see a repeat"),
    whole_number("most_stations", "Most stations", 1, 1000, "A template keeps its clearest"),
)
_TIME = instant("time", "Time")


def _row(*widgets: QWidget) -> QWidget:
    return fill_row(QWidget(), *widgets)


def _stacked(form: QWidget, *rows: QWidget) -> QWidget:
    """With the rows at the foot."""
    holder = QWidget()
    layout = QVBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(0)
    cast(QFormLayout, form.layout()).setVerticalSpacing(2)
    layout.addWidget(form, stretch=1)
    for row in rows:
        layout.addWidget(row)
    return holder


class DetectorPanel(QWidget):
    def __init__(
        self,
        settings: Settings,
        viewpoint: Viewpoint,
        changed: Callable[[], None],
        scans: tuple[QPushButton, QPushButton],
        searches: tuple[QPushButton, QPushButton],
    ) -> None:
        """Each pair of buttons is for the span or the view, and for all the records."""
        super().__init__()
        self._viewpoint, self._buttons = viewpoint, {"Scan": scans[0], "Search": searches[0]}
        self.form = ValueForm(_FIELDS, settings.detection)
        self.search_form = ValueForm(_SEARCH_FIELDS, settings.search)
        self.form.edited.connect(changed)
        self.preview = check_box("Preview", True, changed)
        self.preview.setToolTip("The ratio in green, with the threshold dotted, and triggers in red")
        self.again = check_box("Redo what is done")
        self.again.setToolTip("Work the hours that are done again. This brings back the events that you deleted")
        self.ends = TextField("Shift and a drag, or type it"), TextField("like 2020-01-31 18:30")
        grid = QGridLayout()
        grid.setContentsMargins(6, 0, 6, 4)
        grid.setSpacing(3)
        for row, (label, field) in enumerate(zip(("Span from", "to"), self.ends, strict=True)):
            field.setToolTip("In UTC. Without a span, the view is scanned or searched")
            field.editingFinished.connect(self._typed)
            grid.addWidget(plain_label(label), row, 0)
            grid.addWidget(field, row, 1)
        self.complaint = plain_label(wrap=True)
        self.complaint.hide()
        grid.addWidget(self.complaint, 2, 0, 1, 2)
        grid.addWidget(self.again, 3, 1)
        self.templates = plain_label(wrap=True)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tabs.addTab(_stacked(self.form, _row(self.preview), _row(*scans)), "Energy")
        self.tabs.addTab(_stacked(self.search_form, _row(self.templates), _row(*searches)), "Templates")
        self.tabs.currentChanged.connect(lambda: changed())
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.tabs)
        layout.addLayout(grid)
        layout.addStretch()
        viewpoint.marked.connect(self._show_span)
        self._show_span()

    def settings(self) -> DetectionSettings:
        checked_filter((settings := self.form.value()).band)
        return settings

    def previewed(self) -> DetectionSettings | None:
        """Not beside the template search, where triggers would pass for matches."""
        return self.settings() if self.preview.isChecked() and self.tabs.currentIndex() == 0 else None

    def count_templates(self, count: int) -> None:
        some = f"Finds repeats of {counted(count, 'reviewed earthquake')}."
        self.templates.setText(some if count else "No templates yet: review a few clear earthquakes in Pick.")

    def span_ns(self) -> Window | None:
        """As the fields have it. Raises `ObspickError` if they hold no span and are not empty."""
        texts = [field.text().strip() for field in self.ends]
        if not any(texts):
            return None
        if not all(texts):
            raise ObspickError("The span needs both a start and an end.")
        try:
            start_ns, end_ns = map(_TIME.parse, texts)
        except ValueError as error:
            raise ObspickError(f"The span cannot be read: {error}.") from None
        if end_ns - start_ns < SECOND:
            raise ObspickError("The span must end at least a second after it starts.")
        return start_ns, end_ns

    def _typed(self) -> None:
        try:
            span_ns = self.span_ns()
        except ObspickError as error:
            self.complaint.setText(str(error))
            self.complaint.setVisible(all(field.text() for field in self.ends))
            return
        self.complaint.hide()
        if span_ns != self._viewpoint.span_ns:
            self._viewpoint.mark(span_ns)
            if span_ns:
                margin_ns = (span_ns[1] - span_ns[0]) // 20
                self._viewpoint.look_between(span_ns[0] - margin_ns, span_ns[1] + margin_ns)

    def _show_span(self) -> None:
        span_ns = self._viewpoint.span_ns
        self.complaint.hide()
        for at, field in enumerate(self.ends):
            field.setText(display_time(span_ns[at], 3 if span_ns[at] % SECOND else 0) if span_ns else "")
        for verb, button in self._buttons.items():
            button.setText(f"{verb} the {'span' if span_ns else 'view'}")

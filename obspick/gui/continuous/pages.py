"""What the workspace's keys need of each of its pages, and the two pages that lie along the time axis."""

from collections.abc import Iterator, Mapping
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent

from obspick.domain.errors import ObspickError
from obspick.domain.time import SECOND
from obspick.gui.common.controls import check_box, number_box, push_button
from obspick.gui.common.pages import Page
from obspick.gui.common.tasks import plain_label
from obspick.gui.continuous.canvas import ArchiveCanvas
from obspick.gui.continuous.spectrogram import SpectrogramCanvas
from obspick.gui.continuous.spectrogram_picture import FrequencyAxis
from obspick.gui.continuous.timeline import Timeline
from obspick.gui.continuous.viewpoint import Viewpoint
from obspick.workbench.session import Session
from obspick.workbench.solution.records import Window

_SCROLL_SHARE = 0.8


class RecordsPage(Page):
    pointed = Signal(str)
    refused = Signal(ObspickError)
    clicked_event = Signal(str, bool)
    """Its name, and whether it was a double click."""
    clicked_time = Signal(object)

    def __init__(self, session: Session, viewpoint: Viewpoint) -> None:
        super().__init__(session)
        self.viewpoint = viewpoint
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)  # So that a click takes the keys back from a field.
        for signal in (viewpoint.listed, viewpoint.channel_chosen, viewpoint.moved):
            signal.connect(self.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        """Another page may have scrolled meanwhile."""
        self.refresh()

    @property
    def busy(self) -> bool:
        raise NotImplementedError

    @property
    def window_ns(self) -> Window:
        """The time in view."""
        raise NotImplementedError

    def pointed_ns(self) -> int:
        raise NotImplementedError

    def scroll_time(self, step: int) -> None:
        raise NotImplementedError

    def zoom(self, step: int) -> None:
        """In, for a positive step."""
        raise NotImplementedError

    def reset_view(self) -> None:
        raise NotImplementedError

    def amplify(self, factor: float) -> None:
        raise NotImplementedError


class _TimelinePage(RecordsPage):
    def __init__(self, session: Session, viewpoint: Viewpoint, timeline: Timeline) -> None:
        super().__init__(session, viewpoint)
        self.timeline = timeline
        timeline.pointed.connect(self.pointed)
        timeline.refused.connect(self.refused)
        timeline.clicked_event.connect(self.clicked_event)
        self.arrange([timeline])

    def update_results(self) -> None:
        self.timeline.follow_viewpoint()

    @property
    def busy(self) -> bool:
        return self.timeline.reader.busy

    @property
    def window_ns(self) -> Window:
        return self.timeline.window_ns

    def pointed_ns(self) -> int:
        """Or the middle of the view, if the cursor is elsewhere."""
        self.viewpoint.chosen()
        pointer = self.timeline.pointer
        return sum(self.window_ns) // 2 if pointer is None else self.timeline.time_ns_at(pointer.x())

    def scroll_time(self, step: int) -> None:
        left_s, right_s = self.timeline.span_s
        shift_s = step * _SCROLL_SHARE * (right_s - left_s)
        self.timeline.look_at(left_s + shift_s, right_s + shift_s)

    def zoom(self, step: int) -> None:
        self.timeline.zoom(4.0**-step, (self.pointed_ns() - self.timeline.zero_ns) / SECOND)

    def reset_view(self) -> None:
        self.timeline.reset_view()

    def amplify(self, factor: float) -> None:
        self.timeline.amplify(factor)


class TracesPage(_TimelinePage):
    name, title = "continuous", "Traces"

    def __init__(self, session: Session, viewpoint: Viewpoint) -> None:
        super().__init__(session, viewpoint, canvas := ArchiveCanvas(session, viewpoint))
        self.canvas = canvas


class SpectrogramPage(_TimelinePage):
    name, title = "spectrogram", "Spectrogram"

    def __init__(self, session: Session, viewpoint: Viewpoint) -> None:
        super().__init__(session, viewpoint, canvas := SpectrogramCanvas(session, viewpoint))
        self.canvas = canvas
        self.low = number_box(0, 0, 50_000, " Hz", self._apply, "lowest")
        self.high = number_box(0, 0, 50_000, " Hz", self._apply, "Nyquist", step=5)
        self.is_log = check_box("Log", False, self._apply)
        self.length = number_box(0, 0, 4096, " s", self._apply, "auto")
        self.length.setToolTip("A longer window parts tones, and a shorter one pulses")
        fit = push_button(
            "Fit the colours", canvas.fit_colours, "To what is in view (A). Shift and the wheel shifts them"
        )
        frequencies = plain_label("From"), self.low, plain_label("to"), self.high, 6, self.is_log
        self.add_controls(*frequencies, 14, plain_label("Window"), self.length, 14, fit, None)

    def _apply(self) -> None:
        self.canvas.wanted_axis = FrequencyAxis(self.low.value(), self.high.value(), self.is_log.isChecked())
        self.canvas.window_s = self.length.value() or None
        self.refresh()

    def statements(self) -> list[str]:
        return self.canvas.notes()

    def numbers(self) -> Iterator[Mapping[str, Any]]:
        return self.canvas.numbers()

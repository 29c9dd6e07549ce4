"""A strip of tips that walks a newcomer through the workspace in view."""

from typing import cast

from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFrame, QHBoxLayout, QSizePolicy

from obspick.gui.common.controls import fill_row, push_button
from obspick.gui.common.preferences import preferences
from obspick.gui.common.tasks import plain_label

TIPS = {
    "Pick": (
        "Point at the first motion on a trace and press P; then at the shear wave and press S. The wheel zooms.",
        "Grade the pick with 0 (best) to 4, and give its first motion with U or D. The map follows each key.",
        "↓ goes to the next station, where dotted bands show what the location predicts. Q suggests all picks at once.",
        "Enter marks the event reviewed and opens the next. Every edit is saved at once, and Ctrl+Z undoes it.",
        "Review finds station errors, Catalog maps the result, and Ctrl+E exports it. F1 opens the manual.",
    ),
    "Continuous": (
        "These are the whole records. The wheel zooms, dragging scrolls, and Home shows everything.",
        "Zoom to some earthquakes. Set the Detector's band and threshold so that they trigger and noise does not.",
        "Scan all detects, picks and locates events. L lists them, Space steps through them, and Enter picks one.",
        "N makes an event at the cursor. G, D and K show a channel's spectrogram, day and noise. F1 opens the manual.",
    ),
    "Review": (
        "Start with Findings, which names wrong clocks, delays and positions. A click on one shows its evidence.",
        "On Calibration, Solve for all fits sediment, delays and model together. Apply keeps it; Ctrl+Z undoes it.",
        "A click on any point opens that pick. Shift and a drag switches picks off, and J goes to the next outlier.",
        "Analysts compares two people's picks, and Pickers the automatic ones with yours. F1 opens the manual.",
    ),
    "Catalog": (
        "The filters apply to every page as you type. Save… keeps them as a view with a name.",
        "Click an event to open it. Shift and a drag selects events, and Ctrl and a drag on the map draws a section.",
        "The File menu saves any page as a figure or as numbers, and writes a report of it all. F1 opens the manual.",
    ),
    "Swarms": (
        "Find swarms groups events by place and time, and Find families by their waveforms. Click one to open it.",
        "Enter correlates its waveforms and relocates its events relative to each other. Calibrate in Review first.",
        "In Alignment, ↑ ↓ choose a trace, ← → shift it by a cycle, F flips it and X rejects it. F1 opens the manual.",
    ),
    "Source": (
        "This is for large earthquakes at distant stations. Choose one, and Enter inverts its P and SH waves.",
        "Read the warnings first. ↓ goes through the traces, X leaves a bad one out, and Enter inverts again.",
        "Depth shows how well the depth is known, and Surface checks the moment. F1 opens the manual.",
    ),
}
"""By workspace, since the keys do other things in each."""


def _preference(title: str) -> str:
    """Set once its tips have been read or closed."""
    return "guided" if title == "Pick" else f"guided-{title.lower()}"


class Guide(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.text = plain_label()
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.onward = push_button("Next", lambda: self.show_step(self._steps[self._title] + 1))
        self.dismiss = push_button("Close", self._close, "Help ▸ Guide shows this workspace's tips again")
        cast(QHBoxLayout, fill_row(self, self.text, self.onward, self.dismiss).layout()).setStretch(0, 1)
        self._steps: dict[str, int] = {}
        """Of the workspaces whose tips are on show."""
        self._title = "Pick"
        self.hide()

    def show_to_newcomer(self) -> None:
        self._steps = {title: 0 for title in TIPS if not preferences().contains(_preference(title))}
        self.follow_workspace(self._title)

    def follow_workspace(self, title: str) -> None:
        self._title = title
        self.setVisible(title in self._steps)
        if title in self._steps:
            step, tips = self._steps[title], TIPS[title]
            self.text.setText(f"{step + 1} of {len(tips)}   {tips[step]}")

    def show_step(self, step: int) -> None:
        """Of the workspace in view. One past the last closes its tips for good."""
        if step < len(TIPS[self._title]):
            self._steps[self._title] = step
        else:
            self._steps.pop(self._title, None)
            preferences().setValue(_preference(self._title), True)
        self.follow_workspace(self._title)

    def _close(self) -> None:
        self.show_step(len(TIPS[self._title]))

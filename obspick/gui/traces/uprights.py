"""Lines across lanes at given times. They are made once, and then only shifted while the view pans."""

import math

from PySide6.QtCore import QLineF
from PySide6.QtGui import QPainter

from obspick.gui.traces.lanes import Frame

Upright = tuple[float, float, float]
"""Its seconds on the time axis, and its top and bottom in pixels."""

_SPARE_PX = 1000
"""Lines are made this far to either side of the plot."""
_LEAST_SPARE_PX = 5


class Uprights:
    def __init__(self) -> None:
        self.places: list[Upright] = []
        self._lines: list[QLineF] = []
        self._made_for: Frame | None = None

    def paint(self, painter: QPainter, frame: Frame) -> None:
        """With the painter's pen."""
        shift_px = self._shift_px(frame)
        if abs(shift_px) > _SPARE_PX - _LEAST_SPARE_PX:
            self._make(frame)
            shift_px = 0.0
        painter.translate(shift_px, 0)
        painter.drawLines(self._lines)
        painter.translate(-shift_px, 0)

    def _shift_px(self, frame: Frame) -> float:
        """Infinite if the lines are of no use at this zoom."""
        made_for = self._made_for
        if made_for is None or not math.isclose(made_for.pixels_per_s, frame.pixels_per_s, rel_tol=1e-7):
            return math.inf
        return (made_for.left_s - frame.left_s) * frame.pixels_per_s

    def _make(self, frame: Frame) -> None:
        first_s, last_s = frame.seconds(frame.plot.left() - _SPARE_PX), frame.seconds(frame.plot.right() + _SPARE_PX)
        self._made_for, self._lines = frame, []
        for seconds, top, bottom in self.places:
            if first_s < seconds < last_s:
                x = frame.x_of_seconds(seconds)
                self._lines.append(QLineF(x, top, x, bottom))

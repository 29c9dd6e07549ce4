"""The stations' uptime: a named row for each, or how many were up."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QFontMetrics

from obspick.domain.geodesy import Floats
from obspick.gui.common.theme import theme
from obspick.gui.plotting.plots import steps
from obspick.gui.plotting.sketch import Colour, Sketch
from obspick.seismicity import spans
from obspick.seismicity.uptime import FEW_PICKS, PICKS, RECORDS, StationUptime

FEW_STATIONS, MOST_STATIONS = 10, 40
"""Above the first, the names may need two columns. Above the second, the stations are counted and not named."""
_MOST_STEPS = 1500
_BAR_SHARE = 0.7


class StationAxis(pg.AxisItem):
    """Names the rows, in two columns if they are tight. With no codes it is an axis of counts."""

    def __init__(self) -> None:
        super().__init__("left")
        self.codes: list[str] = []
        self._is_staggered = False

    @property
    def column_px(self) -> int:
        return max(map(QFontMetrics(self.style["tickFont"]).horizontalAdvance, self.codes), default=0) + 4

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        if not self.codes:
            return [level for level in super().tickValues(low, high, size) if level[0] >= 1]
        crowding = abs(high - low) * (self.style["tickFont"].pointSizeF() + 3) / max(size, 1)
        self._is_staggered = crowding > 1 and len(self.codes) > FEW_STATIONS
        step = math.ceil(crowding / (1 + self._is_staggered)) or 1
        return [
            (step, [float(row) for row in range(0, len(self.codes), step) if min(low, high) <= row <= max(low, high)])
        ]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if not self.codes:
            return [f"{value:.0f}" for value in values]
        space = "\N{NO-BREAK SPACE}"
        indent = space * math.ceil(self.column_px / QFontMetrics(self.style["tickFont"]).horizontalAdvance(space))
        return [self.codes[round(value)] + indent * (self._is_staggered and at % 2) for at, value in enumerate(values)]


def _evidence_colours() -> dict[str, Colour]:
    return {RECORDS: theme().t, PICKS: theme().w, FEW_PICKS: theme().muted}


def draw_rows(sketch: Sketch, stations: list[StationUptime], period_s: tuple[float, float]) -> None:
    for evidence, colour in _evidence_colours().items():
        if own := [(row, each) for row, each in enumerate(stations) if each.evidence == evidence]:
            sketch.area([bar for row, each in own for bar in _bars(each.spans_s, row, period_s)], colour)
            sketch.key.append((f"up, from {evidence}", colour))
    sketch.include(period_s, [-0.5, len(stations) - 0.5])


def draw_number_up(sketch: Sketch, stations: list[StationUptime], period_s: tuple[float, float]) -> None:
    """Stacked by evidence."""
    edges_s = np.linspace(*period_s, _MOST_STEPS + 1)
    middles_s, below = (edges_s[:-1] + edges_s[1:]) / 2, np.zeros(_MOST_STEPS)
    for evidence, colour in _evidence_colours().items():
        if own := [spans.holds(each.spans_s, middles_s) for each in stations if each.evidence == evidence]:
            above = below + np.sum(own, axis=0)
            sketch.area([np.column_stack(steps(edges_s, heights)) for heights in (above, below)], colour)
            sketch.key.append((f"up, from {evidence}", colour))
            below = above
    sketch.include(period_s, [0, below.max()])


def _bars(spans_s: Floats, row: int, period_s: tuple[float, float]) -> list[Floats]:
    """A station's spans as rectangles, over any gaps too short to see."""
    half_s = (period_s[1] - period_s[0]) / _MOST_STEPS / 2
    spans_s = spans.covered([spans.common(spans_s, spans.between(*period_s)) + np.array([-half_s, half_s])])
    heights = row + np.array([1, -1, -1, 1]) * _BAR_SHARE / 2
    return [np.column_stack([np.repeat(span_s, 2), heights]) for span_s in spans_s]

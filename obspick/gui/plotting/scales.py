"""Scales of colour and of size. They are values, so that several plots can share one."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtGui import QColor

from obspick.domain.geodesy import Floats
from obspick.gui.common.theme import DARK, theme

_SAMPLES = 2000
_USUAL_PERCENTILES = (2, 98)


@cache
def colour_scale(name: str = "viridis") -> np.ndarray:
    """256 rows of red, green, blue and opacity."""
    return pg.colormap.get(name).getLookupTable(nPts=256, alpha=True)


def shades(shares: Floats) -> np.ndarray:
    """Without the end of the scale that is lost on the paper."""
    return colour_scale()[np.rint(70 + 185 * shares if theme() is DARK else 235 * shares).astype(int)]


def shade(share: float) -> QColor:
    return QColor(*shades(np.array(share)).tolist())


class Scale(NamedTuple):
    """From values to colours that are even in perceived lightness. Plots that are compared take the same one."""

    low: float
    high: float
    title: str
    """With the unit."""
    is_diverging: bool = False
    """Red below the middle and blue above it, as slow and fast are drawn."""
    is_log: bool = False
    is_time: bool = False
    """The values are seconds since 1970, and the bar is marked with dates."""
    open_ends: tuple[bool, bool] = (False, False)
    """Whether some values lie below `low`, and above `high`. The bar is pointed at such an end."""
    text: Callable[[float], str] | None = None
    """For the bar's marks, in place of plain numbers."""
    palette: Callable[[], np.ndarray] | None = None
    """Gives 256 colours in place of the usual ones."""

    @classmethod
    def spanning(cls, values: ArrayLike, title: str, is_time: bool = False) -> "Scale":
        """Over all but the outermost 2% at each end, so that a stray does not leave the rest one colour."""
        known = (every := np.asarray(values, float).ravel())[np.isfinite(every)]
        if not len(known):
            return cls(0.0, 1.0, title)
        least, most = float(known.min()), float(known.max())
        low, high = np.percentile(known[:: 1 + len(known) // _SAMPLES], _USUAL_PERCENTILES).tolist()
        if is_time or low == high or high - low > 0.8 * (most - least):
            low, high = least, most
        if low == high:
            low, high = low - 0.5, high + 0.5
        return cls(low, high, title, is_time=is_time, open_ends=(least < low, most > high))

    @property
    def table(self) -> np.ndarray:
        if self.palette:
            return self.palette()
        return colour_scale("CET-D1A")[::-1] if self.is_diverging else shades(np.linspace(0, 1, 256))

    def shares(self, values: ArrayLike) -> Floats:
        """0 at `low` and 1 at `high`."""
        if self.is_log:
            return np.log(np.maximum(values, 1e-300) / self.low) / math.log(self.high / self.low)
        return (np.asarray(values, float) - self.low) / (self.high - self.low)

    def colours(self, values: Floats) -> np.ndarray:
        """Red, green, blue and opacity. NaN is clear, and what lies beyond an end has that end's colour."""
        table, shares = self.table, np.fmin(np.fmax(self.shares(values), 0), 1)
        colours = table.take((shares * (len(table) - 1) + 0.5).astype(int), axis=0)
        if (is_unknown := np.isnan(values)).any():
            colours[is_unknown] = 0
        return colours


class SizeKey(NamedTuple):
    """Circles that say what the symbols' sizes mean."""

    title: str
    samples: tuple[tuple[str, float], ...]
    """Each one's text and its diameter in pixels."""

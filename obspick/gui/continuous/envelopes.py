"""Drawing a trace from the least and greatest value of each of its columns."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor, QPainter, QPen

from obspick.domain.geodesy import Floats
from obspick.gui.common.theme import is_figure

_FIGURE_PEN_PX = 0.7
_FIGURE_COLUMNS_PER_PX = 2


def paint_envelope(painter: QPainter, x: Floats, top: Floats, bottom: Floats, colour: QColor) -> None:
    """All in pixels, with x rising. A NaN is a gap."""
    if not len(x):
        return
    per_px = _FIGURE_COLUMNS_PER_PX if is_figure() else painter.device().devicePixelRatioF()
    # Each pixel takes the columns that start in it, or else the one that reaches across it.
    column_px = x[1] - x[0] if len(x) > 1 else 1
    across = np.arange(np.floor(x[0] * per_px), (x[-1] + column_px) * per_px) / per_px
    firsts = np.maximum(x.searchsorted(across, "right") - 1, 0)
    top, bottom = np.fmin.reduceat(top, firsts), np.fmax.reduceat(bottom, firsts)
    known = np.isfinite(top)
    ends = np.column_stack([top, np.maximum(bottom, top + 1 / per_px)])[known]
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, is_figure())
    path = pg.arrayToQPath(np.repeat(across[known], 2), ends.ravel(), connect="pairs", finiteCheck=False)
    painter.strokePath(path, QPen(colour, _FIGURE_PEN_PX if is_figure() else 0))
    painter.restore()

"""A view box with an axis to its left and one below it.

pyqtgraph's `PlotItem` also builds two more axes, a title and a menu of fifty widgets. No chart uses them, and they
were most of the time that a workspace took to open.
"""

from collections.abc import Mapping

import pyqtgraph as pg
from PySide6.QtWidgets import QGraphicsGridLayout, QGraphicsItem

_CELLS = {"bottom": (1, 1), "left": (0, 0)}
_VIEW_CELL = (0, 1)
_VIEW_STRETCH = 100
_AXIS_Z = 0.5


class AxesBox(pg.GraphicsWidget):
    def __init__(self, axes: Mapping[str, pg.AxisItem]) -> None:
        super().__init__()
        self.axes = dict(axes)
        self.view_box = pg.ViewBox(parent=self, enableMenu=False)
        self.grid = grid = QGraphicsGridLayout()
        grid.setSpacing(0)
        self.setLayout(grid)
        grid.addItem(self.view_box, *_VIEW_CELL)
        for side, cell in _CELLS.items():
            axis = axes[side]
            axis.linkToView(self.view_box)
            grid.addItem(axis, *cell)
            axis.setZValue(_AXIS_Z)
            axis.setFlag(QGraphicsItem.GraphicsItemFlag.ItemNegativeZStacksBehindParent)
            axis.show()
        for line in range(len(_CELLS)):
            grid.setRowPreferredHeight(line, 0)
            grid.setRowMinimumHeight(line, 0)
            grid.setRowStretchFactor(line, _VIEW_STRETCH if line == _VIEW_CELL[0] else 1)
            grid.setColumnPreferredWidth(line, 0)
            grid.setColumnMinimumWidth(line, 0)
            grid.setColumnStretchFactor(line, _VIEW_STRETCH if line == _VIEW_CELL[1] else 1)

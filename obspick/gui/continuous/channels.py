"""The Channels panel: what the archive holds of each."""

import numpy as np
from PySide6.QtWidgets import QVBoxLayout, QWidget

from obspick.domain.time import HOUR
from obspick.gui.common.controls import small_font
from obspick.gui.common.pages import ResultTable
from obspick.gui.common.tasks import plain_label
from obspick.gui.continuous.viewpoint import Viewpoint
from obspick.workbench.continuous.scanning import span_text


class ChannelsPanel(QWidget):
    """The first and last time are given below for the chosen one, since columns of them would not fit."""

    def __init__(self, viewpoint: Viewpoint) -> None:
        super().__init__()
        self._viewpoint = viewpoint
        self.table, self.ends = ResultTable(), plain_label(wrap=True)
        self.table.cellClicked.connect(lambda row, _: viewpoint.choose(viewpoint.channels[row]))
        self.ends.setFont(small_font(self))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.table)
        layout.addWidget(self.ends)

    def list_channels(self) -> None:
        self.table.show_rows(
            [
                {"channel": c.id.label, "hours": float(np.diff(c.runs_ns).sum() / HOUR)}
                | {"gaps": len(c.runs_ns) - 1, "Hz": f"{c.rate_hz:g}", "clock": c.clock}
                for c in self._viewpoint.channels
            ]
        )
        self.ends.clear()

    def show_chosen(self, row: int) -> None:
        channel = self._viewpoint.channels[row]
        self.table.selectRow(row)
        self.ends.setText(f"{channel.id.label} {span_text((int(channel.runs_ns[0, 0]), int(channel.runs_ns[-1, 1])))}")

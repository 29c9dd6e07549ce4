"""The list of the pages of statistics, and the page of stress axes."""

import numpy as np

from obspick.gui.catalog.base_map import BaseMap
from obspick.gui.catalog.scene import Scene
from obspick.gui.catalog.statistics.aftershock_page import AftershockPage
from obspick.gui.catalog.statistics.b_value_page import BValuePage
from obspick.gui.catalog.statistics.detection_page import DetectionPage
from obspick.gui.catalog.statistics.frequency_page import FrequencyMagnitudePage
from obspick.gui.catalog.statistics.rates_page import RatesPage
from obspick.gui.catalog.statistics.shared import Statistics
from obspick.gui.catalog.view import CatalogPage, CatalogView
from obspick.gui.common.theme import is_figure, theme
from obspick.gui.plotting import stereonet
from obspick.gui.plotting.plots import Plot, xy
from obspick.gui.plotting.sketch import Sketch
from obspick.seismicity.axes import azimuths_and_plunges_deg, mean_axis, p_and_t_axes


class AxesPage(CatalogPage):
    name, title = "axes", "P and T axes"

    def __init__(self, view: CatalogView) -> None:
        super().__init__(view)
        self.plot = view.linked(Plot(self._draw, true_scale=True))
        for side in ("left", "bottom"):
            self.plot.hideAxis(side)
        self.arrange([self.plot])
        self.panels = {"axes": self.plot}

    def _draw(self, sketch: Sketch) -> None:
        events = self.view.events
        if not len(rows := np.flatnonzero(np.isfinite(events.plane[:, 0]))):
            sketch.message = (
                "No event here has a mechanism. Project ▸ Compute all magnitudes and mechanisms finds them."
            )
            return
        sketch.line(*xy(stereonet.RIM), theme().ink)
        sketch.label(0, 1, "N", theme().muted)
        for name, axes in p_and_t_axes(events.plane[rows]).items():
            colour = theme().p if name == "P" else theme().s
            x, y = stereonet.project(axes).T
            sketch.points(x, y, colour, 7, filled=name == "P", keys=rows)
            if not is_figure():
                chosen = self.view.chosen[rows]
                sketch.points(x[chosen], y[chosen], theme().warning, 12, filled=False)
            mean = mean_axis(axes)
            sketch.key.append((f"{name}: mean {mean.azimuth_deg:.0f}/{mean.plunge_deg:.0f}", colour))
            azimuths, plunges = azimuths_and_plunges_deg(axes)
            sketch.numbers.append(
                {"event": events.name[rows], "axis": name, "azimuth_deg": azimuths, "plunge_deg": plunges}
            )

    @property
    def has_result(self) -> bool:
        return bool(np.isfinite(self.view.events.plane[:, 0]).any())

    def statements(self) -> list[str]:
        count, total = np.isfinite(self.view.events.plane[:, 0]).sum(), len(self.view.events.name)
        return [f"P and T axes, on the lower hemisphere, of the {count:,} of {total:,} events that have a mechanism."]


def statistics_pages(view: CatalogView, base: BaseMap) -> list[CatalogPage]:
    shared = Statistics(view)
    return [
        RatesPage(shared),
        FrequencyMagnitudePage(shared),
        BValuePage(shared, Scene(view, base)),
        AftershockPage(shared),
        DetectionPage(shared, base),
        AxesPage(view),
    ]

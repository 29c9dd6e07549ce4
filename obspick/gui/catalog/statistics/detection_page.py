"""The array's detection threshold as a map."""

from collections.abc import Callable

import numpy as np

from obspick.domain.errors import Progress
from obspick.gui.catalog.base_map import BaseMap
from obspick.gui.catalog.statistics.grids import draw_nodes, node_columns
from obspick.gui.catalog.statistics.page import AUTOMATIC, StatisticsPage
from obspick.gui.catalog.statistics.shared import Statistics
from obspick.gui.common.controls import number_box
from obspick.gui.common.tasks import plain_label
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.map_chart import MapPlot
from obspick.gui.plotting.scales import Scale
from obspick.gui.plotting.sketch import Sketch
from obspick.seismicity.completeness import DETECTED_SHARE
from obspick.workbench.statistics.basis import basis_note
from obspick.workbench.statistics.detection import Thresholds, thresholds_of
from obspick.workbench.statistics.sample import Sample

_AUTOMATIC_KM = -9


class DetectionPage(StatisticsPage[Thresholds]):
    name, title = "detection", "Detection"
    is_declustered = has_completeness = False

    def __init__(self, shared: Statistics, base: BaseMap) -> None:
        super().__init__(shared)
        self._base = base
        self.depth_km = number_box(_AUTOMATIC_KM, _AUTOMATIC_KM, 800, " km", self.refresh, AUTOMATIC)
        self.depth_km.setToolTip("Below sea level. −9 is auto: the events' median")
        self.needed = number_box(0, 0, 30, " stations", self.refresh, AUTOMATIC)
        self.needed.setDecimals(0)
        self.needed.setToolTip("Auto is as few as the catalog's poorest events have")
        self.keep(depth_km=self.depth_km, stations=self.needed)
        self.map = MapPlot(self.drawing(self._draw_map), lambda: self.view.frame)
        controls = (plain_label("At a depth of"), self.depth_km, 10, plain_label("Picked at"), self.needed, None)
        self.lay_out({"map": (self.map, (0, 0, 1, 1))}, *controls)

    @property
    def has_result(self) -> bool:
        return bool(self.result and self.result.map)

    def work(self) -> Callable[[Sample, Progress], Thresholds]:
        depth_km = self.depth_km.value() if self.depth_km.value() > _AUTOMATIC_KM else None
        needed = round(self.needed.value()) or None
        return lambda sample, progress: thresholds_of(sample, depth_km, needed, progress)

    def _draw_map(self, thresholds: Thresholds, sketch: Sketch) -> None:
        found, sample = thresholds.map, thresholds.sample
        if found is None:
            sketch.message = thresholds.lack
            return
        frame, places_km = sample.shown.frame, sample.shown.places_km
        low, high = float(np.nanmin(found.magnitudes)), float(np.nanmax(found.magnitudes))
        scale = Scale(low, max(high, low + 2 * found.error + 0.1), f"threshold, {sample.symbol}")
        draw_nodes(sketch, found.east_km, found.north_km, found.magnitudes, scale)
        self._base.draw_lines(sketch, frame)
        sketch.points(places_km[:, 0], places_km[:, 1], faded(theme().paper, 0.45), 1.5, fit=False)
        self._base.draw_stations(sketch, frame, found.stations, fit=False)
        sketch.notes[:0] = [
            f"{DETECTED_SHARE:.0%} picked at {found.curve.needed} stations, at {found.depth_km:g} km depth",
            f"{basis_note(sample)}, which are the dots",
        ]
        columns = node_columns(found.east_km, found.north_km, {"threshold": found.magnitudes}, frame)
        sketch.numbers.append(columns | {"depth_km": found.depth_km, "type": sample.choices.scale})

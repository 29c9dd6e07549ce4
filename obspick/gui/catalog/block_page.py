"""The hypocentres in a block that can be turned. It is projected here, so that it exports as vectors."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations, product

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent

from obspick.domain.geodesy import Floats
from obspick.domain.wording import counted, position_text
from obspick.gui.catalog.base_map import draw_triangles
from obspick.gui.catalog.scene import Scene
from obspick.gui.catalog.scene_page import ScenePage
from obspick.gui.catalog.section_plot import reaches_surface
from obspick.gui.common.controls import check_box, number_box, set_quietly
from obspick.gui.common.tasks import plain_label
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.names import write_over
from obspick.gui.plotting.plots import Plot, segments, xy
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.plotting.surface import Surface
from obspick.gui.traces.axes import number_label, round_step, ticks
from obspick.seismicity.swath import depth_range_km

_DEGREES_PER_PX = 0.4
_MESH_LINES, _MESH_STEPS = 25, 73
_MARGIN_SHARE = 0.04
_TITLES = ("km east", "km north", "depth, km")
_PX_PER_TICK = 32
_TITLE_GAPS_PX = range(30, 100, 6)


def page_axes(azimuth_deg: float, plunge_deg: float) -> Floats:
    """Rows of right, up and away, in east, north and down, for one who looks towards an azimuth and downward."""
    azimuth, plunge = math.radians(azimuth_deg), math.radians(plunge_deg)
    ahead, down = np.array([math.sin(azimuth), math.cos(azimuth), 0]), np.array([0, 0, 1])
    up, away = math.sin(plunge) * ahead - math.cos(plunge) * down, math.cos(plunge) * ahead + math.sin(plunge) * down
    return np.array([(ahead[1], -ahead[0], 0), up, away])


class _TurningPlot(Plot):
    """A drag turns it, and one with the middle button pans."""

    dragged = Signal(QPointF)

    def __init__(self, draw: Callable[[Sketch], None]) -> None:
        super().__init__(draw, true_scale=True)
        self.hideAxis("left")
        self.hideAxis("bottom")
        self._grip: QPointF | None = None
        self._is_turning = False

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and not event.modifiers():
            self._grip, self._is_turning = event.position(), False
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip is None:
            super().mouseMoveEvent(event)
        elif (move := event.position() - self._grip).manhattanLength() > 3:
            self._grip, self._is_turning = event.position(), True
            self.dragged.emit(move)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._grip is None:
            super().mouseReleaseEvent(event)
            return
        self._grip = None
        if self._is_turning:
            self.refresh()
        elif (key := self.key_at(event.position())) is not None:
            self.chosen.emit(key)


class BlockPage(ScenePage):
    name, title = "3d", "3-D"

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self.azimuth, self.plunge = (
            number_box(330, 0, 360, "°", self.refresh, step=5),
            number_box(20, -90, 90, "°", self.refresh, step=5),
        )
        self.azimuth.setWrapping(True)
        self.show_floor = check_box("Seafloor", True, self.refresh)
        self.keep(azimuth_deg=self.azimuth, plunge_deg=self.plunge, seafloor=self.show_floor)
        self.add_controls(
            *(self.show_floor, 10, plain_label("Drag to turn"), None),
            *(plain_label("Looking towards"), self.azimuth, plain_label("and down"), self.plunge),
        )
        self.block = _TurningPlot(self._draw)
        self.view.linked(self.block)
        self.block.dragged.connect(self._turn)
        self._limits_km = np.zeros((2, 3))
        self._mesh_km: Floats = np.empty((0, 3))
        self._rows_in_block, self._is_surveyed = np.empty(0, int), False
        self.show_plots({"block": self.block})

    def _turn(self, move: QPointF) -> None:
        set_quietly(self.azimuth, round(self.azimuth.value() + _DEGREES_PER_PX * move.x()) % 360)
        set_quietly(self.plunge, round(self.plunge.value() + _DEGREES_PER_PX * move.y()))
        self.block.redraw()

    def update_results(self) -> None:
        """All that does not change as it turns."""
        view, (low_km, high_km) = self.view, self.scene.extent_km()
        top_km, bottom_km = depth_range_km(view.places_km[:, 2])
        margin_km = max(_MARGIN_SHARE * max(*(high_km - low_km), bottom_km - top_km), 0.05)
        self._limits_km = np.array([np.append(low_km, top_km) - margin_km, np.append(high_km, bottom_km) + margin_km])
        self.show_floor.setEnabled(is_shallow := reaches_surface(top_km, bottom_km, float(max(high_km - low_km))))
        self._mesh_km = np.empty((0, 3))
        if is_shallow and self.show_floor.isChecked():
            self._mesh_km = self._floor_mesh_km()
            self._limits_km[0, 2] = min(self._limits_km[0, 2], np.nanmin(self._mesh_km[:, 2]), 0)
        self._rows_in_block = self._within(view.places_km)
        super().update_results()

    def _within(self, places_km: Floats) -> np.ndarray:
        return np.flatnonzero(((places_km >= self._limits_km[0]) & (places_km <= self._limits_km[1])).all(axis=1))

    def _floor_mesh_km(self) -> Floats:
        """Lines both ways, with breaks. Where a grid gives the seafloor, none is guessed beside it."""
        lines, steps = np.meshgrid(np.linspace(0, 1, _MESH_LINES), np.linspace(0, 1, _MESH_STEPS), indexing="ij")
        shares = np.vstack([np.dstack([lines, steps]), np.dstack([steps, lines])])
        low_km, high_km = self._limits_km[:, :2]
        places_km = low_km + shares * (high_km - low_km)
        where, base = (self.view.frame, *xy(places_km.reshape(-1, 2))), self.scene.base
        floor_km = base.surveyed_km(*where)
        self._is_surveyed = bool(np.isfinite(floor_km).any())
        if not self._is_surveyed:
            floor_km = base.floor_km(*where, self.session.bench.context.earth)
        mesh_km = np.dstack([places_km, floor_km.reshape(-1, _MESH_STEPS)])
        return np.pad(mesh_km, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 3)

    def _draw(self, sketch: Sketch) -> None:
        view, axes = self.view, page_axes(self.azimuth.value(), self.plunge.value())
        if view.is_empty(sketch):
            return

        def projected(places_km: Floats) -> Floats:
            return axes @ (places_km - self._limits_km.mean(axis=0)).T

        corners_km = np.array(list(product(*self._limits_km.T)))
        edges = np.array([pair for pair in combinations(range(8), 2) if (pair[0] ^ pair[1]).bit_count() == 1])
        x, y, _ = projected(corners_km)
        sketch.line(
            *segments(x[edges[:, 0]], y[edges[:, 0]], x[edges[:, 1]], y[edges[:, 1]]), theme().muted, 0.6, fit=False
        )
        sketch.include(1.1 * x, 1.04 * y)
        sketch.labels.append(partial(_paint_scales, corners_km[edges], projected))
        if len(self._mesh_km):
            sketch.line(*xy(projected(self._mesh_km).T), faded(theme().s, 0.45), 0.5, fit=False)
            sketch.notes += ["The surface is guessed from the stations"] * (not self._is_surveyed)
        x, y, away = projected(view.places_km)
        rows = self._rows_in_block
        view.scatter(sketch, x, y, rows[np.argsort(-away[rows].astype(np.float32))], fit=False, in_order=True)
        draw_triangles(sketch, *projected(view.stations_km[self._within(view.stations_km)])[:2])
        sketch.heading = f"Looking towards {self.azimuth.value():.0f}°, {self.plunge.value():.0f}° down"
        sketch.notes.append(f"True scale, from {position_text(view.frame.latitude, view.frame.longitude, 1)}")
        if outside := len(x) - len(rows):
            sketch.notes.append(f"{counted(outside, 'event')} outside the block")
        places = dict(zip(("east_km", "north_km", "depth_km"), view.places_km.T, strict=True))
        sketch.numbers.append({"name": view.events.name, **places, "right_km": x, "up_km": y})

    def statements_of(self, plots: Sequence[Plot]) -> list[str]:
        return self.notes_of(self.block, self.block.sketch.heading)


def _paint_scales(edges_km: Floats, projected: Callable[[Floats], Floats], surface: Surface) -> None:
    """Each axis is marked along the outermost of its four edges: the leftmost for depth, and otherwise the lowest."""
    painter, metrics = surface.painter, surface.painter.fontMetrics()

    def pixels(places_km: Floats) -> Floats:
        return np.column_stack(surface.pixels(*projected(places_km)[:2]))

    def put(text: str, place: Floats, outward: Floats, may_shift: bool = False) -> bool:
        """False if it would cover another."""
        half = np.array([metrics.horizontalAdvance(text), metrics.capHeight() + 2]) / 2
        middle = place + outward * (np.abs(outward) @ half)
        if may_shift:
            edges = np.array(surface.box.getCoords()).reshape(2, 2)
            middle = np.clip(middle, edges[0] + half + 1, edges[1] - half - 2)
        box = QRectF(*(middle - half), *(2 * half))
        if any(box.adjusted(-2, -1, 2, 1).intersects(other) for other in surface.taken):
            return False
        surface.taken.append(box)
        write_over(painter, box, text, theme().ink)
        return True

    centre = pixels(edges_km.mean(axis=(0, 1))[None])[0]
    for axis, title in enumerate(_TITLES):
        own = edges_km[edges_km[:, 0, axis] != edges_km[:, 1, axis]]
        middles = pixels(own.mean(axis=1))
        edge_km = own[at := middles[:, 0].argmin() if axis == 2 else middles[:, 1].argmax()]
        run = np.diff(pixels(edge_km), axis=0)[0]
        if (length_px := float(np.hypot(*run))) < _PX_PER_TICK:  # It is seen end on.
            continue
        outward = np.array([run[1], -run[0]]) / length_px
        outward *= math.copysign(1, outward @ (middles[at] - centre))
        low_km, high_km = edge_km[:, axis].tolist()
        step_km = round_step((high_km - low_km) * _PX_PER_TICK / length_px)
        for km in ticks(low_km, high_km, step_km):
            place = pixels(edge_km[:1])[0] + run * (km - low_km) / (high_km - low_km)
            painter.setPen(faded(theme().ink, 1))
            painter.drawLine(QPointF(*place), QPointF(*(place + 4 * outward)))
            put(number_label(km, step_km), place + 7 * outward, outward)
        # A title is moved out past wide numbers, or else beside them, so that no axis goes without.
        for aside, gap_px in product((0, 0.5, -0.5), _TITLE_GAPS_PX):
            if put(title, middles[at] + gap_px * outward + aside * run, outward, may_shift=True):
                break

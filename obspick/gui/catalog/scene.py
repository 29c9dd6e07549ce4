"""What the pages of maps and sections share: the section's line, and the layers that each of them draws."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Signal

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.geodesy import Floats
from obspick.gui.catalog.base_map import BaseMap
from obspick.gui.catalog.view import CatalogView
from obspick.gui.common.theme import faded, is_figure, theme
from obspick.gui.maps.beachballs import paint_beachballs, seen_along
from obspick.gui.plotting.plots import ellipses, xy
from obspick.gui.plotting.sketch import Sketch
from obspick.seismicity.selection import Profile
from obspick.seismicity.swath import Swath, depth_range_km, line_through, reach_for_km

MOST_ELLIPSES, MOST_BEACHBALLS = 600, 60
EAST, NORTH, UP = np.array([[1.0, 0, 0], [0, 1, 0], [0, 0, -1]])
"""As the events' places have them: east, north and down."""
_PX2_PER_BEACHBALL = 9000
_NEAR_FACTOR = 1.5
"""A station is in the fitted map within this many times the events' radius."""
_FEW_EVENTS, _NEAREST_STATIONS = 10, 3


class Extras(NamedTuple):
    """What is drawn of the events besides their places."""

    ellipses: bool = False
    beachballs: bool = False


def _turns(angles_deg: Floats) -> Floats:
    """Matrices that turn east, north and down clockwise about the vertical."""
    cosines, sines, turns = (
        np.cos(np.radians(angles_deg)),
        np.sin(np.radians(angles_deg)),
        np.zeros((len(angles_deg), 3, 3)),
    )
    turns[:, 0, 0], turns[:, 0, 1], turns[:, 1, 0], turns[:, 1, 1], turns[:, 2, 2] = cosines, sines, -sines, cosines, 1
    return turns


class Scene(QObject):
    line_drawn = Signal()

    def __init__(self, view: CatalogView, base: BaseMap) -> None:
        super().__init__()
        self.view, self.base = view, base
        self.ends: list[float] = []
        """The latitude and longitude of each end of the line. With none, it follows the events."""
        self.reach_km = 0.0
        """Zero takes in nearly all the events."""
        self._made_for: tuple[object, object] = (None, None)

    def draw_line(self, ends_km: Sequence[tuple[float, float]]) -> None:
        self.ends = np.column_stack(self.view.frame.to_degrees(*np.reshape(ends_km, (-1, 2)).T)).ravel().tolist()
        self.line_drawn.emit()

    def _renew(self) -> None:
        view, choices = self.view, (self.ends, self.reach_km)
        if self._made_for[0] is view.places_km and self._made_for[1] == choices:
            return
        self._made_for = view.places_km, choices
        self._bulk_km = view.places_km.T.take(view.bulk, axis=1).T if len(view.bulk) else np.zeros((1, 3))
        if self.ends:
            ends_km = np.column_stack(view.frame.to_km(self.ends[::2], self.ends[1::2]))
            line = Profile(*map(tuple, ends_km.tolist()))
        else:
            line = line_through(self._bulk_km)
        self._swath = Swath(line, self.reach_km or reach_for_km(line, self._bulk_km))
        self._depths_km = depth_range_km(view.places_km[self._swath.holds(view.places_km)[0], 2])

    @property
    def swath(self) -> Swath:
        self._renew()
        return self._swath

    @property
    def depths_km(self) -> tuple[float, float]:
        """Of the events in the swath, but for strays."""
        self._renew()
        return self._depths_km

    def extent_km(self) -> Floats:
        """The corners of what a fitted map holds: the events but for strays, and the stations among them."""
        self._renew()
        east, north, _ = self._bulk_km.T
        corners = np.array([[east.min(), north.min()], [east.max(), north.max()]])
        stations_km = self.view.stations_km[:, :2]
        apart_km = np.hypot(*(stations_km - corners.mean(axis=0)).T)
        is_near = apart_km <= _NEAR_FACTOR * np.ptp(corners, axis=0).max() / 2
        if len(east) < _FEW_EVENTS:  # They give the map no scale of their own.
            is_near[np.argsort(apart_km)[:_NEAREST_STATIONS]] = True
        held_km = np.vstack([corners, stations_km[is_near]])
        return np.array([held_km.min(axis=0), held_km.max(axis=0)])

    def draw_map(
        self, sketch: Sketch, extras: Extras, area_px2: float, rows: np.ndarray | None = None, plain: bool = False
    ) -> None:
        """A `plain` one, of several small ones, has no contours and names no stations."""
        view = self.view
        self.base.draw(sketch, view.frame, contoured=not plain)
        self.draw_events(sketch, view.places_km[:, 0], view.places_km[:, 1], (EAST, NORTH), rows, extras, area_px2)
        self.base.draw_stations(sketch, view.frame, view.stations, fit=False, named=not plain)
        sketch.include(*xy(extent_km := self.extent_km()))
        if (
            not (np.abs(view.stations_km[:, :2] - extent_km.mean(axis=0)) < np.ptp(extent_km, axis=0).max())
            .all(1)
            .any()
        ):
            sketch.symbol_key.clear()  # No station is near enough to need it.
        if view.limits.polygon and not is_figure():
            corners = np.array([*view.limits.polygon, view.limits.polygon[0]])
            sketch.line(*view.frame.to_km(*xy(corners)), theme().accent, 1.5, fit=False)

    def draw_events(
        self,
        sketch: Sketch,
        x: Floats,
        y: Floats,
        page: tuple[Floats, Floats],
        rows: np.ndarray | None,
        extras: Extras,
        area_px2: float,
    ) -> None:
        """`page` is the directions of right and up: east and north on a map, and otherwise y is the depth."""
        view, every = self.view, np.arange(len(x)) if rows is None else rows
        is_map = page[1] is NORTH
        if extras.ellipses:
            some = self._largest(sketch, "95% ellipses", every, view.events.covariance, MOST_ELLIPSES)
            onto = np.array([page[0], page[1] if is_map else -page[1]]) @ _turns(self._north_deg(some))
            outlines = ellipses(x[some], y[some], onto @ view.events.take(some).matrices @ onto.transpose(0, 2, 1))
            sketch.line(*outlines, faded(theme().muted, 0.6), 0.6, fit=False)
            if view.has_relative_origins:
                sketch.sheet_notes.append("Relative origins' ellipses include a stretch of the swarm as a whole")
        view.scatter(sketch, x, y, rows, fit=False)
        if extras.beachballs:
            most = int(np.clip(area_px2 // _PX2_PER_BEACHBALL, 3, MOST_BEACHBALLS))
            title = f"Beachballs ({'lower' if is_map else 'far'} hemisphere)"
            some = self._largest(sketch, title, every, view.events.plane, most)
            angles = view.events.plane[some] + np.outer(self._north_deg(some), (1, 0, 0))
            planes = [seen_along(DoubleCouple(*each), *page) for each in angles.tolist()]
            sketch.labels.insert(0, partial(paint_beachballs, planes, x[some], y[some]))

    def _north_deg(self, rows: np.ndarray) -> Floats:
        return self.view.frame.north_deg(*xy(self.view.places_km[rows])) if len(rows) else np.empty(0)

    def azimuth_deg(self, swath: Swath) -> int:
        """From true north, at the middle of its line."""
        north_deg = float(self.view.frame.north_deg(*np.mean(swath.line, axis=0)))
        return round(swath.azimuth_deg - north_deg) % 360

    def _largest(self, sketch: Sketch, title: str, rows: np.ndarray, needed: Floats, most: int) -> np.ndarray:
        """Of the events that have what is needed. A note says which they are."""
        able = rows[np.isfinite(needed[rows, 0])]
        if len(able) > most:
            which = "largest" if np.isfinite(self.view.events.magnitude[able]).sum() >= most else "largest or first"
            sketch.notes.append(f"{title} of the {most} {which} of {len(able):,}")
        else:
            sketch.notes.append(f"{title} known for {len(able):,} of {len(rows):,}")
        return able[np.argsort(-self.view.events.magnitude[able], kind="stable")[:most]]

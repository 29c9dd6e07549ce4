"""The catalog's epicentres for Pick's map, kept as arrays so that a hundred thousand cost a pick nothing."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QObject, QTimer

from obspick.domain.errors import Progress
from obspick.domain.event import Status
from obspick.domain.geodesy import Floats, LocalFrame
from obspick.domain.summary import EventSummary
from obspick.workbench.session import Session
from obspick.workbench.topics import Topic

_SETTLE_MS = 300
_MOST_UPDATED_SINGLY = 50
_EQUATOR_KM, _ECCENTRICITY_SQUARED = 6378.137, 0.00669438
_REACH_KM = 1000
"""The tangent plane is out by 4 km here, and by 4 m at a tenth of it."""


class OtherEvents(QObject):
    """It catches up a moment after the catalog changes, and then calls `changed`. The open event is left out."""

    def __init__(self, parent: QObject, session: Session, changed: Callable[[], None]) -> None:
        super().__init__(parent)
        self._session, self._changed = session, changed
        self.names: list[str] = []
        self.version = 0
        """It rises whenever `places_km` would give something else."""
        self._positions_km: Floats = np.empty((0, 3), np.float32)
        self._loader = session.new_worker("map")
        self._behind: set[str] = set()
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._catch_up)
        session.listeners.append(self._hear)
        self._load()

    def places_km(self, frame: LocalFrame) -> tuple[Floats, Floats]:
        """East and north for each of `names`; NaN for what is not to be drawn.

        On the plane that touches the Earth there, which takes a hundredth of the time of `LocalFrame.to_km`.
        """
        north, east = np.radians([frame.latitude, frame.longitude])
        axes = [
            (-np.sin(east), np.cos(east), 0),
            (-np.sin(north) * np.cos(east), -np.sin(north) * np.sin(east), np.cos(north)),
        ]
        offsets_km = self._positions_km - _positions_km(np.array([[frame.latitude, frame.longitude]]))
        places_km = np.einsum("ij,kj->ki", offsets_km, np.array(axes, np.float32))
        places_km[:, np.einsum("ij,ij->i", offsets_km, offsets_km) > _REACH_KM**2] = np.nan
        if self._session.event and (row := self._row_of(self._session.event.name)) is not None:
            places_km[:, row] = np.nan
        return places_km[0], places_km[1]

    def _row_of(self, name: str) -> int | None:
        try:
            return self.names.index(name)
        except ValueError:
            return None

    def _hear(self, topics: Topic) -> None:
        if Topic.CATALOG in topics:
            self._behind.update(self._session.last_change.summaries)
        if topics & (Topic.CATALOG | Topic.EVENT) and not self._timer.isActive():
            event = self._session.event
            # The open event moves with every pick, but is not drawn until it is left.
            if len(self._behind) > bool(event and event.name in self._behind):
                self._timer.start(_SETTLE_MS)

    def _catch_up(self) -> None:
        is_much = len(self._behind) > _MOST_UPDATED_SINGLY
        if self._loader.busy or (is_much and self._session.relocating):
            self._timer.start(_SETTLE_MS)
        elif is_much:
            self._load()
        else:
            before_km = self._positions_km.copy()
            for name in self._behind:
                self._update(name, _positions_km(np.array([_epicentre(self._session.bench.summary(name))])))
            self._behind.clear()
            # An event that has only been looked at has gained magnitudes, but has not moved.
            if not np.array_equal(before_km, self._positions_km, equal_nan=True):
                self._show((self.names, self._positions_km))

    def _load(self) -> None:
        bench = self._session.bench

        def read(_: Progress) -> tuple[list[str], Floats]:
            summaries = bench.summaries()
            degrees = np.fromiter(map(_epicentre, summaries), (float, 2), len(summaries))
            return [summary.name for summary in summaries], _positions_km(degrees)

        self._behind.clear()
        self._loader.request(read, self._show)

    def _show(self, events: tuple[list[str], Floats]) -> None:
        self.names, self._positions_km = events
        self.version += 1
        self._changed()

    def _update(self, name: str, position_km: Floats) -> None:
        if (row := self._row_of(name)) is None:
            self.names.append(name)
            self._positions_km = np.vstack([self._positions_km, position_km])
        else:
            self._positions_km[row] = position_km


def _epicentre(summary: EventSummary | None) -> tuple[float, float]:
    if summary is None or summary.latitude is None or summary.longitude is None or summary.status is Status.REJECTED:
        return np.nan, np.nan
    return summary.latitude, summary.longitude


def _positions_km(degrees: Floats) -> Floats:
    """From the Earth's centre, of rows of latitude and longitude on the WGS84 ellipsoid."""
    north, east = np.radians(degrees).T
    normal_km = _EQUATOR_KM / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(north) ** 2)
    from_axis_km, up_km = normal_km * np.cos(north), normal_km * (1 - _ECCENTRICITY_SQUARED) * np.sin(north)
    return np.column_stack([from_axis_km * np.cos(east), from_axis_km * np.sin(east), up_km]).astype(np.float32)

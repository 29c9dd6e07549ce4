"""The public Python interface. Import its names from `obspick`; `docs/python.md` describes them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field
from datetime import UTC, datetime, timedelta
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self, cast

from obspick.domain import origin as inner_origin
from obspick.domain import pick as inner_pick
from obspick.domain.errors import ObspickError
from obspick.domain.event import Event as StoredEvent
from obspick.domain.pick import Polarity, new_pick_id
from obspick.domain.time import FIRST_YEAR, LAST_YEAR, to_datetime
from obspick.domain.wording import counted
from obspick.formats.quakeml.obspy_catalog import from_catalog, to_catalog
from obspick.project.store import project_folder
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.suggesting import with_suggestions
from obspick.workbench.exchange.exporting import current_events, export_events
from obspick.workbench.exchange.importing import import_paths, plan_import
from obspick.workbench.solution.solving import solve_events

if TYPE_CHECKING:
    from obspy import Catalog

Paths = str | PathLike[str]
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Pick:
    station: str
    phase: str
    time: datetime
    """UTC, where it has no time zone."""
    _: KW_ONLY
    network: str = ""
    location: str = ""
    channel: str = ""
    quality: int | None = None
    """0 (best) to 3, or 4 for a pick that is not used."""
    uncertainty_s: float | None = None
    polarity: Literal["up", "down"] | None = None
    """Of the ground."""
    duration_s: float | None = None
    automatic: bool = False
    excluded: bool = False
    residual_s: float | None = field(default=None, compare=False)
    """From the event's origin. It is ignored when a pick is added."""


@dataclass(frozen=True, kw_only=True)
class Origin:
    time: datetime
    latitude: float
    longitude: float
    depth_km: float | None
    """Below sea level."""
    rms_s: float | None
    covariance_km2: tuple[tuple[float, ...], ...] | None
    """East, north and down."""
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Event:
    name: str
    status: str
    type: str
    picks: tuple[Pick, ...]
    origin: Origin | None
    magnitude: float | None


def _datetime(time_ns: int) -> datetime:
    return to_datetime(time_ns).replace(tzinfo=UTC)


def _outer_origin(origin: inner_origin.Origin) -> Origin:
    return Origin(
        time=_datetime(origin.time_ns),
        latitude=origin.latitude,
        longitude=origin.longitude,
        depth_km=origin.depth_km,
        rms_s=origin.rms_s,
        covariance_km2=tuple(map(tuple, origin.covariance.matrix.tolist())) if origin.covariance else None,
        warnings=origin.warnings,
    )


_SHARED = ("network", "location", "channel", "quality", "uncertainty_s", "duration_s", "automatic", "excluded")


class Project:
    """Each method that changes it is one undoable step, on the disk when the method returns."""

    def __init__(self, path: Paths, *, create: bool = False) -> None:
        """With `create`, a project is made if there is none."""
        self._bench = Workbench(Path(path), create and not project_folder(Path(path)))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._bench.close()

    def add_files(self, *paths: Paths) -> list[str]:
        """Whatever `obspick add` takes. Returns what was left out or assumed."""
        self._bench.sync()
        return list(map(str, import_paths(self._bench, map(Path, paths)).problems))

    def event_names(self) -> list[str]:
        """In time order."""
        self._bench.sync()
        return self._bench.event_names()

    def event(self, name: str) -> Event:
        solved, stations = self._bench.solved(name), self._bench.context.stations
        residuals_s = {
            arrival.pick_id: arrival.residual_s for arrival in (solved.origin.arrivals if solved.origin else ())
        }
        picks = (
            Pick(
                pick.station,
                pick.phase,
                _datetime(pick.time_ns),
                polarity=cast(
                    Any,
                    polarity.value
                    if (polarity := pick.ground_polarity(stations.find(pick.network, pick.station)))
                    else None,
                ),
                residual_s=residuals_s.get(pick.id),
                **{name: getattr(pick, name) for name in _SHARED},
            )
            for pick in solved.event.picks
        )
        return Event(
            name=name,
            status=solved.event.status.value,
            type=solved.event.type,
            picks=tuple(picks),
            origin=_outer_origin(solved.origin) if solved.origin else None,
            magnitude=next((magnitude.value for magnitude in solved.magnitudes), None),
        )

    def add_picks(self, name: str, picks: Iterable[Pick]) -> None:
        """To this event, which is made if need be. A pick replaces one of its phase at its station.

        An automatic pick never replaces one that is not.
        """
        self._bench.sync()
        if not (new := [self._inner(pick) for pick in picks]):
            return
        stored, stations = self._bench.store.solved(name), self._bench.context.stations
        event = stored.event if stored else StoredEvent(name, min(pick.time_ns for pick in new))
        manual = {(stations.key_of(p.network, p.station), p.family or p.phase): p for p in new if not p.automatic}
        kept = (p for p in event.picks if (stations.key_of(p.network, p.station), p.family or p.phase) not in manual)
        event = with_suggestions(
            event.replace(picks=(*kept, *manual.values())), (p for p in new if p.automatic), stations
        )
        self._bench.save_event(f"Add {counted(len(new), 'pick')}", event)

    def _inner(self, pick: Pick) -> inner_pick.Pick:
        if pick.quality not in (None, *range(5)) or pick.polarity not in (None, "up", "down") or not pick.station:
            raise ObspickError(f"{pick} needs a station, a quality of 0 to 4, and a polarity of up or down.")
        time = pick.time if pick.time.tzinfo else pick.time.replace(tzinfo=UTC)
        if not FIRST_YEAR <= time.year <= LAST_YEAR:
            raise ObspickError(f"The pick at {pick.station} lies outside {FIRST_YEAR}–{LAST_YEAR}.")
        made = inner_pick.Pick(
            new_pick_id(), pick.station, pick.phase, (time - _EPOCH) // timedelta(microseconds=1) * 1000
        )
        made = made.replace(
            polarity=pick.polarity and Polarity(pick.polarity), **{name: getattr(pick, name) for name in _SHARED}
        )
        return made.replace(
            polarity=made.ground_polarity(self._bench.context.stations.find(pick.network, pick.station))
        )

    def locate(self, *names: str) -> dict[str, Origin | None]:
        """These events, or all, with the project's settings. None where the picks are too few."""
        self._bench.sync()
        solutions = solve_events(self._bench, self._bench.event_names(names))
        return {name: _outer_origin(s.origin) if s.origin else None for name, s in solutions.items()}

    def undo(self) -> None:
        self._bench.undo()

    def export(self, path: Paths, format: str) -> list[str]:
        """As `obspick export`. Returns what the format could not hold."""
        return list(map(str, export_events(self._bench, Path(path), format, self.event_names())))

    def to_catalog(self, *names: str) -> Catalog:
        """These events, or all."""
        self._bench.sync()
        return to_catalog(current_events(self._bench, self._bench.event_names(names))[0])

    def add_catalog(self, catalog: Catalog) -> list[str]:
        """As if it were a QuakeML file."""
        self._bench.sync()
        (plan := plan_import(self._bench, from_catalog(catalog))).apply(self._bench)
        return list(map(str, plan.problems))

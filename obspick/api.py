"""The public Python interface. Import its names from `obspick`; `docs/python.md` describes them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import UTC, datetime, timedelta
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self, cast

from obspick.domain import origin as inner_origin
from obspick.domain import pick as inner_pick
from obspick.domain.contents import ColumnMapping
from obspick.domain.errors import ObspickError
from obspick.domain.pick import Polarity, new_pick_id
from obspick.domain.preference import Result
from obspick.domain.swarm import DEFAULT_METHOD, RelativeMethod
from obspick.domain.time import FIRST_YEAR, LAST_YEAR, to_datetime
from obspick.formats.quakeml.obspy_catalog import from_catalog, to_catalog
from obspick.project.store import project_folder
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.preferring import prefer
from obspick.workbench.edits.suggesting import add_picks
from obspick.workbench.exchange.exporting import export_data, export_events
from obspick.workbench.exchange.importing import import_paths, plan_import
from obspick.workbench.solution.solving import current_events, solve_events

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
    method: str = field(default="", compare=False)
    """The picker that timed it."""
    confidence: float | None = field(default=None, compare=False)
    """The chance, from 0 to 1, that an analyst would agree within 0.2 s."""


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
    author: str = field(default="", compare=False)
    """`obspick`, with the method for a relative one, or else the agency or file that it came from."""
    total_covariance_km2: tuple[tuple[float, ...], ...] | None = field(default=None, compare=False)
    """From the picks and from what is not known of the Earth. `covariance_km2` is from the picks alone."""


@dataclass(frozen=True, kw_only=True)
class Magnitude:
    type: str
    value: float
    author: str


@dataclass(frozen=True, kw_only=True)
class Event:
    name: str
    status: str
    type: str
    picks: tuple[Pick, ...]
    origin: Origin | None
    magnitude: float | None
    """It and `origin` are the preferred ones, which come first in `origins` and `magnitudes`."""
    origins: tuple[Origin, ...] = field(default=(), compare=False)
    magnitudes: tuple[Magnitude, ...] = field(default=(), compare=False)
    id: str = field(default="", compare=False)
    """Never reused, and the same in every copy of the project."""


def _datetime(time_ns: int) -> datetime:
    return to_datetime(time_ns).replace(tzinfo=UTC)


def _rows(covariance: inner_origin.Covariance | None) -> tuple[tuple[float, ...], ...] | None:
    return tuple(map(tuple, covariance.matrix.tolist())) if covariance else None


def _outer_origin(origin: inner_origin.Origin) -> Origin:
    return Origin(
        time=_datetime(origin.time_ns),
        latitude=origin.latitude,
        longitude=origin.longitude,
        depth_km=origin.depth_km,
        rms_s=origin.rms_s,
        covariance_km2=_rows(origin.covariance),
        total_covariance_km2=_rows(origin.total_covariance),
        warnings=origin.warnings,
        author=origin.author,
    )


_SHARED = (
    *("network", "location", "channel", "quality", "uncertainty_s", "duration_s"),
    *("automatic", "excluded", "method", "confidence"),
)


class Project:
    """Each change is on the disk when its method returns, and is one undoable step unless it only computes."""

    def __init__(self, path: Paths, *, create: bool = False) -> None:
        """With `create`, a project is made if there is none."""
        self._bench = Workbench(Path(path), create and not project_folder(Path(path)))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._bench.close()

    def add_files(
        self, *paths: Paths, columns: Mapping[str, str] | None = None, table: str = "", time_zone: str = ""
    ) -> list[str]:
        """Whatever `obspick add` takes, with its options. Returns what was left out, assumed or is implausible."""
        mapping = ColumnMapping(
            tuple((str(name), meaning) for name, meaning in (columns or {}).items()), table, time_zone
        )
        mappings = [mapping] if columns or table or time_zone else []
        return list(map(str, import_paths(self._bench, map(Path, paths), mappings=mappings).problems))

    def event_names(self) -> list[str]:
        """In time order."""
        self._bench.sync()
        return self._bench.event_names()

    def event(self, name: str) -> Event:
        """With nothing outdated in it. Until it is first located, it has only imported results."""
        [solved], stations = current_events(self._bench, [name]), self._bench.context.stations
        residuals_s = {pick_id: arrival.residual_s for pick_id, arrival in solved.arrivals.items()}
        origins = list(map(_outer_origin, solved.origins))
        origins[:1] = [replace(origin, warnings=solved.warnings) for origin in origins[:1]]
        magnitudes = [Magnitude(type=m.type, value=m.value or 0.0, author=m.author) for m in solved.magnitudes]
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
            origin=origins[0] if origins else None,
            magnitude=magnitudes[0].value if magnitudes else None,
            origins=tuple(origins),
            magnitudes=tuple(magnitudes),
            id=solved.event.id,
        )

    def add_picks(self, name: str, picks: Iterable[Pick]) -> None:
        """To this event, which is made if need be. A pick replaces one of its phase at its station.

        An automatic pick never replaces one that is not.
        """
        self._bench.sync()
        if new := [self._inner(pick) for pick in picks]:
            add_picks(self._bench, name, new)

    def _inner(self, pick: Pick) -> inner_pick.Pick:
        if pick.quality not in (None, *range(5)) or pick.polarity not in (None, "up", "down") or not pick.station:
            raise ObspickError(f"{pick} needs a station, a quality of 0 to 4, and a polarity of up or down.")
        if not 0 <= (pick.confidence or 0) <= 1:
            raise ObspickError(f"The confidence of the pick at {pick.station} is not from 0 to 1.")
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
        """These events, or all, with the project's settings. These origins become the preferred ones.

        None where the picks are too few. It is no step of the undo history.
        """
        self._bench.sync()
        events = solve_events(self._bench, self._bench.event_names(names), requested=[Result.ORIGIN])
        origins = {name: solved.solution.origin for name, solved in events.items()}
        return {name: _outer_origin(origin) if origin else None for name, origin in origins.items()}

    def relocate(self, *names: str, method: str = DEFAULT_METHOD.value) -> dict[str, Origin]:
        """As `obspick relocate`, for these events or all. Returns the resolved origins, now the preferred ones."""
        from obspick.workbench.swarms.relocating import relocate_swarm, swarm_of_events

        if method not in list(RelativeMethod):
            raise ObspickError(f"The method is {' or '.join(RelativeMethod)}, not {method}.")
        bench = self._bench
        bench.sync()
        result = relocate_swarm(bench, swarm_of_events(bench, names), RelativeMethod(method))
        return {name: _outer_origin(each.origin) for each in result.origins for name in bench.names_of([each.event])}

    def prefer(
        self, *names: str, origin: str | None = None, magnitude: str | None = None, mechanism: str | None = None
    ) -> list[str]:
        """As `obspick prefer`, for these events or all. Returns the names of those that have no such result."""
        self._bench.sync()
        wanted = {Result.ORIGIN: origin, Result.MAGNITUDE: magnitude, Result.MECHANISM: mechanism}
        lacking = prefer(self._bench, self._bench.event_names(names), wanted)
        return list(dict.fromkeys(name for each in lacking.values() for name in each))

    def undo(self) -> None:
        """This object's last change, or the project's last once it has none left. Others' later changes stay."""
        self._bench.undo()

    def export(self, path: Paths, format: str) -> list[str]:
        """As `obspick export`. Returns what the format could not hold."""
        return list(map(str, export_events(self._bench, Path(path), format, self.event_names())))

    def to_catalog(self, *names: str) -> Catalog:
        """These events, or all."""
        self._bench.sync()
        return to_catalog(export_data(self._bench, self._bench.event_names(names))[0])

    def add_catalog(self, catalog: Catalog) -> list[str]:
        """As if it were a QuakeML file."""
        plan = plan_import(self._bench, from_catalog(catalog)).apply(self._bench)
        return list(map(str, plan.problems))

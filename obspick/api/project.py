"""The class that scripts hold."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeAlias

from obspick.api import adding, earth, figures, runs, settings, tables
from obspick.api.other_process import Window
from obspick.api.picks import add as add_picks
from obspick.domain.errors import ObspickError
from obspick.domain.preference import Origins, Result
from obspick.domain.swarm import RelativeMethod
from obspick.formats.quakeml.obspy_catalog import event_name, from_catalog, to_catalog
from obspick.project.store import project_folder
from obspick.public import outward
from obspick.public.arguments import flag, flattened, is_obspy, one_of, path_of, refusal, text
from obspick.public.values import Event, Magnitude, Mechanism, Model, Origin, Pick, Report, Station
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.preferring import prefer
from obspick.workbench.exchange.exporting import export_data, export_events
from obspick.workbench.exchange.importing import plan_import

if TYPE_CHECKING:
    from obspy import Catalog, Inventory, Stream
    from obspy.core.event import Event as ObsPyEvent
    from obspy.core.event import Pick as ObsPyPick
    from pandas import DataFrame

    from obspick.public.values import Time

    File = str | PathLike[str]
    Data: TypeAlias = File | Stream | Inventory | Catalog
    Name: TypeAlias = str | int | Event | ObsPyEvent
    Names: TypeAlias = Name | Iterable[Name]


class Project:
    """Each change is on the disk when its method returns, and is one undoable step unless it only computes.

    A method that takes `*names` works on those events, or with no argument on all. An empty list is no event.
    """

    def __init__(self, path: File, *, create: bool = False) -> None:
        """With `create`, a project is made if there is none."""
        folder = path_of("path", path)
        self._open_bench: Workbench | None = Workbench(folder, flag("create", create) and not project_folder(folder))
        self._path = self._open_bench.store.folder.resolve()
        self._window = Window(self._path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"obspick.Project({str(self._path)!r})"

    @property
    def path(self) -> Path:
        """Its folder."""
        return self._path

    def close(self) -> None:
        """A window that it opened stays open."""
        if self._open_bench:
            self._open_bench.close()
        self._open_bench = None

    def _bench(self) -> Workbench:
        """With what other programs have written."""
        if self._open_bench is None:
            raise ObspickError(f"The project {self._path} is closed; open it again with obspick.Project.")
        self._open_bench.sync()
        return self._open_bench

    def _name(self, name: object, argument: str = "name") -> str:
        found = _name_of(argument, name)
        if self._open_bench and self._open_bench.summary(found):
            return found
        raise ObspickError(f"{self._path} has no event named {found}.")

    def _chosen(self, names: tuple[Names, ...]) -> tuple[Workbench, list[str]]:
        bench = self._bench()
        if not names:
            return bench, bench.event_names()
        return bench, list(dict.fromkeys(self._name(name, "Each of names") for name in flattened(names)))

    def add_files(
        self,
        *paths: Data | Iterable[Data],
        columns: Mapping[str, str] | None = None,
        table: str = "",
        time_zone: str = "",
    ) -> list[str]:
        """Whatever `obspick add` takes, and ObsPy's objects. Returns what was left out, assumed or is implausible."""
        return adding.add(self._bench(), "paths", paths, adding.mappings_of(columns, table, time_zone))

    def add_catalog(self, catalog: Catalog) -> list[str]:
        """As if it were a QuakeML file."""
        bench = self._bench()
        if not is_obspy(catalog, "event.Catalog"):
            raise refusal("catalog", "an ObsPy Catalog", catalog)
        return list(map(str, plan_import(bench, from_catalog(catalog)).apply(bench).problems))

    def add_picks(self, name: Name, picks: Pick | ObsPyPick | Iterable[Pick | ObsPyPick]) -> None:
        """To this event, which is made if need be. A pick replaces one of its phase at its station.

        An automatic pick never replaces one that is not. What is left out or implausible gives a Python warning.
        """
        for note in add_picks(self._bench(), _name_of("name", name), picks):
            warnings.warn(note, stacklevel=2)

    def event_names(self) -> list[str]:
        """In time order."""
        return self._bench().event_names()

    def event(self, name: Name) -> Event:
        """With nothing outdated in it. Until it is first located, it has only imported results."""
        return runs.event(self._bench(), self._name(name))

    def stream(self, name: Name, *, upright: bool = False) -> Stream:
        """The event's records in counts, unfiltered and with their clocks corrected, as its picks are.

        With `upright`, ground up and compression are positive, as in the window.
        """
        return runs.stream(self._bench(), self._name(name), flag("upright", upright))

    def stations(self) -> list[Station]:
        """Each at its main position."""
        return list(map(outward.public_station, self._bench().context.stations))

    def update_stations(self, stations: Station | Iterable[Station]) -> None:
        """Change the values that each states, or add it. Picks stay on their samples when a clock changes."""
        earth.update_stations(self._bench(), stations)

    def model(self) -> Model:
        """The one that events are located in. Until the project has its own, a built-in one stands in."""
        return outward.public_model(self._bench().context.model)

    def set_model(self, model: Model | File) -> list[str]:
        """From a `Model`, a file or a built-in one's name. Returns what changed, and what was assumed."""
        return earth.set_model(self._bench(), model)

    def settings(self) -> dict[str, Any]:
        """A copy, by the names that `update_settings` takes."""
        return settings.named_settings(self._bench().context.settings)

    def update_settings(self, **changes: Any) -> None:
        """All of these, or none if any is wrong."""
        settings.update_settings(self._bench(), changes)

    def locate(self, *names: Names) -> dict[str, Origin | None]:
        """With the project's settings. These origins become the preferred ones. None where the picks are too few."""
        return runs.locate(*self._chosen(names))

    def compute_magnitudes(self, *names: Names) -> dict[str, tuple[Magnitude, ...]]:
        """As `obspick magnitude`. Returns those of Md, ML and Mw that each event gives, the preferred first."""
        return runs.compute_magnitudes(*self._chosen(names))

    def compute_mechanisms(self, *names: Names) -> dict[str, Mechanism | None]:
        """As `obspick mechanism`. None where the first motions are too few."""
        return runs.compute_mechanisms(*self._chosen(names))

    def relocate(self, *names: Names, method: str = "double-difference") -> dict[str, Origin]:
        """As `obspick relocate`. Returns the resolved origins, which are now the preferred ones."""
        chosen_method = RelativeMethod(one_of("method", method, list(RelativeMethod)))
        bench, chosen = self._chosen(names)
        return runs.relocate(bench, chosen if names else None, chosen_method)

    def pick(self, *names: Names, pickers: File | Iterable[File] | None = None) -> Report:
        """As `obspick pick`: automatic picks for those that are open. By default with the settings' pickers."""
        return runs.pick(*self._chosen(names), () if pickers is None else settings.picker_names("pickers", pickers))

    def scan(
        self,
        *,
        start: Time | None = None,
        end: Time | None = None,
        templates: bool = False,
        again: bool = False,
        scheduler: str | None = None,
    ) -> Report:
        """As `obspick scan`: detect, associate, pick and locate the events in the records."""
        return runs.scan(self._bench(), (start, end), flag("templates", templates), flag("again", again), scheduler)

    def calibrate(self, solve: str | Iterable[str] = "delays", *, apply: bool = False) -> Report:
        """As `obspick calibrate`. Without `apply`, the stations and the model stay as they are."""
        return runs.calibrate(self._bench(), solve, flag("apply", apply))

    def prefer(
        self, *names: Names, origin: str | None = None, magnitude: str | None = None, mechanism: str | None = None
    ) -> list[str]:
        """As `obspick prefer`. Returns the names of the events that have no such result."""
        given = {Result.ORIGIN: origin, Result.MAGNITUDE: magnitude, Result.MECHANISM: mechanism}
        wanted = {result: None if word is None else text(result, word) for result, word in given.items()}
        bench, chosen = self._chosen(names)
        lacking = prefer(bench, chosen, wanted) if chosen else {}
        return list(dict.fromkeys(name for each in lacking.values() for name in each))

    def undo(self) -> None:
        """This object's last change, or the project's last once it has none left. Others' later changes stay."""
        self._bench().undo()

    def to_catalog(self, *names: Names) -> Catalog:
        """With all that a QuakeML export holds."""
        return to_catalog(export_data(*self._chosen(names))[0])

    def table(self, kind: str, *names: Names) -> DataFrame:
        """`events`, `picks`, `stations` or `model`, with the columns of that CSV export. It needs pandas."""
        return tables.data_frame(*self._chosen(names), kind)

    def export(
        self, path: File, format: str, *names: Names, origins: str = "preferred", with_network: bool = False
    ) -> list[str]:
        """As `obspick export`. Returns what the format could not hold."""
        bench, chosen = self._chosen(names)
        target, format_name = path_of("path", path), text("format", format).lower()
        whose, with_network = Origins(one_of("origins", origins, list(Origins))), flag("with_network", with_network)
        problems = export_events(bench, target, format_name, chosen, with_network=with_network, origins=whose)
        return list(map(str, problems))

    def figure(
        self,
        name: str,
        path: File,
        *,
        event: Name | None = None,
        station: str | None = None,
        size_cm: tuple[float, float] | None = None,
        size_px: tuple[int, int] | None = None,
        channel: str = "Z",
        arrange: str = "pseudo",
        panel: str | None = None,
        view: str | None = None,
        swarm: str | None = None,
        start: Time | None = None,
        end: Time | None = None,
    ) -> list[str]:
        """As `obspick figure`. Returns what its caption should say. Another process draws it, with no display."""
        self._bench()
        words = {"station": station, "panel": panel, "view": view, "swarm": swarm}
        words["event"] = None if event is None else self._name(event, "event")
        return figures.draw(self._path, name, path, words, (size_cm, size_px), (channel, arrange), (start, end))

    def open_window(self, *, event: Name | None = None, wait: bool = True) -> None:
        """In a process of its own, and only one at a time. With `wait`, this returns once it is closed."""
        self._bench()
        self._window.open(None if event is None else self._name(event, "event"), flag("wait", wait))


def _name_of(argument: str, name: object) -> str:
    if isinstance(name, Event):
        return name.name
    if is_obspy(name, "event.Event"):
        return event_name(name)
    return text(argument, str(name) if isinstance(name, Path) else name)

"""Formats that other packages add. A reader is asked only about a file that no built-in format could read."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from obspick.domain.contents import Contents
from obspick.domain.errors import ObspickError, Problem, Progress
from obspick.domain.event import Event
from obspick.domain.network.station import StationList
from obspick.formats.common.export_data import ExportData
from obspick.formats.common.input_file import FormatError
from obspick.formats.export import EXPORT_FORMATS
from obspick.formats.obspy_objects import write_obspy_data
from obspick.public import inward, outward, values
from obspick.public.arguments import flag, is_obspy, refusal, text
from obspick.public.plugins import ITSELF, Installed, Kind, PluginError

_DECOYS = {"notes.txt": b"A few words in no format at all.\n", "noise": bytes(range(256))}


def _claims(reader: Any, path: Path) -> bool:
    answer = reader.recognises(path)
    return answer is not None and flag("The answer of recognises", answer)


def _greed(reader: Any) -> str:
    with TemporaryDirectory(prefix="obspick-") as folder:
        for name, content in _DECOYS.items():
            (decoy := Path(folder, name)).write_bytes(content)
            try:
                if _claims(reader, decoy):
                    return "is not used, since it claims every file"
            except (Exception, SystemExit):  # One that trips is reported when it trips over a real file.
                continue
    return ""


READERS = Kind("reader", {"recognises": ("path",), "read": ("path",)}, EXPORT_FORMATS.keys, _greed)
WRITERS = Kind("writer", {ITSELF: ("path", "events", "stations")}, EXPORT_FORMATS.keys)


def read_by_plugin(
    path: Path, label: str, refused: FormatError, read_built_in: Callable[[Path], Contents], progress: Progress
) -> Contents:
    """By the first reader that can. If none can, `refused` is raised, with the failures of any."""
    failures: list[str] = []
    for plugin in READERS.installed:
        try:
            if plugin.call(partial(_claims, path=path), progress):
                found = plugin.call(partial(_read, path=path, read_built_in=read_built_in), progress)
                return found.replace(
                    formats=(f"{plugin.name} (a plug-in)",),
                    event_files=(str(path),) * len(found.events),
                    tables=(),
                    problems=tuple(Problem(str(message), label) for message in (*failures, *found.problems)),
                )
        except PluginError as error:
            failures.append(str(error))
    if failures:
        refused.cause = " ".join([f"{refused.cause}.", *failures]).removesuffix(".")
        refused.args = (f"{label} cannot be read: {refused.cause}.",)
    raise refused


def _read(reader: Any, path: Path, read_built_in: Callable[[Path], Contents]) -> Contents:
    answer = reader.read(path)
    things = list(answer) if isinstance(answer, list | tuple | Iterator) else [answer]
    found = Contents.joined(part for thing in things for part in _contents_of(thing, read_built_in))
    if not (found.events or found.stations or found.models):
        raise ObspickError("it found nothing in the file")
    return found.replace(problems=tuple(Problem(problem.message) for problem in found.problems))


def _contents_of(thing: object, read_built_in: Callable[[Path], Contents]) -> Iterator[Contents]:
    if isinstance(thing, Mapping):
        yield Contents(events=tuple(_event(name, picks) for name, picks in thing.items()))
    elif isinstance(thing, values.Station):
        yield Contents(stations=(inward.own_station(thing, StationList()),))
    elif isinstance(thing, values.Model):
        yield Contents(models=(inward.own_model(thing),))
    elif is_obspy(thing, "event.Catalog", "inventory.Inventory"):
        with TemporaryDirectory(prefix="obspick-") as folder:
            yield from map(read_built_in, write_obspy_data([thing], Path(folder))[0])
    else:
        raise refusal("What read returns", "a dict of picks, a Station, a Model, a Catalog or an Inventory", thing)


def _event(name: object, given: object) -> Event:
    name = text("An event's name", name)
    picks = tuple(inward.own_pick(pick, StationList()) for pick in inward.picks_among(f"The picks of {name}", given))
    if not picks:
        raise ObspickError(f"event {name} has no picks")
    return Event(name, min(pick.time_ns for pick in picks), picks)


def write_by_plugin(plugin: Installed, path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    """`path` is an empty draft, which takes the place of the user's file only if all goes well."""
    events = [outward.public_event(solved, data.stations) for solved in data.each_event(progress)]
    stations = list(map(outward.public_station, data.stations))

    def write(writer: Any) -> list[Problem]:
        answer = writer(path, events, stations)
        notes = [] if answer is None else list(answer) if isinstance(answer, list | tuple | Iterator) else None
        if notes is None or not all(isinstance(note, str) for note in notes):
            raise refusal("What it returns", "None or a list of sentences", answer)
        if not path.is_file() or (events and not path.stat().st_size):
            raise ObspickError("it wrote nothing")
        return list(map(Problem, notes))

    return plugin.call(write, progress)

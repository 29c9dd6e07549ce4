"""The formats that obspick writes: one row each."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from enum import Enum, auto
from functools import partial
from pathlib import Path
from typing import NamedTuple

from obspick.domain.errors import ObspickError, Problem, Progress, no_progress
from obspick.domain.magnitude import Magnitude
from obspick.domain.solution import author_of
from obspick.domain.wording import tallied
from obspick.formats import cmtsolution, map_writers
from obspick.formats.common.atomic import atomic_folder, atomic_path
from obspick.formats.common.export_data import ExportData, Writer
from obspick.formats.css import writer as css_writer
from obspick.formats.grids import model_writer
from obspick.formats.growclust import writer as growclust
from obspick.formats.hash import writer as hash_writer
from obspick.formats.hypo71 import writer as hypo71_writer
from obspick.formats.hypodd import delays as hypodd_delays
from obspick.formats.hypodd import writer as hypodd
from obspick.formats.hypoinverse import writer as hypoinverse_writer
from obspick.formats.nlloc import control_writer as nlloc_control
from obspick.formats.nlloc import grid_writer as nlloc_grid
from obspick.formats.nlloc import writer as nlloc_writer
from obspick.formats.nordic import writer as nordic_writer
from obspick.formats.quakeml import writer as quakeml_writer
from obspick.formats.tables import events_csv, model_csv, picks_csv, stations_csv
from obspick.formats.velest import writer as velest

__all__ = ["EXPORT_FORMATS", "ExportData", "ExportFormat", "export", "format_named", "format_names"]


class Held(Enum):
    """How much of an event's magnitudes a format holds."""

    ALL = auto()
    FIRST_WITH_AUTHOR = auto()
    FIRST = auto()
    NONE = auto()
    NOT_OF_EVENTS = auto()


class ExportFormat(NamedTuple):
    title: str
    suffix: str
    """Empty for a folder."""
    cannot_hold: str
    """One sentence on what is lost."""
    write: Writer
    companions: Mapping[str, Writer] = {}
    """The station, model and control files that go with it, by what is added to its name."""
    magnitudes: Held = Held.NONE
    holds_all_origins: bool = False

    @property
    def holds_results(self) -> bool:
        return self.magnitudes not in (Held.NONE, Held.NOT_OF_EVENTS)


_PLAIN_NAME = re.compile(r"[\w.+-]{1,40}", re.ASCII)
_NORDIC = "It holds no pick uncertainties, authors or review status, and only the preferred origin"
_STATION0 = {".STATION0.HYP": nordic_writer.write_network}
_DELAYS = "It holds differential times, which go with the hypoDD phases of the same events"
_MAP = "It holds one origin and magnitude per located event, and no picks."

EXPORT_FORMATS: dict[str, ExportFormat] = {
    "events-csv": ExportFormat(
        "Events (CSV)", ".csv", "It holds one origin per event, and no picks.", events_csv.write, magnitudes=Held.ALL
    ),
    "picks-csv": ExportFormat(
        "Picks (CSV)", ".csv", "It holds no origins, review status or events without picks.", picks_csv.write
    ),
    "stations-csv": ExportFormat(
        "Stations (CSV)",
        ".csv",
        "It holds no channels, responses or reversals.",
        stations_csv.write,
        magnitudes=Held.NOT_OF_EVENTS,
    ),
    "model-csv": ExportFormat(
        "Velocity model (CSV)",
        ".csv",
        "It holds no 3-D structure, sediments or station delays.",
        model_csv.write,
        magnitudes=Held.NOT_OF_EVENTS,
    ),
    "model-netcdf": ExportFormat(
        "Velocity model (netCDF grid)",
        ".nc",
        "It holds rock alone: no water, sediments or station delays.",
        model_writer.write,
        magnitudes=Held.NOT_OF_EVENTS,
    ),
    "quakeml": ExportFormat(
        "QuakeML 1.2",
        ".xml",
        "It holds no stations, model or locator settings.",
        quakeml_writer.write,
        magnitudes=Held.ALL,
        holds_all_origins=True,
    ),
    "nordic": ExportFormat(
        "Nordic (SEISAN 12)", ".out", f"{_NORDIC}.", nordic_writer.write, _STATION0, magnitudes=Held.ALL
    ),
    "nordic-old": ExportFormat(
        "Nordic (old)",
        ".out",
        f"{_NORDIC}; nor networks, locations or a channel's middle letter.",
        partial(nordic_writer.write, new_layout=False),
        _STATION0,
        magnitudes=Held.ALL,
    ),
    "s-files": ExportFormat(
        "Nordic S-files in a new folder", "", f"{_NORDIC}.", nordic_writer.write_s_files, _STATION0, magnitudes=Held.ALL
    ),
    "hypo71": ExportFormat(
        "HYPO71 phase cards",
        ".phs",
        "It holds P and S to 0.01 s at four-letter stations, and no channels, uncertainties or origins.",
        hypo71_writer.write,
        {".inp": hypo71_writer.write_network},
    ),
    "hypo71-summary": ExportFormat("HYPO71 summary", ".sum", _MAP, hypo71_writer.write_summary, magnitudes=Held.FIRST),
    "hypoinverse": ExportFormat(
        "HYPOINVERSE Y2000 archive",
        ".arc",
        "It holds P and S to 0.01 s and integer event ids, and no pick uncertainties or amplitudes.",
        hypoinverse_writer.write,
        hypoinverse_writer.COMPANIONS,
        magnitudes=Held.FIRST,
    ),
    "nlloc": ExportFormat(
        "NonLinLoc observations",
        ".obs",
        "It holds errors in place of qualities, and no origins, networks or amplitudes.",
        nlloc_writer.write,
        nlloc_control.COMPANIONS,
    ),
    "nlloc-grid": ExportFormat(
        "NonLinLoc model grids in a new folder",
        "",
        "It holds rock in place of the water, and sediments as station delays.",
        nlloc_grid.write,
        magnitudes=Held.NOT_OF_EVENTS,
    ),
    "hypodd": ExportFormat(
        "hypoDD phases",
        ".pha",
        "It holds P and S of located events with integer ids, and no channels, polarities or durations.",
        hypodd.write,
        hypodd.COMPANIONS,
        magnitudes=Held.FIRST,
    ),
    "dt.cc": ExportFormat(
        "hypoDD correlation times", ".cc", f"{_DELAYS}.", hypodd_delays.write, magnitudes=Held.NOT_OF_EVENTS
    ),
    "dt.ct": ExportFormat(
        "hypoDD catalog times",
        ".ct",
        f"{_DELAYS}, for some neighbours of each.",
        partial(hypodd_delays.write, from_picks=True),
        magnitudes=Held.NOT_OF_EVENTS,
    ),
    "velest": ExportFormat(
        "VELEST phases (CNV)",
        ".cnv",
        "It holds P and S of located events to 0.01 s at four-letter stations, and no channels or polarities.",
        velest.write,
        velest.COMPANIONS,
        magnitudes=Held.FIRST,
    ),
    "antelope": ExportFormat(
        "Antelope (CSS 3.0) tables in a new folder",
        "",
        "It holds no amplitudes, durations, mechanisms, responses or links to records.",
        css_writer.write,
        magnitudes=Held.ALL,
        holds_all_origins=True,
    ),
    "growclust": ExportFormat(
        "GrowClust event list",
        ".evlist",
        "It holds located events with integer ids, and no picks. The differential times come with the other files.",
        growclust.write,
        growclust.COMPANIONS,
        magnitudes=Held.FIRST,
    ),
    "hash": ExportFormat(
        "HASH first motions",
        ".phase",
        "It holds no times. Reversals are applied, and traced rays get errors of 2° in azimuth and 10° in take-off.",
        hash_writer.write,
        {hash_writer.CONTROL: hash_writer.write_control},
        magnitudes=Held.FIRST,
    ),
    "cmtsolution": ExportFormat(
        "CMTSOLUTION",
        ".cmt",
        "It holds only current, preferred source studies, as one point source each.",
        cmtsolution.write,
    ),
    "gmt-meca": ExportFormat(
        "GMT meca", ".txt", "It holds only events that have a mechanism.", map_writers.write_meca, magnitudes=Held.FIRST
    ),
    "geojson": ExportFormat("GeoJSON", ".geojson", _MAP, map_writers.write_geojson, magnitudes=Held.FIRST_WITH_AUTHOR),
    "kml": ExportFormat("KML", ".kml", _MAP, map_writers.write_kml, magnitudes=Held.FIRST_WITH_AUTHOR),
}


def companion_paths(path: Path, format_name: str) -> list[Path]:
    return [path.with_name(path.name + ending) for ending in format_named(format_name).companions]


def format_named(name: str) -> ExportFormat:
    """A built-in one, or else a plug-in's."""
    if name in EXPORT_FORMATS:
        return EXPORT_FORMATS[name]
    from obspick.formats.plugged import WRITERS, write_by_plugin  # It imports this.

    if plugin := WRITERS.named(name):
        unknown = f"It is written by a plug-in of {plugin.package}, which says what it cannot hold."
        write = partial(write_by_plugin, plugin)
        return ExportFormat(f"{plugin.name} (plug-in)", ".txt", unknown, write, {}, Held.ALL, holds_all_origins=True)
    raise ObspickError(f"There is no format {name}; choose from {', '.join(format_names())}.")


def format_names() -> list[str]:
    from obspick.formats.plugged import WRITERS

    return [*EXPORT_FORMATS, *WRITERS.names]


def export(
    path: Path, format_name: str, data: ExportData, progress: Progress = no_progress, with_network: bool = False
) -> list[Problem]:
    """Write every file whole or none, and say what they could not hold."""
    chosen, problems = format_named(format_name), list[Problem]()
    if with_network and not chosen.companions:
        raise ObspickError(f"{format_name} has no station and model files; export stations-csv and model-csv instead.")
    if with_network:
        data = replace(data, file_name=path.name)
        if len(chosen.companions) > 1 and not _PLAIN_NAME.fullmatch(path.name):
            advice = "The program may not find its files: choose a name of up to 40 plain letters, and no spaces."
            problems.append(Problem(advice, path.name))
    beside = zip(companion_paths(path, format_name), chosen.companions.values(), strict=True) if with_network else ()
    with ExitStack() as drafts:
        for target, write in ((path, chosen.write), *beside):
            draft = drafts.enter_context(
                atomic_folder(target) if target == path and not chosen.suffix else atomic_path(target)
            )
            problems += [p.replace(subject=p.subject or target.name) for p in write(draft, data, progress)]
    losses = (*_lost_origins(data, chosen), *_lost_magnitudes(data, chosen.magnitudes))
    problems += [Problem(loss, path.name) for loss in losses]
    return list({problem.message: problem for problem in reversed(problems)}.values())[::-1]


def _lost_origins(data: ExportData, chosen: ExportFormat) -> Iterator[str]:
    """Other people's. obspick's own can be computed again."""
    if not chosen.holds_results or chosen.holds_all_origins:
        return
    others = (entry for solved in data.events for entry in solved.origin_entries[1:])
    if authors := [f"by {author_of(entry)}" for entry in others if not entry.is_own]:
        yield f"It holds one origin an event, so these others are left out: {tallied(authors)}."


def _lost_magnitudes(data: ExportData, held: Held) -> Iterator[str]:
    if held in (Held.ALL, Held.NOT_OF_EVENTS):
        return
    lists = [solved.magnitudes for solved in data.events]
    room = 0 if held is Held.NONE else 1
    if dropped := [magnitude for magnitudes in lists for magnitude in magnitudes[room:]]:
        holds = "one magnitude an event, so these others" if room else "no list of magnitudes, so these"
        yield f"It holds {holds} are left out: {_tally(dropped)}."
    if held is Held.FIRST and (written := [magnitudes[0] for magnitudes in lists if magnitudes]):
        yield f"It does not say whose the magnitudes are: {_tally(written)}."


def _tally(magnitudes: Iterable[Magnitude]) -> str:
    return tallied((f"{magnitude.type} by {magnitude.author or 'unknown'}" for magnitude in magnitudes), most=8)

"""The formats that obspick writes: one row each."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from obspick.domain.errors import ObspickError, Problem, Progress, no_progress
from obspick.formats import events_csv, model_csv, picks_csv, quakeml_writer, stations_csv
from obspick.formats.atomic import atomic_path
from obspick.formats.export_data import ExportData

__all__ = ["EXPORT_FORMATS", "ExportData", "ExportFormat", "export"]


class ExportFormat(NamedTuple):
    title: str
    suffix: str
    cannot_hold: str
    """One sentence on what is lost."""
    write: Callable[[Path, ExportData, Progress], list[Problem]]


EXPORT_FORMATS: dict[str, ExportFormat] = {
    "events-csv": ExportFormat(
        "Events (CSV)", ".csv", "It holds one origin per event, and no picks.", events_csv.write
    ),
    "picks-csv": ExportFormat(
        "Picks (CSV)", ".csv", "It holds no origins, review status or events without picks.", picks_csv.write
    ),
    "stations-csv": ExportFormat(
        "Stations (CSV)", ".csv", "It holds no channels, responses or reversals.", stations_csv.write
    ),
    "model-csv": ExportFormat("Velocity model (CSV)", ".csv", "It holds no station delays.", model_csv.write),
    "quakeml": ExportFormat(
        "QuakeML 1.2", ".xml", "It holds no stations, model or locator settings.", quakeml_writer.write
    ),
}


def export(path: Path, format_name: str, data: ExportData, progress: Progress = no_progress) -> list[Problem]:
    """Write the whole file or nothing, and say what it could not hold."""
    if format_name not in EXPORT_FORMATS:
        raise ObspickError(f"There is no format {format_name}; choose from {', '.join(EXPORT_FORMATS)}.")
    with atomic_path(path) as temporary:
        problems = EXPORT_FORMATS[format_name].write(temporary, data, progress)
    return [problem.replace(source=problem.source or Path(path).name) for problem in problems]

"""To and from ObsPy's Catalog, by way of QuakeML."""

import tempfile
from pathlib import Path
from typing import Any

from obspick.domain.contents import Contents
from obspick.domain.errors import ObspickError
from obspick.formats.common.export_data import ExportData
from obspick.formats.export import export
from obspick.formats.obspy_objects import write_as
from obspick.formats.recognise import read_file


def to_catalog(data: ExportData) -> Any:
    import obspy

    with tempfile.TemporaryDirectory() as folder:
        export(path := Path(folder, "catalog.xml"), "quakeml", data)
        with path.open("rb") as file:
            return obspy.read_events(file, "QUAKEML")


def event_name(event: Any) -> str:
    """The one that an import gives it."""
    import obspy

    if not (events := from_catalog(obspy.Catalog([event])).events):
        raise ObspickError("The ObsPy event holds the picks of several earthquakes, so it names none.")
    return events[0].name


def from_catalog(catalog: Any) -> Contents:
    if not len(catalog):
        return Contents()
    with tempfile.TemporaryDirectory() as folder:
        write_as(catalog, path := Path(folder, "catalog.xml"), "QUAKEML")
        return read_file(path, "the ObsPy catalog")

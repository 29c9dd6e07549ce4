"""The formats that ObsPy reads well: dataless SEED and RESP."""

import io
import re
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from obspick.domain.contents import Contents
from obspick.domain.errors import ObspickError
from obspick.formats.common.input_file import InputFile
from obspick.formats.fdsn import stationxml

_MAX_BYTES = 200_000_000
"""ObsPy holds all of a file in memory, many times over."""


def is_dataless(input_file: InputFile) -> bool:
    if not re.match(rb"\d{6}V 0(?:05|08|10)", input_file.head_bytes):
        return False
    # A full volume ends in data records, and is read as waveforms.
    with input_file.path.open("rb") as file:
        file.seek(max(input_file.size_bytes - 32_768, 0) // 256 * 256)
        tail = file.read()
    return not any(re.match(rb"\d{6}[DRQM][ \0]", tail[at : at + 8]) for at in range(0, len(tail), 256))


def is_resp(input_file: InputFile) -> bool:
    return any(line.startswith("B050F03") for line in input_file.head_lines)


@contextmanager
def _converted(input_file: InputFile, title: str) -> Iterator[Path]:
    input_file.check_size(_MAX_BYTES)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        try:
            yield Path(folder, input_file.path.name)
        except ObspickError:
            raise
        except Exception as error:  # ObsPy's readers raise anything at all on a damaged file.
            raise input_file.error(f"it is damaged {title} ({error})") from error


def _reread(input_file: InputFile, path: Path, reader: Callable[[InputFile], Contents]) -> Contents:
    converted = InputFile(path, input_file.label, input_file.progress)
    contents = reader(converted)
    for problem in converted.problems:
        input_file.note(problem.message)
    return contents


def read_inventory(input_file: InputFile, format_name: str) -> Contents:
    import obspy

    with _converted(input_file, format_name) as path:
        content = input_file.path.read_bytes() if format_name == "SEED" else input_file.text().encode()
        inventory = obspy.read_inventory(io.BytesIO(content), format_name)
        for station in (station for network in inventory for station in network if format_name == "RESP"):
            for holder in (station, *station):  # ObsPy makes up a place, an impossible one.
                holder.elevation = holder.depth = 0
            for channel in station:  # Nor does the file give a direction.
                channel.azimuth = channel.dip = None
        inventory.write(str(path), "STATIONXML")
        stations = _reread(input_file, path, stationxml.read).stations
    if format_name == "RESP":
        stations = tuple(station.replace(latitude=None, longitude=None) for station in stations)
    return Contents(stations=stations)

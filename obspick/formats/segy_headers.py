"""SEG-Y files: their records, and the receivers' places in their trace headers."""

from pathlib import Path
from typing import Any

from obspick.domain.contents import Contents
from obspick.domain.errors import ObspickError
from obspick.domain.network.station import Site, Station
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_elevation, checked_position
from obspick.waveforms import segy
from obspick.waveforms.index import clean_codes, index_file
from obspick.waveforms.other_formats import read_stream

_ARC_SECONDS, _DEGREES, _SEXAGESIMAL = 2, 3, 4
_FEET, _METRES_PER_FOOT = 2, 0.3048


def recognises(input_file: InputFile) -> bool:
    return segy.starts_like_segy(input_file.head_bytes)


def read(input_file: InputFile) -> Contents:
    contents = index_file(input_file.path)
    if contents is None:
        raise ObspickError(f"{input_file.label} changed while it was read.")
    for problem in contents.problems:
        input_file.note(problem.message)
    path = Path(contents.waveforms[0].path)
    stream = read_stream(path, contents.waveforms[0].format)
    file_header = getattr(getattr(stream, "stats", None), "binary_file_header", None)
    if file_header is None:
        return contents
    metres = _METRES_PER_FOOT if file_header.measurement_system == _FEET else 1.0
    sites: dict[str, set[Site | None]] = {}
    try:
        for trace in stream:
            code = clean_codes(("", trace.stats.station or path.stem, "", ""))[1]
            sites.setdefault(code, set()).add(_site(segy.header_of(trace), metres))
    except ValueError as error:
        input_file.note(f"Its receivers' positions are not used, because {error}.")
        return contents
    if any(len(found) > 1 for found in sites.values()):
        input_file.note(
            "Its traces have different receiver positions, which are not used, but are shown as one station."
        )
        return contents
    placed = [Station(code, "", s.latitude, s.longitude, s.elevation_m) for code, [s] in sites.items() if s]
    return contents.replace(stations=tuple(placed))


def _site(header: Any, metres: float) -> Site | None:
    place = header.group_coordinate_y, header.group_coordinate_x
    if not any(place):
        return None
    scalar = header.scalar_to_be_applied_to_all_coordinates
    latitude, longitude = (_degrees(segy.scaled(value, scalar), header.coordinate_units) for value in place)
    height = header.receiver_group_elevation or -abs(header.water_depth_at_group)
    elevation_m = segy.scaled(height, header.scalar_to_be_applied_to_all_elevations_and_depths) * metres
    return Site(*checked_position(latitude, longitude), checked_elevation(elevation_m))


def _degrees(value: float, units: int) -> float:
    if units == _DEGREES:
        return value
    if units == _ARC_SECONDS:
        return value / 3600
    if units != _SEXAGESIMAL:
        raise ValueError("they are not in degrees or seconds of arc")
    degrees, rest = divmod(abs(value), 10_000)
    minutes, seconds = divmod(rest, 100)
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if value < 0 else 1)

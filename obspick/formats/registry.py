"""The formats that obspick reads: one row each, tried in this order."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from obspick.domain.contents import Contents
from obspick.formats import cmtsolution, overlays, snuffler_markers, surveys, through_obspy
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.safe_xml import root_name
from obspick.formats.fdsn import channel_text as fdsn_text
from obspick.formats.fdsn import stationxml
from obspick.formats.grids import bathymetry, netcdf
from obspick.formats.hash import reader as hash_files
from obspick.formats.hypo71 import network as hypo71_network
from obspick.formats.hypo71 import phases as hypo71_phases
from obspick.formats.hypodd import delays as hypodd_delays
from obspick.formats.hypodd import phases as hypodd
from obspick.formats.hypoinverse import reader as hypoinverse_reader
from obspick.formats.nlloc import control as nlloc_control
from obspick.formats.nlloc import grid_reader as nlloc_grid
from obspick.formats.nlloc import hyp as nlloc_hyp
from obspick.formats.nlloc import obs as nlloc_obs
from obspick.formats.nordic import reader as nordic_reader
from obspick.formats.quakeml import reader as quakeml_reader
from obspick.formats.tables import events_csv, loose_picks, model_csv, picks_csv, stations_csv
from obspick.formats.tables.columns import Schema


class InputFormat(NamedTuple):
    title: str
    recognises: Callable[[InputFile], bool]
    """Looks only at the head of the file."""
    read: Callable[[InputFile], Contents]
    """Reports its problems to the file."""


def _xml(root: str) -> Callable[[InputFile], bool]:
    return lambda input_file: root_name(input_file) == root


def _table(schema: Schema) -> Callable[[InputFile], bool]:
    return lambda input_file: schema.header(input_file.head_lines) is not None


INPUT_FORMATS = (
    InputFormat("StationXML", _xml("FDSNStationXML"), stationxml.read),
    InputFormat("QuakeML", _xml("quakeml"), quakeml_reader.read),
    InputFormat("SeisComP XML", _xml("seiscomp"), through_obspy.read_seiscomp),
    InputFormat("dataless SEED", through_obspy.is_dataless, partial(through_obspy.read_inventory, format_name="SEED")),
    InputFormat("RESP", through_obspy.is_resp, partial(through_obspy.read_inventory, format_name="RESP")),
    InputFormat("FDSN channel text", fdsn_text.recognises, fdsn_text.read),
    InputFormat("netCDF grid", netcdf.recognises, netcdf.read),
    InputFormat(nlloc_grid.TITLE, nlloc_grid.recognises, nlloc_grid.read),
    InputFormat("GeoJSON lines", overlays.is_geojson, overlays.read_geojson),
    InputFormat("acoustic ranging", surveys.recognises_ranging, surveys.read_ranging),
    InputFormat("Snuffler markers", snuffler_markers.recognises, snuffler_markers.read),
    InputFormat("CMTSOLUTION", cmtsolution.recognises, cmtsolution.read),
    InputFormat("Nordic", nordic_reader.recognises, nordic_reader.read),
    InputFormat("hypoDD phases", hypodd.recognises_phases, hypodd.read_phases),
    InputFormat("hypoDD differential times", hypodd_delays.recognises, hypodd_delays.read),
    InputFormat("hypoDD parameters", hypodd.recognises_parameters, hypodd.read_parameters),
    InputFormat("HYPOINVERSE archive", hypoinverse_reader.recognises_archive, hypoinverse_reader.read_archive),
    InputFormat("NonLinLoc observations", nlloc_obs.recognises, nlloc_obs.read),
    InputFormat("NonLinLoc hypocentres", nlloc_hyp.recognises, nlloc_hyp.read),
    InputFormat(nlloc_control.TITLE, nlloc_control.recognises, nlloc_control.read),
    InputFormat("picks CSV", _table(picks_csv.SCHEMA), picks_csv.read),
    InputFormat("loose picks", _table(loose_picks.SCHEMA), loose_picks.read),
    InputFormat("events CSV", _table(events_csv.SCHEMA), events_csv.read),
    InputFormat("stations CSV", _table(stations_csv.SCHEMA), stations_csv.read),
    InputFormat("model CSV", _table(model_csv.SCHEMA), model_csv.read),
    InputFormat("HASH first motions", hash_files.recognises_phases, hash_files.read_phases),
    InputFormat(
        "HYPO71, SEISAN or HYPOINVERSE station and model cards", hypo71_network.recognises, hypo71_network.read
    ),
    InputFormat("HYPOINVERSE stations", hypoinverse_reader.recognises_stations, hypoinverse_reader.read_stations),
    InputFormat("HYPOINVERSE delays", hypoinverse_reader.recognises_delays, hypoinverse_reader.read_delays),
    InputFormat("HYPO71 phase cards", hypo71_phases.recognises, hypo71_phases.read),
    InputFormat("HASH amplitudes", hash_files.recognises_amplitudes, hash_files.read_amplitudes),
    InputFormat("HASH reversals", hash_files.recognises_reversals, hash_files.read_reversals),
    InputFormat("HASH corrections", hash_files.recognises_corrections, hash_files.read_corrections),
    InputFormat("HASH stations", hash_files.recognises_stations, hash_files.read_stations),
    InputFormat("hypoDD stations", hypodd.recognises_stations, hypodd.read_stations),
    InputFormat("HASH model", hash_files.recognises_model, hash_files.read_model),
    InputFormat("sound speeds", surveys.recognises_profile, surveys.read_profile),
    InputFormat("XYZ grid", bathymetry.is_xyz, bathymetry.read_xyz),
    InputFormat("GMT lines", overlays.is_gmt_lines, overlays.read_gmt_lines),
)

_SCHEMAS = (picks_csv.SCHEMA, events_csv.SCHEMA, stations_csv.SCHEMA, model_csv.SCHEMA)


def format_of(input_file: InputFile) -> InputFormat | None:
    return next((row for row in INPUT_FORMATS if row.recognises(input_file)), None)


def why_unrecognised(input_file: InputFile) -> str:
    """The most helpful cause for a file that no format claims."""
    if not input_file.size_bytes:
        return "it is empty"
    if input_file.head_bytes.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        return "it is a workbook or an archive, so save it as CSV or unpack it"
    if input_file.path.suffix == ".buf":
        return f"if it is a NonLinLoc grid, it needs its header {input_file.path.with_suffix('.hdr').name} beside it"
    near = [(header, s) for s in _SCHEMAS if (header := s.header(input_file.head_lines[:10], may_lack=1))]
    near = [(header, s) for header, s in near if s.missing(header) and 2 * len(header.found) >= header.width]
    if near:
        header, schema = max(near, key=lambda pair: len(pair[0].found))
        lacking = schema.missing(header)[0]
        return f"line {header.line} looks like the header of {schema.title}, but has no column for {lacking}"
    return "it holds no waveforms, stations, model, picks or events in a form that obspick knows"

"""Which format a file is in: the surest signs are tried first."""

from obspick.formats.common.input_file import InputFile
from obspick.formats.registry import catalogs, networks, programs, surroundings, tables
from obspick.formats.registry.row import InputFormat

INPUT_FORMATS = (
    *networks.FORMATS,
    *catalogs.FORMATS,
    *surroundings.MARKED,
    *programs.MARKED,
    *tables.FORMATS,
    *programs.CARDS,
    *surroundings.BARE_NUMBERS,
)


def format_of(input_file: InputFile) -> InputFormat | None:
    return next((row for row in INPUT_FORMATS if row.recognises(input_file)), None)


def why_unrecognised(input_file: InputFile) -> str:
    """The most helpful cause for a file that no format claims."""
    if not input_file.size_bytes:
        return "it is empty"
    if input_file.head_bytes.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "it is an office document of a kind that is not read, so save it as xlsx, ods or CSV"
    if input_file.path.suffix == ".buf":
        return f"if it is a NonLinLoc grid, it needs its header {input_file.path.with_suffix('.hdr').name} beside it"
    near = [
        (header, s) for s in tables.SCHEMAS.values() if (header := s.header(input_file.head_lines[:10], may_lack=1))
    ]
    near = [(header, s) for header, s in near if s.missing(header) and 2 * len(header.found) >= header.width]
    if near:
        header, schema = max(near, key=lambda pair: len(pair[0].found))
        lacking = schema.missing(header)[0]
        return f"line {header.line} looks like the header of {schema.title}, but has no column for {lacking}"
    return "it holds no waveforms, stations, model, picks or events in a form that obspick knows"

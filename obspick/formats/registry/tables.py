"""Tables with a header, and those whose columns the user has explained."""

from collections.abc import Callable, Sequence
from difflib import get_close_matches
from itertools import chain

from obspick.domain.contents import IGNORED, ColumnMapping, TableReading
from obspick.formats.common.dates import from_zone
from obspick.formats.common.input_file import InputFile
from obspick.formats.registry.row import InputFormat
from obspick.formats.tables import events_csv, model_csv, picks_reader, stations_csv, stingray_picks
from obspick.formats.tables.columns import Header, Schema, chosen_meanings
from obspick.formats.tables.mapping import header_for, pinned
from obspick.formats.tables.picks_columns import SCHEMA as PICKS


def _table(schema: Schema) -> Callable[[InputFile], bool]:
    return lambda input_file: schema.header(input_file.head_lines) is not None


def _is_loose(input_file: InputFile) -> bool:
    header = PICKS.header(input_file.head_lines)
    return header is not None and picks_reader.EVENT_COLUMNS.isdisjoint(header.found)


KINDS = {
    "picks": (PICKS, InputFormat("picks CSV", _table(PICKS), picks_reader.read)),
    "events": (events_csv.SCHEMA, InputFormat("events CSV", _table(events_csv.SCHEMA), events_csv.read)),
    "stations": (stations_csv.SCHEMA, InputFormat("stations CSV", _table(stations_csv.SCHEMA), stations_csv.read)),
    "model": (model_csv.SCHEMA, InputFormat("model CSV", _table(model_csv.SCHEMA), model_csv.read)),
}
_TIMED_KINDS = ("picks", "events")
SCHEMAS = {kind: schema for kind, (schema, _) in KINDS.items()}
FORMATS = (
    InputFormat("loose picks", _is_loose, picks_reader.read),
    *(row for _, row in KINDS.values()),
    InputFormat("Stingray picks", stingray_picks.recognises, stingray_picks.read),
)


def mapped_format(
    input_file: InputFile, mappings: Sequence[ColumnMapping], usual: InputFormat | None, is_alone: bool
) -> InputFormat | None:
    """The format that the user's mappings make of the file, or else the `usual` one. It gets the mapping that applies.

    One that names no heading could be meant for any file, so it is followed for one that `is_alone` or is unknown.
    """
    lines = input_file.head_lines
    is_table = usual in FORMATS[:-1]
    for mapping in mappings:
        is_named = any(not name.isdecimal() for name, _ in mapping.meanings)
        is_zone_alone = not (mapping.header or mapping.meanings or mapping.kind)
        if is_zone_alone:
            timed = (SCHEMAS[kind].header(lines) for kind in _TIMED_KINDS if is_table)
            known = (header_for(old, lines) for old in mappings if old.header and old.kind in _TIMED_KINDS)
            header = next(filter(None, chain(known, timed)), None)
        elif mapping.header:
            header = header_for(mapping, lines)
        else:
            header = header_for(mapping, lines) if usual is None or is_alone or (is_named and is_table) else None
        if header:
            mapping = mapping if mapping.header else _over_remembered(mapping, header, mappings)
            kind = mapping.kind or _fitting_kind(header, mapping)
            if defect := mapping_defect(mapping.replace(kind=kind), header):
                raise input_file.error(defect)
            input_file.mapping = pinned(mapping, header, kind)
            return KINDS[kind][1]
    return usual


def _over_remembered(mapping: ColumnMapping, header: Header, mappings: Sequence[ColumnMapping]) -> ColumnMapping:
    """What was said of this header before still holds, where nothing else is said now."""
    old = next((each for each in mappings if each.header == tuple(header.headings)), None)
    if old is None or mapping.kind not in ("", old.kind):
        return mapping
    new = pinned(mapping, header, old.kind)
    retaken = {meaning for _, meaning in new.meanings} - {IGNORED}
    meanings = {number: meaning for number, meaning in old.meanings if meaning not in retaken} | dict(new.meanings)
    return new.replace(meanings=tuple(meanings.items()), time_zone=new.time_zone or old.time_zone)


def meanings_as(kind: str, reading: TableReading) -> tuple[str, ...]:
    """What its columns would be taken for in a table of that kind."""
    schema = SCHEMAS[kind]
    return schema.meanings_in(schema.matched(Header(0, "", reading.headings, reading.samples, {}), ()))


def mapping_between(read: TableReading, wanted: TableReading, time_zone: str) -> ColumnMapping:
    """The one that makes a table be read as wanted. A unit that nobody has chosen is still left to each file."""
    schema, usual = SCHEMAS[wanted.kind], meanings_as(wanted.kind, wanted)
    chosen = dict(read.mapping.meanings) if read.mapping else {}
    meanings = []
    for at, meaning in enumerate(wanted.meanings):
        is_as_read = read.kind != wanted.kind or (meaning == read.meanings[at] and str(at + 1) not in chosen)
        has_unit = meaning != IGNORED and schema.meanings[meaning].has_unit
        if not (has_unit and is_as_read and meaning == usual[at] and wanted.meanings.count(meaning) == 1):
            meanings.append((str(at + 1), meaning))
    return ColumnMapping(tuple(meanings), wanted.kind, time_zone, wanted.headings)


def defect_of(mapping: ColumnMapping) -> str:
    """Why the tables that it is for cannot be read by it, if they cannot."""
    return mapping_defect(mapping, Header(0, "", mapping.header, [""] * len(mapping.header), {}))


def _fitting_kind(header: Header, mapping: ColumnMapping) -> str:
    meanings = set(chosen_meanings(header, mapping).values()) - {IGNORED}

    def misfit(kind: str) -> tuple[int, int, bool]:
        schema = SCHEMAS[kind]
        known = tuple(pair for pair in mapping.meanings if pair[1] == IGNORED or pair[1] in schema.meanings)
        matched = schema.matched(header, (), mapping.replace(meanings=known))
        return len(meanings - schema.meanings.keys()), len(schema.missing(matched)), not schema.fits(matched)

    return min(KINDS, key=misfit)


def mapping_defect(mapping: ColumnMapping, header: Header) -> str:
    """Why a table with this header cannot be read by the mapping, if it cannot."""
    if (schema := SCHEMAS.get(mapping.kind)) is None:
        return f"a table holds one of {', '.join(KINDS)}, not {mapping.kind}"
    for meaning in chosen_meanings(header, mapping).values():
        if meaning != IGNORED and meaning not in schema.meanings:
            near = get_close_matches(meaning, schema.meanings)
            return f"{meaning} is no column of {schema.title}" + (f"; try {' or '.join(near)}" if near else "")
    matched = schema.matched(header, (), mapping)
    if missing := schema.missing(matched):
        return f"as a table of {schema.title}, it needs a column for {' and one for '.join(missing)}"
    if matched.repeated:
        return f"it has two columns for {matched.repeated[0]}"
    try:
        from_zone(0, mapping.time_zone)
    except ValueError as error:
        return str(error)
    return ""

"""Following what the user has said of a table, and saying how one was understood."""

import re
from collections.abc import Sequence

from obspick.domain.contents import IGNORED, ColumnMapping, TableReading
from obspick.domain.wording import listed
from obspick.formats.common.input_file import InputFile
from obspick.formats.tables.columns import Header, Schema, bare_header, chosen_meanings, is_heading
from obspick.formats.tables.headings import SPACES, Split, join_times, plain_name, split_by, splits

_TELLING = re.compile(
    r"hemisph|^hem|zone|^tz|local|time|date|epoch|unit|scale|factor|datum|offset|shift|corr(?!el)|skew|drift|delay"
    r"|static|used|^use$|flag|valid|reject|exclu|ignore|active|enabled|outlier$|weight|^wt$|revers|flip|invert"
    r"|depth|elev|buri|^lat|^lon|^mins?$|^minutes?$|^secs?$|^seconds?$|^ms$|frac|^sign$|^[ns]{2}$|^ew$|^[ps]$|^z(km|m)?$|thick"
    r"|status|delet|remov|discard|^bad|^polarity|^gain|^orient|minus|^sp$"
)
"""Headings of columns that may change what another's values mean."""
_HARMLESS = re.compile(
    r"err|unc|sigma|std|^cov|resid|count|^exp|update|creat|modif|lddate|begin|start|end(time|date)|centroid|duration"
    r"|depthtype|restricted|score|prob|snr|^trace|^path|^(ship|vessel)|^used(phase|station)|^n(um)?used"
)
_UNIT_WORDS = frozenset(("km", "ft", "feet", "metres", "meters", "JST", "LT", "local"))
_HEMISPHERE_WORDS = frozenset(("S", "W", "South", "West", "south", "west"))
_NUMBER = re.compile(r"[+-]?\d[\d.,:/TZ +-]*")
_ROWS_COMPARED = 5


def plain_header(lines: Sequence[str]) -> Header | None:
    """That of any table, whatever its columns: the line that the rows of values follow."""
    headers = (_header_by(separator, lines) for separator in ("\t", ";", "|", ",", SPACES))
    return next(filter(None, headers), None)


def _header_by(separator: str, lines: Sequence[str]) -> Header | None:
    rows = [(number, split_by(line, separator)) for number, line in enumerate(lines, 1) if line.strip(" \t,;|-=")]
    for at, (number, cells) in enumerate(rows):
        if len(cells) < 2 or lines[number - 1].startswith(("#", "|")) or not any(map(_NUMBER.fullmatch, cells)):
            continue
        widths = {len(cells), len(join_times(cells))} if separator == SPACES else {len(cells)}
        following = rows[at : at + _ROWS_COMPARED]
        if not all(len(row) in widths for _, row in following):
            continue
        if at == 0:
            numbers = [str(place + 1) for place in range(len(cells))]
            return bare_header(lines, 0, Split(separator, numbers, numbers)) if len(following) > 1 else None
        above, headings = rows[at - 1]
        if len(headings) in widths and not any(map(_NUMBER.fullmatch, headings)):
            return bare_header(lines, above, Split(separator, headings, headings))
    return None


def _widest(line: str) -> Split | None:
    return max(splits(line), key=lambda split: (split.separator != SPACES, len(split.cells)), default=None)


def header_for(mapping: ColumnMapping, lines: Sequence[str]) -> Header | None:
    """The header among these lines that the mapping is for, if there is one."""
    names = [name for name, _ in mapping.meanings if not name.isdecimal()]
    for number, line in enumerate(lines, 1) if mapping.header or names else ():
        for split in splits(line):
            if mapping.header:
                fits = tuple(split.cells) == mapping.header
            else:
                is_named = any(is_heading(name, cell) for name in names for cell in split.cells)
                fits = is_named and all(bare_header(lines, number, split).samples[:2]) and split == _widest(line)
            if fits:
                return bare_header(lines, number, split)
    header = None if names else plain_header(lines)
    return header if header and mapping.header in ((), tuple(header.headings)) else None


def pinned(mapping: ColumnMapping, header: Header, kind: str) -> ColumnMapping:
    """The mapping for tables with just this header."""
    meanings = tuple((str(at + 1), meaning) for at, meaning in sorted(chosen_meanings(header, mapping).items()))
    return mapping.replace(meanings=meanings, kind=kind, header=tuple(header.headings))


def reading_of(input_file: InputFile, header: Header, schema: Schema | None = None) -> TableReading:
    return TableReading(
        file=input_file.label,
        kind=schema.title.split()[-1] if schema else "",
        headings=tuple(header.headings),
        meanings=schema.meanings_in(header) if schema else (IGNORED,) * header.width,
        samples=tuple(header.samples),
        mapping=input_file.mapping,
        has_header=header.line > 0,
    )


def note_unread(input_file: InputFile, header: Header, filled: set[int]) -> None:
    """Point out what is not read and yet may change the meaning of what is. `filled` are the columns with values."""
    mapping = input_file.mapping
    settled = {found.position for found in header.found.values()}
    settled |= chosen_meanings(header, mapping).keys() if mapping else set()
    names = {at: plain_name(header.headings[at]) for at in sorted(filled - settled) if at < header.width}
    if not header.found.keys().isdisjoint(("depth_km", "elevation_m")):
        names = {at: name for at, name in names.items() if name not in ("z", "zkm")}  # An associator's own frame.
    words = _UNIT_WORDS | _HEMISPHERE_WORDS if "latitude" in header.found else _UNIT_WORDS
    telling = [
        header.headings[at] or f"number {at + 1}"
        for at, name in names.items()
        if (_TELLING.search(name) and not _HARMLESS.search(name)) or header.samples[at] in words
    ]
    if telling:
        input_file.note(
            f"These columns are not read, but may change what the others mean: {listed(telling, 8)}. "
            "Say what they are, or that they can be ignored, under Columns in the preview or with --column."
        )

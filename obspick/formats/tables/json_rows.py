"""Stations or picks in JSON, as machine-learning pickers keep them, turned into the rows of a table."""

import json
import re
from typing import Any

from obspick.formats.common.input_file import InnerTable, InputFile

MAX_BYTES = 100_000_000
_MAX_FIELDS = 200
_TELLING_KEY = re.compile(r'(?i)"(?:lat|latitude|coords|timestamp|phase_time)"\s*:')
_COORDINATES = ("latitude", "longitude", "elevation_m")
"""EQTransformer's `coords`."""


def recognises(input_file: InputFile) -> bool:
    head = input_file.head
    return head.lstrip().startswith(("{", "[")) and bool(_TELLING_KEY.search(head)) and '"Feature' not in head


def as_table(input_file: InputFile) -> InnerTable:
    """From a list of records, or from records by their station's name. Line 2 of the table is the first."""
    input_file.check_size(MAX_BYTES)
    try:
        tree = json.loads(input_file.text())
    except (ValueError, RecursionError) as error:
        raise input_file.error(f"it is not valid JSON: {error}") from None
    if isinstance(tree, dict) and len(tree) == 1 and _holds_records(inner := next(iter(tree.values()))):
        tree = inner
    if not _holds_records(tree):
        raise input_file.error("it is JSON, but no list of stations or picks")
    named = tree.items() if isinstance(tree, dict) else (("", record) for record in tree)
    records = [_fields(name, record) for name, record in named]
    headings = list({key: None for record in records for key in record})
    if len(headings) > _MAX_FIELDS:
        raise input_file.error(f"its records have more than the limit of {_MAX_FIELDS} fields")
    rows = ([_cell(record.get(key)) for key in headings] for record in records)
    return InnerTable(input_file, input_file.label, [[_cell(key) for key in headings], *rows])


def _holds_records(node: Any) -> bool:
    items = list(node.values()) if isinstance(node, dict) else node
    return isinstance(items, list) and bool(items) and all(isinstance(item, dict) for item in items)


def _fields(name: str, record: dict[str, Any]) -> dict[str, Any]:
    fields = {"station": name} | record if name else dict(record)
    if isinstance(fields.get("coords"), list):
        fields |= dict(zip(_COORDINATES, fields.pop("coords"), strict=False))
    return fields


def _cell(value: Any) -> str:
    # JSON can spell half of a surrogate pair, which cannot be stored.
    return "" if value is None else str(value).encode(errors="replace").decode()

"""Tables with a header."""

from collections.abc import Callable

from obspick.formats.common.input_file import InputFile
from obspick.formats.registry.row import InputFormat
from obspick.formats.tables import events_csv, loose_picks, model_csv, picks_csv, stations_csv
from obspick.formats.tables.columns import Schema


def _table(schema: Schema) -> Callable[[InputFile], bool]:
    return lambda input_file: schema.header(input_file.head_lines) is not None


FORMATS = (
    InputFormat("picks CSV", _table(picks_csv.SCHEMA), picks_csv.read),
    InputFormat("loose picks", _table(loose_picks.SCHEMA), loose_picks.read),
    InputFormat("events CSV", _table(events_csv.SCHEMA), events_csv.read),
    InputFormat("stations CSV", _table(stations_csv.SCHEMA), stations_csv.read),
    InputFormat("model CSV", _table(model_csv.SCHEMA), model_csv.read),
)

SCHEMAS = (picks_csv.SCHEMA, events_csv.SCHEMA, stations_csv.SCHEMA, model_csv.SCHEMA)

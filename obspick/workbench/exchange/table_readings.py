"""What a project remembers, and an import says, of how its tables were read."""

from collections.abc import Sequence
from pathlib import Path

from obspick.domain.contents import IGNORED, TableReading
from obspick.domain.errors import Problem
from obspick.domain.value import digest_of
from obspick.domain.wording import counted, listed
from obspick.project.items import (
    IMPORTED_FILE,
    MAPPING,
    Writes,
)
from obspick.workbench.bench import Workbench

_MOST_TABLES_DESCRIBED = 10


def describe_columns(tables: Sequence[TableReading]) -> list[str]:
    """For each header, what the user's mapping made of it and which columns are not read."""
    lines = []
    for table in {table.headings: table for table in tables[::-1] if table.kind}.values():
        said = []
        if mapping := table.mapping:
            mapped = ((table.headings[int(number) - 1], meaning) for number, meaning in mapping.meanings)
            changes = [f"{heading} as {meaning}" for heading, meaning in mapped if meaning not in (heading, IGNORED)]
            changes += [f"times in {mapping.time_zone}"] if mapping.time_zone else []
            said += [f"read by your mapping, with {listed(changes, 12)}"] if changes else []
        pairs = zip(table.headings, table.meanings, strict=True)
        if unread := [heading for heading, meaning in pairs if heading and meaning == IGNORED]:
            said.append(f"{counted(len(unread), 'column')} not read: {listed(unread, 12)}")
        lines += [f"{table.file}: {'; '.join(said)}"] if said else []
    return lines[::-1][:_MOST_TABLES_DESCRIBED]


def remembered_readings(bench: Workbench, tables: Sequence[TableReading]) -> tuple[Writes, list[Problem]]:
    """The user's mappings and how each table was read, and a warning for each that was read otherwise before."""
    writes: Writes = {}
    problems = []
    for table in tables:
        # A table without a header has nothing to be known by.
        if table.mapping and table.has_header:
            writes[MAPPING, digest_of(table.mapping.header)] = table.mapping
        if not table.kind:
            continue
        key = f"table {digest_of((Path(table.file).name, table.headings, table.samples))}"
        read_as = [(at, meaning) for at, meaning in enumerate(table.meanings) if meaning != IGNORED]
        stamp = writes[IMPORTED_FILE, key] = digest_of((read_as, table.mapping.time_zone if table.mapping else ""))
        if bench.store.get(IMPORTED_FILE, key) not in (None, stamp):
            message = (
                "It was added before, with other meanings for its columns or another time zone, and what it gave then "
                "is still in the project. To be rid of that, undo both imports (`obspick undo`) and add it again."
            )
            problems.append(Problem(message, table.file))
    return writes, problems

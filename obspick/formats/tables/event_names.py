"""What tables call an event or a shot."""

import re

from obspick.domain.pick import Phase
from obspick.formats.tables.row import Row

SHOT_TYPE = "shot"
ROUNDED = re.compile(r"\d(?:[.,]\d+)?[Ee]\+\d+")
"""A long number as a spreadsheet saves it."""
_WHOLE = re.compile(r"(-?\d+)\.0")


def event_name(row: Row) -> str:
    """Empty if the row names none."""
    name = row.text("event") or row.text("origin_id")
    if not name and (shot := row.value("shot")):
        return shot_name(shot)
    # Under obspick's own heading, any text is a name.
    if name.lower() in ("nan", "<na>", "-1.0") and row.table.header.heading("event") != "event":
        return ""
    # pandas writes a column of integers with decimals once one of them is missing.
    if name.endswith(".0") and row.table.header.spelling("event").endswith(("idx", "index")):
        return whole[1] if (whole := _WHOLE.fullmatch(name)) else name
    return name


def shot_name(number: str) -> str:
    """Shot 001001 of one file is 1001 in another, and is not the earthquake 1001."""
    return f"shot{number.lstrip('0') or 0}" if number.isdecimal() else number


def shot_phase(name: str) -> str:
    """Active-source work calls the direct water wave Pw."""
    return str(Phase.W) if name.lower() == "pw" else name

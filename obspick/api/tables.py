"""The CSV exports as pandas tables. They go through the very files, so that the two can never differ."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from obspick.domain.errors import ObspickError
from obspick.formats.tables.row import needs_guard
from obspick.public.arguments import one_of
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.exporting import export_events

_OF_EVENTS = ("events", "picks")
KINDS = (*_OF_EVENTS, "stations", "model")
_TEXT = {
    *("event", "network", "station", "location", "channel", "phase", "polarity", "onset", "author", "method"),
    *("status", "type", "comment", "warnings", "origin_source", "main_error_cause", "found_by", "template"),
    *("magnitude_type", "magnitude_source", "other_magnitudes", "mechanism_quality", "mechanism_source"),
    *("surface_wave_warnings", "clock_syncs", "leap_seconds", "aliases", "datum", "model", "assigned_to"),
}
_TIMES = {"time", "entered", "drift_start", "start", "end"}
_FLAGS = {"excluded", "automatic", "depth_fixed", "draped", "flat_earth"}
_COUNTS = {"quality", "n_picks"}


def data_frame(bench: Workbench, names: Sequence[str], kind: object) -> Any:
    kind = one_of("kind", kind, KINDS)
    try:
        import pandas as pd
    except ImportError:
        raise ObspickError("Tables need pandas: run `pip install pandas`, or export them as CSV.") from None
    with TemporaryDirectory(prefix="obspick-") as folder:
        path = Path(folder, kind)
        notes = export_events(bench, path, f"{kind}-csv", names if kind in _OF_EVENTS else [])
        cells = pd.read_csv(path, dtype=object, na_filter=False)  # NA is a network, and 00 a location.
    frame = pd.DataFrame({column: _typed(pd, column, cells[column]) for column in cells})
    frame.attrs["warnings"] = list(map(str, notes))
    return frame


def _typed(pd: Any, column: str, cells: Any) -> Any:
    if column in _TEXT:
        return cells.map(_unguarded).astype("string")
    if column in _TIMES:
        return pd.to_datetime(cells, utc=True, format="ISO8601").astype("datetime64[ns, UTC]")
    if column in _FLAGS:
        return cells.map({"true": True, "false": False}).astype("boolean")
    try:
        numbers = cells.map(lambda cell: float(cell or "nan")).astype("float64")
    except ValueError:  # A column of text that is not listed above.
        return cells.map(_unguarded).astype("string")
    return numbers.astype("Int64") if column in _COUNTS else numbers


def _unguarded(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return cell[1:] if cell.startswith("'") and needs_guard(cell[1:]) else cell

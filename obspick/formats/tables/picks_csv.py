"""Writing picks as a table, one row each."""

from collections.abc import Iterator
from pathlib import Path

from obspick.domain.errors import Problem, Progress
from obspick.domain.solution import SolvedEvent
from obspick.formats.common.dates import exact_time
from obspick.formats.common.export_data import ExportData
from obspick.formats.tables.table import Cell, rounded, write_table

COLUMNS = (
    *("event", "network", "station", "location", "channel", "phase", "time", "quality", "uncertainty_s"),
    *("polarity", "onset", "duration_s", "residual_s", "outlier_probability"),
    *("excluded", "automatic", "author", "entered", "confidence", "method"),
)


def write(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    write_table(path, COLUMNS, (row for solved in data.each_event(progress) for row in _rows(solved, data)))
    if empty := sum(not solved.event.picks for solved in data.events):
        return [Problem(f"Events without picks have no rows in it ({empty} of {len(data.events)}).")]
    return []


def _rows(solved: SolvedEvent, data: ExportData) -> Iterator[dict[str, Cell]]:
    arrivals = solved.arrivals
    for pick in solved.event.picks:
        arrival = arrivals.get(pick.id)
        yield {
            "event": solved.event.name,
            "network": pick.network,
            "station": pick.station,
            "location": pick.location,
            "channel": pick.channel,
            "phase": pick.phase,
            "time": exact_time(pick.time_ns),
            "quality": pick.quality,
            "uncertainty_s": pick.uncertainty_s,
            "polarity": data.polarity(pick),
            "onset": pick.onset,
            "duration_s": pick.duration_s,
            "residual_s": rounded(arrival.residual_s, 6) if arrival else None,
            "outlier_probability": rounded(arrival.outlier_probability, 6) if arrival else None,
            "excluded": pick.excluded,
            "automatic": pick.automatic,
            "author": pick.author,
            "entered": None if pick.entered_ns is None else exact_time(pick.entered_ns),
            "confidence": pick.confidence,
            "method": pick.method,
        }

"""When each station was recording, and when enough of them were to locate an earthquake."""

import math
from typing import NamedTuple

import numpy as np

from obspick.domain.catalog_table import CatalogTable
from obspick.domain.geodesy import Floats
from obspick.seismicity import spans

RECORDS, PICKS, FEW_PICKS = "records", "picks", "few picks"
STATIONS_TO_LOCATE = 3
_LONGEST_CUT_S = 3600
"""Records that come in shorter pieces, with more gap than record, were cut around events."""
_LEAST_PICKS_IN_RECORDS = 0.95
_OUTAGE_CHANCE = 1e-3
"""That a working station misses so many events in a row, anywhere in the catalog."""
_SHORTEST_OUTAGE_S = 86_400
"""A burst of small events can pass a working station by, but is soon over."""
_LEAST_PICKS = 10
"""Fewer say nothing of the time before the first and after the last."""
_FEWEST_STATIONS_QUANTILE = 0.02


class StationUptime(NamedTuple):
    station: str
    """Its key."""
    spans_s: Floats
    evidence: str
    """`RECORDS`, `PICKS`, or `FEW_PICKS` if it may have been up far longer."""

    def share(self, start_s: float, end_s: float) -> float:
        if end_s <= start_s:
            return float(spans.holds(self.spans_s, np.array(start_s)))
        return spans.length_s(spans.common(self.spans_s, spans.between(start_s, end_s))) / (end_s - start_s)


def picked_events(table: CatalogTable) -> dict[int, np.ndarray]:
    """By station number, the rows of the events that have a pick there."""
    return {number: np.unique(table.picks.event[np.concatenate(rows)]) for number, rows in table.by_station.items()}


def fewest_stations(station_counts: np.ndarray) -> int:
    """How many stations an event needed to enter the catalog, judged by all but a few strays. 0 if none has picks."""
    counts = station_counts[station_counts > 0]
    return int(np.quantile(counts, _FEWEST_STATIONS_QUANTILE, method="lower")) if len(counts) else 0


def station_uptime(station: str, runs_s: Floats, event_times_s: Floats, picked: np.ndarray) -> StationUptime | None:
    """From its runs of records if they are continuous and hold its picks, or else from which events were `picked`."""
    holds_picks = spans.holds(runs_s, event_times_s[picked]).sum() >= _LEAST_PICKS_IN_RECORDS * len(picked)
    if len(runs_s) and holds_picks and not _are_cut(runs_s):
        return StationUptime(station, runs_s, RECORDS)
    if not len(picked):
        return None
    spans_s = spans.covered([runs_s, spans_from_picks(event_times_s, picked)])
    return StationUptime(station, spans_s, PICKS if len(picked) >= _LEAST_PICKS else FEW_PICKS)


def _are_cut(runs_s: Floats) -> bool:
    lengths_s = np.diff(runs_s).ravel()
    are_short = lengths_s[lengths_s < _LONGEST_CUT_S].sum() > lengths_s.sum() / 2
    return bool(are_short and lengths_s.sum() < np.ptp(runs_s) / 2)


def spans_from_picks(event_times_s: Floats, picked: np.ndarray) -> Floats:
    """A station counts as up, except between two picks with more missed events than its record makes likely."""
    # The catalog's ends stand in for picks before the first event and after the last.
    edges_s = np.concatenate([event_times_s[:1], event_times_s[picked], event_times_s[-1:]])
    missed = np.diff(np.concatenate([[-1], picked, [len(event_times_s)]])) - 1
    is_long = np.diff(edges_s) >= _SHORTEST_OUTAGE_S
    is_down = np.zeros(len(missed), bool)
    # The longest run is judged first, by the rate of misses without it, and so on down.
    misses = int(missed.sum())
    for gap in sorted(np.flatnonzero(is_long), key=lambda gap: -missed[gap]):
        misses -= missed[gap]
        miss_rate = (misses + 1) / (misses + len(picked) + 2)
        if missed[gap] * math.log(miss_rate) > math.log(_OUTAGE_CHANCE / len(missed)):
            break
        is_down[gap] = True
    is_down[[0, -1]] |= is_long[[0, -1]] & (len(picked) < _LEAST_PICKS)
    up = np.column_stack([edges_s[:-1], edges_s[1:]])[~is_down]
    return spans.covered([up, np.repeat(event_times_s[picked], 2).reshape(-1, 2)])

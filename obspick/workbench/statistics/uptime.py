"""When the project's stations were up, from its records or else from its picks."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from obspick.domain.catalog_table import CatalogTable
from obspick.domain.geodesy import Floats
from obspick.domain.network.station import Station
from obspick.domain.time import SECOND, display_time, to_ns
from obspick.domain.wording import counted, duration_text
from obspick.seismicity import spans
from obspick.seismicity.uptime import (
    FEW_PICKS,
    PICKS,
    RECORDS,
    STATIONS_TO_LOCATE,
    StationUptime,
    fewest_stations,
    picked_events,
    station_uptime,
)
from obspick.workbench.bench import Workbench
from obspick.workbench.continuous.archive import availability

_LONG_SILENCE_SHARE, _SILENCE_CHANCE = 0.1, 0.01
"""A silence is pointed out if it is this share of the time, and so unlikely at a steady rate."""


class Uptime(NamedTuple):
    stations: list[StationUptime]
    """Those that have records or picks."""
    period_s: tuple[float, float]
    """From the first record or event to the last."""
    needed: int
    """How many stations make the array count as up."""
    array_s: Floats
    """When it was."""

    @property
    def shares(self) -> dict[str, float]:
        """Of the period, by station key, where there is enough to tell it by."""
        return {each.station: each.share(*self.period_s) for each in self.stations if each.evidence != FEW_PICKS}


def uptime_of(bench: Workbench, table: CatalogTable) -> Uptime:
    times_s, runs_s = table.events.time_s, bench.remembered(_recorded_s)
    picked = {table.stations[number].key: rows for number, rows in picked_events(table).items()}
    known = {station.key: station for station in table.stations}
    found = []
    for key in sorted(picked.keys() | runs_s.keys()):
        if own := station_uptime(key, runs_s.get(key, spans.NEVER), times_s, picked.get(key, np.empty(0, int))):
            found.append(own._replace(spans_s=spans.without(own.spans_s, _switched_off_s(known.get(key)))))
    ends_s = np.concatenate([times_s[:1], times_s[-1:], *(each.spans_s.ravel() for each in found)])
    period_s = (float(ends_s.min()), float(ends_s.max())) if len(ends_s) else (0.0, 0.0)
    station_counts = np.bincount(np.concatenate([np.empty(0, int), *picked.values()]))
    needed = min(fewest_stations(station_counts) or len(found), STATIONS_TO_LOCATE)
    array_s = spans.covered([each.spans_s for each in found], needed) if found else spans.between(*period_s)
    if len(times_s) and spans.holds(array_s, times_s).mean() < 0.5:  # The catalog is another network's.
        return Uptime(found, period_s, 0, spans.between(*period_s))
    return Uptime(found, period_s, needed, array_s)


def _recorded_s(bench: Workbench) -> dict[str, Floats]:
    """By station key, when any of its channels has records."""
    channels = defaultdict(list)
    for channel in availability(bench):
        channels[channel.station].append(channel.runs_ns / SECOND)
    return {key: spans.covered(own) for key, own in channels.items()}


def _switched_off_s(station: Station | None) -> Floats:
    ends = [(period.start_ns, period.end_ns) for period in station.off_periods] if station else []
    ends_s = np.array(ends, float).reshape(-1, 2) / SECOND
    return np.where(np.isnan(ends_s), [-np.inf, np.inf], ends_s)


def uptime_statements(uptime: Uptime, period_s: tuple[float, float], event_times_s: Floats) -> list[str]:
    """Of that period. The events are the whole catalog's."""
    watched_s = spans.common(uptime.array_s, spans.between(*period_s))
    evidence = Counter(RECORDS if each.evidence == RECORDS else PICKS for each in uptime.stations)
    sources = {RECORDS: "continuous records", PICKS: "picks"}
    parts = [f"from {text} at {counted(evidence[kind], 'station')}" for kind, text in sources.items() if evidence[kind]]
    down_s = period_s[1] - period_s[0] - spans.length_s(watched_s)
    if not uptime.needed and parts:
        said = [
            f"Uptime is {' and '.join(parts)}, but most of the catalog's events fall outside it.",
            "So rates do not use it, and take the array to have been up throughout.",
        ]
    elif not uptime.needed:
        said = ["No records or picks show when the array was up, so rates take it to have been up throughout."]
    else:
        state = f"except for {duration_text(down_s, 3)}, which rates allow for" if down_s >= 1 else "throughout"
        said = [
            f"Uptime is {' and '.join(parts)}.",
            *["Picks show only long outages, and cannot tell one from a time when nobody picked the station."]
            * bool(evidence[PICKS]),
            f"In these {duration_text(np.ptp(period_s), 3)} the array had {uptime.needed} or more up {state}.",
        ]
    return said + ([] if evidence[RECORDS] >= uptime.needed > 0 else _silence(watched_s, event_times_s))


def _silence(watched_s: Floats, event_times_s: Floats) -> list[str]:
    times_s, length_s = event_times_s[spans.holds(watched_s, event_times_s)], spans.length_s(watched_s)
    waits_s = np.diff(spans.elapsed_s(watched_s, times_s))
    if not waits_s.any():
        return []
    share = waits_s.max() / length_s
    if share < _LONG_SILENCE_SHARE or len(waits_s) * (1 - share) ** (len(waits_s) - 1) > _SILENCE_CHANCE:
        return []
    return [
        f"The {duration_text(waits_s.max())} without an event from {moment_text(times_s[waits_s.argmax()])} count as "
        "quiet. If the array was down then, switch its stations off for that time."
    ]


def moment_text(time_s: float) -> str:
    return display_time(to_ns(time_s), 0)[:16]

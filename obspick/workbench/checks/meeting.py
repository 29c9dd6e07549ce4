"""Picks, records, stations and catalogs that ought to meet, and do not."""

from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from obspick.domain.network.recording import Span
from obspick.domain.network.station import Station, StationList, station_key
from obspick.domain.origin import Origin
from obspick.domain.solution import is_own_author
from obspick.domain.summary import EventSummary
from obspick.domain.time import MINUTE, display_time
from obspick.domain.wording import counted, listed
from obspick.workbench.checks.catalog import origin_fix
from obspick.workbench.checks.doubt import Doubt, doubt, station_fix
from obspick.workbench.checks.positions import network_of, placed, plain_code
from obspick.workbench.checks.slips import is_zero_date

Name = tuple[str, str]
"""A network and a station code, as a pick or a record gives them."""
_TRAVEL_NS = 20 * MINUTE
"""An event is dated by its origin, and a teleseism's records begin well after that."""
_SAMPLED_EVENTS = 25
_AWAY_RADII, _AWAY_KM, _AROUND_KM = 10, 300, 50


def record_doubts(
    stations: StationList, picked: Collection[Name], spans: list[Span], summaries: list[EventSummary]
) -> Iterator[Doubt]:
    if undated := sorted({span.station for span in spans if is_zero_date(span.start_ns)}):
        message = f"Some records begin on the day from which clocks count, so their date was lost: {listed(undated)}."
        yield doubt("undated-records", message)
    if not (picked and spans):
        return
    with_picks = {stations.key_of(*name) for name in picked}
    recorded = {(span.network, span.station) for span in spans}
    with_records = {stations.key_of(*name) for name in recorded}
    shares_a_code = {code for _, code in picked} & {code for _, code in recorded}
    if not (with_picks & with_records or (shares_a_code and not len(stations))):
        message = (
            f"The picks and the records share no station: picks are at {listed(sorted(with_picks), 4)}, and records "
            f"of {listed(sorted(with_records), 4)}. If these are the same stations, give them aliases under Stations."
        )
        yield doubt("no-shared-station", message)
    times_ns = np.sort([summary.time_ns for summary in summaries if summary.n_picks])
    starts_ns, ends_ns = np.array([(span.start_ns, span.end_ns) for span in spans]).T
    first, last = times_ns.searchsorted(starts_ns - _TRAVEL_NS), times_ns.searchsorted(ends_ns + MINUTE)
    if len(times_ns) and not (last > first).any():
        message = (
            f"The picks and the records share no time: picks run {_period(times_ns[0], times_ns[-1])}, and records "
            f"{_period(starts_ns.min(), ends_ns.max())}. A time zone or a year may be wrong."
        )
        yield doubt("no-shared-time", message)


def _period(start_ns: int, end_ns: int) -> str:
    return f"from {display_time(int(start_ns), 0)} to {display_time(int(end_ns), 0)}"


def spelling_doubts(stations: StationList, names: Collection[Name]) -> Iterator[Doubt]:
    """Names on picks and records that find no station, but are another spelling of one."""
    unknown = [name for name in names if not stations.candidates(*name)]
    by_code: dict[str, list[Station]] = defaultdict(list)
    for station in placed(stations) if unknown else ():
        by_code[plain_code(station.code)].append(station)
    aliases: dict[str, list[str]] = defaultdict(list)
    for network, code in sorted(unknown):
        if len(alike := by_code[plain_code(code)]) == 1:
            aliases[alike[0].key].append(station_key(network, code))
    if aliases:
        pairs = listed(f"{name} for {key}" for key, spellings in aliases.items() for name in spellings)
        renamed = (stations[key].replace(aliases=(*stations[key].aliases, *more)) for key, more in aliases.items())
        fix = station_fix("other-spellings", "Make them aliases", renamed)
        yield doubt("other-spellings", f"Picks or records seem to call a station by another name: {pairs}.", fix)


def mirrored_catalog_doubts(stations: StationList, summaries: list[EventSummary]) -> Iterator[Doubt]:
    """Of events without picks, which may well be distant, but hardly all in the network's mirror image."""
    bare = [s for s in summaries if not s.n_picks and (s.latitude or s.longitude)]
    network = network_of(placed(stations)) if bare else None
    if network is None:
        return
    away_km = max(_AWAY_RADII * network.radius_km, _AWAY_KM)
    places = [(s.latitude or 0.0, s.longitude or 0.0) for s in bare[:: 1 + len(bare) // _SAMPLED_EVENTS]]
    slips = [network.slip_into(*place, _AROUND_KM) for place in places if network.distance_km(*place) > away_km]
    slip = max(slips, key=slips.count, default=None)
    if slip is None or slips.count(slip) * 2 <= len(places):
        return
    names = [summary.name for summary in bare if not is_own_author(summary.origin_author)]

    def moved(origin: Origin) -> Origin:
        place = origin.latitude, origin.longitude
        is_mirrored = network.distance_km(*place) > away_km and network.slip_into(*place, away_km) == slip
        return slip.moved(origin) if is_mirrored else origin

    message = (
        f"The catalog of {counted(len(names), 'event')} lies far from the stations, in their mirror image. In the "
        f"positions of the origins or of the stations, {slip.cause}."
    )
    yield doubt(
        "mirrored-catalog",
        message,
        origin_fix("mirrored-catalog", "Move the origins to the stations", names, moved),
        station_fix("mirrored-stations", "Move all stations to the origins", map(slip.moved, stations)),
    )

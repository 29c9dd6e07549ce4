"""When two picks are the same, and when two events are. Imports, scans, merges and scripts all ask here."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise, product
from statistics import median

import numpy as np

from obspick.domain.event import UNDATED, Event
from obspick.domain.geodesy import distance_azimuth
from obspick.domain.network.station import StationList
from obspick.domain.origin import Origin
from obspick.domain.pick import Branch, Phase, Pick
from obspick.domain.time import MINUTE, SECOND

Slot = tuple[str, str]
"""A station's key and a phase. Of an event's picks in one slot, one is meant to be used."""

_SAME_PICK_NS = 6_000_000
"""Phase cards round to 10 ms."""
SAME_ARRIVAL_NS = SECOND // 2
"""As far apart as two pickers put one onset."""
_LEAST_SHARED_ARRIVALS = 2
_SAME_ORIGIN_NS = 2 * SECOND
_SAME_ORIGIN_KM = 100.0
_BY_HAND_NS = 6 * SECOND
"""How near its first pick an analyst marks an event."""
_NAMESAKE_NS = 15 * SECOND
"""A shared name outweighs uncorrected clocks and poor locations up to this."""
LONGEST_LOCAL_TRAVEL_NS = 2 * MINUTE
_LONGEST_TRAVEL_S = 1800
_SLOWEST_P_KM_PER_S = 2.5
_SLOWEST_KM_PER_S = 1.4
_TRAVEL_PER_SPREAD = 3
"""Picks that are spread over minutes come from afar, and follow their origin by up to so many times that."""
_GAP_BETWEEN_EARTHQUAKES_NS = MINUTE


def slot_of(pick: Pick, stations: StationList) -> Slot:
    """Pg, Pn and PmP each have their own, beside that of P."""
    return stations.key_of(pick.network, pick.station), pick.standard_phase


def wave_of(pick: Pick, stations: StationList) -> Slot:
    """Like a slot, but shared by all the branches of P, or of S."""
    return stations.key_of(pick.network, pick.station), pick.family or pick.phase


def picks_by_wave(picks: Iterable[Pick], stations: StationList) -> defaultdict[Slot, list[Pick]]:
    grouped = defaultdict(list)
    for pick in picks:
        grouped[wave_of(pick, stations)].append(pick)
    return grouped


def without_rivals(picks: Iterable[Pick], newcomers: Iterable[Pick], stations: StationList) -> list[Pick]:
    """Those whose place none of the newcomers takes."""
    new = picks_by_wave(newcomers, stations)
    return [p for p in picks if not any(are_rivals(p, other, stations) for other in new[wave_of(p, stations)])]


def is_same_pick(pick: Pick, other: Pick, stations: StationList) -> bool:
    """One reading, however two files spell or name it."""
    if (pick.branch is Branch.CONVERTED) != (other.branch is Branch.CONVERTED):
        return False  # Over thin sediment, a conversion is all but on the first arrival.
    return abs(pick.time_ns - other.time_ns) <= _SAME_PICK_NS and wave_of(pick, stations) == wave_of(other, stations)


def _may_be_one_arrival(pick: Pick, other: Pick) -> bool:
    """By their names, for two picks of one wave: a plain P may be Pg or Pn, but Pg is not Pn."""
    branches = {pick.branch, other.branch}
    return pick.standard_phase == other.standard_phase or (
        Branch.FIRST in branches and all(branch.may_be_first for branch in branches)
    )


def are_rivals(pick: Pick, other: Pick, stations: StationList) -> bool:
    """Whether only one of them should be used: they are in one slot, or are one onset as P and as Pg or Pn."""
    if wave_of(pick, stations) != wave_of(other, stations) or not _may_be_one_arrival(pick, other):
        return False
    return pick.standard_phase == other.standard_phase or abs(pick.time_ns - other.time_ns) <= SAME_ARRIVAL_NS


def pick_in(event: Event, slot: Slot, stations: StationList) -> Pick | None:
    """One that is switched on, if there is one."""
    own = (pick for pick in event.picks if slot_of(pick, stations) == slot)
    return min(own, key=lambda pick: pick.switched_off, default=None)


def is_same_event(first: Event, second: Event, stations: StationList, namesakes: bool = False) -> bool:
    """Whether they are one earthquake.

    `namesakes`, which share a name or an id, are one unless their picks or origins say otherwise, since every file may
    count from 1. Any other two are one only if their picks or origins say so.
    """
    if UNDATED in (first.time_ns, second.time_ns):
        return namesakes
    apart_ns = arrivals_apart_ns(first, second, stations)
    if apart_ns and namesakes:
        return median(apart_ns) <= _NAMESAKE_NS
    needed = min(_LEAST_SHARED_ARRIVALS, len(first.picks), len(second.picks))
    if apart_ns and len(apart_ns) >= needed:
        return sum(each <= SAME_ARRIVAL_NS for each in apart_ns) >= needed
    if first.imported_origins and second.imported_origins:
        return any(
            _origins_agree(*pair, namesakes) for pair in product(first.imported_origins, second.imported_origins)
        )
    if first.picks and second.picks and not namesakes:
        return False
    for located, picked in ((first, second), (second, first)):
        if located.imported_origins and picked.picks:
            return _may_come_from(picked.picks, located.imported_origins[0], stations, namesakes)
    if namesakes:
        return _may_overlap(first, second)
    is_marked_by_hand = any(not (e.picks or e.imported_origins or e.window_ns) for e in (first, second))
    return is_marked_by_hand and abs(first.first_pick_ns - second.first_pick_ns) < _BY_HAND_NS


def likeness(first: Event, second: Event, stations: StationList) -> tuple[int, int]:
    """For choosing among events that are the same as another: the most picks in common, then the most arrivals."""
    apart_ns = arrivals_apart_ns(first, second, stations)
    return sum(each <= _SAME_PICK_NS for each in apart_ns), sum(each <= SAME_ARRIVAL_NS for each in apart_ns)


def arrivals_apart_ns(first: Event, second: Event, stations: StationList) -> list[int]:
    """For each station's wave that both have picked, the time between their nearest picks that may be one arrival."""
    ours = picks_by_wave(first.picks, stations)
    apart_ns: dict[Slot, list[int]] = defaultdict(list)
    for pick in second.picks:
        wave = wave_of(pick, stations)
        for other in ours.get(wave, ()):
            between_ns = abs(pick.time_ns - other.time_ns)
            if between_ns <= SAME_ARRIVAL_NS or _may_be_one_arrival(pick, other):
                apart_ns[wave].append(between_ns)
    return [min(each) for each in apart_ns.values() if each]


def _origins_agree(first: Origin, second: Origin, namesakes: bool) -> bool:
    apart_ns = abs(first.time_ns - second.time_ns)
    if namesakes:
        return apart_ns <= _NAMESAKE_NS
    if apart_ns > _SAME_ORIGIN_NS:
        return False
    return bool(
        distance_azimuth(first.latitude, first.longitude, second.latitude, second.longitude)[0] < _SAME_ORIGIN_KM
    )


def _may_come_from(picks: Sequence[Pick], origin: Origin, stations: StationList, namesakes: bool) -> bool:
    """Whether most of them follow the origin, and sooner than the slowest wave would."""
    slack_s = (_NAMESAKE_NS if namesakes else _SAME_ORIGIN_NS) / SECOND
    travel_s = [(pick.time_ns - origin.time_ns) / SECOND for pick in picks]
    if abs(median(travel_s)) <= slack_s:
        return True
    found = (stations.find(pick.network, pick.station) for pick in picks)
    sites = [station and station.site(origin.time_ns) for station in found]
    places = np.array([(site.latitude, site.longitude) if site else (np.nan, np.nan) for site in sites])
    ranges_km = np.hypot(distance_azimuth(origin.latitude, origin.longitude, *places.T)[0], origin.depth_km or 0)
    speeds = [_SLOWEST_P_KM_PER_S if pick.family is Phase.P else _SLOWEST_KM_PER_S for pick in picks]
    longest_s = np.nan_to_num(np.minimum(ranges_km / speeds, _LONGEST_TRAVEL_S), nan=_longest_travel_ns(picks) / SECOND)
    possible = (np.array(travel_s) >= -slack_s) & (travel_s <= longest_s + slack_s)
    return bool(2 * possible.sum() >= len(picks))


def _longest_travel_ns(picks: Iterable[Pick]) -> int:
    """Where the distances are unknown."""
    times_ns = [pick.time_ns for pick in picks] or [0]
    spread_ns = max(times_ns) - min(times_ns)
    return min(LONGEST_LOCAL_TRAVEL_NS + _TRAVEL_PER_SPREAD * spread_ns, _LONGEST_TRAVEL_S * SECOND)


def _may_overlap(first: Event, second: Event) -> bool:
    (start_ns, end_ns), (other_start_ns, other_end_ns) = (
        event.window_ns if event.window_ns and not event.picks else (event.first_pick_ns,) * 2
        for event in (first, second)
    )
    gap_ns = max(start_ns - other_end_ns, other_start_ns - end_ns)
    return gap_ns <= max(_longest_travel_ns(first.picks), _longest_travel_ns(second.picks))


def earthquakes_in(event: Event) -> list[Event]:
    """The event, or its parts if a table has given one name to several: after a gap, the same arrivals come again."""
    picks = sorted(event.picks, key=lambda pick: pick.time_ns)
    if event.imported_origins or not picks or picks[-1].time_ns - picks[0].time_ns <= _GAP_BETWEEN_EARTHQUAKES_NS:
        return [event]
    runs = [[picks[0]]]
    for before, pick in pairwise(picks):
        if pick.time_ns - before.time_ns > _GAP_BETWEEN_EARTHQUAKES_NS:
            runs.append([])
        runs[-1].append(pick)
    parts = [runs[0]]
    for run in runs[1:]:
        earlier = {(pick.network, pick.station, pick.phase) for pick in parts[-1]}
        repeated = earlier.intersection((pick.network, pick.station, pick.phase) for pick in run)
        if len(repeated) >= _LEAST_SHARED_ARRIVALS:
            parts.append([])
        parts[-1] += run
    if len(parts) == 1:
        return [event]
    return [event.replace(picks=tuple(part), time_ns=part[0].time_ns) for part in parts]

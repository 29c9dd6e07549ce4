"""Writing first motions with their rays, as the first of HASH's drivers reads them."""

from collections.abc import Iterator
from pathlib import Path

from obspick.domain.errors import Problem, Progress
from obspick.domain.mechanism import GivenRay
from obspick.domain.origin import Origin
from obspick.domain.pick import Onset, Pick
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import to_datetime
from obspick.formats.common.cards_out import Writing, card, implied, split_minute
from obspick.formats.common.export_data import ExportData
from obspick.formats.hypoinverse.writer import position_fields
from obspick.mechanism.observations import polarity_picks
from obspick.mechanism.search import LEAST_POLARITIES

_ASSUMED_ERRORS_DEG = (2, 10)
_LEAST_MAGNITUDE, _MOST_ERROR_KM, _MOST_DISTANCE_KM = -0.9, 99.99, 999.9
CONTROL = ".skhash.txt"


def write(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    writing = Writing(data, progress, 4)
    return writing.write(
        path, (line for n, pair in enumerate(writing.located(), 1) for line in _event(writing, *pair, n))
    )


def _rays(solved: SolvedEvent, origin: Origin) -> Iterator[tuple[Pick, GivenRay | None]]:
    arrivals = solved.arrivals
    for pick in polarity_picks(solved.event):
        arrival = arrivals.get(pick.id)
        known = arrival and arrival.takeoff_deg is not None and arrival.azimuth_deg is not None
        angles = (
            (arrival.distance_km or 0, arrival.azimuth_deg or 0, arrival.takeoff_deg or 0)
            if arrival and known
            else None
        )
        yield pick, GivenRay(*angles, *_ASSUMED_ERRORS_DEG) if angles else None
    for m in solved.event.first_motions:
        yield (
            Pick("", m.station, "P", origin.time_ns, m.network, "", m.channel, polarity=m.polarity, onset=m.onset),
            m.ray,
        )


def _event(writing: Writing, solved: SolvedEvent, origin: Origin, ordinal: int) -> Iterator[str]:
    (minute_ns, seconds), number = split_minute(origin.time_ns, 2), writing.numbered(solved, ordinal)
    # SKHASH stops at any blank number.
    value = next((magnitude.value for magnitude in solved.magnitudes), None)
    if value is None or value < _LEAST_MAGNITUDE:
        writing.lose("A magnitude that is unknown, or −1 or less, is written as 0", solved.event.name)
        value = 0.0
    magnitude, c = implied(value, 2, 1), origin.stated_covariance
    errors_km = (c.horizontal_km, c.depth_km) if c else (0.0, 0.0)
    errors = "".join(implied(min(error_km, _MOST_ERROR_KM), 4, 2) for error_km in errors_km)
    if origin.depth_km is None:
        writing.lose("An unknown depth is written as 0", solved.event.name)
        origin = origin.replace(depth_km=0.0)
    head = f"{to_datetime(minute_ns):%y%m%d%H%M}{implied(seconds, 4, 2)}{position_fields(origin)}{magnitude}"
    yield card((1, head), (81, errors), (123, f"{number:16d}"))
    for pick, ray in _rays(solved, origin):
        if ray is None:
            writing.lose("First motions without a ray are left out", pick.station)
            continue
        if ray.distance_km > _MOST_DISTANCE_KM:
            writing.lose("First motions beyond 1,000 km do not fit, and are left out", pick.station)
            continue
        station = writing.data.stations.find(pick.network, pick.station)
        if station and station.is_off(pick.time_ns):
            writing.lose("First motions are left out while their station is switched off", pick.station)
            continue
        emergent = pick.onset is Onset.EMERGENT
        yield card(
            (1, f"{writing.code_of(pick):4}{'IE'[emergent]}P{writing.polarity(pick)}{emergent:d}"),
            (59, implied(ray.distance_km, 4, 1) + implied(ray.takeoff_deg, 3)),
            (76, " ".join(implied(a, 3) for a in (ray.azimuth_deg, ray.takeoff_error_deg, ray.azimuth_error_deg))),
            (96, pick.channel[-3:]),
        )
    yield card((57, f"{number:16d}"))


def write_control(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    """For SKHASH. As in obspick, few first motions and wide gaps lower a mechanism's grade and do not prevent it."""
    name = data.file_name
    settings = {
        "input_format": "hash1",
        "fpfile": name,
        "outfile1": f"{name}.mechanisms.csv",
        "npolmin": LEAST_POLARITIES,
        "delmax": f"{data.settings.mechanism.max_distance_km:g}",
        "max_agap": 360,
        "max_pgap": 90,
        "allow_duplicate_stations": True,
    }
    lines = [f"# Run: SKHASH {name}{CONTROL}", *(f"\n${key}\n{value}" for key, value in settings.items())]
    return Writing(data, progress, 4).write(path, lines)

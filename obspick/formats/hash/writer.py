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

_ASSUMED_ERRORS_DEG = (2, 10)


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
    magnitude = implied(next((magnitude.value for magnitude in solved.magnitudes), None), 2, 1)
    errors = implied(c.horizontal_km, 4, 2) + implied(c.depth_km, 4, 2) if (c := origin.stated_covariance) else ""
    head = f"{to_datetime(minute_ns):%y%m%d%H%M}{implied(seconds, 4, 2)}{position_fields(origin)}{magnitude}"
    yield card((1, head), (81, errors), (123, f"{number:16d}"))
    for pick, ray in _rays(solved, origin):
        if ray is None:
            writing.lose("First motions without a ray are left out", pick.station)
            continue
        emergent = pick.onset is Onset.EMERGENT
        yield card(
            (1, f"{writing.code(pick.network, pick.station):4}{'IE'[emergent]}P{writing.polarity(pick)}{emergent:d}"),
            (59, implied(ray.distance_km, 4, 1) + implied(ray.takeoff_deg, 3)),
            (76, " ".join(implied(a, 3) for a in (ray.azimuth_deg, ray.takeoff_error_deg, ray.azimuth_error_deg))),
            (96, pick.channel[-3:]),
        )
    yield card((57, f"{number:16d}"))

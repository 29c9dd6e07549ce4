"""Events from the origin, event, arrival, assoc, netmag and origerr tables."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from obspick.domain.contents import Contents
from obspick.domain.event import Event, Status
from obspick.domain.magnitude import Magnitude
from obspick.domain.origin import Arrival, Covariance, Origin
from obspick.domain.pick import Onset, Pick, Polarity
from obspick.domain.wording import counted, listed
from obspick.formats.bulletins.belonging import BORROWED, NO_PREFERRED, as_loose, as_used_by
from obspick.formats.bulletins.confidence import as_percent, from_ellipse, sigma_of
from obspick.formats.bulletins.remarks import Remarks
from obspick.formats.common.codes import MAX_PICKS, distinct_names, pick_id
from obspick.formats.common.quantities import checked_depth, checked_position
from obspick.formats.css.database import Database
from obspick.formats.css.schema import Row
from obspick.formats.css.stations import Names, channel_and_location, codes_of
from obspick.formats.quakeml.notes import KM_PER_DEGREE

T = TypeVar("T")

# The first letter of fm is the short-period motion, and the second the long-period one.
_POLARITIES = {"c": Polarity.UP, "u": Polarity.UP, "d": Polarity.DOWN, "r": Polarity.DOWN}
_ONSETS = {"i": Onset.IMPULSIVE, "e": Onset.EMERGENT, "w": Onset.EMERGENT}
_QUALITIES = {str(quality): quality for quality in range(5)}
_MAGNITUDE_TYPES = {"ml": "ML", "mw": "Mw", "md": "Md", "ms": "Ms"}
_EVENT_TYPES = {"ex": "explosion", "qb": "quarry blast", "me": "shot", "o": "other"}
_FIXED_DEPTH_TYPES = ("r", "g")
_DELETED_PHASE = "del"
_LARGEST_VARIANCE = 1e10


class _Located(NamedTuple):
    orid: int
    evid: int | None
    origin: Origin
    magnitudes: tuple[Magnitude, ...]
    type: str
    status: Status


class _Association(NamedTuple):
    arid: int
    phase: str
    arrival: Arrival
    weight: float | None


class _Errors(NamedTuple):
    covariance: Covariance | None = None
    time_error_s: float | None = None
    rms_s: float | None = None


def read_events(database: Database, names: Names) -> Contents:
    picks = _keyed(database, "arrival", "arid", lambda row: _pick(row, names))
    errors = _keyed(database, "origerr", "orid", _errors)
    origins = _keyed(database, "origin", "orid", lambda row: _located(row, errors, database))
    heads = _keyed(database, "event", "evid", lambda row: (row.text("evname"), row.key("prefor")))
    magnitudes = _grouped(database, "netmag", _magnitude)
    associations = _associations(database, picks, origins)
    by_event: dict[str, list[_Located]] = defaultdict(list)
    for located in origins.values():
        by_event[f"orid {located.orid}" if located.evid is None else str(located.evid)].append(located)
    if origins and (bare := [str(evid) for evid in heads if str(evid) not in by_event]):
        database.input_file.note(f"Events without an origin are left out: {listed(bare)}.")
    # An evname is often a region's, which many events share.
    name_counts = Counter(name for name, _ in heads.values())
    remarks, events = Remarks(database.input_file), []
    for number, group in by_event.items():
        evname, prefor = heads.get(-1 if group[0].evid is None else group[0].evid, ("", None))
        remarks.event = evname if evname and name_counts[evname] == 1 else number
        group.sort(key=lambda located: (located.orid != prefor, -located.orid))
        if len(group) > 1 and group[0].orid != prefor:
            remarks.add(NO_PREFERRED.format("one of the highest orid"))
        event = _event(group, associations, picks, magnitudes, remarks)
        events.append(event.replace(comment="" if evname == event.name else evname))
    remarks.report()
    associated = {each.arid for group in associations.values() for each in group}
    loose = [pick for arid, pick in picks.items() if arid not in associated]
    attachments = as_loose(loose, database.input_file, database.paths["arrival"].name) if loose else ()
    return Contents(events=distinct_names(events, database.input_file), attachments=attachments)


def _keyed(database: Database, table: str, key: str, convert: Callable[[Row], T]) -> dict[int, T]:
    values: dict[int, T] = {}

    def take(row: Row) -> None:
        if (number := row.required_key(key)) in values:
            raise ValueError(f"an earlier row has its {key}, {number}")
        values[number] = convert(row)

    database.read(table, take)
    return values


def _grouped(database: Database, table: str, convert: Callable[[Row], T]) -> dict[int, list[T]]:
    """By orid."""
    groups = defaultdict(list)
    for orid, value in database.read(table, lambda row: (row.required_key("orid"), convert(row))):
        groups[orid].append(value)
    return groups


def _pick(row: Row, names: Names) -> Pick:
    network, station = codes_of(row, names)
    channel, location = channel_and_location(row)
    return Pick(
        "",
        station,
        row.text("iphase") or "?",
        row.time_ns("time"),
        network,
        location,
        channel,
        quality=_QUALITIES.get(row.text("qual")),
        uncertainty_s=row.positive("deltim"),
        polarity=_POLARITIES.get(row.text("fm").lower().strip(".-")[:1]),
        onset=_ONSETS.get(row.text("qual").lower()),
        excluded=row.text("iphase") == _DELETED_PHASE,
        author=row.text("auth"),
    )


def _located(row: Row, errors: dict[int, _Errors], database: Database) -> _Located:
    orid, author = row.required_key("orid"), row.text("auth") or database.paths["origin"].name
    covariance, time_error_s, rms_s = errors.get(orid, _Errors())
    origin = Origin(
        row.time_ns("time"),
        *checked_position(row.required("lat"), row.required("lon")),
        checked_depth(row.real("depth")),
        covariance,
        time_error_s,
        rms_s,
        n_picks=min(row.key("ndef") or 0, MAX_PICKS) or None,
        depth_fixed=row.text("dtype") in _FIXED_DEPTH_TYPES,
        author=author,
    )
    sizes = {_MAGNITUDE_TYPES.get(kind, kind): row.real(kind) for kind in ("ml", "mb", "ms")}
    magnitudes = tuple(Magnitude(kind, size, author=author) for kind, size in sizes.items() if size is not None)
    etype, review, *_ = *row.text("etype").lower().split(), "", ""
    status = Status.REVIEWED if review == "y" else Status.OPEN
    return _Located(orid, row.key("evid"), origin, magnitudes, _EVENT_TYPES.get(etype, "earthquake"), status)


def _errors(row: Row) -> _Errors:
    """The covariances are of x east, y north and z down. The other errors are at the level conf."""
    percent = as_percent(row.real("conf"))
    variance_s2 = row.positive("stt")
    time_error_s = math.sqrt(variance_s2) if variance_s2 else sigma_of(row.positive("stime"), percent)
    return _Errors(_covariance(row) or _ellipse(row, percent), time_error_s, row.not_negative("sdobs"))


def _covariance(row: Row) -> Covariance | None:
    ee, nn, zz = (row.positive(name) or 0.0 for name in ("sxx", "syy", "szz"))
    if not (ee and nn) or max(ee, nn, zz) > _LARGEST_VARIANCE:
        return None

    def between(name: str, first: float, second: float) -> float:
        # Some programs' null is −1, which shows by being more than the variances allow.
        value, largest = row.real(name) or 0.0, math.sqrt(first * second)
        return 0.0 if value == -1 and largest < 1 else max(-largest, min(value, largest))

    return Covariance(ee, between("sxy", ee, nn), between("sxz", ee, zz), nn, between("syz", nn, zz), zz)


def _ellipse(row: Row, percent: float | None) -> Covariance | None:
    major_km, minor_km, strike_deg = row.positive("smajax"), row.positive("sminax"), row.not_negative("strike")
    if not (major_km and minor_km and percent) or strike_deg is None:
        return None
    return from_ellipse(major_km, minor_km, strike_deg, percent, sigma_of(row.positive("sdepth"), percent) or 0.0)


def _magnitude(row: Row) -> Magnitude:
    kind = row.text("magtype") or "M"
    kind = _MAGNITUDE_TYPES.get(kind.lower(), kind)
    return Magnitude(kind, row.required("magnitude"), row.positive("uncertainty"), author=row.text("auth") or "netmag")


def _association(row: Row) -> _Association:
    degrees = row.not_negative("delta")
    arrival = Arrival(
        "",
        row.real("timeres"),
        used=row.text("timedef").lower() in ("d", ""),
        distance_km=None if degrees is None else round(degrees * KM_PER_DEGREE, 6),
        azimuth_deg=row.not_negative("esaz"),
    )
    return _Association(row.required_key("arid"), row.text("phase"), arrival, row.real("wgt"))


def _associations(
    database: Database, picks: dict[int, Pick], origins: dict[int, _Located]
) -> dict[int, list[_Association]]:
    found = _grouped(database, "assoc", _association) if picks and origins else {}
    linked = {orid: [each for each in group if each.arid in picks] for orid, group in found.items() if orid in origins}
    if lost := sum(map(len, found.values())) - sum(map(len, linked.values())):
        database.input_file.note(f"{counted(lost, 'assoc row')} left out, for want of their arrival or origin.")
    for orid, group in linked.items():
        if len(group) > MAX_PICKS:
            raise database.input_file.error(f"origin {orid} has more than the limit of {MAX_PICKS:,} picks")
        # Some programs fill every wgt with 0, which then says nothing.
        if any(each.weight for each in group):
            linked[orid] = [e._replace(arrival=e.arrival.replace(used=False)) if e.weight == 0 else e for e in group]
    return linked


def _event(
    group: list[_Located],
    associations: dict[int, list[_Association]],
    all_picks: dict[int, Pick],
    netmags: dict[int, list[Magnitude]],
    remarks: Remarks,
) -> Event:
    """`group` has the preferred origin first, so that its names for the phases stand."""
    picks: dict[str, Pick] = {}
    ids: dict[int, str] = {}
    origins, magnitudes = [], []
    for located in group:
        own = associations.get(located.orid, [])
        for arid, phase, _, _ in own:
            if arid not in ids:
                pick = all_picks[arid].replace(phase=phase or all_picks[arid].phase)
                ids[arid] = pick_id(pick, picks)
                picks[ids[arid]] = pick.replace(id=ids[arid])
        origins.append(located.origin.replace(arrivals=tuple(e.arrival.replace(pick_id=ids[e.arid]) for e in own)))
        # The origin's own columns repeat netmag's values.
        measured = netmags.get(located.orid, [])
        magnitudes += [*measured, *(m for m in located.magnitudes if all(m.type != n.type for n in measured))]
    deciding = next((origin for origin in origins if origin.arrivals), origins[0])
    if deciding is not origins[0]:
        remarks.add(BORROWED)
    return Event(
        remarks.event,
        origins[0].time_ns,
        as_used_by(picks.values(), {arrival.pick_id: arrival.used for arrival in deciding.arrivals}, remarks),
        group[0].status,
        group[0].type,
        imported_origins=tuple(origins),
        imported_magnitudes=tuple(dict.fromkeys(magnitudes)),
    )

"""Stations from the site, sitechan, snetsta and affiliation tables."""

from collections import defaultdict
from typing import NamedTuple

from obspick.domain.network.channel import Channel
from obspick.domain.network.station import Station
from obspick.domain.time import DAY
from obspick.domain.wording import listed
from obspick.formats.common.epochs import Epoch, join_epochs
from obspick.formats.common.quantities import checked_elevation, checked_position
from obspick.formats.css.database import Database
from obspick.formats.css.schema import Row

_LONGEST_NETWORK_CODE = 2
_SAME_DEPTH_M = 50

Names = dict[str, tuple[str, str]]
"""Network and station code, by the database's name for a station."""


class _Sensor(NamedTuple):
    sta: str
    channel: Channel
    """With vang in place of its dip."""
    depth_m: float


def read_names(database: Database) -> Names:
    networks = defaultdict(set)
    for sta, net in database.read("affiliation", lambda row: (row.text("sta"), row.text("net"))):
        # Arrays and virtual networks are affiliations too.
        if len(net) <= _LONGEST_NETWORK_CODE:
            networks[sta].add(net)
    names = {sta: (nets.pop(), sta) for sta, nets in networks.items() if len(nets) == 1}
    seed = database.read("snetsta", lambda row: (row.text("sta"), (row.text("snet"), row.text("fsta"))))
    return names | {sta: (network, code or sta) for sta, (network, code) in seed}


def codes_of(row: Row, names: Names) -> tuple[str, str]:
    if not (sta := row.text("sta")):
        raise ValueError("it has no station")
    return names.get(sta, ("", sta))


def channel_and_location(row: Row) -> tuple[str, str]:
    """Antelope joins them as HHZ_00."""
    channel, _, location = row.text("chan").partition("_")
    return channel, location


def _period(row: Row) -> tuple[int | None, int | None]:
    last_day_ns = row.day_ns("offdate")
    return row.day_ns("ondate"), None if last_day_ns is None else last_day_ns + DAY


def _sensor(row: Row) -> _Sensor:
    vang = row.real("vang")
    channel = Channel(*channel_and_location(row), *_period(row), row.not_negative("hang"), None if vang == -1 else vang)
    return _Sensor(row.text("sta"), channel, 1000 * (row.positive("edepth") or 0))


def read_stations(database: Database, names: Names) -> tuple[Station, ...]:
    if "site" not in database.paths:
        return ()
    sensors = _with_dips(database.read("sitechan", _sensor), database)
    buried: dict[str, None] = {}
    doubled: dict[str, None] = {}

    def epoch(row: Row) -> Epoch:
        network, code = codes_of(row, names)
        start_ns, end_ns = _period(row)
        place = checked_position(row.required("lat"), row.required("lon"))
        if (elevation_km := row.real("elev")) is None:
            database.file("site").warn(row.number, f"{code} has no elevation, and is put at sea level")
        elevation_m = checked_elevation(round(1000 * (elevation_km or 0), 3))
        own = sensors.get(row.text("sta"), [])
        depth_m = min((s.depth_m for s in own if _overlaps(s.channel, start_ns, end_ns)), default=0)
        if depth_m > _SAME_DEPTH_M and abs(depth_m + elevation_m) < _SAME_DEPTH_M:
            doubled[code] = None
        elif depth_m:
            buried[code] = None
            elevation_m = checked_elevation(round(elevation_m - depth_m, 3))
        station = Station(code, network, *place, elevation_m, channels=tuple(sensor.channel for sensor in own))
        return Epoch(station, start_ns, end_ns, row.number)

    stations = join_epochs(database.read("site", epoch), database.file("site"))
    if buried:
        database.input_file.note(f"The shallowest sensor's edepth is taken off the elevation of {listed(buried)}.")
    if doubled:
        database.input_file.note(f"edepth repeats the water depth, and is not taken off again, at {listed(doubled)}.")
    return stations


def _overlaps(channel: Channel, start_ns: int | None, end_ns: int | None) -> bool:
    # Dates are whole days, so a channel of the epoch before shares the day of the change.
    ends_before = start_ns is not None and channel.end_ns is not None and channel.end_ns <= start_ns + DAY
    starts_after = end_ns is not None and channel.start_ns is not None and channel.start_ns >= end_ns - DAY
    return not (ends_before or starts_after)


def _with_dips(sensors: list[_Sensor], database: Database) -> dict[str, list[_Sensor]]:
    """vang counts from straight up."""
    are_dips = any(sensor.channel.dip_deg == -90 for sensor in sensors)
    if are_dips:
        database.input_file.note("Its sitechan table has a vang of −90°, so all its vangs are taken for SEED dips.")
    by_station = defaultdict(list)
    for sensor in sensors:
        if sensor.channel.dip_deg is not None and not are_dips:
            sensor = sensor._replace(channel=sensor.channel.replace(dip_deg=sensor.channel.dip_deg - 90))
        by_station[sensor.sta].append(sensor)
    return by_station

"""Stations as a table, with their delays and clocks."""

import re
from collections.abc import Iterator
from pathlib import Path

from obspick.domain.contents import Contents
from obspick.domain.errors import Problem, Progress
from obspick.domain.network.clock import Clock, ClockSync
from obspick.domain.network.station import Station
from obspick.domain.time import parse_time
from obspick.formats.common.codes import split_trace_id
from obspick.formats.common.dates import exact_time, period_bound
from obspick.formats.common.epochs import Epoch, join_epochs
from obspick.formats.common.export_data import ExportData
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_elevation
from obspick.formats.tables.columns import (
    ANGLE_PARTS,
    KILOMETRES,
    LATITUDE,
    LONGITUDE,
    METRES,
    NETWORK,
    SECONDS,
    SPEED,
    STATION,
    UTC,
    Column,
    Header,
    Schema,
    plain_names,
    units,
)
from obspick.formats.tables.row import Row
from obspick.formats.tables.table import Cell, Table, write_table

_SIGNS_OF_EVENTS = re.compile(r"mag|origin|^m[lwdb]$|^(date)?time|^year")
_SUMMARY = re.compile(r"(?i:(?:grand |sub)?totals?|average)\b.*|[Ss]um|[Mm]ean|[Cc]ount")
_HEIGHTS = ("elevation_m", "ground_elevation_m", "depth_m", "sensor_depth_m")
_SAME_HEIGHT_M = 1.0


def _fits(header: Header) -> bool:
    """Events have an id and a place too."""
    return header.spelling("station") != "id" or not any(map(_SIGNS_OF_EVENTS.match, plain_names(header)))


SCHEMA = Schema(
    "stations",
    ("station", "latitude", "longitude"),
    NETWORK,
    STATION.also("code obs site name obsid obsname sitename id"),
    LATITUDE.also("stationlatitude stationlat"),
    LONGITUDE.also("stationlongitude stationlon"),
    *ANGLE_PARTS,
    Column("elevation_m", "sensorelevation elevation elev altitude alt height stel ele stationelevation elv", METRES),
    Column("ground_elevation_m", "groundelevation surfaceelevation seafloorelevation", METRES),
    Column("depth_m", "waterdepth seafloordepth depth", METRES),
    Column("sensor_depth_m", "sensordepth localdepth burialdepth burial boreholedepth stdp depth", METRES),
    Column("p_delay_s", "pdelay delayp pcorrection pcorr", SECONDS),
    Column("s_delay_s", "sdelay delays scorrection scorr", SECONDS),
    Column("drift_s_per_day", "drift clockdrift", units(sperday_sday_sd=1, msperday_msday=1e-3, ppm=0.0864)),
    Column("drift_start", "driftstart", UTC),
    Column("clock_syncs", "clocksyncs"),
    Column("leap_seconds", "leapseconds"),
    Column("ml_correction", "mlcorrection mlcorr"),
    Column("aliases", "aliases alias"),
    Column("start", "start starttime startdate ondate", UTC),
    Column("end", "end endtime enddate offdate", UTC),
    Column("sediment_km", "sediment sedimentthickness sediments sedthickness sed", KILOMETRES),
    Column("sediment_vp", "sedimentvp sedvp vpsediment vpsed", SPEED),
    Column("sediment_vs", "sedimentvs sedvs vssediment vssed", SPEED),
    fits=_fits,
)
COLUMNS = (
    *("network", "station", "latitude", "longitude", "elevation_m", "p_delay_s", "s_delay_s"),
    *("drift_s_per_day", "drift_start", "clock_syncs", "leap_seconds", "aliases", "start", "end", "ml_correction"),
    *("sediment_km", "sediment_vp", "sediment_vs"),
)
_SEDIMENT_SPEEDS = {"sediment_vp": "Vp", "sediment_vs": "Vs"}


def read(input_file: InputFile) -> Contents:
    table = Table(input_file, SCHEMA)
    stations = join_epochs(table.read(_epoch), input_file)
    height = next((name for name in _HEIGHTS if name in table), None)
    if height is None:
        input_file.note("It has no elevation_m column, so its stations are taken to be at sea level.")
    elif not table.states_unit(height) and 0 < max(abs(station.elevation_m) for station in stations) < 11:
        input_file.note("Its heights have no unit and were read as metres; if they are km, say so in the header.")
    return Contents(stations=stations)


def _epoch(row: Row) -> Epoch:
    if _SUMMARY.fullmatch(name := row.name("station")) or _SUMMARY.fullmatch(row.text("network")):
        raise ValueError("it sums up the table, and is no station")
    network, code, *_ = split_trace_id(row.text("network"), name)
    latitude, longitude = row.position() or (None, None)
    station = Station(
        code=code,
        network=network,
        latitude=latitude,
        longitude=longitude,
        elevation_m=checked_elevation(_elevation_m(row)),
        p_delay_s=row.number("p_delay_s") or 0.0,
        s_delay_s=row.number("s_delay_s") or 0.0,
        clock=_clock(row),
        ml_correction=row.number("ml_correction") or 0.0,
        aliases=tuple(filter(None, map(str.strip, row.text("aliases").split("|")))),
    )
    start_ns, end_ns = (period_bound(row.value(c), row.table.day_first(c)) for c in ("start", "end"))
    return Epoch(_with_sediment(station, row), start_ns, end_ns, row.line)


def _with_sediment(station: Station, row: Row) -> Station:
    speeds = {name: speed for name in _SEDIMENT_SPEEDS if (speed := row.number(name)) is not None}
    station = station.replace(sediment_km=row.number("sediment_km"), **speeds)
    if defect := station.sediment_defect:
        raise ValueError(f"{defect} (for metres and m/s, head the columns sediment_m and sediment_vs_ms)")
    for name, word in _SEDIMENT_SPEEDS.items():
        if station.sediment_km and name not in speeds:
            assumed = getattr(station, name)
            row.table.input_file.note(f"Sediment without a {name} is given a {word} of {assumed:g} km/s.")
    return station


def _elevation_m(row: Row) -> float:
    """The sensor's."""
    note = row.table.input_file.note
    elevation_m, ground_m, depth_m, buried_m = map(row.number, _HEIGHTS)
    if elevation_m:
        # Either depth may only repeat the elevation.
        for column, value in (("depth_m", depth_m), ("sensor_depth_m", buried_m)):
            if value and abs(abs(value) - abs(elevation_m)) > _SAME_HEIGHT_M and ground_m is None:
                note(
                    f"Its elevations are taken as the sensors' own, so {row.table.header.heading(column)} is not "
                    "taken off. If they are the ground's, read them as ground_elevation_m."
                )
        if depth_m and elevation_m > 0 and abs(abs(depth_m) - elevation_m) <= _SAME_HEIGHT_M:
            note("Some of its elevations are positive, though they equal the depth; they are kept as they stand.")
        return elevation_m
    if ground_m is not None:
        return ground_m - abs(buried_m or (depth_m if ground_m + abs(depth_m or 0) else 0) or 0.0)
    if not (depth_m or buried_m):
        return 0.0
    note("Where it gives a depth and no elevation, that was read as depth below sea level.")
    if depth_m and buried_m and abs(buried_m) < abs(depth_m) / 2:
        note("Its sensors' depths were read as depths below the seafloor.")
        return -abs(depth_m) - abs(buried_m)
    return -abs(buried_m or depth_m or 0.0)


def _clock(row: Row) -> Clock:
    pairs = [pair.partition("=") for pair in row.value("clock_syncs").split()]
    clock = Clock(
        syncs=tuple(ClockSync(parse_time(instrument), parse_time(true)) for instrument, _, true in pairs),
        drift_start_ns=row.time("drift_start"),
        leap_seconds_ns=tuple(map(parse_time, row.value("leap_seconds").split())),
    )
    if (drift := row.number("drift_s_per_day")) is None:
        return clock
    # The column holds the whole drift, part of which the sync points already give.
    if synced := clock.mean_drift_s_per_day:
        drift = round(drift - synced, 12) + 0.0
    return clock.replace(drift_s_per_day=drift)


def write(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    write_table(path, COLUMNS, (row for station in data.stations for row in _rows(station)))
    unplaced = [station.key for station in data.stations if station.site() is None]
    return [Problem("It is written without coordinates, since it has none.", key) for key in unplaced]


def _rows(station: Station) -> Iterator[dict[str, Cell]]:
    clock = station.clock
    row: dict[str, Cell] = {
        "network": station.network,
        "station": station.code,
        "latitude": station.latitude,
        "longitude": station.longitude,
        "elevation_m": station.elevation_m,
        "p_delay_s": station.p_delay_s,
        "s_delay_s": station.s_delay_s,
        "drift_s_per_day": clock.mean_drift_s_per_day,
        "drift_start": _time(clock.drift_start_ns),
        "clock_syncs": " ".join(f"{_time(sync.instrument_ns)}={_time(sync.true_ns)}" for sync in clock.syncs),
        "leap_seconds": " ".join(map(exact_time, clock.leap_seconds_ns)),
        "aliases": "|".join(station.aliases),
        "ml_correction": station.ml_correction,
    }
    if station.sediment_km is not None or _sediment_speeds(station) != _sediment_speeds(Station("")):
        row |= {"sediment_km": station.sediment_km, **_sediment_speeds(station)}
    yield row
    for site in station.other_sites:
        place = {"latitude": site.latitude, "longitude": site.longitude, "elevation_m": site.elevation_m}
        yield {**row, **place, "start": _time(site.start_ns), "end": _time(site.end_ns)}


def _sediment_speeds(station: Station) -> dict[str, Cell]:
    return {name: getattr(station, name) for name in _SEDIMENT_SPEEDS}


def _time(time_ns: int | None) -> str:
    return "" if time_ns is None else exact_time(time_ns)

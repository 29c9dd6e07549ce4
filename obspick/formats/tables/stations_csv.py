"""Stations as a table, with their delays and clocks."""

from collections.abc import Iterator
from pathlib import Path

from obspick.domain.contents import Contents
from obspick.domain.errors import Problem, Progress
from obspick.domain.network.clock import Clock, ClockSync
from obspick.domain.network.station import Station
from obspick.domain.time import parse_time
from obspick.formats.common.codes import split_code
from obspick.formats.common.dates import exact_time, period_bound
from obspick.formats.common.epochs import Epoch, join_epochs
from obspick.formats.common.export_data import ExportData
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_elevation
from obspick.formats.tables.columns import (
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
    Schema,
    units,
)
from obspick.formats.tables.table import Cell, Row, Table, write_table

SCHEMA = Schema(
    "stations",
    ("station", "latitude", "longitude"),
    NETWORK,
    STATION._replace(spellings=f"{STATION.spellings} code obs site name"),
    LATITUDE,
    LONGITUDE,
    Column("elevation_m", "elevation elev altitude alt height stel ele", METRES),
    Column("depth_m", "waterdepth seafloordepth depth", METRES),
    Column("p_delay_s", "pdelay delayp pcorrection pcorr", SECONDS),
    Column("s_delay_s", "sdelay delays scorrection scorr", SECONDS),
    Column("drift_s_per_day", "drift clockdrift", units(sperday_sday_sd=1, msperday_msday=1e-3, ppm=0.0864)),
    Column("drift_start", "driftstart", UTC),
    Column("clock_syncs", "clocksyncs"),
    Column("leap_seconds", "leapseconds"),
    Column("ml_correction", "mlcorrection mlcorr"),
    Column("aliases", "aliases alias"),
    Column("start", "start starttime startdate", UTC),
    Column("end", "end endtime enddate", UTC),
    Column("sediment_km", "sediment sedimentthickness sediments sedthickness sed", KILOMETRES),
    Column("sediment_vp", "sedimentvp sedvp vpsediment vpsed", SPEED),
    Column("sediment_vs", "sedimentvs sedvs vssediment vssed", SPEED),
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
    height = table.header.found.get("elevation_m") or table.header.found.get("depth_m")
    if height is None:
        input_file.note("It has no elevation_m column, so its stations are taken to be at sea level.")
    elif not height.has_unit and 0 < max(abs(station.elevation_m) for station in stations) < 11:
        input_file.note("Its heights have no unit and were read as metres; if they are km, say so in the header.")
    return Contents(stations=stations)


def _epoch(row: Row) -> Epoch:
    network, code = split_code(row.text("network"), row.name("station"))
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
    elevation_m = row.number("elevation_m")
    if elevation_m or not (depth_m := row.number("depth_m")):
        return elevation_m or 0.0
    row.table.input_file.note("Where it gives a depth and no elevation, that was read as depth below sea level.")
    return -abs(depth_m)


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

"""The FDSN station service's text at channel level. At station level it is a table like any other."""

import re
from functools import partial

from obspick.domain.contents import Contents
from obspick.domain.network.channel import Channel, Response
from obspick.domain.network.station import Site, Station
from obspick.formats.common.codes import optional_code
from obspick.formats.common.dates import period_bound
from obspick.formats.common.epochs import join_epochs
from obspick.formats.common.fixed_columns import Card, each_line
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_position, parse_number
from obspick.formats.fdsn.positions import Sensor, sensor_elevation_m, station_epochs
from obspick.formats.fdsn.units import si_unit


def recognises(input_file: InputFile) -> bool:
    return bool(
        re.match(r"\s*#\s*network\s*\|\s*station\s*\|\s*location\s*\|\s*channel", input_file.head, re.IGNORECASE)
    )


def read(input_file: InputFile) -> Contents:
    input_file.note("It has no poles and zeros, so responses are taken as flat.")
    sensors = each_line(input_file, partial(_sensor, input_file), "channel")
    return Contents(stations=join_epochs(station_epochs(sensors, input_file), input_file))


def _sensor(input_file: InputFile, card: Card) -> tuple[Station, Sensor]:
    fields = [field.strip() for field in card.line.split("|")]
    network, station, location, code = fields[:4]
    start_ns, end_ns = period_bound(fields[15]), period_bound(fields[16])
    latitude, longitude = checked_position(parse_number(fields[4]), parse_number(fields[5]))
    stated_m, depth_m, azimuth, dip, gain, frequency_hz, rate_hz = (
        parse_number(fields[at]) if fields[at] else None for at in (6, 7, 8, 9, 11, 12, 14)
    )
    unit = si_unit(fields[13])
    response = Response(gain / unit[1], frequency_hz or 0.0, unit[0]) if gain and unit else None
    channel = Channel(code, optional_code(location), start_ns, end_ns, azimuth, dip, rate_hz, response)
    elevation_m = sensor_elevation_m(
        stated_m or 0.0, depth_m or 0.0, lambda remark: input_file.warn(card.number, f"{station} {remark}")
    )
    return Station(station, network), Sensor(channel, Site(latitude, longitude, elevation_m), card.number)

"""Where a station's sensor is, from what its channels say. A channel's elevation is already the sensor's."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from obspick.domain.geodesy import distance_azimuth
from obspick.domain.network.channel import Channel
from obspick.domain.network.station import Site, Station
from obspick.formats.common.epochs import Epoch
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_elevation

# Less than these changes a travel time by about a pick's error, and is common between a vault and its station.
_NOTABLE_KM = 0.25
_NOTABLE_M = 100.0
_SAME_M = 1.0
_INSTRUMENTS = "DNLPH"
"""SEED's codes for what is picked on, the least likely first. Other channels may sit at the top of a borehole."""
_FAST_HZ = 10


class Sensor(NamedTuple):
    channel: Channel
    site: Site
    line: int | None


def sensor_elevation_m(elevation_m: float, depth_m: float, say: Callable[[str], None]) -> float:
    """The depth is not taken off, except from an elevation of 0, where it is the depth of the water."""
    if elevation_m == 0 and depth_m > _NOTABLE_M:
        say(f"has an elevation of 0 and a depth of {depth_m:g} m, and is taken to be that far below sea level")
        return checked_elevation(-depth_m)
    return checked_elevation(elevation_m)


def doubt_depth(elevation_m: float, depth_m: float, say: Callable[[str], None]) -> None:
    """For a sensor that is said to be buried, yet as high as the ground. Many files repeat the water depth there."""
    if depth_m > _NOTABLE_M and not math.isclose(depth_m, -elevation_m, rel_tol=0.05):
        say(f"is kept at its stated elevation of {elevation_m:g} m; its depth of {depth_m:g} m is not taken off")


def channel_site(ground: Site, stated: Site, depth_m: float, say: Callable[[str], None]) -> Site:
    """The channel's own place, unless that is a placeholder. `ground` is its station's."""
    if not (stated.latitude or stated.longitude):
        stated = stated.replace(latitude=ground.latitude, longitude=ground.longitude)
    if stated.elevation_m == 0 and abs(ground.elevation_m) > _NOTABLE_M and abs(ground.elevation_m - depth_m) > _SAME_M:
        say(f"has channels with an elevation of 0, so the station's {ground.elevation_m:g} m is used")
        return stated.replace(elevation_m=ground.elevation_m)
    site = stated.replace(elevation_m=sensor_elevation_m(stated.elevation_m, depth_m, say))
    if (apart_km := _apart_km(ground, site)) > _NOTABLE_KM:
        say(f"is {apart_km:.2f} km from its channels, whose position is used")
    rise_m = site.elevation_m - ground.elevation_m
    if abs(rise_m) <= _SAME_M:
        doubt_depth(site.elevation_m, depth_m, say)
    elif min(abs(rise_m), abs(rise_m + depth_m)) > _NOTABLE_M:
        say(f"is at {ground.elevation_m:g} m, but its channels are at {site.elevation_m:g} m, which is used")
    return site


def is_picked_on(channel: Channel) -> bool:
    return _merit(channel)[0] > 0


def sensor_epochs(station: Station, sensors: Sequence[Sensor], input_file: InputFile) -> list[Epoch]:
    """The station at each place and period of its best sensor, since it has one place at a time."""
    chosen: dict[tuple[Site, int | None, int | None], Sensor] = {}
    left: set[Site] = set()
    for sensor in sorted(sensors, key=lambda sensor: _merit(sensor.channel), reverse=True):
        channel, site, line = sensor
        rival = next((other for other in chosen.values() if _are_rivals(sensor, other)), None)
        if rival is None:
            chosen.setdefault((site, channel.start_ns, channel.end_ns), sensor)
        elif site not in left and is_picked_on(channel) and _differ(site, rival.site):
            left.add(site)
            names = [f"{each.location}.{each.code}".lstrip(".") for each in (channel, rival.channel)]
            input_file.warn(line, f"{names[0]} of {station.key} is not where {names[1]} is, whose place is used")
    return [
        Epoch(placed(station, site), start_ns, end_ns, sensor.line)
        for (site, start_ns, end_ns), sensor in chosen.items()
    ]


def station_epochs(rows: Iterable[tuple[Station, Sensor]], input_file: InputFile) -> Iterator[Epoch]:
    """For files that list channels, each with the bare name of its station."""
    by_station: dict[Station, list[Sensor]] = {}
    for station, sensor in rows:
        by_station.setdefault(station, []).append(sensor)
    for station, sensors in by_station.items():
        picked_on = [sensor for sensor in sensors if is_picked_on(sensor.channel)]
        channels = tuple(sensor.channel for sensor in sensors)
        yield from sensor_epochs(station.replace(channels=channels), picked_on or sensors, input_file)


def placed(station: Station, site: Site) -> Station:
    return station.replace(latitude=site.latitude, longitude=site.longitude, elevation_m=site.elevation_m)


def _are_rivals(first: Sensor, second: Sensor) -> bool:
    one, other = first.channel, second.channel
    # An epoch that was never closed ends where the channel's next begins.
    succeeds = (one.location, one.code) == (other.location, other.code) and one.start_ns != other.start_ns
    return first.site != second.site and not succeeds and one.overlaps(other)


def _merit(channel: Channel) -> tuple[int, bool, float, bool]:
    instrument = _INSTRUMENTS.find(channel.code[1:2] or "H") + 1
    rate_hz = channel.sample_rate_hz or 0.0
    return min(instrument, _INSTRUMENTS.index("L") + 1), rate_hz >= _FAST_HZ, rate_hz, channel.code[-1:] in "Z3"


def _differ(first: Site, second: Site) -> bool:
    return abs(first.elevation_m - second.elevation_m) > _NOTABLE_M or _apart_km(first, second) > _NOTABLE_KM


def _apart_km(first: Site, second: Site) -> float:
    if (first.latitude, first.longitude) == (second.latitude, second.longitude):
        return 0.0
    return float(distance_azimuth(first.latitude, first.longitude, second.latitude, second.longitude)[0])

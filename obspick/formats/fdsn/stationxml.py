"""FDSN StationXML: stations and their channel epochs."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial

from lxml import etree

from obspick.domain.contents import Contents
from obspick.domain.network.channel import Channel
from obspick.domain.network.station import Site, Station
from obspick.formats.common.codes import optional_code
from obspick.formats.common.dates import period_bound
from obspick.formats.common.epochs import Epoch, join_epochs
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_elevation, checked_position, parse_number
from obspick.formats.common.safe_xml import Node, stream
from obspick.formats.fdsn.clock_comments import clock_from_comments
from obspick.formats.fdsn.positions import Sensor, channel_site, is_picked_on, placed, sensor_epochs
from obspick.formats.fdsn.responses import ResponseReader

_METRES = {"km": 1000.0, "kilometers": 1000.0, "kilometres": 1000.0, "ft": 0.3048, "feet": 0.3048}
_UNKNOWN_DEG = 90
"""An angle that may be this far off says nothing. The marine standard writes 180."""
_bound_ns = lru_cache(maxsize=256)(period_bound)
"""The channels of a station repeat its dates."""


def read(input_file: InputFile) -> Contents:
    epochs: list[Epoch] = []
    responses = ResponseReader()
    said: set[str] = set()

    def warn(line: int | None, remark: str) -> None:
        """Once, though each epoch of a station repeats the cause."""
        if remark not in said:
            said.add(remark)
            input_file.warn(line, remark)

    for element in stream(input_file, "Station"):
        node, network = Node(element), element.getparent()
        network_code = "" if network is None else network.get("code", "").strip()
        try:
            epochs += _epochs(node, network_code, responses, input_file, partial(warn, node.line))
        except ValueError as error:
            input_file.skip(node.line, f"in station {node.attribute('code')}, {error}")
    input_file.require(epochs, "station")
    return Contents(stations=join_epochs(epochs, input_file))


def _epochs(
    node: Node, network: str, responses: ResponseReader, input_file: InputFile, say: Callable[[str], None]
) -> list[Epoch]:
    if not (code := node.attribute("code")):
        raise ValueError("there is no code")
    place = checked_position(node.required_number("Latitude"), node.required_number("Longitude"))
    ground = Site(*place, checked_elevation(_metres(node, "Elevation") or 0.0))
    start_ns, end_ns = _period(node)
    comments = list(_comments(node))
    of_place: list[str] = []
    of_responses: dict[str, list[str]] = {}
    sensors = []
    for child in node.all("Channel"):
        try:
            channel = _channel(child, responses, of_responses)
        except ValueError as error:
            input_file.skip(child.line, f"in channel {child.attribute('code')} of {code}, {error}")
            continue
        comments += _comments(child)
        site = _site(child, ground, of_place.append) if is_picked_on(channel) else ground
        sensors.append(Sensor(channel, site, child.line))
    of_clock: list[str] = []
    clock = clock_from_comments(comments, start_ns, of_clock.append)
    for remark in of_place:
        say(f"{code} {remark}")
    for remark, codes in of_responses.items():
        say(f"the response of {code} {', '.join(dict.fromkeys(codes))} {remark}")
    for remark in of_clock:
        say(f"the clock of {code} {remark}")

    station = Station(code, network, clock=clock, channels=tuple(sensor.channel for sensor in sensors))
    epochs = sensor_epochs(station, [sensor for sensor in sensors if is_picked_on(sensor.channel)], input_file)
    if len({epoch.station.site() for epoch in epochs}) > 1:
        return epochs
    return [Epoch(epochs[0].station if epochs else placed(station, ground), start_ns, end_ns, node.line)]


def _comments(node: Node) -> Iterator[str]:
    """With the marine standard's own elements, which hold what its comments do."""
    for comment in node.all("Comment"):
        yield f"{comment.attribute('subject')} {comment.text('Value')}"
    for element in node.element.iterchildren("{*}ClockDrift", "{*}ClockCorrection", "{*}LeapSeconds", "{*}LeapSecond"):
        if len(element):  # A channel's plain ClockDrift is only a tolerance.
            yield etree.tostring(element, encoding="unicode")


def _site(node: Node, ground: Site, say: Callable[[str], None]) -> Site:
    try:
        place = checked_position(node.number("Latitude") or 0.0, node.number("Longitude") or 0.0)
        elevation_m, depth_m = _metres(node, "Elevation"), _metres(node, "Depth") or 0.0
        if elevation_m is None:
            elevation_m = ground.elevation_m
        return channel_site(ground, Site(*place, elevation_m), depth_m, say)
    except ValueError as error:
        say(f"is placed by its own coordinates, because in a channel's {error}")
        return ground


def _metres(node: Node, name: str) -> float | None:
    length = node.number(name)
    return length and length * _METRES.get(node.one(name).attribute("unit").lower(), 1.0)


def _period(node: Node) -> tuple[int | None, int | None]:
    return _bound_ns(node.attribute("startDate")), _bound_ns(node.attribute("endDate"))


def _is_unknown(angle: Node) -> bool:
    errors = (angle.attribute("plusError"), angle.attribute("minusError"))
    return any(abs(parse_number(error)) >= _UNKNOWN_DEG for error in errors if error and error != "NaN")


def _channel(node: Node, responses: ResponseReader, remarks: dict[str, list[str]]) -> Channel:
    """`remarks` gathers the channels that each applies to."""
    if not (code := node.attribute("code")):
        raise ValueError("there is no code")

    def say(remark: str) -> None:
        if is_picked_on(Channel(code)):
            remarks.setdefault(remark, []).append(code)

    try:
        response = responses.read(node.one("Response"), say)
    except ValueError as error:
        say(f"is ignored, because {error}")
        response = None
    unoriented = _is_unknown(node.one("Azimuth"))
    return Channel(
        code,
        optional_code(node.attribute("locationCode")),
        *_period(node),
        azimuth_deg=None if unoriented else node.number("Azimuth"),
        dip_deg=None if _is_unknown(node.one("Dip")) else node.number("Dip"),
        sample_rate_hz=node.number("SampleRate") or None,
        response=response,
        unoriented=unoriented,
    )

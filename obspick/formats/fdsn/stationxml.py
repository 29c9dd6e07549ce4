"""FDSN StationXML: stations, channel epochs and the analogue part of responses."""

import math

from obspick.domain.contents import Contents
from obspick.domain.network.channel import Channel, Response
from obspick.domain.network.station import Station
from obspick.formats.common.codes import optional_code
from obspick.formats.common.dates import period_bound
from obspick.formats.common.epochs import Epoch, join_epochs
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_elevation, checked_position
from obspick.formats.common.safe_xml import Node, stream
from obspick.formats.fdsn.clock_comments import clock_from_comments

_LENGTHS = {"M": 1.0, "CM": 1e-2, "MM": 1e-3, "UM": 1e-6, "NM": 1e-9}
_RATES = {"": "", "/S": "/s", "/SEC": "/s"} | dict.fromkeys(
    ("/S**2", "/S^2", "/S2", "/S/S", "/S²", "/SEC**2", "/(S**2)"), "/s²"
)
_PRESSURES = {"PA": 1.0, "PASCAL": 1.0, "PASCALS": 1.0, "HPA": 1e2, "MBAR": 1e2, "KPA": 1e3, "UPA": 1e-6}
# A unit as files spell it: its SI unit, and how many of those it is.
_UNITS = {
    length + rate: (f"m{si_rate}", size) for length, size in _LENGTHS.items() for rate, si_rate in _RATES.items()
} | {name: ("Pa", size) for name, size in _PRESSURES.items()}


def read(input_file: InputFile) -> Contents:
    epochs = []
    for element in stream(input_file, "Station"):
        node, network = Node(element), element.getparent()
        try:
            epochs.append(_epoch(node, "" if network is None else network.get("code", "").strip(), input_file))
        except ValueError as error:
            input_file.skip(node.line, f"in station {node.attribute('code')}, {error}")
    input_file.require(epochs, "station")
    return Contents(stations=join_epochs(epochs, input_file))


def _epoch(node: Node, network: str, input_file: InputFile) -> Epoch:
    if not (code := node.attribute("code")):
        raise ValueError("there is no code")
    latitude, longitude = checked_position(node.required_number("Latitude"), node.required_number("Longitude"))
    channels, depths_m = [], []
    for child in node.all("Channel"):
        try:
            depth_m = child.number("Depth") or 0.0
            channels.append(_channel(child, input_file))
        except ValueError as error:
            input_file.skip(child.line, f"in channel {child.attribute('code')} of {code}, {error}")
            continue
        # State-of-health channels sit at the surface of a borehole.
        if channels[-1].code[1:2] in ("H", "L", "N", "P"):
            depths_m.append(depth_m)
    elevation_m = sensor_elevation_m(node.number("Elevation") or 0.0, min(depths_m, default=0.0))
    clock, unread = clock_from_comments(f"{c.attribute('subject')} {c.text('Value')}" for c in node.all("Comment"))
    for comment in unread:
        input_file.warn(node.line, f"check the clock of {code}, whose comment is not fully understood: {comment}")
    station = Station(code, network, latitude, longitude, elevation_m, clock=clock, channels=tuple(channels))
    return Epoch(station, *_period(node), node.line)


def si_unit(name: str) -> tuple[str, float] | None:
    return _UNITS.get(name.upper().replace(" ", ""))


def sensor_elevation_m(ground_m: float, burial_m: float) -> float:
    # Some files give the water depth twice: as the elevation, and again as the sensor's depth.
    if burial_m <= 0 or math.isclose(burial_m, -ground_m, rel_tol=0.05):
        return checked_elevation(ground_m)
    return checked_elevation(ground_m - burial_m)


def _period(node: Node) -> tuple[int | None, int | None]:
    return period_bound(node.attribute("startDate")), period_bound(node.attribute("endDate"))


def _channel(node: Node, input_file: InputFile) -> Channel:
    if not (code := node.attribute("code")):
        raise ValueError("there is no code")
    try:
        response = _response(node.one("Response"))
    except ValueError as error:
        input_file.warn(node.line, f"the response of {code} is ignored, because {error}")
        response = None
    return Channel(
        code,
        optional_code(node.attribute("locationCode")),
        *_period(node),
        azimuth_deg=node.number("Azimuth"),
        dip_deg=node.number("Dip"),
        sample_rate_hz=node.number("SampleRate") or None,
        response=response,
    )


def _response(node: Node) -> Response | None:
    """None where there is none, or where the channel records neither motion nor pressure."""
    stages = node.all("Stage")
    filters = [stage.one("PolesZeros") for stage in stages if "PolesZeros" in stage]
    overall = node.one("InstrumentSensitivity")
    gain, described = overall.number("Value"), overall
    if not gain and filters:
        gain = math.prod(stage.one("StageGain").required_number("Value", "stage gain") for stage in stages)
        overall, described = stages[0].one("StageGain"), filters[0]
    unit = si_unit(described.one("InputUnits").text("Name"))
    if not gain or unit is None:
        return None
    return Response(
        sensitivity=gain / unit[1],
        frequency_hz=overall.required_number("Frequency", "frequency for its gain"),
        unit=unit[0],
        poles=_roots(filters, "Pole"),
        zeros=_roots(filters, "Zero"),
    )


def _roots(filters: list[Node], name: str) -> tuple[tuple[float, float], ...]:
    roots = []
    for stage in filters:
        kind = stage.text("PzTransferFunctionType").upper()
        if "DIGITAL" not in kind:
            scale = 2 * math.pi if "HERTZ" in kind else 1.0
            for root in stage.all(name):
                roots.append((root.required_number("Real") * scale, root.required_number("Imaginary") * scale))
    return tuple(roots)

"""SAC poles and zeros: bare, or with the comments that data centres and ObsPy put before each response."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from obspick.domain.contents import Contents
from obspick.domain.network.channel import Channel, Response, Role
from obspick.domain.network.station import Site, Station
from obspick.formats.common.codes import optional_code
from obspick.formats.common.dates import period_bound
from obspick.formats.common.epochs import Epoch, join_epochs
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_position, parse_number
from obspick.formats.common.text import split_lines
from obspick.formats.fdsn.positions import Sensor, sensor_elevation_m, station_epochs
from obspick.formats.fdsn.responses import MOST_ROOTS
from obspick.formats.fdsn.units import si_unit
from obspick.waveforms.roles import role_of_code
from obspick.waveforms.stages import Roots, analogue_shape, pass_band_sign

_KEYWORD = re.compile(r"\s*(ZEROS|POLES|CONSTANT)\s+([-+.\d]\S*)\s*$", re.IGNORECASE)
_COMMENT = re.compile(r"\s*[*#]\s*([A-Z0][A-Z0 ]*?)\s*(\(\w+\))?\s*:(.*)", re.IGNORECASE)
_AFFIX = re.compile(r"^(?:SAC_?)?PZs?[._]|[._](?:sac_?)?pzs?(?:\.txt)?$", re.IGNORECASE)
_DAY_IN_NAME = re.compile(r"_(\d{4})\.(\d{3})\.(\d\d)\.(\d\d)\.(\d\d)")
_MOTIONS = ("m", "m/s", "m/s²")
_ORIGIN = (0.0, 0.0)
_TRIED_HZ = np.array([1, 2, 5, 10, 20, 50, 0.5, 0.2, 0.1, 0.05, 0.02])
_STEP = 1.1
_FLAT = 0.005
"""The change in the logarithm of the gain over that step in frequency."""
_SAME_GAIN = 0.1
_VERTICAL_DIPS = {0: -90.0, 180: 90.0, -90: -90.0, 90: 90.0}
"""An unmarked DIP may be SAC's angle from up or SEED's from level. A vertical's value tells which."""


@dataclass
class _Block:
    line: int
    comments: dict[str, str] = field(default_factory=dict)
    stated: dict[str, str] = field(default_factory=dict)
    rows: dict[str, list[str]] = field(default_factory=dict)
    """What follows each keyword."""

    def number(self, name: str) -> float | None:
        text = self.comments.get(name, "").partition("(")[0].strip()
        return parse_number(text) if text and text != "None" else None


def recognises(input_file: InputFile) -> bool:
    rows = (line for line in input_file.head_lines if line.strip() and line.lstrip()[0] not in "*#")
    return bool(_KEYWORD.match(next(rows, "")) and re.search("ZEROS|POLES", input_file.head, re.IGNORECASE))


def read(input_file: InputFile) -> Contents:
    placed, unplaced = [], []
    for block in _blocks(input_file):
        try:
            station, channel = _channel(block, input_file)
            site = _site(block, input_file)
        except ValueError as error:
            input_file.skip(block.line, error)
            continue
        if site:
            placed.append((station, Sensor(channel, site, block.line)))
        else:
            unplaced.append(Epoch(station.replace(channels=(channel,)), None, None, block.line))
    epochs = [*station_epochs(placed, input_file), *unplaced]
    input_file.require(epochs, "response")
    return Contents(stations=join_epochs(epochs, input_file))


def _blocks(input_file: InputFile) -> Iterator[_Block]:
    block, rows = _Block(1), []
    for number, line in enumerate(split_lines(input_file.text()), 1):
        comment, keyword = _COMMENT.match(line), _KEYWORD.match(line)
        starts_anew = comment[1].upper() == "NETWORK" if comment else keyword and keyword[1].upper() in block.stated
        if block.stated and (starts_anew or (comment and len(block.stated) == 3)):
            yield block
            block = _Block(number)
        if comment:
            is_seed_dip = (comment[1].upper(), (comment[2] or "").upper()) == ("DIP", "(SEED)")
            block.comments["SEED DIP" if is_seed_dip else comment[1].upper()] = comment[3].strip()
        elif keyword:
            block.stated[keyword[1].upper()] = keyword[2]
            rows = block.rows[keyword[1].upper()] = []
        elif line.strip() and line.lstrip()[0] not in "*#":
            rows.append(line)
    if block.stated:
        yield block


def _channel(block: _Block, input_file: InputFile) -> tuple[Station, Channel]:
    said = block.comments
    code = said.get("CHANNEL") or said.get("COMPONENT")
    if said.get("STATION") and code:
        network, station, location = said.get("NETWORK", ""), said["STATION"], said.get("LOCATION", "")
        bounds = [said.get(name, "").replace("None", "") for name in ("START", "END")]
    else:
        network, station, location, code = _codes_in_name(input_file.path.name)
        bounds = ["{}-{} {}:{}:{}".format(*found) for found in _DAY_IN_NAME.findall(input_file.path.name)]
    start_ns, end_ns = (period_bound(text) for text in [*bounds, "", ""][:2])
    channel = Channel(
        code,
        optional_code(location),
        start_ns,
        end_ns,
        azimuth_deg=block.number("AZIMUTH"),
        dip_deg=_dip_deg(block, role_of_code(code)),
        sample_rate_hz=block.number("SAMPLE RATE") or None,
        response=_response(block, code, input_file.note),
    )
    return Station(station, network), channel


def _codes_in_name(name: str) -> tuple[str, str, str, str]:
    """rdseed's `SAC_PZs_NET_STA_CHA_LOC`, or `NET.STA.LOC.CHA` with or without its network and location."""
    parts = re.split(r"[._]", _AFFIX.sub("", _DAY_IN_NAME.split(name)[0]))
    if name.upper().startswith("SAC_PZS_") and len(parts) >= 3:
        parts = [*parts[:2], "".join(parts[3:4]), parts[2]]
    elif len(parts) in (2, 3):
        parts = [*["", *parts[:-1]][-2:], "", parts[-1]]
    if len(parts) != 4 or not parts[1] or len(parts[3]) > 3 or role_of_code(parts[3]) is None:
        raise ValueError("nothing says whose response it is, so name the file like NET.STA.LOC.CHA.pz")
    return parts[0], parts[1], parts[2], parts[3].upper()


def _site(block: _Block, input_file: InputFile) -> Site | None:
    latitude, longitude = block.number("LATITUDE"), block.number("LONGITUDE")
    if latitude is None or longitude is None or not (latitude or longitude):
        return None
    stated_m, depth_m = block.number("ELEVATION") or 0.0, block.number("DEPTH") or 0.0
    elevation_m = sensor_elevation_m(stated_m, depth_m, lambda remark: input_file.warn(block.line, f"it {remark}"))
    return Site(*checked_position(latitude, longitude), elevation_m)


def _dip_deg(block: _Block, role: Role | None) -> float | None:
    if (dip := block.number("SEED DIP")) is not None:
        return dip
    if (angle := block.number("DIP")) is None:
        return None
    if role is Role.VERTICAL or (role is Role.HYDROPHONE and angle in (180, -90)):
        return _VERTICAL_DIPS.get(round(angle))
    return 0.0 if role in (Role.HORIZONTAL_1, Role.HORIZONTAL_2) and angle in (0, 90) else None


def _roots(block: _Block, name: str) -> Roots:
    """Those that are counted but not listed are at the origin."""
    count, rows = parse_number(block.stated.get(name, "0")), [row.split() for row in block.rows.get(name, ())]
    if not len(rows) <= count <= MOST_ROOTS or any(len(row) != 2 for row in rows):
        raise ValueError(f"its {name} must be at most as many pairs of numbers as it says, and {MOST_ROOTS}")
    listed = [(parse_number(real), parse_number(imaginary)) for real, imaginary in rows]
    return (*listed, *[_ORIGIN] * (int(count) - len(rows)))


def _response(block: _Block, code: str, note: Callable[[str], None]) -> Response:
    if "CONSTANT" not in block.stated:
        raise ValueError("it has no CONSTANT")
    zeros, poles = list(_roots(block, "ZEROS")), _roots(block, "POLES")
    input_name = block.comments.get("INPUT UNIT", "")
    in_brackets = re.search(r"\((.*)\)", block.comments.get("SENSITIVITY", ""))
    sensed = si_unit(in_brackets[1]) if in_brackets else None
    is_pressure = sensed[0] == "Pa" if sensed else role_of_code(code) is Role.HYDROPHONE
    if (given := si_unit(input_name or "M")) is None:
        raise ValueError(f"{input_name!r} is no unit of motion or pressure")
    if not input_name:
        note(f"It states no unit, so it is taken as counts per {'pascal' if is_pressure else 'metre of displacement'}.")
    unit = "Pa" if is_pressure else given[0]
    if unit in _MOTIONS:
        # Back to what the sensor is flat to, so that its sensitivity alone gives physical units.
        flat_to = sensed[0] if sensed else "m/s²" if code[1:2] == "N" else "m/s"
        while _MOTIONS.index(unit) < _MOTIONS.index(flat_to) and _ORIGIN in zeros:
            zeros.remove(_ORIGIN)
            unit = _MOTIONS[_MOTIONS.index(unit) + 1]
    constant = parse_number(block.stated["CONSTANT"]) / given[1]
    frequency_hz, gain = _flat_gain(tuple(zeros), poles)
    shape_sign = pass_band_sign((*zeros, *poles), frequency_hz) if constant < 0 else 1
    sensitivity = constant * gain * shape_sign
    if not (sensitivity and math.isfinite(sensitivity)):
        raise ValueError("its gain is zero or infinite")
    product = (block.number("A0") or 0) * (block.number("SENSITIVITY") or 0)
    if product and sensed and not math.isclose(abs(product / sensed[1]), abs(constant), rel_tol=_SAME_GAIN):
        note(f"The CONSTANT of {code} is not its A0 times its SENSITIVITY; the CONSTANT is used.")
    return Response(sensitivity, frequency_hz, unit, poles, tuple(zeros), shape_sign=shape_sign)


def _flat_gain(zeros: Roots, poles: Roots) -> tuple[float, float]:
    """A frequency in the pass band, and the size of the poles and zeros there."""
    with np.errstate(all="ignore"):
        gains, beside = (np.abs(analogue_shape(zeros, poles, step * _TRIED_HZ)) for step in (1, _STEP))
        flattest = int(np.argmin(np.maximum(np.abs(np.log(beside / gains)), _FLAT)))
    return float(_TRIED_HZ[flattest]), float(gains[flattest])

"""Which channel is the vertical, the horizontals and the hydrophone, and which way each points."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce

from obspick.domain.network.channel import Channel, ChannelOverride, Response, Role
from obspick.domain.network.station import Station
from obspick.domain.time import within

SHOWN_ROLES = (Role.VERTICAL, Role.HORIZONTAL_1, Role.HORIZONTAL_2, Role.HYDROPHONE)
_HORIZONTALS = (Role.HORIZONTAL_1, Role.HORIZONTAL_2)
_BY_COMPONENT = {
    letter: role
    for letters, role in (
        ("Z3V", Role.VERTICAL),
        ("1NYR", Role.HORIZONTAL_1),
        ("2EXT", Role.HORIZONTAL_2),
        ("H", Role.HYDROPHONE),
    )
    for letter in letters
}
_SEISMOMETERS = "HPLXN?*"
"""SEED's instrument codes for ground motion, the most sensitive first, and wildcards."""
_COMPASS = {"N": 0.0, "E": 90.0}
_STEEP_DEG = 60
"""A channel that dips this much is a vertical, whatever its code says."""
_FAST_HZ = 10
"""SEED's least rate for broadband and short-period channels. Slower ones show no local earthquake."""


@dataclass(frozen=True)
class ChannelUse:
    location: str
    code: str
    role: Role
    dip_deg: float | None
    azimuth_deg: float | None
    flipped: bool
    polarity_known: bool
    response: Response | None


def role_of_code(code: str) -> Role | None:
    """By the code alone, be it SEED's three letters, SEISAN's two, a bare component or a wildcard."""
    code = code.strip().upper()
    if code == "HYD" or (len(code) == 3 and code[1] == "D"):
        return Role.HYDROPHONE
    if len(code) == 3 and code[1] not in _SEISMOMETERS:
        return None
    return _BY_COMPONENT.get(code[-1:])


def metadata_of(station: Station | None, location: str, code: str, time_ns: int | None) -> Channel | None:
    """The epoch that describes a recorded channel, although the data may say DH3 where it says DHZ, or just E."""
    epochs = [
        c for c in (station.channels if station else ()) if time_ns is None or within(time_ns, c.start_ns, c.end_ns)
    ]
    role = role_of_code(code)
    alike = [c for c in epochs if role and role_of_code(c.code) is role]
    if role in _HORIZONTALS:  # 1 is not N.
        alike = [c for c in alike if c.code[-1] == code[-1]]
    found = [c for c in epochs if c.code == code] or [c for c in alike if len(code) < 3 or c.code[:2] == code[:2]]
    found = [c for c in found if c.location == location] or found
    return reduce(completed, found) if len({(c.location, c.code) for c in found}) == 1 else None


def completed(old: Channel, new: Channel) -> Channel:
    """What a later file says of a channel, with what it is silent on from an earlier one."""
    oriented = new if new.azimuth_deg is not None or new.unoriented else old
    responses = [response for response in (new.response, old.response) if response]
    return new.replace(
        azimuth_deg=oriented.azimuth_deg,
        unoriented=oriented.unoriented,
        dip_deg=old.dip_deg if new.dip_deg is None else new.dip_deg,
        sample_rate_hz=new.sample_rate_hz or old.sample_rate_hz,
        response=min(responses, key=lambda response: response.from_record, default=None),
    )


def describe_channels(
    station: Station | None, channels: Iterable[tuple[str, str, float | None]], time_ns: int | None
) -> list[ChannelUse]:
    """From location, code and sample rate. Each role goes to one channel at most, and the rest are `OTHER`."""
    rates = {(location, code): rate or 0.0 for location, code, rate in channels}
    overrides = {(o.location, o.code): o for o in (station.overrides if station else ())}
    uses = [_describe(station, *key, overrides.get(key), time_ns) for key in rates]
    chosen = {}
    for use in uses:
        override = overrides.get((use.location, use.code))
        if override and override.role:
            chosen[override.role] = use
    sensors = defaultdict(list)
    for use in uses:
        if use.role is not Role.OTHER and use not in chosen.values():
            sensors[use.role is Role.HYDROPHONE, use.location, use.code[:-1]].append(use)

    def merit(sensor: list[ChannelUse]) -> tuple[bool, bool, bool, float]:
        """Fast enough, then complete, then no accelerometer, then the fastest."""
        first = sensor[0]
        rate_hz = rates[first.location, first.code]
        complete = len(sensor) >= 3 and any(use.role is Role.VERTICAL for use in sensor)
        is_accelerometer = first.code[1:2] == "N"
        return rate_hz >= _FAST_HZ, complete, not is_accelerometer, rate_hz

    for sensor in sorted(sensors.values(), key=merit, reverse=True):
        late = []
        # R and T come last, since beside other horizontals a T is a time code.
        for use in sorted(sensor, key=lambda use: use.code[-1:] in "RT"):
            if use.role in chosen:
                late.append(use)
            else:
                chosen[use.role] = use
        # A horizontal whose role is taken gets the other, if the metadata give it a dip.
        for use in late:
            free = [role for role in _HORIZONTALS if role not in chosen]
            if free and use.role in _HORIZONTALS and use.dip_deg is not None:
                chosen[free[0]] = use
    roles = {id(use): role for role, use in chosen.items()}
    return [replace(use, role=roles.get(id(use), Role.OTHER)) for use in uses]


def _describe(
    station: Station | None, location: str, code: str, override: ChannelOverride | None, time_ns: int | None
) -> ChannelUse:
    known = metadata_of(station, location, code, time_ns) or Channel(code)
    override = override or ChannelOverride(code)
    dip = known.dip_deg if override.dip_deg is None else override.dip_deg
    # Azimuth 0 on an east channel only means that nobody filled it in.
    azimuth = None if known.unoriented else known.azimuth_deg or _COMPASS.get(code[-1:], known.azimuth_deg)
    azimuth = azimuth if override.azimuth_deg is None else override.azimuth_deg
    steep = dip is not None and abs(dip) >= _STEEP_DEG
    role = role_of_code(code) or Role.OTHER
    if known.response and known.response.unit == "Pa":
        role = Role.HYDROPHONE
    elif steep and role in _HORIZONTALS:
        role = Role.VERTICAL
    elif code[-1:] == "3" and dip == 0 and azimuth:
        role = Role.HORIZONTAL_2
    role = override.role or role
    turns = [
        role not in _HORIZONTALS and steep and (dip or 0) > 0,
        bool(known.response and known.response.sensitivity < 0),
        bool(station and time_ns is not None and station.is_reversed(code, time_ns)),
    ]
    # SEED defines Z as up. It says no such thing of a 3, or of a hydrophone.
    polarity_known = steep or role in _HORIZONTALS or (role is Role.VERTICAL and code.endswith("Z"))
    response = known.response and known.response.replace(sensitivity=abs(known.response.sensitivity))
    return ChannelUse(location, code, role, dip, azimuth, sum(turns) % 2 == 1, polarity_known, response)

"""Joining imported stations to those a project has."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from obspick.domain.errors import Problem
from obspick.domain.geodesy import distance_azimuth
from obspick.domain.network.channel import Channel, Response
from obspick.domain.network.clock import Clock
from obspick.domain.network.station import Station, StationList
from obspick.waveforms.response import transfer
from obspick.waveforms.roles import completed

_NOTABLE_MOVE_KM = 0.05
_ACCUMULATED = ("overrides", "reversals", "other_sites", "aliases")
_SEDIMENT = ("sediment_km", "sediment_vp", "sediment_vs")
_NOTABLE_RISE_M = 5.0
_NOTABLE_TURN_DEG = 5.0
_NOTABLE_GAIN = 0.1


def merge_stations(known: StationList, imported: Iterable[Station]) -> tuple[StationList, list[Problem]]:
    """What a file states replaces what was known; what it is silent on stays."""
    stations = {station.key: station for station in known}
    keys_by_code: dict[str, set[str]] = {}
    for station in known:
        keys_by_code.setdefault(station.code.casefold(), set()).add(station.key)
    problems = []
    for new in imported:
        keys = keys_by_code.setdefault(new.code.casefold(), set())
        twins = StationList(stations[key] for key in keys).candidates(new.network, new.code)
        # Codes that differ only in case are two stations if both have their own place.
        twins = [twin for twin in twins if twin.code == new.code or not _moved_km(twin, new)]
        if len(twins) == 1:
            old = stations.pop(twins[0].key)
            keys.remove(old.key)
            if moved_km := _moved_km(old, new):
                message = f"Two positions {moved_km:.2f} km apart were given; the one read last is used."
                problems.append(Problem(message, f"station {old.key}"))
            problems += [Problem(message, f"station {old.key}") for message in dict.fromkeys(_replacements(old, new))]
            new = _merged(old, new)
        stations[new.key] = new
        keys.add(new.key)
    return StationList(stations.values()), problems


def _moved_km(old: Station, new: Station) -> float:
    first, second = old.site(), new.site()
    if not first or not second:
        return 0.0
    moved_km = float(distance_azimuth(first.latitude, first.longitude, second.latitude, second.longitude)[0])
    return moved_km if moved_km > _NOTABLE_MOVE_KM else 0.0


def _replacements(old: Station, new: Station) -> Iterator[str]:
    if old.elevation_m and new.elevation_m and abs(old.elevation_m - new.elevation_m) > _NOTABLE_RISE_M:
        yield f"Its elevation was given as {old.elevation_m:g} and {new.elevation_m:g} m; the one read last is used."
    if old.sediment_km is not None and new.sediment_km is not None and _sediment(old) != _sediment(new):
        yield f"Its sediment was {_sediment(old)}, and is now {_sediment(new)}."
    if Clock() != _stated(old.clock) != _stated(new.clock) != Clock():
        yield "Two different clock corrections were given; the one read last is used."
    for channel in new.channels:
        for before in old.channels:
            if (before.location, before.code) == (channel.location, channel.code) and _are_rivals(before, channel, new):
                yield from (f"{what}; the one read last is used." for what in _disagreements(before, channel))


def _stated(clock: Clock) -> Clock:
    return clock.replace(records_corrected=None)


def _are_rivals(old: Channel, new: Channel, station: Station) -> bool:
    """A file that is read again does not disagree with itself, though its own epochs may overlap."""
    return old.overlaps(new) and old not in station.channels


def _disagreements(old: Channel, new: Channel) -> Iterator[str]:
    angles = [("dip", old.dip_deg, new.dip_deg)]
    if not new.dip_deg:  # A vertical's azimuth means nothing.
        angles.append(("azimuth", old.azimuth_deg, new.azimuth_deg))
    for name, first, second in angles:
        if first is not None and second is not None and abs((first - second + 180) % 360 - 180) > _NOTABLE_TURN_DEG:
            yield f"The {name} of {new.code} was given as {first:g}° and {second:g}°"
    if not (old.response and new.response) or old.response.from_record != new.response.from_record:
        return
    if not _gains_agree(old.response, new.response):
        first_gain, second_gain = (f"{each.sensitivity:.4g} per {each.unit}" for each in (old.response, new.response))
        yield f"The sensitivity of {new.code} was given as {first_gain} and {second_gain}"


def _gains_agree(old: Response, new: Response) -> bool:
    if old.unit != new.unit or old.sensitivity * new.sensitivity < 0:
        return False
    shaped, other = (old, new) if old.has_shape else (new, old)
    gain = abs(shaped.sensitivity)
    if other.frequency_hz not in (0, shaped.frequency_hz):
        gain = float(abs(transfer(shaped, np.array([other.frequency_hz]))[0]))
    return math.isclose(gain, abs(other.sensitivity), rel_tol=_NOTABLE_GAIN)


def _joined(old: Channel, new: Channel) -> Channel:
    """A bare sensitivity, or poles and zeros alone, do not displace a fuller response that they agree with."""
    first, second = old.response, new.response
    is_fuller = first and second and (first.has_shape, bool(first.digital)) > (second.has_shape, bool(second.digital))
    if first and second and is_fuller and _gains_agree(first, second):
        new = new.replace(response=first)
    return completed(old, new)


def _sediment(station: Station) -> str:
    return f"{station.sediment_km:.3g} km with Vp {station.sediment_vp:.3g} and Vs {station.sediment_vs:.3g}"


def _merged(old: Station, new: Station) -> Station:
    blank = Station(new.code)
    stated = {f: getattr(new, f) for f in Station.__struct_fields__ if getattr(new, f) != getattr(blank, f)}
    # A thickness means something only with the velocities that it came with.
    if stated.keys() & _SEDIMENT:
        stated |= {name: value for name in _SEDIMENT if (value := getattr(new, name)) is not None}
    for name in _ACCUMULATED:
        stated[name] = tuple(dict.fromkeys(getattr(old, name) + getattr(new, name)))
    stated["ratio_terms"] = tuple(dict(old.ratio_terms + new.ratio_terms).items())
    known = {(c.location, c.code, c.start_ns): c for c in old.channels}
    channels = dict(known)
    for channel in new.channels:
        epoch = (channel.location, channel.code, channel.start_ns)
        channels[epoch] = _joined(known[epoch], channel) if epoch in known else channel
    if "clock" in stated and new.clock.records_corrected is None:
        stated["clock"] = new.clock.replace(records_corrected=old.clock.records_corrected)
    return old.replace(**stated | {"channels": tuple(channels.values())})

"""Joining imported stations to those a project has."""

from collections.abc import Iterable, Iterator

from obspick.domain.errors import Problem
from obspick.domain.geodesy import distance_azimuth
from obspick.domain.network.station import Station, StationList

_NOTABLE_MOVE_KM = 0.05
_ACCUMULATED = ("overrides", "reversals", "other_sites", "aliases")
_SEDIMENT = ("sediment_km", "sediment_vp", "sediment_vs")
_NOTABLE_RISE_M = 5.0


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
            problems += [Problem(message, f"station {old.key}") for message in _replacements(old, new)]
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
    channels = {(c.location, c.code, c.start_ns): c for c in old.channels}
    for channel in new.channels:
        epoch = (channel.location, channel.code, channel.start_ns)
        kept_response = channels[epoch].response if epoch in channels else None
        channels[epoch] = channel.replace(response=channel.response or kept_response)
    return old.replace(**stated | {"channels": tuple(channels.values())})

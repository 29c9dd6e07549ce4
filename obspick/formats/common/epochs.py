"""Joining the periods for which a file lists one station."""

from collections.abc import Iterable
from typing import NamedTuple

from obspick.domain.network.station import Site, Station
from obspick.formats.common.input_file import InputFile

_LONG_AGO, _FAR_AHEAD = -(2**63), 2**63


class Epoch(NamedTuple):
    station: Station
    start_ns: int | None
    end_ns: int | None
    line: int | None


def join_epochs(epochs: Iterable[Epoch], input_file: InputFile) -> tuple[Station, ...]:
    """One station per key, at its undated or else its latest place, with the other places as periods."""
    by_key: dict[str, list[Epoch]] = {}
    for epoch in epochs:
        by_key.setdefault(epoch.station.key, []).append(epoch)
    return tuple(_join(group, input_file) for group in by_key.values())


def _join(epochs: list[Epoch], input_file: InputFile) -> Station:
    main = max(epochs, key=_precedence)
    sites: list[Site] = []
    for station, start_ns, end_ns, line in epochs:
        site = station.site()
        if site is None or site == main.station.site():
            continue
        if (start_ns, end_ns) == (main.start_ns, main.end_ns):
            input_file.skip(line, f"{station.key} is at another place on line {main.line}, for the same period")
            continue
        if end_ns is None and start_ns is not None:
            end_ns = min((e.start_ns for e in epochs if e.start_ns and e.start_ns > start_ns), default=None)
        sites.append(site.replace(start_ns=start_ns, end_ns=end_ns))
    channels = dict.fromkeys(channel for epoch in epochs for channel in epoch.station.channels)
    clock = main.station.clock
    if others := [e.station.clock for e in epochs if e.station.clock.syncs and e.station.clock != clock]:
        # Each deployment has its own sync points, and the line between deployments covers no data.
        clock = clock.replace(syncs=tuple(dict.fromkeys(sync for each in (clock, *others) for sync in each.syncs)))
    leaps_ns = sorted({leap_ns for epoch in epochs for leap_ns in epoch.station.clock.leap_seconds_ns})
    clock = clock.replace(leap_seconds_ns=tuple(leaps_ns))
    return main.station.replace(clock=clock, channels=tuple(channels), other_sites=tuple(sites))


def _precedence(epoch: Epoch) -> tuple[bool, int]:
    if epoch.start_ns is None:
        return epoch.station.site() is not None, _FAR_AHEAD if epoch.end_ns is None else _LONG_AGO
    return epoch.station.site() is not None, epoch.start_ns

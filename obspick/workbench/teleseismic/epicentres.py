"""Relocating an event from its teleseismic P picks."""

from collections.abc import Mapping

from obspick.domain.comparing.basis import VERSIONS, epicentre_basis
from obspick.domain.event import Event
from obspick.domain.network.station import Site, StationList
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase, Pick
from obspick.domain.preference import Result
from obspick.domain.source.study import INVERTED
from obspick.teleseismic.epicentre import relocate_epicentre
from obspick.workbench.bench import Workbench


def _p_picks(event: Event, stations: StationList) -> list[tuple[Pick, Site]]:
    """Those that are switched on, and whose station has a place."""
    placed = []
    for pick in event.picks:
        station = stations.find(pick.network, pick.station)
        site = station.site(pick.time_ns) if station else None
        if site and pick.family is Phase.P and not pick.switched_off:
            placed.append((pick, site))
    return placed


def relocate_from_afar(bench: Workbench, name: str, fixed: Mapping[str, float | None]) -> Origin:
    """It becomes the event's preferred origin. A coordinate fixed at None keeps its value."""
    solved = bench.solved(name)
    stations = bench.context.stations
    picks = _p_picks(solved.event, stations)
    values = {key.replace("depth", "depth_km"): value for key, value in fixed.items() if value is not None}
    start = solved.origin or relocate_epicentre(picks, None, ["depth"])
    origin = relocate_epicentre(picks, start.replace(**values), fixed)
    origin = origin.replace(basis=epicentre_basis(solved.event, stations, VERSIONS))

    def change(event: Event) -> Event:
        others = (other for other in event.imported_origins if other.author != INVERTED)
        return event.replace(imported_origins=(origin, *others)).choosing(Result.ORIGIN, origin.key, solved.choices)

    bench.edit_event("Relocate from teleseismic P", name, change)
    return origin

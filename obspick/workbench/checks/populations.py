"""Imported magnitudes and depths that are possible one by one, but not beside the others or the stations."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from obspick.domain.event import Event
from obspick.domain.network.station import StationList
from obspick.domain.solution import is_own_author
from obspick.domain.summary import EventSummary
from obspick.domain.wording import counted, listed, tallied
from obspick.seismicity.depths import are_in_water, are_piled
from obspick.seismicity.tail import tail_of
from obspick.workbench.checks.doubt import Doubt, doubt, event_fix
from obspick.workbench.checks.positions import placed

_NAMED = 4


def outsize_doubts(summaries: list[EventSummary]) -> Iterator[Doubt]:
    """Each author's magnitudes of each type are judged apart."""
    scales = defaultdict(list)
    for summary in summaries:
        scales[summary.magnitude_type, summary.magnitude_author].append(summary)
    found: list[EventSummary] = []
    for (_, author), own in scales.items():
        if not is_own_author(author):
            tail = tail_of(np.array([summary.magnitude for summary in own], float))
            found += [own[at] for at in np.flatnonzero(tail.is_outsize)]
    if not found:
        return
    found.sort(key=lambda summary: -(summary.magnitude or 0))
    doubted = {summary.name: (summary.magnitude_type, summary.magnitude) for summary in found}

    def without(event: Event) -> Event:
        rest = (each for each in event.imported_magnitudes if (each.type, each.value) != doubted[event.name])
        return event.replace(imported_magnitudes=tuple(rest))

    message = (
        f"{counted(len(found), 'event')} with a magnitude of {found[-1].magnitude:g} or more, far more than the sizes "
        "of the rest allow. They are wrong, or of other earthquakes, such as distant ones: "
        f"{listed((f'{summary.name} ({summary.magnitude:g})' for summary in found), _NAMED)}."
    )
    fix = event_fix("outsize-magnitudes", "Remove these magnitudes", doubted, without)
    yield doubt("outsize-magnitudes", message, fix)


def unmeasured_depth_doubts(summaries: list[EventSummary], stations: StationList) -> Iterator[Doubt]:
    places = np.array([(each.latitude, each.longitude, each.depth_km) for each in summaries], float).reshape(-1, 3)
    latitudes, longitudes, depths_km = places.T
    is_wet = are_in_water(latitudes, longitudes, depths_km, placed(stations))
    if wet := [summaries[at] for at in np.flatnonzero(is_wet)]:
        message = (
            f"{counted(len(wet), 'event')} with the origin in the water, well above the nearest station "
            f"({tallied(f'by {summary.origin_author}' for summary in wet)}). Depths count from sea level here, and "
            "these may count from the seafloor: "
            f"{listed((f'{summary.name} ({summary.depth_km:g} km)' for summary in wet), _NAMED)}."
        )
        yield doubt("origins-in-the-water", message)
    if len(piled_km := depths_km[are_piled(depths_km)]):
        message = (
            f"{len(piled_km):,} of {counted(len(summaries), 'imported depth')} share a few values, so they seem fixed "
            f"and not measured: {tallied(f'at {depth_km:g} km' for depth_km in piled_km.round(3).tolist())}."
        )
        yield doubt("piled-depths", message)

"""Whether an event, or a project, has only distant records. It is asked at the start, so it imports little."""

from obspick.domain.comparing.basis import recorded_stations, teleseismic_window_ns
from obspick.domain.geodesy import distance_azimuth
from obspick.domain.network.station import TELESEISMIC_KM
from obspick.workbench.bench import Workbench

_MOST_EVENTS = 100
"""So many of a project's are looked at."""


def _are_distant(bench: Workbench, name: str) -> list[bool]:
    """For each station of known place that has a record or a pick of it. Without a hypocentre, none counts as such."""
    solved, stations = bench.solved(name), bench.context.stations
    origin = solved.origin
    if origin is None:
        return [False]
    keys = recorded_stations(bench.store.waveform_files(teleseismic_window_ns(origin)), stations)
    keys |= {stations.key_of(pick.network, pick.station) for pick in solved.event.picks}
    sites = [site for key in keys if (station := stations.get(key)) and (site := station.site(origin.time_ns))]
    latitudes, longitudes = [site.latitude for site in sites], [site.longitude for site in sites]
    if not sites:
        return []
    return (distance_azimuth(origin.latitude, origin.longitude, latitudes, longitudes)[0] > TELESEISMIC_KM).tolist()


def is_teleseismic(bench: Workbench, name: str) -> bool:
    are_distant = _are_distant(bench, name) if bench.summary(name) else []
    return bool(are_distant) and all(are_distant)


def is_teleseismic_project(bench: Workbench) -> bool:
    """Events without records or picks, as in a whole catalog, count for neither."""
    if bench.store.waveform_span_ns() is None:
        return False
    has_distant = False
    for summary in bench.summaries()[:_MOST_EVENTS]:
        are_distant = _are_distant(bench, summary.name)
        if not all(are_distant):
            return False
        has_distant = has_distant or bool(are_distant)
    return has_distant

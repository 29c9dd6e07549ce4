"""Events whose first motions agree, and which may therefore share a composite mechanism (Mendiguren 1980)."""

from collections.abc import Iterable

from obspick.domain.network.station import StationList
from obspick.domain.pick import Polarity
from obspick.domain.solution import SolvedEvent
from obspick.mechanism.observations import polarity_picks

_LEAST_POLARITIES = 3
_MOST_RMS_S, _MOST_ERROR_KM = 0.25, 5.0


def _is_well_located(solved: SolvedEvent) -> bool:
    origin = solved.origin
    if origin is None or origin.covariance is None or (origin.rms_s or 0) >= _MOST_RMS_S:
        return False
    return max(origin.covariance.horizontal_km, origin.covariance.depth_km) < _MOST_ERROR_KM


def agreeing_groups(events: Iterable[SolvedEvent], stations: StationList) -> list[list[str]]:
    """Event names, the largest group first. In a group no station has both polarities."""
    patterns: dict[str, dict[str, Polarity | None]] = {}
    for solved in filter(_is_well_located, events):
        keyed = {stations.key_of(pick.network, pick.station): pick for pick in polarity_picks(solved.event)}
        if len(keyed) >= _LEAST_POLARITIES:
            patterns[solved.event.name] = {key: pick.ground_polarity(stations.get(key)) for key, pick in keyed.items()}
    groups: list[tuple[dict[str, Polarity | None], list[str]]] = []
    for name, pattern in sorted(patterns.items(), key=lambda item: -len(item[1])):
        for common, names in groups:
            shared = common.keys() & pattern.keys()
            if len(shared) >= _LEAST_POLARITIES and all(common[key] is pattern[key] for key in shared):
                common.update(pattern)
                names.append(name)
                break
        else:
            groups.append((dict(pattern), [name]))
    return sorted((sorted(names) for _, names in groups if names[1:]), key=len, reverse=True)

"""The array's detection threshold on a grid, from the sample's picks."""

from typing import NamedTuple

import numpy as np

from obspick.domain.catalog_table import evenly
from obspick.domain.errors import ObspickError, Progress, no_progress
from obspick.domain.geodesy import Floats
from obspick.domain.network.station import Site, Station
from obspick.domain.time import to_ns
from obspick.domain.wording import counted, listed, rounded
from obspick.seismicity import spans
from obspick.seismicity.completeness import DETECTED_SHARE
from obspick.seismicity.threshold import Detection, fit_detection
from obspick.seismicity.uptime import fewest_stations, picked_events
from obspick.workbench.statistics import basis
from obspick.workbench.statistics.sample import Sample

_MOST_STATIONS, _MOST_PAIRS = 60, 30_000
"""The fit takes the stations with most picks, and as many events as make so many pairs with them."""
_LEAST_PICKS = 5
_LEAST_UP = 0.5
"""The share of the watched time that a station must be up to count on the map."""
_NODES, _MARGIN = 48, 0.25
_STRAYS_PERCENT = 2


class ThresholdMap(NamedTuple):
    east_km: Floats
    north_km: Floats
    magnitudes: Floats
    """By row and column, and NaN beyond the range of the picks."""
    error: float
    depth_km: float
    stations: list[Station]
    curve: Detection


class Thresholds(NamedTuple):
    sample: Sample
    map: ThresholdMap | None
    lack: str
    """Why there is no map."""
    statements: list[str]


def thresholds_of(
    sample: Sample, depth_km: float | None = None, needed: int | None = None, progress: Progress = no_progress
) -> Thresholds:
    """By default at the events' median depth, and with as many stations as the catalog's poorest events have."""
    said = basis.magnitude_statements(sample)
    try:
        found, own = _mapped(sample, depth_km, needed, progress)
    except ObspickError as error:
        return Thresholds(sample, None, str(error), [str(error), *said])
    return Thresholds(sample, found, "", own + said)


def _mapped(
    sample: Sample, depth_km: float | None, needed: int | None, progress: Progress
) -> tuple[ThresholdMap, list[str]]:
    table, places_km = sample.shown.table, sample.shown.places_km
    rows = np.flatnonzero(sample.is_fitted & np.isfinite(places_km[:, 2]))
    if not len(rows) or not table.by_station:
        raise ObspickError("A detection threshold needs located events with magnitudes and picks.")
    picks = {n: np.isin(sample.events.row[rows], own, kind="table") for n, own in picked_events(table).items()}
    ranked = sorted((n for n in picks if picks[n].sum() >= _LEAST_PICKS), key=lambda number: -picks[number].sum())
    if not ranked:
        raise ObspickError(f"No station has picks of {_LEAST_PICKS} events with a magnitude.")
    fewest = fewest_stations(np.sum(list(picks.values()), axis=0))
    stations = [table.stations[number] for number in ranked[:_MOST_STATIONS]]
    some = evenly(np.arange(len(rows)), _MOST_PAIRS // len(stations))
    picked = np.column_stack([picks[number][some] for number in ranked[:_MOST_STATIONS]])
    times_s, up_s = sample.events.time_s[rows[some]], {each.station: each.spans_s for each in sample.uptime.stations}
    was_up = np.column_stack([spans.holds(up_s[station.key], times_s) for station in stations])
    ranges_km = np.column_stack(
        [np.linalg.norm(places_km[rows[some]] - _sites_km(sample, station, times_s), axis=1) for station in stations]
    )
    # The fit must take the catalog's own rule. The map may then ask for more stations, or for fewer.
    curve = fit_detection(sample.magnitudes[rows[some]], ranges_km, picked, was_up, fewest, progress)
    curve = curve._replace(needed=needed or fewest)

    least_s = _LEAST_UP * spans.length_s(sample.watched_s)
    working = np.flatnonzero([spans.length_s(spans.common(up_s[s.key], sample.watched_s)) >= least_s for s in stations])
    if len(working) < curve.needed:
        raise ObspickError(f"Fewer than {curve.needed} stations were up for half of this time. Filter a shorter one.")
    middle_s = np.median(times_s, keepdims=True)
    sites_km = np.vstack([_sites_km(sample, stations[at], middle_s) for at in working])
    depth_km = round(float(np.median(places_km[rows, 2])), 1) if depth_km is None else depth_km
    east_km, north_km = _grid_km(places_km[rows, :2], sites_km[:, :2])
    nodes_km = np.stack(np.broadcast_arrays(east_km, north_km[:, None], depth_km), axis=-1).reshape(-1, 3)
    to_nodes_km = np.linalg.norm(nodes_km[:, None] - sites_km, axis=2)
    values = curve.thresholds(to_nodes_km, working, progress)
    if np.isnan(values).all():
        raise ObspickError(f"Every place at {depth_km:g} km is beyond the range of the picks.")
    error = curve.error(to_nodes_km[np.isfinite(values)], working, progress)
    used = [stations[at] for at in working]
    found = ThresholdMap(east_km, north_km, values.reshape(len(north_km), -1), error, depth_km, used, curve)
    return found, _statements(sample, found, [s.code for s in stations if s not in used], len(picks) - len(stations))


def _sites_km(sample: Sample, station: Station, times_s: Floats) -> Floats:
    """Where it stood at each time, or one row if it never moved."""
    sites: list[Site | None] = [station.site(to_ns(t)) for t in times_s] if station.other_sites else [station.site()]
    sites = [site or station.other_sites[0] for site in sites]
    latitudes, longitudes, elevations_m = np.array([(s.latitude, s.longitude, s.elevation_m) for s in sites if s]).T
    return np.column_stack([*sample.shown.frame.to_km(latitudes, longitudes), -elevations_m / 1000])


def _grid_km(events_km: Floats, stations_km: Floats) -> tuple[Floats, Floats]:
    """Around the events and the nearer stations, so that a far one does not shrink the rest."""
    distances_km = np.linalg.norm(stations_km - np.median(events_km, axis=0), axis=1)
    near_km = stations_km[distances_km <= 2 * np.median(distances_km)]
    corners_km = np.vstack([near_km, np.percentile(events_km, [_STRAYS_PERCENT, 100 - _STRAYS_PERCENT], axis=0)])
    low_km, high_km = corners_km.min(axis=0), corners_km.max(axis=0)
    margin_km = _MARGIN * max((high_km - low_km).max(), 1)
    step_km = ((high_km - low_km).max() + 2 * margin_km) / _NODES
    east_km, north_km = (np.arange(low_km[axis] - margin_km, high_km[axis] + margin_km, step_km) for axis in (0, 1))
    return east_km, north_km


def _statements(sample: Sample, found: ThresholdMap, down: list[str], unused: int) -> list[str]:
    curve, least, most = found.curve, float(np.nanmin(found.magnitudes)), float(np.nanmax(found.magnitudes))
    said = [
        f"The map is of the {sample.symbol} from which {DETECTED_SHARE:.0%} of earthquakes at {found.depth_km:g} km "
        f"are picked at {curve.needed} or more of {counted(len(found.stations), 'station')}: "
        f"{sample.size_text(round(least, 1))} at best, with a formal error of about {found.error:.2f}.",
        f"It comes from which stations did and did not pick {counted(curve.events, 'event')} while they were up "
        "(after Schorlemmer and Woessner, 2008), so it describes this picking: stations that the analyst passed over "
        f"raise it. It is blank where too few stations are within {rounded(curve.farthest_km)} km, the picks' reach.",
        "Away from the events, it takes waves to fade as they do from them.",
    ]
    smallest, largest = np.quantile(sample.magnitudes[sample.is_fitted], [0, 1])
    if least < smallest or most > largest:
        said.append(f"Values outside the events' own {smallest:z.1f} to {largest:z.1f} are extrapolated.")
    if down:
        said.append(f"Up for less than half of the time, and left out: {listed(down)}.")
    if unused:
        said.append(f"It leaves out the {counted(unused, 'station')} with fewest picks.")
    return said

"""What the results that obspick stores came from, so that it can tell when they are outdated, and why.

A location is simply computed again. A relocation, a source study or a scan takes too long for that, so each keeps a
`Basis`, which is compared with the one that it would have now.
"""

from collections.abc import Collection, Iterable
from typing import NamedTuple, TypeVar

from obspick.domain.attachments import Bathymetry, DifferentialTimes
from obspick.domain.event import Event, arrival_readings
from obspick.domain.geodesy import distance_azimuth
from obspick.domain.model import VelocityModel, median_seafloor_km
from obspick.domain.network.channel import Channel, Reversal
from obspick.domain.network.recording import WaveformFile
from obspick.domain.network.station import TELESEISMIC_KM, Period, Station, StationList
from obspick.domain.origin import Origin
from obspick.domain.settings import Settings
from obspick.domain.source.study import SourceSettings
from obspick.domain.time import MINUTE
from obspick.domain.value import Basis, digest_of


class Versions(NamedTuple):
    """Raise one with any change of code or of a default that changes that method's results."""

    solution: int = 4
    relocation: int = 3
    teleseismic: int = 1
    scan: int = 3
    picking: int = 2
    search: int = 2
    body_waves: int = 2


VERSIONS = Versions()
HYPOCENTRE = "hypocentre"
_CORRELATED_NS = MINUTE
"""How far from an event's picks its records may be cut."""
_TELESEISMIC_NS = 30 * MINUTE
"""SH has passed 90° by then."""
_SURFACE_WAVES_NS = (-15 * MINUTE, 75 * MINUTE)
"""From the noise before P until Rayleigh waves have passed 100°."""
Epoch = TypeVar("Epoch", Channel, Reversal, Period)


def changed_parts(old: Basis, now: Basis) -> list[str]:
    current = dict(now)
    return [part for part, digest in old if current.get(part) != digest]


def stations_digest(stations: StationList, keys: Iterable[str]) -> str:
    """Of their places, epochs, delays, clocks and channels. Terms for magnitudes and mechanisms are left out."""
    found = (stations.get(key) for key in sorted(set(keys)))
    return digest_of(
        [station and station.replace(duration_factor=1, ratio_terms=(), ml_correction=0) for station in found]
    )


def _epochs_during(epochs: Iterable[Epoch], window_ns: tuple[int, int]) -> tuple[Epoch, ...]:
    """Each cut to the window, so that it does not matter when it began or ended outside that."""
    first_ns, last_ns = window_ns
    during = []
    for epoch in epochs:
        start_ns = first_ns if epoch.start_ns is None else max(epoch.start_ns, first_ns)
        end_ns = last_ns if epoch.end_ns is None else min(epoch.end_ns, last_ns)
        if start_ns < end_ns:
            during.append(epoch.replace(start_ns=start_ns, end_ns=end_ns))
    return tuple(dict.fromkeys(during))


def _instrument_during(station: Station, window_ns: tuple[int, int]) -> Station:
    """Without its places, and with only the epochs that reach into the window."""
    channels = sorted(_epochs_during(station.channels, window_ns), key=lambda each: (each.location, each.code))
    return station.replace(
        latitude=None,
        longitude=None,
        elevation_m=0,
        other_sites=(),
        channels=tuple(channels),
        reversals=_epochs_during(station.reversals, window_ns),
        off_periods=_epochs_during(station.off_periods, window_ns),
    )


def stations_digest_during(stations: StationList, keys: Iterable[str], time_ns: int, window_ns: tuple[int, int]) -> str:
    """For one earthquake. The metadata that come with another, years apart, leave it as it is."""
    keys = sorted(set(keys))
    found = [station for key in keys if (station := stations.get(key))]
    sites = (station.site(time_ns) for station in found)
    places = [site and (site.latitude, site.longitude, site.elevation_m) for site in sites]
    instruments = StationList(_instrument_during(station, window_ns) for station in found)
    return digest_of((places, stations_digest(instruments, keys)))


def model_digest(model: VelocityModel | None, stations: StationList, bathymetry: Bathymetry | None) -> str:
    """None is the built-in stand-in, which hangs from the seafloor."""
    if model:
        return digest_of(model.placed(stations, bathymetry))
    return digest_of((median_seafloor_km(stations), bathymetry) if bathymetry else median_seafloor_km(stations))


def picked_stations(event: Event, stations: StationList) -> set[str]:
    return {stations.key_of(pick.network, pick.station) for pick in event.picks}


def recorded_stations(files: Iterable[WaveformFile], stations: StationList) -> set[str]:
    return {stations.key_of(span.network, span.station) for file in files for span in file.spans}


def relocation_basis(
    event_ids: Collection[str],
    keys: Iterable[str],
    stations: StationList,
    model: VelocityModel | None,
    settings: Settings,
    delays: Iterable[DifferentialTimes],
    versions: Versions,
    bathymetry: Bathymetry | None = None,
) -> Basis:
    own_delays = [times.packed for times in delays if not set(times.event_ids).isdisjoint(event_ids)]
    return (
        ("stations", stations_digest(stations, keys)),
        ("model", model_digest(model, stations, bathymetry)),
        ("settings", digest_of((settings.location, settings.swarms))),
        ("imported delays", digest_of(own_delays)),
        ("method", str(versions.relocation)),
    )


def correlated_window_ns(event: Event) -> tuple[int, int]:
    times_ns = [pick.time_ns for pick in event.picks] or [event.time_ns]
    return min(times_ns) - _CORRELATED_NS, max(times_ns) + _CORRELATED_NS


def member_basis(event: Event, records_digest: str) -> Basis:
    return ("picks", digest_of(arrival_readings(event))), ("records", records_digest)


def epicentre_basis(event: Event, stations: StationList, versions: Versions) -> Basis:
    keys = picked_stations(event, stations)
    return (
        ("picks", digest_of(arrival_readings(event))),
        ("stations", stations_digest_during(stations, keys, event.first_pick_ns, correlated_window_ns(event))),
        ("method", str(versions.teleseismic)),
    )


def teleseismic_window_ns(origin: Origin) -> tuple[int, int]:
    return origin.time_ns, origin.time_ns + _TELESEISMIC_NS


def distant_files(files: Iterable[WaveformFile], origin: Origin, stations: StationList) -> list[WaveformFile]:
    """Without those of local stations alone, which a source study does not read."""

    def is_distant(key: str) -> bool:
        site = station.site(origin.time_ns) if (station := stations.get(key)) else None
        if site is None:
            return False
        return bool(
            distance_azimuth(origin.latitude, origin.longitude, site.latitude, site.longitude)[0] > TELESEISMIC_KM
        )

    return [file for file in files if any(map(is_distant, recorded_stations([file], stations)))]


def hypocentre_digest(origin: Origin | None) -> str:
    return digest_of(origin and (origin.time_ns, origin.latitude, origin.longitude, origin.depth_km))


def waves_basis(
    event: Event, origin: Origin, stations: StationList, keys: Iterable[str], records_digest: str, versions: Versions
) -> Basis:
    """Of the waves that a study is inverted from."""
    return (
        (HYPOCENTRE, hypocentre_digest(origin)),
        *member_basis(event, records_digest),
        ("stations", stations_digest_during(stations, keys, origin.time_ns, teleseismic_window_ns(origin))),
        ("method", str(versions.body_waves)),
    )


def study_basis(waves: Basis, settings: SourceSettings) -> Basis:
    return *waves, ("settings", settings.replace(gains=()).digest), ("gains", digest_of(settings.gains))


def surface_window_ns(origin: Origin) -> tuple[int, int]:
    return origin.time_ns + _SURFACE_WAVES_NS[0], origin.time_ns + _SURFACE_WAVES_NS[1]


def surface_records_basis(
    origin: Origin, stations: StationList, keys: Iterable[str], records_digest: str, versions: Versions
) -> Basis:
    return (
        (HYPOCENTRE, hypocentre_digest(origin)),
        ("records", records_digest),
        ("stations", stations_digest_during(stations, keys, origin.time_ns, surface_window_ns(origin))),
        ("method", str(versions.teleseismic)),
    )


def surface_basis(records: Basis, event: Event) -> Basis:
    return *records, *event.surface_inputs


def scan_basis(
    stations: StationList,
    model: VelocityModel | None,
    settings: Settings,
    versions: Versions,
    bathymetry: Bathymetry | None = None,
) -> Basis:
    """What every hour of a scan shares."""
    local = (station.key for station in stations if station.key not in stations.distant)
    return (
        ("stations", stations_digest(stations, local)),
        ("model", model_digest(model, stations, bathymetry)),
        ("settings", digest_of(settings.location)),
        ("method", str(versions.scan)),
    )

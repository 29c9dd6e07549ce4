"""From obspick's own values to the public ones."""

from dataclasses import replace
from typing import Any, cast

from obspick.domain.magnitude import Magnitude
from obspick.domain.mechanism import Mechanism
from obspick.domain.model import VelocityModel
from obspick.domain.network.station import Station, StationList
from obspick.domain.origin import Arrival, Covariance, Origin
from obspick.domain.pick import Pick
from obspick.domain.solution import SolvedEvent
from obspick.public import values
from obspick.public.arguments import utc_datetime

_OF_A_PICK = (
    *("network", "location", "channel", "quality", "uncertainty_s", "duration_s"),
    *("automatic", "excluded", "method", "confidence", "author"),
)
_OF_A_STATION = (
    *("network", "latitude", "longitude", "p_delay_s", "s_delay_s"),
    *("sediment_km", "sediment_vp", "sediment_vs", "ml_correction"),
)
_OF_A_MODEL = ("name", "vp_vs", "hangs_from_seafloor", "seafloor_km", "draped", "flat_earth")


def _same(value: object, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(value, name) for name in names}


def _rows(covariance: Covariance | None) -> tuple[tuple[float, ...], ...] | None:
    return tuple(map(tuple, covariance.matrix.tolist())) if covariance else None


def public_pick(pick: Pick, stations: StationList, arrival: Arrival | None = None) -> values.Pick:
    polarity = pick.ground_polarity(stations.find(pick.network, pick.station))
    return values.Pick(
        pick.station,
        pick.phase,
        utc_datetime(pick.time_ns),
        polarity=cast(Any, polarity and polarity.value),
        onset=cast(Any, pick.onset and pick.onset.value),
        residual_s=arrival.residual_s if arrival else None,
        **_same(pick, _OF_A_PICK),
    )


def public_origin(origin: Origin) -> values.Origin:
    return values.Origin(
        time=utc_datetime(origin.time_ns),
        covariance_km2=_rows(origin.covariance),
        total_covariance_km2=_rows(origin.total_covariance),
        **_same(origin, ("latitude", "longitude", "depth_km", "rms_s", "warnings", "author")),
    )


def public_magnitude(magnitude: Magnitude) -> values.Magnitude:
    return values.Magnitude(**_same(magnitude, ("type", "value", "author", "spread")))


def public_mechanism(mechanism: Mechanism) -> values.Mechanism:
    angles = _same(mechanism.plane, ("strike", "dip", "rake"))
    return values.Mechanism(**angles, **_same(mechanism, ("author", "quality", "uncertainty_deg")))


def public_event(solved: SolvedEvent, stations: StationList, assumptions: tuple[str, ...] = ()) -> values.Event:
    warnings = (*solved.warnings, *assumptions)
    event, solution, arrivals = solved.event, solved.solution, solved.arrivals
    origins = list(map(public_origin, solved.origins))
    origins[:1] = [replace(origin, warnings=warnings) for origin in origins[:1]]
    magnitudes = tuple(public_magnitude(magnitude) for magnitude in solved.magnitudes if magnitude.value is not None)
    unlocated = [f"Not located. {solution.missing}"] if solution.missing and not solution.origin else []
    left_out = dict.fromkeys(reason for _, reason in solution.left_out)
    return values.Event(
        name=event.name,
        status=event.status.value,
        type=event.type,
        picks=tuple(public_pick(pick, stations, arrivals.get(pick.id)) for pick in event.picks),
        origin=origins[0] if origins else None,
        magnitude=magnitudes[0].value if magnitudes else None,
        origins=tuple(origins),
        magnitudes=magnitudes,
        id=event.id,
        mechanism=next(map(public_mechanism, solved.mechanisms), None),
        warnings=(*unlocated, *left_out, *warnings),
    )


def public_station(station: Station) -> values.Station:
    clock = station.clock
    return values.Station(
        station.code,
        elevation_m=station.elevation_m if station.site() or station.elevation_m else None,
        drift_s_per_day=clock.mean_drift_s_per_day,
        drift_start=None if clock.drift_start_ns is None else utc_datetime(clock.drift_start_ns),
        **_same(station, _OF_A_STATION),
    )


def public_model(model: VelocityModel) -> values.Model:
    fields = ("top_km", "vp", "vs", "vp_gradient", "vs_gradient")
    return values.Model(
        layers=tuple(values.Layer(**_same(layer, fields)) for layer in model.layers),
        has_structure=bool(model.grid or model.correction),
        **_same(model, _OF_A_MODEL),
    )

"""From the public values to obspick's own. Whatever they hold is checked here, before anything is written."""

import math
from collections.abc import Callable
from itertools import islice
from typing import Any, TypeVar

from obspick.domain.errors import ObspickError
from obspick.domain.model import Layer, VelocityModel
from obspick.domain.network.clock import Clock
from obspick.domain.network.station import Station, StationList
from obspick.domain.pick import UNUSED_QUALITY, Onset, Pick, Polarity, new_pick_id
from obspick.public import values
from obspick.public.arguments import flag, flattened, is_obspy, number, one_of, refusal, text, time_ns_of, whole_number

T = TypeVar("T")
_MOST_PICKS = 100_000
"""Of one event. It stops a generator that has no end."""
_STATION_LIMITS = {
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "elevation_m": (-15_000, 9_000),
    "p_delay_s": (-math.inf, math.inf),
    "s_delay_s": (-math.inf, math.inf),
    "sediment_km": (0, math.inf),
    "sediment_vp": (0, math.inf),
    "sediment_vs": (0, math.inf),
    "ml_correction": (-10, 10),
}


def _optional(check: Callable[..., T], argument: str, value: object, *limits: object) -> T | None:
    return None if value is None else check(argument, value, *limits)


def limited(argument: str, given: object) -> list[Any]:
    things = list(islice(flattened(given), _MOST_PICKS + 1))
    if len(things) > _MOST_PICKS:
        raise ObspickError(f"{argument} must be at most {_MOST_PICKS:,} picks.")
    return things


def picks_among(argument: str, given: object) -> list[values.Pick]:
    """One or many, each obspick's or ObsPy's."""
    picks = [_from_obspy(each) if is_obspy(each, "event.Pick") else each for each in limited(argument, given)]
    for pick in picks:
        if not isinstance(pick, values.Pick):
            raise refusal(argument, "obspick's or ObsPy's Picks", pick)
    return picks


def _from_obspy(pick: Any) -> values.Pick:
    codes: dict[str, Any] = {
        name: getattr(pick.waveform_id, f"{name}_code", "") or ""
        for name in ("network", "station", "location", "channel")
    }
    errors = pick.time_errors
    sides = [side for side in (errors.lower_uncertainty, errors.upper_uncertainty) if side is not None]
    described: dict[str, Any] = {
        "uncertainty_s": errors.uncertainty or (sum(sides) / len(sides) if sides else None),
        "polarity": {"positive": "up", "negative": "down"}.get(pick.polarity),
        "onset": pick.onset if pick.onset in list(Onset) else None,
        "automatic": pick.evaluation_mode == "automatic",
        "excluded": pick.evaluation_status == "rejected",
        "author": getattr(pick.creation_info, "author", "") or "",
    }
    text("A pick's station", codes["station"])
    return values.Pick(phase=pick.phase_hint or "", time=pick.time, **codes, **described)


def own_pick(pick: values.Pick, stations: StationList) -> Pick:
    station = text("A pick's station", pick.station).strip()

    def its(field: str) -> tuple[str, Any]:
        return f"The {field} of the pick at {station}", getattr(pick, field)

    words = {
        field: text(*its(field), may_be_empty=True).strip()
        for field in ("network", "location", "channel", "method", "author")
    }
    polarity = _optional(one_of, *its("polarity"), list(Polarity))
    onset = _optional(one_of, *its("onset"), list(Onset))
    made = Pick(
        new_pick_id(),
        station,
        text(*its("phase")).strip(),
        time_ns_of(*its("time")),
        quality=_optional(whole_number, *its("quality"), 0, UNUSED_QUALITY),
        # Catalogs write 0 where they state none.
        uncertainty_s=_optional(number, *its("uncertainty_s"), 0) or None,
        duration_s=_optional(number, *its("duration_s"), 0) or None,
        confidence=_optional(number, *its("confidence"), 0, 1),
        polarity=Polarity(polarity) if polarity else None,
        onset=Onset(onset) if onset else None,
        automatic=flag(*its("automatic")),
        excluded=flag(*its("excluded")),
    ).replace(**words)
    return made.replace(polarity=made.ground_polarity(stations.find(made.network, station)))  # Its own inverse.


def own_station(given: object, stations: StationList) -> Station:
    """The station that it names, or a new one, with the values that it states."""
    if not isinstance(given, values.Station):
        raise refusal("stations", "obspick's Stations", given)
    code = text("A station's code", given.code).strip()
    network = text(f"The network of station {code}", given.network, may_be_empty=True).strip()
    named = stations.candidates(network, code)
    if len(named) > 1:
        raise ObspickError(f"The code {code} may mean {' or '.join(s.key for s in named)}: give its network.")
    old = named[0] if named else Station(code, network)
    stated = {
        field: number(f"The {field} of station {code}", value, *limits)
        for field, limits in _STATION_LIMITS.items()
        if (value := getattr(given, field)) is not None
    }
    if stated.get("longitude", 0) > 180:
        stated["longitude"] -= 360
    station = old.replace(clock=_own_clock(given, old.clock), **stated)
    if (station.latitude is None) != (station.longitude is None):
        raise ObspickError(f"Station {code} needs both a latitude and a longitude.")
    if not named and None in (given.latitude, given.elevation_m):
        raise ObspickError(f"There is no station {old.key}, and a new one needs a latitude, longitude and elevation_m.")
    if station.site() and not (old.site() or old.elevation_m) and given.elevation_m is None:
        raise ObspickError(f"Station {code} needs an elevation_m with its first position.")
    if station.sediment_defect:
        raise ObspickError(
            f"The sediment_km, sediment_vp or sediment_vs of {code} is wrong: {station.sediment_defect}."
        )
    return station


def _own_clock(given: values.Station, old: Clock) -> Clock:
    clock = old
    if given.drift_start is not None:
        start_ns = time_ns_of(f"The drift_start of station {given.code}", given.drift_start)
        if old.drift_start_ns is None or start_ns // 1000 != old.drift_start_ns // 1000:  # It went out in microseconds.
            clock = clock.replace(drift_start_ns=start_ns)
    drift = _optional(number, f"The drift_s_per_day of station {given.code}", given.drift_s_per_day)
    if drift is not None and drift != old.mean_drift_s_per_day:
        from_syncs = old.mean_drift_s_per_day - old.drift_s_per_day
        clock = clock.replace(drift_s_per_day=drift - from_syncs)
        if clock.drift_s_per_day and clock.drift_start_ns is None:
            raise ObspickError(f"The drift of station {given.code} needs a drift_start, when its clock was right.")
    return clock


def own_model(given: values.Model) -> VelocityModel:
    """Its layers, without any 3-D structure."""
    layers = []
    for place, layer in enumerate(flattened(given.layers), 1):
        if not isinstance(layer, values.Layer):
            raise refusal("The model's layers", "obspick's Layers", layer)
        fields = ("top_km", "vp", "vp_gradient", "vs_gradient")
        numbers = {field: number(f"The {field} of layer {place}", getattr(layer, field)) for field in fields}
        layers.append(Layer(vs=_optional(number, f"The vs of layer {place}", layer.vs, 0), **numbers))
    model = VelocityModel(
        text("The model's name", given.name),
        tuple(layers),
        vp_vs=_optional(number, "The model's vp_vs", given.vp_vs),
        hangs_from_seafloor=flag("The model's hangs_from_seafloor", given.hangs_from_seafloor),
        seafloor_km=_optional(number, "The model's seafloor_km", given.seafloor_km, 0, 12),
        draped=_optional(flag, "The model's draped", given.draped),
        flat_earth=flag("The model's flat_earth", given.flat_earth),
    )
    model.check()
    return model

"""Results that obspick exported, and that an import brings back to the event that they came from.

They must not pass for someone else's, which would be preferred and would no longer follow the picks and the model.
"""

from obspick.domain.event import Event
from obspick.domain.geodesy import distance_azimuth
from obspick.domain.magnitude import Magnitude
from obspick.domain.mechanism import Mechanism
from obspick.domain.origin import Origin
from obspick.domain.preference import OWN, OWN_AGENCY, Result
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import SECOND

# What the formats with the fewest digits lose.
_ROUNDING_NS = SECOND // 10
_ROUNDING_KM = 0.1
_ROUNDING_MAGNITUDE = 0.051
_ROUNDING_DEG = 1.0


def without_echoes(new: Event, there: SolvedEvent) -> Event:
    """Without obspick's results that the event has anyway."""
    own = {result: [entry.value for entry in there.entries(result) if entry.is_own] for result in Result}

    def unheard(values: tuple, result: Result) -> tuple:
        return tuple(v for v in values if not (_is_signed_by_obspick(v) and any(_repeats(v, o) for o in own[result])))

    return new.replace(
        imported_origins=unheard(new.imported_origins, Result.ORIGIN),
        imported_magnitudes=unheard(new.imported_magnitudes, Result.MAGNITUDE),
        imported_mechanisms=unheard(new.imported_mechanisms, Result.MECHANISM),
    )


def keeping_own_preferred(event: Event, new: Event, there: SolvedEvent) -> Event:
    """The joined event. If `new` is from an export, obspick's results that were preferred stay so."""
    own_origins = [entry.value for entry in there.origin_entries if entry.is_own]
    is_exported = any(
        _is_signed_by_obspick(origin) or any(_repeats(origin, own) for own in own_origins)
        for origin in new.imported_origins
    )
    for result in Result if is_exported else ():
        before, after = there.entries(result), there.replace(event=event).entries(result)
        if before and before[0].is_own and not after[0].is_own:
            event = event.choosing(result, OWN, there.choices)
    return event


def _is_signed_by_obspick(value: Origin | Magnitude | Mechanism) -> bool:
    return value.author.startswith(OWN) or value.author == OWN_AGENCY


def _repeats(value: Origin | Magnitude | Mechanism, own: Origin | Magnitude | Mechanism) -> bool:
    match value, own:
        case Origin(), Origin():
            apart_km = distance_azimuth(value.latitude, value.longitude, own.latitude, own.longitude)[0]
            deeper_km = (value.depth_km or 0) - (own.depth_km or 0)
            return (
                abs(value.time_ns - own.time_ns) <= _ROUNDING_NS
                and max(float(apart_km), abs(deeper_km)) <= _ROUNDING_KM
            )
        case Magnitude(), Magnitude():
            return value.type == own.type and abs((value.value or 0) - (own.value or 0)) <= _ROUNDING_MAGNITUDE
        case Mechanism(), Mechanism():
            ours, theirs = own.plane, value.plane
            turns_deg = (theirs.strike - ours.strike, theirs.dip - ours.dip, theirs.rake - ours.rake)
            return max(map(abs, turns_deg)) <= _ROUNDING_DEG
    return False

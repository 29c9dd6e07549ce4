"""The columns of an ISF bulletin's lines."""

import re
from typing import NamedTuple

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.magnitude import Amplitude, Magnitude
from obspick.domain.mechanism import Mechanism
from obspick.domain.origin import Arrival, Origin
from obspick.domain.pick import Onset, Pick, Polarity
from obspick.domain.time import DAY, parse_time
from obspick.formats.bulletins.confidence import from_ellipse, sigma_of
from obspick.formats.common.codes import optional_code
from obspick.formats.common.fixed_columns import Card
from obspick.formats.common.quantities import checked_depth, checked_position
from obspick.formats.quakeml.notes import KM_PER_DEGREE

_PERCENT = 90.0
"""The level of all of an origin's errors."""
_CLOCK = re.compile(r"\d\d:\d\d:\d\d(\.\d*)?")
_PLANE = re.compile(r"\s*\(#\s+(?:[A-Z]+\s+)?(\d+\.?\d*)\s+(\d+\.?\d*)\s+(-?\d+\.?\d*)[^)]*?([A-Za-z][\w-]*)?\s*\)")
_POLARITIES = {"c": Polarity.UP, "d": Polarity.DOWN}
_ONSETS = {"i": Onset.IMPULSIVE, "e": Onset.EMERGENT}
_WOOD_ANDERSON_PHASES = ("AML", "IAML")
# By the second letter of the code: the first says how sure it is.
_EVENT_TYPES = {
    "r": "rock burst",
    "i": "induced or triggered event",
    "m": "mining explosion",
    "h": "chemical explosion",
    "x": "experimental explosion",
    "n": "nuclear explosion",
    "s": "landslide",
}


class Reading(NamedTuple):
    pick: Pick
    arrival: Arrival
    amplitude: Amplitude | None
    origin_id: str = ""


def _km(degrees: float | None) -> float | None:
    return None if degrees is None else round(degrees * KM_PER_DEGREE, 6)


def origin_id(card: Card) -> str:
    return card(129, 139)


def origin_time_ns(card: Card) -> int:
    if not _CLOCK.fullmatch(card(12, 22)):
        raise ValueError("it is no origin with a date and a time")
    return parse_time(f"{card(1, 10).replace('/', '-')} {card(12, 22)}")


def event_type(card: Card) -> str:
    return _EVENT_TYPES.get(card(117).lower(), "earthquake")


def origin(card: Card) -> Origin | None:
    """None for a line that only dates its event."""
    latitude, longitude = card.real(37, 44), card.real(46, 54)
    if latitude is None and longitude is None:
        return None
    if latitude is None or longitude is None:
        raise ValueError("it has only one of latitude and longitude")
    # A depth from depth phases, d, is held fixed too.
    is_fixed = card(77).lower() in ("f", "d")
    depth_error_km = sigma_of(card.real(79, 82), _PERCENT) or (0.0 if is_fixed else None)
    major_km, minor_km, azimuth_deg = card.real(56, 60), card.real(62, 66), card.real(68, 70)
    covariance = None
    if major_km and minor_km and azimuth_deg is not None and depth_error_km is not None:
        covariance = from_ellipse(major_km, minor_km, azimuth_deg, _PERCENT, depth_error_km)
    return Origin(
        origin_time_ns(card),
        *checked_position(latitude, longitude),
        checked_depth(card.real(72, 76)),
        covariance,
        time_error_s=sigma_of(card.real(25, 29), _PERCENT),
        rms_s=card.real(31, 35),
        n_picks=card.whole(84, 87) or None,
        gap_deg=card.real(94, 96),
        nearest_km=_km(card.real(98, 103)),
        depth_fixed=is_fixed,
        author=card(119, 127),
    )


def magnitude_origin_id(card: Card) -> str:
    return card(31, 41)


def is_bound(card: Card) -> bool:
    return card(6) in ("<", ">")


def magnitude(card: Card) -> Magnitude:
    if (value := card.real(7, 10)) is None:
        raise ValueError("it has no magnitude")
    return Magnitude(card(1, 5) or "M", value, card.real(12, 14), author=card(21, 29))


def mechanism(card: Card) -> Mechanism | None:
    """None for the comment's header, and for a plane without a rake."""
    if not (match := _PLANE.match(card.line)) or "." not in match[3]:
        return None
    return Mechanism(DoubleCouple(*map(float, match.groups()[:3])), author=match[4] or "ISF")


def is_phase(card: Card) -> bool:
    return bool(_CLOCK.fullmatch(card(29, 40)))


def is_unidentified(card: Card) -> bool:
    """A sound line, of an onset that nobody named or an amplitude that nobody timed."""
    return not card(20, 27) if is_phase(card) else not card(29, 40) and bool(card(84, 92))


def reading(card: Card, origin_ns: int, details: dict[str, Card]) -> Reading:
    """`details` are the lines of phase information, by arrival id."""
    if not is_phase(card) or not card(1, 5):
        raise ValueError("it is no phase with a station and a time")
    # It has no date, and lies on the day that brings it nearest its origin.
    of_day_ns = parse_time(f"1970-01-01 {card(29, 40)}")
    time_ns = origin_ns + (of_day_ns - origin_ns + DAY // 2) % DAY - DAY // 2
    detail = details.get(card(115, 125)) or Card("")
    error_s = detail.real(49, 54)
    pick = Pick(
        "",
        card(1, 5),
        card(20, 27),
        time_ns,
        location=optional_code(card(142, 143)),
        channel=optional_code(card(157, 159) or detail(11, 13)),
        uncertainty_s=error_s if error_s and error_s > 0 else None,
        polarity=_POLARITIES.get(card(101).lower()),
        onset=_ONSETS.get(card(102).lower()),
        author=card(145, 149),
        automatic=card(100).lower() == "a",
    )
    arrival = Arrival(
        "", card.real(42, 46), card(74) == "T", distance_km=_km(card.real(7, 12)), azimuth_deg=card.real(14, 18)
    )
    amplitude = None
    if pick.phase.upper() in _WOOD_ANDERSON_PHASES and (nanometres := card.real(84, 92)):
        channel = optional_code(card(161, 163)) or pick.channel
        amplitude = Amplitude(pick.station, time_ns, nanometres, "", channel, card.real(94, 98))
    return Reading(pick, arrival, amplitude)

"""What a Ps or Sp pick says of its station's sediment.

Ps follows P, and Sp leads S, by the time that S loses on P in the sediment.
"""

from collections.abc import Sequence

from obspick.domain.network.channel import Role
from obspick.domain.network.station import Station
from obspick.domain.pick import Branch, Phase, Pick
from obspick.domain.time import SECOND
from obspick.waveforms.roles import role_of_code

_HORIZONTALS = (Role.HORIZONTAL_1, Role.HORIZONTAL_2)


def arriving_wave(pick: Pick) -> Phase | None:
    """The kind of wave that shakes the sensor."""
    if pick.branch is not Branch.CONVERTED:
        return pick.family
    return Phase.S if pick.family is Phase.P else Phase.P


def conversion_note(pick: Pick, station_picks: Sequence[Pick], station: Station | None) -> str:
    """Empty for any other pick."""
    if pick.branch is not Branch.CONVERTED:
        return ""
    direct = [other for other in station_picks if other.family is pick.family and other.branch.may_be_first]
    parent = min(direct, key=lambda other: (other.switched_off, other.time_ns), default=None)
    if parent is None:
        return f"Pick {pick.family} too, for the sediment's lag."
    earlier, later = (parent, pick) if pick.family is Phase.P else (pick, parent)
    lag_s = (later.time_ns - earlier.time_ns) / SECOND
    if lag_s <= 0:
        return f"{later.phase} should come after {earlier.phase}."
    station = station or Station(pick.station)
    text = f"{later.phase}−{earlier.phase} {lag_s:.2f} s: {lag_s / station.lag_s_per_km:.2f} km of sediment"
    # A small screen has room for only one of these.
    return f"{text}. {hint}" if (hint := _channel_hint(pick)) else f"{text} at Vs {station.sediment_vs:g}."


def _channel_hint(pick: Pick) -> str:
    role = role_of_code(pick.channel) if pick.channel else None
    if pick.family is Phase.P and role in (Role.VERTICAL, Role.HYDROPHONE):
        return "Use a horizontal."
    if pick.family is Phase.S and role in _HORIZONTALS:
        return "Use Z or hyd."
    return ""

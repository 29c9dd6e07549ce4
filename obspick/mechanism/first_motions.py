"""Which of an event's first motions go on the focal sphere, and why the others do not."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from obspick.domain.event import Event
from obspick.domain.network.station import StationList
from obspick.domain.pick import Branch, Onset, Phase, Pick, Polarity
from obspick.domain.settings import MechanismSettings
from obspick.domain.wording import counted
from obspick.mechanism.observations import Motion, Ray, given_ray, is_on_a_horizontal

_GIVEN_RAY_SEED = 2
"""Fixed, so that the same data always give the same mechanism."""
_SWITCHED_OFF = "switched off"
_NO_RAY = "without coordinates"


@dataclass
class FirstMotions:
    used: list[Motion] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    """How many for each reason."""
    far: str = ""
    """`12 beyond 120 km`, if they are used in spite of that."""

    @property
    def note(self) -> str:
        """`Left out 3 first motions: 2 beyond 120 km, 1 on a later phase.`"""
        sentences = [f"Uses {self.far}, since too few first motions are nearer."] if self.far else []
        if self.left_out:
            sentences.append(f"Left out {counted(self.left_out.total(), 'first motion')}: {self._reasons}.")
        return " ".join(sentences)

    @property
    def brief_note(self) -> str:
        parts = [f"Uses {self.far}."] if self.far else []
        if self.left_out:
            parts.append(f"Left out: {self._reasons}")
        return " ".join(parts)

    @property
    def _reasons(self) -> str:
        return ", ".join(f"{count} {reason}" for reason, count in self.left_out.most_common())


def first_motions(
    event: Event,
    rays: Mapping[str, Ray],
    stations: StationList,
    settings: MechanismSettings,
    later_ids: Collection[str] = (),
    least: int = 0,
) -> FirstMotions:
    """From the picks and the imported first motions, as the ground moved: a station's reversals are undone.

    `later_ids` are the picks whose branch comes after the first arrival. If fewer than `least` first motions lie within
    the greatest distance, and the far ones would make up the number, they are used too.
    """
    found = FirstMotions()
    _add_picks(found, event, rays, stations, later_ids)
    _add_imported(found, event, rays, stations, settings.trials)
    near = [motion for motion in found.used if motion.ray.distance_km <= settings.max_distance_km]
    if far := len(found.used) - len(near):
        beyond = f"beyond {settings.max_distance_km:g} km"
        if len(near) < least <= len(found.used):
            found.far = f"{far} {beyond}"
        else:
            found.used, found.left_out[beyond] = near, far
    return found


def _add_picks(
    found: FirstMotions, event: Event, rays: Mapping[str, Ray], stations: StationList, later_ids: Collection[str]
) -> None:
    keyed = [(stations.key_of(pick.network, pick.station), pick) for pick in event.picks if pick.family is Phase.P]
    first_ns: dict[str, int] = {}
    for key, pick in keyed:
        if not pick.pending:
            first_ns[key] = min(pick.time_ns, first_ns.get(key, pick.time_ns))

    # A pick that is left out of the location keeps its vote, but the copies of superseded origins must not add theirs.
    with_polarity = sorted((pair for pair in keyed if pair[1].polarity), key=lambda pair: not pair[1].switched_off)
    standing = {(key, pick.channel): pick for key, pick in with_polarity}

    def why_not(key: str, pick: Pick) -> str:
        if pick.pending:
            return "not yet accepted"
        if (station := stations.get(key)) and station.is_off(pick.time_ns):
            return _SWITCHED_OFF
        if is_on_a_horizontal(pick.channel):
            return "on a horizontal"
        follows_another = pick.branch is not Branch.FIRST and pick.time_ns > first_ns[key]
        if pick.id in later_ids or not pick.branch.may_be_first or follows_another:
            return "on a later phase"
        if pick.switched_off and standing[key, pick.channel] is not pick:
            return "read again on that channel"
        return "" if key in rays else _NO_RAY

    for key, pick in keyed:
        if pick.polarity is None:
            continue
        if reason := why_not(key, pick):
            found.left_out[reason] += 1
        else:
            up = pick.ground_polarity(stations.get(key)) is Polarity.UP
            found.used.append(Motion(rays[key], up, pick.onset is not Onset.EMERGENT, pick.id, event.name))


def _add_imported(
    found: FirstMotions, event: Event, rays: Mapping[str, Ray], stations: StationList, trials: int
) -> None:
    random = np.random.default_rng(_GIVEN_RAY_SEED)
    for motion in event.first_motions:
        key = stations.key_of(motion.network, motion.station)
        station = stations.get(key)
        ray = given_ray(key, motion.ray, random, trials) if motion.ray else rays.get(key)
        if station and station.is_off(event.time_ns):
            found.left_out[_SWITCHED_OFF] += 1
        elif ray is None:
            found.left_out[_NO_RAY] += 1
        else:
            is_reversed = bool(station and station.is_reversed(motion.channel, event.time_ns))
            up = (motion.polarity is Polarity.UP) != is_reversed
            found.used.append(Motion(ray, up, motion.onset is not Onset.EMERGENT, event=event.name))

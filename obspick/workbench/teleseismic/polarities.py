"""First motions of teleseismic waves: those that were given with picks, and those that the records show."""

from typing import NamedTuple

from obspick.domain.comparing.sameness import pick_in
from obspick.domain.errors import ObspickError
from obspick.domain.event import Event
from obspick.domain.network.station import StationList
from obspick.domain.pick import Phase, Pick, Polarity
from obspick.teleseismic.first_motions import first_swing
from obspick.teleseismic.preparation import BodyWave
from obspick.workbench.bench import Workbench


class Motion(NamedTuple):
    polarity: Polarity | None
    is_picked: bool
    """Otherwise it is the record's first swing, read automatically."""


def _pick_of(event: Event, wave: BodyWave, stations: StationList) -> Pick | None:
    pick = pick_in(event, (wave.station, Phase(wave.phase)), stations)
    return pick if pick and not pick.switched_off else None


def _shows_the_wave(pick: Pick, wave: BodyWave) -> bool:
    """The polarity of S on any channel but the transverse is not that of SH."""
    return wave.is_p or pick.channel.endswith("T")


def _given_polarity(event: Event, wave: BodyWave, stations: StationList) -> Polarity | None:
    """An automatic pick's is not a reading."""
    station = stations.get(wave.station)
    pick = _pick_of(event, wave, stations)
    if pick and pick.polarity and not pick.automatic and _shows_the_wave(pick, wave):
        return pick.ground_polarity(station)
    for motion in event.first_motions if wave.is_p and station else ():
        if station and stations.key_of(motion.network, motion.station) == wave.station:
            return motion.polarity.opposite if station.is_reversed(motion.channel, wave.time_ns) else motion.polarity
    return None


def motion_of(event: Event, wave: BodyWave, stations: StationList, is_used: bool) -> Motion:
    """Nothing is read from a trace that is left out: it may be dead or reversed."""
    if polarity := _given_polarity(event, wave, stations):
        return Motion(polarity, is_picked=True)
    return Motion(first_swing(wave) if is_used else None, is_picked=False)


def set_polarity(bench: Workbench, name: str, wave: BodyWave, polarity: Polarity | None) -> None:
    """As the trace is drawn, which is after the station's reversals."""
    stations = bench.context.stations

    def change(event: Event) -> Event:
        pick = _pick_of(event, wave, stations)
        if pick is None or pick.automatic:
            raise ObspickError(f"Pick {wave.label} first, with P on the Trace page.")
        if not _shows_the_wave(pick, wave):
            raise ObspickError(f"{wave.label} was not picked on the transverse. Delete the pick, and pick it here.")
        is_reversed = stations[wave.station].is_reversed(pick.channel, pick.time_ns)
        return event.with_pick(pick.replace(polarity=polarity.opposite if polarity and is_reversed else polarity))

    bench.edit_event(f"Set the first motion of {wave.label}", name, change)

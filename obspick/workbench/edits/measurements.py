"""The edits that time a coda, read an amplitude, adjust a spectrum or choose a result."""

from obspick.domain.channel import Role
from obspick.domain.double_couple import DoubleCouple
from obspick.domain.errors import ObspickError
from obspick.domain.magnitude import Amplitude, SpectralFit
from obspick.domain.mechanism import Mechanism
from obspick.domain.pick import Phase, Pick
from obspick.domain.settings import Filter
from obspick.domain.time import SECOND
from obspick.magnitude.coda import Coda, find_coda
from obspick.magnitude.local import UnmeasurableError, amplitude_between
from obspick.waveforms.conditioning import filtered
from obspick.waveforms.record import Trace
from obspick.workbench.edits.picking import open_event_of, save_pick
from obspick.workbench.session import Session

CODA_FILTER = Filter(2)
"""Fixed, so that durations do not depend on the filter in view."""
_AMPLITUDE_REACH_NS = SECOND // 2


def p_pick(session: Session, station: str) -> Pick | None:
    picks = [
        pick for pick in session.picks_by_station().get(station, ()) if pick.family is Phase.P and not pick.pending
    ]
    return min(picks, key=lambda pick: (not pick.duration_s, pick.excluded), default=None)


def coda_of(session: Session, station: str) -> Coda | None:
    """On the vertical, or else any live channel. None without a record and a P pick."""
    record, pick = session.records.raw.get(station) if session.records else None, p_pick(session, station)
    traces = record.live(*Role) if record else []
    if not traces or pick is None:
        return None
    timing = session.analysis.timings.get(station) if session.analysis else None
    times_ns = {p.family: p.time_ns for p in session.picks_by_station()[station]} | (timing.times_ns if timing else {})
    return find_coda(filtered(traces[0], CODA_FILTER), pick.time_ns, times_ns.get(Phase.S), times_ns.get(Phase.T))


def _timed_pick(session: Session, station: str) -> Pick:
    if pick := p_pick(session, station):
        return pick
    raise ObspickError("Pick P first: a duration counts from it.")


def set_coda_end(session: Session, station: str, end_ns: int) -> None:
    pick = _timed_pick(session, station)
    if end_ns - pick.time_ns < SECOND // 100:
        raise ObspickError("The coda must end after P.")
    save_pick(session, "Time the coda", pick.replace(duration_s=round((end_ns - pick.time_ns) / SECOND, 2)))


def accept_coda_end(session: Session) -> None:
    _timed_pick(session, session.station)
    coda = coda_of(session, session.station)
    if coda is None or coda.end_ns is None:
        raise ObspickError(f"No end is suggested: {coda.remark if coda else 'there is no record'}.")
    set_coda_end(session, session.station, coda.end_ns)


def accept_all_coda_ends(session: Session) -> None:
    """At the stations that have no duration yet."""
    event = open_event_of(session)
    for station in session.picks_by_station():
        pick = p_pick(session, station)
        if pick and not pick.duration_s and (coda := coda_of(session, station)) and coda.duration_s:
            event = event.with_pick(pick.replace(duration_s=round(coda.duration_s, 2)))
    if event == session.event:
        raise ObspickError("No further coda end can be suggested.")
    session.save_event("Accept the suggested coda ends", event)


def clear_coda_end(session: Session) -> None:
    save_pick(session, "Delete the coda end", _timed_pick(session, session.station).replace(duration_s=None))


def _other_amplitudes(session: Session, station: str, channel: str | None = None) -> tuple[Amplitude, ...]:
    key_of = session.bench.context.stations.key_of
    amplitudes = open_event_of(session).amplitudes
    return tuple(a for a in amplitudes if key_of(a.network, a.station) != station or channel not in (None, a.channel))


def read_amplitude(session: Session, shown: Trace, time_ns: int) -> Amplitude:
    """The largest Wood-Anderson swing within half a second, on the channel as it was recorded."""
    context = session.bench.context
    key = context.stations.key_of(shown.network, shown.station)
    trace = (session.records.raw[key].trace(shown.role) if session.records else None) or shown
    try:
        window_ns = time_ns - _AMPLITUDE_REACH_NS, time_ns + _AMPLITUDE_REACH_NS
        amplitude = amplitude_between(trace, *window_ns, context.settings.magnitude)
    except UnmeasurableError as error:
        raise ObspickError(f"{trace.station} {trace.channel} gives no amplitude here: {error}.") from None
    event = open_event_of(session).replace(amplitudes=(*_other_amplitudes(session, key, trace.channel), amplitude))
    session.save_event(
        f"Read an amplitude at {trace.station}", event, key, session.pick_id if key == session.station else ""
    )
    return amplitude


def clear_amplitudes(session: Session) -> None:
    event = open_event_of(session).replace(amplitudes=_other_amplitudes(session, session.station))
    session.save_event("Delete amplitudes", event, session.station, session.pick_id)


def set_spectral_fit(session: Session, phase: str, fit: SpectralFit | None) -> None:
    """For the selected station. None returns it to the automatic fit."""
    event = open_event_of(session)
    others = [old for old in event.spectral_fits if (old.station_key, old.phase) != (session.station, phase)]
    event = event.replace(spectral_fits=(*others, *filter(None, [fit])))
    session.save_event(f"Change the {phase} spectrum's fit", event, session.station, session.pick_id)


def choose_planes(session: Session, plane: DoubleCouple | None) -> None:
    """None returns to the computed mechanism."""
    chosen = plane and Mechanism(
        DoubleCouple(*(round(a, 1) for a in (plane.strike, plane.dip, plane.rake))), author="by hand"
    )
    session.save_event("Choose the mechanism", open_event_of(session).replace(chosen_mechanism=chosen))

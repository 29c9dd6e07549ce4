"""The edits that time a coda, read an amplitude, adjust a spectrum or choose a result."""

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.errors import ObspickError
from obspick.domain.magnitude import MAGNITUDE_TYPES, Amplitude, SpectralFit
from obspick.domain.mechanism import Mechanism
from obspick.domain.network.channel import Role
from obspick.domain.pick import Branch, Phase, Pick
from obspick.domain.time import SECOND
from obspick.magnitude.coda import CODA_FILTER, Coda, find_coda
from obspick.magnitude.local import UnmeasurableError, amplitude_between
from obspick.magnitude.next_event import ends_ns
from obspick.waveforms.conditioning import filtered
from obspick.waveforms.record import Trace
from obspick.workbench.edits.picking import open_event_of, save_pick
from obspick.workbench.session import Session

_AMPLITUDE_REACH_NS = SECOND // 2


def _accepted_picks(session: Session, station: str) -> list[Pick]:
    """Without Ps and Sp, which are not the station's P and S."""
    picks = session.picks_by_station().get(station, ())
    return [pick for pick in picks if not pick.pending and pick.branch is not Branch.CONVERTED]


def p_pick(session: Session, station: str) -> Pick | None:
    picks = [pick for pick in _accepted_picks(session, station) if pick.family is Phase.P]
    return min(picks, key=lambda pick: (not pick.duration_s, pick.excluded, pick.time_ns), default=None)


def _ends_ns(session: Session) -> dict[str, int]:
    analysis, records = session.analysis, session.records
    return ends_ns(analysis.next_events, analysis.timings, records.raw) if analysis and records else {}


def coda_of(session: Session, station: str) -> Coda | None:
    """On the vertical, or else any live channel. None without a record and a P pick."""
    return _coda_until(session, station, _ends_ns(session).get(station))


def _coda_until(session: Session, station: str, until_ns: int | None) -> Coda | None:
    record, pick = session.records.raw.get(station) if session.records else None, p_pick(session, station)
    traces = record.live(*Role) if record else []
    if not traces or pick is None:
        return None
    timing = session.analysis.timings.get(station) if session.analysis else None
    times_ns = {p.family: p.time_ns for p in _accepted_picks(session, station)}
    times_ns |= timing.times_ns.items() if timing else ()
    return find_coda(
        filtered(traces[0], CODA_FILTER), pick.time_ns, times_ns.get(Phase.S), times_ns.get(Phase.T), until_ns
    )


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
    event, until_ns = open_event_of(session), _ends_ns(session)
    for station in session.picks_by_station():
        pick = p_pick(session, station)
        coda = _coda_until(session, station, until_ns.get(station)) if pick and not pick.duration_s else None
        if pick and coda and coda.duration_s:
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


def measured_types(session: Session, station: str) -> list[str]:
    """Those of which the station has a magnitude, whether or not it counts."""
    magnitudes = session.solved.solution.magnitudes if session.solved else ()
    return [
        magnitude.type
        for magnitude in magnitudes
        for each in magnitude.stations
        if each.station_key == station and (each.value, each.unused_value) != (None, None)
    ]


def switch_magnitude(session: Session, station: str, type: str | None = None) -> None:
    """Leave a station's magnitude out, or take it back. Without a type, all of the station's."""
    event = open_event_of(session)
    wanted = [(station, each) for each in ([type] if type else MAGNITUDE_TYPES)]
    kept = tuple(pair for pair in event.left_out_magnitudes if pair not in wanted)
    is_back = kept != event.left_out_magnitudes
    if not station:
        raise ObspickError("Select a station first.")
    if not is_back and type and type not in measured_types(session, station):
        raise ObspickError(f"{station} has no {type} to leave out.")
    label = f"{'Use' if is_back else 'Leave out'} the {type or 'magnitudes'} of {station}"
    event = event.replace(left_out_magnitudes=kept if is_back else (*kept, *wanted))
    session.save_event(label, event, station, session.pick_id if station == session.station else "")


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

"""The edits that picking makes to the open event. Each is one undoable step."""

import getpass
import re
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from obspick.domain.comparing.sameness import are_rivals
from obspick.domain.errors import ObspickError
from obspick.domain.event import Event
from obspick.domain.network.channel import Role
from obspick.domain.pick import UNUSED_QUALITY, Branch, Onset, Pick, Polarity, new_pick_id, phase_family
from obspick.domain.settings import Settings
from obspick.domain.time import now_ns, to_ns
from obspick.domain.wording import counted
from obspick.waveforms.record import Trace
from obspick.waveforms.roles import role_of_code
from obspick.workbench.session import Session

_NUDGE_WITHOUT_RECORD_S = 0.01
_LONGEST_NAME = 8


def author_name(settings: Settings) -> str:
    with suppress(OSError, KeyError, ImportError):  # The last on Windows, with no user's name set.
        return settings.author or getpass.getuser()
    return ""


def trace_of(pick: Pick, traces: tuple[Trace, ...]) -> Trace | None:
    """The trace that a pick was made on, however loosely it names it."""
    named = [trace for trace in traces if trace.channel == pick.channel]
    role = role_of_code(pick.channel) if pick.channel else None
    return next(iter(named or [trace for trace in traces if trace.role is role]), None)


def open_event_of(session: Session) -> Event:
    if session.event is None:
        raise ObspickError("Open an event first.")
    return session.event


def selected_pick(session: Session) -> Pick:
    if session.pick is None:
        raise ObspickError("No pick is selected: click one, or press P or S over a trace.")
    return session.pick


def save_pick(session: Session, label: str, pick: Pick) -> None:
    """Store a new or changed pick as the analyst's own, and select it."""
    event, station = open_event_of(session), session.station_of(pick)
    if pick != event.pick(pick.id):
        pick = pick.replace(pending=False, excluded=False) if pick.pending else pick
        pick = pick.replace(
            author=author_name(session.bench.context.settings),
            entered_ns=now_ns(),
            automatic=pick.automatic and pick.excluded,
        )
    session.save_event(f"{label} at {pick.station}", event.with_pick(pick), station, pick.id)


def moved(pick: Pick, time_ns: int) -> Pick:
    """The pick at another time, with its coda end where it was."""
    duration_s = pick.duration_s and pick.duration_s - (time_ns - pick.time_ns) / 1e9
    pick = pick.replace(duration_s=duration_s if duration_s and duration_s > 0 else None, automatic=False)
    return pick if time_ns == pick.time_ns else pick.replace(time_ns=time_ns, method="", confidence=None)


def place_pick(session: Session, phase: str, trace: Trace, time_ns: int) -> None:
    """Pick on the sample nearest to a time. A station has one pick of a name, so picking again moves it."""
    if not any(segment.start_ns <= time_ns <= segment.end_ns for segment in trace.segments):
        raise ObspickError(f"{trace.station} {trace.channel} has no samples at that time.")
    time_ns = trace.nearest_sample_ns(time_ns)
    key = session.bench.context.stations.key_of(trace.network, trace.station)
    is_marker = phase_family(phase) is None
    new = Pick(new_pick_id(), trace.station, str(phase), time_ns, trace.network, excluded=is_marker)
    old = _pick_to_move(session, key, new)
    pick = moved(old, time_ns) if old else new
    pick = pick.replace(
        phase=pick.phase if new.branch is Branch.FIRST else new.phase,
        network=trace.network,
        station=trace.station,
        location=trace.location,
        channel=trace.channel,
        polarity=pick.polarity if trace_of(pick, (trace,)) else None,
    )
    save_pick(session, f"{'Move' if old else 'Pick'} {pick.phase}", pick)
    session.filters.note_pick(key, trace.role, session.display.processing)


def _pick_to_move(session: Session, station: str, new: Pick) -> Pick | None:
    """That of the same name, or else one that is the same onset under another."""
    stations = session.bench.context.stations
    rivals = (pick for pick in session.picks_by_station().get(station, ()) if are_rivals(pick, new, stations))

    def remoteness(pick: Pick) -> tuple[bool, ...]:
        return pick.standard_phase != new.standard_phase, pick.id != session.pick_id, pick.excluded

    return min(rivals, key=remoteness, default=None)


def checked_phase_name(name: str) -> str:
    if not re.fullmatch(rf"\S{{1,{_LONGEST_NAME}}}", name := name.strip()):
        raise ObspickError(f"A name is one word of up to {_LONGEST_NAME} letters, which is what phase files hold.")
    return name


def rename_pick(session: Session, name: str) -> None:
    """A name that obspick has no travel times for makes it a marker, which no location uses."""
    pick = selected_pick(session)
    renamed = pick.replace(phase=checked_phase_name(name))
    others = [other for other in session.picks_by_station()[session.station] if other.id != pick.id]
    namesakes = (other for other in others if other.standard_phase == renamed.standard_phase)
    if any(not other.switched_off or not other.family for other in namesakes):
        raise ObspickError(f"{pick.station} already has {name}: rename or delete that first.")
    if (pick.family is None) != (renamed.family is None):
        renamed = renamed.replace(excluded=renamed.family is None)
    save_pick(session, f"Rename {pick.phase} to {renamed.phase}", renamed)


def switch_picks(session: Session, pick_ids: Collection[str], used: bool) -> None:
    """Many at once. Using a suggestion accepts it, and one of quality 4 loses that grade."""

    def switched(pick: Pick) -> Pick:
        if not used:
            return pick.replace(excluded=True)
        quality = None if pick.quality == UNUSED_QUALITY else pick.quality
        automatic = pick.automatic and not pick.pending
        return pick.replace(excluded=False, pending=False, automatic=automatic, quality=quality)

    event = open_event_of(session)
    picks = tuple(switched(pick) if pick.id in pick_ids and pick.family else pick for pick in event.picks)
    session.save_event(f"{'Use' if used else 'Leave out'} {counted(len(pick_ids), 'pick')}", event.replace(picks=picks))


def change_pick(session: Session, what: str, **changes: Any) -> None:
    pick = selected_pick(session)
    save_pick(session, f"Set the {what} of {pick.phase}", pick.replace(**changes))


def grade_pick(session: Session, quality: int) -> None:
    """The quality's own default error takes over from a stated one, or grading would change nothing."""
    stated_s = selected_pick(session).uncertainty_s if quality == 4 else None
    change_pick(session, "quality", quality=quality, uncertainty_s=stated_s)


def toggle_onset(session: Session, onset: Onset) -> None:
    change_pick(session, "onset", onset=None if selected_pick(session).onset is onset else onset)


def select_next_pick(session: Session) -> None:
    ids = [pick.id for pick in session.picks_by_station().get(session.station, ())]
    if ids:
        index = ids.index(session.pick_id) + 1 if session.pick_id in ids else 0
        session.select(session.station, ids[index % len(ids)])


def set_polarity(session: Session, polarity: Polarity | None) -> None:
    """Record the first motion as it is drawn, which is that of the ground."""
    pick, trace = selected_pick(session), selected_trace(session)
    if polarity and pick.branch is Branch.CONVERTED:
        raise ObspickError(f"{pick.phase} has no first motion that a mechanism can use: select P, with Space.")
    if polarity and trace and not trace.polarity_known:
        raise ObspickError(
            f"Which way is up on {trace.station} {trace.channel} is unknown: give its dip under Project ▸ Stations."
        )
    station = session.bench.context.stations.find(pick.network, pick.station)
    # A reversal is its own inverse.
    change_pick(session, "polarity", polarity=pick.replace(polarity=polarity).ground_polarity(station))


def nudge_pick(session: Session, samples: int) -> None:
    pick, trace = selected_pick(session), selected_trace(session)
    if trace and trace.segments:
        time_ns = trace.nearest_sample_ns(pick.time_ns + to_ns(samples / trace.segments[0].sample_rate_hz))
        if abs(time_ns - pick.time_ns) <= to_ns((abs(samples) + 1) / trace.segments[0].sample_rate_hz):
            save_pick(session, f"Move {pick.phase}", moved(pick, time_ns))
            return
    save_pick(session, f"Move {pick.phase}", moved(pick, pick.time_ns + to_ns(samples * _NUDGE_WITHOUT_RECORD_S)))


def toggle_excluded(session: Session) -> None:
    pick = selected_pick(session)
    verb = "Use" if pick.excluded else "Leave out"
    save_pick(session, f"{verb} {pick.phase}", pick.replace(excluded=not pick.excluded))


def delete_pick(session: Session) -> None:
    pick, event = selected_pick(session), open_event_of(session)
    label = f"Delete {pick.phase} at {pick.station}"
    session.save_event(label, event.without_pick(pick.id), session.station, pick.id)


def selected_trace(session: Session) -> Trace | None:
    record = session.records.raw.get(session.station) if session.records else None
    return (trace_of(selected_pick(session), record.traces) or record.trace(Role.VERTICAL)) if record else None

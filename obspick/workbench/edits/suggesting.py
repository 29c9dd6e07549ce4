"""Automatic picks for the open event. They never take the place of a pick that is not automatic."""

from collections.abc import Iterable

from obspick.detection.autopick import Picker
from obspick.detection.onsets import find_onset
from obspick.detection.suggestions import suggested_picks
from obspick.domain.errors import ObspickError
from obspick.domain.event import Event
from obspick.domain.pick import Phase, Pick, new_pick_id
from obspick.domain.station import StationList
from obspick.domain.time import SECOND, now_ns
from obspick.domain.wording import counted
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.picking import author_name, moved, open_event_of, save_pick, selected_pick, selected_trace
from obspick.workbench.session import Session
from obspick.workbench.solution.records import Records

_SNAP_NS = SECOND // 2


def with_suggestions(event: Event, picks: Iterable[Pick], stations: StationList, renew: bool = True) -> Event:
    """With `renew`, they do take the place of earlier automatic ones that are still switched on."""

    def slot(pick: Pick) -> tuple[str, Phase | None]:
        return stations.key_of(pick.network, pick.station), pick.family

    taken = {slot(pick) for pick in event.picks if not (renew and pick.automatic and not pick.switched_off)}
    new = {slot(pick): pick for pick in picks if slot(pick) not in taken}
    kept = [pick for pick in event.picks if slot(pick) not in new]
    ids = {pick.id for pick in kept}
    return event.replace(picks=(*kept, *(p.replace(id=new_pick_id()) if p.id in ids else p for p in new.values())))


def suggest(bench: Workbench, event: Event, records: Records | None) -> str:
    if records is None or not records.raw:
        return "There are no records to pick on."
    context = bench.context
    picker = Picker(records.raw, context.stations, context.earth, context.settings)
    picks = [pick for pick in suggested_picks(event, picker, records.window_ns, records.onsets_ns) if pick.automatic]
    changed = with_suggestions(event, picks, bench.context.stations)
    if not (added := len(set(changed.picks) - set(event.picks))):
        return "No further onset stands out."
    bench.save_event("Suggest picks", changed)
    return f"Suggested {counted(added, 'pick')}, drawn dashed. Y accepts one, and Shift+Y all."


def snap_pick(session: Session) -> None:
    """To the onset within half a second, on its own channel and in the filter that is in view."""
    pick, trace = selected_pick(session), selected_trace(session)
    window_ns = pick.time_ns - _SNAP_NS, pick.time_ns + _SNAP_NS
    earlier = [p.time_ns for p in session.picks_by_station()[session.station] if p.time_ns < window_ns[0]]
    band = session.display.processing.filter
    found = trace and find_onset([trace], pick.family or Phase.P, window_ns, band, max(earlier, default=None))
    if not found or found.signal_to_noise < 1.5:
        raise ObspickError("No onset stands out within half a second of the pick.")
    save_pick(session, f"Snap {pick.phase}", moved(pick, found.time_ns))


def accept_pick(session: Session) -> None:
    """And go on to the station's next automatic pick."""
    pick = selected_pick(session)
    save_pick(session, f"Accept {pick.phase}", pick.replace(automatic=False))
    if following := next((p for p in session.picks_by_station()[session.station] if p.automatic), None):
        session.select(pick_id=following.id)


def accept_all(session: Session) -> None:
    event, author = open_event_of(session), author_name(session.bench.context.settings)
    picks = (p.replace(automatic=False, author=author, entered_ns=now_ns()) if p.automatic else p for p in event.picks)
    session.save_event("Accept the automatic picks", event.replace(picks=tuple(picks)))

"""Automatic picks for the open event. They never take the place of a pick that is not automatic.

Beside an analyst's picks they wait outside the location until they are accepted.
"""

from collections.abc import Iterable, Sequence

from obspick.detection.onsets import find_onset
from obspick.domain.comparing.sameness import (
    SAME_ARRIVAL_NS,
    are_rivals,
    picks_by_wave,
    slot_of,
    wave_of,
    without_rivals,
)
from obspick.domain.errors import ObspickError
from obspick.domain.event import Event, new_event_id
from obspick.domain.network.channel import Role
from obspick.domain.network.station import StationList
from obspick.domain.pick import Branch, Phase, Pick, new_pick_id, stray_warnings
from obspick.domain.time import SECOND, now_ns
from obspick.domain.wording import counted
from obspick.project.history import Step
from obspick.project.items import EVENT
from obspick.workbench.bench import Edit, Workbench
from obspick.workbench.edits.given_picks import as_edits
from obspick.workbench.edits.picking import author_name, moved, open_event_of, save_pick, selected_pick, selected_trace
from obspick.workbench.session import Session
from obspick.workbench.solution.conversions import arriving_wave
from obspick.workbench.station_order import stations_by_arrival

_SNAP_NS = SECOND // 2


def with_suggestions(event: Event, picks: Iterable[Pick], stations: StationList, renew: bool = True) -> Event:
    """With `renew`, they do take the place of earlier automatic ones that are still switched on."""
    standing = picks_by_wave((pick for pick in event.picks if not (renew and pick.awaits_a_person)), stations)
    new = {
        slot_of(pick, stations): pick
        for pick in picks
        if not any(_rules_out(other, pick, stations) for other in standing[wave_of(pick, stations)])
    }
    kept = without_rivals(event.picks, new.values(), stations)
    ids = {pick.id for pick in kept}
    return event.replace(picks=(*kept, *(p.replace(id=new_pick_id()) if p.id in ids else p for p in new.values())))


def _rules_out(pick: Pick, suggestion: Pick, stations: StationList) -> bool:
    """A first arrival is not suggested on, or behind, a pick of any branch. Both are of one wave."""
    if suggestion.branch is Branch.FIRST and pick.branch is not Branch.CONVERTED:
        return pick.branch is Branch.FIRST or pick.time_ns <= suggestion.time_ns + SAME_ARRIVAL_NS
    return are_rivals(pick, suggestion, stations)


def with_picks(event: Event, picks: Sequence[Pick], stations: StationList, author: str) -> tuple[Event, list[str]]:
    """Each replaces those in its slot, unless it is automatic and they are not. Also what the giver should know."""
    edits, unchanged, notes = as_edits(event.picks, picks, stations, author)
    manual = [pick for pick in edits if not pick.automatic]
    spares = {pick.id for pick in unchanged if pick.switched_off} - {pick.id for pick in edits}
    kept_ids = spares.union(pick.id for pick in without_rivals(event.picks, manual, stations))
    kept = (pick for pick in event.picks if pick.id in kept_ids)
    automatic = (pick for pick in edits if pick.automatic)
    after = with_suggestions(event.replace(picks=(*kept, *manual)), automatic, stations).picks
    places = {pick.id: place for place, pick in enumerate(event.picks)}
    in_order = tuple(sorted(after, key=lambda pick: places.get(pick.id, len(places))))
    strays = stray_warnings([pick for pick in edits if pick in after], event.picks or after)
    return event.replace(picks=in_order), [*notes, *strays]


def add_picks(bench: Workbench, name: str, picks: Sequence[Pick]) -> list[str]:
    """To an event that is made if need be. Returns what was left out or is implausible."""
    notes: list[str] = []

    def plan() -> Edit:
        before = bench.store.get(EVENT, name) or Event(name, min(pick.time_ns for pick in picks), id=new_event_id())
        event, notes[:] = with_picks(before, picks, bench.context.stations, author_name(bench.context.settings))
        changed = [pick for pick in event.picks if pick != before.pick(pick.id)]
        verb = "Edit" if all(before.pick(pick.id) for pick in changed) else "Add"
        return Edit(Step(f"{verb} {counted(len(changed), 'pick')}", name), {(EVENT, name): event.edited_from(before)})

    bench.edit(plan)
    return notes


def without_pending(event: Event) -> Event:
    return event.replace(picks=tuple(pick for pick in event.picks if not pick.pending))


def discard_suggestions(session: Session) -> None:
    """Those that wait, or else the automatic picks that have not been accepted."""
    event = open_event_of(session)
    rest = without_pending(event)
    if rest == event:
        rest = event.replace(picks=tuple(pick for pick in event.picks if not pick.automatic))
    if rest == event:
        raise ObspickError("There are no suggestions to discard.")
    session.save_event(f"Discard {counted(len(event.picks) - len(rest.picks), 'suggestion')}", rest)


def _snap_window_ns(pick: Pick, station_picks: Sequence[Pick]) -> tuple[int, int]:
    """A conversion lies close to its direct wave, and neither may snap onto the other."""
    is_converted = pick.branch is Branch.CONVERTED
    kin = (p for p in station_picks if p.family is pick.family and (p.branch is Branch.CONVERTED) != is_converted)
    halfway_ns = [(pick.time_ns + other.time_ns) // 2 for other in kin]
    return (
        max([pick.time_ns - _SNAP_NS, *(each for each in halfway_ns if each < pick.time_ns)]),
        min([pick.time_ns + _SNAP_NS, *(each for each in halfway_ns if each > pick.time_ns)]),
    )


def snap_pick(session: Session) -> None:
    """To the onset within half a second, on its own channel and in the filter that is in view."""
    pick, trace = selected_pick(session), selected_trace(session)
    window_ns = _snap_window_ns(pick, session.picks_by_station()[session.station])
    earlier = [p.time_ns for p in session.picks_by_station()[session.station] if p.time_ns < window_ns[0]]
    band = session.display.processing.filter_for(session.station, trace.role if trace else Role.VERTICAL)
    found = trace and find_onset([trace], arriving_wave(pick) or Phase.P, window_ns, band, max(earlier, default=None))
    if not found or found.signal_to_noise < 1.5:
        raise ObspickError("No onset stands out within half a second of the pick.")
    save_pick(session, f"Snap {pick.phase}", moved(pick, found.time_ns))


def accept_pick(session: Session) -> None:
    """If the selected pick is automatic. Then go on to the next that is, at this station or a later one."""
    pick = session.pick
    if pick and pick.automatic:
        save_pick(session, f"Accept {pick.phase}", pick.replace(automatic=False))
    order = stations_by_arrival(session)
    at = order.index(session.station) if session.station in order else 0
    picks = (each for key in (*order[at:], *order[:at]) for each in session.picks_by_station().get(key, ()))
    if following := next((each for each in picks if each.automatic), None):
        session.select(pick_id=following.id)
    elif not (pick and pick.automatic):
        raise ObspickError("No automatic pick is left to accept.")


def accepted(pick: Pick, author: str) -> Pick:
    excluded = pick.excluded and not pick.pending
    return pick.replace(automatic=False, pending=False, excluded=excluded, author=author, entered_ns=now_ns())


def accept_all(session: Session) -> None:
    event, author = open_event_of(session), author_name(session.bench.context.settings)
    picks = tuple(accepted(pick, author) if pick.automatic else pick for pick in event.picks)
    session.save_event("Accept the automatic picks", event.replace(picks=picks))

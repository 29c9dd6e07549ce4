"""Comparing an event's stored results with the project as it now is."""

from itertools import islice
from typing import NamedTuple

from obspick.domain.attachments import DifferentialTimes
from obspick.domain.comparing import basis
from obspick.domain.comparing.basis import HYPOCENTRE, changed_parts
from obspick.domain.event import Event, Status
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase
from obspick.domain.preference import RELATIVE, STUDY
from obspick.domain.solution import CONVERTED, EPICENTRE, SURFACE, Part, Solution, SolvedEvent
from obspick.domain.swarm import RelativeOrigin, Relocation
from obspick.domain.value import Basis
from obspick.domain.wording import counted, listed
from obspick.project.items import RELOCATION
from obspick.waveforms.fingerprints import state_of
from obspick.workbench.bench import Workbench
from obspick.workbench.context import Context
from obspick.workbench.neighbours import is_duplicate, neighbours_of
from obspick.workbench.solution.records import Window, event_window, files_for, instrument_window

_MOST_NEXT_EVENTS = 3
"""The first may have been picked at only some of the stations."""


def has_same_inputs(stored: SolvedEvent, context: Context) -> bool:
    """Whether the readings, stations, model and settings are those of its solution. One-off options last so long."""
    solution = stored.solution
    return solution.event_digest == stored.event.digest and solution.context_digest in (context.digest, CONVERTED)


def is_current(stored: SolvedEvent, context: Context) -> bool:
    """Of an event that has been `checked`."""
    return stored.solution.stamp == context.stamp and stored.has_own_solution


def checked(bench: Workbench, stored: SolvedEvent) -> SolvedEvent:
    """With the relative origin that holds now, and what is outdated. It is stale if these, its records or the
    events that cut its measurements short differ.
    """
    event, old = stored.event, stored.solution
    relative, made_ns, outdated = _relative_origin(bench, event)
    outdated += [(STUDY, part) for part in _changed_for_study(bench, stored)]
    outdated += [(SURFACE, part) for part in _changed_for_surface_waves(bench, stored)]
    for origin in (origin for origin in event.imported_origins if origin.basis):
        now = basis.epicentre_basis(event, bench.context.stations, basis.VERSIONS)
        outdated += [(EPICENTRE, part) for part in changed_parts(origin.basis, now)]
    solution = _with_records_checked(bench, stored)
    if (made_ns, set(outdated)) != (old.relocated_ns, set(old.outdated)):
        solution = solution.replace(relative=relative, relocated_ns=made_ns, outdated=tuple(outdated), stamp="")
    return stored.replace(solution=solution)


def _with_records_checked(bench: Workbench, stored: SolvedEvent) -> Solution:
    """Its `records_digest` is left only if what was measured on them may be kept."""
    solution, context = stored.solution, bench.context
    next_events = _next_events(bench, stored.event)
    if Part.RECORDS not in solution.parts:
        solution = solution.replace(next_events=next_events)
        if not solution.records_digest:
            return solution
    state = state_of(files_for(bench.store, context, event_window(stored.event, context)))
    if state.some_are_missing and solution.records_digest in ("", state.whole):
        return solution.replace(records_digest=state.whole)
    if solution.records_digest in state and solution.stamp == context.stamp and solution.next_events == next_events:
        return solution
    return solution.replace(records_digest="", stamp="", next_events=next_events)


def _next_events(bench: Workbench, event: Event) -> tuple[tuple[tuple[str, int], ...], ...]:
    """By their picks alone, so that it does not matter which event is located first."""
    first_ns, end_ns = event.first_pick_ns, event_window(event, bench.context)[1]
    following = [
        other
        for other in neighbours_of(bench, event, (first_ns, end_ns))
        if first_ns < other.first_pick_ns < end_ns and other.status is not Status.REJECTED and other.type != "noise"
    ]
    following.sort(key=lambda other: (other.first_pick_ns, other.id))
    onsets = (_onsets(other, bench.context) for other in following if not is_duplicate(event, other, bench))
    return tuple(islice(filter(None, onsets), _MOST_NEXT_EVENTS))


def _onsets(event: Event, context: Context) -> tuple[tuple[str, int], ...]:
    """Station keys, each with its earliest P."""
    picks = [pick for pick in event.picks if pick.family is Phase.P and not (pick.switched_off or pick.pending)]
    picks.sort(key=lambda pick: -pick.time_ns)
    return tuple(sorted({context.stations.key_of(pick.network, pick.station): pick.time_ns for pick in picks}.items()))


def watched_window_ns(solved: SolvedEvent, context: Context) -> Window | None:
    """The instrument times of all the records that any of its results came from."""
    event, solution, origin = solved.event, solved.solution, solved.origin
    windows = [instrument_window(context, event_window(event, context))] if solution.records_digest else []
    if solution.relative or RELATIVE in dict(solution.outdated):
        windows.append(basis.correlated_window_ns(event))
    if event.source_study and event.source_study.basis and origin:
        windows.append(basis.teleseismic_window_ns(origin))
    if event.surface_study.basis and origin:
        windows.append(basis.surface_window_ns(origin))
    return (min(start for start, _ in windows), max(end for _, end in windows)) if windows else None


class _Relocated(NamedTuple):
    found: RelativeOrigin
    made_ns: int
    changed: list[str]
    """The parts of its whole relocation's basis."""


def _latest_relative_origins(bench: Workbench) -> dict[str, _Relocated]:
    latest: dict[str, _Relocated] = {}
    for result in sorted((result for _, result in bench.store.items(RELOCATION)), key=lambda each: each.made_ns):
        changed = changed_for_relocation(bench, result)
        latest |= {each.event: _Relocated(each, result.made_ns, changed) for each in result.origins}
    return latest


def _imported_delays(bench: Workbench) -> list[DifferentialTimes]:
    return bench.attachments(DifferentialTimes)


def relocation_basis(bench: Workbench, result: Relocation, context: Context) -> Basis:
    event_ids, delays = {each.event for each in result.origins}, bench.remembered(_imported_delays)
    network = context.stations, context.own_model, context.settings
    return basis.relocation_basis(event_ids, result.stations, *network, delays, basis.VERSIONS, context.bathymetry)


def changed_for_relocation(bench: Workbench, result: Relocation) -> list[str]:
    return changed_parts(result.basis, relocation_basis(bench, result, bench.context))


def member_basis(bench: Workbench, event: Event) -> Basis:
    return basis.member_basis(event, state_of(bench.store.waveform_files(basis.correlated_window_ns(event))).whole)


def _relative_origin(bench: Workbench, event: Event) -> tuple[Origin | None, int, list[tuple[str, str]]]:
    """The origin and when it was made, or else what has changed since."""
    relocated = bench.remembered(_latest_relative_origins).get(event.id)
    if relocated is None:
        return None, 0, []
    if changed := relocated.changed + changed_parts(relocated.found.basis, member_basis(bench, event)):
        return None, 0, [(RELATIVE, part) for part in changed]
    return relocated.found.origin, relocated.made_ns, []


def relocation_warning(bench: Workbench, result: Relocation) -> str:
    """Empty if it is current. A change of one event sets aside that event's origin alone, but may move the others."""
    if changed := changed_for_relocation(bench, result):
        return f"It is outdated, and its origins are set aside (changed since: {listed(changed)}). Relocate again."
    events = {event.id: event for event in (bench.solved(name).event for name in _names_in(bench, result))}
    count = sum(
        each.event not in events or bool(changed_parts(each.basis, member_basis(bench, events[each.event])))
        for each in result.origins
    )
    if not count:
        return ""
    return f"{counted(count, 'event')} of it changed or went since, which may move the others too. Relocate again."


def _names_in(bench: Workbench, result: Relocation) -> list[str]:
    return bench.names_of(each.event for each in result.origins)


def waves_basis(bench: Workbench, event: Event, origin: Origin) -> Basis:
    stations = bench.context.stations
    files = basis.distant_files(bench.store.waveform_files(basis.teleseismic_window_ns(origin)), origin, stations)
    keys = basis.recorded_stations(files, stations)
    return basis.waves_basis(event, origin, stations, keys, state_of(files).whole, basis.VERSIONS)


def _changed_for_study(bench: Workbench, stored: SolvedEvent) -> list[str]:
    study, origin = stored.event.source_study, stored.origin
    if study is None or not study.basis or origin is None:
        return []
    return changed_parts(study.basis, basis.study_basis(waves_basis(bench, stored.event, origin), study.settings))


def surface_records_basis(bench: Workbench, origin: Origin) -> Basis:
    stations = bench.context.stations
    files = basis.distant_files(bench.store.waveform_files(basis.surface_window_ns(origin)), origin, stations)
    keys = basis.recorded_stations(files, stations)
    return basis.surface_records_basis(origin, stations, keys, state_of(files).whole, basis.VERSIONS)


def _changed_for_surface_waves(bench: Workbench, stored: SolvedEvent) -> list[str]:
    old, origin = stored.event.surface_study.basis, stored.origin
    if not old or origin is None:
        return []
    return changed_parts(old, basis.surface_basis(surface_records_basis(bench, origin), stored.event))


def outdated_at(solved: SolvedEvent) -> tuple[tuple[str, str], ...]:
    """What is outdated, now that it has been located again: a study also rests on the hypocentre."""
    study = solved.event.source_study
    bases = {STUDY: study.basis if study else (), SURFACE: solved.event.surface_study.basis}
    others = (pair for pair in solved.solution.outdated if pair[0] not in bases or pair[1] != HYPOCENTRE)
    now = basis.hypocentre_digest(solved.origin)
    moved = ((key, HYPOCENTRE) for key, old in bases.items() if dict(old).get(HYPOCENTRE, now) != now)
    return *others, *moved

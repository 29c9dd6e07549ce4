"""Relative relocation of a swarm, of all swarms, or of the whole catalog. Each is one undoable step."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from obspick.domain.comparing.basis import correlated_window_ns, picked_stations, recorded_stations
from obspick.domain.comparing.combining import combined
from obspick.domain.comparing.sameness import Slot
from obspick.domain.errors import ObspickError, Progress, no_progress
from obspick.domain.geodesy import gap_and_nearest
from obspick.domain.origin import Covariance, Origin
from obspick.domain.swarm import DEFAULT_METHOD, WHOLE_CATALOG, RelativeMethod, RelativeOrigin, Relocation, Swarm, Ties
from obspick.domain.time import now_ns, to_ns
from obspick.domain.wording import counted
from obspick.project.history import Step
from obspick.project.items import RELOCATION, SWARM, Kind
from obspick.swarms.alignment import Alignment
from obspick.swarms.double_difference import double_difference
from obspick.swarms.hypocentroid import hypocentroid
from obspick.swarms.observations import Observations
from obspick.swarms.resolution import Relative, longest_axes_km
from obspick.workbench.bench import Edit, Workbench
from obspick.workbench.solution.staleness import relocation_basis
from obspick.workbench.swarms.correlating import Correlator, Members, members_of, with_edits
from obspick.workbench.swarms.edits import named_swarms, swarm_groups
from obspick.workbench.swarms.gathering import observations_of

_METHODS = {RelativeMethod.HYPOCENTROID: hypocentroid, RelativeMethod.DOUBLE_DIFFERENCE: double_difference}


class Relocated(NamedTuple):
    before: Swarm | None
    """The stored swarm that `swarm` was edited from."""
    swarm: Swarm
    result: Relocation


def _origin(seen: Observations, found: Relative, number: int, method: RelativeMethod) -> Origin:
    old, weakness = seen.origins[number], found.weak.get(number)
    east_km, north_km, depth_km, later_s = found.states[number].tolist()
    latitude, longitude = map(float, seen.frame.to_degrees(east_km, north_km))
    sites, fits = seen.receivers, found.links.has_slot[number]
    gap_deg, nearest_km = gap_and_nearest(latitude, longitude, sites.latitude[fits], sites.longitude[fits])
    return Origin(
        old.time_ns + to_ns(later_s),
        latitude,
        longitude,
        depth_km,
        covariance=Covariance.from_matrix(found.covariances[number]),
        total_covariance=Covariance.from_matrix(found.total_covariances[number]),
        rms_s=float(found.links.rms_s[number]),
        n_picks=int(found.links.slots[number]),
        gap_deg=gap_deg,
        nearest_km=nearest_km,
        warnings=(f"Weakly tied to its swarm: {weakness}.",) if weakness else (),
        author=f"obspick {method}",
    )


def _ties(members: Members, seen: Observations, found: Relative) -> Iterator[tuple[int, Ties]]:
    """Of each event that was not left out, with its number."""
    numbers = [number for number in range(len(members.events)) if number not in found.left_out]
    sizes = Counter(found.clusters[numbers].tolist())
    ranks = {label: rank for rank, (label, _) in enumerate(sizes.most_common())}
    links, start_errors_km = found.links, longest_axes_km(seen.start_covariances)
    for number in numbers:
        ties = Ties(
            cluster=ranks[int(found.clusters[number])],
            neighbours=int(links.neighbours[number]),
            delays=int(links.delays[number]),
            rejected=int(links.rejected[number]),
            correlated_slots=int(links.correlated_slots[number]),
            closest=tuple(members.events[other].event.id for other in links.closest[number]),
            doubt=found.unresolved.get(number) or found.weak.get(number, ""),
            resampled_km=float(found.resampled_km[number]),
            start_error_km=float(start_errors_km[number]),
        )
        yield number, ties


def relocate(
    bench: Workbench,
    members: Members,
    alignments: Mapping[Slot, Alignment],
    method: RelativeMethod = DEFAULT_METHOD,
    progress: Progress = no_progress,
) -> Relocation:
    context = members.context
    seen = observations_of(bench, members, alignments, progress)
    found = _METHODS[method](seen, context.settings.location, progress)
    adjusted = defaultdict(list)
    for slot, alignment in alignments.items():
        for at in np.unique(alignment.pairs).tolist():
            adjusted[alignment.gather.events[at]].append((*slot, alignment.time_ns(at)))
    resolved: list[RelativeOrigin] = []
    unresolved: list[RelativeOrigin] = []
    for number, ties in _ties(members, seen, found):
        event_id, origin = members.events[number].event.id, _origin(seen, found, number, method)
        each = RelativeOrigin(event_id, origin, members.bases[number], tuple(adjusted[number]), ties)
        (unresolved if number in found.unresolved else resolved).append(each)

    result = Relocation(
        method,
        # Later than any choice, so that these origins become the preferred ones.
        made_ns=max([now_ns(), *(choice.time_ns + 1 for solved in members.events for choice in solved.choices)]),
        origins=tuple(resolved),
        left_out=(*members.left_out, *((members.names[number], why) for number, why in found.left_out.items())),
        rms_s=next((each.rms_s for each in found.misfits if each.rms_s is not None), 0.0),
        centroid=found.centroid,
        point_source_chance=found.point_source_chance,
        stations=_stations_of(bench, members),
        unresolved=tuple(unresolved),
        misfits=found.misfits,
        resamplings=found.resamplings,
        settings=context.settings,
        model=context.model.name,
        has_measured=any(len(each.pairs) for each in alignments.values()),
        has_imported=seen.imported_count > 0,
    )
    return result.replace(basis=relocation_basis(bench, result, context))


def _stations_of(bench: Workbench, members: Members) -> tuple[str, ...]:
    stations, keys = members.context.stations, set[str]()
    for solved in members.events:
        files = bench.store.waveform_files(correlated_window_ns(solved.event))
        keys |= picked_stations(solved.event, stations) | recorded_stations(files, stations)
    return tuple(sorted(keys))


def save_relocations(bench: Workbench, label: str, relocated: Sequence[Relocated]) -> None:
    """With their swarms."""

    def plan() -> Edit:
        writes: dict[tuple[Kind[Any], str], Swarm | Relocation] = {}
        for before, swarm, result in relocated:
            together = combined(before, bench.store.get(SWARM, swarm.name), swarm) or swarm
            writes[SWARM, swarm.name] = together
            writes[RELOCATION, swarm.name] = result
        return Edit(Step(label), writes)

    bench.edit(plan)


def _relocated(bench: Workbench, swarm: Swarm, method: RelativeMethod, progress: Progress) -> Relocated:
    before = bench.store.get(SWARM, swarm.name)
    members = members_of(bench, bench.names_of(swarm.events), progress)
    if len(members.events) < 2:
        alone = ((name, "no other event of its swarm is located") for name in members.names)
        return Relocated(before, swarm, Relocation(method, now_ns(), (), (*members.left_out, *alone), 0.0))
    alignments = with_edits(Correlator.of(bench, members, progress).alignments(progress), members, swarm.edits)
    return Relocated(before, swarm, relocate(bench, members, alignments, method, progress))


def relocate_swarm(
    bench: Workbench, swarm: Swarm, method: RelativeMethod = DEFAULT_METHOD, progress: Progress = no_progress
) -> Relocation:
    """And store both."""
    relocated = _relocated(bench, swarm, method, progress)
    if relocated.result.settings is None:
        raise ObspickError("Relative relocation needs two or more located events.")
    save_relocations(bench, f"Relocate {swarm.name}", [relocated])
    return relocated.result


def swarm_of_events(bench: Workbench, names: Sequence[str] = ()) -> Swarm:
    """These, or the whole catalog, with every trace that has been edited in any swarm."""
    chosen = bench.event_names(names)
    edits = dict.fromkeys(edit for _, swarm in bench.store.items(SWARM) for edit in swarm.edits)
    name = f"{chosen[0]} and {len(chosen) - 1} more" if names else WHOLE_CATALOG
    return Swarm(name, bench.ids_of(chosen), tuple(edits))


def relocate_swarms(
    bench: Workbench, method: RelativeMethod = DEFAULT_METHOD, progress: Progress = no_progress
) -> dict[str, Relocation]:
    """Each by itself. If there are none yet, they are found first. Nothing is stored until all are done.

    An event that is in several takes its origin from the smallest in which it is resolved.
    """
    swarms = [swarm for name, swarm in bench.store.items(SWARM) if name != WHOLE_CATALOG]
    swarms = swarms or named_swarms({}, swarm_groups(bench, False, progress), "swarm")
    if not swarms:
        raise ObspickError("No swarm was found; see Settings ▸ Swarms, or relocate the whole catalog.")
    swarms.sort(key=lambda swarm: -len(swarm.events))
    relocated: list[Relocated] = []
    made_ns = 0

    def overall(_done: int, _total: int, label: str) -> None:
        progress(len(relocated), len(swarms), f"{swarms[len(relocated)].name}: {label}")

    for swarm in swarms:
        each = _relocated(bench, swarm, method, overall)
        # A coarse clock must not leave the order to chance.
        made_ns = max(made_ns + 1, each.result.made_ns)
        relocated.append(each._replace(result=each.result.replace(made_ns=made_ns)))
    save_relocations(bench, f"Relocate {counted(len(swarms), 'swarm')}", relocated)
    return {each.swarm.name: each.result for each in relocated}

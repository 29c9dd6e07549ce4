"""Relative relocation of a project's events, and its differential times."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from obspick.domain.attachments import DifferentialTimes
from obspick.domain.comparing.basis import correlated_window_ns, picked_stations, recorded_stations
from obspick.domain.comparing.combining import combined
from obspick.domain.comparing.first_arrivals import first_arrival_picks
from obspick.domain.comparing.sameness import Slot
from obspick.domain.errors import ObspickError, Progress, no_progress
from obspick.domain.network.station import StationList
from obspick.domain.origin import Covariance, Origin
from obspick.domain.pick import Phase, Pick
from obspick.domain.solution import SolvedEvent
from obspick.domain.swarm import RelativeMethod, RelativeOrigin, Relocation, Swarm
from obspick.domain.time import SECOND, now_ns, to_ns
from obspick.domain.wording import counted, listed, position_text
from obspick.formats.common.codes import split_code
from obspick.formats.common.export_data import ArrivalPair
from obspick.project.history import Step
from obspick.project.items import RELOCATION, SWARM
from obspick.swarms.alignment import Alignment
from obspick.swarms.double_difference import double_difference
from obspick.swarms.geometry import fitted_plane
from obspick.swarms.hypocentroid import adjusted_picks, hypocentroid
from obspick.swarms.observations import Delays, Observations, frame_of, places_of
from obspick.workbench.bench import Edit, Workbench
from obspick.workbench.solution.staleness import relocation_basis
from obspick.workbench.swarms.correlating import Correlator, Members, members_of, with_edits


class _Slots:
    def __init__(self, stations: StationList) -> None:
        self._stations = stations
        self.numbers: dict[tuple[str, Phase], int] = {}

    def number(self, network: str, code: str, phase: Phase | None) -> int:
        """−1 for a station without coordinates, or another phase than P or S."""
        station = self._stations.get(self._stations.key_of(network, code))
        if station is None or station.site() is None or phase not in (Phase.P, Phase.S):
            return -1
        return self.numbers.setdefault((station.key, phase), len(self.numbers))


def _measured_delays(members: Members, alignments: Mapping[Slot, Alignment], slots: _Slots) -> Iterator[Delays]:
    for (key, phase), found in alignments.items():
        events, cuts = found.gather.events, found.gather.cuts
        travel_s = np.array(
            [(c.time_ns - members.origins[e].time_ns) / SECOND for e, c in zip(events, cuts, strict=True)]
        )
        slot = np.full(len(found.pairs), slots.number(*key.rpartition(".")[::2], Phase(phase)))
        yield Delays(events[found.pairs], slot, -np.diff(travel_s[found.pairs])[:, 0] - found.delays_s, found.weights)


def _imported_delays(members: Members, times: DifferentialTimes, slots: _Slots) -> Delays:
    rows = times.rows
    numbers = np.array([members.numbers.get(event_id, -1) for event_id in times.event_ids])
    slot = np.array(
        [[slots.number(*split_code("", code), phase) for phase in (Phase.P, Phase.S)] for code in times.stations]
    )
    # The file counts from the origin times that came with it.
    later_s = [
        next((o.time_ns - origin.time_ns for o in s.event.imported_origins), 0) / SECOND
        for s, origin in zip(members.events, members.origins, strict=True)
    ]
    pairs = numbers[np.column_stack([rows["first"], rows["second"]])]
    delays = Delays(
        pairs,
        slot[rows["station"], rows["is_s"].astype(int)],
        rows["delay_s"] - np.diff(np.take(later_s, pairs))[:, 0],
        rows["weight"] ** 2,
    )
    return delays.take((pairs >= 0).all(axis=1) & (delays.slot >= 0) & (delays.weight > 0))


def _usable_picks(solved: SolvedEvent, stations: StationList) -> Iterator[Pick]:
    """The relocations trace first arrivals only."""
    for pick in first_arrival_picks(solved.event.picks, solved.arrivals, stations):
        station = stations.get(stations.key_of(pick.network, pick.station))
        if station and not pick.switched_off and not station.is_off(pick.time_ns):
            yield pick


def _while_on(delays: Delays, members: Members, slots: _Slots) -> Delays:
    """Without those of a station that was switched off for either event."""
    is_off = np.zeros((len(slots.numbers), len(members.origins)), bool)
    for (key, _), slot in slots.numbers.items():
        if (station := members.context.stations[key]).off_periods:
            is_off[slot] = [station.is_off(origin.time_ns) for origin in members.origins]
    return delays.take(~is_off[delays.slot[:, None], delays.pairs].any(axis=1)) if is_off.any() else delays


def observations_of(bench: Workbench, members: Members, alignments: Mapping[Slot, Alignment]) -> Observations:
    """Imported delays serve the pairs of events that have no measured ones."""
    if len(members.events) < 2:
        raise ObspickError("Relative relocation needs two or more located events.")
    context, slots, count = members.context, _Slots(members.context.stations), len(members.events)
    measured = Delays.joined(_measured_delays(members, alignments, slots))
    imported = Delays.joined(_imported_delays(members, times, slots) for times in bench.attachments(DifferentialTimes))
    imported = imported.take(~np.isin(np.sort(imported.pairs) @ [count, 1], np.sort(measured.pairs) @ [count, 1]))
    picks = [
        (number, slot, (pick.time_ns - origin.time_ns) / SECOND, context.settings.location.reading_error_s(pick))
        for number, (solved, origin) in enumerate(zip(members.events, members.origins, strict=True))
        for pick in _usable_picks(solved, context.stations)
        if (slot := slots.number(pick.network, pick.station, pick.family)) >= 0
    ]
    picked_s, errors_s = np.full((2, count, len(slots.numbers)), np.nan)
    for number, slot, travel_s, error_s in picks:
        picked_s[number, slot], errors_s[number, slot] = travel_s, error_s
    places = [(context.stations[key], phase) for key, phase in slots.numbers]
    delays = _while_on(Delays.joined([measured, imported]), members, slots)
    return Observations(members.origins, places, picked_s, errors_s, delays, context.earth)


def relocate(
    bench: Workbench,
    members: Members,
    alignments: Mapping[Slot, Alignment],
    method: RelativeMethod,
    progress: Progress = no_progress,
) -> Relocation:
    seen = observations_of(bench, members, alignments)
    if method is RelativeMethod.HYPOCENTROID:
        found = hypocentroid(seen, adjusted_picks(seen), members.context.settings.location, progress)
    else:
        found = double_difference(seen, progress)
    adjusted = defaultdict(list)
    for slot, alignment in alignments.items():
        for at in np.unique(alignment.pairs).tolist():
            adjusted[alignment.gather.events[at]].append((*slot, alignment.time_ns(at)))
    origins, left_out = [], list(members.left_out)
    for number, (solved, old) in enumerate(zip(members.events, members.origins, strict=True)):
        if number in found.left_out:
            left_out.append((solved.event.name, found.left_out[number]))
            continue
        east, north, depth_km, later_s = found.states[number].tolist()
        latitude, longitude = map(float, seen.frame.to_degrees(east, north))
        origin = Origin(
            old.time_ns + to_ns(later_s),
            latitude,
            longitude,
            depth_km,
            Covariance.from_matrix(found.covariances[number]),
        )
        origin = origin.replace(
            rms_s=float(found.rms_s[number]),
            n_picks=int(found.counts[number]),
            gap_deg=old.gap_deg,
            nearest_km=old.nearest_km,
        )
        origins.append(
            RelativeOrigin(
                solved.event.id,
                origin.replace(author=f"obspick {method}"),
                members.bases[number],
                tuple(adjusted[number]),
            )
        )
    rms_s = float(np.median([each.origin.rms_s or 0 for each in origins] or [0]))
    # Later than any choice, so that these origins become the preferred ones.
    made_ns = max([now_ns(), *(choice.time_ns + 1 for solved in members.events for choice in solved.choices)])
    result = Relocation(
        method, made_ns, tuple(origins), tuple(left_out), rms_s, found.centroid, found.point_source_chance
    )
    result = result.replace(stations=_stations_of(bench, members))
    return result.replace(basis=relocation_basis(bench, result, members.context))


def _stations_of(bench: Workbench, members: Members) -> tuple[str, ...]:
    stations, keys = members.context.stations, set[str]()
    for solved in members.events:
        files = bench.store.waveform_files(correlated_window_ns(solved.event))
        keys |= picked_stations(solved.event, stations) | recorded_stations(files, stations)
    return tuple(sorted(keys))


def save_relocation(bench: Workbench, label: str, before: Swarm | None, swarm: Swarm, result: Relocation) -> None:
    """With the swarm, as it was edited from `before`."""

    def plan() -> Edit:
        together = combined(before, bench.store.get(SWARM, swarm.name), swarm) or swarm
        return Edit(Step(label), {(SWARM, swarm.name): together, (RELOCATION, swarm.name): result})

    bench.edit(plan)


def relocate_swarm(
    bench: Workbench, swarm: Swarm, method: RelativeMethod, progress: Progress = no_progress
) -> Relocation:
    """And store both."""
    before = bench.store.get(SWARM, swarm.name)
    members = members_of(bench, bench.names_of(swarm.events), progress)
    alignments = with_edits(Correlator.of(bench, members, progress).alignments(progress), members, swarm.edits)
    result = relocate(bench, members, alignments, method, progress)
    save_relocation(bench, f"Relocate {swarm.name}", before, swarm, result)
    return result


def relocation_lines(result: Relocation) -> list[str]:
    if not result.origins:
        hint = " Double differences can work from picks alone." * (result.method is RelativeMethod.HYPOCENTROID)
        return [f"No event could be relocated.{hint}"]
    lines = [f"{counted(len(result.origins), 'event')} relocated by {result.method}: RMS {1000 * result.rms_s:.1f} ms."]
    origins = [each.origin for each in result.origins]
    errors_km = np.median([(c.horizontal_km, c.depth_km) for origin in origins if (c := origin.covariance)], axis=0)
    lines.append("Median relative errors: {:.0f} m across, {:.0f} m in depth.".format(*1000 * errors_km))
    if plane := fitted_plane(places_of(origins, frame_of(origins)), errors_km.mean()):
        angles = f"strike {plane.strike:.0f} ± {plane.strike_error:.0f}°, dip {plane.dip:.0f} ± {plane.dip_error:.0f}°"
        lines.append(f"Plane: {angles}, {1000 * plane.thickness_km:.0f} m thick.")
    if (centroid := result.centroid) and (errors := centroid.covariance):
        place = f"{position_text(centroid.latitude, centroid.longitude)} ± {errors.horizontal_km:.2f} km"
        lines.append(f"Centroid: {place}, at {centroid.depth_km:.2f} ± {errors.depth_km:.2f} km.")
    if (chance := result.point_source_chance) is not None:
        how_likely = "p < 0.001" if chance < 0.001 else f"p = {chance:.3f}"
        lines.append(f"A point source is {'ruled out' if chance < 0.05 else 'not ruled out'} ({how_likely}).")
    return lines


def left_out_lines(result: Relocation) -> list[str]:
    reasons = dict.fromkeys(reason for _, reason in result.left_out)
    return [
        f"Left out, since {reason}: {listed((n for n, r in result.left_out if r == reason), 40)}." for reason in reasons
    ]


def arrival_pairs(
    bench: Workbench, names: Sequence[str], progress: Progress, from_picks: bool
) -> Iterator[ArrivalPair]:
    """By pair of events, for export."""
    members = members_of(bench, names, progress)
    edits = [edit for _, swarm in bench.store.items(SWARM) for edit in swarm.edits]
    alignments = (
        {} if from_picks else with_edits(Correlator.of(bench, members, progress).alignments(progress), members, edits)
    )
    seen = observations_of(bench, members, alignments)
    delays = seen.from_picks() if from_picks else seen.correlated
    for (a, b), slot, delay_s, weight in zip(
        *(c.tolist() for c in delays.take(np.lexsort(delays.pairs.T[::-1]))), strict=True
    ):
        second_s = seen.picked_s[b, slot] if from_picks else 0.0
        times_ns = members.origins[a].time_ns + to_ns(second_s + delay_s), members.origins[b].time_ns + to_ns(second_s)
        station, phase = seen.slots[slot]
        yield ArrivalPair(
            (members.events[a].event.name, members.events[b].event.name),
            station,
            phase,
            min(weight**0.5, 1),
            times_ns,
        )

"""A project's picks and differential times, gathered for a relocation or for export."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from obspick.domain.attachments import DifferentialTimes
from obspick.domain.comparing.first_arrivals import first_arrival_picks
from obspick.domain.comparing.sameness import Slot
from obspick.domain.errors import ObspickError, Progress, no_progress, tracked
from obspick.domain.network.station import StationList
from obspick.domain.pick import Phase, Pick
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import SECOND, to_ns
from obspick.formats.common.codes import split_code
from obspick.formats.common.export_data import ArrivalPair
from obspick.project.items import SWARM
from obspick.swarms.alignment import Alignment
from obspick.swarms.observations import Delays, Observations
from obspick.workbench.bench import Workbench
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


def observations_of(
    bench: Workbench, members: Members, alignments: Mapping[Slot, Alignment], progress: Progress = no_progress
) -> Observations:
    """Imported delays serve the pairs of events that have no measured ones."""
    if len(members.events) < 2:
        raise ObspickError("Relative relocation needs two or more located events.")
    context, slots, count = members.context, _Slots(members.context.stations), len(members.events)
    measured = Delays.joined(_measured_delays(members, alignments, slots))
    imported = Delays.joined(_imported_delays(members, times, slots) for times in bench.attachments(DifferentialTimes))
    imported = imported.take(~np.isin(np.sort(imported.pairs) @ [count, 1], np.sort(measured.pairs) @ [count, 1]))
    picks = [
        (number, slot, (pick.time_ns - origin.time_ns) / SECOND, context.settings.location.reading_error_s(pick))
        for number, (solved, origin) in enumerate(
            zip(tracked(members.events, progress, "Reading picks"), members.origins, strict=True)
        )
        for pick in _usable_picks(solved, context.stations)
        if (slot := slots.number(pick.network, pick.station, pick.family)) >= 0
    ]
    picked_s, errors_s = np.full((2, count, len(slots.numbers)), np.nan)
    for number, slot, travel_s, error_s in picks:
        picked_s[number, slot], errors_s[number, slot] = travel_s, error_s
    places = [(context.stations[key], phase) for key, phase in slots.numbers]
    delays = _while_on(Delays.joined([measured, imported]), members, slots)
    return Observations(members.origins, places, picked_s, errors_s, delays, context.earth, len(imported.slot))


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

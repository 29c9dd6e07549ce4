"""Which picks stand for the first P and the first S, for methods and formats that know no other."""

from collections.abc import Iterable, Mapping

from obspick.domain.network.station import StationList
from obspick.domain.origin import Arrival
from obspick.domain.pick import Branch, Phase, Pick


def first_arrival_picks(picks: Iterable[Pick], arrivals: Mapping[str, Arrival], stations: StationList) -> list[Pick]:
    """Without reflections, conversions, and the branches that their `arrivals` show to be later.

    Where a station still has several names for one wave, the earliest that is switched on stands.
    """
    picks = [pick for pick in picks if pick.family in (Phase.P, Phase.S)]
    if all(pick.branch is Branch.FIRST for pick in picks):
        return picks

    def wave(pick: Pick) -> tuple[str, Phase | None]:
        return stations.key_of(pick.network, pick.station), pick.family

    later = {pick_id for pick_id, arrival in arrivals.items() if arrival.is_later}
    picks = [pick for pick in picks if pick.branch.may_be_first and pick.id not in later]
    best_last = sorted(picks, key=lambda pick: (pick.switched_off, pick.time_ns, pick.phase), reverse=True)
    names = {wave(pick): pick.standard_phase for pick in best_last}
    return [pick for pick in picks if pick.standard_phase == names[wave(pick)]]

"""Where each station's trace goes in a record section."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from obspick.domain.pick import Phase
from obspick.workbench.session import Session
from obspick.workbench.station_order import first_arrivals_ns, first_picks, stations_by_arrival


class Arrangement(StrEnum):
    PSEUDO = "Pseudo record section"
    DISTANCE = "By distance"
    P = "Aligned on P"
    S = "Aligned on S"
    T = "Aligned on T"
    W = "Aligned on W"


@dataclass(frozen=True)
class SectionLayout:
    zeros_ns: dict[str, int]
    """By station, from the top down: the time that lies at zero on the time axis."""
    heights: dict[str, float]
    time_title: str
    height_title: str = ""
    """Empty where the rows are merely evenly spaced."""

    @cached_property
    def longest_code(self) -> int:
        """In letters, without the network."""
        return max((len(station.rpartition(".")[2]) for station in self.zeros_ns), default=0)


def lay_out(session: Session, arrangement: Arrangement) -> SectionLayout:
    order = stations_by_arrival(session)
    if arrangement not in (Arrangement.PSEUDO, Arrangement.DISTANCE):
        return _aligned(session, order, Phase(arrangement.name))
    predictions = session.visible_predictions
    origin = session.analysis.origin if session.analysis else None
    placed = {key: predictions[key] for key in order if key in predictions and Phase.P in predictions[key].phases}
    if origin is None or not placed:
        zeros_ns = dict.fromkeys(order, _first_arrival_ns(session))
        why = "blind mode" if session.display.blind else "not located"
        return SectionLayout(zeros_ns, _evenly(order), f"s after the first arrival ({why})")
    if arrangement is Arrangement.PSEUDO:
        zeros_ns = {key: prediction.phases[Phase.P].time_ns for key, prediction in placed.items()}
        heights = {key: (zero_ns - origin.time_ns) / 1e9 for key, zero_ns in zeros_ns.items()}
        titles = "s after predicted P", "P travel time, s"
    else:
        zeros_ns = dict.fromkeys(placed, origin.time_ns)
        heights = {key: prediction.distance_km for key, prediction in placed.items()}
        titles = "s after the origin", "distance, km"
    # Stations without coordinates have no true height, and queue up at the foot.
    lowest, arrivals = max(heights.values()), first_arrivals_ns(session)
    spacing = (lowest - min(heights.values())) / len(heights) or 1.0
    for row, key in enumerate((key for key in order if key not in placed), 1):
        heights[key] = lowest + row * spacing
        zeros_ns[key] = (arrivals[key] if arrangement is Arrangement.PSEUDO else None) or origin.time_ns
    return SectionLayout({key: zeros_ns[key] for key in sorted(order, key=heights.__getitem__)}, heights, *titles)


def _aligned(session: Session, order: list[str], phase: Phase) -> SectionLayout:
    predictions, arrivals = session.visible_predictions, first_arrivals_ns(session)
    first_ns = _first_arrival_ns(session)

    def zero_ns(key: str) -> int:
        picked = [pick.time_ns for pick in first_picks(session, key) if pick.family is phase]
        predicted = predictions[key].phases.get(phase) if key in predictions else None
        return picked[0] if picked else predicted.time_ns if predicted else arrivals[key] or first_ns

    return SectionLayout({key: zero_ns(key) for key in order}, _evenly(order), f"s after {phase}")


def _first_arrival_ns(session: Session) -> int:
    known = [time_ns for time_ns in first_arrivals_ns(session).values() if time_ns is not None]
    return min(known, default=session.records.window_ns[0] if session.records else 0)


def _evenly(order: list[str]) -> dict[str, float]:
    return {key: float(row) for row, key in enumerate(order)}


def spread(heights: Sequence[float], least_gap: float) -> list[float]:
    """Places from 0 to 1 for these rising heights: in proportion to them, or as nearly as keeps them that far apart.

    Less the gaps above them, the places need only never fall. The nearest such are found by pooling neighbours that
    do into their mean (isotonic regression).
    """
    lowest, span = heights[0], heights[-1] - heights[0]
    slack = max(1 - least_gap * len(heights), 0)
    pools: list[tuple[float, int]] = []
    for at, height in enumerate(heights):
        mean, size = ((height - lowest) / span if span else 0.5) * (1 - least_gap) - at * least_gap, 1
        while pools and pools[-1][0] > mean:
            other_mean, other_size = pools.pop()
            mean, size = (mean * size + other_mean * other_size) / (size + other_size), size + other_size
        pools.append((mean, size))
    offsets = [min(max(mean, 0), slack) for mean, size in pools for _ in range(size)]
    return [offset + (at + 0.5) * least_gap for at, offset in enumerate(offsets)]

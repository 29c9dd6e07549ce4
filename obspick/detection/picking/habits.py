"""What reviewed events show beside their waveforms: where this analyst puts a pick, and which stations are late."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from statistics import median
from typing import NamedTuple

from obspick.detection.picking.templates import Template
from obspick.domain.comparing.sameness import Slot
from obspick.domain.network.station import StationList
from obspick.domain.pick import Phase

_LEAST_CLEAR_PICKS = 5
_LEAST_RESIDUALS = 3
_LEAST_HABIT_S = 0.03
"""A smaller offset is within the onset picker's own error."""


class Habits(NamedTuple):
    after_onset_s: float = 0.0
    """Negative for an analyst who picks early."""
    residuals_s: Mapping[Slot, float] = {}

    def applied_to(self, stations: StationList) -> StationList:
        """With the usual residuals added to their delays."""
        if not self.residuals_s:
            return stations
        return StationList(
            station.replace(
                p_delay_s=station.p_delay_s + self.residuals_s.get((station.key, Phase.P), 0),
                s_delay_s=station.s_delay_s + self.residuals_s.get((station.key, Phase.S), 0),
            )
            for station in stations
        )


def habits_of(templates: Iterable[Template]) -> Habits:
    offsets_s: list[float] = []
    residuals_s: dict[Slot, list[float]] = defaultdict(list)
    for template in templates:
        offsets_s += [cut.after_onset_s for cut in template.cuts if cut.after_onset_s is not None]
        for slot, residual_s in template.residuals_s.items():
            residuals_s[slot].append(residual_s)
    offset_s = median(offsets_s) if len(offsets_s) >= _LEAST_CLEAR_PICKS else 0.0
    return Habits(
        offset_s if abs(offset_s) >= _LEAST_HABIT_S else 0.0,
        {slot: median(own) for slot, own in residuals_s.items() if len(own) >= _LEAST_RESIDUALS},
    )

"""How records are made ready to draw: filter, rotation and units."""

from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial

from obspick.domain.network.channel import Role
from obspick.domain.pick import Phase
from obspick.domain.settings import Filter, Settings
from obspick.waveforms.conditioning import Conditioned, Rotation, condition
from obspick.waveforms.record import StationRecord
from obspick.waveforms.response import high_pass
from obspick.waveforms.simulation import simulated, wood_anderson

OwnFilter = tuple[str, Phase, Filter]
"""A station's key, and its filter for P or for S."""


class Units(StrEnum):
    COUNTS = "Counts"
    PHYSICAL = "Physical units"
    WOOD_ANDERSON = "Wood-Anderson"
    DISPLACEMENT = "Displacement"


def phase_read_on(role: Role) -> Phase:
    return Phase.S if role in (Role.HORIZONTAL_1, Role.HORIZONTAL_2) else Phase.P


@dataclass(frozen=True)
class Processing:
    filter: Filter
    rotation: Rotation = Rotation.NONE
    units: Units = Units.COUNTS
    own_filters: tuple[OwnFilter, ...] = ()

    @property
    def is_simulated(self) -> bool:
        return self.units in (Units.WOOD_ANDERSON, Units.DISPLACEMENT)

    def own_filter(self, station: str, phase: Phase) -> Filter | None:
        return next((own for key, its_phase, own in self.own_filters if (key, its_phase) == (station, phase)), None)

    def filter_for(self, station: str, role: Role) -> Filter:
        return self.own_filter(station, phase_read_on(role)) or self.filter

    def conditioned(
        self, station: str, record: StationRecord, back_azimuth_deg: float | None, settings: Settings
    ) -> Conditioned:
        if self.is_simulated:
            return self._as_measured(record, back_azimuth_deg, settings.magnitude.ml_high_pass_hz)
        for_p, for_s = (self.filter_for(station, role) for role in (Role.VERTICAL, Role.HORIZONTAL_1))
        results = {
            each: condition(record, each, self.rotation, back_azimuth_deg, self.units is Units.PHYSICAL)
            for each in dict.fromkeys((for_p, for_s))
        }
        pairs = zip(results[for_p].traces, results[for_s].traces, strict=True)
        traces = tuple(p if phase_read_on(p.role) is Phase.P else s for p, s in pairs)
        return Conditioned(traces, tuple(dict.fromkeys(results[for_p].notes + results[for_s].notes)))

    def _as_measured(self, record: StationRecord, back_azimuth_deg: float | None, high_pass_hz: float) -> Conditioned:
        if self.units is Units.WOOD_ANDERSON:
            record = simulated(record, partial(wood_anderson, high_pass_hz=high_pass_hz))
        else:
            record = simulated(record, partial(high_pass, corner_hz=high_pass_hz))
        result = condition(record, Filter(), self.rotation, back_azimuth_deg, physical_units=False)
        lacking = [t.channel for t in record.traces if t.unit != "m" and t.role is not Role.HYDROPHONE]
        notes = [f"In counts, for want of a response: {', '.join(lacking)}."] if lacking else []
        return replace(result, notes=(*notes, *result.notes))

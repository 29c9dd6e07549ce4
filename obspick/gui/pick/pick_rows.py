"""The open event's picks as rows, for the residual bars and the arrival table."""

from typing import NamedTuple

from obspick.domain.origin import Arrival
from obspick.gui.traces.lanes import Annotations, PickMark
from obspick.workbench.session import Session
from obspick.workbench.solution.conversions import conversion_note
from obspick.workbench.station_order import stations_by_arrival


class Row(NamedTuple):
    mark: PickMark
    left_out: str
    """Why it cannot be used."""
    note: str = ""
    """What a Ps or Sp says of the sediment."""

    @property
    def arrival(self) -> Arrival:
        return self.mark.arrival or Arrival(self.mark.pick.id)

    @property
    def residual_s(self) -> float | None:
        return self.arrival.residual_s

    @property
    def unused(self) -> bool:
        return self.mark.pick.switched_off or bool(self.left_out) or not self.arrival.used

    @property
    def use(self) -> str:
        pick = self.mark.pick
        if pick.pending or pick.family is None:
            return "waits" if pick.pending else "marker"
        if self.unused:
            return "off" if pick.switched_off else "no"
        return "outlier" if self.mark.is_outlier else "yes"

    @property
    def phase(self) -> str:
        """With the branch that it was located on, if that is another."""
        pick, located_as = self.mark.pick, self.arrival.located_as
        return f"{pick.phase}→{located_as}" if located_as else pick.phase


def pick_rows(session: Session) -> list[Row]:
    """By station, in order of arrival."""
    annotations = Annotations(session)
    left_out = dict(session.analysis.solved.solution.left_out) if session.analysis else {}
    stations = session.bench.context.stations
    return [
        Row(mark, left_out.get(mark.pick.id, ""), conversion_note(mark.pick, annotations.picks(key), stations.get(key)))
        for key in stations_by_arrival(session)
        for mark in annotations.marks(key, None, ())
    ]

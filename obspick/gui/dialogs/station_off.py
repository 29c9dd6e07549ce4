"""Switching the selected station off for a period."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.network.station import Period, Station
from obspick.domain.time import DAY
from obspick.gui.common.tasks import plain_label, run_task
from obspick.gui.dialogs.fields import instant
from obspick.gui.dialogs.forms import FormDialog, ValueForm
from obspick.workbench.edits.picking import open_event_of
from obspick.workbench.edits.stations import change_stations
from obspick.workbench.session import Session

PERIOD_FIELDS = (instant("start_ns", "From", empty="always"), instant("end_ns", "Until", empty="for good"))


def checked_periods(periods: Sequence[Period], station: str) -> tuple[Period, ...]:
    if any(p.start_ns is not None and p.end_ns is not None and p.end_ns <= p.start_ns for p in periods):
        raise ObspickError(f"A period in which {station} is switched off ends before it starts.")
    return tuple(periods)


class StationOffDialog(FormDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        midnight_ns = open_event_of(session).first_pick_ns // DAY * DAY
        super().__init__(session, parent, f"Switch {session.station} off")
        self.setMinimumWidth(460)
        self._key = session.station
        self.form = ValueForm(PERIOD_FIELDS, Period(midnight_ns, midnight_ns + DAY))
        effect = "Its picks stay, but no location, magnitude or mechanism of that period (UTC) uses them."
        self.body.addWidget(self.form)
        self.body.addWidget(plain_label(f"{effect} Project ▸ Stations lists the periods.", wrap=True))

    def apply(self) -> None:
        periods = checked_periods([self.form.value()], self._key)

        def change(station: Station) -> Station:
            return station.replace(off_periods=station.off_periods + periods) if station.key == self._key else station

        work = partial(change_stations, self.session.bench, f"Switch {self._key} off", change)
        run_task(self, "Saving the station", work, lambda _: self.accept())

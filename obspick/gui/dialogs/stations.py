"""The station list, and the selected station's details."""

from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.network.station import Station
from obspick.domain.time import SECOND, now_ns
from obspick.gui.common.tasks import plain_label, run_task
from obspick.gui.dialogs.fields import Field, degrees, number, several
from obspick.gui.dialogs.forms import FormDialog, ValueTable
from obspick.gui.dialogs.station_details import StationDetails
from obspick.workbench.catalog.overview import Overview, overview
from obspick.workbench.edits.stations import save_stations
from obspick.workbench.session import Session


def _sediment_velocity(name: str, label: str) -> Field:
    """Left empty, it is that of deep-sea ooze."""
    usual = getattr(Station(""), name)
    field = number(name, label, tip=f"Of the sediment (empty: {usual:g}, as in deep-sea ooze)")
    return field._replace(parse=lambda text: field.parse(text) if text else usual)


STATION_FIELDS = (
    Field("network", "Network"),
    Field("code", "Station"),
    degrees("latitude", "Latitude", "NS", 90),
    degrees("longitude", "Longitude", "EW", 180),
    number("elevation_m", "Elevation, m", -15000, 9000, "Negative on the seafloor"),
    number("p_delay_s", "P delay, s", -100, 100, "Positive where arrivals come late"),
    number("s_delay_s", "S delay, s", -100, 100, "Positive where arrivals come late"),
    number("sediment_km", "Sediment, km", tip="Its thickness. Ps and Sp count once it is known", empty="unknown"),
    _sediment_velocity("sediment_vp", "Its Vp, km/s"),
    _sediment_velocity("sediment_vs", "Its Vs, km/s"),
    number("duration_factor", "Coda factor", 0.05, 20, "How much longer its codas are than the network's"),
    number("ml_correction", "ML correction", -3, 3, "Added to its ML"),
    several(Field("aliases", "Aliases", tip="Other names that picks and records use, separated by commas")),
)


class StationsDialog(FormDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(session, parent, "Stations")
        self.resize(1320, 660)
        self._recorded: dict[str, dict[tuple[str, str], float]] = {}
        self._unknown: list[Station] = []
        self._before: list[Station] = []
        self._shown_row = -1
        self.stations: ValueTable[Station] = ValueTable(STATION_FIELDS, (), lambda: Station(""))
        self.heading = plain_label()
        self.details = StationDetails(session.event.time_ns if session.event else now_ns() // SECOND * SECOND)
        self.body.addWidget(self.stations, stretch=5)
        self.body.addWidget(self.heading)
        self.body.addWidget(self.details, stretch=4)
        self.stations.table.currentCellChanged.connect(self._choose)
        self._choose(-1)

    def open(self) -> None:
        super().open()
        run_task(self, "Listing the stations", partial(overview, self.session.bench), self._fill)

    def _fill(self, found: Overview) -> None:
        self._recorded, self._unknown = found.recorded_channels, found.unknown_stations
        self._before = list(self.session.bench.context.stations)
        stations = [*self._unknown, *self._before]
        self.stations.set_values(stations)
        keys = [station.key for station in stations]
        table = self.stations.table
        table.setCurrentCell(keys.index(self.session.station) if self.session.station in keys else 0, 2)
        QTimer.singleShot(0, table, lambda: table.scrollTo(table.currentIndex()))

    def _keep_details(self) -> None:
        if 0 <= self._shown_row < len(self.stations.rows):
            self.stations.rows[self._shown_row] = self.details.station()

    def _choose(self, row: int) -> None:
        # With an error in the details they stay in view, so that nothing typed is lost.
        if row == self._shown_row >= 0 or (not self.attempt(self._keep_details) and row >= 0):
            return
        self._shown_row = row
        station = self.stations.rows[row] if row >= 0 else Station("")
        self.details.setEnabled(row >= 0)
        self.details.show_station(station, self._recorded.get(station.key, {}))
        self.heading.setText(f"Details of {station.key or 'the new station'}" if row >= 0 else "No station is selected")

    def apply(self) -> None:
        self._keep_details()
        stations = [station for station in self.stations.values() if station not in self._unknown]
        for station in stations:
            if not station.code:
                raise ObspickError("Every station needs a code.")
            if (station.latitude is None) != (station.longitude is None):
                raise ObspickError(f"{station.key} needs both a latitude and a longitude.")
            if station.sediment_defect:
                raise ObspickError(f"At {station.key} {station.sediment_defect}.")
        save = partial(save_stations, self.session.bench, self._before, stations)
        run_task(self, "Saving the stations", save, lambda _: self.accept())

from obspick.domain.network.clock import Clock, ClockSync
from obspick.domain.network.station import Station
from obspick.gui.dialogs.station_details import StationDetails


def test_the_analyst_can_say_that_records_came_corrected(qtbot):
    qtbot.addWidget(details := StationDetails(0))
    station = Station("A", clock=Clock((ClockSync(10**9, 0),)))
    details.show_station(station, {})
    assert details.station() == station
    details.clock.editors["records_corrected"].setCurrentText("corrected")
    assert details.station().clock == station.clock.replace(records_corrected=True)
    assert not details.station().clock.corrects

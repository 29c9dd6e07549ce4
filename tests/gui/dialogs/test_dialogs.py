import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

from obspick.domain.settings import Filter
from obspick.domain.time import SECOND
from tests.support import network
from tests.support.edits import set_stations


def test_a_station_without_coordinates_is_a_problem_until_they_are_typed_in(analyst, bench, qtbot):
    set_stations(bench, network.STATIONS[1:])
    analyst.wait()
    assert "A1" in analyst.pick.header.remarks
    problems = analyst.dialog("problems")
    qtbot.waitUntil(lambda: "station XX.A1: It has no coordinates" in problems.text())
    problems.reject()
    dialog = analyst.dialog("stations")
    analyst.type_in_cell(dialog.stations, 0, 2, "north")
    assert "Row 1, Latitude" in analyst.confirm(dialog, accepted=False)
    for column, text in ((2, "2 37.085 N"), (3, "-95,5"), (4, "-2500")):
        analyst.type_in_cell(dialog.stations, 0, column, text)
    analyst.confirm(dialog)
    assert analyst.session.analysis.origin.n_picks == 12
    assert list(bench.context.stations)[1:] == list(network.STATIONS[1:])


def test_a_dip_flips_the_trace_and_a_sync_point_moves_the_picks(analyst, qtbot):
    dialog = analyst.dialog("stations")
    row = [channel.code for channel in dialog.details.channels.rows].index("EHZ")
    analyst.type_in_cell(dialog.details.channels, row, 4, "90")
    dialog.details.setCurrentIndex(2)
    qtbot.mouseClick(dialog.details.syncs.add_button, Qt.LeftButton)
    analyst.type_in_cell(dialog.details.syncs, 0, 0, "2020-01-01 12:00:00.5")
    analyst.confirm(dialog)
    assert analyst.pick.station_view.lanes[0].trace.flipped
    assert analyst.session.event.pick("A1P").time_ns == network.arrival_ns("A1", "P") - SECOND // 2


def test_vp_vs_reaches_the_locator(analyst):
    before = analyst.session.analysis.origin
    dialog = analyst.dialog("model")
    analyst.type(dialog.form.editors["vp_vs"], "0.5")
    assert "above 1" in analyst.confirm(dialog, accepted=False)
    analyst.type(dialog.form.editors["vp_vs"], "2")
    analyst.confirm(dialog)
    assert abs(analyst.session.analysis.origin.depth_km - before.depth_km) > 1
    analyst.press("Ctrl+Z")
    assert analyst.session.analysis.origin == before


def test_a_depth_bound_is_used_and_the_event_says_that_it_is_touched(analyst):
    dialog = analyst.dialog("settings")
    analyst.type(dialog.location.editors["max_depth_km"], "1")
    assert "above the rock" in analyst.confirm(dialog, accepted=False)
    analyst.type(dialog.location.editors["max_depth_km"], "7")
    analyst.confirm(dialog)
    assert "bottom bound" in analyst.pick.header.remarks


def test_a_custom_filter_is_causal_and_can_be_kept(analyst, bench):
    dialog = analyst.dialog("custom-filter")
    analyst.type(dialog.form.editors["high_hz"], "1")
    assert "below the high" in analyst.confirm(dialog, accepted=False)
    analyst.type(dialog.form.editors["high_hz"], "9")
    dialog.keep.click()
    analyst.confirm(dialog)
    assert analyst.session.display.processing.filter == bench.context.settings.filters[-1] == Filter(2, 9)


def test_records_open_at_a_chosen_time(analyst):
    dialog = analyst.dialog("new-event")
    analyst.type(dialog.form.editors["time_ns"], "2021-01-01 00:00:00")
    assert "Nothing is recorded" in analyst.confirm(dialog, accepted=False)
    analyst.type(dialog.form.editors["time_ns"], "2020-01-01 13:00:05")
    analyst.confirm(dialog)
    assert (analyst.session.event.name, len(analyst.session.records.raw)) == ("1", 6)


@pytest.mark.parametrize(("scope", "rows"), [(0, 2), (2, 1)])
def test_export_takes_all_or_the_selected_events(analyst, qtbot, tmp_path, monkeypatch, scope, rows):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "out.csv"), ""))
    dialog = analyst.dialog("export")
    dialog.scope.setCurrentIndex(scope)
    analyst.confirm(dialog, accepted=False)
    qtbot.waitUntil(lambda: "Wrote" in dialog.report.toPlainText())
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 1 + rows

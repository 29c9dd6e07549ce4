from obspick.formats.recognise import Reading, read_paths
from obspick.formats.registry.tables import mapping_between


def choose(box, text):
    box.setCurrentIndex(box.findText(text))
    box.activated.emit(box.currentIndex())


def test_an_unknown_table_is_explained_in_the_preview(analyst, qtbot, tmp_path):
    (path := tmp_path / "s.csv").write_text("Kennung,lat,lon,Tiefe\nN1,1.5,2.5,3.25\n")
    analyst.window.add([path])
    dialog = analyst.open_dialog()
    assert dialog.tabs.currentWidget() is dialog.columns
    choose(dialog.columns.kind, "stations")
    assert [box.currentText() for box in dialog.columns.boxes] == ["ignore", "latitude", "longitude", "ignore"]
    assert "needs a column for station" in analyst.confirm(dialog, accepted=False)
    choose(dialog.columns.boxes[0], "station")
    choose(dialog.columns.boxes[3], "depth_km")
    dialog.apply()
    qtbot.waitUntil(lambda: "Tiefe as depth_km" in dialog.text.toPlainText())
    assert analyst.session.bench.context.stations.get("N1") is None
    analyst.confirm(dialog)
    assert analyst.session.bench.context.stations["N1"].elevation_m == -3250


def test_changing_one_column_leaves_the_unit_of_another_to_the_file(tmp_path):
    (path := tmp_path / "s.csv").write_text("station,lat,lon,elevation,unit,x\nN1,1.5,2.5,-3.25,km,0.5\n")
    read = read_paths([path]).tables[0]
    mapping = mapping_between(read, read.replace(meanings=(*read.meanings[:-1], "p_delay_s")), "")
    [station] = read_paths([path], how=Reading([mapping])).stations
    assert (station.elevation_m, station.p_delay_s) == (-3250, 0.5)

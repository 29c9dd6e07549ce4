from PySide6.QtCore import Qt

from tests.support.mock_service import mock_service


def test_an_import_is_previewed_and_undone_in_one_step(analyst, qtbot, tmp_path):
    (folder := tmp_path / "drop").mkdir()
    (folder / "notes.txt").write_text("nothing to see")
    (folder / "picks.csv").write_text(
        "event,station,phase,time\nnew,a1,P,2021-01-01T00:00:01\nnew,Q,P,2021-01-01T00:00:02"
    )
    bench = analyst.session.bench
    analyst.window.add([folder])
    dialog = analyst.open_dialog()
    assert all(part in dialog.text.toPlainText() for part in ("a1 → XX.A1", "coordinates: Q", "notes.txt: Skipped"))
    qtbot.keyClick(dialog, Qt.Key_Escape)
    assert not bench.summary("new")
    analyst.window.add([folder])
    analyst.confirm(analyst.open_dialog())
    assert bench.summary("new").n_picks == 2
    analyst.press("Ctrl+Z")
    qtbot.waitUntil(lambda: not bench.summary("new"))


def test_fetching_leads_to_the_preview(analyst, tmp_path):
    dialog = analyst.dialog("fetch")
    assert "address" in analyst.confirm(dialog, accepted=False)
    with mock_service(tmp_path) as address:
        analyst.type(dialog.form.editors["service"], address)
        analyst.type(dialog.form.editors["network"], "XX")
        analyst.confirm(dialog)
    analyst.confirm(analyst.open_dialog())
    assert analyst.session.bench.context.stations["XX.NEW"].elevation_m == -2400

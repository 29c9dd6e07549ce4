import csv

import pytest
from PySide6.QtCore import QPointF

from obspick.workbench.exchange.importing import import_paths
from tests.support.command_line import obspick
from tests.support.two_analysts import ERROR_S, write_picks


def test_two_analysts_are_compared_and_the_blunder_opens_its_pick(analyst, bench, tmp_path):
    analyst.press("Ctrl+3")
    page = analyst.workspace.show_page("analysts")
    analyst.wait()
    assert "No arrival has been picked by two" in page.note.text() and not page.apply.isEnabled()

    import_paths(bench, write_picks(tmp_path, 6))
    analyst.wait()
    assert page.authors.currentText() == "Ann and Ben" and "1 blunder " in page.note.text()
    analyst.push(page.apply)
    assert page.errors.rows[0]["in use, s"] == pytest.approx(ERROR_S["P"], rel=0.25)
    analyst.press("Ctrl+Z")
    assert page.errors.rows[0]["in use, s"] == 0.05

    (x,), (y,), _ = page.differences.sketch.targets[-2]
    spot = page.differences.mapFromScene(page.differences.view_box.mapViewToScene(QPointF(x, y)))
    analyst.click(page.differences.viewport(), spot)
    pick = analyst.session.pick
    assert analyst.workspace is analyst.pick and (analyst.session.event.name, pick.station, pick.phase) == (
        "e0",
        "B2",
        "S",
    )

    assert obspick("figure", bench.store.folder, "analysts", tmp_path / "pairs.csv", "--analyst", "Ben") == 0
    rows = list(csv.DictReader((tmp_path / "pairs.csv").read_text(encoding="utf-8-sig").splitlines()))
    [blunder] = [row for row in rows if row["blunder"] == "true"]
    assert len(rows) == 72 and float(blunder["difference, s"]) == pytest.approx(-0.96, abs=0.15)

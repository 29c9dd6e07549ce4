import csv

from PySide6.QtCore import QPointF

from obspick.domain.event import Status
from obspick.domain.time import to_ns
from tests.support import network
from tests.support.command_line import obspick


def test_the_pickers_are_scored_against_the_analyst_and_a_miss_opens_its_pick(analyst, bench, tmp_path):
    analyst.press("Ctrl+3")
    page = analyst.workspace.show_page("pickers")
    analyst.push(page.test)
    assert "nothing to compare with" in page.note.text()

    changes = {"F6S": {"time_ns": network.arrival_ns("F6", "S") + to_ns(0.4)}, "A1P": {"method": "onsets"}}
    picks = tuple(pick.replace(**changes.get(pick.id, {})) for pick in network.picks())
    bench.edit_event("Review", "picked", lambda event: event.replace(picks=picks, status=Status.REVIEWED))
    analyst.push(page.test)
    scores = {(row["picker"], row["phase"]): (row["picks"], row["found, %"]) for row in page.by_picker.rows}
    assert scores["combined", "P"] == (5, 100) and scores["combined", "S"] == (6, 83)
    assert scores["templates", "P"] == (5, 0), "An event must not be its own template."
    assert "accepted as they stood (1)" in page.note.text()
    analyst.push(page.with_accepted)
    assert page.by_picker.rows[0]["picks"] == 6

    x, y, _ = page.misses.sketch.targets[1]
    spot = page.misses.mapFromScene(page.misses.view_box.mapViewToScene(QPointF(x.min(), y[x.argmin()])))
    analyst.click(page.misses.viewport(), spot)
    assert analyst.workspace is analyst.pick and analyst.session.pick_id == "F6S"

    assert obspick("figure", bench.store.folder, "pickers", tmp_path / "scores.csv") == 0
    rows = csv.DictReader((tmp_path / "scores.csv").read_text(encoding="utf-8-sig").splitlines())
    [missed] = [row for row in rows if row["picker"] == "onsets" and row["found, %"] == "0"]
    assert (missed["station"], missed["phase"]) == ("XX.F6", "S") and abs(float(missed["late, s"]) + 0.4) < 0.03

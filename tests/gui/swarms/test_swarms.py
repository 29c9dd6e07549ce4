import re

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF

from obspick.domain.pick import Polarity
from obspick.domain.swarm import DEFAULT_METHOD, WHOLE_CATALOG
from obspick.project.items import RELOCATION
from obspick.workbench.swarms.edits import most_relocated
from tests.support.command_line import obspick
from tests.support.swarm import PlantedSwarm


@pytest.fixture
def swarms(newcomer, bench, tmp_path):
    """The workspace, with a planted swarm found and relocated."""
    PlantedSwarm(10).add_to(bench, tmp_path)
    newcomer.window.show_project(bench)
    newcomer.press("Ctrl+5")
    newcomer.push(newcomer.workspace.list.nearby)
    newcomer.press("Return")
    return newcomer.workspace


def place_of(swarms, event):
    return swarms.state.relative_origins[event]


def test_keys_shift_flip_and_reject_a_trace_and_the_relocation_follows(newcomer, swarms):
    page = swarms.alignment
    newcomer.press("Down", "Down")
    assert page.isVisible() and page.row == 1
    time_ns, sign, origin = page.alignment.time_ns(1), page.alignment.signs[1], place_of(swarms, "s001")
    newcomer.press("Left")
    assert 0.05e9 < page.alignment.time_ns(1) - time_ns < 0.2e9 and place_of(swarms, "s001") != origin
    newcomer.press("Right")
    assert abs(page.alignment.time_ns(1) - time_ns) < 2e6
    newcomer.press("F")
    assert page.alignment.signs[1] == -sign
    newcomer.press("X")
    ties = swarms.state.by_name(swarms.state.result.origins)["s001"].ties
    assert not page.alignment.members[1] and ties.correlated_slots == 11
    newcomer.press(*["Ctrl+Z"] * 4)
    assert page.alignment.time_ns(1) == time_ns and place_of(swarms, "s001") == origin
    newcomer.press("PgDown")
    assert page.slot.currentText() == "A1 S"


def test_a_pick_and_a_polarity_on_the_stack_pass_to_its_members(newcomer, swarms, bench):
    names = bench.names_of(swarms.state.swarm.events)

    def picks():
        return [next(p for p in bench.solved(name).event.picks if p.id == "A1P") for name in names]

    before, page = picks(), swarms.alignment
    newcomer.press("Down", "U")
    signs, times_ns = page.alignment.signs, [page.alignment.time_ns(at) for at in range(10)]
    assert [pick.polarity is Polarity.UP for pick in picks()] == (signs > 0).tolist()
    spot = page.traces.mapFromScene(page.traces.view_box.mapViewToScene(QPointF(0.05, 0)))
    newcomer.click(page.traces.viewport(), spot)
    newcomer.press("P")
    assert np.subtract([pick.time_ns for pick in picks()], times_ns) / 1e9 == pytest.approx([0.05] * 10, abs=0.006)
    newcomer.press("Ctrl+Z", "Ctrl+Z")
    assert picks() == before


def test_the_relocation_page_gives_the_plane_and_the_point_source_test(newcomer, swarms):
    assert swarms.state.result.method is DEFAULT_METHOD
    swarms.method.setCurrentText("Hypocentroid")
    swarms.method.activated.emit(swarms.method.currentIndex())
    newcomer.press("Return")
    text = swarms.tabs.currentWidget().words.toPlainText()
    assert re.search(r"strike (3[5-9]|4[0-5]) ±", text) and "A point source is ruled out" in text


def test_all_swarms_and_the_whole_catalog_are_one_step_each_and_are_shown(newcomer, bench, tmp_path):
    PlantedSwarm(6).add_to(bench, tmp_path)
    newcomer.window.show_project(bench)
    newcomer.press("Ctrl+5")
    swarms = newcomer.workspace
    newcomer.push(swarms.all_swarms)
    assert [(row["name"], row["relocated"]) for row in swarms.list.table.rows] == [("swarm 1", 6)]

    page = swarms.tabs.currentWidget()
    for view in ("map", "section"):
        before, after = (page.panels[f"{view}-{when}"].view_box.viewRect().getCoords() for when in ("before", "after"))
        assert before == pytest.approx(after, abs=0.03)
    assert len(page.panels["before-and-after"].key.scales) == 1
    assert page.statements()[0].startswith("6 events relocated by double-difference")
    links = swarms.show_page("links")
    assert [(row["result"], row["linked events"]) for row in links.events.rows] == [("resolved", 5)] * 6

    newcomer.push(swarms.whole_catalog)
    assert swarms.state.swarm.name == WHOLE_CATALOG and links.events.rows[-1]["result"] == "left out"
    table = swarms.list.table
    for names in ([WHOLE_CATALOG, "swarm 1"], ["swarm 1", WHOLE_CATALOG]):
        newcomer.click(table.horizontalHeader().viewport(), QPoint(15, 5))
        assert [row["name"] for row in table.rows] == names and names[table.currentRow()] == WHOLE_CATALOG
    assert swarms.list.note.text().startswith(WHOLE_CATALOG)
    newcomer.press("Ctrl+Z", "Ctrl+Z")
    assert not list(bench.store.items(RELOCATION)) and not swarms.list.table.rows


def test_the_swarm_to_open_is_the_one_with_most_relocated():
    rows = [{"name": "a", "relocated": 0}, {"name": "b"}, {"name": "c", "relocated": 3}]
    assert (most_relocated(rows), most_relocated(rows[:2]), most_relocated([])) == ("c", "a", None)


@pytest.mark.parametrize("name", ["similarity", "alignment", "relocation", "links"])
def test_figures(bench, tmp_path, name):
    PlantedSwarm(8).add_to(bench, tmp_path)
    bench.close()
    assert obspick("swarms", bench.store.folder) == obspick("relocate", bench.store.folder, "--swarm", "swarm 1") == 0
    command = "figure", bench.store.folder, name, tmp_path / "figure.svg", "--swarm"
    assert obspick(*command, "swarm 1") == 0
    figure = (tmp_path / "figure.svg").read_text()
    assert "<path" in figure
    if name == "relocation":
        assert "After, map" in figure and "events relocated" not in figure and "mechanism" not in figure
        assert obspick(*command, "swarm 2") != 0

"""Relocating all swarms or the whole catalog, and what then stands for each event."""

import csv

import pytest

from obspick import api
from obspick.domain.errors import CancelledError
from obspick.project.items import RELOCATION, SWARM
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.opening import new_project
from obspick.workbench.swarms.relocating import relocate_swarms
from obspick.workbench.swarms.statements import relocation_statements
from tests.support.command_line import obspick
from tests.support.timed_swarm import Recipe, TimedSwarm


@pytest.fixture
def two_swarms(tmp_path):
    """A project in which event 1 has only four times."""
    made = TimedSwarm(3, Recipe(20, faults=2, array_km=12, length_km=0.5, neighbours=6, correlated_share=1))
    made.delays = made.delays.take((made.delays.pairs != 0).all(axis=1) | (made.delays.slot < 4))
    files = made.write(tmp_path)
    lines = (tmp_path / "events.pha").read_text().splitlines(keepends=True)
    (tmp_path / "events.pha").write_text("".join(lines[:5] + lines[13:]))
    new_project(tmp_path / "project", files)[0].close()
    return tmp_path / "project"


def test_all_swarms_are_found_and_relocated_in_one_step_that_a_cancel_leaves_undone(two_swarms):
    def cancel_in_the_second(done, _total, label):
        if done == 1 and label.startswith("swarm"):
            raise CancelledError

    with Workbench(two_swarms) as bench:
        with pytest.raises(CancelledError):
            relocate_swarms(bench, progress=cancel_in_the_second)
        assert not list(bench.store.items(SWARM)) and relocation_statements(bench) == []
        assert len(relocate_swarms(bench)) == 2
        text = " ".join(relocation_statements(bench))
        assert "In 2 swarms, 19 events relocated" in text and "1 unresolved" in text
        assert "Waldhauser" in text and "Imported correlation times" in text and "Hz" not in text
        bench.save_settings(bench.context.settings.replace(swarms=bench.context.settings.swarms.replace(low_hz=4)))
        assert relocation_statements(bench)[0].startswith("Outdated")
        bench.undo()
        assert bench.undo().label == "Relocate 2 swarms"
        assert not list(bench.store.items(RELOCATION)) and not list(bench.store.items(SWARM))


def test_the_map_shows_the_resolved_origins_and_an_unresolved_one_cannot_be_preferred(two_swarms, tmp_path, capsys):
    assert obspick("relocate", two_swarms, "--all-swarms", "--swarm", "swarm 1") != 0
    assert obspick("relocate", two_swarms, "--all-swarms") == 0
    assert "Unresolved, since it fits at fewer than 5 stations and phases: 1." in capsys.readouterr().err
    with api.Project(two_swarms) as project:
        imported = project.event("1").origin
        origins = project.relocate()
        assert len(origins) == 19 and origins["2"].author == "obspick double-difference"
        assert project.prefer("1", origin="relative") == ["1"] and project.event("1").origin == imported
    assert obspick("figure", two_swarms, "map", tmp_path / "map.csv") == 0
    rows = csv.DictReader((tmp_path / "map.csv").read_text("utf-8-sig").splitlines())
    mapped = {row["name"]: float(row["depth_km"]) for row in rows if row["name"] and row["depth_km"]}
    assert mapped == pytest.approx({name: o.depth_km for name, o in (origins | {"1": imported}).items()}, abs=1e-3)

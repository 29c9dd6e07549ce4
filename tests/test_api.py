import doctest
from datetime import datetime
from pathlib import Path

import pytest

import obspick
from tests.support import catalogs, network

MANUAL = Path(__file__).parents[1] / "docs" / "python.md"


def test_the_manuals_examples_run_and_it_names_everything_public(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, format_name in (("stations.csv", "stations-csv"), ("model.csv", "model-csv"), ("picks.csv", "picks-csv")):
        catalogs.written(Path(name), format_name, [catalogs.SIMPLE.replace(name="1", picks=network.picks()[:-1])])
    examples = doctest.DocTestParser().get_doctest(MANUAL.read_text().replace("\n```", "\n\n"), {}, "manual", None, 0)
    assert doctest.DocTestRunner().run(examples) == (0, len(examples.examples))
    methods = [name for name in vars(obspick.Project) if not name.startswith("_")]
    assert all(f"`{name}" in MANUAL.read_text() for name in (*obspick.__all__, *methods))


def test_an_automatic_pick_gives_way_and_a_bad_one_is_refused(bench):
    with obspick.Project(bench.store.folder) as project:
        before = project.event("picked")
        project.add_picks("picked", [obspick.Pick("A1", "P", datetime(2020, 1, 1, 12), automatic=True)])
        with pytest.raises(obspick.ObspickError, match="quality"):
            project.add_picks("picked", [obspick.Pick("A1", "P", datetime(2020, 1, 1), quality=7)])
        assert project.event("picked") == before

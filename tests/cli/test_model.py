import json

import pytest

import obspick as api
from obspick.workbench.bench import Workbench
from tests.support import grids
from tests.support.catalogs import SIMPLE, written
from tests.support.command_line import exported, obspick


@pytest.fixture
def project(tmp_path):
    written(tmp_path / "stations.csv", "stations-csv", [], grids.STATIONS)
    assert obspick("new", tmp_path / "project", tmp_path / "stations.csv", "normal-ocean-crust") == 0
    return tmp_path / "project"


def context_of(project):
    with Workbench(project) as bench:
        return bench.context


def test_a_built_in_model_by_name_unless_a_file_has_it(project, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert obspick("add", project, "AK135") == 0 and context_of(project).model.name == "ak135"
    grids.write_model(tmp_path / "iasp91")
    for command in ("add", "model"):
        assert obspick("model", project, "ak135") == 0 and not context_of(project).model.grid
        assert obspick(command, project, "iasp91") == 0 and context_of(project).model.grid


def test_model_and_priors_are_set_in_one_step_and_shown(project, capsys):
    before = context_of(project)
    assert obspick("model", project, "iasp91", "--flat", "--drape", "--velocity-error", 5, "--s-delay-error", 0) == 0
    assert "lies level until there is bathymetry" in capsys.readouterr().err
    assert obspick("info", project, "--json") == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["model"], facts["curvature"]) == ("iasp91", "left out") and "not draped" in facts["seafloor"]
    assert "velocity 5%, Vp/Vs 4%" in facts["model_errors"] and "S delay 0 s" in facts["model_errors"]
    assert obspick("model", project) == 0 and "iasp91" in capsys.readouterr().out
    with Workbench(project) as bench:
        bench.undo()
        assert (bench.context.model, bench.context.settings) == (before.model, before.settings)


def test_what_cannot_be_set_changes_nothing(project, tmp_path, capsys):
    grid = grids.write_model(tmp_path / "grid.nc")
    written(tmp_path / "picks.csv", "picks-csv", [SIMPLE])
    obspick("add", project, tmp_path / "picks.csv")
    before = context_of(project).digest
    for (command, *arguments), cause in (
        (("model", grid, "--drape"), "cannot be draped"),
        (("model", "iasp91", "--vp-vs-error", "nan"), "must lie between 0"),
        (("model", "prem"), "is no file, nor one of the models"),
        (("constrain", "--event", "simple", "--model", grid), "is a 3-D model"),
    ):
        assert obspick(command, project, *arguments) != 0 and cause in capsys.readouterr().err
    assert context_of(project).digest == before


def test_locate_gives_totals_and_says_once_that_conversions_wait(project, tmp_path, capsys):
    picks = (*SIMPLE.picks, SIMPLE.picks[0].replace(phase="Ps"))
    days = [tuple(pick.replace(time_ns=pick.time_ns + day * 10**14) for pick in picks) for day in (0, 1)]
    written(tmp_path / "picks.csv", "picks-csv", [SIMPLE.replace(name=str(n), picks=p) for n, p in enumerate(days)])
    obspick("add", project, tmp_path / "picks.csv")
    capsys.readouterr()
    assert obspick("locate", project, "--method", "geiger") == 0
    said = capsys.readouterr().err
    assert said.count("Ps and Sp") == 1 and "Left out 2 picks" in said and "total errors" in said
    row = exported(project, "events-csv")[0]
    with api.Project(project) as opened:
        origin = opened.event("0").origin
        opened.export(tmp_path / "q.xml", "quakeml")
    assert origin.total_covariance_km2[2][2] == float(row["total_cov_zz"]) > float(row["cov_zz"])
    assert "chiefly from" in (tmp_path / "q.xml").read_text(encoding="utf-8")

import json
import os
import subprocess
import sys

import pytest
from PySide6.QtGui import QImage

from obspick.domain.time import format_time
from tests.support import network
from tests.support.command_line import exported, obspick


@pytest.fixture
def project(tmp_path):
    (data := tmp_path / "data").mkdir()
    stations = [f"{s.code},{s.latitude},{s.longitude},{s.elevation_m}" for s in network.STATIONS]
    picks = [f"quake,{p.station},{p.phase},{format_time(p.time_ns)}" for p in network.picks()]
    picks += ["quake,LOST,P,2020-01-01T12:00:02Z", "lonely,A1,P,2020-02-01T00:00:00Z"]
    (data / "a").write_text("\n".join(["station,latitude,longitude,elevation_m", *stations]))
    (data / "b").write_text("\n".join(["event,station,phase,time", *picks]))
    (data / "c").write_text("top_km,vp,vs\n0,1.5,0\n2.5,6.0,3.5\n")
    network.write_records(data / "d", network.PICKED_NS)
    assert obspick("new", tmp_path / "project", data / "b") == 0
    assert obspick("add", tmp_path / "project", data) == 0
    return tmp_path / "project"


def test_info_counts_and_names_problems(project, capsys):
    capsys.readouterr()
    assert obspick("info", project, "--json") == 0
    facts = json.loads(capsys.readouterr().out)
    assert [facts[key] for key in ("stations", "channels", "events", "picks")] == [7, 24, 2, 14]
    assert ["LOST" in problem for problem in facts["problems"]] == [True]


@pytest.mark.parametrize("options", [(), ("--method", "geiger"), ("--likelihood", "gaussian")])
def test_locate_finds_the_source_and_reports_what_it_could_not_use(project, capsys, options):
    capsys.readouterr()
    assert obspick("locate", project, *options) == 0
    printed = capsys.readouterr()
    assert printed.out == ""
    assert "event lonely: Not located" in printed.err
    assert "LOST" in printed.err
    row = exported(project, "events-csv")[0]
    east_km, north_km = network.FRAME.to_km(float(row["latitude"]), float(row["longitude"]))
    assert (east_km, north_km, float(row["depth_km"])) == pytest.approx(network.SOURCE_KM, abs=0.25)


def test_options_hold_for_one_run_unless_saved(project):
    def depth_after(*options):
        assert obspick("locate", project, "--event", "quake", *options) == 0
        return float(exported(project, "events-csv")[0]["depth_km"])

    assert depth_after("--max-depth", 6) <= 6 < depth_after()
    assert depth_after("--max-depth", 6, "--save") == depth_after() <= 6


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (("info", "nowhere"), "nowhere"),
        (("nonsense",), "nonsense"),
        (("new", "project"), "project already"),
        (("new", "fresh", "absent.csv"), "absent.csv"),
        (("locate", "project", "--event", "ghost"), "ghost"),
        (("locate", "project", "--min-depth", "9", "--max-depth", "3", "--save"), "depth"),
        (("export", "project", "out", "--format", "morse"), "morse"),
        (("export", "project", "data/d", "--format", "picks-csv"), "never overwritten"),
        (("export", "project", "no/such/out", "--format", "picks-csv"), "no/such/out"),
    ],
)
def test_a_failure_is_one_sentence(project, capsys, monkeypatch, arguments, named):
    monkeypatch.chdir(project.parent)
    capsys.readouterr()
    assert obspick(*arguments) == 1
    [sentence] = capsys.readouterr().err.splitlines()
    assert named in sentence
    assert sorted(path.name for path in project.parent.iterdir()) == ["data", "project"]


def test_the_window_is_drawn_with_no_display(project):
    bare = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")}
    command = [
        sys.executable,
        "-m",
        "obspick",
        "figure",
        project,
        "window",
        project / "w.png",
        "--size",
        "1366x768",
    ]
    subprocess.run(command, env=bare, check=True)
    assert QImage(project / "w.png").size().toTuple() == (2732, 1536)

"""The manual's plug-ins, installed beside broken ones."""

import sys
import threading

import obspy
import pytest

import obspick
from obspick import ObspickError
from obspick.domain.errors import CancelledError, no_progress
from obspick.workbench.plugins.commands import run_command
from obspick.workbench.plugins.kinds import COMMANDS
from tests.support import network
from tests.support.command_line import obspick as command_line
from tests.support.examples import DOCS, on_the_path, run_examples, write_manuals_package, write_package

BROKEN = """
import sys, threading
from types import SimpleNamespace
from obspick import Pick

def reader(read, recognises=lambda path: path.read_bytes().startswith(b"LAB")):
    return SimpleNamespace(recognises=recognises, read=read)

def raises(*arguments):
    raise KeyError("oops")

def exits(*arguments):
    sys.exit(3)

def rubbish(*arguments):
    return 42

def half_good(*arguments):
    yield Pick("A1", "P", "2020-01-01T12:00:01")
    yield Pick("A1", "S", "2020-01-01T12:00:02", uncertainty_s=-1)

def hangs(*arguments):
    released.wait()
    return [Pick("A1", "T", "2020-01-01T12:00:09")]

def scribbles(path, events, stations):
    path.write_text("half")
    sys.exit()

released = threading.Event()
greedy = reader(lambda path: {"junk": Pick("A1", "P", "2020-01-01")}, lambda path: True)
raising_reader, exiting_reader, rubbish_reader = reader(raises), reader(rubbish, exits), reader(rubbish)
not_a_function = 7
"""
WHEN_USED = {"raises": "broken:raises", "exits": "broken:exits", "rubbish": "broken:rubbish"}
AT_ONCE = {"absent": "no_such_module:f", "dies": "dying:f", "misshapen": "broken:not_a_function"}
ENTRY_POINTS = {
    "obspick.readers": AT_ONCE
    | {"greedy": "broken:greedy", "a-raises": "broken:raising_reader", "a-exits": "broken:exiting_reader"}
    | {"a-rubbish": "broken:rubbish_reader"},
    "obspick.writers": AT_ONCE | WHEN_USED | {"QuakeML": "broken:scribbles", "scribbles": "broken:scribbles"},
    "obspick.pickers": AT_ONCE | WHEN_USED | {"onsets": "broken:raises", "a+b": "broken:raises"},
    "obspick.commands": AT_ONCE | WHEN_USED | {"half-good": "broken:half_good", "hangs": "broken:hangs"},
}


@pytest.fixture(autouse=True)
def installed(tmp_path):
    site = tmp_path / "site"
    write_manuals_package(site)
    write_package(site, "broken", ENTRY_POINTS, {"broken.py": BROKEN, "dying.py": "raise SystemExit(1)"})
    write_package(site, "second", {"obspick.commands": {"leave-out-misfits": "broken:raises"}}, {})
    with on_the_path(site):
        yield site


def test_the_list_says_what_is_wrong_with_each(installed, capsys, caplog):
    write_package(installed, "damaged", {}, {})
    (installed / "damaged-1.0.dist-info" / "entry_points.txt").write_text("[obspick.pickers]\nno equals sign")
    run_examples(DOCS / "plug-ins.md")
    problems = {(p.kind, p.name, p.package): p.problem for p in obspick.installed_plugins() if p.problem}
    expected = {"absent": "No module named", "dies": "sys.exit(1)", "misshapen": "wrong shape"}
    expected = {
        (kind, name): words for kind in ("reader", "writer", "picker", "command") for name, words in expected.items()
    }
    expected |= {
        ("reader", "greedy"): "every file",
        ("writer", "QuakeML"): "built-in",
        ("picker", "a+b"): "needs a name",
    }
    expected |= {("picker", "onsets"): "built-in", ("command", "leave-out-misfits"): "one from mylab 1.0"}
    assert {key[:2]: expected[key[:2]] in problem for key, problem in problems.items()} == dict.fromkeys(expected, True)
    assert "plug-ins of damaged are left out" in caplog.text
    assert command_line("plugins") == 0
    assert "picker first-jump (mylab 1.0): ready\n" in capsys.readouterr().out


def test_a_format_goes_out_and_comes_back_past_broken_readers(project, tmp_path):
    assert project.export(tmp_path / "a.lab", "lab-picks", "picked")[0] == "a.lab: It holds only the picks' times."
    (tmp_path / "notes.txt").write_text("Nothing to see.")
    with obspick.Project(tmp_path / "other", create=True) as other:
        said = " ".join(other.add_files(tmp_path / "a.lab"))
        assert all(f"reader {name} (broken 1.0)" in said for name in ("a-exits", "a-raises", "a-rubbish", "greedy"))
        times = [[(p.station, p.phase, p.time) for p in each.event("picked").picks] for each in (project, other)]
        assert times[0] == times[1]
        with pytest.raises(ObspickError, match=r"notes\.txt cannot be read: it holds no .*greedy"):
            other.add_files(tmp_path / "notes.txt")
        assert other.event_names() == ["picked"]


def test_a_reader_may_return_obspys_objects_and_a_model(tmp_path, installed, project):
    source = """
import obspick, obspy
from tests.support.obspy_objects import inventory_of_network
recognises = lambda path: path.suffix == ".survey"
def read(path):
    yield inventory_of_network()
    yield obspy.read_events()
    yield obspick.Model(name="mine", layers=[obspick.Layer(0, 5, 3)])
    yield obspick.Station("G7", latitude=2, longitude=-95, elevation_m=-900)
"""
    write_package(installed, "surveys", {"obspick.readers": {"survey": "surveys"}}, {"surveys.py": source})
    (tmp_path / "a.survey").write_bytes(b"\x01\x02")
    project.add_files(tmp_path / "a.survey")
    assert (len(project.stations()), project.model().name, len(project.event_names())) == (7, "mine", 5)


def test_built_in_formats_import_no_plugin(project, tmp_path):
    project.export(tmp_path / "a.xml", "quakeml")
    project.add_files(tmp_path / "a.xml", tmp_path / "records")
    assert not {"broken", "mylab"} & set(sys.modules)


def test_a_broken_writer_leaves_the_old_file(project, tmp_path):
    (out := tmp_path / "out.txt").write_text("old")
    for name in (*AT_ONCE, *WHEN_USED, "scribbles"):
        with pytest.raises(ObspickError, match=rf"writer {name} \(broken 1.0\)"):
            project.export(out, name)
    assert (out.read_text(), list(tmp_path.glob(".*"))) == ("old", [])


def test_a_picker_joins_in_and_broken_ones_are_left_out(project):
    broken = [*AT_ONCE, *WHEN_USED]
    report = project.pick("unpicked", pickers=["onsets", "first-jump", *broken])
    assert [sum(f"picker {name} (broken 1.0)" in each for each in report.warnings) for name in broken] == [1] * 6
    first_arrivals = [pick for pick in project.event("unpicked").picks if pick.phase == "P"]
    assert [pick.method for pick in first_arrivals] == ["first-jump+onsets"] * 6
    for pick in first_arrivals:
        expected_ns = network.arrival_ns(pick.station, "P", network.UNPICKED_NS)
        assert obspy.UTCDateTime(pick.time).ns == pytest.approx(expected_ns, abs=3e7)
    project.undo()
    project.pick("unpicked", pickers="first-jump")
    assert [pick.method for pick in project.event("unpicked").picks] == ["first-jump"] * 6
    with pytest.raises(ObspickError, match="exits cannot run"):
        project.pick("unpicked", pickers="exits")


def test_a_broken_or_cancelled_command_changes_nothing(bench):
    before = bench.solved("picked").event
    for name in (*AT_ONCE, *WHEN_USED, "half-good"):
        with pytest.raises(ObspickError, match=rf"command {name} \(broken 1.0\)"):
            run_command(bench, COMMANDS.named(name), "picked", no_progress)

    def cancel(done, total, label):
        if "plug-in" in label:
            raise CancelledError

    with pytest.raises(CancelledError):
        run_command(bench, COMMANDS.named("hangs"), "picked", cancel)
    sys.modules["broken"].released.set()
    for thread in threading.enumerate():
        if thread.name == "plug-in hangs":
            thread.join()
    assert bench.solved("picked").event == before

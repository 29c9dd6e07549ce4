from pathlib import Path

import psutil
import pytest

import obspick
from obspick.api.settings import SETTINGS
from obspick.folders import home_folder
from tests.support import catalogs, network
from tests.support.examples import DOCS, run_examples
from tests.support.obspy_objects import inventory_of_network

MANUAL = DOCS / "python.md"
# The analyst, in the window's own process: once the records are shown, notes what they are and closes it.
CLOSES_THE_WINDOW = """
import sys
if "obspick.gui.for_scripts" in sys.orig_argv and '"window"' in sys.orig_argv[-1]:
    from PySide6.QtCore import QTimer
    from obspick.gui.shell.main_window import MainWindow

    def open_and_watch(window, paths, open=MainWindow.open):
        def look():
            session = window.project and window.project.session
            if session and session.records:
                timer.stop()
                open_stations = " ".join(sorted(session.records.raw))
                (session.bench.store.folder / "seen").write_text(f"{session.event.name}: {open_stations}")
                window.close()

        open(window, paths)
        timer = QTimer(window, interval=20, timeout=look)
        timer.start()

    MainWindow.open = open_and_watch
"""


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, format_name in (("stations.csv", "stations-csv"), ("model.csv", "model-csv"), ("picks.csv", "picks-csv")):
        catalogs.written(Path(name), format_name, [catalogs.SIMPLE.replace(name="1", picks=network.picks()[:-1])])


def test_the_first_releases_examples_run(files):
    run_examples(Path(__file__).with_name("first-release.md"))


def test_the_manuals_examples_run_beside_a_qt_application(files, qapp, tmp_path, monkeypatch):
    network.write_records(Path("records.mseed"), network.PICKED_NS)
    inventory_of_network().write("stations.xml", "STATIONXML")
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "sitecustomize.py").write_text(CLOSES_THE_WINDOW)
    monkeypatch.syspath_prepend(tmp_path / "site")
    Path("json.py").write_text("raise SystemExit('a script in the working folder was imported')")
    before = qapp.style().objectName(), qapp.palette().window().color(), psutil.Process().children()

    run_examples(MANUAL)

    assert (qapp.style().objectName(), qapp.palette().window().color(), psutil.Process().children()) == before
    from PySide6.QtGui import QImage

    assert QImage("section.png").size().toTuple() == (1800, 1200)
    [seen] = home_folder().glob("projects/obspy-*/seen")
    assert seen.read_text() == "1: " + " ".join(station.key for station in network.STATIONS)


def test_the_manual_names_everything_public():
    text = MANUAL.read_text()
    methods = [name for name in vars(obspick.Project) if not name.startswith("_")]
    assert [name for name in (*obspick.__all__, *methods, *SETTINGS) if f"`{name}" not in text] == []
    for name in obspick.__all__:
        row = next((line for line in text.splitlines() if line.startswith(f"| `{name}` |")), "")
        assert [f for f in getattr(getattr(obspick, name), "__dataclass_fields__", ()) if f not in row] == []

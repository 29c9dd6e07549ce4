import json
import os
import pickle
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support.real_data import REAL_DATA

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """Gives the folder of a real data set, or skips the test where it is absent."""

    def folder(name):
        if not (REAL_DATA / name).is_dir():
            pytest.skip(f"the real data set {name} is not in {REAL_DATA}")
        return REAL_DATA / name

    return folder


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keeps tests out of the user's own projects and preferences."""
    monkeypatch.setenv("OBSPICK_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture
def bench(tmp_path):
    """A project of the small synthetic network, with the events `picked` and `unpicked`."""
    from obspick.workbench.bench import Workbench
    from obspick.workbench.exchange.importing import plan_import
    from tests.support import network

    (tmp_path / "records").mkdir()
    with Workbench(tmp_path / "project", create=True) as bench:
        plan_import(bench, network.contents(tmp_path / "records")).apply(bench)
        yield bench


@pytest.fixture
def seisbench_stand_in(monkeypatch, tmp_path):
    """In place of SeisBench, so that nothing is downloaded. Making the file that it gives crashes the model once."""
    from obspick.detection.learned.naming import learned_model
    from obspick.detection.learned.process import process_of

    folder = str(Path(__file__).parent / "support" / "stand_in")
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", folder, prepend=os.pathsep)
    monkeypatch.setenv("STAND_IN_CRASH", str(tmp_path / "crash"))
    yield tmp_path / "crash"
    process_of(learned_model("PickBlue")).stop()


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The synthetic demo's contents, with its waveforms, and the truth behind it. A run's workers share one."""
    from obspick.demo.deployment import build_demo

    own = tmp_path_factory.getbasetemp()
    shared = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "demo.pickle"
    if not shared.exists():
        (draft := own / "demo.draft").write_bytes(pickle.dumps(build_demo(tmp_path_factory.mktemp("demo"))))
        draft.replace(shared)
    return pickle.loads(shared.read_bytes())


@pytest.fixture
def opened(real_data, tmp_path):
    """Gives a project of a real data set: all of it, or the parts named, with any other paths."""
    from obspick.workbench.exchange.opening import new_project

    with ExitStack() as benches:

        def open_folder(name, *more, parts=("",)):
            paths = [*(real_data(name) / part for part in parts), *more]
            return benches.enter_context(new_project(tmp_path / name, paths)[0])

        yield open_folder


@pytest.fixture
def endeavour_stations(real_data, tmp_path):
    listed = json.loads((real_data("endeavour-swarm") / "end_stationlist.json").read_text())
    rows = (",".join(map(str, ["NV", code, *station["coords"]])) for code, station in listed.items())
    (tmp_path / "stations.csv").write_text("\n".join(["network,station,latitude,longitude,elevation_m", *rows]))
    return tmp_path / "stations.csv"

import subprocess
import sys
import time

import psutil
import pytest

from obspick.demo import network
from obspick.domain.contents import Contents
from obspick.domain.errors import CancelledError
from obspick.workbench import parallel
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.parallel import Apart, results_of
from obspick.workbench.solution import batches, solving
from tests.support import surveys

OPTIONS = {"location": {"max_depth_km": 30.0}}
UNGUARDED_SCRIPT = """
import os
from obspick.workbench.processes import Worker
print("begun")
print(Worker(os.getppid).call() != os.getppid(), Worker(print).call("noise"))
"""


def workers():
    return [child for child in psutil.Process().children() if "--worker" in child.cmdline()]


def test_another_process_stores_what_this_one_would(tmp_path, monkeypatch):
    monkeypatch.setattr(solving, "core_count", lambda: 2)
    monkeypatch.setattr(parallel, "core_count", lambda: 1)
    with Workbench(tmp_path / "project", create=True) as bench:
        plan_import(bench, Contents(tuple(surveys.STATIONS), (network.MODEL,), tuple(surveys.events(60)))).apply(bench)
        names, solve, solved_here = bench.event_names(), batches._solve, []
        with monkeypatch.context() as patch:
            patch.setattr(solving, "_LEAST_EVENTS_APART", 50)
            patch.setattr(batches, "_solve", lambda *job: solved_here.append(job) or solve(*job))
            patch.setattr(bench, "save_solutions", lambda *_: None)
            apart = solving.solve_events(bench, names, OPTIONS)
        assert len(solved_here) == 25
        assert list(apart.items()) == list(solving.solve_events(bench, names, OPTIONS).items())
        assert all(apart[name].solution == bench.solved(name).solution for name in names)
    assert not workers()


def test_a_script_without_a_main_guard_runs_once(tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED_SCRIPT)
    printed = subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True)
    assert printed.split() == ["begun", "True", "None"]


def test_cancelling_stops_the_workers_at_once():
    def waiting():
        if workers():
            raise CancelledError

    with pytest.raises(CancelledError):
        list(results_of(time.sleep, [600] * 8, waiting, apart=Apart(time.sleep, (), int)))
    assert not workers()


@pytest.mark.parametrize("program", [sys.executable, "no-such-program"])
def test_what_a_worker_cannot_do_is_done_here(monkeypatch, program):
    monkeypatch.setattr(sys, "executable", program)
    nameless = Apart(lambda unit: 0, (), int)
    found = results_of(lambda unit, progress: 2 * unit, range(5), lambda: None, apart=nameless)
    assert list(found) == [(unit, 2 * unit) for unit in range(5)]

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from obspick.domain.errors import ObspickError
from obspick.domain.event import Event
from obspick.domain.network.recording import Span, WaveformFile
from obspick.domain.network.station import Station
from obspick.domain.origin import Origin
from obspick.domain.solution import Solution
from obspick.project.connections import FORMAT_VERSION
from obspick.project.database import STORE_NAME
from obspick.project.history import Step
from obspick.project.items import EVENT, STATION, WAVEFORM
from obspick.project.store import Store
from obspick.workbench.bench import Workbench

names = st.sampled_from(["a", "b", "'; DROP TABLE items; --", "ü"])
steps = st.lists(st.dictionaries(names, st.none() | st.text(max_size=5), min_size=1), min_size=1, max_size=6)


@pytest.fixture
def bench(tmp_path):
    with Workbench(tmp_path / "project", create=True) as bench:
        yield bench


def put(bench, name, comment=""):
    bench.write(Step("put"), {(EVENT, name): Event(name, 0, comment=comment, id=name)})


def state(bench):
    events = dict(bench.store.items(EVENT))
    assert {s.name: s.comment for s in bench.store.summaries()} == {n: e.comment for n, e in events.items()}
    return events


@given(steps)
def test_undo_and_redo_retrace_every_state_across_a_restart(tmp_path_factory, steps):
    folder = tmp_path_factory.mktemp("project")
    states = [{}]
    with Workbench(folder, create=True) as bench:
        for step in steps:
            writes = {(EVENT, n): None if text is None else Event(n, 0, comment=text, id=n) for n, text in step.items()}
            bench.write(Step("edit"), writes)
            if state(bench) != states[-1]:
                states.append(state(bench))
    with Workbench(folder) as bench:
        for expected in reversed(states[:-1]):
            bench.undo()
            assert state(bench) == expected
        assert bench.store.upcoming_step() is None
    with Workbench(folder) as bench:
        for expected in states[1:]:
            bench.undo(redo=True)
            assert state(bench) == expected


def test_a_new_edit_ends_redo(bench):
    put(bench, "a")
    bench.undo()
    put(bench, "b")
    assert bench.store.upcoming_step(redo=True) is None
    assert list(state(bench)) == ["b"]


def test_a_step_with_an_unreadable_value_writes_nothing(bench):
    writes = {(EVENT, "a"): Event("a", 0, id="a"), (STATION, "S"): Station("S", elevation_m=float("nan"))}
    with pytest.raises(ObspickError, match="station S"):
        bench.write(Step("bad"), writes)
    assert state(bench) == {}


def test_an_edit_survives_a_process_that_dies_right_after_it(bench):
    script = (
        "import os, sys, pathlib; from obspick.workbench.bench import Workbench, Step, EVENT;"
        "from obspick.domain.event import Event;"
        "Workbench(pathlib.Path(sys.argv[1])).write(Step('x'), {(EVENT, 'a'): Event('a', 5, id='a')}); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", script, bench.store.folder]).returncode == 9
    assert bench.store.get(EVENT, "a") == Event("a", 5, id="a")


def test_a_solution_of_picks_that_have_since_changed_is_dropped(bench):
    put(bench, "a")
    solved = bench.solved("a")
    solution = Solution(Origin(0, 1, 2), event_digest=solved.event.digest, choices_digest=solved.choices_digest)
    bench.write(Step("edit"), {(EVENT, "a"): Event("a", 7, id="a")})
    bench.save_solutions([solved.replace(solution=solution)], bench.shared_inputs)
    assert bench.solved("a").origin is None


def test_a_newer_format_is_refused_untouched(bench):
    bench.close()
    path = bench.store.folder / STORE_NAME
    with closing(sqlite3.connect(path)) as connection:
        connection.execute(f"PRAGMA user_version = {FORMAT_VERSION + 1}")
    before = path.read_bytes()
    with pytest.raises(ObspickError, match="newer obspick"):
        Store(bench.store.folder)
    assert path.read_bytes() == before


def test_a_file_that_is_no_store_is_named(tmp_path):
    (tmp_path / STORE_NAME).write_text("not a database, though long enough to have a header" * 9)
    with pytest.raises(ObspickError, match=STORE_NAME):
        Store(tmp_path)


@pytest.mark.parametrize(
    ("records", "moved", "found"),
    [
        ("survey/project/inside", "survey/project", "elsewhere/inside"),
        ("survey/beside", "survey", "elsewhere/beside"),
        ("archive", "survey/project", "archive"),
    ],
)
def test_records_are_found_after_a_move(tmp_path, records, moved, found):
    with Workbench(tmp_path / "survey/project", create=True) as bench:
        (path := tmp_path / records).touch()
        file = WaveformFile(str(path), "MSEED", 0, (Span("", "A", "", "Z", 0, 9, 1.0),))
        bench.write(Step("add"), {(WAVEFORM, bench.store.links.key(file.path)): bench.store.links.stored(file)})
    shutil.move(tmp_path / moved, tmp_path / "elsewhere")
    with Workbench(next(tmp_path.rglob(STORE_NAME))) as bench:
        assert [file.path for file in bench.store.waveform_files((5, 20))] == [str(tmp_path / found)]

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from obspick.domain.errors import ObspickError
from obspick.domain.event import Event, Solution
from obspick.domain.origin import Origin
from obspick.domain.recording import Span, WaveformFile
from obspick.domain.station import Station
from obspick.project.database import FORMAT_VERSION, STORE_NAME
from obspick.project.history import Step
from obspick.project.items import EVENT, STATION, WAVEFORM
from obspick.project.store import Store

names = st.sampled_from(["a", "b", "'; DROP TABLE items; --", "ü"])
steps = st.lists(st.dictionaries(names, st.none() | st.text(max_size=5), min_size=1), min_size=1, max_size=6)


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path / "project", create=True)) as store:
        yield store


def put(store, name, comment=""):
    return store.write(Step("put"), {(EVENT, name): Event(name, 0, comment=comment)})


def state(store):
    events = dict(store.items(EVENT))
    assert {s.name: s.comment for s in store.summaries()} == {n: e.comment for n, e in events.items()}
    return events


@given(steps)
def test_undo_and_redo_retrace_every_state_across_a_restart(tmp_path_factory, steps):
    folder = tmp_path_factory.mktemp("project")
    states = [{}]
    with closing(Store(folder, create=True)) as store:
        for step in steps:
            writes = {(EVENT, n): None if text is None else Event(n, 0, comment=text) for n, text in step.items()}
            if store.write(Step("edit"), writes).kinds:
                states.append(state(store))
    with closing(Store(folder)) as store:
        for expected in reversed(states[:-1]):
            store.undo()
            assert state(store) == expected
        assert store.upcoming_step() is None
    with closing(Store(folder)) as store:
        for expected in states[1:]:
            store.undo(redo=True)
            assert state(store) == expected


def test_a_new_edit_ends_redo(store):
    put(store, "a")
    store.undo()
    put(store, "b")
    assert store.upcoming_step(redo=True) is None
    assert list(state(store)) == ["b"]


def test_a_step_with_an_unreadable_value_writes_nothing(store):
    writes = {(EVENT, "a"): Event("a", 0), (STATION, "S"): Station("S", elevation_m=float("nan"))}
    with pytest.raises(ObspickError, match="station S"):
        store.write(Step("bad"), writes)
    assert state(store) == {}


def test_an_edit_survives_a_process_that_dies_right_after_it(store):
    script = (
        "import os, sys, pathlib; from obspick.project.store import Store, Step, EVENT;"
        "from obspick.domain.event import Event;"
        "Store(pathlib.Path(sys.argv[1])).write(Step('x'), {(EVENT, 'a'): Event('a', 5)}); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", script, store.folder]).returncode == 9
    assert store.get(EVENT, "a") == Event("a", 5)


def test_a_solution_of_picks_that_have_since_changed_is_dropped(store):
    put(store, "a")
    solution = Solution(Origin(0, 1, 2), event_digest=store.get(EVENT, "a").digest)
    store.write(Step("edit"), {(EVENT, "a"): Event("a", 7)})
    store.save_solutions({"a": solution})
    assert store.solved("a").origin is None


def test_a_newer_format_is_refused_untouched(store):
    store.close()
    path = store.folder / STORE_NAME
    with closing(sqlite3.connect(path)) as connection:
        connection.execute(f"PRAGMA user_version = {FORMAT_VERSION + 1}")
    before = path.read_bytes()
    with pytest.raises(ObspickError, match="newer obspick"):
        Store(store.folder)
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
    with closing(Store(tmp_path / "survey/project", create=True)) as store:
        (path := tmp_path / records).touch()
        file = WaveformFile(str(path), "MSEED", 0, (Span("", "A", "", "Z", 0, 9, 1.0),))
        store.write(Step("add"), {(WAVEFORM, store.links.key(file.path)): store.links.stored(file)})
    shutil.move(tmp_path / moved, tmp_path / "elsewhere")
    with closing(Store(next(tmp_path.rglob(STORE_NAME)))) as store:
        assert [file.path for file in store.waveform_files((5, 20))] == [str(tmp_path / found)]

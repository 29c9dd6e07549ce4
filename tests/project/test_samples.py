"""A project of each format version opens, whole."""

import json
import sqlite3
from collections import Counter
from contextlib import closing

import pytest

from obspick.domain.comparing import basis
from obspick.domain.errors import ObspickError
from obspick.domain.solution import SolvedEvent
from obspick.project import database, items
from obspick.project.connections import FORMAT_VERSION
from obspick.project.database import STORE_NAME
from obspick.project.items import KINDS
from obspick.workbench.bench import Workbench
from obspick.workbench.solution.analysis import analyse
from obspick.workbench.solution.solving import current_events
from tests.project.make_sample import SAMPLES


def unpacked(version, folder):
    with closing(sqlite3.connect(folder / STORE_NAME)) as store:
        store.executescript((SAMPLES / f"format-{version}.sql").read_text(encoding="utf-8"))
    return folder


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def sample(request, tmp_path):
    with Workbench(unpacked(request.param, tmp_path)) as bench:
        yield bench


@pytest.fixture
def first_relocation_method(monkeypatch):
    """The version that the first sample was relocated by, so that only its conversion can outdate it."""
    monkeypatch.setattr(basis, "VERSIONS", basis.VERSIONS._replace(relocation=1))


def in_format_1(folder, label, *items):
    """A step as format 1 wrote it. Each item is a kind, a key and a function from its old JSON to its new."""
    with closing(sqlite3.connect(folder / STORE_NAME)) as store, store:
        store.executescript("DELETE FROM step_items WHERE step = 6; DELETE FROM steps WHERE undone")
        [(step,)] = store.execute("SELECT max(id) + 10 FROM steps")
        store.execute("INSERT INTO steps VALUES (?, ?, 0)", (step, json.dumps({"label": label})))
        for kind, key, change in items:
            [(old,)] = store.execute("SELECT max(body) FROM items WHERE kind = ? AND key = ?", (kind, key))
            store.execute("INSERT INTO step_items VALUES (?, ?, ?, ?)", (step, kind, key, old))
            store.execute("REPLACE INTO items VALUES (?, ?, ?)", (kind, key, json.dumps(change(json.loads(old)))))


def fields(value):
    parts = (
        value.items() if isinstance(value, dict) else (("", each) for each in value) if isinstance(value, list) else ()
    )
    return {f"{name}.{rest}" for name, each in parts for rest in fields(each) or [""]}


def test_no_stored_field_is_passed_over(sample):

    with closing(sqlite3.connect(sample.store.path)) as store:
        rows = store.execute(
            "SELECT kind, key, body FROM items UNION SELECT 'solution', name, body FROM solutions"
        ).fetchall()
    assert len(rows) > 40
    for kind, key, body in rows:
        assert fields(json.loads(KINDS[kind].encode(key, KINDS[kind].decode(key, body)))) == fields(json.loads(body))


def test_its_results_and_history_are_there(sample):
    picked = sample.solved("picked")
    assert len(picked.event.picks) == 12 and picked.origin.depth_km == pytest.approx(7.5, abs=0.2)
    assert sample.solved("synthetic-ridge").magnitudes[0].value == pytest.approx(5.9, abs=0.05)
    assert len(sample.store.get(items.RELOCATION, "planted").origins) == 3
    sample.undo(redo=True)
    assert sample.solved("picked").event.comment == "to be redone"
    while sample.store.upcoming_step(False):
        sample.undo()
    assert not sample.event_names()


@pytest.mark.parametrize("sample", [1], indirect=True)
def test_relative_origins_of_the_first_method_are_set_aside(sample):
    [solved] = current_events(sample, ["s000"])
    assert solved.origin_author == "obspick" and "changed since: method" in solved.outdated[0]


def test_its_relative_origins_and_its_study_are_current_and_preferred(sample, monkeypatch):
    version = int(dict(sample.store.get(items.RELOCATION, "planted").basis)["method"])
    monkeypatch.setattr(basis, "VERSIONS", basis.VERSIONS._replace(relocation=version))
    events = {solved.event.name: solved for solved in current_events(sample, sample.event_names())}
    assert [events[name].origin_author for name in ("s000", "picked")] == ["obspick hypocentroid", "obspick"]
    assert events["synthetic-ridge"].magnitudes[0].author == "obspick teleseismic"
    assert not any(solved.outdated for solved in events.values())
    assert sample.names_of(sample.store.get(items.SWARM, "planted").events) == ["s000", "s001", "s002"]
    assert sample.context.settings.author == "synthetic"


def test_the_methods_give_what_the_latest_sample_holds_unless_their_version_was_raised(tmp_path):
    with Workbench(unpacked(FORMAT_VERSION, tmp_path)) as bench:
        for stored in map(bench.solved, ("picked", "s000", "s001")):
            old, new = stored.solution.origin, analyse(SolvedEvent(stored.event), bench.context).origin
            is_same = new.depth_km == pytest.approx(old.depth_km, abs=1e-3)
            is_same &= new.covariance == pytest.approx(old.covariance, abs=1e-4)
            assert is_same or bench.is_stale(bench.summary(stored.event.name))


def test_format_1_loses_no_field_but_those_that_are_converted(tmp_path):
    def fields_stored():
        with closing(sqlite3.connect(tmp_path / STORE_NAME)) as store:
            bodies = "SELECT body FROM items UNION ALL SELECT body FROM step_items UNION ALL SELECT body FROM solutions"
            return Counter(field for (body,) in store.execute(bodies) if body for field in fields(json.loads(body)))

    unpacked(1, tmp_path)
    before = fields_stored()
    Workbench(tmp_path).close()
    assert before - fields_stored() == {"origins..picks_digest.": 1}


def test_two_copies_of_a_format_1_project_give_their_events_the_same_ids(tmp_path_factory):
    with (
        Workbench(unpacked(1, tmp_path_factory.mktemp("a"))) as a,
        Workbench(unpacked(1, tmp_path_factory.mktemp("b"))) as b,
    ):
        assert a.ids_of(a.event_names()) == b.ids_of(b.event_names()) and len(set(a.ids_of(a.event_names()))) == 6


@pytest.mark.usefixtures("first_relocation_method")
def test_what_format_1_let_go_stale_is_known_as_outdated(tmp_path):
    def moved(station):
        return station | {"latitude": station["latitude"] + 0.1}

    in_format_1(unpacked(1, tmp_path), "Move", ("station", "XX.A1", moved), ("station", "XX.T01", moved))
    with Workbench(tmp_path) as bench:
        names = ["s000", "synthetic-ridge"]
        assert all("changed since: stations" in solved.outdated[0] for solved in current_events(bench, names))
        bench.undo()
        assert not any(solved.outdated for solved in current_events(bench, names))


def test_a_format_1_swarm_lets_go_of_an_event_that_only_took_a_members_name(tmp_path):
    in_format_1(unpacked(1, tmp_path), "Replace", ("event", "s001", lambda _: {"name": "s001", "time_ns": 5}))
    with Workbench(tmp_path) as bench:
        assert bench.names_of(bench.store.get(items.SWARM, "planted").events) == ["s000", "s002"]


def test_a_format_1_choice_of_magnitude_holds(tmp_path):
    theirs = [{"type": "ML", "value": 2.0, "source": "A"}, {"type": "mb", "value": 3.0, "source": "B"}]
    choice = {"imported_magnitudes": theirs, "preferred_magnitude": "mb"}
    in_format_1(unpacked(1, tmp_path), "Choose", ("event", "picked", lambda event: event | choice))
    with Workbench(tmp_path) as bench:
        assert bench.summary("picked").magnitude == 3


@pytest.mark.usefixtures("first_relocation_method")
def test_a_read_only_format_1_project_opens_and_is_left_as_it_is(tmp_path, monkeypatch):
    before = (unpacked(1, tmp_path) / STORE_NAME).read_bytes()
    monkeypatch.setattr(database, "is_writable", lambda path: False)
    with Workbench(tmp_path) as bench:
        assert current_events(bench, ["s000"])[0].origin_author == "obspick hypocentroid"
        with pytest.raises(ObspickError, match="read-only"):
            bench.undo()
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]

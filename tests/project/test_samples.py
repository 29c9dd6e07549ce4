"""A project of each format version opens, whole."""

import json
import sqlite3
from contextlib import closing

import pytest

from obspick.project import items
from obspick.project.database import FORMAT_VERSION, STORE_NAME
from obspick.workbench.bench import Workbench
from tests.project.make_sample import SAMPLES

KINDS = {kind.name: kind for kind in vars(items).values() if isinstance(kind, items.Kind)}


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def sample(request, tmp_path):
    with closing(sqlite3.connect(tmp_path / STORE_NAME)) as store:
        store.executescript((SAMPLES / f"format-{request.param}.sql").read_text(encoding="utf-8"))
    with Workbench(tmp_path) as bench:
        yield bench


def test_no_stored_field_is_passed_over(sample):
    def fields(value):
        parts = (
            value.items()
            if isinstance(value, dict)
            else (("", each) for each in value)
            if isinstance(value, list)
            else ()
        )
        return {f"{name}.{rest}" for name, each in parts for rest in fields(each) or [""]}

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

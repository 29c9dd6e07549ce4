import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing, nullcontext
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from obspy import Trace

from obspick.domain.errors import ObspickError
from obspick.folders import cache_folder
from obspick.project import backups, database, migrations
from obspick.waveforms import miniseed
from obspick.waveforms.index import index_file
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.overview import overview
from obspick.workbench.edits.events import change_events
from obspick.workbench.solution.solving import records_of, solve_events
from tests.support.command_line import obspick


def test_a_full_disk_refuses_the_edit_and_keeps_the_rest(bench):
    query = bench.store.database.query
    query(f"PRAGMA max_page_count = {query('PRAGMA page_count')[0][0]}")
    with pytest.raises(ObspickError, match="disk is full"):
        change_events(bench, ["picked"], comment="x" * 100_000)
    assert bench.solved("picked").event.comment == bench.summary("picked").comment == ""
    query("PRAGMA max_page_count = 1000000")
    change_events(bench, ["picked"], comment="room again")
    assert bench.summary("picked").comment == "room again"


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_a_read_only_project_can_be_read_and_says_why_it_cannot_be_edited(bench):
    solve_events(bench, ["picked"])
    bench.close()
    user = os.geteuid()
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(bench.store.folder, Path(scratch, "project"))
        for path in (*folder.iterdir(), folder, Path(scratch)):
            path.chmod(0o555)
        os.seteuid(user or 65534)  # Permissions do not bind root.
        try:
            with Workbench(folder) as locked, pytest.raises(ObspickError, match="read-only"):
                locked.store.set_bookmark("last event", "picked")
                assert locked.solved("picked").origin.n_picks == 12
                change_events(locked, ["picked"], comment="x")
        finally:
            os.seteuid(user)


def test_waveforms_that_go_away_are_named_and_found_again(bench, tmp_path):
    event = bench.solved("picked").event
    (tmp_path / "new").mkdir()
    (tmp_path / "records").rename(tmp_path / "new" / "drive")
    assert not records_of(bench, event) and "2 waveform files cannot be found" in str(overview(bench).problems)
    assert obspick("relink", bench.store.folder, tmp_path / "new") == 0
    assert (len(records_of(bench, event)), len(bench.store.waveform_files())) == (6, 2)


def test_a_damaged_index_is_made_again(tmp_path, caplog):
    Trace(np.random.default_rng(0).integers(0, 10**6, 400_000, "i4")).write(str(tmp_path / "day"), "MSEED")
    before = index_file(tmp_path / "day")
    [cached] = (path for path in cache_folder().rglob("*") if path.is_file())
    cached.write_bytes(cached.read_bytes()[:-9])
    miniseed._index.cache_clear()
    assert index_file(tmp_path / "day") == before and "damaged" in caplog.text


def test_a_damaged_kernel_is_compiled_again(tmp_path):
    (tmp_path / "loop.py").write_text(
        "from obspick.kernels import kernel\n@kernel\ndef f(x):\n    return x + 1\nprint(f(1))"
    )

    def run():
        return subprocess.run([sys.executable, "loop.py"], cwd=tmp_path, capture_output=True, text=True)

    run()
    for path in (tmp_path / "__pycache__").glob("*.nb?"):
        path.write_bytes(path.read_bytes()[:40])
    assert [(done.stdout, "damaged" in done.stderr) for done in (run(), run())] == [("2\n", True), ("2\n", False)]


def test_on_a_network_drive_there_is_no_write_ahead_log(bench, monkeypatch):
    bench.close()
    mount = SimpleNamespace(mountpoint=str(bench.store.folder), fstype="nfs4", opts="rw")
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: [mount])
    with Workbench(bench.store.folder) as remote, Workbench(bench.store.folder) as other:
        change_events(remote, ["picked"], comment="saved")
        assert other.solved("picked").event.comment == "saved"
        assert [path.name for path in bench.store.folder.iterdir()] == ["obspick.sqlite"]


def test_backups_rotate_and_restore_even_a_ruined_store(bench):
    store = bench.store.path
    for number in range(backups.KEPT + 2):
        change_events(bench, ["picked"], comment=str(number))
        backups.back_up(store)
    assert len(found := backups.backups_of(store)) == backups.KEPT and not backups.is_due(store)
    assert obspick("restore", store.parent, found[-1].name) == 0
    bench.sync()
    assert bench.summary("picked").comment == "2"
    bench.close()
    store.write_bytes(b"ruined" * 1000)
    with pytest.raises(ObspickError, match="obspick restore"):
        Workbench(store.parent)
    assert obspick("restore", store.parent, found[0].name) == 0
    with Workbench(store.parent) as restored:
        assert restored.summary("picked").comment == "11"


@pytest.mark.parametrize("fails", [False, True])
def test_a_migration_is_backed_up_and_whole_or_absent(bench, monkeypatch, fails):
    def migrate(connection):
        connection.execute("CREATE TABLE later (x)")
        connection.execute("SELECT nonsense" if fails else "SELECT 1")

    bench.close()
    old = database.FORMAT_VERSION
    for module in (database, migrations):
        monkeypatch.setattr(module, "FORMAT_VERSION", old + 1)
    monkeypatch.setitem(migrations.MIGRATIONS, old, migrate)
    with pytest.raises(ObspickError) if fails else nullcontext():
        Workbench(bench.store.folder).close()
    for path, migrated in ((bench.store.path, not fails), (backups.backups_of(bench.store.path)[0], False)):
        with closing(sqlite3.connect(path)) as connection:
            assert connection.execute("PRAGMA user_version").fetchone()[0] == old + migrated
            assert len(connection.execute("SELECT * FROM sqlite_schema WHERE name = 'later'").fetchall()) == migrated

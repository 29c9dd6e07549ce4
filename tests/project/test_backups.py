import sqlite3
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath
from urllib.parse import urlsplit

import pytest

import obspick as api
from obspick.project import backups
from obspick.project.connections import uri_of
from tests.support import lab
from tests.support.command_line import obspick


@pytest.fixture
def project(tmp_path):
    project = lab.new_project(tmp_path, [row for n in range(40) for row in lab.pick_rows(str(n), 600 * n)])
    assert obspick("backup", project) == 0
    return project


def zero_a_page(store):
    with closing(sqlite3.connect(store)) as connection:
        [(page,)] = connection.execute("SELECT rootpage FROM sqlite_schema WHERE name = 'items'")
    with store.open("r+b") as file:
        file.seek(4096 * (page - 1))
        file.write(bytes(4096))


def garble_the_picks(store):
    store.write_bytes(store.read_bytes().replace(b'"picks":[{', b'"picks":##'))


def empty(store):
    store.write_bytes(b"")


def names_after_restoring(project):
    assert obspick("restore", project, backups.backups_of(project / "obspick.sqlite")[0].name) == 0
    with api.Project(project) as restored:
        return [name for name in restored.event_names() if restored.event(name).picks]


@pytest.mark.parametrize("damage", [zero_a_page, garble_the_picks, empty])
def test_a_damaged_store_displaces_no_backup(project, damage):
    sound = backups.backups_of(store := project / "obspick.sqlite")
    damage(store)
    assert [obspick("backup", project) for _ in range(backups.KEPT + 1)] == [1] * (backups.KEPT + 1)
    assert list((project / "backups").iterdir()) == sound
    assert len(names_after_restoring(project)) == 40


def test_a_missing_store_is_restored_and_no_empty_one_takes_its_place(project):
    (project / "obspick.sqlite").unlink()
    assert len(names_after_restoring(project)) == 40
    (project / "obspick.sqlite").unlink()
    with pytest.raises(api.ObspickError, match="obspick restore"):
        api.Project(project, create=True)


def test_a_damaged_backup_is_not_restored(project):
    [backup] = backups.backups_of(project / "obspick.sqlite")
    garble_the_picks(backup)
    assert obspick("restore", project, backup.name) == 1 and len(lab.event_of(project).picks) == 12


def test_an_edit_of_a_store_that_was_deleted_is_not_acknowledged(project):
    with api.Project(project) as opened, pytest.raises(api.ObspickError, match="nothing was saved"):
        (project / "obspick.sqlite").unlink()
        opened.add_picks("1", [api.Pick("A1", "P", lab.NOON)])


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b\p.sqlite"), "file:////server/share/a%20b/p.sqlite"),
        (PureWindowsPath(r"\\?\UNC\server\share\p.sqlite"), "file:////server/share/p.sqlite"),
        (PureWindowsPath(r"\\?\C:\survey\p.sqlite"), "file:///C:/survey/p.sqlite"),
        (PureWindowsPath(r"C:\100%\p.sqlite"), "file:///C:/100%25/p.sqlite"),
        (PurePosixPath("/data/why?#1/p.sqlite"), "file:///data/why%3F%231/p.sqlite"),
    ],
)
def test_a_stores_uri_names_no_server(path, uri):
    assert (uri_of(path), urlsplit(uri).netloc) == (uri, "")


def test_sqlite_opens_the_form_that_a_share_gets(project):
    """POSIX reads //tmp/x as /tmp/x, so a local store stands in for one on a server."""
    as_share = PureWindowsPath("/" + (project / "obspick.sqlite").as_posix())
    with closing(sqlite3.connect(uri_of(as_share), uri=True)) as connection:
        assert connection.execute("SELECT count(*) FROM summaries").fetchone() == (40,)

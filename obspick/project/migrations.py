"""Bringing a store of an earlier format up to date, with its undo history."""

from collections.abc import Callable
from sqlite3 import Connection

from obspick.project.connections import FORMAT_VERSION, format_of

SUMMARY_TIME = "json_extract(body, '$[1]')"
SINCE_FORMAT_2 = f"""
CREATE INDEX summaries_by_time ON summaries ({SUMMARY_TIME});
CREATE TABLE watched_times (name TEXT PRIMARY KEY, start_ns INTEGER NOT NULL, end_ns INTEGER NOT NULL);
CREATE TABLE mentions (name TEXT PRIMARY KEY, stations TEXT NOT NULL, authors TEXT NOT NULL);
CREATE TABLE relocated_events (swarm TEXT NOT NULL, event_id TEXT NOT NULL);
CREATE INDEX relocated_events_by_swarm ON relocated_events (swarm);
CREATE INDEX step_items_by_item ON step_items (kind, key, step);

-- When each event's results were last asked for. They outlast an event that is deleted and brought back.
CREATE TABLE requests (event_id TEXT PRIMARY KEY, body TEXT NOT NULL);

-- The last transaction that touched each item, solution and list of requests.
CREATE TABLE revisions (kind TEXT NOT NULL, key TEXT NOT NULL, revision INTEGER NOT NULL, PRIMARY KEY (kind, key))
    WITHOUT ROWID;
CREATE INDEX revisions_in_order ON revisions (revision);

-- Every change that was ever made, here or in a copy that has been merged in: see project/changes.
CREATE TABLE acts (id INTEGER PRIMARY KEY, author TEXT NOT NULL, copy TEXT NOT NULL, time_ns INTEGER NOT NULL,
    label TEXT NOT NULL);
CREATE TABLE changes (
    kind TEXT NOT NULL, subject TEXT NOT NULL, id INTEGER NOT NULL, act INTEGER NOT NULL, rank INTEGER NOT NULL,
    body TEXT, merge INTEGER, withdrawn INTEGER NOT NULL, PRIMARY KEY (kind, subject, id)
) WITHOUT ROWID;
-- The acts that undoing or redoing a step would revoke, and the merge whose changes it would withdraw or put back.
ALTER TABLE steps ADD COLUMN acts TEXT NOT NULL DEFAULT '';
ALTER TABLE steps ADD COLUMN merge INTEGER;
"""


def _from_format_1(connection: Connection) -> None:
    from obspick.project.changes.from_steps import record_the_past
    from obspick.project.format_1 import convert

    connection.execute("ALTER TABLE steps ADD COLUMN writer TEXT")
    for statement in SINCE_FORMAT_2.split(";"):
        connection.execute(statement)
    convert(connection)
    record_the_past(connection)


MIGRATIONS: dict[int, Callable[[Connection], None]] = {1: _from_format_1}
"""By format version, what turns it into the next."""


def migrate(connection: Connection) -> None:
    """Within a transaction. The version is read here, since another program may have been quicker."""
    for version in range(format_of(connection) or FORMAT_VERSION, FORMAT_VERSION):
        MIGRATIONS[version](connection)
        connection.execute(f"PRAGMA user_version = {version + 1}")

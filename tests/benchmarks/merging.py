"""What the record of changes costs, and how long a merge takes, on a synthetic catalog.

python -m tests.benchmarks.merging [EVENTS]
"""

import statistics
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

from obspick.domain.contents import Contents
from obspick.domain.event import Event, Status
from obspick.domain.time import HOUR
from obspick.project.changes import recording
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.events import change_events
from obspick.workbench.exchange.importing import plan_import
from tests.support import network
from tests.support.copies import change_pick, copy_of, make_event, merge

EDITS = 300


@contextmanager
def timed(label):
    started_s = time.process_time()
    yield
    print(f"{label}: {time.process_time() - started_s:.2f} s of CPU", flush=True)


@contextmanager
def recording_times():
    """The CPU time of each call of `recording.record`, in seconds."""
    times_s, record = [], recording.record

    def timed_record(*arguments):
        started_s = time.process_time()
        amended = record(*arguments)
        times_s.append(time.process_time() - started_s)
        return amended

    with patch.object(recording, "record", timed_record):
        yield times_s


def keystrokes(bench, n_picks):
    name, [first, *_] = f"{n_picks} picks", network.picks()
    make_event(bench, name, 1, [first.replace(id=str(at), station=f"S{at}") for at in range(n_picks)])
    with recording_times() as times_s:
        for at in range(EDITS):
            change_pick(bench, str(at % n_picks), name, later_ms=1)
    early_ms, late_ms = (1000 * statistics.median(some) for some in (times_s[:30], times_s[-30:]))
    print(f"recording an edit of {name}: median {early_ms:.2f} ms, and {late_ms:.2f} ms after {EDITS} edits of it")


def main(n_events=100_000):
    times_ns = [network.PICKED_NS + at * HOUR for at in range(n_events)]
    events = tuple(Event(f"e{at}", time_ns, network.picks(time_ns)) for at, time_ns in enumerate(times_ns))
    with tempfile.TemporaryDirectory() as scratch, Workbench(Path(scratch, "a"), create=True) as ours:
        keystrokes(ours, 16)
        keystrokes(ours, 100)
        with timed(f"importing {n_events:,} events of 12 picks"), recording_times() as times_s:
            plan_import(ours, Contents(network.STATIONS, (network.MODEL,), events)).apply(ours)
        sizes = dict(ours.store.database.query("SELECT name, sum(pgsize) / 1e6 FROM dbstat GROUP BY name"))
        print(f"  of which recording: {sum(times_s):.2f} s, and {sizes['changes']:.1f} of {sum(sizes.values()):.0f} MB")
        with copy_of(ours, Path(scratch, "b"), "ben") as theirs:
            change_events(theirs, [event.name for event in events[:1000]], status=Status.REVIEWED)
            with timed("merging a copy with 1,000 changed events"):
                merge(ours, theirs)
            with timed("undoing that"):
                ours.undo()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

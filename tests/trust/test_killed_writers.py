"""OBSPICK_KILLS=2000 runs the long version."""

import os
import random
import signal
import subprocess
import sys
import time
from collections import Counter

import pytest

from obspick.domain.summary import EventSummary
from obspick.workbench.bench import Workbench
from tests.support import lab
from tests.trust.writers import SHARED_EVENTS, WINDOW

KILLS = int(os.environ.get("OBSPICK_KILLS", 30))
KILLS_PER_EVENT = 4
NAMES = (WINDOW, "first", "second")


class Writer:
    def __init__(self, folder, name):
        self.notes = folder / f"{name}.notes"
        self.notes.touch()
        command = [sys.executable, "-m", "tests.trust.writers", folder, name]
        self.nursery = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def start(self, seed):
        self.size_at_start = self.notes.stat().st_size
        print(seed, file=self.nursery.stdin, flush=True)
        self.process_id = int(self.nursery.stdout.readline())

    def wait_for_an_edit(self):
        deadline = time.monotonic() + 120
        while self.notes.stat().st_size == self.size_at_start:
            assert time.monotonic() < deadline
            time.sleep(0.01)

    def kill(self):
        os.kill(self.process_id, signal.SIGKILL)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_window_and_two_scripts_that_are_killed_at_random_lose_no_acknowledged_edit(tmp_path):
    names = range(KILLS // KILLS_PER_EVENT + SHARED_EVENTS)
    project = lab.new_project(tmp_path, [row for name in names for row in lab.pick_rows(str(name), 600 * name)])
    (tmp_path / "first-event").write_text("0")
    chance, writers = random.Random(0), [Writer(tmp_path, name) for name in NAMES]
    for seed, writer in enumerate(writers):
        writer.start(seed)
    try:
        for kill in range(KILLS):
            (tmp_path / "next").write_text(str(kill // KILLS_PER_EVENT))
            (tmp_path / "next").replace(tmp_path / "first-event")
            victim = chance.choice(writers)
            if chance.random() < 0.8:  # The rest may die while they open the project.
                victim.wait_for_an_edit()
            time.sleep(chance.uniform(0, 0.15))
            victim.kill()
            victim.start(len(writers) + kill)
    finally:
        for writer in writers:
            writer.kill()
            writer.nursery.communicate()

    notes = [line.split() for writer in writers for line in writer.notes.read_text().splitlines()]
    assert [" ".join(words) for words in notes if words[0] == "failed"] == []
    with Workbench(project) as after:
        assert after.store.database.query("PRAGMA integrity_check") == [("ok",)]
        events = {name: after.solved(name) for name in after.event_names()}
        assert [EventSummary.of(solved) for solved in events.values()] == after.summaries()
    nudged_ns = {}
    for kind, name, which, *time_ns in notes:
        event = events[name].event
        if kind == "nudged":  # Had a nudge been lost, the next would have ended no later.
            assert nudged_ns.get((name, which), 0) < int(*time_ns) <= event.pick(which).time_ns
            nudged_ns[name, which] = int(*time_ns)
        else:
            assert (which in {pick.station for pick in event.picks}) == (kind == "picked")
    counts = Counter(words[0] for words in notes)
    print(f"{KILLS} kills, {len(notes)} acknowledged edits: {dict(counts)}")
    assert min(counts["nudged"], counts["picked"]) > KILLS / 3 and counts["undone"]

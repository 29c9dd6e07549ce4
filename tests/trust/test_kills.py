"""OBSPICK_KILLS=200 runs the long version."""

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
from tests.trust.doomed import BATCH


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_kill_at_any_moment_loses_no_saved_edit_and_leaves_none_half_done(bench):
    bench.close()
    chance, saved = random.Random(0), {"edited": {0}, "imported": set()}
    command = [sys.executable, "-m", "tests.trust.doomed", bench.store.folder]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as nursery:
        for _ in range(int(os.environ.get("OBSPICK_KILLS", 15))):
            print(file=nursery.stdin, flush=True)
            victim = int(nursery.stdout.readline().split()[1])
            time.sleep(chance.uniform(0, 0.25))
            os.kill(victim, signal.SIGKILL)
            for words in iter(lambda: nursery.stdout.readline().split(), ["dead", "0"]):
                if len(words) == 2:
                    saved[words[0]].add(int(words[1]))
            with Workbench(bench.store.folder) as after:
                assert after.store.database.query("PRAGMA integrity_check") == [("ok",)]
                assert int(after.solved("picked").event.comment or 0) >= max(saved["edited"])
                batches = Counter(int(name.split("-")[0]) for name in after.event_names() if "-" in name)
                assert set(batches.values()) <= {BATCH} and saved["imported"] <= batches.keys()
                assert all(EventSummary.of(after.solved(s.name)) == s for s in after.summaries()[-2 * BATCH :])
    with Workbench(bench.store.folder) as after:
        assert len(saved["imported"]) > 2
        while after.store.upcoming_step():
            after.undo()
        assert not after.summaries()

"""What a review of some of the picks gains, in the queue's order and in others; and how long its key takes."""

import tempfile
import time
from pathlib import Path

from obspick.domain.contents import Contents
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.reviewing.queue import ReviewQueue
from obspick.workbench.solution.solving import solve_stale
from tests.support import network, surveys
from tests.support.doubtful import distances_after_review, doubtful_events

N_TIMED = 2000

pairs = list(doubtful_events(500, seed=2))
for share in (0.05, 0.2):
    distances = ", ".join(f"{way} {km:.2f} km" for way, km in distances_after_review(pairs, share).items())
    print(f"| mean distance from the analyst's hypocentres, {share:.0%} reviewed | {distances} |", flush=True)

with tempfile.TemporaryDirectory() as scratch, Workbench(Path(scratch, "project"), create=True) as bench:
    events = tuple(event for _, event in doubtful_events(N_TIMED, seed=3))
    plan_import(bench, Contents(tuple(surveys.STATIONS), (network.MODEL,), events)).apply(bench)
    solve_stale(bench)
    queue = ReviewQueue(bench)
    for press in ("first", "second"):
        started = time.process_time()
        queue.take(queue.stakes(bench.summaries()), "")
        print(f"| the {press} press, {N_TIMED:,} events, CPU | {1000 * (time.process_time() - started):.0f} ms |")

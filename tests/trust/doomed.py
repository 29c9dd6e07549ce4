"""A process that works on a project until it is killed, and prints each edit once it is saved."""

import sys
from itertools import count
from pathlib import Path

from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.time import DAY
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.solution.solving import solve_events
from tests.support import network
from tests.support.edits import save_event

BATCH = 20


def work(folder):
    """Edit n sets a comment to n, and every third imports a batch of events and then locates it."""
    with Workbench(folder) as bench:
        event = bench.solved("picked").event
        for number in count(int(event.comment or 0) + 1):
            if number % 3 == 0:
                times_ns = [(BATCH * number + at) * DAY // 20 for at in range(BATCH)]
                events = tuple(Event(f"{number}-{ns}", ns, network.picks(ns)) for ns in times_ns)
                plan_import(bench, Contents(events=events)).apply(bench)
                print("imported", number, flush=True)
                solve_events(bench, [event.name for event in events[:3]])
            save_event(bench, event.replace(comment=str(number)))
            print("edited", number, flush=True)


if __name__ == "__main__":
    import os

    from obspick.location.locate import warm_up

    warm_up()
    # Forking spares each victim the start-up.
    for _ in sys.stdin:
        if (child := os.fork()) == 0:
            print("started", os.getpid(), flush=True)
            work(Path(sys.argv[1]))
        os.waitpid(child, 0)
        print("\ndead 0", flush=True)

"""`obspick locate` on a large project, as a user runs it. EVENTS in the environment sets its size: 100,000 if unset."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from itertools import islice
from pathlib import Path

import psutil

from obspick.demo import network
from obspick.domain.contents import Contents
from obspick.domain.event import new_event_id
from obspick.location.locate import warm_up
from obspick.project.history import Step
from obspick.project.items import EVENT
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import plan_import
from tests.support import surveys
from tests.support.table_rows import row

PICKS = 16
PER_HOUR = 12


def make_project(folder, count):
    """A thousand synthetic events, repeated at later times. None is located."""
    first = [event.replace(picks=event.picks[:PICKS]) for event in surveys.events(min(count, 1000))]

    def events():
        for number in range(count):
            event = first[number % len(first)]
            later_ns = first[0].time_ns + number * 3600 * 10**9 // PER_HOUR - event.time_ns
            picks = tuple(pick.replace(time_ns=pick.time_ns + later_ns) for pick in event.picks)
            yield event.replace(name=str(number), time_ns=event.time_ns + later_ns, picks=picks, id=new_event_id())

    with Workbench(folder, create=True) as bench:
        plan_import(bench, Contents(tuple(surveys.STATIONS), (network.MODEL,))).apply(bench)
        every = events()
        while some := list(islice(every, 1000)):
            bench.write(Step("Copy"), {(EVENT, event.name): event for event in some})


def measured(*arguments):
    """Seconds by the clock, CPU seconds of all its processes, and the peak MB of the main one and of the rest."""
    began, before = time.perf_counter(), os.times()
    command = psutil.Popen([sys.executable, "-m", "obspick", *map(str, arguments)], stderr=subprocess.DEVNULL)
    main_bytes = workers_bytes = 0
    while command.poll() is None:
        with suppress(psutil.Error):
            main_bytes = max(main_bytes, command.memory_info().rss)
            workers_bytes = max(workers_bytes, sum(worker.memory_info().rss for worker in command.children()))
        time.sleep(0.2)
    assert command.returncode == 0
    after = os.times()
    cpu_s = after.children_user + after.children_system - before.children_user - before.children_system
    return time.perf_counter() - began, cpu_s, main_bytes / 2**20, workers_bytes / 2**20


def main():
    count = int(os.environ.get("EVENTS", 100_000))
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        make_project(Path(scratch, "project"), count)
        opened_mb = measured("locate", Path(scratch, "project"), "--event", 0)[2]
        clock_s, cpu_s, main_mb, workers_mb = measured("locate", Path(scratch, "project"))
    row(
        f"`obspick locate` on {count:,} events of {PICKS} picks",
        f"{clock_s:.0f} s, with {cpu_s:.0f} s of CPU; {main_mb:.0f} MB ({opened_mb:.0f} to locate just one), "
        f"and {workers_mb:.0f} MB in its workers",
    )


if __name__ == "__main__":
    main()

"""How long Q takes with a thousand templates, on the synthetic demo's network."""

import os
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from obspick.demo import network
from obspick.demo.deployment import plan_demo
from obspick.demo.recording import Recording, write_records
from obspick.domain.contents import Contents
from obspick.domain.errors import no_progress
from obspick.domain.event import Event, Status
from obspick.domain.time import SECOND
from obspick.project.history import Step
from obspick.waveforms.index import index_file
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.events import change_events
from obspick.workbench.exchange.importing import plan_import
from obspick.workbench.solution.records import event_window, files_for, unfiltered
from obspick.workbench.suggesting.events import suggest
from obspick.workbench.suggesting.pickers import prepared

TEMPLATES = 1000
TRIES = 12


def build(folder):
    """The demo's picked events again and again, each time with new noise. The last few have no picks."""
    demo, stations = plan_demo(), network.stations(true=True)
    earth, picked = network.MODEL.placed(stations), [event for event in demo.contents.events if len(event.picks) >= 12]
    events, files = [], []
    for number in range(TEMPLATES + TRIES):
        model = picked[number % len(picked)]
        shift_ns = number // len(picked) * 75 * SECOND
        quake = demo.truth[model.name]
        quake = replace(quake, time_ns=quake.time_ns + shift_ns)
        start_ns = model.window_ns[0] + shift_ns
        window_ns, path = (start_ns, start_ns + 60 * SECOND), folder / f"{number}.mseed"
        write_records(
            path, np.random.default_rng(number), earth, Recording(path.stem, stations, (quake,), window_ns, None)
        )
        files.append(index_file(path))
        event = Event(str(number), quake.time_ns, window_ns=window_ns)
        if number < TEMPLATES:
            picks = tuple(pick.replace(time_ns=pick.time_ns + shift_ns) for pick in model.picks)
            event = event.replace(picks=picks, status=Status.REVIEWED)
        events.append(event)
    with Workbench(folder / "project", create=True) as bench:
        plan_import(bench, Contents.joined([demo.contents.replace(events=tuple(events)), *files])).apply(bench)


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def q_s(bench, name):
    event, context = bench.solved(name).event, bench.context
    window_ns = event_window(event, context)
    records = unfiltered(files_for(bench.store, context, window_ns), context, window_ns)
    return seconds(lambda: suggest(bench, event, records, no_progress))


def row(what, times_s):
    print(f"| {what} | {1000 * np.median(times_s):.0f} ms, at most {1000 * max(times_s):.0f} |", flush=True)


def measure(project):
    with Workbench(project) as bench:
        print(f"| first learning from {TEMPLATES:,} reviewed events | {seconds(lambda: prepared(bench)):.0f} s |")
    with Workbench(project) as bench:
        print(f"| the same, after a restart | {seconds(lambda: prepared(bench)):.1f} s |")
        templates = len(prepared(bench).shelf.entries)
        names = [str(TEMPLATES + number) for number in range(TRIES)]
        print(f"| the first Q after that, which loads the kernels | {q_s(bench, names[0]):.1f} s |")
        bench.undo()
        row(f"Q on an event with no picks, {templates:,} templates", [q_s(bench, name) for name in names])
        row("Q on an event with automatic picks", [q_s(bench, name) for name in names])
        bench.edit_events(Step("Start again"), names, lambda event: event.replace(picks=()))
        after_review_s = []
        for number, name in enumerate(names):
            change_events(bench, [str(number)], status=Status.OPEN)
            prepared(bench)
            change_events(bench, [str(number)], status=Status.REVIEWED)
            after_review_s.append(q_s(bench, name))
        row("Q with no picks, straight after another event is reviewed", after_review_s)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["OBSPICK_HOME"] = str(Path(scratch) / "home")
        build(Path(scratch))
        measure(Path(scratch) / "project")

"""A window or a script that edits a project at random until it is killed, and notes each edit once it is acknowledged.

usage: python -m tests.trust.writers FOLDER NAME. Each line of input is a seed, and starts one that may be killed.
"""

import os
import random
import sys
import traceback
from itertools import count
from pathlib import Path

import obspick as api
from obspick.location.locate import warm_up
from obspick.workbench.bench import Workbench
from tests.support import lab, network

SHARED_EVENTS = 3
WINDOW = "window"


def shared_event(folder, chance):
    """All work on the same few, which move on now and then so that none grows large."""
    return str(int((folder / "first-event").read_text()) + chance.randrange(SHARED_EVENTS))


def script(folder, seed, note):
    chance = random.Random(seed)
    with api.Project(folder / "project") as project:
        for number in count():
            event, code, action = shared_event(folder, chance), f"N{seed}x{number}", chance.random()
            time = lab.arrival("A1", "P", 600 * int(event))
            if action < 0.25:
                rows = [{"event": event, "station": code, "phase": "P", "time": time.isoformat()}]
                project.add_files(lab.write_rows(folder / f"picks-{os.getppid()}.csv", rows))
                note("picked", event, code)
            elif action < 0.35:
                project.locate(event)
            else:
                project.add_picks(event, [api.Pick(code, "P", time)])
                if action < 0.5:
                    project.undo()
                note("undone" if action < 0.5 else "picked", event, code)


def window(folder, seed, note):
    """It nudges picks later, by the key, as fast as it can."""
    from PySide6.QtGui import QKeySequence
    from PySide6.QtTest import QTest

    from obspick.gui.app import application
    from obspick.gui.shell.main_window import MainWindow

    chance, app, main = random.Random(seed), application(), MainWindow()
    main.show()
    view = main.show_project(Workbench(folder / "project"))
    view.start_background_work()
    while True:
        event = shared_event(folder, chance)
        view.session.open_event(event)
        for _ in range(4):
            main.activateWindow()
            app.processEvents()
            before = chance.choice([pick for pick in view.session.event.picks if pick.station in network.POSITIONS_KM])
            view.session.select(pick_id=before.id)
            QTest.keySequence(main, QKeySequence("Right"))
            if (time_ns := view.session.event.pick(before.id).time_ns) != before.time_ns:
                note("nudged", event, before.id, time_ns)


def live(folder, name, seed):
    notes = os.open(folder / f"{name}.notes", os.O_WRONLY | os.O_APPEND | os.O_CREAT)

    def note(*words):
        os.write(notes, " ".join(map(str, words)).encode() + b"\n")

    try:
        (window if name == WINDOW else script)(folder, seed, note)
    except BaseException:
        note("failed", traceback.format_exc().replace("\n", " | "))


if __name__ == "__main__":
    warm_up()
    if sys.argv[2] == WINDOW:
        import obspick.gui.shell.main_window
    # Forking spares each victim the start-up.
    for line in sys.stdin:
        if (child := os.fork()) == 0:
            live(Path(sys.argv[1]), sys.argv[2], int(line))
            os._exit(1)
        print(child, flush=True)
        os.waitpid(child, 0)

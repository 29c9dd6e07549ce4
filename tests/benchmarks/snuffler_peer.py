"""Times Snuffler on a file, in a process of its own because it uses another Qt."""

import os
import sys
import time

import numpy as np
from pyrocko import io, pile
from pyrocko.gui.qt_compat import qw
from pyrocko.gui.snuffler.pile_viewer import PileViewer


def first_traces(path):
    """Leaves once its own window has painted them."""
    from pyrocko.gui.snuffler import snuffler, snuffler_app

    show = snuffler_app.SnufflerWindow.show

    def show_and_leave(window):
        show(window)
        view = window.get_view()
        while not view.track_to_nslc_ids:
            qw.QApplication.processEvents()
        view.repaint()
        os._exit(0)

    snuffler_app.SnufflerWindow.show = show_and_leave
    snuffler.snuffle(load(path))


def load(path):
    records = pile.Pile()
    records.add_file(pile.MemTracesFile(None, io.load(path)))
    return records


def main(path, width, height, frames):
    app = qw.QApplication([])
    records = load(path)
    viewer = PileViewer(records, ntracks_shown_max=len(records.nslc_ids))
    viewer.resize(width, height)
    viewer.show()
    for _ in range(20):
        time.sleep(0.05)
        app.processEvents()
    view, start = viewer.get_view(), records.tmin
    times_s = []
    for frame in range(frames + 3):
        began = time.process_time()
        view.set_time_range(start + 0.3 * frame, start + 0.3 * frame + 60)
        view.repaint()
        app.processEvents()
        times_s.append(time.process_time() - began)
    print(np.median(times_s[3:]))


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:])) if sys.argv[2:] else first_traces(sys.argv[1])

"""Times Snuffler on a file, in a process of its own because it uses another Qt."""

import statistics
import sys
import time

from pyrocko import io, pile
from pyrocko.gui.qt_compat import qw
from pyrocko.gui.snuffler.pile_viewer import PileViewer


def main(path, width, height, frames):
    app = qw.QApplication([])
    traces = io.load(path)
    records = pile.Pile()
    records.add_file(pile.MemTracesFile(None, traces))
    viewer = PileViewer(records, ntracks_shown_max=len(traces))
    viewer.resize(width, height)
    viewer.show()
    for _ in range(20):
        time.sleep(0.05)
        app.processEvents()
    view, start = viewer.get_view(), traces[0].tmin
    times_s = []
    for frame in range(frames + 3):
        began = time.process_time()
        view.set_time_range(start + 0.3 * frame, start + 0.3 * frame + 60)
        view.repaint()
        app.processEvents()
        times_s.append(time.process_time() - began)
    print(statistics.median(times_s[3:]))


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))

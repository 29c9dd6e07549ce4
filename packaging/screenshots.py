"""Draw the manual's pictures again, from the synthetic demo: .venv/bin/python packaging/screenshots.py

Most are taken while the tutorial is followed from its page, as in its test.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path

from PIL import Image, ImageQt
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QApplication, QWidget

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from obspick.demo.deployment import plan_demo  # noqa: E402
from obspick.gui.stage import start_without_display  # noqa: E402
from tests.support.analyst import Analyst  # noqa: E402
from tests.support.tutorial import Reader, sections  # noqa: E402

IMAGES = ROOT / "docs" / "images"
SIZE = (1366, 768)
PROJECT = "galapagos"
"""The tutorial's."""
LATER_WORKSPACES = {
    "pick": ("--event", "synthetic-02"),
    "continuous": (),
    "swarms": ("--station", "J167"),
    "source": (),
}
NUMBER_PX = 26


class Waiter:
    """What an `Analyst` needs of pytest-qt."""

    def waitUntil(self, is_done: Callable[[], bool], timeout: int = 5000) -> None:
        deadline = time.monotonic() + timeout / 1000
        while not is_done():
            if time.monotonic() > deadline:
                raise TimeoutError(f"The window was still busy after {timeout} ms.")
            QApplication.processEvents()
            time.sleep(0.01)


def save(picture: Image.Image, name: str) -> None:
    """With a palette, which makes the file a third of the size."""
    small = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3, dither=Image.Dither.NONE)
    small.save(IMAGES / f"{name}.png", optimize=True)


def snap(name: str, window: QWidget, *parts: QWidget, numbered: tuple[QPoint, ...] = ()) -> None:
    """The window, or the box around some of its parts, with numbers from 1 at these points of the window."""
    picture = window.grab()
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        font = painter.font()
        font.setBold(True)
        font.setPixelSize(NUMBER_PX * 2 // 3)
        painter.setFont(font)
        painter.setBrush(QColor("gold"))
        for number, point in enumerate(numbered, 1):
            disc = QRect(0, 0, NUMBER_PX, NUMBER_PX)
            disc.moveCenter(point)
            painter.drawEllipse(disc)
            painter.drawText(disc, Qt.AlignmentFlag.AlignCenter, str(number))
    box = QRect()
    for part in parts or (window,):
        box |= QRect(part.mapTo(window, QPoint()), part.size())
    save(ImageQt.fromqpixmap(picture.copy(box)), name)


def snap_marks(analyst: Analyst) -> None:
    """The numbers are those of marks.md."""
    window, pick = analyst.window, analyst.pick
    view = pick.station_view
    panels = (pick.events, view, pick.section, pick.header, pick.location, pick.sphere, pick.residuals, pick.magnitudes)
    corners = (panel.mapTo(window, QPoint(panel.width() - 40, panel.height() // 3)) for panel in panels)
    snap("marks-window", window, numbered=tuple(corners))

    p, s = (mark.pick.time_ns for mark in view.lanes[0].marks[:2])
    band = max(view.lanes[0].bands, key=lambda band: band.half_width_s)
    above, below = QPoint(0, -NUMBER_PX), QPoint(0, NUMBER_PX)
    spots = (
        analyst.spot(view, 1, s) + below + QPoint(-NUMBER_PX, 0),
        analyst.spot(view, 0, p) + above + QPoint(NUMBER_PX, 0),
        analyst.spot(view, 2, band.time_ns) + above,
        QPoint(round(view.frame.plot.left()) + NUMBER_PX, analyst.spot(view, 2, p).y()),
    )
    snap("marks-traces", window, view, numbered=tuple(view.mapTo(window, spot) for spot in spots))
    snap("marks-location", window, pick.header, pick.location)
    snap("marks-sphere", window, pick.sphere, pick.residuals)


def follow_the_tutorial() -> None:
    start_without_display()
    analyst = Analyst(Waiter(), SIZE)

    def at_picture(name: str) -> None:
        analyst.wait()
        window, is_close_up = analyst.window, name in ("tutorial-picked", "tutorial-outlier")
        window.status.show_hint(analyst.workspace.hint)  # In place of a message that names the scratch folder.
        snap(name, window, *([analyst.pick.station_view] if is_close_up else []))
        if name == "tutorial-start":
            snap_marks(analyst)
        if name == "tutorial-outlier":
            snap("marks-section", window, analyst.pick.section)

    reader = Reader(analyst, plan_demo().truth)
    for text in sections().values():
        reader.follow(text, at_picture)
    analyst.window.close()


def draw_later_workspaces() -> None:
    """On the project as the tutorial leaves it: calibrated."""

    def obspick(*arguments: str) -> None:
        subprocess.run([sys.executable, "-m", "obspick", *arguments], check=True)

    obspick("mechanism", PROJECT, "--fit-terms")
    obspick("swarms", PROJECT, "--similar")
    obspick("relocate", PROJECT, "--swarm", "family 1", "--method", "hypocentroid")
    obspick("source", PROJECT)
    for name, options in LATER_WORKSPACES.items():
        obspick("figure", PROJECT, "window", "shot.png", "--workspace", name, "--size", "{}x{}".format(*SIZE), *options)
        save(Image.open("shot.png").resize(SIZE, Image.Resampling.LANCZOS), name)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        os.environ["OBSPICK_HOME"] = scratch
        follow_the_tutorial()
        draw_later_workspaces()


if __name__ == "__main__":
    main()

"""Following the tutorial: the keys, clicks and commands are read from its page.

Only numbered steps and shell blocks are acted on, and only these phrases in the steps: press `KEY`, type `TEXT`,
click **LABEL**, and point at the P (or S) onset.
"""

import re
from pathlib import Path
from unittest.mock import patch

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QListWidget, QTabBar

from obspick.demo import network
from obspick.demo.ground_motion import Path as RayPath
from obspick.domain.pick import Phase
from obspick.domain.time import to_ns
from tests.support import manual
from tests.support.command_line import obspick

_PART = re.compile(
    r"^\d+\. (?P<step>.*(?:\n   .*)*)|^(?P<block>```sh\n(?s:.*?)```)|^!\[.*\]\(images/(?P<picture>[\w-]+)\.png\)",
    re.MULTILINE,
)
_ACTION = re.compile(r"(press|type) `([^`]+)`|(click) \*\*(.+?)\*\*|(point) at the ([PS]) onset", re.IGNORECASE)
_LANES = {Phase.P: 0, Phase.S: 1}
"""The vertical, and the first horizontal."""


def sections():
    """The page's text, by heading."""
    parts = manual.read(manual.DOCS / "tutorial.md").split("\n## ")[1:]
    return dict(part.split("\n", 1) for part in parts)


class Reader:
    """Does what the page says. The demo's truth stands in for a person's eye."""

    def __init__(self, analyst, truth):
        self.analyst, self._truth = analyst, truth

    def follow(self, text, at_picture=lambda name: None):
        for part in _PART.finditer(text):
            if part["picture"]:
                at_picture(part["picture"])
            for command in manual.commands(part["block"] or ""):
                self._run(command)
            for action in _ACTION.findall(" ".join((part["step"] or "").split())):
                verb, what = filter(None, action)
                getattr(self, verb.lower())(what)
                self.analyst.wait()

    def _run(self, command):
        if command[0] == "demo":  # As it stands, it would open a second window and wait for that to close.
            assert obspick(*command, "--no-window") == 0
            self.analyst.window.open([Path(command[1])])
        else:
            assert obspick(*command) == 0, command
        self.analyst.wait()

    def press(self, key):
        self.analyst.press(key)

    def type(self, text):
        QTest.keyClicks(QApplication.focusWidget(), text)

    def point(self, phase):
        session, stations = self.analyst.session, network.stations(true=True)
        true = next(station for station in stations if station.key == session.station)
        path = RayPath(self._truth[session.event.name], true, network.MODEL.placed(stations))
        stamped_ns = true.clock.to_instrument(path.quake.time_ns + to_ns(path.times_s[Phase(phase)]))
        onset_ns = session.bench.context.stations[true.key].clock.to_true(stamped_ns)
        view = self.analyst.pick.station_view
        assert view.frame.plot.contains(self.analyst.spot(view, _LANES[phase], onset_ns)), "The onset is out of view."
        self.analyst.point(view, _LANES[phase], onset_ns)

    def click(self, label):
        widget, position = next(self._places_of(label))
        assert widget.isEnabled(), label
        with patch.object(QFileDialog, "getSaveFileName", lambda parent, title, suggested: (suggested, "")):
            QTest.mouseClick(widget, Qt.LeftButton, Qt.NoModifier, position)

    def _places_of(self, label):
        """A tab, a button, the start of a line in a list, or a station's name in the record section."""
        window = self.analyst.front or self.analyst.window

        def visible(kind):
            return filter(kind.isVisible, window.findChildren(kind))

        for bar in visible(QTabBar):
            yield from ((bar, bar.tabRect(at).center()) for at in range(bar.count()) if bar.tabText(at) == label)
        for button in visible(QAbstractButton):
            if button.text().replace("&", "") == label:
                yield button, QPoint(8, button.height() // 2)
        for lines in visible(QListWidget):
            for item in lines.findItems(label, Qt.MatchStartsWith):
                yield lines.viewport(), lines.visualItemRect(item).center()
        section = self.analyst.pick.section
        for lane in section.lanes:
            if lane.station.endswith(f".{label}"):
                yield section, QPoint(12, round(section.frame.y(lane.place)))

"""Drives the main window with real key and mouse events."""

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from obspick.gui.main_window import MainWindow
from obspick.gui.traces import raster


class Analyst:
    def __init__(self, qtbot, size=(1366, 768)):
        raster.warm_up()
        self.qtbot = qtbot
        self.window = MainWindow()
        self.window.resize(*size)
        self.window.show()
        self.window.activateWindow()
        qtbot.waitUntil(self.window.isActiveWindow)

    @property
    def session(self):
        return self.window.project.session

    @property
    def pick(self):
        """The Pick workspace."""
        return self.window.project.pick

    def wait(self):
        self.qtbot.waitUntil(
            lambda: self.window.project is not None and not self.session.busy, timeout=180_000
        )
        QApplication.processEvents()

    def press(self, *keys):
        for key in keys:
            QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(key))
            self.wait()

    def spot(self, view, lane, time_ns):
        lane = view.lanes[lane] if isinstance(lane, int) else next(a for a in view.lanes if a.station == lane)
        return QPoint(round(view.frame.x(lane, time_ns)), round(view.frame.y(lane.place)))

    def point(self, view, lane, time_ns):
        """Move the mouse to a time on a lane, given by its index or station."""
        self._mouse(QTest.mouseMove, view, self.spot(view, lane, time_ns))

    def click(self, view, position):
        self._mouse(QTest.mouseMove, view, position)
        self._mouse(QTest.mouseClick, view, position, Qt.LeftButton, Qt.NoModifier)
        self.wait()

    def drag(self, view, start, end):
        self._mouse(QTest.mouseMove, view, start)
        self._mouse(QTest.mousePress, view, start, Qt.LeftButton, Qt.NoModifier)
        self._mouse(QTest.mouseMove, view, (start + end) / 2)
        self._mouse(QTest.mouseMove, view, end)
        self._mouse(QTest.mouseRelease, view, end, Qt.LeftButton, Qt.NoModifier)
        self.wait()

    def wheel(self, view, position, notches, modifiers=Qt.NoModifier):
        at, turn = QPointF(position), QPoint(0, 120 * notches)
        event = QWheelEvent(
            at, view.mapToGlobal(at), QPoint(), turn, Qt.NoButton, modifiers, Qt.NoScrollPhase, False
        )
        QApplication.sendEvent(view, event)

    def _mouse(self, send, view, position, *buttons):
        # Through the window, so that views also get their enter and leave events.
        send(self.window.windowHandle(), *buttons, view.mapTo(self.window, position))
        QApplication.processEvents()

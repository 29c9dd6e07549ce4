"""Drives the main window with real key and mouse events."""

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit

from obspick.gui.common.tasks import TaskDialog
from obspick.gui.dialogs.forms import FormDialog
from obspick.gui.shell.main_window import MainWindow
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

    @property
    def front(self):
        """The dialog that is open."""
        return self.window.input.front

    def wait(self):
        QApplication.processEvents()
        self.qtbot.waitUntil(self._is_idle, timeout=180_000)
        QApplication.processEvents()

    def _is_idle(self):
        if self.window.project is None or isinstance(self.front, TaskDialog) or not self.window.input.is_empty:
            return False
        return not (self.session.busy or self.session.relocating or self.workspace.busy)

    @property
    def workspace(self):
        return self.window.project.workspace

    def push(self, *buttons):
        for button in buttons:
            QApplication.processEvents()
            self.click(button, QPoint(8, button.height() // 2))

    def press(self, *keys):
        if not self.front:  # As a window manager would, once a dialog has closed.
            self.window.activateWindow()
            self.qtbot.waitUntil(self.window.isActiveWindow)
        for key in keys:
            self.type_ahead(key)
            self.wait()

    def type_ahead(self, *keys):
        """Without waiting for the window."""
        for key in keys:
            QTest.keySequence((QApplication.activeModalWidget() or self.window).windowHandle(), QKeySequence(key))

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

    def drag(self, view, start, *onward, keys=Qt.NoModifier):
        self._mouse(QTest.mouseMove, view, start)
        self._mouse(QTest.mousePress, view, start, Qt.LeftButton, keys)
        for position in ((start + onward[0]) / 2, *onward):
            self._mouse(QTest.mouseMove, view, position)
        self._mouse(QTest.mouseRelease, view, onward[-1], Qt.LeftButton, keys)
        self.wait()

    def wheel(self, view, position, notches, modifiers=Qt.NoModifier):
        at, turn = QPointF(position), QPoint(0, 120 * notches)
        event = QWheelEvent(at, view.mapToGlobal(at), QPoint(), turn, Qt.NoButton, modifiers, Qt.NoScrollPhase, False)
        QApplication.sendEvent(view, event)

    def _mouse(self, send, view, position, *buttons):
        # Through the window, so that views also get their enter and leave events.
        send(self.window.windowHandle(), *buttons, view.mapTo(self.window, position))
        QApplication.processEvents()

    def dialog(self, command_id):
        """Choose a command from its menu, and return the dialog that it opens."""
        self.window.menus.actions[command_id].trigger()
        return self.open_dialog()

    def open_dialog(self):
        self.qtbot.waitUntil(lambda: isinstance(self.front, FormDialog), timeout=60_000)
        return self.front

    def type(self, field, text):
        field.selectAll()
        QTest.keyClick(field, Qt.Key_Delete)
        QTest.keyClicks(field, text)

    def type_in_cell(self, value_table, row, column, text):
        table = value_table.table
        centre = table.visualRect(table.model().index(row, column)).center()
        QTest.mouseClick(table.viewport(), Qt.LeftButton, pos=centre)
        QTest.mouseDClick(table.viewport(), Qt.LeftButton, pos=centre)
        self.type(editor := table.findChildren(QLineEdit)[-1], text)
        QTest.keyClick(editor, Qt.Key_Return)
        QApplication.processEvents()

    def confirm(self, dialog, accepted=True):
        """Click OK, and return the dialog's complaint if it is expected to stay open."""
        button = dialog.buttons.button(dialog.buttons.StandardButton.Ok)
        if not accepted:
            QTest.mouseClick(button, Qt.LeftButton)
            assert dialog.isVisible()
            return dialog.complaint.text()
        with self.qtbot.waitSignal(dialog.accepted, timeout=60_000):
            QTest.mouseClick(button, Qt.LeftButton)
        return self.wait()

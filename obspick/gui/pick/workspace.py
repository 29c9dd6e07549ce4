"""The Pick workspace: its panels and their places."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QVBoxLayout, QWidget

from obspick.gui.commands import Command
from obspick.gui.following import Follower
from obspick.gui.pick.commands import PickCommands, ask_custom_filter
from obspick.gui.pick.event_list import EventList
from obspick.gui.pick.location_view import LocationView
from obspick.gui.pick.origin_header import OriginHeader
from obspick.gui.pick.particle_motion import ParticleMotion
from obspick.gui.pick.record_section import RecordSection
from obspick.gui.pick.residuals import Residuals
from obspick.gui.pick.station_view import StationView
from obspick.gui.pick.toolbar import PickToolbar, SectionBar
from obspick.gui.workspace import Workspace
from obspick.workbench.session import Session, Topic
from obspick.workbench.station_order import select_first_station


class PickWorkspace(Workspace):
    title = "Pick"
    hint = "P S T W pick · 0–4 quality · U D polarity · ↓ next station · Enter reviewed · ? all keys"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.toolbar = PickToolbar(session, lambda: ask_custom_filter(session, self))
        # First to be made is first to hear of a new location.
        self.header, self.location = OriginHeader(session), LocationView(session)
        self.station_view, self.section = StationView(session), RecordSection(session)
        self.section_bar = SectionBar(self.section)
        self.events = EventList(session)
        self.residuals = Residuals(session)
        self.setCentralWidget(self.station_view)
        self.add_panel("events", "Events", self.events)
        self.add_panel("section", "Record section", self.section).setTitleBarWidget(self.section_bar)
        self.add_panel("location", "Location", _stacked(self.header, self.location))
        self.add_panel("residuals", "Residuals", self.residuals)
        self.add_panel("particle-motion", "Particle motion", ParticleMotion(session))
        for canvas in (self.station_view, self.section):
            canvas.pointed.connect(self.pointed)
            canvas.refused.connect(self.refused)
        session.following_event = lambda: self.events.next_open() or self.events.neighbour(1)
        self._commands = PickCommands(
            session, self.events, self.station_view, self.section, self.section_bar, self.said.emit
        )
        Follower(self, session, Topic.RECORDS | Topic.ANALYSIS, lambda _: select_first_station(session))

    def commands(self) -> list[Command]:
        figures = (
            ("four-channel", "Four-channel view…", self.station_view),
            ("record-section", "Record section…", self.section),
            ("location", "Map and depth section…", self.location),
        )
        return [
            *self._commands.table(),
            *(self.figure_command(*figure) for figure in figures),
            *super().commands(),
        ]

    def arrange_panels(self) -> None:
        area, docks = Qt.DockWidgetArea, self.docks
        self.setCorner(Qt.Corner.BottomLeftCorner, area.LeftDockWidgetArea)
        self.setCorner(Qt.Corner.BottomRightCorner, area.RightDockWidgetArea)
        self.dock_at(area.LeftDockWidgetArea, "events", "particle-motion")
        self.dock_at(area.BottomDockWidgetArea, "section")
        self.dock_at(area.RightDockWidgetArea, "location", "residuals")
        docks["particle-motion"].hide()
        width, height = self.window().width(), self.window().height()
        self.resizeDocks(
            [docks["events"], docks["location"]],
            [90 + width * 10 // 96, 60 + width // 5],
            Qt.Orientation.Horizontal,
        )
        self.resizeDocks(
            [docks["section"], docks["location"], docks["residuals"]],
            [height * 40 // 100, height * 62 // 100, height * 28 // 100],
            Qt.Orientation.Vertical,
        )


def _stacked(top: QWidget, rest: QWidget) -> QWidget:
    holder = QWidget()
    layout = QVBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(0)
    layout.addWidget(top)
    layout.addWidget(rest, stretch=1)
    return holder

"""The Pick workspace: its panels and their places."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QVBoxLayout, QWidget

from obspick.gui.commands.menus import Command
from obspick.gui.common.following import Follower
from obspick.gui.common.workspace import Workspace
from obspick.gui.pick.arrival_table import ArrivalPanel
from obspick.gui.pick.commands.context_menus import ON_ARRIVALS, ON_EVENTS, ContextMenus
from obspick.gui.pick.commands.measurement_commands import MeasurementCommands
from obspick.gui.pick.commands.origin_commands import OriginCommands
from obspick.gui.pick.commands.phase_commands import PhaseCommands
from obspick.gui.pick.commands.pick_commands import PickCommands, ask_custom_filter
from obspick.gui.pick.commands.queue_commands import QueueCommands
from obspick.gui.pick.events.event_list import EventList
from obspick.gui.pick.location_view import LocationView
from obspick.gui.pick.magnitude_table import MagnitudeTable
from obspick.gui.pick.origin_header import OriginHeader
from obspick.gui.pick.particle_motion import ParticleMotion
from obspick.gui.pick.record_section import RecordSection
from obspick.gui.pick.residuals import Residuals
from obspick.gui.pick.spectra import SpectraPanel
from obspick.gui.pick.sphere_panel import SpherePanel
from obspick.gui.pick.station_view import StationView
from obspick.gui.pick.toolbar import PickToolbar, SectionBar
from obspick.workbench.session import Session
from obspick.workbench.station_order import select_first_station
from obspick.workbench.topics import Topic


class PickWorkspace(Workspace):
    title = "Pick"
    hint = "P S T W pick · 0–4 quality · U D polarity · C coda · ↓ next station · Enter reviewed · ? all keys"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.toolbar = PickToolbar(session, lambda: ask_custom_filter(session, self))
        # First to be made is first to hear of a new location.
        self.header, self.location = OriginHeader(session), LocationView(session)
        self.station_view, self.section = StationView(session), RecordSection(session)
        self.section_bar = SectionBar(self.section)
        self.events = EventList(session)
        self.residuals, self.arrivals = Residuals(session), ArrivalPanel(session)
        self.sphere, self.magnitudes, self.spectra = (
            SpherePanel(session),
            MagnitudeTable(session),
            SpectraPanel(session),
        )
        self.pending.append(lambda: self.station_view.probabilities.busy)
        self.setCentralWidget(self.station_view)
        self.add_panel("events", "Events", self.events)
        self.add_panel("section", "Record section", self.section).setTitleBarWidget(self.section_bar)
        self.add_panel("location", "Location", _stacked(self.header, self.location))
        self.add_panel("residuals", "Residuals", self.residuals)
        self.add_panel("sphere", "Focal sphere", self.sphere)
        self.add_panel("magnitudes", "Magnitudes", self.magnitudes)
        self.add_panel("arrivals", "Arrivals", self.arrivals, on_demand=True)
        self.add_panel("spectra", "Spectra", self.spectra, on_demand=True)
        self.add_panel("particle-motion", "Particle motion", ParticleMotion(session), on_demand=True)
        menus = ContextMenus(self.commands, self.run_command)
        menus.offer_on_table(self.events.table, ON_EVENTS)
        menus.offer_on_table(self.arrivals.table, ON_ARRIVALS)
        for canvas in (self.station_view, self.section):
            menus.offer_on_traces(canvas)
            canvas.pointed.connect(self.pointed)
            canvas.refused.connect(self.refused)
        session.following_event = lambda: self.events.next_open() or self.events.neighbour(1)
        session.selected_events = self.events.selected_names
        self._commands = PickCommands(
            session, self.events, self.station_view, self.section, self.section_bar, self.arrivals, self.said.emit
        )
        self._queue_commands = QueueCommands(self._commands)
        Follower(self, session, Topic.RECORDS | Topic.ANALYSIS, lambda _: select_first_station(session))
        self._bare_event_id = ""
        Follower(self, session, Topic.ANALYSIS, lambda _: self._aim_at_first_suggestions())

    def _aim_at_first_suggestions(self) -> None:
        """Without picks the views could only guess where the event is, and may be on noise."""
        session = self.session
        if session.analysis is None:
            return
        event = session.analysis.solved.event
        was_bare, self._bare_event_id = self._bare_event_id == event.id, "" if event.picks else event.id
        if was_bare and event.picks and all(pick.automatic for pick in event.picks):
            if session.station not in session.picks_by_station():
                session.select(pick_id=min(event.picks, key=lambda pick: pick.time_ns).id)
            self.station_view.reset_view()
            self.section.reset_view()

    def commands(self) -> list[Command]:
        figures = (
            ("four-channel", "Four-channel view…", self.station_view),
            ("record-section", "Record section…", self.section),
            ("location", "Map and depth section…", self.location),
            ("sphere", "Focal sphere…", self.sphere),
            ("spectra", "Spectra…", self.spectra),
        )
        return [
            *self._commands.table(),
            *self._queue_commands.table(),
            *PhaseCommands(self._commands, self.run_command).table(),
            *OriginCommands(self._commands).table(),
            *MeasurementCommands(self._commands).table(),
            *(self.figure_command(*figure) for figure in figures),
            *super().commands(),
        ]

    def view_to_enlarge(self) -> QWidget:
        return self._commands.pointed_view() or super().view_to_enlarge()

    def arrange_panels(self) -> None:
        area, docks = Qt.DockWidgetArea, self.docks
        self.setCorner(Qt.Corner.BottomLeftCorner, area.LeftDockWidgetArea)
        self.setCorner(Qt.Corner.BottomRightCorner, area.RightDockWidgetArea)
        self.dock_at(area.LeftDockWidgetArea, "events", "magnitudes", "particle-motion")
        self.dock_at(area.BottomDockWidgetArea, "section", "arrivals", "spectra")
        self.tabifyDockWidget(docks["section"], docks["arrivals"])
        self.tabifyDockWidget(docks["section"], docks["spectra"])
        self.dock_at(area.RightDockWidgetArea, "location", "sphere", "residuals")
        self.splitDockWidget(docks["sphere"], docks["residuals"], Qt.Orientation.Horizontal)
        width, height = self.window().width(), self.window().height()
        right = 60 + width * 22 // 100
        self.resizeDocks(
            [docks[name] for name in ("events", "location", "sphere", "residuals")],
            [100 + width // 10, right, right // 2, right // 2],
            Qt.Orientation.Horizontal,
        )
        self.resizeDocks(
            [docks[name] for name in ("section", "location", "residuals", "events", "magnitudes")],
            [height * percent // 100 for percent in (40, 60, 30, 62, 28)],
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

"""The Continuous workspace: the archive, the detector's settings, and making and editing events."""

from contextlib import suppress
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QVBoxLayout, QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.event import EVENT_TYPES
from obspick.domain.network.channel import Role
from obspick.domain.settings import DetectionSettings
from obspick.domain.time import HOUR, MINUTE, SECOND, display_time
from obspick.gui.commands.menus import Command
from obspick.gui.common.controls import check_box, chooser, fill_row, push_button
from obspick.gui.common.following import Follower
from obspick.gui.common.pages import ResultTable
from obspick.gui.common.tasks import plain_label, run_task
from obspick.gui.common.workspace import Workspace
from obspick.gui.continuous.canvas import ArchiveCanvas
from obspick.gui.dialogs.fields import choice, number, whole_number
from obspick.gui.dialogs.filter import checked_filter
from obspick.gui.dialogs.forms import ValueForm
from obspick.gui.pick.toolbar import SECTION_ROLES, filter_choices, step_filter
from obspick.waveforms.roles import SHOWN_ROLES
from obspick.workbench.continuous.archive import Availability, availability
from obspick.workbench.continuous.scanning import scan
from obspick.workbench.edits.events import change_events, delete_events, merge_events, new_event, split_event
from obspick.workbench.edits.picking import open_event_of
from obspick.workbench.session import Session
from obspick.workbench.topics import Topic

_SHOWN = {label: (role,) for role, label in SECTION_ROLES.items()} | {"All channels": SHOWN_ROLES}
_DETECTED_ON = {
    "all": SHOWN_ROLES,
    "vertical, hydrophone": (Role.VERTICAL, Role.HYDROPHONE),
    "seismometer": SHOWN_ROLES[:3],
    "vertical": (Role.VERTICAL,),
    "horizontals": SHOWN_ROLES[1:3],
    "hydrophone": (Role.HYDROPHONE,),
}
_FIELDS = (
    choice("roles", "Channels", _DETECTED_ON),
    number("low_hz", "From, Hz", 0.1, 1000),
    number("high_hz", "To, Hz", 0.2, 5000),
    number("short_s", "STA, s", 0.05, 30, "The short window"),
    number("long_s", "LTA, s", 1, 200, "The long window"),
    number("threshold", "Threshold", 1.5, 1e6, "The ratio of the two windows' power"),
    whole_number("least_stations", "Stations", 3, 1000, "How many must see an event"),
)


class ContinuousWorkspace(Workspace):
    title = "Continuous"
    hint = "Wheel zooms · N new event · PgUp PgDn events · Enter picks it · 1–5 type · Home the whole deployment"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.canvas = ArchiveCanvas(session)
        self.setCentralWidget(self.canvas)
        self.canvas.pointed.connect(self.pointed)
        self.canvas.refused.connect(self.refused)
        self.canvas.clicked_event.connect(self._clicked)
        self.form = ValueForm(_FIELDS, session.bench.context.settings.detection)
        self.form.edited.connect(self._preview)
        self.preview = check_box("Preview", True, self._preview)
        self.preview.setToolTip("The ratio in green, with the threshold dotted, and triggers in red")
        self.scan = push_button(
            "Scan all", self.guarded(self._scan), "Detect, associate, pick and locate, with these settings"
        )
        detector = QWidget()
        layout = QVBoxLayout(detector)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.form)
        layout.addWidget(fill_row(QWidget(), self.preview, None, self.scan))
        layout.addStretch()
        self.channels = ResultTable()
        self.add_panel("detector", "Detector", detector)
        self.add_panel("channels", "Channels", self.channels)
        self.shown = chooser(list(_SHOWN), "Channel shown (V)", self._show_roles)
        self.filter = chooser([], "Filter (F)", lambda at: session.set_processing(filter=filter_choices(session)[at]))
        fill_row(self.toolbar, None, plain_label("Show"), self.shown, 14, plain_label("Filter"), self.filter)
        self._lister = session.new_worker("availability")
        self.pending += [lambda: self._lister.busy, lambda: self.canvas.reader.busy]
        self._preview()
        Follower(self, session, Topic.PROJECT | Topic.DISPLAY, self._follow)

    def _follow(self, topics: Topic) -> None:
        choices = filter_choices(self.session)
        self.filter.clear()
        self.filter.addItems([each.label for each in choices])
        self.filter.setCurrentIndex(choices.index(self.session.display.processing.filter))
        if Topic.PROJECT in topics:
            self._lister.request(lambda _: availability(self.session.bench), self._list)

    def _list(self, channels: list[Availability]) -> None:
        self.canvas.show_channels(channels)
        self.channels.show_rows(
            [
                {
                    "channel": f"{c.station.rpartition('.')[2]} {c.channel}",
                    "hours": float(np.diff(c.runs_ns).sum() / HOUR),
                }
                | {"gaps": len(c.runs_ns) - 1, "clock": c.clock, "Hz": f"{c.rate_hz:g}"}
                | {"from": display_time(int(c.runs_ns[0, 0]), 0), "to": display_time(int(c.runs_ns[-1, 1]), 0)}
                for c in channels
            ]
        )

    def _show_roles(self, at: int) -> None:
        self.shown.setCurrentIndex(at % len(_SHOWN))
        self.canvas.roles = _SHOWN[self.shown.currentText()]
        self.canvas.reload()

    def _detection(self) -> DetectionSettings:
        checked_filter((settings := self.form.value()).band)
        return settings

    def _preview(self) -> None:
        with suppress(ObspickError):  # Half typed; Scan will say what is wrong.
            self.canvas.detection = self._detection() if self.preview.isChecked() else None
            self.canvas.reload()

    def _scan(self) -> None:
        bench = self.session.bench
        bench.save_settings(bench.context.settings.replace(detection=self._detection()))
        run_task(
            self,
            "Scanning",
            partial(scan, bench),
            lambda report: self.said.emit(" ".join([report.summary, *map(str, report.problems[:2])])),
        )

    def _clicked(self, name: str, twice: bool) -> None:
        session = self.session
        if QApplication.keyboardModifiers() & (Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier):
            session.choose_events([*self._selected(), name])
        else:
            session.choose_events(())
            session.reveal(name) if twice else session.open_event(name)

    def _selected(self) -> list[str]:
        chosen = [name for name in self.session.chosen_events if self.session.bench.summary(name)]
        return chosen or [open_event_of(self.session).name]

    def _pointed_ns(self) -> int:
        canvas = self.canvas
        if not canvas.lanes:
            raise ObspickError("There are no records.")
        return (
            sum(canvas.window_ns) // 2
            if canvas.pointer is None
            else canvas.frame.time_ns(canvas.lanes[0], canvas.pointer.x())
        )

    def _go(self, step: int) -> None:
        if (summary := self.canvas.neighbour(step)) is None:
            raise ObspickError(f"There is no {'later' if step > 0 else 'earlier'} event.")
        length_ns = min(self.canvas.window_ns[1] - self.canvas.window_ns[0], 2 * MINUTE)
        self.canvas.look_between(summary.time_ns - length_ns // 4, summary.time_ns + 3 * length_ns // 4)
        self.session.choose_events(())
        self.session.open_event(summary.name)

    def _scroll(self, share: float) -> None:
        left_s, right_s = self.canvas.span_s
        self.canvas.look_at(left_s + share * (right_s - left_s), right_s + share * (right_s - left_s))

    def _zoom(self, factor: float) -> None:
        self.canvas.zoom(factor, (self._pointed_ns() - self.canvas.zero_ns) / SECOND)

    def _split(self) -> None:
        event, time_ns = open_event_of(self.session), self._pointed_ns()
        name = split_event(self.session.bench, event.name, [pick.id for pick in event.picks if pick.time_ns > time_ns])
        self.said.emit(f"The picks after the cursor are now event {name}.")

    def commands(self) -> list[Command]:
        session, bench = self.session, self.session.bench

        def set_type(kind: str) -> None:
            change_events(bench, self._selected(), type=kind)

        return [
            Command(
                "event-at-cursor",
                "Event/new",
                "New event at the cursor",
                lambda: session.reveal(new_event(bench, self._pointed_ns())),
            ),
            Command("previous-event", "Event/go", "Previous event", partial(self._go, -1)),
            Command("next-event", "Event/go", "Next event", partial(self._go, 1)),
            Command("pick-event", "Event/go", "Pick the event", lambda: session.reveal(open_event_of(session).name)),
            *(
                Command(f"type-{at}", "Event/Type", kind, partial(set_type, kind))
                for at, kind in enumerate(EVENT_TYPES, 1)
            ),
            Command(
                "merge-events",
                "Event/selected",
                "Merge the selected events",
                lambda: session.open_event(merge_events(bench, self._selected())),
            ),
            Command("split-at-cursor", "Event/selected", "Split the event at the cursor", self._split),
            Command(
                "delete-event",
                "Event/selected",
                "Delete the selected events",
                lambda: delete_events(bench, self._selected()),
            ),
            Command("scan", "Project/fit", "Scan all records", self._scan),
            Command("scroll-back", "View/zoom", "Scroll back", partial(self._scroll, -0.8)),
            Command("scroll-on", "View/zoom", "Scroll on", partial(self._scroll, 0.8)),
            Command("zoom-in", "View/zoom", "Zoom in", partial(self._zoom, 0.25)),
            Command("zoom-out", "View/zoom", "Zoom out", partial(self._zoom, 4)),
            Command("reset-view", "View/zoom", "Show the whole deployment", self.canvas.reset_view),
            Command("next-filter", "View/filter", "Next filter", partial(step_filter, session, 1)),
            Command("previous-filter", "View/filter", "Previous filter", partial(step_filter, session, -1)),
            Command(
                "next-section-channel",
                "View/filter",
                "Next channel",
                lambda: self._show_roles(self.shown.currentIndex() + 1),
            ),
            self.figure_command("continuous", "Continuous records…", self.canvas),
            *super().commands(),
        ]

    def arrange_panels(self) -> None:
        self.dock_at(Qt.DockWidgetArea.RightDockWidgetArea, "detector", "channels")
        self.resizeDocks([self.docks["channels"]], [160 + self.window().width() // 10], Qt.Orientation.Horizontal)
        self.resizeDocks(list(self.docks.values()), [1, 1000], Qt.Orientation.Vertical)

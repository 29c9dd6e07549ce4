"""The Continuous workspace: the archive's views, scanning and searching it, and the list of what was found."""

from collections.abc import Callable
from functools import partial
from typing import cast

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton

from obspick.domain.errors import CancelledError, ObspickError, Progress
from obspick.domain.event import Status
from obspick.domain.network.channel import Role
from obspick.domain.time import SECOND
from obspick.gui.commands.menus import Command
from obspick.gui.common.controls import chooser, fill_row, push_button
from obspick.gui.common.following import Follower
from obspick.gui.common.pages import PagedWorkspace
from obspick.gui.common.tasks import plain_label, run_task
from obspick.gui.continuous.channels import ChannelsPanel
from obspick.gui.continuous.day_plot import DayPlotPage
from obspick.gui.continuous.detector import DetectorPanel
from obspick.gui.continuous.event_commands import EventCommands
from obspick.gui.continuous.found import FoundPage
from obspick.gui.continuous.noise import NoisePage
from obspick.gui.continuous.pages import RecordsPage, SpectrogramPage, TracesPage
from obspick.gui.continuous.viewpoint import Viewpoint
from obspick.gui.pick.toolbar import SECTION_ROLES, filter_choices, step_filter
from obspick.waveforms.roles import SHOWN_ROLES
from obspick.workbench.continuous.archive import Availability, availability
from obspick.workbench.continuous.finds import Find, list_finds, measure_finds
from obspick.workbench.continuous.scanning import ScanReport, scan
from obspick.workbench.continuous.searching import search_templates
from obspick.workbench.session import Session
from obspick.workbench.topics import Topic

_SHOWN = {label: (role,) for role, label in SECTION_ROLES.items()} | {"All channels": SHOWN_ROLES}
_AROUND_CLICK_NS = 150 * SECOND
_GAIN_PER_KEY = 2.0
_STOPPED = ScanReport("Stopped before the end. What was found is kept; run it again to finish and locate it.", [])
Finder = Callable[..., ScanReport]


class ContinuousWorkspace(PagedWorkspace):
    title = "Continuous"
    hint = "T traces · G spectrogram · D day · K noise · L found · Shift+drag a span · S scan · N new event · 1–5 type"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.viewpoint = viewpoint = Viewpoint(self)
        self.events = EventCommands(self)
        self.traces, self.spectrogram = TracesPage(session, viewpoint), SpectrogramPage(session, viewpoint)
        self.day_plot, self.noise = DayPlotPage(session, viewpoint), NoisePage(session, viewpoint)
        self.canvas = self.traces.canvas
        self._along_time: RecordsPage = self.traces
        """Where a click on an overview leads: the traces or the spectrogram, whichever was last in front."""
        for page in (self.traces, self.spectrogram, self.day_plot, self.noise):
            self._add_records_page(page)
        self.found = FoundPage(session)
        self.found.chosen.connect(self._show_find)
        self.found.activated.connect(self.guarded(self.events.pick))
        scans = self._buttons("Scan", self._scan, "Detect, associate, pick and locate, with these settings (S)")
        self.scan = scans[1]
        searches = self._buttons("Search", self._search, "For repeats of the reviewed events (R)")
        self.search = searches[1]
        self.detector = DetectorPanel(session.bench.context.settings, viewpoint, self._preview, scans, searches)
        self.detector.tabs.currentChanged.connect(lambda: self.page.setFocus())
        self.channels = ChannelsPanel(viewpoint)
        self.add_panel("detector", "Detector", self.detector)
        self.add_panel("channels", "Channels", self.channels)
        self.add_page(self.found, docked=True)
        self._on_demand.add(self.found.name)
        self.shown = chooser(list(_SHOWN), "Channel shown (V)", self._show_roles)
        self.channel = chooser(
            [], "Station (Up, Down) and channel (V)", lambda at: viewpoint.choose(viewpoint.channels[at])
        )
        self.filter = chooser([], "Filter (F)", lambda at: session.set_processing(filter=filter_choices(session)[at]))
        shown = plain_label("Show"), self.shown, self.channel
        fill_row(self.toolbar, None, *shown, 14, plain_label("Filter"), self.filter)
        self._lister = session.new_worker("availability")
        self._measurer = session.new_worker("magnitudes of finds")
        session.on_stop.append(self._measurer.cancel)
        self.pending += [lambda: self._lister.busy, lambda: self._measurer.busy, lambda: self.found.busy]
        viewpoint.channel_chosen.connect(self._show_choices)
        self.tabs.currentChanged.connect(self._show_choices)
        self._show_choices()
        self._preview()
        Follower(self, session, Topic.PROJECT | Topic.DISPLAY, self._follow)
        Follower(self, session, Topic.CATALOG, lambda _: self._count_templates())

    def _count_templates(self) -> None:
        summaries = self.session.bench.summaries()
        self.detector.count_templates(sum(s.status is Status.REVIEWED and s.type == "earthquake" for s in summaries))

    def _add_records_page(self, page: RecordsPage) -> None:
        self.add_page(page)
        page.pointed.connect(self.pointed)
        page.refused.connect(self.refused)
        page.clicked_event.connect(self.events.clicked)
        page.clicked_time.connect(self._go_closer)
        self.pending.append(lambda: page.busy)

    def _buttons(self, verb: str, run: Callable[[bool], None], tip: str) -> tuple[QPushButton, QPushButton]:
        part, whole = (self.guarded(partial(run, is_whole)) for is_whole in (False, True))
        return push_button(verb, part, tip), push_button(f"{verb} all", whole, tip.partition(" (")[0])

    @property
    def page(self) -> RecordsPage:
        return cast(RecordsPage, self.front_page)

    def _follow(self, topics: Topic) -> None:
        choices = filter_choices(self.session)
        self.filter.clear()
        self.filter.addItems([each.label for each in choices])
        self.filter.setCurrentIndex(choices.index(self.session.display.processing.filter))
        if Topic.PROJECT in topics:
            self._lister.request(lambda _: availability(self.session.bench), self._list)

    def _list(self, channels: list[Availability]) -> None:
        self.viewpoint.list_channels(channels)
        self.channel.clear()
        self.channel.addItems([channel.id.label for channel in channels])
        self.channels.list_channels()
        self._show_choices()

    def _show_choices(self) -> None:
        page, viewpoint = self.page, self.viewpoint
        if page in (self.traces, self.spectrogram):
            self._along_time = page
        self.shown.setVisible(page is self.traces)
        self.channel.setVisible(page is not self.traces)
        self.filter.setEnabled(page is not self.noise)
        for row in (row for row, channel in enumerate(viewpoint.channels) if channel is viewpoint.channel):
            self.channel.setCurrentIndex(row)
            self.channels.show_chosen(row)

    def _show_roles(self, at: int) -> None:
        self.shown.setCurrentIndex(at % len(_SHOWN))
        self.canvas.roles = _SHOWN[self.shown.currentText()]
        self.canvas.reload()

    def show_role(self, role: Role | None) -> None:
        """In the traces. None shows all."""
        self._show_roles(next((at for at, roles in enumerate(_SHOWN.values()) if roles == (role,)), -1))

    def _next_channel(self) -> None:
        if self.page is self.traces:
            self._show_roles(self.shown.currentIndex() + 1)
        else:
            self.viewpoint.step_channel()

    def _turn_to(self, page: RecordsPage) -> None:
        """From the traces, it shows the channel under the cursor. The key of the page in front leads back to them."""
        canvas = self.canvas
        if self.page is self.traces and canvas.pointer is not None and (lane := canvas.lane_at(canvas.pointer.y())):
            self.viewpoint.choose_station(lane.station, Role(lane.label[-1]))
        self.show_page((self.traces if page is self.page else page).name)

    def _go_closer(self, time_ns: int) -> None:
        """From the noise to the day, and from the day to its minutes."""
        closer = self.day_plot if self.page is self.noise else self._along_time
        self.viewpoint.look_between(time_ns - _AROUND_CLICK_NS, time_ns + _AROUND_CLICK_NS)
        self.show_page(closer.name)

    def _show_find(self, find: Find) -> None:
        self.events.look_at(find.time_ns)
        self.show_page(self._along_time.name)

    def _step_finds(self, step: int) -> None:
        self.show_page(self.found.name)
        self.found.step(step)

    def _preview(self) -> None:
        try:
            self.canvas.detection = self.detector.previewed()
        except ObspickError:  # Half typed; Scan will say what is wrong.
            return
        self.canvas.reload()

    def _scan(self, is_whole: bool) -> None:
        bench = self.session.bench
        if (detection := self.detector.settings()) != bench.context.settings.detection:
            bench.save_settings(bench.context.settings.replace(detection=detection))
        self._find("Scanning", scan, is_whole)

    def _search(self, is_whole: bool) -> None:
        bench = self.session.bench
        search = self.detector.search_form.value()
        if search != bench.context.settings.search:
            bench.save_settings(bench.context.settings.replace(search=search))
        self._find("Searching with templates", search_templates, is_whole)

    def _find(self, title: str, finder: Finder, is_whole: bool) -> None:
        bench, again = self.session.bench, self.detector.again.isChecked()
        span_ns = None if is_whole else self.detector.span_ns() or self.page.window_ns

        def work(progress: Progress) -> ScanReport:
            self.found.before_run = {find.mark for find in list_finds(bench)}  # Now, since it may be cancelled.
            try:
                return finder(bench, progress, None, again, span_ns)
            except CancelledError:
                return _STOPPED

        def done(report: ScanReport) -> None:
            self.show_page(self.found.name)
            self.found.note_report(report)
            if report is not _STOPPED:
                self._measurer.request(self.session.reported(partial(measure_finds, bench)), lambda _: None)
            self.said.emit(report.summary)

        self._measurer.cancel()
        self.page.setFocus()  # The keys that follow are not for the field that was last typed in.
        run_task(self, title, work, done)

    def choose_station(self, code: str) -> None:
        self.viewpoint.choose_station(code, Role.VERTICAL)

    def commands(self) -> list[Command]:
        session, viewpoint = self.session, self.viewpoint
        views: dict[str, RecordsPage] = {"show-traces": self.traces, "spectrogram": self.spectrogram}
        views |= {"day-plot": self.day_plot, "noise-spectra": self.noise}
        return [
            *self.events.commands(),
            Command("previous-find", "Event/found", "Previous in the list found", partial(self._step_finds, -1)),
            Command("next-find", "Event/found", "Next in the list found", partial(self._step_finds, 1)),
            Command("scan-span", "Project/find", "Scan the span, or else the view", partial(self._scan, False)),
            Command("scan", "Project/find", "Scan all records", partial(self._scan, True)),
            Command("search-span", "Project/find", "Search the span or view for repeats", partial(self._search, False)),
            Command("search", "Project/find", "Search all records for repeats", partial(self._search, True)),
            Command("clear-span", "Project/find", "Clear the span", partial(viewpoint.mark, None)),
            *(Command(name, "View/pages", page.title, partial(self._turn_to, page)) for name, page in views.items()),
            Command("scroll-back", "View/zoom", "Scroll back, or a day back", lambda: self.page.scroll_time(-1)),
            Command("scroll-on", "View/zoom", "Scroll on, or a day on", lambda: self.page.scroll_time(1)),
            Command("zoom-in", "View/zoom", "Zoom in", lambda: self.page.zoom(1)),
            Command("zoom-out", "View/zoom", "Zoom out", lambda: self.page.zoom(-1)),
            Command("reset-view", "View/zoom", "Show all", lambda: self.page.reset_view()),
            Command("amplify", "View/zoom", "Larger, or brighter", lambda: self.page.amplify(_GAIN_PER_KEY)),
            Command("attenuate", "View/zoom", "Smaller, or darker", lambda: self.page.amplify(1 / _GAIN_PER_KEY)),
            Command("fit-colours", "View/zoom", "Fit the spectrogram's colours", self.spectrogram.canvas.fit_colours),
            Command("next-filter", "View/filter", "Next filter", partial(step_filter, session, 1)),
            Command("previous-filter", "View/filter", "Previous filter", partial(step_filter, session, -1)),
            Command("next-section-channel", "View/filter", "Next channel", self._next_channel),
            Command("previous-station", "View/filter", "Previous station", partial(viewpoint.step_station, -1)),
            Command("next-station", "View/filter", "Next station", partial(viewpoint.step_station, 1)),
            *(command for command in super().commands() if command.id != f"numbers-{self.traces.name}"),
        ]

    def arrange_panels(self) -> None:
        self.setCorner(Qt.Corner.BottomRightCorner, Qt.DockWidgetArea.RightDockWidgetArea)
        self.dock_at(Qt.DockWidgetArea.RightDockWidgetArea, "detector", "channels")
        self.dock_at(Qt.DockWidgetArea.BottomDockWidgetArea, "found")
        detector, channels = self.docks["detector"], self.docks["channels"]
        self.resizeDocks([channels], [160 + self.window().width() // 10], Qt.Orientation.Horizontal)
        self.resizeDocks([detector, channels], [1, 1000], Qt.Orientation.Vertical)
        self.resizeDocks([self.docks["found"]], [self.window().height() // 4], Qt.Orientation.Vertical)

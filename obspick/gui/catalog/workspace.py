"""The Catalog workspace: its pages and their filters."""

from collections.abc import Sequence
from typing import cast

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from obspick.domain.attachments import Attachment, Bathymetry, MapLines
from obspick.domain.errors import ObspickError
from obspick.domain.saved_view import PageState
from obspick.gui.catalog.base_map import BaseMap
from obspick.gui.catalog.filter_panel import FilterPanel
from obspick.gui.catalog.map_pages import MapPage, map_pages
from obspick.gui.catalog.statistics_pages import statistics_pages
from obspick.gui.catalog.view import COLOURINGS, CatalogView
from obspick.gui.catalog.view_chooser import ViewChooser
from obspick.gui.commands.menus import Command
from obspick.gui.common.catalog_feed import CatalogFeed
from obspick.gui.common.controls import chooser, fill_row, set_quietly, value_of
from obspick.gui.common.following import Follower
from obspick.gui.common.pages import PagedWorkspace
from obspick.gui.common.tasks import plain_label
from obspick.project.history import Step
from obspick.project.items import attachment_key
from obspick.seismicity.frequency import MOMENT_RELATIONS
from obspick.seismicity.saved_view import SavedView
from obspick.workbench.session import Session
from obspick.workbench.topics import Topic


class CatalogWorkspace(PagedWorkspace):
    title = "Catalog"
    hint = "Click an event to open it · Shift+drag selects · Ctrl+drag on the map draws a section"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.feed = CatalogFeed(self)
        self.view, self._base = CatalogView(session, self.feed), BaseMap(session)
        places = map_pages(self.view, self._base)
        self.map_page = cast(MapPage, places[0])
        for page in (*places, *statistics_pages(self.view, self._base)):
            self.add_page(page)
        self.views = ViewChooser(session, self.present_view)
        self.views.chosen.connect(self.show_view)
        self.views.said.connect(self.said)
        self.filter_panel = FilterPanel(self.views, self.guarded(self._take_view))
        self.filters, self.count = self.filter_panel.form, self.filter_panel.count
        self.filter_panel.edited.connect(self._filter)
        self.map_page.polygon_drawn.connect(self._take_polygon)
        self.add_panel("filters", "Views and filters", self.filter_panel)
        colours = chooser(
            list(COLOURINGS), "What the colours show", lambda at: self._set("colouring", list(COLOURINGS)[at])
        )
        relations = chooser(
            list(MOMENT_RELATIONS),
            "In dyn·cm, for events without a measured moment",
            lambda at: self._set("relation", list(MOMENT_RELATIONS)[at]),
        )
        fill_row(self.toolbar, None, plain_label("Colour by"), colours, 14, plain_label("Moment"), relations)
        self._in_toolbar = {"colouring": colours, "relation": relations}
        self.feed.changed.connect(self._follow_table)
        Follower(self, session, Topic.CHOICE | Topic.PROJECT, self._follow)

    def present_view(self) -> SavedView:
        pages = {name: state for name, page in self.pages.items() if (state := page.saved_state())}
        toolbar: PageState = {name: value_of(control) for name, control in self._in_toolbar.items()}
        return SavedView("", self.front_page.name, self.view.limits, pages, toolbar)

    def show_view(self, view: SavedView) -> None:
        for name, control in self._in_toolbar.items():
            set_quietly(control, view.toolbar.get(name, control.itemText(0)))
            setattr(self.view, name, control.currentText())
        self.filter_panel.set_limits(view.limits)
        if view.page in self.pages and self.tabs.indexOf(self.pages[view.page]) >= 0:
            self.show_page(view.page)
        for name, page in self.pages.items():
            page.restore_state(view.pages.get(name, {}))
        self.refresh()

    def caption(self, figure: QWidget) -> list[str]:
        phrases = self.view.limits.phrases()
        return [*[f"Filters: {'; '.join(phrases)}."] * bool(phrases), *super().caption(figure)]

    def _follow_table(self) -> None:
        self.filter_panel.follow(self.feed.table)
        self._filter()

    def _set(self, name: str, value: str) -> None:
        setattr(self.view, name, value)
        self.refresh()

    def _follow(self, topics: Topic) -> None:
        if Topic.PROJECT in topics:
            self._base.reload()
        self.view.follow_choice()
        self.refresh()

    def refresh(self) -> None:
        n_shown, n_chosen = len(self.view.events.name), len(self.session.chosen_events)
        self.filter_panel.show_count(self.view.limits, self.feed.table, n_shown, n_chosen)
        super().refresh()

    def _filter(self) -> None:
        complaint = ""
        try:
            self.view.limits = self.filters.value()
        except ObspickError as error:
            complaint = str(error)
        self.view.update()
        self.refresh()
        if complaint:
            self.filter_panel.complain(complaint)

    def _take_view(self) -> None:
        latitudes, longitudes = self.view.frame.to_degrees(*self.map_page.map.view_box.viewRange())
        (south, north), (west, east) = latitudes.round(4).tolist(), longitudes.round(4).tolist()
        self.filter_panel.change(south=south, north=north, west=west, east=east)

    def _take_polygon(self, corners: Sequence[Sequence[float]]) -> None:
        polygon = tuple((float(latitude), float(longitude)) for latitude, longitude in corners)
        self.filter_panel.set_limits(self.view.limits.replace(polygon=polygon))

    def commands(self) -> list[Command]:
        bench = self.session.bench

        def remove_overlays() -> None:
            overlays: list[Attachment] = [*bench.attachments(Bathymetry), *bench.attachments(MapLines)]
            bench.write(Step("Remove the map's overlays"), dict.fromkeys(map(attachment_key, overlays)))

        return [
            Command(
                "select-shown",
                "Event/selected",
                "Select the events shown",
                lambda: self.session.choose_events(self.view.events.name.tolist()),
            ),
            Command("save-view", "View/saved", "Save this view…", self.views.ask_name),
            Command("remove-overlays", "Project/edit", "Remove the map's bathymetry and lines", remove_overlays),
            *super().commands(),
        ]

    def arrange_panels(self) -> None:
        self.dock_at(Qt.DockWidgetArea.LeftDockWidgetArea, "filters")
        self.resizeDocks([self.docks["filters"]], [290], Qt.Orientation.Horizontal)

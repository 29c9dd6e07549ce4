"""The Catalog workspace: its pages and their filters."""

from typing import cast

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from obspick.domain.attachments import Attachment, Bathymetry, MapLines
from obspick.domain.errors import ObspickError
from obspick.domain.wording import counted
from obspick.gui.catalog.base_map import BaseMap
from obspick.gui.catalog.map_pages import MapPage, map_pages
from obspick.gui.catalog.statistics_pages import statistics_pages
from obspick.gui.catalog.view import COLOURINGS, CatalogView
from obspick.gui.commands.menus import Command
from obspick.gui.common.catalog_feed import CatalogFeed
from obspick.gui.common.controls import chooser, fill_row, push_button
from obspick.gui.common.following import Follower
from obspick.gui.common.pages import PagedWorkspace
from obspick.gui.common.tasks import plain_label
from obspick.gui.dialogs.fields import degrees, instant, number, switch
from obspick.gui.dialogs.forms import ValueForm, scrolling, stacked
from obspick.project.history import Step
from obspick.project.items import attachment_key
from obspick.seismicity.frequency import MOMENT_RELATIONS
from obspick.seismicity.selection import Limits
from obspick.workbench.session import Session
from obspick.workbench.topics import Topic

_FIELDS = (
    instant("start_ns", "From", empty="the first"),
    instant("end_ns", "Until", empty="the last"),
    *(
        number(name, label, empty="any")
        for name, label in {
            "least_magnitude": "M at least",
            "most_magnitude": "M at most",
            "least_picks": "Picks at least",
            "most_rms_s": "RMS at most, s",
            "most_gap_deg": "Gap at most, °",
            "most_error_km": "Error at most, km",
        }.items()
    ),
    switch("reviewed_only", "Only reviewed"),
    number("least_depth_km", "Depth from, km", empty="any"),
    number("most_depth_km", "Depth to, km", empty="any"),
    *(degrees(edge, f"{edge.capitalize()} edge, °", "NS", 90)._replace(empty="any") for edge in ("south", "north")),
    *(degrees(edge, f"{edge.capitalize()} edge, °", "EW", 360)._replace(empty="any") for edge in ("west", "east")),
)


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
        self.filters, self.count = ValueForm(_FIELDS, Limits()), plain_label(wrap=True)
        self.filters.edited.connect(self._filter)
        buttons = fill_row(
            QWidget(),
            push_button("The map's view", self._take_view, "Set the edges to it"),
            push_button("Clear", self._clear),
        )
        self.add_panel("filters", "Filters", scrolling(stacked(self.filters, buttons, self.count)))
        colours = chooser(
            list(COLOURINGS), "What the colours show", lambda at: self._set("colouring", list(COLOURINGS)[at])
        )
        relations = chooser(
            list(MOMENT_RELATIONS),
            "In dyn·cm, for events without a measured moment",
            lambda at: self._set("relation", list(MOMENT_RELATIONS)[at]),
        )
        fill_row(self.toolbar, None, plain_label("Colour by"), colours, 14, plain_label("Moment"), relations)
        self.feed.changed.connect(self._filter)
        Follower(self, session, Topic.CHOICE | Topic.PROJECT, self._follow)

    def _set(self, name: str, value: str) -> None:
        setattr(self.view, name, value)
        self.refresh()

    def _follow(self, topics: Topic) -> None:
        if Topic.PROJECT in topics:
            self._base.reload()
        self.view.follow_choice()
        self.refresh()

    def refresh(self) -> None:
        shown, total, chosen = (
            len(self.view.events.name),
            len(self.feed.table.events.name),
            len(self.session.chosen_events),
        )
        self.count.setText(
            f"{shown:,} of {counted(total, 'located earthquake')}" + f"; {chosen:,} selected" * bool(chosen)
        )
        super().refresh()

    def _filter(self) -> None:
        try:
            self.view.limits = self.filters.value()
        except ObspickError as error:
            self.count.setText(str(error))
        else:
            self.view.update()
            self.refresh()

    def _take_view(self) -> None:
        latitudes, longitudes = (
            angles.round(4).tolist() for angles in self.view.frame.to_degrees(*self.map_page.map.view_box.viewRange())
        )
        self.filters.set_value(
            self.view.limits.replace(south=latitudes[0], north=latitudes[1], west=longitudes[0], east=longitudes[1])
        )
        self._filter()

    def _clear(self) -> None:
        self.filters.set_value(Limits())
        self._filter()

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
            Command("remove-overlays", "Project/edit", "Remove the map's bathymetry and lines", remove_overlays),
            *super().commands(),
        ]

    def arrange_panels(self) -> None:
        self.dock_at(Qt.DockWidgetArea.LeftDockWidgetArea, "filters")
        self.resizeDocks([self.docks["filters"]], [290], Qt.Orientation.Horizontal)
